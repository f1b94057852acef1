"""Reads what models return: arrays, records, and the rows and frames of pandas and polars.

Those libraries are known by their methods, so none is imported.
"""

import dataclasses
import math
import types
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import attrs
import numpy as np

from sureopt._problem.oracles import UNNAMED


def one_replication(row: Any) -> Any:
    """A number or a new dict of fields, since a model may refill and return the same object.

    What is neither comes back as it is, for an error to show.
    """
    fields = fields_of(row)
    if fields is None or (hasattr(row, "columns") and len(row) != 1):
        return _number(row)
    numbers = {name: _number(value) for name, value in fields.items()}
    if hasattr(row, "iloc") and len(numbers) == 1:  # One cell is a number too, whatever its label.
        numbers[UNNAMED] = next(iter(numbers.values()))
    return numbers


def fields_of(returned: Any) -> Mapping[Any, Any] | None:
    """Its parts by name, or None if they have no names."""
    if isinstance(returned, Mapping):
        return returned
    if isinstance(returned, np.ndarray | np.generic):
        record: Any = returned
        names = record.dtype.names
        return {name: record[name] for name in names} if names else None
    if dataclasses.is_dataclass(returned):
        return {each.name: getattr(returned, each.name) for each in dataclasses.fields(returned)}
    if attrs.has(type(returned)):
        return attrs.asdict(returned, recurse=False)
    if isinstance(returned, types.SimpleNamespace):
        return vars(returned)
    if hasattr(returned, "_asdict"):
        return dict(returned._asdict())
    if hasattr(returned, "columns"):
        return {name: np.asarray(returned[name]) for name in returned.columns}
    if hasattr(returned, "iloc") and any(isinstance(label, str) for label in returned.index):
        return dict(returned.items())
    return None


def _number(value: Any) -> Any:
    if isinstance(value, int | float):
        return value
    if isinstance(value, list | tuple) and len(value) == 1:
        return _number(value[0])
    if isinstance(value, Decimal):
        return float(value)
    if hasattr(value, "__array__") and math.prod(getattr(value, "shape", [0])) == 1:
        # Unlike NumPy's complex number, Python's does not pass for a float.
        if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
            return math.nan
        return value.item() if hasattr(value, "item") else np.asarray(value).item()
    return value.copy() if isinstance(value, np.ndarray | list) else value
