"""Reads a file of past runs into the columns that `optimize` takes."""

import contextlib
import re
import unicodedata
from pathlib import Path
from typing import Any

import sureopt as so
from sureopt_cli._arguments import parse_value


def past_runs_in(path: Path, problem: so.Problem) -> dict[str, list[Any]]:
    """Columns are known by the problem's names, whatever their case and spacing."""
    from sureopt_tables import read_table  # Most commands never need it.

    table, space = read_table(path), problem.space
    for note in table.notes:
        so.warn(f"{path}: {note}")
    found = {label: table.column(label) for label in space.labels}
    for name in (problem.objective, *(each.response for each in space.stochastic_constraints)):
        with contextlib.suppress(so.OptionError):
            found[name] = table.column(name)
    others = {name: at for at, name in enumerate(table.names) if at not in found.values()}
    if problem.objective not in found:  # It may have another name.
        found |= {name: at for name, at in others.items() if name == "response" or len(others) == 1}

    columns: dict[str, list[Any]] = {name: table.cells(at) for name, at in (others | found).items()}
    for name, at in found.items():
        cells = columns[name]
        if isinstance(choice := space.variables.get(name), so.Choice):
            options = {_folded(each): each for each in choice.options}
            columns[name] = [options.get(_folded(cell), parse_value(str(cell))) for cell in cells]
            continue
        # A run may have failed, and left a gap, a word or a spreadsheet's error.
        rows = [row for row, cell in enumerate(cells) if re.match(r"[^#]*\d", str(cell))]
        for row, number in zip(rows, table.numbers([at], rows=rows).ravel().tolist(), strict=True):
            cells[row] = number
    return columns


def _folded(value: object) -> str:
    return unicodedata.normalize("NFC", str(value).strip())
