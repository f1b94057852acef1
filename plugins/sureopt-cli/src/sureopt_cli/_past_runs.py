"""Reads a file of past runs into the columns that `optimize` takes."""

import contextlib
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
    found |= {name: at for at, name in enumerate(table.names) if at not in found.values()}

    columns: dict[str, list[Any]] = {}
    for name, at in found.items():
        cells = table.cells(at)
        if isinstance(choice := space.variables.get(name), so.Choice):
            options = {str(each): each for each in choice.options}
            columns[name] = [options.get(str(cell).strip(), _value(cell)) for cell in cells]
            continue
        try:
            columns[name] = table.numbers([at])[:, 0].tolist()
        except so.OptionError:  # A run may have failed, and left a gap or a word.
            columns[name] = list(map(_value, cells))
    return columns


def _value(cell: str | float) -> Any:
    """A cell with a comma stays text, as that may be a decimal mark or part the thousands."""
    return parse_value(cell) if isinstance(cell, str) and "," not in cell else cell
