"""The table of requests that a user fills in."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import sureopt as so
from sureopt_tables import Table

_ID, _SEED, _FAILURE = "request", "seed", "failure"
_NO_VALUE = re.compile(r"nan|na|n/a|[-+]?inf(inity)?|#.+|fail(ed|ure)?|error", re.IGNORECASE)
_ROUNDED = 0.01
"""A spreadsheet saves a number as it shows it, which may be 1.23E+09."""

Answer = dict[str, float] | Exception


@attrs.frozen
class Sheet:
    """Has a row for each request, and a column to fill in for each of the `responses`."""

    problem: so.Problem
    responses: Sequence[str]

    @property
    def header(self) -> list[str]:
        names = [_ID, *self.problem.space.labels, _SEED, *self.responses, _FAILURE]
        for name in {name for name in names if names.count(name) > 1}:
            raise so.OptionError(
                f"Two columns would be called {name!r}. Rename one in the problem."
            )
        return names

    def write(self, path: Path, requests: Sequence[so.Request]) -> None:
        blanks = [""] * (len(self.responses) + 1)
        rows = ([each.id, *self._cells(each), each.seed, *blanks] for each in requests)
        so.write_csv(path, self.header, rows)

    def read(
        self, table: Table, waiting: Sequence[so.Request], told: Mapping[str, Any]
    ) -> dict[str, Answer]:
        """The new answers, by their requests' ids. One bad row refuses them all."""
        by_id, answers = {each.id: each for each in waiting}, dict[str, Answer]()
        id_column = _column(table, _ID)
        ids = [str(cell).lower() for cell in table.cells(id_column)]
        filled = self._filled(table)
        for row, answer in filled.items():
            name, at = ids[row], (row, id_column)
            earlier = answers.get(name, told.get(name))
            if earlier is not None:
                if not _agrees(earlier, answer):
                    raise table.error(f"answers {name} again, which was {earlier} before.", at)
            elif name in by_id:
                answers[name] = answer
            elif name not in told:  # Else a failure at its setting has made it needless.
                raise table.error(
                    f"has {name!r}, which this run has not asked for. Give the same problem, "
                    "options and journal as when the table was written. To go on with others, "
                    "move the table away.",
                    at,
                )
        rows = {row: by_id[ids[row]] for row in filled if ids[row] in by_id}
        self._check_rows(table, rows, {each.seed for each in waiting})
        return answers

    def _cells(self, request: so.Request) -> list[Any]:
        cells: list[Any] = []
        for name, variable in self.problem.space.variables.items():
            value = request.x[name]
            cells += value.tolist() if getattr(variable, "size", None) else [value]
        return cells

    def _filled(self, table: Table) -> dict[int, Answer]:
        columns = [_column(table, name) for name in self.responses]
        cells = list(zip(*map(table.cells, columns), strict=True))
        marks = _cells_of(table, _FAILURE) or [""] * len(cells)
        answers: dict[int, Answer] = {}
        complete = []
        for row, (entries, mark) in enumerate(zip(cells, marks, strict=True)):
            words = [each for each in entries if _NO_VALUE.fullmatch(str(each))]
            if str(mark).lower() not in ("", "0", "0.0", "no", "false") or words:
                answers[row] = so.SureoptError(str(mark) or f"its response is {words[0]}")
            elif any(each != "" for each in entries):
                complete.append(row)
        numbers = table.numbers(columns, rows=complete).tolist()
        for row, values in zip(complete, numbers, strict=True):
            answers[row] = dict(zip(self.responses, values, strict=True))
        return dict(sorted(answers.items()))

    def _check_rows(self, table: Table, rows: dict[int, so.Request], seeds: set[int]) -> None:
        """A row whose setting was edited, or sorted apart from its id, answers another question."""
        advice = "Put that back. To sort the table, select all of its columns."
        wanted = {row: self._cells(request) for row, request in rows.items()}
        for position, label in enumerate(self.problem.space.labels):
            if cells := _cells_of(table, label):
                for row, values in wanted.items():
                    if not _could_be(cells[row], values[position]):
                        fault = f"has {cells[row]}, but {values[position]} was asked for. {advice}"
                        raise table.error(fault, (row, table.column(label)))
        mangled = 0
        if cells := _cells_of(table, _SEED):
            for row, request in rows.items():
                readings = _readings(cells[row])
                if request.seed not in readings and seeds & readings:
                    fault = f"has the seed of another row. {advice}"
                    raise table.error(fault, (row, table.column(_SEED)))
                mangled += request.seed not in readings
        if mangled:
            so.warn(
                f"The seed has been altered in {mangled} rows, as by a spreadsheet that shows "
                "1.23E+09. Their answers count, but be sure to simulate with the full seeds."
            )


def _column(table: Table, name: str) -> int:
    """Our own apostrophe keeps a heading such as -cost from being run as a formula."""
    return table.column(f"'{name}" if f"'{name}" in table.names else name)


def _cells_of(table: Table, name: str) -> list[str | float]:
    """Of a column that may have been deleted."""
    try:
        return table.cells(table.column(name))
    except so.OptionError:
        return []


def _readings(cell: str | float) -> set[float]:
    """The numbers that a cell may stand for, with either decimal mark."""
    text, found = re.sub(r"""[\s'="]""", "", str(cell)), set()
    for each in (text.replace(",", ""), text.replace(".", "").replace(",", ".")):
        try:
            found.add(float(each))
        except ValueError:
            continue
    return found


def _could_be(cell: str | float, value: Any) -> bool:
    """Spreadsheets turn text into dates and truth values, so only numbers are held to account."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not _readings(cell):
        return True
    is_short = isinstance(value, int) and "e" not in str(cell).lower()
    places = len(re.split(r"[.,]", f"{cell}.")[1])
    slack = 0 if is_short else max(_ROUNDED * abs(value), 0.5 * 10.0**-places * bool(places))
    return any(abs(each - value) <= slack for each in _readings(cell))


def _agrees(earlier: Any, answer: Answer) -> bool:
    if isinstance(answer, Exception) or not isinstance(earlier, dict):
        has_failed = not isinstance(earlier, dict) or not np.isfinite([*earlier.values()]).all()
        return has_failed and isinstance(answer, Exception)
    return all(math.isclose(earlier.get(name, v), v, rel_tol=1e-6) for name, v in answer.items())
