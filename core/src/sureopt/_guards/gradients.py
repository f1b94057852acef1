"""The responses that estimate the objective's derivatives: their names, and their values."""

import math
import reprlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

import sureopt as so
from sureopt._base.errors import nearest_match
from sureopt._base.types import Floats

_EXAMPLE = 'gradient={"price": "d_price"}'


def derivative_names(space: so.Space, declared: Any, objective: str) -> tuple[str | None, ...]:
    """The response of each coordinate, or nothing if none has one."""
    columns: list[tuple[Sequence[int], str, Any]]
    if isinstance(declared, str):
        columns = [(range(space.dimension), "the variables", declared)]
    elif isinstance(declared, Mapping):
        columns = [(_columns_of(space, key), key, names) for key, names in declared.items()]
    else:
        raise so.ProblemError(
            f"gradient names the responses that hold the derivatives, as in {_EXAMPLE}. The model "
            f"returns them beside the objective. It cannot be {reprlib.repr(declared)}."
        )
    found: list[str | None] = [None] * space.dimension
    for places, key, names in columns:
        for at, name in zip(places, _one_each(key, names, len(places)), strict=True):
            label = space.labels[at]
            if isinstance(space._columns[at].variable, so.Choice):
                raise so.ProblemError(
                    f"{label} is a Choice, which has no derivative. Name only the other "
                    f"variables, as in {_EXAMPLE}."
                )
            if found[at]:
                raise so.ProblemError(f"gradient names the derivative in {label} twice.")
            if objective in (name, _vector_of(name)):
                raise so.ProblemError(f"{objective!r} is the objective, and not its derivative.")
            found[at] = name
    return tuple(found) if any(found) else ()


def _columns_of(space: so.Space, key: Any) -> Sequence[int]:
    if key in space.variables:
        return space._axes[key].columns
    if key in space.labels:
        return [space.labels.index(key)]
    hint = nearest_match(key, space.variables)
    raise so.ProblemError(
        f"gradient goes from variables to responses, but {key!r} is not a variable. {hint}"
    )


def _one_each(key: str, names: Any, count: int) -> list[str]:
    if isinstance(names, str) and names:
        return [names] if count == 1 else [f"{names}[{index}]" for index in range(count)]
    listed = list(names) if isinstance(names, list | tuple) else []
    if len(listed) != count or not all(name and isinstance(name, str) for name in listed):
        several = f", or a list of {count} names" * (count > 1)
        raise so.ProblemError(
            f"For {key}, gradient needs the name of a response{several}, not {reprlib.repr(names)}."
        )
    return listed


def _vector_of(name: str) -> str:
    return name.rpartition("[")[0] if name.endswith("]") else ""


def with_vectors_split(
    returned: Mapping[str, Any],
    space: so.Space,
    replications: int,
    failure: Callable[[str, int], Exception],
) -> Mapping[str, Any]:
    """A vector of derivatives `d` becomes the responses `d[0]`, `d[1]` and so on."""
    vectors: dict[str, list[str]] = {}
    for name in filter(None, space.gradient):
        if name not in returned and (vector := _vector_of(name)) and vector in returned:
            vectors.setdefault(vector, []).append(name)
    split = {name: values for name, values in returned.items() if name not in vectors}
    for vector, names in vectors.items():
        rows, size = returned[vector], len(set(names))
        if _length(rows) != replications or getattr(rows, "ndim", 1) > 2:
            shown = f"the shape {rows.shape}" if hasattr(rows, "shape") else reprlib.repr(rows)
            raise failure(
                f"returned {shown} for {vector!r}, which needs a row of {size} derivatives for "
                f"each of the {replications} seeds",
                0,
            )
        rows = rows.tolist() if hasattr(rows, "tolist") else rows
        for index, row in enumerate(rows):
            if _length(row) != size:
                cause = f"returned {reprlib.repr(row)} for {vector!r}, and not {size} derivatives"
                raise failure(cause, index)
        columns = enumerate(zip(*rows, strict=True))
        split |= {f"{vector}[{at}]": list(column) for at, column in columns}
    return split


def _length(values: Any) -> int | None:
    is_array = len(getattr(values, "shape", ())) > 0
    return len(values) if is_array or isinstance(values, list | tuple) else None


def missing_derivative(name: str, space: so.Space, returned: Sequence[Any]) -> str:
    label, vector = space.labels[space.gradient.index(name)], _vector_of(name)
    wanted = f"{vector!r} or {name!r}" if vector else repr(name)
    hint = nearest_match(vector or name, map(str, returned))
    return f"returned no response {wanted}, the declared derivative in {label}. {hint}"


def gradients_of(space: so.Space, sample: so.Sample, negated: bool) -> Floats:
    """By the chain rule, from the variables' values to the solver's coordinates."""
    if not space.gradient:
        raise so.ProblemError(
            f"There is no gradient to be had. Declare one on the problem, as in {_EXAMPLE}. If it "
            "has one, then this journal or results file was begun without it, so use a new one."
        )
    rows = np.full((space.dimension, sample.count), math.nan)
    for at, (name, axis) in enumerate(zip(space.gradient, space._columns, strict=True)):
        if name:
            per_unit = math.log(10) * 10.0 ** sample.point[at] if axis.curved else float(axis.scale)
            # The constant that stands in for a failed setting has no responses, and no slope.
            rows[at] = np.array(sample._others.get(name, 0.0)) * per_unit
    return 0.0 - rows if negated else rows
