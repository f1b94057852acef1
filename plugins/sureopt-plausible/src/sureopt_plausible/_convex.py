"""L(x₀) for convex functions, where each program that is solved also bounds the others.

Its solution is a function that may have other candidates as optima too. Its multipliers add up to
one inequality on the values, which with small changes holds for the candidates nearby.
"""

import math
from typing import Any

import numpy as np
import scipy

from sureopt_plausible._arrays import Floats
from sureopt_plausible._fit import Fit, decided
from sureopt_plausible._observations import Observations
from sureopt_plausible._program import Solution, minimize
from sureopt_plausible._spaces import Convex

_ROUNDING = 1e-9
_TOUCHING = 1e-8
_MOST_REMEMBERED = 60
_MOST_FOR_A_HULL = 4


class ConvexFit(Fit):
    """Theorem 6. Its unknowns are `u`, the subgradients and m₀. Its rows are the design's own
    conditions, each point's plane under m₀ at the candidate, and m₀ under each value."""

    def __init__(self, observations: Observations, assume: Convex) -> None:
        super().__init__(observations, assume, "squares")
        self.batch = 4096
        # Convexity does not depend on the variables' units, and the conditioning does.
        self._centre, self._spans = self.points.mean(axis=0), np.ptp(self.points, axis=0)
        self._spans[self._spans == 0] = 1
        self._design = (self.points - self._centre) / self._spans
        self._levels = (self.means - self.means.min()) / self.unit

        size, slopes = self.size, self.points.size
        own, _ = assume.conditions(self._design)
        ones, blank = np.ones((size, 1)), np.zeros((size, slopes))
        self._matrix = np.block(
            [
                [own[:, :size] @ self.root, own[:, size:], np.zeros((len(own), 1))],
                [self.root, blank, -ones],
                [-self.root, blank, ones],
            ]
        )
        self._limits = np.concatenate([-own[:, :size] @ self._levels, -self._levels, self._levels])
        self._planes, self._slopes = len(own) + np.arange(size), slice(size, size + slopes)
        self._owners = own[:, :size].argmax(axis=1)
        self._plane_columns = size + np.arange(slopes).reshape(self.points.shape)

    def values(self, candidates: Floats, cutoff: float | None) -> Floats:
        places = (candidates - self._centre) / self._spans
        values = np.full(len(places), np.nan_to_num(self.base.value, posinf=np.inf))
        upper = np.full(len(places), np.inf)
        done: dict[Any, Floats] = {}
        # In a scattered order, the first solutions bound the most.
        rows = np.random.default_rng(0).permutation(len(places))
        while len(rows := rows[~decided(values[rows], upper[rows], cutoff)]):
            solved, rows = rows[0], rows[1:]
            self._matrix[self._planes[:, None], self._plane_columns] = places[solved] - self._design
            nearest = min(
                done, key=lambda row: math.dist(places[row], places[solved]), default=None
            )
            solution = minimize(self._matrix, self._limits, self.size, guess=done.get(nearest))
            if solution.multipliers is not None and len(done) < _MOST_REMEMBERED:
                done[solved] = solution.multipliers
            values[solved] = solution.value
            if solution.value <= (self.base.value + 1e-10 if cutoff is None else cutoff):
                upper[rows] = np.minimum(upper[rows], self._upper_bounds(solution, places[rows]))
            elif cutoff is not None:
                values[rows] = np.maximum(values[rows], self._lower_bounds(solution, places[rows]))
        return values

    def _upper_bounds(self, solution: Solution, places: Floats) -> Floats:
        assert solution.point is not None
        fitted = self._levels + self.root @ solution.point[: self.size]
        slopes = solution.point[self._slopes].reshape(self.points.shape)
        slopes = np.concatenate([slopes, _facet_slopes(self._design, fitted)])
        # Each plane is raised until it touches the fitted values, so any slope at all is safe.
        clearances = fitted[:, None] - self._design @ slopes.T
        heights = clearances.min(axis=0)
        touches = (clearances <= heights + _TOUCHING).astype(np.float32)
        under = (places @ slopes.T + heights <= fitted.min() + _ROUNDING).astype(np.float32)
        return np.where((under @ touches.T).min(axis=1) > 0, solution.value, np.inf)

    def _lower_bounds(self, solution: Solution, places: Floats) -> Floats:
        if solution.multipliers is None:
            return np.zeros(len(places))
        multipliers = solution.multipliers.clip(min=0) / solution.multipliers.max()
        dimension = self._design.shape[1]
        active = np.flatnonzero(multipliers[: self._planes[0]])
        on_slopes = self._matrix[active, self._slopes].T

        # The active multipliers must cancel the subgradients. Both are affine in the candidate:
        # column 0 is the constant, and the others go with its coordinates.
        affine = np.column_stack(
            [-self._design.ravel(), np.tile(np.eye(dimension), (self.size, 1))]
        )
        needed = -multipliers[self._planes].repeat(dimension)[:, None] * affine
        weights = np.outer(multipliers[active], np.arange(dimension + 1) == 0)
        weights += np.linalg.lstsq(on_slopes, needed - on_slopes @ weights, rcond=None)[0]
        terms = np.column_stack([np.ones(len(places)), places])
        residuals, weights = terms @ (on_slopes @ weights - needed).T, terms @ weights.T

        # Each design point's rows make an inequality of their own, so one that fails is left out.
        owners = self._owners[active]
        failing = (weights < -1e-12) @ (owners[:, None] == np.arange(self.size)).astype(float) > 0
        failing |= (abs(residuals) > 1e-11).reshape(-1, self.size, dimension).any(axis=2)
        on_planes, on_lowest = multipliers[self._planes] * ~failing, multipliers[-self.size :]
        rows = np.column_stack([self._matrix[:, : self.size], self._limits])
        lowest = on_lowest @ rows[-self.size :] / max(on_lowest.sum(), 1e-300)
        cuts = (weights * ~failing[:, owners]) @ rows[active] + on_planes @ (
            rows[self._planes] + lowest
        )
        shortfalls, squares = np.minimum(cuts[:, -1], 0), (cuts[:, :-1] ** 2).sum(axis=1)
        usable = (squares > _ROUNDING) & (on_lowest.sum() > 0)
        return np.asarray(
            np.divide(shortfalls**2, squares, out=np.zeros(len(places)), where=usable)
        )


def _facet_slopes(design: Floats, values: Floats) -> Floats:
    """The extreme subgradients: the slopes of the lower hull, with a steep wall far outside it."""
    dimension = design.shape[1]
    if dimension > _MOST_FOR_A_HULL:
        return np.empty((0, dimension))
    span = float(np.ptp(values)) + 1
    rim = 3 * dimension * np.concatenate([np.eye(dimension), -np.eye(dimension)])
    heights = np.append(values - values.min(), np.full(len(rim), 1e3 * span) + np.arange(len(rim)))
    try:
        hull = scipy.spatial.ConvexHull(np.column_stack([np.vstack([design, rim]), heights / span]))
    except scipy.spatial.QhullError:
        return np.empty((0, dimension))
    lower = hull.equations[hull.equations[:, dimension] < -1e-9]
    slopes: Floats = -span * lower[:, :dimension] / lower[:, dimension, None]
    return slopes
