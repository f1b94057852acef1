"""Weighs candidates against the observations, by the fastest exact method for the assumption."""

import math
from collections.abc import Callable
from typing import Literal

import attrs
import numpy as np

import sureopt as so
from sureopt_plausible._arrays import Floats
from sureopt_plausible._fit import Fit
from sureopt_plausible._line import LineFit
from sureopt_plausible._lipschitz import LipschitzFit
from sureopt_plausible._null import Norm
from sureopt_plausible._observations import Observations
from sureopt_plausible._skew import allowing_for_skew
from sureopt_plausible._spaces import Both, Convex, FunctionSpace, Holder, Lipschitz

Sense = Literal["minimize", "maximize"]
Progress = Callable[[int, int], None]


def prepared(observations: Observations, sense: Sense, *, published: bool = False) -> Observations:
    """As a minimisation, with standard errors that allow for skew unless `published`."""
    if not isinstance(observations, Observations):
        raise so.OptionError("Give Observations, as from Observations.from_summary(...).")
    if sense not in ("minimize", "maximize"):
        raise so.OptionError(f"sense must be 'minimize' or 'maximize', not {sense!r}.")
    data = observations if published else allowing_for_skew(observations)
    means = data.means if sense == "minimize" else -data.means
    return attrs.evolve(data, means=means, replications=None)


def fit_for(observations: Observations, assume: FunctionSpace, norm: Norm) -> Fit:
    if not isinstance(assume, FunctionSpace):
        raise so.OptionError(
            f"Assume a function space such as Lipschitz(3) or Convex(), not {assume!r}."
        )
    if norm not in ("squares", "sum", "max"):
        raise so.OptionError(f"norm must be 'squares', 'sum' or 'max', not {norm!r}.")
    # A user's subclass may have other conditions, which the shortcuts know nothing of.
    if norm == "squares" and type(assume) in (Holder, Lipschitz) and isinstance(assume, Holder):
        return LipschitzFit(observations, assume)
    if norm == "squares" and type(assume) is Convex:
        if len(observations.names) == 1:
            return LineFit(observations, assume)
        from sureopt_plausible._convex import ConvexFit  # It loads numba, which is slow.

        return ConvexFit(observations, assume)
    return Fit(observations, assume, norm)


def weigh(fit: Fit, candidates: Floats, cutoff: float | None, progress: Progress | None) -> Floats:
    values = np.full(len(candidates), fit.base.value)
    if fit.base.value == math.inf or (cutoff is not None and fit.base.value > cutoff):
        return values
    for begin in range(0, len(candidates), fit.batch):
        some = slice(begin, begin + fit.batch)
        values[some] = fit.values(candidates[some], cutoff)
        if progress:
            progress(min(some.stop, len(candidates)), len(candidates))
    return values


def smallest_constant(
    observations: Observations, assume: FunctionSpace, norm: Norm, cutoff: float
) -> float | None:
    """The least Lipschitz or Hölder constant that the data do not reject, where there is one."""
    parts = [assume.first, assume.second] if isinstance(assume, Both) else [assume]
    bounded = next((part for part in parts if isinstance(part, Holder)), None)
    if bounded is None:
        return None
    others = [part for part in parts if part is not bounded]

    def fits(c: float) -> bool:
        space: FunctionSpace = attrs.evolve(bounded, c=c)
        return (
            not fit_for(observations, space & others[0] if others else space, norm).base.value
            > cutoff
        )

    low, high = bounded.c, 2 * steepest_change(observations, bounded.exponent)
    if not fits(high):
        return None
    while high - low > 1e-6 * high:
        middle = (low + high) / 2
        low, high = (low, middle) if fits(middle) else (middle, high)
    return high


def steepest_change(observations: Observations, exponent: float = 1.0) -> float:
    """The constant at which the sample means themselves just fit."""
    reach = Holder(1, exponent).reach(observations.points, observations.points)
    gaps = np.abs(observations.means[:, None] - observations.means)
    return float((gaps[reach > 0] / reach[reach > 0]).max(initial=0))
