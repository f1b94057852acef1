"""Where the parts of a figure go. It is worked out from the text, as a layout engine is slow."""

import math
import textwrap
from typing import NamedTuple

import sureopt as so

TITLE_SIZE, LABEL_SIZE, SMALL_SIZE = 10, 9, 8.5
TITLE_GAP = 0.08  # Inches above the title.
COLUMN_GAP = 1.2  # Between the legend's columns, in font sizes.
GRID_COLOUR, GRID_WIDTH = "0.9", 0.6

_CHARACTER = 0.068  # About the width of one, in inches, at 9 points.
_LINE = 0.19
_LONGEST_ROW = 32


class Layout(NamedTuple):
    """`size` is in inches, and `box` has the axes' left, bottom, right and top as shares of it."""

    size: tuple[float, float]
    box: tuple[float, float, float, float]
    title: str
    legend: list[str]
    columns: int

    @classmethod
    def of(cls, figure: so.Figure, width: float, height: float) -> "Layout":
        labels = legend_labels(figure)
        longest = min(max(map(len, labels), default=1), _fitting(width - 0.8))
        fitting = int((width - 0.2) / (0.55 + 0.95 * _CHARACTER * longest))
        columns = max(1, min(len(labels), fitting))
        legend = [_wrapped(label, longest) for label in labels]
        lines = max((label.count("\n") + 1 for label in legend), default=0)
        below = 0.55 + _LINE * math.ceil(len(labels) / columns) * lines + 0.1 * bool(labels)
        title = _wrapped(figure.title, int(_fitting(width) * 0.85))
        above = 0.15 + _LINE * (title.count("\n") + 1)
        widest = max((len(line) for row in figure.rows for line in row.split("\n")), default=0)
        left = max(0.8, 0.25 + _CHARACTER * 1.05 * min(widest, _LONGEST_ROW))
        right = 0.45 if figure.shade_label else 0.2
        total = below + above + max(height - 1.1, 0.4 * len(figure.rows))
        box = left / width, below / total, 1 - right / width, 1 - above / total
        return cls((width, total), box, title, legend, columns)


def legend_labels(figure: so.Figure) -> list[str]:
    return [] if figure.rows else list(dict.fromkeys(series.label for series in figure.series))


def row_names(figure: so.Figure) -> list[str]:
    return [_wrapped(row, _LONGEST_ROW) for row in figure.rows]


def _fitting(inches: float) -> int:
    return int(inches / _CHARACTER)


def _wrapped(text: str, width: int) -> str:
    printable = "".join(c if c.isprintable() or c == "\n" else " " for c in text)
    return "\n".join(
        textwrap.fill(line, max(width, 10), max_lines=3) for line in printable.split("\n")
    )
