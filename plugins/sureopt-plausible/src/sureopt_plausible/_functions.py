"""A whole function through the fitted values, as in the paper's Figure 1."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

import sureopt as so
from sureopt_plausible._arrays import Floats, as_rows
from sureopt_plausible._fit import Fit
from sureopt_plausible._program import minimize
from sureopt_plausible._spaces import Convex, Holder, Lipschitz

Function = Callable[[ArrayLike], Floats]

_SLACKS = (0, 1e-10, 1e-8, 1e-6)  # Shares of the values' range, for the rounding in their fit.


def best_function(fit: Fit, candidate: ArrayLike, sign: int) -> Function:
    """One that attains the candidate's L, times `sign`."""
    assume, dimension = fit.assume, fit.points.shape[1]
    if type(assume) not in (Lipschitz, Holder, Convex):
        raise so.OptionError(
            f"best_fit needs Lipschitz, Holder or Convex alone. The conditions of '{assume}' "
            "hold at the design and the candidate, and define no function between them."
        )
    place = as_rows("candidate", candidate, dimension)
    if len(place) > 1:
        raise so.OptionError(f"Give one candidate, not {len(place)}.")
    fitted = fit.fitted(fit.solution(place[0]))
    points, values = np.vstack([fit.points, place]), np.append(fitted, fitted.min())
    if isinstance(assume, Holder):
        function = _between_cones(points, values, assume)
    else:
        function = _highest_plane(points, values, fit.unit)
    return lambda x: sign * function(as_rows("points", x, dimension))


def _between_cones(points: Floats, values: Floats, assume: Holder) -> Callable[[Floats], Floats]:
    """The mean of the highest and the lowest function through them, as in Theorem 5's proof."""

    def function(x: Floats) -> Floats:
        reach = assume.reach(x, points)
        return np.asarray(((values + reach).min(axis=1) + (values - reach).max(axis=1)) / 2)

    return function


def _highest_plane(points: Floats, values: Floats, unit: float) -> Callable[[Floats], Floats]:
    """Each point has the least steep plane that passes under the others. The lowest's is level."""
    centre, spans, scale = points.mean(axis=0), np.ptp(points, axis=0), np.ptp(values) + unit
    spans[spans == 0] = 1
    places = (points - centre) / spans
    slopes = scale * np.array(
        [
            _least_slope(places - place, (values - value) / scale)
            for place, value in zip(places, values, strict=True)
        ]
    )
    heights = values - (slopes * places).sum(axis=1)
    return lambda x: np.asarray((heights + (x - centre) / spans @ slopes.T).max(axis=1))


def _least_slope(steps: Floats, rises: Floats) -> Floats:
    for slack in _SLACKS:
        if (slope := minimize(steps, rises + slack, steps.shape[1]).point) is not None:
            return slope
    raise so.OptionError("The planes of this function could not be found. Try other units.")
