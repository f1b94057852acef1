"""The search of `astro-df` on a model that gives its own gradient.

The model at the incumbent then needs no design points: its slope is observed, and its curvature
comes from how the slope changed over the earlier steps.
"""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

import sureopt as so
from sureopt_solvers._box import Box, first_values
from sureopt_solvers._quadratic import Floats, Quadratic
from sureopt_solvers._slopes import Slopes

if TYPE_CHECKING:
    from sureopt_solvers._astro_df import AstroDF

_SMALLEST_RADIUS = 1e-9
_MOST_NOISE = 2.0
"""The gradient's standard error may be this many times its length. Common random numbers allow so
many, as the slope is then exact for the sample by which a step is judged."""
_MORE_AFTER_FAILURE = 1.2
_DAMPING = 0.2
"""Powell's: one step may take the curvature along it down to this share."""
_MOST_FAILURES = 8
"""In a row. The radius is then so small that a true gradient would have led downhill."""


class GradientSearch:
    """A step is taken only if the objective's own values bear it out."""

    def __init__(self, options: "AstroDF", sim: so.Simulator, box: Box, slopes: Slopes) -> None:
        self._options, self._sim, self._box, self._slopes = options, sim, box, slopes
        self.centre = box.start
        self._radius, self.count = options.radius, options.replications
        self._hessian = np.zeros((len(box.free),) * 2)

    def run(self) -> bool:
        """True if it went on until the budget ended, and False if the gradient led no further."""
        self._sim.recommend(self.centre.tolist())
        self._slopes.first(self.centre, self._radius, self.count)
        failures = 0
        while failures < _MOST_FAILURES and self._radius > _SMALLEST_RADIUS:
            if self._sim.remaining < self.count * self._slopes.cost:
                return True
            failures = 0 if self._iterate() else failures + 1
        return False

    def _iterate(self) -> bool:
        options, box, width = self._options, self._box, self._radius
        slope, movable = self._sample_adaptively()
        step = self._step(slope, movable)
        (candidate,) = box.moved(self.centre, step[None])
        step = (candidate - self.centre)[box.free] / box.scale
        predicted = -float(step @ (slope + self._hessian @ step / 2))
        points = [tuple(self.centre.tolist()), tuple(candidate.tolist())]
        before, after = first_values(self._sim, points, self.count).mean(axis=1)
        gain, length = before - after, float(np.linalg.norm(step)) / math.sqrt(len(step))
        if predicted <= 0 or gain < options.accept * predicted:
            self._radius = options.shrink * max(min(self._radius, length), self._radius / 4)
            self._grow_sample(_MORE_AFTER_FAILURE)
            return False
        self._learn(step, self._slopes.first(candidate, width, self.count).mean(axis=1) - slope)
        if gain >= options.succeed * predicted:
            self._radius = min(max(self._radius, options.grow * length), 1.0)
        self.centre, scale = candidate, box.scale
        self._sim.recommend(points[1])
        box.keep_up_with(candidate)
        self._hessian *= np.outer(box.scale / scale, box.scale / scale)
        return True

    def _sample_adaptively(self) -> tuple[Floats, NDArray[np.intp]]:
        """The slope, once noise no longer swamps it, and the coordinates that no bound holds."""
        back, forward = self._box.room(self.centre)
        while True:
            slopes = self._slopes.first(self.centre, self._radius, self.count)
            slope = slopes.mean(axis=1)
            movable = np.flatnonzero(np.where(slope > 0, back, forward) > 0)
            noise = slopes[movable].var(axis=1, ddof=1).sum() / self.count
            is_clear = noise <= _MOST_NOISE**2 * (slope[movable] ** 2).sum()
            if is_clear or not self._grow_sample(1.5):
                return slope, movable

    def _grow_sample(self, factor: float) -> bool:
        """It never falls, and always leaves budget for a few more steps."""
        most = int(self._sim.remaining) // (4 * self._slopes.cost)
        count, self.count = self.count, max(min(math.ceil(factor * self.count), most), self.count)
        return self.count > count

    def _step(self, slope: Floats, movable: NDArray[np.intp]) -> Floats:
        """Along the Hessian's eigenvectors, the model is one with a diagonal Hessian."""
        step = np.zeros(len(slope))
        if slope[movable].any():
            curvature, axes = np.linalg.eigh(self._hessian[np.ix_(movable, movable)])
            model, reach = Quadratic(slope[movable] @ axes, curvature), math.sqrt(len(slope))
            room = np.full(len(movable), math.inf)
            step[movable] = axes @ model.best_step(self._radius * reach, room, room)
        return step

    def _learn(self, step: Floats, change: Floats) -> None:
        """The damped BFGS update, which keeps the model convex."""
        along = float(step @ change)
        if not self._hessian.any():
            self._hessian = np.eye(len(step)) * max(along, 0) / (step @ step)
        expected = self._hessian @ step
        if (bowl := step @ expected) <= 0:
            return
        if along < _DAMPING * bowl:
            change = expected + (1 - _DAMPING) * bowl / (bowl - along) * (change - expected)
        self._hessian += np.outer(change, change / (step @ change))
        self._hessian -= np.outer(expected, expected / bowl)
