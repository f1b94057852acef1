"""Areas under progress curves.

Normalized: section 4 of Eckman, Henderson and Shashaani. Raw, with their performance profile:
sections 5 and 6 of Pasupathy and Henderson, A Testbed of Simulation-Optimization Problems.
"""

from collections.abc import Iterator

import attrs
import numpy as np

import sureopt as so
from sureopt_metrics._base import AcrossProblems, PerProblem, effort, spread
from sureopt_metrics._bootstrap import Resampled
from sureopt_metrics._curves import Floats, share_by, time_grid

_MOST_BARS = 24
_AREA = "Mean area (average share of the gap left)"


@attrs.frozen(kw_only=True)
class Ranking(AcrossProblems):
    """The mean area under the progress curve over all problems, the best solver first."""

    name = "ranking"
    report_order = 0

    def _draw(self, comparison: so.Comparison, notes: list[str]) -> so.Figure:
        def mean_areas(data: Resampled) -> dict[str, Floats]:
            return {name: each.areas().mean(axis=-1) for name, each in data.normalized().items()}

        problems = list(self._summaries(comparison, notes, mean_areas).values())
        areas = {}
        for solver in comparison.solvers:
            own = [problem[solver] for problem in problems if solver in problem]
            absent = len(problems) - len(own)
            if own:
                areas[solver] = (np.sum(own, axis=0) + absent) / len(problems)
            if own and absent:
                notes.append(f"{solver} has no run on {absent} problems, which count as area 1.")
        ranked = dict(sorted(areas.items(), key=lambda item: item[1][0]))
        count = f"{len(problems)} problems" if len(problems) > 1 else "1 problem"
        reading = (
            "Further left is better. A run's area is the share of the starting gap that it has "
            "left, averaged over the whole budget: 0 if it finds the best setting at once, and 1 "
            "if it never improves on the start."
        )
        bars = self._bars(comparison, ranked)
        return so.Figure(self.name, f"Ranking over {count}", _AREA, reading=reading, **bars)


@attrs.frozen(kw_only=True)
class AreaScatter(AcrossProblems):
    """The mean and standard deviation of the area under the progress curve, for each pair."""

    name = "area-scatter"
    report_order = 1

    def _draw(self, comparison: so.Comparison, notes: list[str]) -> so.Figure:
        def moments(data: Resampled) -> dict[str, Floats]:
            areas = {name: each.areas() for name, each in data.normalized().items()}
            return {name: np.array([a.mean(axis=-1), spread(a)]) for name, a in areas.items()}

        problems = self._summaries(comparison, notes, moments)
        crowded = sum(map(len, problems.values())) > _MOST_BARS
        series = []
        for style, solver in enumerate(comparison.solvers):
            own = {label: each[solver] for label, each in problems.items() if solver in each}
            if own:
                means, spreads = np.stack(list(own.values()), axis=-1)
                series.append(
                    so.Series(
                        solver,
                        means[0],
                        spreads[0],
                        "points",
                        style,
                        self._ends(means),
                        self._ends(spreads),
                        items=tuple(own),
                        faint=crowded,
                    )
                )
        title = "How well, and how reliably, each problem is solved"
        reading = (
            "Each dot is one solver on one problem. Further left, its runs close the gap sooner, "
            "and lower down they differ less from each other. The best corner is the bottom left."
        )
        labels = _AREA, "Standard deviation between runs"
        return so.Figure(self.name, title, *labels, series, y_range=(0, 0), reading=reading)


@attrs.frozen(kw_only=True)
class RawArea(PerProblem):
    """The mean e and variance v of the objective's integral over the effort of a run."""

    name = "raw-area"

    def _draw(self, comparison: so.Comparison, data: Resampled) -> Iterator[so.Figure]:
        series, (budget, unit) = [], effort(data.reference)
        for solver, curves in data.raw.items():
            areas = curves.areas()[:, None] * budget
            e, v, style = areas.mean(axis=-1), spread(areas) ** 2, comparison.solvers.index(solver)
            series.append(
                so.Series(solver, e[0], v[0], "points", style, self._ends(e), self._ends(v))
            )
        title = "The objective summed over a run: its mean and its spread"
        side = "right" if data.reference.sense == "maximize" else "left"
        reading = (
            "A run's area is the objective of its recommendation, summed over all its effort. "
            f"Further {side} a solver does better, and lower down its runs differ less. Papers "
            "call the mean e and the variance v."
        )
        labels = f"Mean area (objective times {unit.lower()})", "Variance between runs"
        yield so.Figure(self.name, title, *labels, series, y_range=(0, 0), reading=reading)


@attrs.frozen(kw_only=True)
class PerformanceProfile(AcrossProblems):
    """The share of problems on which a solver's e is within r of the way from the best to bad."""

    name = "performance-profile"
    report_order = 6

    def _draw(self, comparison: so.Comparison, notes: list[str]) -> so.Figure:
        problems = list(self._summaries(comparison, notes, _ratios).values())
        if count := sum(each.bad_value is None for each in comparison.problems.values()):
            notes.append(
                f"For {count} of the problems no bad_value is given, so the distance from the "
                "winner is measured against the worst value seen."
            )
        never = np.full(self.resamples + 1, np.inf)
        series = []
        for solver in comparison.solvers:
            if any(solver in problem for problem in problems):
                ratios = np.column_stack([problem.get(solver, never) for problem in problems])
                grid = time_grid([ratios], self.resolution)
                grid = np.union1d(grid, ratios[0][np.isfinite(ratios[0])])
                series.append(self._curve(comparison, solver, grid, share_by(ratios, grid)))
        title = "How far each solver is behind the best one"
        reading = (
            "Solvers are scored by their objective, averaged over the budget. Height is the share "
            "of problems on which one is at most this far behind the winner, so at 0 it is the "
            "share that it wins, and higher is better. Papers call this a performance profile."
        )
        labels = "Distance from the winner (0) to a bad value (1)", "Share of problems within it"
        return so.Figure(self.name, title, *labels, series, y_range=(0, 1), reading=reading)


def _ratios(data: Resampled) -> dict[str, Floats]:
    """r(i, j) in each row. The budget cancels, so time is a share of it."""
    sign = -1 if data.reference.sense == "maximize" else 1
    e = {solver: sign * curves.areas().mean(axis=-1) for solver, curves in data.raw.items()}
    best = np.min(list(e.values()), axis=0)
    if data.reference.bad_value is None:
        bad = max((sign * curves.values[0]).max() for curves in data.raw.values())
    else:
        bad = sign * data.reference.bad_value
    if bad <= best[0]:
        raise so.MetricError(f"On {data.problem}, no solver does better than the bad value.")
    room = np.maximum(bad - best, 1e-3 * (bad - best[0]))
    return {solver: (rows - best) / room for solver, rows in e.items()}
