"""The discrepancy of the true mean, which bounds that of the true optimum."""

import copy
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
_MOST_POOLS_KEPT = 16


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
            return _largest(self._draws, DRAWS + 1 - math.ceil(confidence * DRAWS - 1e-6))
        if self.norm == "max":  # Bonferroni, which holds under any dependence.
            return float(scipy.special.stdtrit(count - 1, 1 - (1 - confidence) / (2 * size)))
        return float(self._hotelling * scipy.special.fdtri(size, count - size, confidence))

    def p_values(self, discrepancies: Floats) -> Floats:
        size, count = len(self.observations.means), self.observations.counts[0]
        if not self._crn:
            tail = 1 - np.searchsorted(np.sort(self._draws), discrepancies) / DRAWS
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
        return _draws(tuple(np.sort(self.observations.counts).tolist()), self.norm, self.seed)


@functools.lru_cache(maxsize=2)
def _draws(counts: tuple[float, ...], norm: Norm, seed: int) -> Floats:
    """Each point's |t| comes from a pool for its sample size, read from a place of its own.

    A pool is stratified, so this is closer to the exact quantile than plain draws, and cheaper.
    """
    sizes = tuple(dict.fromkeys(counts))
    build = _pools if len(sizes) <= _MOST_POOLS_KEPT else _pools.__wrapped__
    pools, shuffler = build(sizes, 2 if norm == "squares" else 1)
    rng = np.random.default_rng(seed) if seed else copy.deepcopy(shuffler)
    total, combine = np.zeros(DRAWS), np.maximum if norm == "max" else np.add
    for count, place in zip(counts, rng.choice(DRAWS, len(counts), replace=False), strict=True):
        head, tail = total[: DRAWS - place], total[DRAWS - place :]
        combine(head, pools[count][place:], out=head)
        combine(tail, pools[count][:place], out=tail)
    return total


@functools.lru_cache(maxsize=2)
def _pools(sizes: tuple[float, ...], power: int) -> tuple[dict[float, Floats], np.random.Generator]:
    """They are the same for every seed. Seed 0 goes on with the generator that shuffled them."""
    rng = np.random.default_rng(0)
    return {size: _stratified_t(size - 1, rng) ** power for size in sizes}, rng


def _largest(draws: Floats, rank: int) -> float:
    """The one of this rank from the top. A fiftieth of them shows which need no sorting."""
    sample = draws[::50]
    below = max(len(sample) - rank // 40 - 20, 0)
    top = draws.compress(draws >= np.partition(sample, below)[below])
    return float(np.partition(top if len(top) >= rank else draws, -rank)[-rank])


def _stratified_t(freedom: float, rng: np.random.Generator) -> Floats:
    """The quantiles of |t| at evenly spaced levels, shuffled. They are smooth in the tail's log."""
    logs = np.log((np.arange(DRAWS) + 0.5) / DRAWS)
    knots = np.linspace(logs[0], 0, 1000)
    heights = np.log1p(np.abs(scipy.special.stdtrit(freedom, np.exp(knots) / 2)))
    return rng.permutation(np.expm1(np.interp(logs, knots, heights)))
