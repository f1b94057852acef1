"""The discrepancy, the plausible set, and the classical subset to compare it with."""

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sureopt as so
from sureopt_plausible._arrays import Floats, Mask, as_rows, check_candidate_count, matches
from sureopt_plausible._evidence import (
    Progress,
    Sense,
    fit_for,
    prepared,
    smallest_constant,
    weigh,
)
from sureopt_plausible._null import Norm, Null
from sureopt_plausible._observations import Observations
from sureopt_plausible._result import Screening
from sureopt_plausible._spaces import FunctionSpace
from sureopt_selection import select_subset


def discrepancy(
    observations: Observations,
    candidates: ArrayLike,
    assume: FunctionSpace,
    *,
    sense: Sense = "minimize",
    norm: Norm = "squares",
    published: bool = False,
    progress: Progress | None = None,
) -> Floats:
    """Each candidate's L: how far the data are from any function that has its optimum there.

    It is NaN where the program could not be solved. The arguments are those of `screen`.
    """
    fit = fit_for(prepared(observations, sense, published=published), assume, norm)
    return weigh(fit, _rows(candidates, observations), None, progress)


def screen(
    observations: Observations,
    candidates: ArrayLike,
    assume: FunctionSpace,
    confidence: float = 0.95,
    *,
    sense: Sense = "minimize",
    norm: Norm = "squares",
    seed: int = 0,
    published: bool = False,
    progress: Progress | None = None,
) -> Screening:
    """Keeps the candidates that could be optimal, and with `confidence` the one that is.

    Args:
        candidates: One row each, simulated or not.
        assume: What is known of the mean's shape, from outside these data.
        norm: Of the standardized errors: the paper's sum of squares, or their `"sum"` or `"max"`.
        seed: Of the Monte Carlo cutoff.
        published: Take the noise for normal, as the paper does, whatever the replications show.
        progress: Called with the candidates done and their number.

    >>> from sureopt_plausible import Convex, Observations, screen
    >>> data = Observations.from_summary([0, 5, 10], means=[9, 1, 4], variances=1, counts=20)
    >>> screen(data, [0, 2, 7, 10, 12], Convex()).kept.tolist()
    [False, True, True, False, False]
    """
    minimised = prepared(observations, sense, published=published)
    fit, rows = fit_for(minimised, assume, norm), _rows(candidates, observations)
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise so.OptionError(f"seed must be a whole number from 0, not {seed!r}.")
    null = Null(observations, norm, int(seed))
    cutoff = null.cutoff(confidence)
    sides = weigh(fit, rows, cutoff, progress)
    rejected = fit.base.value > cutoff
    return Screening(
        observations=attrs.evolve(observations, replications=None) if published else observations,
        candidates=rows,
        assume=assume,
        sense=sense,
        confidence=confidence,
        cutoff=cutoff,
        kept=~(sides > cutoff),
        unsolved=int(np.isnan(sides).sum()),
        misfit=fit.base.value,
        smallest_constant=smallest_constant(minimised, assume, norm, cutoff) if rejected else None,
        solve_all=lambda: weigh(fit, rows, None, progress),
        null=null,
    )


def subset_selection(
    observations: Observations,
    candidates: ArrayLike,
    confidence: float = 0.95,
    *,
    sense: Sense = "minimize",
    published: bool = False,
) -> Mask:
    """The classical baseline of Boesel, Nelson and Kim, which keeps all that was not simulated."""
    data = prepared(observations, sense, published=published)
    kept = select_subset(data.means, data.variances, data.counts, confidence)
    simulated = matches(_rows(candidates, data), data.points)
    return np.where(simulated < 0, True, kept[simulated])


def _rows(candidates: ArrayLike, observations: Observations) -> Floats:
    rows = as_rows("candidates", candidates, len(observations.names))
    check_candidate_count(*rows.shape)
    return rows
