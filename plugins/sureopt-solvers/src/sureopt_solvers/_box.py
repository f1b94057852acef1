"""Continuous variables in units of their own range, so that defaults suit any problem."""

import numpy as np

import sureopt as so
from sureopt_solvers._quadratic import Floats

_SCALING_DRAWS = 30

CLEARANCE = 0.7
"""Trial points go only this share of the way to a bound, where models are often singular."""


class Box:
    """
    Attributes:
        start: The problem's start, or a random point.
        free: The coordinates that are not fixed.
        scale: For each of those its range, or if it is unbounded its typical size.
    """

    def __init__(self, sim: so.Simulator) -> None:
        self._space = space = sim.space
        self.start = np.array(space.start or space.sample(1, sim.rng)[0], dtype=float)
        self.free = np.flatnonzero(space.upper > space.lower)
        self._widths, sizes = (space.upper - space.lower)[self.free], np.abs(self.start)
        if np.isinf(self._widths).any() and space.can_sample:
            drawn = space.sample(_SCALING_DRAWS, sim.rng)
            sizes = np.ptp(np.vstack([self.start, drawn]), axis=0)
        sizes = np.where(sizes > 0, sizes, 1.0)[self.free]
        self.scale: Floats = np.where(np.isfinite(self._widths), self._widths, sizes)

    def room(self, centre: Floats) -> tuple[Floats, Floats]:
        """How far one can go back and forward."""
        back, forward = centre - self._space.lower, self._space.upper - centre
        if len(self.free) < len(centre):
            back, forward = back[self.free], forward[self.free]
        return back / self.scale, forward / self.scale

    def moved(self, centre: Floats, steps: Floats) -> Floats:
        """A row for each step from the centre, cut off at the bounds."""
        if len(self.free) == len(centre):
            return self.clip(centre + steps * self.scale)
        rows = np.tile(centre, (len(steps), 1))
        rows[:, self.free] += steps * self.scale
        return self.clip(rows)

    def clip(self, rows: Floats) -> Floats:
        clipped: Floats = np.minimum(np.maximum(rows, self._space.lower), self._space.upper)
        return clipped

    def keep_up_with(self, centre: Floats) -> None:
        """Lets the scale of an unbounded variable grow on the way to a far optimum."""
        sizes = np.maximum(self.scale, abs(centre[self.free]))
        self.scale = np.where(np.isinf(self._widths), sizes, self.scale)


def as_points(rows: Floats) -> list[so.Point]:
    return list(map(tuple, rows.tolist()))


def first_values(sim: so.Simulator, points: list[so.Point], count: int) -> Floats:
    """The first `count` at each point, which line up under common random numbers."""
    return np.array([sample.values[:count] for sample in sim.top_up(points, count)])
