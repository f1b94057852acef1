"""The drawing itself. It never touches pyplot, so it needs no display and leaves no state."""

import io
import textwrap
import warnings
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

import sureopt as so
from sureopt_matplotlib import _layout
from sureopt_matplotlib._layout import LABEL_SIZE, SMALL_SIZE, TITLE_SIZE, Layout
from sureopt_matplotlib._marks import CREATOR

_MARKERS = {"circle": "o", "square": "s", "triangle-up": "^", "diamond": "D", "triangle-down": "v"}
_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}  # Names are text, even with a $.
_FILES: Any = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "sureopt"}
_METADATA: dict[str, dict[str, Any]] = {  # With no date, a figure is the same file each time.
    "svg": {"Creator": CREATOR, "Date": None},
    "pdf": {"Creator": CREATOR, "CreationDate": None},
    "png": {"Software": CREATOR},
}
_MANY_POINTS = 2000


class _Displayable(Figure):
    def _repr_png_(self) -> bytes:
        """Shows in a notebook, though pyplot does not know of it."""
        return file_contents(self, "png", 110)


def standalone(figure: so.Figure, width: float, height: float) -> Figure:
    layout = Layout.of(figure, width, height)
    canvas = _Displayable(figsize=layout.size)
    canvas.subplots_adjust(*layout.box)
    handles = _draw(canvas.add_subplot(), figure)
    top = 1 - _layout.TITLE_GAP / layout.size[1]
    canvas.text(0.5, top, layout.title, ha="center", va="top", fontsize=TITLE_SIZE, **_TEXT)
    if layout.legend:
        _legend(canvas, handles, layout.legend, loc="lower center", ncols=layout.columns)
    return canvas


def draw_into(ax: Axes, figure: so.Figure) -> None:
    handles = _draw(ax, figure)
    ax.set_title(figure.title, fontsize=TITLE_SIZE, **_TEXT)
    if labels := _layout.legend_labels(figure):
        _legend(ax, handles, labels)


def file_contents(canvas: Figure, format: str, dpi: int) -> bytes:
    buffer = io.BytesIO()
    with mpl.rc_context(_FILES), warnings.catch_warnings():
        if format == "svg":  # Its viewer supplies the glyphs.
            warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas.savefig(buffer, format=format, dpi=dpi, metadata=_METADATA.get(format))
    return buffer.getvalue()


def _draw(ax: Axes, figure: so.Figure) -> list[Line2D]:
    handles = draw_data(ax, figure)
    _dress(ax, figure)
    return handles


def draw_data(ax: Axes, figure: so.Figure) -> list[Line2D]:
    """Sets the limits too, and returns a legend handle for each distinct label."""
    by_label: dict[str, list[so.Series]] = {}
    for series in figure.series:
        by_label.setdefault(series.label, []).append(series)
    for group in by_label.values():
        _draw_steps(ax, [series for series in group if series.kind == "step"])
        for series in group:
            if series.kind == "points":
                _draw_points(ax, series, figure.shade_label)
    if surface := figure.surface:
        mesh = ax.pcolormesh(surface.x, surface.y, surface.z, shading="nearest", rasterized=True)
        _colour_bar(ax, mesh, figure.shade_label)
    if figure.is_empty:
        note = textwrap.fill(" ".join(figure.notes), 60)
        ax.text(
            0.5,
            0.5,
            note,
            ha="center",
            va="center",
            transform=ax.transAxes,
            fontsize=LABEL_SIZE,
            **_TEXT,
        )
        ax.set_axis_off()
    _set_limits(ax, figure)
    for series in figure.series:
        if series.kind == "points":
            _draw_bars(ax, series)
    return [_handle(group[0]) for group in by_label.values()]


def _draw_steps(ax: Axes, group: list[so.Series]) -> None:
    if not group:
        return
    first = group[0]
    for series in group:
        if series.y_interval:
            _draw_band(ax, series.x, *series.y_interval, first.colour)
    # One line with breaks is much cheaper than a line a run.
    x = np.concatenate([part for each in group for part in (each.x.repeat(2)[1:], [np.nan])])
    y = np.concatenate([part for each in group for part in (each.y.repeat(2)[:-1], [np.nan])])
    weight = {"linewidth": 0.8, "alpha": 0.6} if first.faint else {"linewidth": 1.6, "alpha": 1.0}
    ax.add_line(Line2D(x, y, color=first.colour, linestyle=first.dash, **weight))  # type: ignore[arg-type]


def _draw_band(ax: Axes, x: Any, low: Any, high: Any, colour: str) -> None:
    look: dict[str, Any] = {"facecolor": colour, "alpha": 0.15, "linewidth": 0}
    across, below, above = x.repeat(2)[1:], low.repeat(2)[:-1], high.repeat(2)[:-1]
    corners = np.column_stack([np.append(across, across[::-1]), np.append(below, above[::-1])])
    if len(x) and np.isfinite(corners).all():
        ax.add_artist(Polygon(corners, **look))
        ax.update_datalim(corners)
    else:  # It leaves gaps where it must, but is several times slower.
        ax.fill_between(x, low, high, step="post", **look)


def _draw_points(ax: Axes, series: so.Series, shade_label: str) -> None:
    many = len(series.x) > _MANY_POINTS
    if series.shades is not None:
        dots = ax.scatter(
            series.x, series.y, 4 if many else 14, series.shades, lw=0, rasterized=many
        )
        _colour_bar(ax, dots, shade_label)
        return
    line = _handle(series)
    line.set(data=(series.x, series.y), rasterized=many, zorder=3)
    if series.faint:
        line.set(markersize=2 if many else 4, alpha=0.7, markeredgewidth=0)
    ax.add_line(line)
    for interval, other, flip in (
        (series.x_interval, series.y, 1),
        (series.y_interval, series.x, -1),
    ):
        for ends in interval if interval and not series.faint else ():
            ax.update_datalim(np.column_stack([ends, other][::flip]))


def _draw_bars(ax: Axes, series: so.Series) -> None:
    """Drawn once the limits are set, so that an infinite end can run to the frame."""
    segments: list[Any] = []
    if series.x_interval:
        low, high = np.array(series.x_interval).clip(min(ax.get_xlim()), max(ax.get_xlim()))
        segments += [[(a, y), (b, y)] for a, b, y in zip(low, high, series.y, strict=True)]
    if series.y_interval:
        low, high = np.array(series.y_interval).clip(min(ax.get_ylim()), max(ax.get_ylim()))
        segments += [[(x, a), (x, b)] for a, b, x in zip(low, high, series.x, strict=True)]
    if segments:
        width, alpha = (0.6, 0.2) if series.faint else (1.4, 1.0)
        bars = LineCollection(segments, colors=series.colour, linewidths=width, alpha=alpha)
        ax.add_collection(bars, autolim=False)


def _set_limits(ax: Axes, figure: so.Figure) -> None:
    if figure.x_range:
        ax.update_datalim([(end, 0) for end in figure.x_range], updatey=False)
    if figure.y_range:
        ax.update_datalim([(0, end) for end in figure.y_range], updatex=False)
    ax.autoscale_view()
    if figure.rows:
        ax.set_ylim(len(figure.rows) - 0.4, -0.5)


def _dress(ax: Axes, figure: so.Figure) -> None:
    ax.set_xlabel(figure.x_label, fontsize=LABEL_SIZE, **_TEXT)
    ax.set_ylabel(figure.y_label, fontsize=LABEL_SIZE, **_TEXT)
    if figure.rows:
        ax.set_yticks(range(len(figure.rows)), _layout.row_names(figure), **_TEXT)
    grid = {"grid_color": _layout.GRID_COLOUR, "grid_linewidth": _layout.GRID_WIDTH}
    ax.tick_params(labelsize=SMALL_SIZE, **grid)  # type: ignore[arg-type]
    ax.grid(figure.surface is None)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)


def _handle(series: so.Series) -> Line2D:
    if series.kind == "step":
        return Line2D([], [], color=series.colour, linestyle=series.dash, linewidth=1.6)  # type: ignore[arg-type]
    marker = _MARKERS[series.marker]
    if series.shades is not None:  # Hollow, so that it reads as no value on the colour scale.
        return Line2D([], [], linestyle="", marker="o", markersize=4.5, mec="grey", mfc="none")
    return Line2D(
        [], [], color=series.colour, linestyle="", marker=marker, markersize=6.5, mec="white"
    )


def _colour_bar(ax: Axes, mappable: Any, label: str) -> None:
    bar = ax.figure.colorbar(mappable, ax=ax, pad=0.03)
    bar.set_label(label, fontsize=LABEL_SIZE, **_TEXT)
    bar.ax.tick_params(labelsize=SMALL_SIZE)


def _legend(owner: Any, handles: list[Line2D], labels: list[str], **place: Any) -> None:
    # Labels are set afterwards, as Matplotlib would drop one that begins with an underscore.
    look = {"fontsize": SMALL_SIZE, "edgecolor": "none", "columnspacing": _layout.COLUMN_GAP}
    legend = owner.legend(handles, ["-"] * len(labels), **look, **place)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **_TEXT)
