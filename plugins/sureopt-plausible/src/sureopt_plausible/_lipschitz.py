"""L(x₀) for Lipschitz and Hölder functions, mostly with no program at all.

If x₀ is optimal with value m₀, each value lies in [m₀, m₀ + reach]. Clipping a function of the
space to those intervals keeps it in the space, so only the number m₀ is left to choose. That is
exact when the sample means fit. Otherwise, clipping the best fit bounds L from both sides.
"""

import functools

import numpy as np

from sureopt_plausible._arrays import Floats
from sureopt_plausible._fit import Fit, decided
from sureopt_plausible._observations import Observations
from sureopt_plausible._program import Solution, minimize
from sureopt_plausible._spaces import Holder, differences

_NEWTON_STEPS = 40
_ROUNDING = 1e-9


class LipschitzFit(Fit):
    batch = 2048

    def __init__(self, observations: Observations, assume: Holder) -> None:
        super().__init__(observations, assume, "squares")
        self._space, self._independent = assume, observations.covariance is None
        self._first, self._second = np.triu_indices(self.size, 1)
        self._matrix = differences(self.size, self._first, self._second) @ self.root
        self._gaps = self.levels[self._first] - self.levels[self._second]
        self._between = self._reach(self.points)[self._first, self._second]

    @functools.cached_property
    def base(self) -> Solution:
        return self._within(np.full(self.size, np.inf))

    def values(self, candidates: Floats, cutoff: float | None) -> Floats:
        reach = self._reach(candidates)
        values, unsettled = np.empty(len(reach)), np.arange(len(reach))
        if self._independent and self.base.point is not None:
            values, upper = self._bounds(reach, self.levels + self.root @ self.base.point)
            unsettled = np.flatnonzero(~decided(values, upper, cutoff))
        values[unsettled] = [self._within(reach[row]).value for row in unsettled]
        return values

    def solution(self, candidate: Floats) -> Solution:
        return self._within(self._reach(candidate[None])[0])

    def _reach(self, candidates: Floats) -> Floats:
        return self._space.reach(candidates, self.points) / self.unit

    def _within(self, reach: Floats) -> Solution:
        """m₀ drops out of Theorem 5, leaving mₖ - mₗ ≤ min(reach from k to l, from k to x₀)."""
        upper = np.minimum(self._between, reach[self._first]) - self._gaps
        lower = -np.minimum(self._between, reach[self._second]) - self._gaps
        return minimize(self._matrix, upper, self.size, lower=lower)

    def _bounds(self, reach: Floats, fitted: Floats) -> tuple[Floats, Floats]:
        variances = self.root.diagonal() ** 2
        pinned = variances == 0
        weights = np.divide(1, variances, out=np.zeros(self.size), where=~pinned)
        floors = fitted - reach  # The lowest m₀ from which each value can be reached.
        optimum, converged = _best_level(fitted, floors, weights)

        least, most = (
            floors[:, pinned].max(axis=1, initial=-np.inf),
            fitted[pinned].min(initial=np.inf),
        )
        optimum = optimum.clip(np.minimum(least, most), most)[:, None]
        clipped = np.minimum(np.maximum(fitted, optimum), optimum + reach)
        # The best fit is a projection, so any further move from it adds at least its own square.
        lower = self.base.value + converged * ((clipped - fitted) ** 2 @ weights)
        upper = (clipped - self.levels) ** 2 @ weights
        impossible = least > most + _ROUNDING
        return np.where(impossible, np.inf, lower), np.where(impossible, np.inf, upper)


def _best_level(values: Floats, floors: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """For each row, the m₀ that needs the least clipping, and 1 if it was found.

    The cost's derivative is piecewise linear, so Newton's method lands on its root exactly.
    """
    low, high = np.full(len(floors), values.min()), floors.max(axis=1)
    level, converged = low.copy(), np.ones(len(floors))
    rows = np.flatnonzero(high > low)
    for _ in range(_NEWTON_STEPS):
        if not len(rows):
            break
        at = level[rows]
        raised, lowered = (
            np.maximum(at[:, None] - values, 0),
            np.maximum(floors[rows] - at[:, None], 0),
        )
        slope, curvature = (raised - lowered) @ weights, (raised + lowered > 0) @ weights
        step = np.divide(slope, curvature, out=np.zeros(len(rows)), where=curvature > 0)
        low[rows], high[rows] = (
            np.where(slope < 0, at, low[rows]),
            np.where(slope > 0, at, high[rows]),
        )
        inside = (low[rows] < at - step) & (at - step < high[rows])
        moving = np.abs(step) > 1e-13 * (1 + np.abs(at))
        level[rows] = np.where(
            inside, at - step, np.where(moving, (low[rows] + high[rows]) / 2, at)
        )
        rows = rows[moving]
    converged[rows] = 0
    return level, converged
