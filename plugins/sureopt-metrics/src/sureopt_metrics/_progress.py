"""Progress curves: section 3 of Eckman, Henderson and Shashaani."""

from collections.abc import Callable, Iterator

import attrs
import numpy as np

import sureopt as so
from sureopt_metrics._base import (
    GAP,
    GAP_MEANS,
    PerProblem,
    effort,
    objective_means,
    percent,
    time_label,
)
from sureopt_metrics._bootstrap import Resampled
from sureopt_metrics._curves import Curves, Floats, quantile, time_grid


@attrs.frozen(kw_only=True)
class _Progress(PerProblem):
    normalize: bool = so.option(True, "Show the gap left, or else the objective itself.")

    def _curves(self, data: Resampled) -> dict[str, Curves]:
        return data.normalized() if self.normalize else data.raw

    def _figure(
        self, title: str, reading: str, data: Resampled, series: list[so.Series]
    ) -> so.Figure:
        if self.normalize:
            reading += f" Height is {GAP_MEANS}, so lower and sooner is better."
            labels = time_label(data.reference), GAP
            return so.Figure(self.name, title, *labels, series, y_range=(0, 1), reading=reading)
        budget, unit = effort(data.reference)
        series = [attrs.evolve(each, x=each.x * budget) for each in series]
        reading += f" Height is {objective_means(data.reference)}."
        return so.Figure(self.name, title, unit, "Objective", series, reading=reading)

    def _aggregate(
        self, comparison: so.Comparison, data: Resampled, over_runs: Callable[[Floats], Floats]
    ) -> list[so.Series]:
        series = []
        for solver, curves in self._curves(data).items():
            grid = time_grid(curves.times, self.resolution)
            series.append(self._curve(comparison, solver, grid, over_runs(curves.at(grid))))
        return series


@attrs.frozen(kw_only=True)
class ProgressRuns(_Progress):
    """The progress of every run, one curve each."""

    name = "progress-runs"
    report_order = 20

    def _draw(self, comparison: so.Comparison, data: Resampled) -> Iterator[so.Figure]:
        series = []
        for solver, curves in self._curves(data).items():
            runs = comparison.runs_of(data.problem, solver)
            for run, times, values in zip(runs, curves.times, curves.values[0], strict=True):
                steps = np.isfinite(times)
                x, y = np.append(times[steps], 1), np.append(values[steps], values[steps][-1])
                style, items = comparison.solvers.index(solver), (f"run {run.index}",) * len(x)
                series.append(so.Series(solver, x, y, style=style, items=items, faint=True))
        reading = "Each line is one run, and steps when the solver recommends another setting."
        yield self._figure("Progress of each run", reading, data, series)


@attrs.frozen(kw_only=True)
class MeanProgress(_Progress):
    """The mean over runs of the progress at each time."""

    name = "mean-progress"
    report_order = 21

    def _draw(self, comparison: so.Comparison, data: Resampled) -> Iterator[so.Figure]:
        series = self._aggregate(comparison, data, lambda values: values.mean(axis=-1))
        reading = "Each line is the average of one solver's runs, and its band is the uncertainty."
        yield self._figure("Average progress", reading, data, series)


@attrs.frozen(kw_only=True)
class QuantileProgress(_Progress):
    """The progress that a share beta of the runs has matched or beaten at each time."""

    name = "quantile-progress"
    report_order = 22

    beta: float = so.option(0.9, "The share of runs.", above=0, at_most=1)

    def _draw(self, comparison: so.Comparison, data: Resampled) -> Iterator[so.Figure]:
        # Raw values that are maximised are turned round, so both forms show the same runs.
        sign = -1 if data.reference.sense == "maximize" and not self.normalize else 1
        series = self._aggregate(comparison, data, lambda v: sign * quantile(sign * v, self.beta))
        share = percent(self.beta)
        reading = (
            f"At each moment, {share} of a solver's runs are at least as good as its line, which "
            f"is their {self.beta:g}-quantile."
        )
        yield self._figure(
            f"Progress that {share} of the runs match or beat", reading, data, series
        )
