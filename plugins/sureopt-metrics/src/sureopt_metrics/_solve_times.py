"""Solve times and the profiles built on them: section 5 of Eckman, Henderson and Shashaani."""

import abc
from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

import sureopt as so
from sureopt_metrics._base import TIME, AcrossProblems, PerProblem, percent, pick, time_label
from sureopt_metrics._bootstrap import Resampled
from sureopt_metrics._curves import Floats, quantile, share_by, time_grid

_ALPHA = "Solved means that at most this share of the gap is left."
_BETA = "The share of runs that must have solved it."


def _solved(alpha: float) -> str:
    return (
        f"A run has solved a problem once it has closed {percent(1 - alpha)} of the starting gap."
    )


def _closed(alpha: float) -> str:
    return f"{percent(1 - alpha)} of the gap"


@attrs.frozen(kw_only=True)
class SolveTimeCdf(PerProblem):
    """The share of runs that have solved the problem by each time."""

    name = "solve-time-cdf"
    report_order = 23

    alpha: float = so.option(0.2, _ALPHA, at_least=0, at_most=1)

    def _draw(self, comparison: so.Comparison, data: Resampled) -> Iterator[so.Figure]:
        series = []
        for solver, times in data.solve_times(self.alpha).items():
            grid = time_grid([times], self.resolution)
            series.append(self._curve(comparison, solver, grid, share_by(times, grid)))
        title = f"Runs that have closed {_closed(self.alpha)}"
        reading = (
            "Height is the share of a solver's runs that have solved this problem by then, so "
            f"higher and sooner is better. {_solved(self.alpha)}"
        )
        labels = time_label(data.reference), "Share of runs solved"
        yield so.Figure(self.name, title, *labels, series, y_range=(0, 1), reading=reading)


@attrs.frozen(kw_only=True)
class SolveTimeQuantile(PerProblem):
    """The time by which a share beta of the runs have solved the problem."""

    name = "solve-time-quantile"

    alpha: float = so.option(0.2, _ALPHA, at_least=0, at_most=1)
    beta: float = so.option(0.5, _BETA, above=0, at_most=1)

    def _draw(self, comparison: so.Comparison, data: Resampled) -> Iterator[so.Figure]:
        times = {
            solver: quantile(each, self.beta)
            for solver, each in data.solve_times(self.alpha).items()
        }
        title = f"When {percent(self.beta)} of the runs have closed {_closed(self.alpha)}"
        reading = (
            f"A dot is the share of the budget by which {percent(self.beta)} of a solver's runs "
            f"have solved this problem, so further left is better. {_solved(self.alpha)}"
        )
        bars = self._bars(comparison, times)
        bars["rows"] = tuple(
            f"{name} (never)" if np.isinf(t[0]) else name for name, t in times.items()
        )
        label = time_label(data.reference)
        yield so.Figure(self.name, title, label, x_range=(0, 1), reading=reading, **bars)


class _Words(NamedTuple):
    title: str
    height: str
    counted: str
    kind: str


@attrs.frozen(kw_only=True)
class _Profile(AcrossProblems):
    alpha: float = so.option(0.1, _ALPHA, at_least=0, at_most=1)

    @abc.abstractmethod
    def _events(self, solve_times: Floats) -> Floats:
        """[row, event] The times at which equal parts of one problem count as solved."""

    @abc.abstractmethod
    def _words(self) -> _Words: ...

    def _profiles(
        self, comparison: so.Comparison, notes: list[str]
    ) -> tuple[Floats, dict[str, Floats]]:
        def events_of(data: Resampled) -> dict[str, Floats]:
            return {name: self._events(each) for name, each in data.solve_times(self.alpha).items()}

        problems = list(self._summaries(comparison, notes, events_of).values())
        steps = (np.unique(times) for problem in problems for times in problem.values())
        grid = time_grid(steps, self.resolution)
        profiles = {}
        for solver in comparison.solvers:
            shares = [share_by(problem[solver], grid) for problem in problems if solver in problem]
            if shares:
                profiles[solver] = np.sum(shares, axis=0) / len(problems)
            if 0 < len(shares) < len(problems):
                absent = len(problems) - len(shares)
                notes.append(f"{solver} has no run on {absent} problems, which count as unsolved.")
        return grid, profiles

    def _solvability(self, comparison: so.Comparison, notes: list[str]) -> so.Figure:
        grid, profiles = self._profiles(comparison, notes)
        series = [self._curve(comparison, solver, grid, rows) for solver, rows in profiles.items()]
        words = self._words()
        reading = (
            f"Height is {words.height} by then, so higher and sooner is better. "
            f"{_solved(self.alpha)} Papers call this a {words.kind} solvability profile."
        )
        title, label = words.title, f"Share of {words.counted} solved"
        return so.Figure(self.name, title, TIME, label, series, y_range=(0, 1), reading=reading)

    def _difference(
        self, comparison: so.Comparison, notes: list[str], benchmark: str | None
    ) -> so.Figure:
        pick("solver", benchmark, comparison.solvers)
        grid, profiles = self._profiles(comparison, notes)
        if len(profiles) < 2:
            raise so.MetricError("A difference profile needs at least two solvers with runs.")
        benchmark = pick("solver", benchmark, list(profiles))[0]
        base = profiles.pop(benchmark)
        series = [
            self._curve(comparison, name, grid, rows - base) for name, rows in profiles.items()
        ]
        words = self._words()
        reading = (
            f"Above 0, a solver has more {words.counted} solved by then than {benchmark} has, and "
            "below 0 fewer. With many runs, a band that leaves out 0 shows a real difference. "
            f"{_solved(self.alpha)} Papers call this a {words.kind} difference profile."
        )
        title = f"{words.title}\ncompared with {benchmark}"
        label = f"Lead in share of {words.counted} solved"
        return so.Figure(self.name, title, TIME, label, series, y_range=(0, 0), reading=reading)


@attrs.frozen(kw_only=True)
class CdfSolvability(_Profile):
    """The chance that one run has solved a random problem by each time."""

    name = "cdf-solvability"
    report_order = 2

    def _events(self, solve_times: Floats) -> Floats:
        return solve_times

    def _words(self) -> _Words:
        height = "the share of a solver's runs that have solved their problem"
        return _Words(
            f"Share of all runs that have closed {_closed(self.alpha)}", height, "runs", "cdf"
        )

    def _draw(self, comparison: so.Comparison, notes: list[str]) -> so.Figure:
        return self._solvability(comparison, notes)


@attrs.frozen(kw_only=True)
class QuantileSolvability(_Profile):
    """The share of problems that a share beta of the runs has solved by each time."""

    name = "quantile-solvability"
    report_order = 4

    beta: float = so.option(0.5, _BETA, above=0, at_most=1)

    def _events(self, solve_times: Floats) -> Floats:
        return quantile(solve_times, self.beta)[:, None]

    def _words(self) -> _Words:
        share = percent(self.beta)
        title = f"Problems on which {share} of the runs have closed {_closed(self.alpha)}"
        height = f"the share of problems that at least {share} of a solver's runs have solved"
        return _Words(title, height, "problems", f"{self.beta:g}-quantile")

    def _draw(self, comparison: so.Comparison, notes: list[str]) -> so.Figure:
        return self._solvability(comparison, notes)


_BENCHMARK = "The solver to compare with. By default, the first."


@attrs.frozen(kw_only=True)
class CdfDifference(CdfSolvability):
    """Each solver's cdf solvability profile less that of a benchmark solver."""

    name = "cdf-difference"
    report_order = 3

    benchmark: str | None = so.option(None, _BENCHMARK)

    def _draw(self, comparison: so.Comparison, notes: list[str]) -> so.Figure:
        return self._difference(comparison, notes, self.benchmark)


@attrs.frozen(kw_only=True)
class QuantileDifference(QuantileSolvability):
    """Each solver's quantile solvability profile less that of a benchmark solver."""

    name = "quantile-difference"
    report_order = 5

    benchmark: str | None = so.option(None, _BENCHMARK)

    def _draw(self, comparison: so.Comparison, notes: list[str]) -> so.Figure:
        return self._difference(comparison, notes, self.benchmark)
