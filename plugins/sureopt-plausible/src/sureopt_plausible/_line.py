"""L(x₀) for convex functions of one variable.

Convexity is then a condition on each three neighbours, and the candidate adds up to four. A mixture
of two functions that fit also fits, and its optimum passes through every place between theirs. So L
never falls on the way out from the best fit's optimum, and bisection finds the ends of the set.
"""

import bisect
import functools
import math

import numpy as np
import scipy

from sureopt_plausible._arrays import Floats
from sureopt_plausible._fit import Fit
from sureopt_plausible._observations import Observations
from sureopt_plausible._program import Solution, minimize
from sureopt_plausible._spaces import Convex

_ROUNDING = 1e-12
_BOTH_WAYS = np.array([-1.0, 1.0])
_FEWEST_FOR_HINGES = 12  # With many points nearly all conditions bind, and few hinges are needed.


class LineFit(Fit):
    """Where one of its programs fails, it falls back on the printed one."""

    batch = 100_000

    def __init__(self, observations: Observations, assume: Convex) -> None:
        super().__init__(observations, assume, "squares")
        order = np.argsort(self.points[:, 0])
        places = self.points[order, 0]
        self._places: list[float] = places.tolist()
        self._slack = min(_ROUNDING * abs(places).max(), 1e-6 * np.ptp(places))
        # Each row is a linear function of `u`, whose constant is the last entry.
        self._values = np.column_stack([self.root, self.levels])[order]
        steps = np.diff(places)[:, None]
        self._slopes = np.diff(self._values, axis=0) / steps
        self._bends = -np.diff(self._slopes, axis=0) / (1 / steps[1:] + 1 / steps[:-1])
        by_hinges = self.size >= _FEWEST_FOR_HINGES and self.root.any(axis=0).all()
        self._hinges = _Hinges(self) if by_hinges else None

    @functools.cached_property
    def base(self) -> Solution:
        found = (self._hinges and self._hinges.fit(None)) or self._within([])
        return super().base if math.isnan(found.value) else found

    def values(self, candidates: Floats, cutoff: float | None) -> Floats:
        places, rows = np.unique(candidates[:, 0], return_inverse=True)
        values = None if cutoff is None else self._bisected(places, cutoff)
        if values is None:
            values = self._each(places)
            if (failed := np.isnan(values)).any():
                values[failed] = super().values(places[failed, None], cutoff)
        return values[rows]

    def solution(self, candidate: Floats) -> Solution:
        found = self._at(float(candidate[0]))
        return super().solution(candidate) if math.isnan(found.value) else found

    def _bisected(self, places: Floats, cutoff: float) -> Floats | None:
        """Zero within the set and infinite outside it, or None if any program failed."""
        if self.base.point is None:
            return None
        middle, found = self._before_optimum(places), []

        def is_out(row: int) -> bool:
            found.append(self._at(float(places[row])).value)
            return found[-1] > cutoff

        values = np.full(len(places), math.inf)
        below = bisect.bisect(range(middle - 1, -1, -1), False, key=is_out)
        above = bisect.bisect(range(middle, len(places)), False, key=is_out)
        values[middle - below : middle + above] = 0
        return None if any(map(math.isnan, found)) else values

    def _each(self, places: Floats) -> Floats:
        """Where L is the same at both ends of a run on one side of the optimum, it is all along."""
        values, middle = np.full(len(places), math.nan), self._before_optimum(places)
        runs = [run for run in ((0, middle - 1), (middle, len(places) - 1)) if run[0] <= run[1]]
        for end in {end for run in runs for end in run}:
            values[end] = self._at(float(places[end])).value
        while runs:
            first, last = runs.pop()
            is_flat = math.isclose(
                values[first], values[last], rel_tol=_ROUNDING, abs_tol=_ROUNDING
            )
            if is_flat and self.base.point is not None:
                values[first + 1 : last] = values[first]
            elif last > first + 1:
                between = (first + last) // 2
                values[between] = self._at(float(places[between])).value
                runs += [(first, between), (between, last)]
        return values

    def _before_optimum(self, places: Floats) -> int:
        """How many of the places lie below the optimum of the best fit."""
        if self.base.point is None:
            return 0
        fitted = self._values @ np.append(self.base.point[: self.size], 1)
        return int(places.searchsorted(self._places[fitted.argmin()]))

    def _at(self, place: float) -> Solution:
        """The values fall towards the place, and the lines from both sides pass low enough."""
        places, values, slopes = self._places, self._values, self._slopes
        left = bisect.bisect(places, place + self._slack) - 1
        if left >= 0 and place - places[left] <= self._slack:
            place = places[left]
        if self._hinges and (found := self._hinges.fit(place)):
            return found
        right, conditions = left + 1, []
        if left > 0:
            conditions.append(values[left] - values[left - 1])
        if right < self.size - 1:
            conditions.append(values[right] - values[right + 1])
        if left >= 0 and right < self.size:
            rise, past = values[right] - values[left], place - places[left]
            if not past:
                conditions.append(-rise)
            elif left > 0:
                conditions.append(past * slopes[left - 1] - rise)
            if right < self.size - 1:
                conditions.append((place - places[right]) * slopes[right] + rise)
        return self._within(conditions)

    def _within(self, conditions: list[Floats]) -> Solution:
        rows = np.concatenate([self._bends, conditions]) if conditions else self._bends
        return minimize(rows[:, :-1], -rows[:, -1], self.size)


class _Hinges:
    """The same programs as nonnegative least squares, where every mean is free to move.

    A convex function that is lowest at x₀ is a constant plus hinges that rise away from there, with
    their corners at x₀ and at the design.
    """

    def __init__(self, fit: Fit) -> None:
        self._places, self._corners = fit.points, np.sort(fit.points[:, 0])
        to_errors = (fit.root / (fit.root**2).sum(axis=0)).T
        level = to_errors.sum(axis=1)
        # This takes out the best constant too.
        self._to_errors = to_errors - np.outer(level, level @ to_errors) / (level @ level)
        self._target = self._to_errors @ fit.levels
        self._rounding = 1e-14 * float(np.linalg.norm(self._target))
        self._falling = self._to_errors @ np.maximum(self._corners - self._places, 0)
        self._rising = self._to_errors @ np.maximum(self._places - self._corners, 0)

    def fit(self, optimum: float | None) -> Solution | None:
        """With no optimum, of any convex function. None if the solver gives up."""
        parts = [self._falling[:, -1:], self._rising]
        if optimum is not None:
            below = self._corners.searchsorted(optimum)
            above = self._corners.searchsorted(optimum, "right")
            own = self._to_errors @ np.maximum((self._places - optimum) * _BOTH_WAYS, 0)
            parts = [self._falling[:, :below], own, self._rising[:, above:]]
        hinges = np.concatenate(parts, axis=1)
        lengths = np.sqrt(np.einsum("ij,ij->j", hinges, hinges))
        hinges = hinges[:, lengths > 0] / lengths[lengths > 0]
        try:
            weights, _ = scipy.optimize.nnls(hinges, self._target)
        except RuntimeError:
            return None
        errors = hinges @ weights - self._target
        # Too large a value would rule a candidate out, so no hinge may be left that would lower it.
        if (errors @ hinges).min() < -1e-9 * (1 + math.sqrt(errors @ errors)) - self._rounding:
            return None
        return Solution(float(errors @ errors), errors)
