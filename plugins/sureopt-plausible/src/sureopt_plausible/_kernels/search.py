"""L(x₀) for convex functions, by cutting planes.

A *cut* says that one point's value is at most a weighted mean of those of points around it. Values
are those of a convex function exactly if they break no cut. The candidate is one more point, whose
value is the lowest of the others, so Theorem 6 needs no unknowns but the values at the design.

Each round finds the envelope under the present values. That is a function with its optimum at the
candidate, so its cost is an upper bound on L. The points above it give cuts, and the least change
that meets them is a lower bound. The search ends when the two meet or one passes the cutoff.
"""

import math
from typing import NamedTuple

import numpy as np

from sureopt_plausible._arrays import Floats, Indices
from sureopt_plausible._kernels.compiling import entry, inlined, step
from sureopt_plausible._kernels.envelope import DUST, Envelope, copy_basis, height, new_envelope
from sureopt_plausible._kernels.projection import (
    Projection,
    copy_projection,
    new_projection,
    take_in,
)

_TOUCHING = 1e-9  # In standard errors.
_ROUNDING = 1e-12  # As a share of the values' range.
_MOST_ROUNDS = 500
_CUTS_A_POINT = 3
_MOST_REMEMBERED = 128
_BISECTIONS = 10


class Data(NamedTuple):
    """The values are `levels + root @ u`. Given values, `inverse` finds `u`.

    Attributes:
        pinned: A row for each combination of the values that has no variance.
        is_diagonal: Whether `root` and `inverse` are.
    """

    levels: Floats
    root: Floats
    inverse: Floats
    pinned: Floats
    is_diagonal: bool


class Search(NamedTuple):
    """The state of one search.

    Attributes:
        values: At the design, and last at the candidate.
        heights: Of the envelope under them, with its `slopes`.
        terms: The points of each recent cut. `weights @ values[terms]` must not be positive.
    """

    envelope: Envelope
    projection: Projection
    values: Floats
    heights: Floats
    slopes: Floats
    terms: Indices
    weights: Floats


class Known(NamedTuple):
    """Functions within the cutoff, and the candidates that they were found for."""

    places: Floats
    values: Floats
    slopes: Floats


def new_search(design: Floats) -> Search:
    size, dimension = design.shape
    cuts = _CUTS_A_POINT * size, dimension + 2
    return Search(
        new_envelope(design),
        new_projection(size),
        np.zeros(size + 1),
        np.zeros(size),
        np.zeros((size, dimension)),
        np.zeros(cuts, dtype=np.intp),
        np.zeros(cuts),
    )


def new_known(design: Floats) -> Known:
    size, dimension = design.shape
    shapes = (dimension,), (size + 1,), (size, dimension)
    return Known(*(np.empty((_MOST_REMEMBERED, *shape)) for shape in shapes))


@entry
def weigh_all(
    data: Data,
    start: Search,
    search: Search,
    known: Known,
    places: Floats,
    count: int,
    limits: tuple[float, float],
    found: Floats,
) -> None:
    """Fills `found` with each place's L. With a `count` that leaves it out, with the best fit's.

    A search may stop at a function that costs less than the first of the `limits`, or at a lower
    bound over the second.
    """
    size, (low, high), remembered = len(data.levels), limits, 0
    for row in range(len(places)):
        for j in range(places.shape[1]):
            search.envelope.places[j, size] = places[row, j]
        if remembered and _is_optimal(known, remembered, start, search):
            found[row] = low
            continue
        copy_projection(start.projection, search.projection)
        for point in range(size):
            copy_basis(start.envelope, search.envelope, point)
        found[row] = _search(data, search, count, low, high)
        if found[row] < low:
            _remember(data, search, known, remembered % _MOST_REMEMBERED, low)
            remembered += 1


@inlined
def _search(data: Data, search: Search, count: int, low: float, high: float) -> float:
    envelope, projection, values, heights, slopes, terms, weights = search
    size, dimension = len(slopes), slopes.shape[1]
    lower, cuts = _update(data, projection.u, values), 0
    for _ in range(_MOST_ROUNDS):
        slack, before = _slack(values, lower), cuts
        for point in range(size):
            heights[point] = height(envelope, values, count, point, slack)
            if math.isnan(heights[point]):
                return math.nan
            for j in range(dimension):
                slopes[point, j] = envelope.plane[j]
            if heights[point] < values[point] - 2 * slack:
                cut, cuts = cuts % len(terms), cuts + 1
                terms[cut, -1], weights[cut, -1] = point, 1
                for i in range(dimension + 1):
                    member, weight = envelope.members[point, i], envelope.inverses[point, i, -1]
                    terms[cut, i] = max(member, 0)
                    weights[cut, i] = -weight if member >= 0 and weight > DUST else 0
        if cuts == before:
            return lower
        upper = _cost(data, heights, values[size], slack) if low else math.inf
        if upper < low:
            return upper

        for taken in range(len(terms)):
            cut, excess = _most_broken(terms, weights, min(cuts, len(terms)), values)
            if excess <= slack:
                if not taken:
                    return math.nan
                break
            length = _set_normal(data, search, cut)
            if length < DUST or not take_in(projection, excess / length):
                return math.inf if len(data.pinned) else math.nan
            lower = _update(data, projection.u, values)
            if lower > high:
                return lower
    return math.nan


@step
def _update(data: Data, u: Floats, values: Floats) -> float:
    """Sets the values from `u`, and returns their cost."""
    size, cost, lowest = len(u), 0.0, math.inf
    for i in range(size):
        value = data.levels[i]
        if data.is_diagonal:
            value += data.root[i, i] * u[i]
        else:
            for j in range(size):
                value += data.root[i, j] * u[j]
        values[i], cost, lowest = value, cost + u[i] * u[i], min(lowest, value)
    values[size] = lowest
    return cost


@step
def _slack(values: Floats, cost: float) -> float:
    largest = 0.0
    for i in range(len(values)):
        largest = max(largest, abs(values[i]))
    return _TOUCHING * max(1.0, math.sqrt(cost)) + _ROUNDING * largest


@step
def _cost(data: Data, values: Floats, floor: float, slack: float) -> float:
    """Of the values raised to a floor. Infinite if that moves what has no variance."""
    levels, _, inverse, pinned, is_diagonal = data
    size, cost = len(levels), 0.0
    for i in range(len(pinned)):
        change = 0.0
        for j in range(size):
            change += pinned[i, j] * (max(values[j], floor) - levels[j])
        if abs(change) > slack:
            return math.inf
    for i in range(size):
        change = 0.0
        if is_diagonal:
            change = inverse[i, i] * (max(values[i], floor) - levels[i])
        else:
            for j in range(size):
                change += inverse[i, j] * (max(values[j], floor) - levels[j])
        cost += change * change
    return cost


@step
def _most_broken(terms: Indices, weights: Floats, cuts: int, values: Floats) -> tuple[int, float]:
    worst, most = 0, 0.0
    for cut in range(cuts):
        excess = 0.0
        for i in range(terms.shape[1]):
            excess += weights[cut, i] * values[terms[cut, i]]
        if excess > most:
            worst, most = cut, excess
    return worst, most


@step
def _set_normal(data: Data, search: Search, cut: int) -> float:
    """The cut's direction in `u`, with the lowest point for the candidate. Returns its length."""
    normal, values, root = search.projection.normal, search.values, data.root
    size, lowest, square = len(normal), 0, 0.0
    for j in range(size):
        normal[j] = 0
        if values[j] < values[lowest]:
            lowest = j
    for i in range(search.terms.shape[1]):
        point = search.terms[cut, i] if search.terms[cut, i] < size else lowest
        weight = search.weights[cut, i]
        for j in range(size):
            normal[j] += weight * root[point, j]
    for j in range(size):
        square += normal[j] * normal[j]
    length = math.sqrt(square)
    for j in range(size):
        normal[j] /= length
    return length


@inlined
def _remember(data: Data, search: Search, known: Known, slot: int, low: float) -> None:
    """Spends what is left of the cutoff on raising the lowest values, for more optima."""
    heights, size, dimension = search.heights, len(search.slopes), search.slopes.shape[1]
    floor = top = search.values[size]
    for point in range(size):
        top = max(top, heights[point])
    for _ in range(_BISECTIONS):
        middle = (floor + top) / 2
        if _cost(data, heights, middle, _TOUCHING) < low:
            floor = middle
        else:
            top = middle
    known.values[slot, size] = floor
    for point in range(size):
        known.values[slot, point] = max(heights[point], floor)
        for j in range(dimension):
            known.slopes[slot, point, j] = search.slopes[point, j] if heights[point] > floor else 0
    for j in range(dimension):
        known.places[slot, j] = search.envelope.places[j, size]


@inlined
def _is_optimal(known: Known, count: int, start: Search, search: Search) -> bool:
    """Whether the candidate is an optimum of the function of its nearest known neighbour."""
    envelope, values, (size, dimension) = search.envelope, search.values, search.slopes.shape
    places, nearest, least = envelope.places, 0, math.inf
    for slot in range(min(count, _MOST_REMEMBERED)):
        distance = 0.0
        for j in range(dimension):
            distance += (known.places[slot, j] - places[j, size]) ** 2
        if distance < least:
            nearest, least = slot, distance
    for point in range(size + 1):
        values[point] = known.values[nearest, point]
    slack = _slack(values, 0.0)
    for point in range(size):
        plane = values[point]
        for j in range(dimension):
            plane += known.slopes[nearest, point, j] * (places[j, size] - places[j, point])
        if plane > values[size] + slack:  # Another plane through the point may pass lower.
            copy_basis(start.envelope, envelope, point)
            if not height(envelope, values, size + 1, point, slack) >= values[point] - 2 * slack:
                return False
    return True
