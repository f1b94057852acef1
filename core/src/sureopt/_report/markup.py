"""Pieces of HTML. Every text that enters one is escaped here, and nowhere else."""

from collections.abc import Iterable, Sequence
from html import escape

Cell = str | tuple[str, str]
"""A text, or one with a smaller one under it."""


def element(tag: str, text: str, style: str = "") -> str:
    opening = f'{tag} class="{style}"' if style else tag
    return f"<{opening}>{escape(text)}</{tag}>"


def paragraphs(texts: Iterable[str], style: str = "") -> str:
    return "".join(element("p", text, style) for text in texts)


def bullets(items: Sequence[str], title: str = "") -> str:
    listed = "".join(element("li", item) for item in items)
    return f"{element('h3', title) if title else ''}<ul>{listed}</ul>" if items else ""


def section(title: str, *parts: str) -> str:
    """Nothing, if it has no contents."""
    contents = "".join(parts)
    return contents and f'<section class="together">{element("h2", title)}{contents}</section>'


def table(header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> str:
    """A row's first cell is its heading. A column with nothing in it is left out."""
    used = [column for column in range(1, len(header)) if any(row[column] for row in rows)]
    head = "".join(f'<th scope="col">{escape(header[column])}</th>' for column in (0, *used))
    lines = []
    for row in rows:
        # On a phone a row becomes a card, whose cells show these labels.
        cells = (f'<td data-label="{escape(header[at])}">{_cell(row[at])}</td>' for at in used)
        lines.append(f'<tr><th scope="row">{_cell(row[0])}</th>{"".join(cells)}</tr>')
    body = "".join(lines)
    return body and f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _cell(cell: Cell) -> str:
    text, note = (cell, "") if isinstance(cell, str) else cell
    return text and f"<div>{escape(text)}{element('small', note) if note else ''}</div>"
