"""L(x₀) for convex functions of several variables. `_kernels.search` has the method."""

import functools
import math

import numpy as np

from sureopt_plausible._arrays import Floats
from sureopt_plausible._fit import MARGIN, Fit
from sureopt_plausible._kernels.search import Data, Search, new_known, new_search, weigh_all
from sureopt_plausible._observations import Observations
from sureopt_plausible._program import Solution
from sureopt_plausible._spaces import Convex

_LARGEST_PRINTED = 1_000_000  # Entries of Theorem 6's matrix that DAQP solves in about a second.
_GOLDEN = (math.sqrt(5) - 1) / 2
_EXACTLY = (0.0, math.inf)


class ConvexFit(Fit):
    """Where rounding defeats the search, a small design falls back on the printed program."""

    def __init__(self, observations: Observations, assume: Convex) -> None:
        super().__init__(observations, assume, "squares")
        # Convexity does not depend on the variables' units, and the conditioning does.
        self._centre, self._spans = self.points.mean(axis=0), np.ptp(self.points, axis=0)
        self._spans[self._spans == 0] = 1
        self._design = (self.points - self._centre) / self._spans
        self.batch = min(4096, 20_000_000 // self.size**2)  # Compiled code hears no Ctrl-C.
        self._is_small = (self.size + 1) ** 3 * (self.points.shape[1] + 1) <= _LARGEST_PRINTED

        squares = (self.root**2).sum(axis=0)  # Its columns are orthogonal, and some may be zero.
        inverse = np.ascontiguousarray((self.root / np.where(squares, squares, 1)).T)
        pinned = np.eye(self.size)[squares == 0]
        if observations.covariance is not None and len(pinned):
            pinned = np.eye(self.size) - self.root @ inverse
        self._data = Data(self.levels, self.root, inverse, pinned, observations.covariance is None)

    @functools.cached_property
    def base(self) -> Solution:
        value, search = self._best_fit
        return super().base if math.isnan(value) and self._is_small else _solution(value, search)

    def solution(self, candidate: Floats) -> Solution:
        place = (candidate[None] - self._centre) / self._spans
        (value,), search = self._searched(self._best_fit[1], place, self.size + 1, _EXACTLY)
        if math.isnan(value) and self._is_small:
            return super().solution(candidate)
        return _solution(float(value), search)

    def values(self, candidates: Floats, cutoff: float | None) -> Floats:
        # In a scattered order, the first functions that are found vouch for the most candidates.
        order = np.argsort(np.arange(len(candidates)) * _GOLDEN % 1)
        places = np.ascontiguousarray((candidates[order] - self._centre) / self._spans)
        limits = _EXACTLY if cutoff is None else (cutoff * (1 - MARGIN), cutoff * (1 + MARGIN))
        values = np.empty(len(candidates))
        values[order], _ = self._searched(self._best_fit[1], places, self.size + 1, limits)
        if self._is_small and (failed := np.isnan(values)).any():
            values[failed] = super().values(candidates[failed], cutoff)
        return values

    @functools.cached_property
    def _best_fit(self) -> tuple[float, Search]:
        """Its L, and the state from which each candidate's search starts."""
        anywhere = np.zeros((1, self.points.shape[1]))
        (value,), search = self._searched(new_search(self._design), anywhere, self.size, _EXACTLY)
        return float(value), search if math.isfinite(value) else new_search(self._design)

    def _searched(
        self, start: Search, places: Floats, count: int, limits: tuple[float, float]
    ) -> tuple[Floats, Search]:
        search, known = new_search(self._design), new_known(self._design)
        found = np.empty(len(places))
        weigh_all(self._data, start, search, known, places, count, limits, found)
        return found, search


def _solution(value: float, search: Search) -> Solution:
    return Solution(value, search.projection.u if math.isfinite(value) else None)
