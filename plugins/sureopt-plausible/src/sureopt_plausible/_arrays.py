"""Checked arrays, and the limits on their size."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

import sureopt as so

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

MAX_DESIGN_POINTS = 200
MAX_VARIABLES = 50
MAX_CANDIDATES = 2_000_000
MAX_CELLS = 30_000_000
"""Of the candidates' array, and of a program's matrix."""


def finite(name: str, values: ArrayLike) -> Floats:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise so.OptionError(f"{name} must be an array of numbers.") from None
    if not (np.abs(array) < 1e150).all():
        place = np.argwhere(~(np.abs(np.atleast_1d(array)) < 1e150))[0].tolist()
        raise so.OptionError(f"{name} must be finite, but the entry at {place} is not.")
    return array


def as_rows(name: str, points: ArrayLike, dimension: int | None = None) -> Floats:
    """One row a point. A flat list is many points of one variable, or one point of several."""
    rows = finite(name, points)
    if rows.ndim < 2:
        rows = rows.reshape(1, -1) if rows.size == dimension else rows.reshape(-1, 1)
    if rows.ndim != 2 or not rows.size or rows.shape[1] != (dimension or rows.shape[1]):
        columns = f" and {dimension} columns" if dimension else ""
        raise so.OptionError(f"{name} must have one row a point{columns}, not shape {rows.shape}.")
    return rows


def check_candidate_count(count: int, dimension: int) -> None:
    limit = min(MAX_CANDIDATES, MAX_CELLS // dimension)
    if count > limit:
        raise so.OptionError(
            f"There are {count:,} candidates, and the limit is {limit:,}. Use a coarser grid."
        )


def matches(candidates: Floats, points: Floats) -> Indices:
    """For each candidate, the design point that it is, or -1. Rounding in a grid is forgiven."""
    slack = np.minimum(1e-12 * np.abs(points).max(axis=0), 1e-6 * np.ptp(points, axis=0))
    found = np.full(len(candidates), -1, dtype=np.intp)
    for index, point in enumerate(points):
        near = np.flatnonzero(np.abs(candidates[:, 0] - point[0]) <= slack[0])
        found[near[(np.abs(candidates[near] - point) <= slack).all(axis=1)]] = index
    return found
