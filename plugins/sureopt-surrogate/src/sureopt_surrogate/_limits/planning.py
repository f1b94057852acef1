"""The sizes of tests' first stages, by the models. A poor plan costs time, but no false claim."""

import numpy as np
import scipy

from sureopt_surrogate._arrays import Floats, Ints
from sureopt_surrogate._limits.beliefs import Beliefs, Outlook

_FOR_SKEW, _POWER = 10, 0.5
"""What the allowance for skew costs a sample, and the standard errors to have to spare."""
_LONGEST = 2000
"""The most for a first stage, as the models may be wrong about so fine a point."""


def to_pass(beliefs: Beliefs, outlook: Outlook, error: float) -> Ints:
    """For each setting, to show that it meets all limits to within their tolerances."""
    rooms = outlook.slacks + [each.tolerance for each in beliefs.limits]
    return np.asarray(_sizes(outlook.noises, np.maximum(rooms, outlook.doubts), error).max(axis=1))


def to_dismiss(outlook: Outlook, error: float, caution: float = 0.0) -> Ints:
    """[setting, limit] To show that it misses. `caution` is in the models' standard errors."""
    misses = -outlook.slacks - caution * outlook.doubts
    return _sizes(outlook.noises, misses if caution else np.maximum(misses, outlook.doubts), error)


def _sizes(noises: Floats, rooms: Floats, error: float) -> Ints:
    reach = (_POWER - scipy.special.ndtri(error / 2)) * noises
    ratios = np.divide(reach, rooms, out=np.full(rooms.shape, 1e3), where=rooms > reach / 1e3)
    return np.asarray(np.minimum(np.ceil(ratios**2) + _FOR_SKEW, _LONGEST), np.int64)


def to_outlast(variance: float, rooms: Floats, error: float) -> Ints:
    """To show that a leader's objective lags each rival's by less than these rooms allow."""
    return _sizes(np.full(len(rooms), np.sqrt(2 * variance)), rooms, error)
