"""Critical values, by quadrature that is fast enough to call inside a search."""

import functools
import math
from collections.abc import Callable

import numpy as np
import scipy
from numpy.typing import NDArray

import sureopt as so

Floats = NDArray[np.float64]


@functools.lru_cache(maxsize=1024)
def rinott_constant(systems: int, confidence: float, first_stage: int) -> float:
    """Rinott's h for selecting the best of `systems` after `first_stage` replications of each.

    >>> round(rinott_constant(10, 0.95, 20), 3)
    3.875
    """
    if systems < 2 or first_stage < 2 or not 1 / systems < confidence < 1:
        raise so.OptionError(
            "Rinott's constant needs at least 2 systems, a first stage of at least 2 and a "
            f"confidence between 1/systems and 1, not {systems}, {first_stage} and {confidence}."
        )
    ratios, weights = _variance_ratios(first_stage - 1)
    scale = 1 / np.sqrt(1 / ratios[:, None] + 1 / ratios)

    def chance_of_error(h: float) -> float:
        pair_errors = scipy.special.ndtr(-h * scale) @ weights
        return float(-np.expm1((systems - 1) * np.log1p(-pair_errors)) @ weights)

    return _falls_to(1 - confidence, chance_of_error)


@functools.lru_cache(maxsize=4096)
def studentized_range_quantile(probability: float, groups: int, freedom: int) -> float:
    """A quantile of the range of `groups` normal means over their estimated standard error.

    >>> round(studentized_range_quantile(0.95, 3, 10), 2)
    3.88
    """
    if groups < 2 or freedom < 1 or not 0 < probability < 1:
        raise so.OptionError(
            "The studentized range needs a probability between 0 and 1, at least 2 groups and 1 "
            f"degree of freedom, not {probability}, {groups} and {freedom}."
        )
    ratios, weights = _variance_ratios(freedom)
    deviations, tail = np.sqrt(ratios), _range_tail(groups)
    return _falls_to(
        1 - probability, lambda q: float(np.interp(q * deviations, _WIDTHS, tail) @ weights)
    )


_WIDTHS = np.linspace(0, 12, 601)
_TOPS = np.linspace(-7, 8, 61)


@functools.cache
def _mass_below_top() -> Floats:
    return scipy.special.ndtr(_TOPS) - scipy.special.ndtr(_TOPS - _WIDTHS[:, None])


@functools.lru_cache(maxsize=256)
def _range_tail(groups: int) -> Floats:
    """The chance that the range of standard normals exceeds each of `_WIDTHS`."""
    density = np.exp(-(_TOPS**2) / 2)
    tail: Floats = 1 - groups * _mass_below_top() ** (groups - 1) @ (density / density.sum())
    return tail


def _variance_ratios(freedom: int) -> tuple[Floats, Floats]:
    """Nodes and weights for a mean over χ²/freedom: the trapezoid rule on its logarithm."""
    shape = freedom / 2
    low = math.log(scipy.special.gammaincinv(shape, 1e-13) / shape)
    high = math.log(scipy.special.gammainccinv(shape, 1e-13) / shape)
    logs = np.linspace(low, high, max(40, math.ceil((high - low) / 0.25)))
    weights = np.exp(shape * (logs - np.expm1(logs)))
    return np.exp(logs), weights / weights.sum()


def _falls_to(level: float, falling: Callable[[float], float]) -> float:
    upper = 4.0
    while falling(upper) > level:
        upper *= 4
    return float(scipy.optimize.brentq(lambda x: falling(x) - level, 0, upper, xtol=1e-9))
