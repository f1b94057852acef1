"""Draws a space's random points: on its variables' scales, and within its nonlinear constraints."""

import functools

import numpy as np

import sureopt as so
from sureopt._base.types import Floats
from sureopt._regions.sampling import UniformSampler

_MOST_REJECTED = 20_000
"""Draws in a row that the nonlinear constraints may refuse."""
_STEPS_A_POINT = 4
_MOST_SHRINKS = 40
_DIRECTIONS = 256


class Drawer:
    def __init__(self, space: so.Space, uniform: UniformSampler) -> None:
        self._space, self._uniform = space, uniform
        self._integral = np.array(space.kinds) != "real"

    def sample(self, count: int, rng: np.random.Generator) -> list[so.Point]:
        space = self._space
        if not space.nonlinear_constraints:
            points = map(space._typed, self._rows(count, rng).tolist())
            if not len(space.constraints):
                return list(points)
            # Rounding can leave a point a hair outside an equality with large terms.
            return [space.feasible_point if space.violation(each) else each for each in points]

        has_foothold = not space.violation(space.feasible_point)
        found = [] if has_foothold and self._is_tiny else self._by_rejection(count, rng)
        if len(found) < count and not has_foothold:
            raise so.ProblemError(
                f"None of {_MOST_REJECTED:,} random settings met "
                f"{' and '.join(space.nonlinear_constraints)}. If the region is not empty, give "
                "the problem a start and, to search it evenly, a sampler."
            )
        return found + self._by_walking(count - len(found), rng)

    @functools.cached_property
    def _is_tiny(self) -> bool:
        """Judged with a generator of its own, so that no run depends on what ran before it."""
        return not self._by_rejection(1, np.random.default_rng(0))

    def _rows(self, count: int, rng: np.random.Generator) -> Floats:
        """Points that meet the linear constraints."""
        space, rows = self._space, self._uniform.draw(count, rng)
        columns = np.flatnonzero(np.array(space.log_scaled) & (space.lower < space.upper))
        if not len(columns):
            return rows
        corner, whole = space.lower, self._integral[columns]
        low, next_up, high = space.as_values(np.array([corner, corner + 1, space.upper]))[
            :, columns
        ]
        step = np.where(whole, next_up - low, 1.0)
        values = np.exp(rng.uniform(np.log(low), np.log(high + step * whole), (count, len(low))))
        offsets = (values - low) / step
        scaled = rows.copy()
        scaled[:, columns] = corner[columns] + np.where(whole, np.floor(offsets), offsets)
        scaled = scaled.clip(space.lower, space.upper)
        holds = [not space.constraints.broken_by(row) for row in scaled]
        return np.where(np.array(holds, bool)[:, None], scaled, rows)

    def _by_rejection(self, count: int, rng: np.random.Generator) -> list[so.Point]:
        found: list[so.Point] = []
        rejected = 0
        while rejected < _MOST_REJECTED:
            for row in self._rows(max(count, 64), rng).tolist():
                if len(found) == count:
                    return found
                rejected = rejected + 1 if self._space.violation(row) else 0
                found += [] if rejected else [self._space._typed(row)]
        return found[:count]

    def _by_walking(self, count: int, rng: np.random.Generator) -> list[so.Point]:
        """Hit-and-run from the known point, for a region too small to be hit by chance."""
        if not count:
            return []
        here, found = np.array(self._space.feasible_point, float), []
        ends = self._uniform.draw(_DIRECTIONS, rng)
        for _ in range(count):
            for _ in range(_STEPS_A_POINT):
                one, other = ends[rng.integers(len(ends), size=2)]
                direction = one - other
                if rng.random() < 0.5:  # A region may be thin in some coordinates alone.
                    direction = direction * (rng.random(len(here)) < rng.random())
                here = self._along(here, direction, rng)
            found.append(self._space._typed(here.tolist()))
        return found

    def _along(self, here: Floats, direction: Floats, rng: np.random.Generator) -> Floats:
        """Each miss shrinks the line towards `here`, as in Neal's slice sampling."""
        back, forward = -1.0, 1.0
        for _ in range(_MOST_SHRINKS):
            length = rng.uniform(back, forward)
            there = here + length * direction
            there = np.where(self._integral, np.round(there), there)
            if not self._space.violation(there.tolist()):
                return there
            back, forward = (length, forward) if length < 0 else (back, length)
        return here
