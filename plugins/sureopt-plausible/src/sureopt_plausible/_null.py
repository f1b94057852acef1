"""The discrepancy of the true mean, which bounds that of the true optimum."""

import functools
import math
from typing import Literal

import attrs
import numpy as np
import scipy

import sureopt as so
from sureopt_plausible._arrays import Floats
from sureopt_plausible._observations import Observations

Norm = Literal["squares", "sum", "max"]

DRAWS = 100_000
_HIGHEST_CONFIDENCE = 0.9999


@attrs.frozen(eq=False)
class Null:
    observations: Observations
    norm: Norm
    seed: int

    def __attrs_post_init__(self) -> None:
        size, count = len(self.observations.means), self.observations.counts[0]
        if self._crn and (self.norm == "sum" or (self.norm == "squares" and count <= size)):
            raise so.OptionError(
                "With common random numbers, use norm='max', or norm='squares' with more "
                f"replications at each point than there are points; here {count:g} and {size}."
            )

    def cutoff(self, confidence: float) -> float:
        if not 0.5 < confidence <= _HIGHEST_CONFIDENCE:
            raise so.OptionError(
                f"confidence must be above 0.5 and at most {_HIGHEST_CONFIDENCE}, not {confidence}."
            )
        size, count = len(self.observations.means), self.observations.counts[0]
        if not self._crn:
            return float(self._draws[math.ceil(confidence * DRAWS - 1e-6) - 1])
        if self.norm == "max":  # Bonferroni, which holds under any dependence.
            return float(scipy.special.stdtrit(count - 1, 1 - (1 - confidence) / (2 * size)))
        return float(self._hotelling * scipy.special.fdtri(size, count - size, confidence))

    def p_values(self, discrepancies: Floats) -> Floats:
        size, count = len(self.observations.means), self.observations.counts[0]
        if not self._crn:
            tail = 1 - np.searchsorted(self._draws, discrepancies) / DRAWS
        elif self.norm == "max":
            tail = np.minimum(2 * size * scipy.special.stdtr(count - 1, -discrepancies), 1)
        else:
            tail = scipy.special.fdtrc(size, count - size, discrepancies / self._hotelling)
        return np.where(np.isnan(discrepancies), np.nan, tail)

    @property
    def _crn(self) -> bool:
        return self.observations.covariance is not None

    @property
    def _hotelling(self) -> float:
        size, count = len(self.observations.means), self.observations.counts[0]
        return float(size * (count - 1) / (count - size))

    @property
    def _draws(self) -> Floats:
        return _sorted_draws(
            tuple(np.sort(self.observations.counts).tolist()), self.norm, self.seed
        )


@functools.lru_cache(maxsize=16)
def _sorted_draws(counts: tuple[float, ...], norm: Norm, seed: int) -> Floats:
    """Each point's |t| comes from a pool for its sample size, read from a place of its own.

    A pool is stratified, so this is closer to the exact quantile than plain draws, and cheaper.
    """
    rng, total = np.random.default_rng(seed), np.zeros(DRAWS)
    power, combine = 2 if norm == "squares" else 1, np.maximum if norm == "max" else np.add
    pools = {n: np.tile(_stratified_t(n - 1, rng) ** power, 2) for n in dict.fromkeys(counts)}
    for count, place in zip(counts, rng.choice(DRAWS, len(counts), replace=False), strict=True):
        combine(total, pools[count][place : place + DRAWS], out=total)
    return np.sort(total)


def _stratified_t(freedom: float, rng: np.random.Generator) -> Floats:
    """The quantiles of |t| at evenly spaced levels, shuffled. They are smooth in the tail's log."""
    logs = np.log((np.arange(DRAWS) + 0.5) / DRAWS)
    knots = np.linspace(logs[0], 0, 1000)
    heights = np.log1p(np.abs(scipy.special.stdtrit(freedom, np.exp(knots) / 2)))
    return rng.permutation(np.expm1(np.interp(logs, knots, heights)))
