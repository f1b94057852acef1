"""Data farming: what the options that vary in an experiment do to its outcomes."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import attrs
import numpy as np

import sureopt as so
from sureopt_metrics._additive import MainEffects, main_effects
from sureopt_metrics._base import Bootstrapped, missing_runs, pick
from sureopt_metrics._bootstrap import Resampled, misses_a_limit
from sureopt_metrics._curves import Floats

Outcome = Literal["area", "gap", "objective", "start"]

_LABELS: dict[Outcome, str] = {
    "start": "Objective at the start",
    "objective": "Objective at the end of a run",
    "gap": "Share of the gap left at the end of a run",
    "area": "Area under the progress curve (lower is better)",
}
_READING = (
    "Each dot is the mean outcome with one option at that value, averaged over the other options. "
    "The further apart the dots of one colour, the more that option matters."
)


@attrs.frozen(kw_only=True)
class Effects(Bootstrapped):
    """The main effect of each option that varies in a problem's or a solver's entry."""

    name = "effects"
    report_order = 7

    outcome: Outcome | None = so.option(
        None, "area, gap, objective or start. By default objective for a problem, else area."
    )
    entry: str | None = so.option(None, "The name or label of one entry. By default, each.")

    def figures(self, results: so.Comparison) -> Iterator[so.Figure]:
        entries = {each["name"]: each for each in results.specification.get("design", ())}
        for name in pick("entry", self.entry, list(entries)) if entries else ():
            try:
                yield self._draw(results, entries[name])
            except so.MetricError as error:
                yield so.Figure(self.name, self.name, notes=(f"No effects for {name}: {error}",))

    def figure(self, results: so.Comparison | so.Result) -> so.Figure:
        if isinstance(results, so.Comparison):
            names = [each["name"] for each in results.specification.get("design", ())]
            if not names:
                raise so.MetricError("These results record no option that varies.")
            if self.entry is None and names[1:]:
                listed = "; ".join(names)
                raise so.MetricError(f"Several entries vary. Set entry to one of: {listed}.")
        return super().figure(results)

    def table(self, results: so.Comparison) -> list[dict[str, Any]]:
        """One row a finished run, with the options that vary and each outcome."""
        options: dict[tuple[str, str], dict[str, Any]] = {
            (kind := entry["kind"], label): {f"{kind}.{name}": each for name, each in cell.items()}
            for entry in results.specification.get("design", ())
            for label, cell in entry["cells"].items()
        }
        blank = dict.fromkeys(name for cell in options.values() for name in cell)
        rows = []
        for problem in results.problems if options else ():
            data, outcomes = self._resampled(results, problem), {}
            for outcome in _LABELS:
                with contextlib.suppress(so.MetricError):
                    outcomes[outcome] = _of_each_run(data, outcome)
            for solver in data.raw:
                varied = options.get(("problem", problem), {}) | options.get(("solver", solver), {})
                for slot, run in enumerate(results.runs_of(problem, solver)):
                    which = {"problem": problem, "solver": solver, "macroreplication": run.index}
                    found = {name: float(each[solver][0, slot]) for name, each in outcomes.items()}
                    spent = {"replications": run.replications}
                    rows.append(which | blank | varied | spent | dict.fromkeys(_LABELS) | found)
        return rows

    def _draw(self, comparison: so.Comparison, entry: Mapping[str, Any]) -> so.Figure:
        of_problem = entry["kind"] == "problem"
        outcome = self.outcome or ("objective" if of_problem else "area")
        problems = [
            each for each in comparison.problems if each in entry["cells"] or not of_problem
        ]
        notes = missing_runs(comparison, problems)
        by_cell: dict[str, dict[str, Floats]] = {}
        for problem in problems:
            try:
                runs = _of_each_run(self._resampled(comparison, problem), outcome)
            except so.MetricError as error:
                notes.append(f"Left out: {error}")
                continue
            for solver, rows in runs.items():
                cell, other = (problem, solver) if of_problem else (solver, problem)
                if cell in entry["cells"]:
                    by_cell.setdefault(cell, {})[other] = rows.mean(axis=-1)

        # Points compare only on the solvers, or the problems, that all of them ran with.
        first = next(iter(by_cell.values()), {})
        others = [other for other in first if all(other in each for each in by_cell.values())]
        if not others:
            raise so.MetricError(" ".join(["Its points have no results in common.", *notes]))
        if absent := [cell for cell in entry["cells"] if cell not in by_cell]:
            notes.append(
                f"The effects of {entry['name']} leave out {len(absent)} of its "
                f"{len(entry['cells'])} points for lack of results, such as {absent[0]}."
            )
        if outcome == "objective":
            pairs = [(c, other) if of_problem else (other, c) for c in by_cell for other in others]
            notes += _infeasible_ends(comparison, entry["name"], pairs)
        means = [np.mean([each[other] for other in others], axis=0) for each in by_cell.values()]
        effects = main_effects([entry["cells"][cell] for cell in by_cell], np.column_stack(means))
        over = (
            f"{len(others)} {'solvers' if of_problem else 'problems'}" if others[1:] else others[0]
        )
        return so.Figure(
            self.name,
            f"What the options of {entry['name']} do\n{'with' if of_problem else 'on'} {over}",
            _LABELS[outcome],
            series=self._dots(effects),
            rows=tuple(f"{name} = {value}" for name, value in effects.levels),
            notes=(*_remarks(entry["name"], effects), *notes),
            reading=_READING,
        )

    def _dots(self, effects: MainEffects) -> list[so.Series]:
        series = []
        for style, option in enumerate(dict.fromkeys(name for name, _ in effects.levels)):
            places = [place for place, (name, _) in enumerate(effects.levels) if name == option]
            means, items = effects.means[:, places], (str(effects.levels[p][1]) for p in places)
            ends = self._ends(means)
            series.append(
                so.Series(option, means[0], places, "points", style, ends, None, (*items,))
            )
        return series


def _of_each_run(data: Resampled, outcome: Outcome) -> dict[str, Floats]:
    """[row, slot] for each solver."""
    curves = data.normalized() if outcome in ("area", "gap") else data.raw
    if outcome == "area":
        return {solver: each.areas() for solver, each in curves.items()}
    time = np.array([0.0 if outcome == "start" else 1.0])
    return {solver: each.at(time)[:, 0] for solver, each in curves.items()}


def _infeasible_ends(
    comparison: so.Comparison, entry: str, pairs: list[tuple[str, str]]
) -> Iterator[str]:
    missed = [
        misses_a_limit(
            comparison.problems[run.problem],
            (run.steps[-1][1] if run.steps else None) or comparison.start_of(run),
        )
        for pair in pairs
        for run in comparison.runs_of(*pair)
    ]
    if any(missed):
        yield (
            f"Of the {len(missed)} runs of {entry}, {sum(missed)} ended at a setting that misses "
            "a limit. The bad_value stands for their objective."
        )


def _remarks(entry: str, effects: MainEffects) -> Iterator[str]:
    if effects.curved:
        yield (
            f"The dots of {', '.join(effects.curved)} lie on a fitted parabola. Their bars show "
            "the noise of the runs, and not the error of that fit."
        )
    if effects.explained < 0.995:
        yield (
            f"These effects explain {effects.explained:.0%} of the variation between the points "
            f"of {entry}. The rest is noise, options that act together, or a poor fit."
        )
