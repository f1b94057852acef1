"""L(x₀) for convex functions of several variables. `_kernels.search` has the method."""

import functools
import math

import attrs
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
_FLAT, _THIN = 1e-11, 1e-3  # A design's thickness, where each variable spans 1.
_ROUNDING = 1e-12
_MOST_FAILURES = 2  # Of the printed program in a batch, as each can take seconds.


class ConvexFit(Fit):
    """Where rounding defeats the search, a small design falls back on the printed program."""

    def __init__(self, observations: Observations, assume: Convex) -> None:
        super().__init__(observations, assume, "squares")
        self._frame = _Frame(self.points)
        self._design = self._frame.places(self.points)
        self.batch = min(4096, 20_000_000 // self.size**2)  # Compiled code hears no Ctrl-C.
        self._is_small = (self.size + 1) ** 3 * (self.points.shape[1] + 1) <= _LARGEST_PRINTED
        self._observations = observations

        squares = (self.root**2).sum(axis=0)  # Its columns are orthogonal, and some may be zero.
        inverse = np.ascontiguousarray((self.root / np.where(squares, squares, 1)).T)
        pinned = np.eye(self.size)[squares == 0]
        if observations.covariance is not None and len(pinned):
            pinned = np.eye(self.size) - self.root @ inverse
        self._data = Data(self.levels, self.root, inverse, pinned, observations.covariance is None)

    @functools.cached_property
    def base(self) -> Solution:
        value, search = self._best_fit
        if math.isnan(value) and self._is_small:
            return self._printed.base
        return _solution(value, search)

    def solution(self, candidate: Floats) -> Solution:
        place = self._frame.places(candidate[None])
        (value,), search = self._searched(self._best_fit[1], place, self.size + 1, _EXACTLY)
        if math.isnan(value) and self._is_small:
            return self._printed.solution(place[0])
        return _solution(float(value), search)

    def values(self, candidates: Floats, cutoff: float | None) -> Floats:
        # In a scattered order, the first functions that are found vouch for the most candidates.
        order = np.argsort(np.arange(len(candidates)) * _GOLDEN % 1)
        places = self._frame.places(candidates[order])
        limits = _EXACTLY if cutoff is None else (cutoff * (1 - MARGIN), cutoff * (1 + MARGIN))
        found, _ = self._searched(self._best_fit[1], places, self.size + 1, limits)
        failures = 0
        for row in np.flatnonzero(np.isnan(found)) if self._is_small else ():
            if failures < _MOST_FAILURES:
                found[row] = self._printed.solution(places[row]).value
                failures += math.isnan(found[row])
        values = np.empty(len(candidates))
        values[order] = found
        return values

    @functools.cached_property
    def _printed(self) -> Fit:
        return Fit(attrs.evolve(self._observations, points=self._design), self.assume, "squares")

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


class _Frame:
    """Coordinates in which the design has some width in every direction, or else none.

    Convexity does not depend on the coordinates, and the conditioning does. Shares that were
    rounded in a file, say, lie in a slab too thin for the search.
    """

    def __init__(self, points: Floats) -> None:
        spans = np.ptp(points, axis=0)
        self._held, self._spans = np.flatnonzero(spans == 0), np.where(spans, spans, 1)
        self._centre = np.where(spans, points.mean(axis=0), points[0])
        self._thin = _thin_axes((points - self._centre) / self._spans)

    def places(self, rows: Floats) -> Floats:
        places = np.ascontiguousarray((rows - self._centre) / self._spans)
        for held in self._held:  # Such a variable has no unit. Any step in it leaves the design.
            places[:, held] = abs(places[:, held]) > _ROUNDING * abs(self._centre[held])
        for axis, stretch in self._thin:
            places += np.outer((places * axis).sum(axis=1) * stretch, axis)
        return places


def _thin_axes(centred: Floats) -> list[tuple[Floats, float]]:
    """Each with the multiple of itself that a place's part along it gains."""
    if np.linalg.eigvalsh(centred.T @ centred)[0] > len(centred) * _THIN**2:  # The usual design.
        return []
    axes = np.linalg.svd(centred - centred.mean(axis=0), full_matrices=False)[2]
    widths = zip(axes, np.ptp(centred @ axes.T, axis=0).tolist(), strict=True)
    return [(axis, _THIN / width - 1) for axis, width in widths if _FLAT < width < _THIN]


def _solution(value: float, search: Search) -> Solution:
    return Solution(value, search.projection.u if math.isfinite(value) else None)
