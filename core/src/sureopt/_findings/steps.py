"""The settings one step from a point, and the bounds that it lies on."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import sureopt as so

_STEP = 0.05
"""A continuous variable's step, as a share of its range. With no range, of its value."""
_TOUCHING = 0.1
"""A continuous variable lies on a bound if it is within this share of a step."""


class Move(NamedTuple):
    """`point` is None where the move is barred, and `value` where it would leave the bounds."""

    variable: str
    value: Any
    point: so.Point | None
    barred: str | None = None


def values_by_label(space: so.Space, point: so.Point) -> dict[str, Any]:
    values = (value for axis in space._axes.values() for value in axis.values(point))
    return dict(zip(space.labels, values, strict=True))


def moves_from(space: so.Space, point: so.Point) -> Iterator[Move]:
    """One step less and one more in each variable, or each other option of an unordered one."""
    bounds = bounds_touched(space, point)
    for column, (label, axis) in enumerate(zip(space.labels, space._columns, strict=True)):
        here = point[column]
        if axis.kind == "choice":
            options = (each for each in range(int(axis.high) + 1) if each != here)
            yield from (_move(space, point, column, each) for each in options)
        elif axis.low < axis.high:
            step = _step(space, point, column)
            ends = {"lower": max(here - step, axis.low), "upper": min(here + step, axis.high)}
            for side, coordinate in ends.items():
                if bounds.get(label) == side:
                    yield Move(label, None, None, f"its {side} bound")
                else:
                    yield _move(space, point, column, coordinate)


def bounds_touched(space: so.Space, point: so.Point) -> dict[str, str]:
    """The bounds are those that the user declared, since only those are theirs to widen."""
    touched = {}
    for column, (label, axis) in enumerate(zip(space.labels, space._columns, strict=True)):
        if axis.kind != "choice" and axis.low < axis.high:
            near = _TOUCHING * _step(space, point, column)
            for side, bound in (("lower", axis.low), ("upper", axis.high)):
                if abs(point[column] - bound) <= near:
                    touched[label] = side
    return touched


def _step(space: so.Space, point: so.Point, column: int) -> float:
    if space.kinds[column] != "real":
        return 1
    width = float(space.upper[column] - space.lower[column])
    return _STEP * (width if 0 < width < math.inf else abs(point[column]) or 1.0)


def _move(space: so.Space, point: so.Point, column: int, coordinate: float) -> Move:
    label = space.labels[column]
    moved = space._typed((*point[:column], coordinate, *point[column + 1 :]))
    value, reason = values_by_label(space, moved)[label], space.violation(moved)
    if reason is None:
        return Move(label, value, moved)
    return Move(label, value, None, reason.removeprefix(f"{space.decode(moved)} violates "))
