"""The grid, ticks, labels, title and legend of a file, drawn straight onto the renderer.

Matplotlib makes and measures five artists for each tick, which takes far longer than the data do.
Lengths here are in points, and are those of its default style.
"""

import functools
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

import sureopt as so
from sureopt_matplotlib import _layout
from sureopt_matplotlib._layout import LABEL_SIZE, SMALL_SIZE, TITLE_SIZE, Layout

_TICK, _TICK_PAD, _LABEL_PAD, _AXIS_WIDTH = 3.5, 3.5, 4.0, 0.8
# These are in font sizes.
_ASCENT, _LINE = 0.76, 1.2
_HANDLE, _HANDLE_PAD, _ENTRY_GAP, _LEGEND_PAD = 2.0, 0.8, 0.3, 0.8

_Align = Literal["left", "center", "right"]
_SHARE_BEFORE = {"left": 0.0, "center": 0.5, "right": 1.0}


class Frame(Artist):
    def __init__(self, ax: Axes, figure: so.Figure, layout: Layout, handles: list[Line2D]) -> None:
        super().__init__()
        self.set_zorder(-1)
        self._ax, self._shown, self._layout, self._handles = ax, figure, layout, handles

    def draw(self, renderer: Any) -> None:
        ax, figure, pen = self._ax, self._shown, _Pen(renderer)
        width, height = 72 * np.array(self._layout.size)
        left, bottom, right, top = self._layout.box * np.array([width, height] * 2)
        across, x_names, x_offset = _ticks(ax.xaxis, left, right)
        upwards, y_names, y_offset = _ticks(ax.yaxis, bottom, top, _layout.row_names(figure))

        grid = [(x, bottom, x, top) for x in across] + [(left, y, right, y) for y in upwards]
        pen.lines(grid, _layout.GRID_COLOUR, _layout.GRID_WIDTH)
        strokes = [(left, bottom, right, bottom), (left, bottom, left, top)]
        strokes += [(x, bottom, x, bottom - _TICK) for x in across]
        strokes += [(left, y, left - _TICK, y) for y in upwards]
        pen.lines(strokes, "black", _AXIS_WIDTH)

        below, beside = bottom - _TICK - _TICK_PAD, left - _TICK - _TICK_PAD
        for x, name in zip(across, x_names, strict=True):
            pen.text(name, x, below, SMALL_SIZE)
        for y, name in zip(upwards, y_names, strict=True):
            pen.text(name, beside, y + _height(name, SMALL_SIZE) / 2 - 1, SMALL_SIZE, "right")
        below -= SMALL_SIZE + _LABEL_PAD
        beside -= max((pen.width(name, SMALL_SIZE) for name in y_names), default=0) + _LABEL_PAD
        pen.text(x_offset, right, below, SMALL_SIZE, "right")
        pen.text(y_offset, left, top + SMALL_SIZE + 2, SMALL_SIZE, "left")
        pen.text(figure.x_label, (left + right) / 2, below, LABEL_SIZE)
        beside -= _height(figure.y_label, LABEL_SIZE)
        pen.text(figure.y_label, beside, (bottom + top) / 2, LABEL_SIZE, upright=False)
        pen.text(self._layout.title, width / 2, height - 72 * _layout.TITLE_GAP, TITLE_SIZE)
        if self._layout.legend:
            self._draw_legend(pen, width)

    def _draw_legend(self, pen: "_Pen", width: float) -> None:
        labels, size = self._layout.legend, SMALL_SIZE
        columns = np.array_split(np.arange(len(labels)), self._layout.columns)
        indent, gap = (_HANDLE + _HANDLE_PAD) * size, _layout.COLUMN_GAP * size
        widths = [indent + max(pen.width(labels[at], size) for at in each) for each in columns]
        heights = np.array([_height(label, size) + (_ENTRY_GAP + 0.2) * size for label in labels])
        top = max(heights[each].sum() for each in columns) + (_LEGEND_PAD - _ENTRY_GAP) * size
        x = (width - sum(widths) - gap * (len(columns) - 1)) / 2
        for column, column_width in zip(columns, widths, strict=True):
            y = top
            for at in column:
                middle = y - _height(labels[at], size) / 2 + 1
                pen.handle(self._handles[at], x, x + _HANDLE * size, middle)
                pen.text(labels[at], x + indent, y, size, "left")
                y -= heights[at]
            x += column_width + gap


def _ticks(
    axis: Axis, begin: float, end: float, rows: Sequence[str] = ()
) -> tuple[list[float], list[str], str]:
    """The places and names of those in view, and the factor or offset that they share."""
    values, names, offset = np.arange(len(rows), dtype=float), list(rows), ""
    if not rows:
        values, formatter = np.asarray(axis.get_majorticklocs()), axis.get_major_formatter()
        names, offset = formatter.format_ticks(values.tolist()), formatter.get_offset()
    low, high = axis.get_view_interval()
    shares = (values - low) / (high - low)
    shown = np.flatnonzero(abs(shares - 0.5) <= 0.5 + 1e-10)
    return (begin + shares[shown] * (end - begin)).tolist(), [names[at] for at in shown], offset


class _Pen:
    def __init__(self, renderer: Any) -> None:
        self._renderer, self._scale = renderer, renderer.points_to_pixels(1.0)
        self._to_pixels = Affine2D().scale(self._scale)
        self._ink, self._is_raster = renderer.new_gc(), hasattr(renderer, "buffer_rgba")
        self._anchor = Text(rotation_mode="anchor")  # Lets a viewer align SVG in its own font.

    def width(self, text: str, size: float) -> float:
        if not self._is_raster:
            return _outline_width(text, size)
        measure = self._renderer.get_text_width_height_descent  # Letters are fitted to its pixels.
        widest = max(measure(line or " ", _font(size), False)[0] for line in text.split("\n"))
        return float(widest / self._scale)

    def lines(self, ends: Sequence[Sequence[float]], colour: str, width: float) -> None:
        ink = self._renderer.new_gc()
        ink.set_foreground(colour)
        ink.set_linewidth(width)
        ink.set_capstyle("projecting")
        ink.set_snap(True)
        path = Path(np.reshape(ends, (-1, 2)), [Path.MOVETO, Path.LINETO] * len(ends))
        self._renderer.draw_path(ink, path, self._to_pixels)

    def handle(self, line: Line2D, begin: float, end: float, y: float) -> None:
        x = [(begin + end) / 2] if line.get_linestyle() == "None" else [begin, end]
        line.set_data(x, [y] * len(x))
        line.set_transform(self._to_pixels)
        line.draw(self._renderer)

    def text(
        self,
        text: str,
        x: float,
        y: float,
        size: float,
        align: _Align = "center",
        upright: bool = True,
    ) -> None:
        """(x, y) is on the top of the first line. Text that is not upright reads upwards."""
        renderer, angle = self._renderer, 0 if upright else 90
        self._anchor.set_horizontalalignment(align)
        for number, line in enumerate(text.split("\n") if text else ()):
            down, back = (
                (_ASCENT + number * _LINE) * size,
                _SHARE_BEFORE[align] * self.width(line, size),
            )
            anchor = (x, y - down) if upright else (x + down, y)
            start = (x - back, y - down) if upright else (x + down, y - back)
            self._anchor.set_position((anchor[0] * self._scale, anchor[1] * self._scale))
            across, up = start[0] * self._scale, start[1] * self._scale
            if renderer.flipy():
                up = renderer.get_canvas_width_height()[1] - up
            renderer.draw_text(self._ink, across, up, line, _font(size), angle, mtext=self._anchor)


@functools.cache
def _font(size: float) -> FontProperties:
    return FontProperties(size=size)


@functools.lru_cache(maxsize=4096)
def _outline_width(text: str, size: float) -> float:
    measure = text_to_path.get_text_width_height_descent
    return max(measure(line or " ", _font(size), False)[0] for line in text.split("\n"))


def _height(text: str, size: float) -> float:
    return size * (1 + _LINE * text.count("\n"))
