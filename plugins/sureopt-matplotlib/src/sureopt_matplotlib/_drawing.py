"""The drawing itself. It never touches pyplot, so it needs no display and leaves no state."""

import io
import math
import textwrap
import warnings
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import sureopt as so
from sureopt_matplotlib._marks import CREATOR

_MARKERS = {"circle": "o", "square": "s", "triangle-up": "^", "diamond": "D", "triangle-down": "v"}
_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}  # Names are text, even with a $.
_FILES: Any = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "sureopt"}
_METADATA: dict[str, dict[str, Any]] = {  # With no date, a figure is the same file each time.
    "svg": {"Creator": CREATOR, "Date": None},
    "pdf": {"Creator": CREATOR, "CreationDate": None},
    "png": {"Software": CREATOR},
}
_CHARACTER = 0.068  # About the width of one, in inches, at 9 points.
_LINE = 0.19
_MANY_POINTS = 2000


class _Displayable(Figure):
    def _repr_png_(self) -> bytes:
        """Shows in a notebook, though pyplot does not know of it."""
        return file_contents(self, "png", 110)


def standalone(figure: so.Figure, width: float, height: float) -> Figure:
    """Margins are worked out from the text: a layout engine would double the drawing time."""
    labels = _legend_labels(figure)
    longest = min(max(map(len, labels), default=1), _fitting(width - 0.8))
    columns = max(1, min(len(labels), int((width - 0.2) / (0.55 + 0.95 * _CHARACTER * longest))))
    lines = [_wrapped(label, longest).count("\n") + 1 for label in labels]
    below = (
        0.55 + _LINE * math.ceil(len(labels) / columns) * max(lines, default=0) + 0.1 * bool(labels)
    )
    title = _wrapped(figure.title, int(_fitting(width) * 0.85))
    above = 0.15 + _LINE * (title.count("\n") + 1)
    widest = max((len(line) for row in figure.rows for line in row.split("\n")), default=0)
    left = max(0.8, 0.25 + _CHARACTER * 1.05 * min(widest, 32))
    right = 0.45 if figure.shade_label else 0.2
    total = below + above + max(height - 1.1, 0.4 * len(figure.rows))

    canvas = _Displayable(figsize=(width, total))
    canvas.subplots_adjust(left / width, below / total, 1 - right / width, 1 - above / total)
    handles = _draw(canvas.add_subplot(), figure)
    canvas.text(0.5, 1 - 0.08 / total, title, ha="center", va="top", fontsize=10, **_TEXT)
    if labels:
        wrapped = [_wrapped(label, longest) for label in labels]
        _legend(canvas, handles, wrapped, loc="lower center", ncols=columns)
    return canvas


def draw_into(ax: Axes, figure: so.Figure) -> None:
    handles = _draw(ax, figure)
    ax.set_title(figure.title, fontsize=10, **_TEXT)
    if labels := _legend_labels(figure):
        _legend(ax, handles, labels)


def file_contents(canvas: Figure, format: str, dpi: int) -> bytes:
    buffer = io.BytesIO()
    with mpl.rc_context(_FILES), warnings.catch_warnings():
        if format == "svg":  # Its viewer supplies the glyphs.
            warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas.savefig(buffer, format=format, dpi=dpi, metadata=_METADATA.get(format))
    return buffer.getvalue()


def _draw(ax: Axes, figure: so.Figure) -> list[Line2D]:
    """Returns a legend handle for each distinct label."""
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
            0.5, 0.5, note, ha="center", va="center", transform=ax.transAxes, fontsize=9, **_TEXT
        )
        ax.set_axis_off()
    _dress(ax, figure)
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
            low, high = series.y_interval
            ax.fill_between(series.x, low, high, step="post", color=first.colour, alpha=0.15, lw=0)
    # One line with breaks is much cheaper than a line a run.
    x = np.concatenate([[*series.x.repeat(2)[1:], np.nan] for series in group])
    y = np.concatenate([[*series.y.repeat(2)[:-1], np.nan] for series in group])
    weight = {"linewidth": 0.8, "alpha": 0.6} if first.faint else {"linewidth": 1.6, "alpha": 1.0}
    ax.add_line(Line2D(x, y, color=first.colour, linestyle=first.dash, **weight))  # type: ignore[arg-type]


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


def _dress(ax: Axes, figure: so.Figure) -> None:
    if figure.x_range:
        ax.update_datalim([(end, 0) for end in figure.x_range], updatey=False)
    if figure.y_range:
        ax.update_datalim([(0, end) for end in figure.y_range], updatex=False)
    ax.autoscale_view()
    ax.set_xlabel(figure.x_label, fontsize=9, **_TEXT)
    ax.set_ylabel(figure.y_label, fontsize=9, **_TEXT)
    if figure.rows:
        names = [_wrapped(row, 32) for row in figure.rows]
        ax.set_yticks(range(len(names)), names, **_TEXT)
        ax.set_ylim(len(names) - 0.4, -0.5)
    ax.tick_params(labelsize=8.5, grid_color="0.9", grid_linewidth=0.6)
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
    bar.set_label(label, fontsize=9, **_TEXT)
    bar.ax.tick_params(labelsize=8.5)


def _legend_labels(figure: so.Figure) -> list[str]:
    return [] if figure.rows else list(dict.fromkeys(series.label for series in figure.series))


def _legend(owner: Any, handles: list[Line2D], labels: list[str], **place: Any) -> None:
    # Labels are set afterwards, as Matplotlib would drop one that begins with an underscore.
    legend = owner.legend(
        handles, ["-"] * len(labels), fontsize=8.5, edgecolor="none", columnspacing=1.2, **place
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **_TEXT)


def _fitting(inches: float) -> int:
    return int(inches / _CHARACTER)


def _wrapped(text: str, width: int) -> str:
    printable = "".join(c if c.isprintable() or c == "\n" else " " for c in text)
    return "\n".join(
        textwrap.fill(line, max(width, 10), max_lines=3) for line in printable.split("\n")
    )
