"""A table of numbers under a header, with each fault named by its row and column."""

import itertools
import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np

import sureopt as so
from sureopt_plausible._arrays import Floats
from sureopt_plausible._cells import Cell, Row, read_rows

_MOST_TITLE_ROWS = 30
_SIGNS = str.maketrans({"\N{MINUS SIGN}": "-", "\N{RIGHT SINGLE QUOTATION MARK}": "'"})
_UNIT = re.compile(r"-?|[(\[].*[)\]]")
_AS_TEXT = re.compile(r"""^'|^="|"$""")  # How a spreadsheet keeps a number as text.


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} '][0-9]{{3}})+)"
    return re.compile(
        rf"[-+]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )


_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def _cleaned(text: str) -> str:
    return (
        text
        if text.isascii() and text[-1:].isdigit() and text[0] != "'"
        else _AS_TEXT.sub("", unicodedata.normalize("NFKC", text).translate(_SIGNS))
    )


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or any(p.fullmatch(_cleaned(cell)) for p in _PATTERNS.values())


def folded(name: str) -> str:
    return re.sub(r"[\s_.\-]+", "", name.casefold())


@attrs.frozen(eq=False)
class Table:
    """`notes` tell of every row that is not data."""

    names: list[str]
    rows: list[Row]
    delimiter: str | None
    notes: list[str]

    @classmethod
    def read(cls, path: Path, sheet: str | None, encoding: str | None) -> "Table":
        rows, delimiter = read_rows(path, sheet, encoding)
        first = _header_position(rows)
        notes = []
        if first and _are_units(rows[first][1], rows[first - 1][1]):
            notes.append(f"Row {rows.pop(first)[0]} is taken as units.")
            first -= 1
        number, header = rows[first]
        if first:
            notes.append(f"The header is row {number}; what stands above it is taken as a title.")
        if repeats := [at for at, cells in rows[first + 1 :] if cells == header]:
            notes.append(f"Row {', '.join(map(str, repeats[:10]))} repeats the header.")
        body = [(at, cells) for at, cells in rows[first + 1 :] if cells != header]
        for at, cells in body:
            if len(cells) > len(header):
                raise so.OptionError(
                    f"Row {at} has {len(cells)} cells, but the header has {len(header)}."
                )
        names = [" ".join(str(cell).split()) for cell in header]
        for name in filter(None, names):
            if names.count(name) > 1:
                raise so.OptionError(f"Row {number} has two columns called {name!r}.")
        return cls(names, body, delimiter, notes)

    def column(self, name: str) -> int:
        """By its exact name, or else whatever the case and spacing: `s` and `S` may both exist."""
        loose = [index for index, each in enumerate(self.names) if folded(each) == folded(name)]
        found = [self.names.index(name)] if name in self.names else loose
        if len(found) != 1:
            raise so.OptionError(
                f"{name!r} does not name one column. They are: {', '.join(self.names)}."
            )
        return found[0]

    def cells(self, column: int) -> list[Cell]:
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    def place(self, row: int, column: int) -> str:
        return f"Row {self.rows[row][0]}, column {column + 1} ({self.names[column]})"

    def numbers(self, columns: Sequence[int], decimal: str | None) -> Floats:
        if decimal not in (None, *_PATTERNS):
            raise so.OptionError(f"The decimal mark must be '.' or ',', not {decimal!r}.")
        cells = {column: self.cells(column) for column in columns}
        mark = decimal or self._decimal_mark(cells)
        table = np.empty((len(self.rows), len(columns)))
        for position, column in enumerate(columns):
            parsed = {cell: _parse(cell, mark) for cell in set(cells[column])}
            table[:, position] = [parsed[cell] for cell in cells[column]]
        for row, position in np.argwhere(~(np.abs(table) < 1e150))[:1].tolist():
            cell = cells[columns[position]][row]
            hint = f" with {mark!r} as the decimal mark" if _is_number(cell) else ""
            fault = (
                "is empty" if cell == "" else f"has {str(cell)[:40]!r}, which is not a number{hint}"
            )
            wordy = cell != "" and not any(map(_is_number, cells[columns[position]]))
            advice = " To leave this column out, name the others with --variables." * wordy
            raise so.OptionError(f"{self.place(row, columns[position])} {fault}.{advice}")
        return table

    def _decimal_mark(self, cells: dict[int, list[Cell]]) -> str:
        """The first cell that reads only one way decides. 1,234 alone could be either."""
        doubtful = None
        for column, entries in cells.items():
            for row, cell in enumerate(entries):
                if isinstance(cell, float) or ("." not in cell and "," not in cell):
                    continue
                marks = [mark for mark, form in _PATTERNS.items() if form.fullmatch(_cleaned(cell))]
                if len(marks) == 1:
                    return marks[0]
                # Where commas part the cells, a full stop is the decimal mark.
                if marks and not (self.delimiter == "," and "." in cell):
                    doubtful = doubtful or f"{self.place(row, column)} has {cell!r}"
        if doubtful:
            raise so.OptionError(
                f"{doubtful}, where the mark may be a decimal one or part the thousands. "
                "Say which is the decimal mark, with --decimal . or --decimal ,"
            )
        return "."


def _parse(cell: Cell, mark: str) -> float:
    if isinstance(cell, float):
        return cell
    text = _cleaned(cell)
    return float(text.translate(_PLAIN[mark])) if _PATTERNS[mark].fullmatch(text) else math.nan


def _are_units(cells: list[Cell], above: list[Cell]) -> bool:
    """Units such as (min) or a dash, under a row that could be the header."""
    names = len(above) >= len(cells) and not any(map(_is_number, above))
    return names and any(cell and _UNIT.fullmatch(str(cell)) for cell in cells)


def _header_position(rows: list[Row]) -> int:
    """The first row of nothing but text that is followed by numbers, and is about as wide."""
    for position, ((_, cells), (_, below)) in enumerate(
        itertools.pairwise(rows[:_MOST_TITLE_ROWS])
    ):
        if not any(map(_is_number, cells)) and any(map(_is_number, below)):
            filled = sum(cell != "" for cell in cells)
            if filled > 1 or len(below) == len(cells):
                return position
    raise so.OptionError("It has no header with data: a row of names, then rows of numbers.")
