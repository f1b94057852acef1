"""Reads a table of past runs: one row a replication, with its setting and its responses."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

import sureopt as so
from sureopt._base.errors import nearest_match
from sureopt._base.options import is_number
from sureopt._base.types import Responses
from sureopt._guards.returns import fields_of

_EXPORTED = "response"
"""What an exported journal calls the objective."""
_FORMS = "a data frame, a list of rows by name, or a mapping of columns"


def read_past_runs(table: Any, problem: so.Problem) -> dict[so.Point, Responses]:
    """The responses that the problem uses, by point. A row that cannot serve is left out."""
    space, rows = problem.space, _rows(table)
    limited = [each.response for each in space.stochastic_constraints]
    found: dict[so.Point, list[list[float]]] = {}
    skipped = []
    for number, row in enumerate(rows, 1):
        values = _setting(row, space, number)
        objective = _objective(row, problem, number)
        try:
            point = space.encode(values)
            if not _is_finite(objective):
                raise so.ProblemError(f"its objective is {objective!r}.")
        except so.ProblemError as error:
            skipped.append(f"In row {number}, {error}")
            continue
        others = [row[name] if _is_finite(row.get(name)) else math.nan for name in limited]
        found.setdefault(point, []).append([*others, objective])
    if skipped and not found:
        raise so.OptionError(f"None of the past runs can be used. {skipped[0]}")
    if skipped:
        so.warn(f"{len(skipped):,} of the {len(rows):,} past runs are left out. {skipped[0]}")
    names = [*limited, problem.objective]
    return {
        point: dict(zip(names, np.array(each, float).T.copy(), strict=True))
        for point, each in found.items()
    }


def _rows(table: Any) -> list[Mapping[Any, Any]]:
    if (columns := fields_of(table)) is not None:
        try:
            listed = [
                each.tolist() if hasattr(each, "tolist") else each for each in columns.values()
            ]
            return [dict(zip(columns, row, strict=True)) for row in zip(*listed, strict=True)]
        except (TypeError, ValueError):
            raise so.OptionError("The columns of past_runs must be lists of one length.") from None
    if isinstance(table, Iterable) and not isinstance(table, str | bytes):
        rows = list(map(fields_of, table))
        if all(row is not None for row in rows):
            return [row for row in rows if row is not None]
    raise so.OptionError(
        f"past_runs must be {_FORMS}, not a {type(table).__name__} such as this. "
        "Read a file first, as with pandas.read_csv."
    )


def _setting(row: Mapping[Any, Any], space: so.Space, number: int) -> dict[str, Any]:
    """A vector is one cell under its name, or a column for each element, such as `stock[0]`."""
    x = {}
    for name, variable in space.variables.items():
        size = getattr(variable, "size", None)
        labels = [name] if size is None or name in row else [f"{name}[{at}]" for at in range(size)]
        for label in labels:
            if label not in row:
                hint = nearest_match(label, map(str, row))
                raise so.OptionError(f"Row {number} of the past runs has no {label!r}. {hint}")
        value: Any = row[name] if labels == [name] else [row[label] for label in labels]
        if isinstance(variable, so.Choice) and isinstance(value, str):
            texts_last = sorted(variable.options, key=lambda option: isinstance(option, str))
            value = {str(option): option for option in texts_last}.get(value, value)
        x[name] = value
    return x


def _objective(row: Mapping[Any, Any], problem: so.Problem, number: int) -> Any:
    others = [name for name in row if name not in (*problem.space.labels, *problem.space.variables)]
    alone = others if len(others) == 1 and problem.objective == "objective" else []
    for name in (problem.objective, _EXPORTED, *alone):
        if name in others:
            return row[name]
    hint = nearest_match(problem.objective, map(str, others))
    raise so.OptionError(f"Row {number} of the past runs has no {problem.objective!r}. {hint}")


def _is_finite(value: Any) -> bool:
    return (is_number(value) or isinstance(value, bool | np.bool_)) and bool(abs(value) < 1e140)
