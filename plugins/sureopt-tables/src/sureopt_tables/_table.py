"""A table of numbers under a header, with each fault named by its row and column."""

import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np
from numpy.typing import NDArray

import sureopt as so
from sureopt_tables._cells import (
    MAX_BYTES,
    UNCALCULATED,
    Cell,
    Row,
    decimal_marks,
    is_number,
    parse,
)
from sureopt_tables._header import split_at_header
from sureopt_tables._text import text_rows
from sureopt_tables._workbook import workbook_rows

_LARGEST = 1e150  # So that a square is finite.
_ZIP = b"PK\x03\x04"
_OTHER_FORMATS = (
    b"\xd0\xcf\x11\xe0",
    b"\x1f\x8b",
    b"%PDF",
    b"PAR1",
    b"\x93NUMPY",
    b"SQLite format",
)


@attrs.frozen(eq=False)
class Table:
    """The rows of data under a header, from `read_table`. Rows and columns count from 0.

    Attributes:
        names: Of the columns. One with no heading has an empty name.
        row_numbers: What an editor shows beside each row of data.
        notes: Sentences for the user, on each row or sheet that was not taken as data.
    """

    names: list[str]
    row_numbers: list[int]
    notes: list[str]
    _rows: list[list[Cell]]
    _path: str
    _delimiter: str | None
    _decimal: str | None

    def column(self, name: str) -> int:
        """By its exact name, or else whatever the case and spacing: `s` and `S` may both exist."""
        loose = [index for index, each in enumerate(self.names) if _folded(each) == _folded(name)]
        found = [self.names.index(name)] if name in self.names else loose
        if len(found) != 1:
            raise self.error(
                f"{name!r} does not name one column. They are: {', '.join(self.names)}."
            )
        return found[0]

    def cells(self, column: int) -> list[Cell]:
        """As they were saved: text, or a workbook's numbers. An empty one is `""`."""
        return [cells[column] if column < len(cells) else "" for cells in self._rows]

    def error(self, fault: str, at: tuple[int, int] | None = None) -> so.OptionError:
        """An error to raise, which names the file, and the cell `at` a row and column."""
        if at is not None:
            row, column = at
            place = f"Row {self.row_numbers[row]}, column {column + 1} ({self.names[column]})"
            fault = f"{place} {fault}"
        return so.OptionError(f"{self._path}: {fault}")

    def numbers(
        self, columns: Sequence[int], *, rows: Sequence[int] | None = None
    ) -> NDArray[np.float64]:
        """These columns side by side, in all rows or some. Each cell must be a finite number."""
        if rows is not None:
            shown, chosen = [self.row_numbers[r] for r in rows], [self._rows[r] for r in rows]
            return attrs.evolve(self, row_numbers=shown, rows=chosen).numbers(columns)
        cells = {column: self.cells(column) for column in columns}
        mark = self._decimal or self._decimal_mark(cells)
        table = np.empty((len(self._rows), len(columns)))
        for position, column in enumerate(columns):
            parsed = {cell: parse(cell, mark) for cell in set(cells[column])}
            table[:, position] = [parsed[cell] for cell in cells[column]]
        for row, position in np.argwhere(~(np.abs(table) < _LARGEST))[:1].tolist():
            column = columns[position]
            raise self.error(_fault(cells[column][row], mark), (row, column))
        return table

    def _decimal_mark(self, cells: dict[int, list[Cell]]) -> str:
        """The first cell that reads only one way decides. 1,234 alone could be either."""
        doubtful = None
        for column, entries in cells.items():
            for row, cell in enumerate(entries):
                if isinstance(cell, float) or ("." not in cell and "," not in cell):
                    continue
                marks = decimal_marks(cell)
                if len(marks) == 1:
                    return marks[0]
                # Where commas part the cells, a full stop is the decimal mark.
                if marks and not (self._delimiter == "," and "." in cell):
                    doubtful = doubtful or (row, column)
        if doubtful:
            row, column = doubtful
            raise self.error(
                f"has {cells[column][row]!r}, where the mark may be a decimal one or part the "
                "thousands. Say which is the decimal mark, with --decimal . or --decimal ,",
                doubtful,
            )
        return "."


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Table:
    """Reads text or an `.xlsx` workbook. The options settle what a file leaves in doubt.

    Args:
        sheet: Its name, in a workbook that has several.
        decimal: The decimal mark, `"."` or `","`.
        encoding: Of text that is not Unicode, such as `"cp1251"`.
    """
    if decimal not in (None, ".", ","):
        raise so.OptionError(f"The decimal mark must be '.' or ',', not {decimal!r}.")
    notes: list[str] = []
    try:
        rows, delimiter = _rows(Path(path), sheet, encoding, notes)
        names, body = split_at_header(rows, delimiter, notes)
    except so.OptionError as error:
        raise so.OptionError(f"{path}: {error}") from None
    numbers, cells = [number for number, _ in body], [cells for _, cells in body]
    return Table(names, numbers, notes, cells, str(path), delimiter, decimal)


def _rows(
    path: Path, sheet: str | None, encoding: str | None, notes: list[str]
) -> tuple[list[Row], str | None]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise so.OptionError(f"It cannot be read: {error.strerror}.") from None
    if len(data) > MAX_BYTES:
        raise so.OptionError(f"It is too large: the limit is {MAX_BYTES:,} bytes.")
    if data.startswith(_OTHER_FORMATS):
        raise so.OptionError("It is neither text nor .xlsx. Save it as one of those.")
    if data.startswith(_ZIP):
        return workbook_rows(data, sheet, notes), None
    return text_rows(data, encoding)


def _folded(name: str) -> str:
    return re.sub(r"[\s_.\-]+", "", unicodedata.normalize("NFC", name).casefold())


def _fault(cell: Cell, mark: str) -> str:
    if cell == "":
        return "is empty."
    if cell == UNCALCULATED:
        return (
            "is a formula with no stored value. Open the workbook in a spreadsheet and save it "
            "again, so that its formulas are calculated."
        )
    if abs(parse(cell, mark)) >= _LARGEST:
        return f"has {str(cell)[:40]}, and the limit is {_LARGEST:g}."
    hint = f" with {mark!r} as the decimal mark" if is_number(cell) else ""
    return f"has {str(cell)[:40]!r}, which is not a number{hint}."
