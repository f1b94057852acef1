"""A figure as a file. A report has hundreds, so the plain ones take turns on one set of axes."""

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import sureopt as so
from sureopt_matplotlib._drawing import draw_data, file_contents, standalone
from sureopt_matplotlib._frame import Frame
from sureopt_matplotlib._layout import SMALL_SIZE, Layout

_STYLED = ("axes.", "figure.", "font.", "grid.", "legend.", "path.", "text.", "xtick.", "ytick.")
_DEFAULT_STYLE = {key: v for key, v in mpl.rcParamsDefault.items() if key.startswith(_STYLED)}

_idle: list[tuple[Figure, Axes]] = []
"""Axes leave it while in use, so threads never share any, and a failure discards them."""


def render(figure: so.Figure, format: str, width: float, height: float, dpi: int) -> bytes:
    if not _is_plain(figure):
        return file_contents(standalone(figure, width, height), format, dpi)
    canvas, ax = _blank()
    layout = Layout.of(figure, width, height)
    canvas.set_size_inches(layout.size)
    left, bottom, right, top = layout.box
    ax.set_position((left, bottom, right - left, top - bottom))
    frame = canvas.add_artist(Frame(ax, figure, layout, draw_data(ax, figure)))
    contents = file_contents(canvas, format, dpi)

    for artist in (frame, *ax.lines, *ax.patches, *ax.collections):
        artist.remove()
    ax.relim()
    ax.set_xlim(0, 1, auto=True)
    ax.set_ylim(0, 1, auto=True)
    _idle.append((canvas, ax))
    return contents


def _is_plain(figure: so.Figure) -> bool:
    """A colour bar, or a style that the user has set, needs Matplotlib's own axes."""
    has_shades = figure.surface or any(series.shades is not None for series in figure.series)
    is_styled = any(mpl.rcParams[key] != value for key, value in _DEFAULT_STYLE.items())
    is_cropped = mpl.rcParams["savefig.bbox"] is not None
    return not (figure.is_empty or has_shades or is_styled or is_cropped)


def _blank() -> tuple[Figure, Axes]:
    try:
        return _idle.pop()
    except IndexError:
        canvas = Figure()
        ax = canvas.add_subplot()
        ax.tick_params(labelsize=SMALL_SIZE)  # It decides how many ticks fit.
        ax.set_axis_off()
        ax.set_title("", y=1)  # With a place of its own, the title does not measure the ticks.
        return canvas, ax
