"""Finds which visited points shape the most promising area (section 4.2.1 of the paper).

The point at `centre + offset` gives the plane `offset @ u <= share * |offset|²`, where a share of
one half is the bisector. The point is active if the area would grow without its plane.
"""

import functools

import numpy as np

from sureopt_isc._arrays import Floats, Ints, Mask, squared_lengths
from sureopt_isc._lp import LinearProgram
from sureopt_isc._region import Region

_MARGIN = 1e-7
_ROWS_AT_ONCE = 128
_CHEAP_LP = 2
_OVERSHOOT = 1.5
_LIKELY = 3


class Planes:
    def __init__(self, region: Region, centre: Ints, points: Ints, shares: Floats) -> None:
        self._region, self._centre = region, centre
        offsets = points - centre
        lengths = np.sqrt(squared_lengths(offsets))
        self._normals = offsets / lengths[:, None]
        self._distances = shares * lengths

    def active(self) -> Mask:
        active = self._plainly_active(np.arange(len(self._normals)))
        undecided = np.flatnonzero(~active)
        for plane in undecided[np.argsort(-self._distances[undecided], kind="stable")].tolist():
            active[plane] = self._solve(plane)
        return active

    def any_active(self, among: int) -> bool:
        """Whether any of the first `among` planes is active."""
        nearest_first = np.argsort(self._distances[:among], kind="stable")
        likely, rest = np.split(nearest_first, [_LIKELY])
        if self._plainly_active(nearest_first[: 4 * _LIKELY]).any():
            return True
        if any(map(self._solve, likely.tolist())):
            return True
        if len(rest) > 2 * self._normals.shape[1]:
            rest = rest[self._cuts_bounding_box(rest)]
        return any(map(self._solve, rest.tolist()))

    def _cuts_bounding_box(self, planes: Ints) -> Mask:
        """Two LPs a coordinate find the area's box, and a plane that misses it is redundant."""
        axes = np.eye(self._normals.shape[1])
        above, below = (np.array([*map(self._program.maximum, side)]) for side in (axes, -axes))
        if not np.isfinite([above, below]).all():
            return np.ones(len(planes), dtype=bool)
        normals = self._normals[planes]
        furthest = np.maximum(normals * above, -normals * below).sum(axis=1)
        cuts: Mask = furthest >= self._distances[planes] * (1 - 10 * _MARGIN)
        return cuts

    def _plainly_active(self, planes: Ints) -> Mask:
        """A plane needs no LP if one of its points is strictly inside all other constraints."""
        walls, room = self._region.walls(self._centre)
        normals = np.concatenate([self._normals, walls])
        limits = np.concatenate([self._distances * (1 - _MARGIN), room + _MARGIN**2])
        rounds = 1 if self._region.dimension <= _CHEAP_LP else 3 * self._region.dimension
        batches = np.split(planes, range(_ROWS_AT_ONCE, len(planes), _ROWS_AT_ONCE))
        return np.concatenate(
            [_has_witness(some, self._distances[some], normals, limits, rounds) for some in batches]
        )

    def _solve(self, plane: int) -> bool:
        """Maximises along the plane's normal without it. A redundant plane stays out."""
        distance = self._distances[plane]
        self._program.set_limit(plane, 1.01 * distance)
        active = self._program.maximum(self._normals[plane]) > distance * (1 + _MARGIN)
        if active:
            self._program.set_limit(plane, distance)
        return bool(active)

    @functools.cached_property
    def _program(self) -> LinearProgram:
        return self._region.relaxation(self._centre, self._normals, self._distances)


def _has_witness(
    planes: Ints, distances: Floats, normals: Floats, limits: Floats, rounds: int
) -> Mask:
    """Starts at each plane's point nearest to the centre, and slides along it out of the worst
    violation: the relaxation method, for all planes at once. In many dimensions nearly every
    plane is active, and this shows it at a hundredth of an LP's cost.
    """
    found = np.zeros(len(planes), dtype=bool)
    seeking = np.arange(len(planes))
    points = normals[planes] * distances[:, None]
    for remaining in reversed(range(rounds)):
        rows, own = np.arange(len(seeking)), planes[seeking]
        excess = points @ normals.T
        excess -= limits
        excess[rows, own] = -np.inf
        worst = excess.argmax(axis=1)
        depth = excess[rows, worst]
        found[seeking[depth < 0]] = True
        if not remaining or found.all():
            break
        cosines = (normals[worst] * normals[own]).sum(axis=1, keepdims=True)
        slide = normals[worst] - cosines * normals[own]
        squares = squared_lengths(slide)
        going = (depth >= 0) & (squares > _MARGIN)
        lengths = _OVERSHOOT * (depth + 1e-3 * distances[seeking])[going] / squares[going]
        seeking, points = seeking[going], points[going] - lengths[:, None] * slide[going]
    return found
