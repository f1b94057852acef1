"""A quadratic model with a diagonal Hessian, and its minimum within a trust region."""

import math

import attrs
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_BISECTIONS = 16


def design_offsets(radius: float, back: Floats, forward: Floats) -> Floats:
    """Two offsets for each coordinate: one either way, or near a bound both on the roomier side."""
    near, far = [], []
    for behind, ahead in zip(back.tolist(), forward.tolist(), strict=True):
        below, above = -min(radius, behind), min(radius, ahead)
        near.append(below / 2 if above < -below / 4 else above)
        far.append(above / 2 if -below < above / 4 else below)
    return np.array([near, far])


@attrs.frozen(eq=False)
class Quadratic:
    gradient: Floats
    curvature: Floats

    @classmethod
    def through(cls, offsets: Floats, rises: Floats) -> "Quadratic":
        """Interpolates the rise from the centre at each of the `design_offsets`."""
        slopes = rises / offsets
        curvature = 2 * (slopes[0] - slopes[1]) / (offsets[0] - offsets[1])
        return cls(slopes[0] - curvature * offsets[0] / 2, curvature)

    def rise(self, step: Floats) -> float:
        return float(step @ (self.gradient + self.curvature * step / 2))

    def best_step(self, radius: float, back: Floats, forward: Floats) -> Floats:
        """Bisects on the ball's multiplier, under which each coordinate is a problem of its own."""
        # Plain numbers: for a few coordinates, they are many times quicker than arrays.
        lows = [-min(each, radius) for each in back.tolist()]
        highs = [min(each, radius) for each in forward.tolist()]
        terms = [*zip(self.gradient.tolist(), self.curvature.tolist(), lows, highs, strict=True)]

        def step_at(multiplier: float) -> list[float]:
            return [_lowest(slope, bowl + multiplier, a, b) for slope, bowl, a, b in terms]

        def is_too_long(step: list[float]) -> bool:
            return sum([each * each for each in step]) > radius**2

        step = step_at(0.0)
        if not is_too_long(step):
            return np.array(step)
        too_low = 0.0
        enough = _length(self.gradient) / radius + max(-min(self.curvature.tolist()), 0)
        for _ in range(_BISECTIONS):
            middle = (too_low + enough) / 2
            tried = step_at(middle)
            if is_too_long(tried):
                too_low, step = middle, tried
            else:
                enough = middle
        # Where the model is not convex the length jumps, and either side of the jump may be best.
        too_long = np.array(step)
        shortened = too_long * (radius / _length(too_long))
        return min(shortened, np.array(step_at(enough)), key=self.rise)


def _length(vector: Floats) -> float:
    return math.sqrt(vector.dot(vector))


def _lowest(slope: float, bowl: float, low: float, high: float) -> float:
    """Where a parabola through the origin is least, between two ends."""
    if bowl > 0:
        inner = -slope / bowl
        return low if inner < low else high if inner > high else inner
    return high if slope + bowl * (low + high) / 2 < 0 else low
