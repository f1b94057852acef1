"""Figures as plain data, which any plotter can draw and which export to CSV."""

import os
from collections.abc import Iterator, Sequence
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from sureopt._base.types import Floats, as_floats
from sureopt._files.csv_files import write_csv

# Okabe and Ito's colours, less the yellow that fades in print. Their cycle and those of the dashes
# and markers differ in length, so styles stay distinct past seven solvers, and in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("solid", "dashed", "dashdot", "dotted")
_MARKERS = ("circle", "square", "triangle-up", "diamond", "triangle-down")

_HEADER = ("figure", "problem", "series", "item", "x", "x_low", "x_high", "y", "y_low", "y_high")


def _band(ends: tuple[ArrayLike, ArrayLike] | None) -> tuple[Floats, Floats] | None:
    return None if ends is None else (as_floats(ends[0]), as_floats(ends[1]))


@attrs.frozen(eq=False)
class Series:
    """One curve or set of points. Series with the same label share a legend entry.

    Attributes:
        kind: `"step"` holds each y until the next x; `"points"` are not joined.
        style: Picks the colour, dash and marker. A solver keeps its number in every figure.
        x_interval, y_interval: The low and high ends of each value's interval.
        items: What each point stands for, such as its problem.
        faint: Draw it lightly, as one of many.
        shades: A value for each point, shown as its colour on the figure's `shade_label` scale.
    """

    label: str
    x: Floats = attrs.field(converter=as_floats)
    y: Floats = attrs.field(converter=as_floats)
    kind: Literal["step", "points"] = "step"
    style: int = 0
    x_interval: tuple[Floats, Floats] | None = attrs.field(default=None, converter=_band)
    y_interval: tuple[Floats, Floats] | None = attrs.field(default=None, converter=_band)
    items: tuple[str, ...] = ()
    faint: bool = False
    shades: Floats | None = None

    @property
    def colour(self) -> str:
        return _COLOURS[self.style % len(_COLOURS)]

    @property
    def dash(self) -> str:
        return _DASHES[self.style % len(_DASHES)]

    @property
    def marker(self) -> str:
        return _MARKERS[self.style % len(_MARKERS)]


@attrs.frozen(eq=False)
class Surface:
    """Heights `z[row, column]` at `y[row]` and `x[column]`, shown as colour."""

    label: str
    x: Floats
    y: Floats
    z: Floats
    z_interval: tuple[Floats, Floats] | None = None


@attrs.frozen(eq=False)
class Figure:
    """What a metric returns. All its text is plain, and plotters must show it as it is.

    Attributes:
        name: The metric's name.
        problem: The problem that it is about, or None if it spans them all.
        rows: Names for y = 0, 1, ..., drawn from the top down, in place of a numeric axis.
        x_range, y_range: Ranges that the axes must at least span.
        notes: What a reader should know. A figure with no data has just the reason here.
        reading: A plain sentence on how to read it, which pages show beside the picture.
    """

    name: str
    title: str
    x_label: str = ""
    y_label: str = ""
    series: Sequence[Series] = ()
    surface: Surface | None = None
    shade_label: str = ""
    problem: str | None = None
    rows: tuple[str, ...] = ()
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    notes: tuple[str, ...] = ()
    reading: str = ""

    @property
    def is_empty(self) -> bool:
        return not self.series and self.surface is None

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """One row a point. A surface's heights and a series' shades go in the columns `z`."""
        write_csv(path, (*_HEADER, "z", "z_low", "z_high"), self._records())

    def _records(self) -> Iterator[tuple[Any, ...]]:
        for series in self.series:
            blank = [None] * len(series.x)
            numbers = [series.x, *(series.x_interval or (None, None))]
            numbers += [series.y, *(series.y_interval or (None, None)), series.shades, None, None]
            columns = [blank if each is None else each.tolist() for each in numbers]
            for record in zip(series.items or blank, *columns, strict=True):
                yield self.name, self.problem, series.label, *record
        if surface := self.surface:
            ends = surface.z_interval or ()
            for (row, column), z in np.ndenumerate(surface.z):
                place = surface.x[column], None, None, surface.y[row], None, None
                interval: list[Any] = [end[row, column] for end in ends] or [None, None]
                yield self.name, self.problem, surface.label, None, *place, z, *interval
