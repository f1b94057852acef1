"""What the metrics of an experiment have in common."""

import abc
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar, TypeVar

import attrs
import numpy as np

import sureopt as so
from sureopt_metrics._bootstrap import Resampled, resample
from sureopt_metrics._curves import Floats
from sureopt_metrics._intervals import Method, interval

TIME = "Share of the budget spent"
GAP = "Share of the starting gap left"
GAP_MEANS = "the gap left, from 1 at the start to 0 at the best setting known"

_Summary = TypeVar("_Summary")


@attrs.frozen(kw_only=True)
class Bootstrapped(so.Metric):
    name: ClassVar[str]

    confidence: float = so.option(0.95, "Of the pointwise intervals.", above=0.5, below=1)
    interval: Method = so.option("percentile", "The bootstrap interval, or bias-corrected.")
    resamples: int = so.option(500, "Bootstrap instances.", at_least=20, at_most=20_000)
    seed: int = so.option(0, "Of the bootstrap.", at_least=0)
    resolution: int = so.option(101, "The most times at which to give a curve.", at_least=3)

    def _resampled(self, comparison: so.Comparison, problem: str) -> Resampled:
        return resample(comparison, problem, self.resamples, self.seed)

    def _ends(self, rows: Floats) -> tuple[Floats, Floats]:
        return interval(rows, self.confidence, self.interval)

    def _curve(self, comparison: so.Comparison, solver: str, x: Floats, rows: Floats) -> so.Series:
        style = comparison.solvers.index(solver)
        return so.Series(solver, x, rows[0], style=style, y_interval=self._ends(rows))

    def _bars(self, comparison: so.Comparison, estimates: dict[str, Floats]) -> dict[str, Any]:
        """A figure's series and rows, for one number a solver."""
        series = [
            so.Series(
                solver,
                rows[:1],
                [place],
                "points",
                comparison.solvers.index(solver),
                x_interval=self._ends(rows[:, None]),
            )
            for place, (solver, rows) in enumerate(estimates.items())
        ]
        return {"series": series, "rows": tuple(estimates)}


@attrs.frozen(kw_only=True)
class PerProblem(Bootstrapped):
    """A metric with figures for each problem."""

    problem: str | None = so.option(None, "The label of one problem. By default, each.")

    @abc.abstractmethod
    def _draw(self, comparison: so.Comparison, data: Resampled) -> Iterator[so.Figure]: ...

    def figures(self, results: so.Comparison) -> Iterator[so.Figure]:
        for problem in pick("problem", self.problem, list(results.problems)):
            gaps = missing_runs(results, [problem])
            try:
                data = self._resampled(results, problem)
                if not data.raw:
                    raise so.MetricError(f"{problem} has no finished run.")
                figures = list(self._draw(results, data))
                gaps += data.notes
            except so.MetricError as error:
                figures = [so.Figure(self.name, self.name, notes=(str(error),))]
            for figure in figures:
                title, notes = f"{figure.title}\n{problem}", (*figure.notes, *gaps)
                yield attrs.evolve(figure, title=title, problem=problem, notes=notes)


@attrs.frozen(kw_only=True)
class AcrossProblems(Bootstrapped):
    """A metric with one figure for all problems."""

    @abc.abstractmethod
    def _draw(self, comparison: so.Comparison, notes: list[str]) -> so.Figure: ...

    def figures(self, results: so.Comparison) -> Iterator[so.Figure]:
        notes: list[str] = []
        try:
            figure = self._draw(results, notes)
        except so.MetricError as error:
            figure = so.Figure(self.name, self.name, notes=(str(error),))
        notes += missing_runs(results, list(results.problems))
        yield attrs.evolve(figure, notes=(*figure.notes, *notes))

    def _summaries(
        self,
        comparison: so.Comparison,
        notes: list[str],
        summarize: Callable[[Resampled], _Summary],
    ) -> dict[str, _Summary]:
        """A summary of each problem for which it is defined. The others are noted."""
        summaries = {}
        for problem in comparison.problems:
            data = self._resampled(comparison, problem)
            try:
                if data.raw:
                    summaries[problem] = summarize(data)
                    notes += data.notes
            except so.MetricError as error:
                notes.append(f"Left out: {error}")
        if not summaries:
            raise so.MetricError(f"{self.name} is defined for none of the problems.")
        return summaries


def effort(reference: so.ProblemReference) -> tuple[float, str]:
    """A problem's budget in its own unit, and that unit as an axis's label."""
    return reference.budget * reference.effort, capitalized(reference.effort_unit)


def capitalized(unit: str) -> str:
    return unit[:1].upper() + unit[1:]


def percent(share: float) -> str:
    return f"{100 * share:g}%"


def objective_means(reference: so.ProblemReference) -> str:
    return (
        f"the objective, where {'higher' if reference.sense == 'maximize' else 'lower'} is better"
    )


def time_label(reference: so.ProblemReference) -> str:
    budget = reference.budget * reference.effort
    return f"Share of the budget of {budget:,.10g} {reference.effort_unit}"


def pick(kind: str, wanted: str | None, labels: Sequence[str]) -> Sequence[str]:
    """All labels, or the one that is wanted, which a unique part of it may name."""
    if not labels:
        raise so.MetricError(f"These results have no {kind} yet.")
    if wanted is None:
        return labels
    matches = [wanted] if wanted in labels else [label for label in labels if wanted in label]
    if len(matches) != 1:
        choices = "; ".join((matches or labels)[:30])
        raise so.OptionError(f"{wanted!r} does not name one {kind}. Choose from: {choices}.")
    return matches


def missing_runs(comparison: so.Comparison, problems: list[str]) -> list[str]:
    """Notes on runs that failed or are yet to be done. An unfit pair has none to miss."""
    planned = comparison.specification.get("macroreplications")
    notes = []
    for solver in comparison.solvers:
        fit = [problem for problem in problems if (problem, solver) not in comparison.skipped]
        done = sum(len(comparison.runs_of(problem, solver)) for problem in fit)
        if planned and done < planned * len(fit):
            notes.append(
                f"Only {done} of the {planned * len(fit)} runs of {solver} finished; the rest are "
                "left out, which may flatter it."
            )
    return notes


def spread(values: Floats) -> Floats:
    """The standard deviation over the last axis, which one run does not have."""
    if values.shape[-1] < 2:
        raise so.MetricError("A spread needs at least 2 macroreplications of each solver.")
    return np.asarray(values.std(axis=-1, ddof=1))
