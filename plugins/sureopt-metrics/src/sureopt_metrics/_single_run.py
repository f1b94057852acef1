"""Figures of one call to `optimize`."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np
import scipy
from numpy.typing import NDArray

import sureopt as so
from sureopt_metrics._base import capitalized

Floats = NDArray[np.float64]

_NOTHING = ("The run simulated nothing.",)
_MOST_ROWS, _LONGEST = 12, 18
_ROW_HEIGHT = 0.6
_WIDE_RATIO = 1000
"""A row whose values span more than this is drawn on a log scale."""


class _Hindsight(NamedTuple):
    """What the whole run tells of each visited setting."""

    means: Floats
    seems_feasible: NDArray[np.bool_]

    @classmethod
    def of(cls, result: so.Result) -> "_Hindsight":
        """Means are measured from the answer, which takes out the noise of a shared seed."""
        *_, differences, seems_feasible, _ = result.table("settings").values()
        return cls(result.mean + differences, seems_feasible)


@attrs.frozen(kw_only=True)
class Phases(so.Metric):
    """The trend of one run's best setting so far, phase by phase, and its final interval."""

    name: ClassVar[str] = "phases"
    subject = so.Result

    def figures(self, results: so.Result) -> Iterator[so.Figure]:
        title = f"Progress of {results.solver} on {results.problem}"
        if results.visited.best is None:
            yield so.Figure(self.name, title, notes=_NOTHING)
            return
        times, means = _trend(results)
        edges = itertools.pairwise([0, *itertools.accumulate(results.phases.values())])
        series = []
        for style, (phase, (begin, end)) in enumerate(zip(results.phases, edges, strict=True)):
            x = np.array([time for time in (begin, *times, end) if begin <= time <= end])
            places = np.searchsorted(times, x, side="right") - 1
            if places.max() >= 0 and end > begin:
                y = means[places[places >= 0]]
                series.append(so.Series(phase, x[places >= 0], y, style=style))
        at, ends = [results.replications], (results.interval[:1], results.interval[1:])
        series.append(
            so.Series("answer", at, [results.mean], "points", len(results.phases), y_interval=ends)
        )
        among = ", of those that seem to meet the limits" * bool(results.constraints)
        note = "The line is judged by all that the run went on to learn, and smoothed."
        reading = (
            f"The line is the best setting so far{among}, with a colour for each phase. A flat end "
            "means that further work changed little. The bar is the answer's interval."
        )
        each = results.effort / max(results.replications, 1)
        series = [attrs.evolve(curve, x=curve.x * each) for curve in series]
        labels = capitalized(results.effort_unit), f"Mean {next(iter(results.responses))}"
        yield so.Figure(self.name, title, *labels, series, notes=(note,), reading=reading)


def _trend(result: so.Result) -> tuple[list[int], Floats]:
    """When the recommendation changed, and the monotone curve nearest to its means.

    A setting is recommended for being lucky, so its sample mean at the time jumps about and
    undercuts the truth. Here each counts by its replications, and the answer has the last word.
    """
    known, visited = _Hindsight.of(result), result.visited
    steps = [
        (step.replications, row)
        for step, row in zip(result.trajectory, visited.recommended, strict=True)
        if row is not None and (known.seems_feasible[row] or row == visited.best)
    ]
    if not steps or steps[-1][1] != visited.best:
        steps.append((result.replications, visited.best or 0))
    rows, sign = [row for _, row in steps], -1 if result.sense == "maximize" else 1
    behind = sign * (known.means[rows] - result.mean)
    fit = (
        scipy.optimize.isotonic_regression(
            behind[:-1], weights=visited.replications[rows[:-1]], increasing=False
        ).x
        if len(rows) > 1
        else behind[:0]
    )
    return [time for time, _ in steps], result.mean + sign * np.append(fit.clip(min=0), 0.0)


@attrs.frozen(kw_only=True)
class VisitedPoints(so.Metric):
    """The settings that one run simulated, in every variable, shaded by their rank."""

    name: ClassVar[str] = "visited"
    subject = so.Result

    x: str | None = so.option(None, "The variable across, such as rate[0], for a map of just two.")
    y: str | None = so.option(None, "The variable upwards. By default, the next.")

    def figures(self, results: so.Result) -> Iterator[so.Figure]:
        visited, title = (
            results.visited,
            f"Settings that {results.solver} tried on {results.problem}",
        )
        labels = list(visited.labels)
        for label in (self.x, self.y):
            if label is not None and label not in labels:
                raise so.OptionError(f"There is no variable {label!r}. Known: {', '.join(labels)}.")
        if visited.best is None:
            yield so.Figure(self.name, title, notes=_NOTHING)
            return
        known = _Hindsight.of(results)
        ranks = _ranks(known, results.sense)
        figure = so.Figure(self.name, title, shade_label="Rank (1 is the best)")
        if len(labels) > 2 and self.x is None and self.y is None:
            yield _in_rows(figure, results, ranks)
            return
        across = self.x or next((label for label in labels if label != self.y), labels[0])
        upwards = self.y or next((label for label in labels if label != across), None)
        x = visited.points[:, [labels.index(across)]]
        y = (
            visited.means[:, None]
            if upwards is None
            else visited.points[:, [labels.index(upwards)]]
        )
        reading = (
            "Each dot is a setting that was simulated, the darker the better, and the square is "
            f"the answer.{_about_limits(ranks)}"
        )
        series = _dots(x, y, ranks, visited.best)
        yield attrs.evolve(
            figure, x_label=across, y_label=upwards or "Sample mean", series=series, reading=reading
        )


def _ranks(known: _Hindsight, sense: str) -> Floats:
    """NaN where a limit seems broken. Unlike means, ranks give a few awful settings no sway."""
    ranks = np.full(len(known.means), math.nan)
    means = known.means[known.seems_feasible] * (-1 if sense == "maximize" else 1)
    ranks[known.seems_feasible] = np.searchsorted(np.sort(means), means) + 1
    return ranks


def _in_rows(figure: so.Figure, result: so.Result, ranks: Floats) -> so.Figure:
    """A row for each variable, in which every setting has a dot, the higher the better."""
    visited = result.visited
    columns = list(result.table("settings").values())[: len(visited.labels)]
    points = visited.points[:, :_MOST_ROWS].copy()
    on_log = (points.min(axis=0) > 0) & (points.max(axis=0) > _WIDE_RATIO * points.min(axis=0))
    points[:, on_log] = np.log(points[:, on_log])
    low, width = points.min(axis=0), np.ptp(points, axis=0)
    x = np.where(width > 0, 100 * (points - low) / np.where(width > 0, width, 1), 50)
    worst = max(np.nan_to_num(ranks).max(), 2)
    depth = np.nan_to_num((ranks - 1) / (worst - 1), nan=1.15) - 0.5
    y = np.arange(points.shape[1]) + _ROW_HEIGHT * depth[:, None]
    rows = tuple(
        f"{_short(label)}{' (log)' * bool(log)}\n"
        f"{_short(values[at.argmin()])} to {_short(values[at.argmax()])}"
        for label, values, at, log in zip(visited.labels, columns, points.T, on_log, strict=False)
    )
    reading = (
        "Every setting that was simulated has a dot in each row, the higher and darker the better. "
        f"Squares mark the answer.{_about_limits(ranks)}"
    )
    note = f"These are the first {_MOST_ROWS} of {len(visited.labels)} variables."
    return attrs.evolve(
        figure,
        x_label="Place in the range tried (%)",
        series=_dots(x, y, ranks, visited.best or 0, visited.labels[:_MOST_ROWS]),
        rows=rows,
        notes=(note,) if len(visited.labels) > _MOST_ROWS else (),
        reading=reading,
    )


def _short(value: Any) -> str:
    text = f"{value:.3g}" if isinstance(value, float) else str(value)
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


def _about_limits(ranks: Floats) -> str:
    return " Pink diamonds seem to break a limit." * bool(np.isnan(ranks).any())


def _dots(
    x: Floats, y: Floats, ranks: Floats, best: int, variables: tuple[str, ...] = ()
) -> list[so.Series]:
    """`x` and `y` have a row for each setting, and a column for each dot that it gets."""

    def series(label: str, chosen: Any, **look: Any) -> so.Series:
        items = variables * len(chosen)
        return so.Series(label, x[chosen].ravel(), y[chosen].ravel(), "points", items=items, **look)

    broken = np.flatnonzero(np.isnan(ranks))
    # The best are drawn last, so that they show on top.
    ranked = np.argsort(-ranks, kind="stable")[: len(ranks) - len(broken)]
    drawn = [
        series("breaks a limit", broken, style=3, faint=True),
        series("visited", ranked, shades=ranks[ranked].repeat(x.shape[1])),
        series("answer", [best], style=1),
    ]
    return [each for each in drawn if len(each.x)]
