"""Optuna suggests points in a box. This moves one into the feasible region."""

from collections.abc import Iterable

import numpy as np
import scipy

import sureopt as so

_HALVINGS = 12
_MOST_NODES = 1_000


def repaired(space: so.Space, point: so.Point, feasible: Iterable[so.Point]) -> so.Point:
    """The point if it is feasible, or else a feasible one near it. Some are known to be."""
    if space.violation(point) and space.constraints.broken_by(point):
        point = _projected(space, point)
    if not space.violation(point):
        return space.check(point)
    known = [space.feasible_point, *feasible]
    nearest = np.abs((np.array(known) - point) / _widths(space)).sum(axis=1).argmin()
    return _last_feasible(space, known[nearest], point)


def _widths(space: so.Space) -> "np.typing.NDArray[np.float64]":
    return np.where(space.upper > space.lower, space.upper - space.lower, 1.0)


def _rounded(space: so.Space, row: "np.typing.NDArray[np.float64]") -> so.Point:
    row = np.where(np.array(space.kinds) == "real", row, row.round())
    return tuple(row.clip(space.lower, space.upper).tolist())


def _projected(space: so.Space, point: so.Point) -> so.Point:
    """The nearest point that meets the linear constraints, by the sum of the scaled moves."""
    rows, origin, size = space.constraints, np.array(point, float), space.dimension
    level = rows.matrix @ origin
    # The limits of these rows were widened to forgive rounding, which the program needs itself.
    inset = np.where(rows.whole, 0, np.minimum((rows.upper - rows.lower) / 2, 1e-9))
    # The unknowns are each coordinate's move up, and then its move down.
    found = scipy.optimize.milp(
        np.tile(_widths(space).max() / _widths(space), 2),
        integrality=np.tile(np.array(space.kinds) != "real", 2).astype(int),
        bounds=scipy.optimize.Bounds(0, np.r_[space.upper - origin, origin - space.lower]),
        constraints=scipy.optimize.LinearConstraint(
            np.hstack([rows.matrix, -rows.matrix]),
            rows.lower + inset - level,
            rows.upper - inset - level,
        ),
        options={"node_limit": _MOST_NODES},
    )
    return point if found.x is None else _rounded(space, origin + found.x[:size] - found.x[size:])


def _last_feasible(space: so.Space, inside: so.Point, outside: so.Point) -> so.Point:
    """Halves the line between them, to find where it leaves the region."""
    near, far = np.array(inside, float), np.array(outside, float)
    for _ in range(_HALVINGS):
        middle = (near + far) / 2
        if space.violation(point := _rounded(space, middle)):
            far = middle
        else:
            near, inside = middle, point
    return space.check(inside)
