"""The highest convex function under values at points, by the simplex method.

Its height at a point is the least weighted mean of the values, among weights whose mean of the
points is that point. The weights stay feasible when the values change, so each point keeps its
basis, and mostly needs a step or none. The multipliers are the slope of the plane under it.
"""

import math
from typing import NamedTuple

import numpy as np

from sureopt_plausible._arrays import Floats, Indices
from sureopt_plausible._kernels.compiling import step

DUST = 1e-13
"""A smaller weight is only rounding."""

_SMALLEST_PIVOT = 1e-9
_BALANCE = 1e-10  # How far the weights' mean may be from the point, where the design spans 1.
_STEPS_A_ROW = 100


class Envelope(NamedTuple):
    """Point l's column in the program of point k is (xₗ - xₖ, 1).

    Attributes:
        places: A column for each design point, and a last one for the candidate.
        members: Each point's basis. A row that no point has taken yet has -1, and no weight.
        inverses: Of the bases. The last column of each holds its members' weights.
        plane: The slope last found, and then its height over the point's own value.
    """

    places: Floats
    members: Indices
    inverses: Floats
    plane: Floats
    gaps: Floats
    column: Floats
    ties: Floats


def new_envelope(design: Floats) -> Envelope:
    size, rows = len(design), design.shape[1] + 1
    members = np.full((size, rows), -1, dtype=np.intp)
    members[:, -1] = np.arange(size)
    places = np.ascontiguousarray(np.vstack([design, design[:1]]).T)
    inverses = np.tile(np.eye(rows), (size, 1, 1))
    plane, column, ties = np.zeros((3, rows))
    return Envelope(places, members, inverses, plane, np.zeros(size + 1), column, ties)


@step
def copy_basis(source: Envelope, target: Envelope, point: int) -> None:
    for i in range(len(source.plane)):
        target.members[point, i] = source.members[point, i]
        for j in range(len(source.plane)):
            target.inverses[point, i, j] = source.inverses[point, i, j]


@step
def height(envelope: Envelope, values: Floats, count: int, point: int, slack: float) -> float:
    """At this point, under the first `count` values. NaN if rounding keeps it from being found."""
    places, members, inverses, plane, gaps, column, ties = envelope
    last = len(plane) - 1
    for _ in range(2):
        stalled = False
        for _ in range(_STEPS_A_ROW * len(plane)):
            _fit_plane(places, members, inverses, values, point, plane, column)

            # The value that lies furthest under the plane enters the basis.
            for other in range(count):
                gaps[other] = values[other] - values[point] - plane[last]
            for j in range(last):
                slope, here = plane[j], places[j, point]
                for other in range(count):
                    gaps[other] -= slope * (places[j, other] - here)
            entering, deepest = -1, -slack
            for other in range(count):
                if gaps[other] < deepest:
                    entering, deepest = other, gaps[other]
            if entering < 0:
                if _is_balanced(places, members, inverses, point):
                    found: float = values[point] + plane[last]
                    return found
                break

            for i in range(last + 1):
                column[i] = inverses[point, i, last]
                for j in range(last):
                    column[i] += inverses[point, i, j] * (places[j, entering] - places[j, point])
                if not stalled:
                    ties[i] = 1 + (0.618034 * (i + 1)) % 1
            leaving = _leaving(members, inverses, column, ties, point)
            if leaving < 0 or members[point, leaving] == entering:
                break
            stalled = members[point, leaving] >= 0 and inverses[point, leaving, last] <= DUST
            members[point, leaving] = entering
            _pivot(inverses, column, ties, point, leaving)

        for i in range(last + 1):  # Once more, from the point alone.
            members[point, i] = point if i == last else -1
            for j in range(last + 1):
                inverses[point, i, j] = i == j
    return math.nan


@step
def _fit_plane(
    places: Floats,
    members: Indices,
    inverses: Floats,
    values: Floats,
    point: int,
    plane: Floats,
    misses: Floats,
) -> None:
    """Through the members' values. A second pass makes up for the rounding in the inverse."""
    last = len(plane) - 1
    for j in range(last + 1):
        plane[j] = 0
    for _ in range(2):
        for i in range(last + 1):
            member, miss = members[point, i], -plane[i]
            if member >= 0:
                miss = values[member] - values[point] - plane[last]
                for j in range(last):
                    miss -= plane[j] * (places[j, member] - places[j, point])
            misses[i] = miss
        for i in range(last + 1):
            for j in range(last + 1):
                plane[j] += misses[i] * inverses[point, i, j]


@step
def _leaving(members: Indices, inverses: Floats, column: Floats, ties: Floats, point: int) -> int:
    """A free row if any will do, or else the first weight to run out.

    Most weights are zero at once. `ties` is a notional nudge to them, which prevents cycling.
    """
    last, leaving, largest = len(column) - 1, -1, _SMALLEST_PIVOT
    for i in range(last + 1):
        if members[point, i] < 0 and abs(column[i]) > largest:
            leaving, largest = i, abs(column[i])
    if leaving >= 0:
        return leaving
    least = math.inf
    for i in range(last + 1):
        if members[point, i] >= 0 and column[i] > _SMALLEST_PIVOT:
            weight = inverses[point, i, last]
            ratio = (weight if weight > DUST else 1e-30 * ties[i]) / column[i]
            if ratio < least:
                leaving, least = i, ratio
    return leaving


@step
def _pivot(inverses: Floats, column: Floats, ties: Floats, point: int, leaving: int) -> None:
    rows, scale = len(column), 1 / column[leaving]
    if inverses[point, leaving, rows - 1] <= DUST:
        inverses[point, leaving, rows - 1] = 0
    ties[leaving] *= scale
    for j in range(rows):
        inverses[point, leaving, j] *= scale
    for i in range(rows):
        if i != leaving:
            ties[i] -= column[i] * ties[leaving]
            for j in range(rows):
                inverses[point, i, j] -= column[i] * inverses[point, leaving, j]


@step
def _is_balanced(places: Floats, members: Indices, inverses: Floats, point: int) -> bool:
    last, error = len(places), 0.0
    for j in range(last + 1):
        total = 0.0 if j < last else -1.0
        for i in range(last + 1):
            member, weight = members[point, i], inverses[point, i, last]
            if member >= 0 and weight > DUST:
                total += weight * (places[j, member] - places[j, point] if j < last else 1.0)
        error += total * total
    return error < _BALANCE**2
