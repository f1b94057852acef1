"""The distribution of Z_t, the true value of the recommendation at time t.

Section 4 of Pasupathy and Henderson, A Testbed of Simulation-Optimization Problems.
"""

from collections.abc import Iterable, Iterator

import attrs
import numpy as np

import sureopt as so
from sureopt_metrics._base import GAP, GAP_MEANS, PerProblem, effort, objective_means, pick
from sureopt_metrics._bootstrap import Resampled
from sureopt_metrics._curves import Floats, share_by, time_grid

_SURFACE_CELLS = 41


@attrs.frozen(kw_only=True)
class TerminalValues(PerProblem):
    """The value of each run's last recommendation, and their mean."""

    name = "terminal-values"
    report_order = 24

    normalize: bool = so.option(False, "Show the gap left, or else the objective itself.")

    def _draw(self, comparison: so.Comparison, data: Resampled) -> Iterator[so.Figure]:
        curves = data.normalized() if self.normalize else data.raw
        last = {solver: each.at(np.ones(1))[:, 0] for solver, each in curves.items()}
        bars = self._bars(comparison, {solver: rows.mean(axis=-1) for solver, rows in last.items()})
        means, dots = bars["series"], []
        for mean, (solver, rows) in zip(means, last.items(), strict=True):
            items = tuple(f"run {run.index}" for run in comparison.runs_of(data.problem, solver))
            places = mean.y + np.linspace(0.12, 0.38, len(items))  # Fanned out, so ties show.
            dots.append(
                so.Series(solver, rows[0], places, "points", mean.style, items=items, faint=True)
            )
        series = [*(attrs.evolve(mean, items=("mean",)) for mean in means), *dots]
        title, label = "Where each run ended", GAP if self.normalize else "Objective"
        reading = (
            "Small dots are the runs' last recommendations, and the large one with a bar is their "
            f"mean. Across is {GAP_MEANS if self.normalize else objective_means(data.reference)}."
        )
        yield so.Figure(self.name, title, label, series=series, rows=bars["rows"], reading=reading)


@attrs.frozen(kw_only=True)
class ValueSurface(PerProblem):
    """P(Z_t ≤ r) over time and level, for each solver."""

    name = "value-surface"

    solver: str | None = so.option(None, "The label of one solver. By default, each.")

    def _draw(self, comparison: so.Comparison, data: Resampled) -> Iterator[so.Figure]:
        times, levels = np.linspace(0, 1, _SURFACE_CELLS), np.linspace(*_span(data), _SURFACE_CELLS)
        budget, unit = effort(data.reference)
        for solver in pick("solver", self.solver, list(data.raw)):
            values = data.raw[solver].at(times)
            shares = share_by(values.reshape(-1, values.shape[-1]), levels)
            rows = shares.reshape(len(values), len(times), len(levels)).transpose(0, 2, 1)
            x = times * budget
            yield so.Figure(
                self.name,
                f"How the objective of {solver} is spread over time",
                unit,
                "Level of the objective",
                surface=so.Surface(solver, x, levels, rows[0], self._ends(rows)),
                shade_label="Share of runs at or below the level",
                reading=(
                    "Colour is the share of runs whose recommendation, after that effort, has an "
                    "objective at or below that level. Where it changes sharply, the runs agree. "
                    "Papers write it P(Z_t ≤ r)."
                ),
            )


def _levels(levels: Iterable[float] | float) -> tuple[float, ...]:
    try:
        return tuple(map(float, levels if isinstance(levels, Iterable) else [levels]))
    except (TypeError, ValueError):
        raise so.OptionError(f"levels must be a list of numbers, not {levels!r}.") from None


@attrs.frozen(kw_only=True)
class ReachCurves(PerProblem):
    """P(Z_t ≤ r) over time for a few levels r, or when maximizing P(Z_t > r), for each solver."""

    name = "reach-curves"

    solver: str | None = so.option(None, "The label of one solver. By default, each.")
    levels: tuple[float, ...] = attrs.field(
        default=(),
        converter=_levels,
        metadata={"help": "By default the problem's, or four across the values seen."},
    )

    def _draw(self, comparison: so.Comparison, data: Resampled) -> Iterator[so.Figure]:
        maximizing = data.reference.sense == "maximize"
        best, worst = _span(data)[:: -1 if maximizing else 1]
        across = [best + (worst - best) * share for share in (0.05, 0.1, 0.25, 0.5)]
        levels = self.levels or data.reference.levels or across
        budget, unit = effort(data.reference)
        for solver in pick("solver", self.solver, list(data.raw)):
            grid = time_grid(data.raw[solver].times, self.resolution)
            values, x, series = data.raw[solver].at(grid), grid * budget, []
            for style, level in enumerate(levels, start=len(comparison.solvers)):
                rows: Floats = (values > level if maximizing else values <= level).mean(axis=-1)
                ends = self._ends(rows)
                series.append(
                    so.Series(f"r = {level:.6g}", x, rows[0], style=style, y_interval=ends)
                )
            side, sign = ("above", ">") if maximizing else ("at or below", "≤")
            reading = (
                "Each line is a level r of the objective. Height is the share of runs whose "
                f"recommendation is {side} it after that effort, so higher and sooner is better. "
                f"Papers write it P(Z_t {sign} r)."
            )
            title, label = f"Chance that {solver} reaches each level r", f"Share of runs {side} r"
            yield so.Figure(self.name, title, unit, label, series, y_range=(0, 1), reading=reading)


def _span(data: Resampled) -> tuple[float, float]:
    seen = np.concatenate([curves.values[0].ravel() for curves in data.raw.values()])
    return float(seen.min()), float(seen.max())
