"""Points as arrays of whole numbers."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

import sureopt as so

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


def as_points(rows: Ints) -> list[so.Point]:
    return list(map(tuple, rows.tolist()))


def as_rows(points: Iterable[so.Point]) -> Ints:
    return np.array(list(points), dtype=np.int64)


def squared_lengths(vectors: Ints | Floats) -> Floats:
    lengths: Floats = np.square(vectors, dtype=float).sum(axis=-1)
    return lengths


def all_in_row(mask: Mask) -> Mask:
    return np.asarray(mask.all(axis=-1))


def nearest_whole(values: Floats) -> Ints:
    return np.floor(values + 0.5).astype(np.int64)
