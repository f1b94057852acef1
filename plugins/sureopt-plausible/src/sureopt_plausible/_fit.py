"""The discrepancy L(x₀) for any function space, one program a candidate."""

import functools

import numpy as np

import sureopt as so
from sureopt_plausible._arrays import Floats, Mask, matches
from sureopt_plausible._null import Norm
from sureopt_plausible._observations import Observations
from sureopt_plausible._program import Solution, minimize
from sureopt_plausible._spaces import Arbitrary, FunctionSpace, checked

MARGIN = 1e-5
"""A bound decides a candidate only if it is this far, relatively, from the cutoff."""


class Fit:
    """Works in standard errors from the sample means, so that no offset or scale matters.

    A function's values are `levels + root @ u`, in multiples of `unit` above the lowest mean. A
    point with no variance has no part in `root`, and so is pinned to its mean.
    """

    batch = 16
    """How many candidates to take between reports of progress."""

    def __init__(self, observations: Observations, assume: FunctionSpace, norm: Norm) -> None:
        self.points, self.means = observations.points, observations.means
        self.assume, self.norm, self.size = assume, norm, len(self.means)
        errors = observations.stderrs
        self.unit = float(
            np.median(errors[errors > 0]) if errors.any() else np.ptp(self.means) or 1
        )
        self.levels = (self.means - self.means.min()) / self.unit
        self.root = np.diag(errors / self.unit)
        if observations.covariance is not None and norm == "squares":
            spreads, axes = np.linalg.eigh(observations.covariance / observations.counts[0])
            self.root = (
                axes * np.sqrt(np.where(spreads > 1e-14 * spreads.max(), spreads, 0)) / self.unit
            )

    @functools.cached_property
    def base(self) -> Solution:
        """The best fit of any function in the space. No candidate's L is lower."""
        matrix, limits = checked(self.assume, self.points)
        return minimize(*self.standardized(matrix, limits), self.size, self.norm)

    def values(self, candidates: Floats, cutoff: float | None) -> Floats:
        """Each L, or given a cutoff any number on the same side of it. NaN marks a failure."""
        simulated = matches(candidates, self.points)
        values = np.zeros(len(candidates))
        for row, index in enumerate(simulated.tolist()):
            if index >= 0 or not isinstance(self.assume, Arbitrary):
                values[row] = self._solve(candidates[row], index).value
        return values

    def solution(self, candidate: Floats) -> Solution:
        """The best fit of a function whose optimum is there."""
        return self._solve(candidate, int(matches(candidate[None], self.points)[0]))

    def fitted(self, solution: Solution) -> Floats:
        """Its values at the design, in the units of the means."""
        if solution.point is None:
            raise so.OptionError(
                f"No function that is {self.assume} fits, as it would have to move a mean that "
                "has no variance."
                if solution.value == np.inf
                else "The program for this function could not be solved. Try other units."
            )
        return np.asarray(self.means + self.unit * self.root @ solution.point[: self.size])

    def standardized(self, matrix: Floats, limits: Floats) -> tuple[Floats, Floats]:
        """Conditions on values and extra unknowns, as conditions on `u` and rescaled extras."""
        on_values, extras = matrix[:, : self.size], matrix[:, self.size :]
        lowest = self.means.min()
        room = limits - on_values @ (self.means - lowest) - on_values.sum(axis=1) * lowest
        spans = np.abs(extras).max(axis=0, initial=0)
        return np.hstack(
            [on_values @ self.root, extras / np.where(spans, spans, 1)]
        ), room / self.unit

    def _solve(self, candidate: Floats, simulated: int) -> Solution:
        points = self.points if simulated >= 0 else np.vstack([self.points, candidate])
        matrix, limits = checked(self.assume, points)
        lowest = np.eye(self.size, matrix.shape[1]) * -1
        lowest[:, simulated if simulated >= 0 else self.size] += 1
        matrix, limits = np.vstack([matrix, lowest]), np.append(limits, np.zeros(self.size))
        if simulated < 0:  # Its value is one more extra unknown, counted from the lowest mean.
            limits -= matrix[:, self.size] * self.means.min()
        return minimize(*self.standardized(matrix, limits), self.size, self.norm)


def decided(lower: Floats, upper: Floats, cutoff: float | None) -> Mask:
    """Where bounds on L leave nothing for a program to settle."""
    with np.errstate(invalid="ignore"):
        settled: Mask = (lower == np.inf) | (upper - lower <= 1e-10 * (1 + lower))
    if cutoff is None:
        return settled
    clear: Mask = (lower > cutoff * (1 + MARGIN)) | (upper < cutoff * (1 - MARGIN))
    return clear | (settled & (np.abs(lower - cutoff) > MARGIN * cutoff))
