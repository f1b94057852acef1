"""Means that line up under common random numbers, and how far their differences can be trusted."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import sureopt as so
from sureopt_isc._arrays import Floats

_WILD = 5  # A mean variance of more than this many times the median one is due to a few points.
_HELPFUL = 0.95  # Pairing is used if it leaves at most this share of a difference's deviation,
_BY_CHANCE = 2.5  # less this many standard errors, as a few pairs can look alike by chance.


def first_values(sim: so.Simulator, points: Sequence[so.Point], count: int) -> Floats:
    """[point, replication]"""
    return np.array([sample.values[:count] for sample in sim.top_up(points, count)])


def noise_of(values: Floats) -> float:
    """The standard deviation of one replication's difference between two of these points.

    What a seed does to all of them cancels. A few wild points are kept from setting the level.
    """
    if len(values) < 2:
        return 0.0
    residuals = values - values[:, :1]
    residuals -= np.median(residuals, axis=0)
    variances = residuals.var(axis=1, ddof=1) * len(values) / (len(values) - 1)
    return math.sqrt(2 * min(variances.mean(), _WILD * np.median(variances) or math.inf))


class Gap(NamedTuple):
    """How much worse a point looks than another.

    Attributes:
        together, apart: A difference's standard deviation, with common random numbers and without.
    """

    mean: float
    error: float
    together: float
    apart: float


def gap(sample: so.Sample, standard: so.Sample) -> Gap:
    """Replication by replication if common random numbers help, and else from all observations."""
    count = min(sample.count, standard.count)
    return fresh_gap(sample, standard, sample.values[:count] - standard.values[:count])


def fresh_gap(sample: so.Sample, standard: so.Sample, differences: Floats) -> Gap:
    """The same, where just these differences share their seeds."""
    count = len(differences)
    together = float((differences - differences[0]).std(ddof=1))
    apart = math.sqrt(sample.variance + standard.variance)
    if together < apart * _HELPFUL * math.exp(-_BY_CHANCE / math.sqrt(count - 1)):
        return Gap(float(differences.mean()), together / math.sqrt(count), together, apart)
    error = math.hypot(sample.stderr, standard.stderr)
    return Gap(sample.mean - standard.mean, error, together, apart)
