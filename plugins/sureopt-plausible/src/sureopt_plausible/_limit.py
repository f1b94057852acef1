"""The limit of screening: what no number of replications at the same settings would rule out."""

from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sureopt as so
from sureopt_plausible._arrays import Floats, Mask, as_rows, check_candidate_count, finite
from sureopt_plausible._evidence import Sense, fit_for, prepared, smallest_constant, weigh
from sureopt_plausible._fit import Fit
from sureopt_plausible._observations import Observations
from sureopt_plausible._spaces import FunctionSpace

_PRECISION = 1e-8
"""A function passes through the means if it comes this near, as a share of their range."""
_ROUNDING = 1e-14
"""Or as a share of their size."""
_LINEAR_CUTOFF = 1e-4


@attrs.frozen(eq=False, repr=False)
class ScreeningLimit:
    """The paper's set Sₒ: the optima of the functions that pass through the design's true means.

    Attributes:
        kept: A mask of the candidates in it.
        epsilon: The paper's εₒ, by which the worst of them falls short of the optimum. None if the
            mean is known only at the design.
    """

    candidates: Floats
    kept: Mask
    epsilon: float | None = None

    def __repr__(self) -> str:
        worst = "" if self.epsilon is None else f", the worst {self.epsilon:.4g} from the optimum"
        return f"<ScreeningLimit: {self.kept.sum():,} of {len(self.kept):,} kept{worst}>"


def screening_limit(
    mean: Callable[[Floats], float] | ArrayLike,
    design: ArrayLike,
    candidates: ArrayLike,
    assume: FunctionSpace,
    *,
    sense: Sense = "minimize",
) -> ScreeningLimit:
    """What `screen` would keep with endless replications at the design.

    Args:
        mean: The true mean as a function of one row, such as a problem's `true_value`. Or its
            values at the design alone, which leave `epsilon` unknown.

    >>> from sureopt_plausible import Convex, screening_limit
    >>> limit = screening_limit(lambda x: (x[0] - 4) ** 2, [0, 5, 10], range(11), Convex())
    >>> limit
    <ScreeningLimit: 9 of 11 kept, the worst 25 from the optimum>
    """
    points = as_rows("design", design)
    rows = as_rows("candidates", candidates, points.shape[1])
    check_candidate_count(*rows.shape)
    means = _evaluated(mean, points) if callable(mean) else mean
    exact = prepared(Observations.from_summary(points, means, 0, 2), sense)
    kept = could_be_optimal(exact, rows, assume, float(np.ptp(exact.means)))
    if not callable(mean):
        return ScreeningLimit(rows, kept)
    values = _evaluated(mean, rows) * (1 if sense == "minimize" else -1)
    return ScreeningLimit(rows, kept, float(values[kept].max(initial=values.min()) - values.min()))


def could_be_optimal(data: Observations, rows: Floats, assume: FunctionSpace, scale: float) -> Mask:
    """Screens with a cutoff that forgives only rounding."""
    slack = max(_PRECISION * scale, _ROUNDING * float(abs(data.means).max())) or 1

    def with_errors_of(error: float) -> Observations:
        variances = error**2 * data.counts
        return attrs.evolve(data, variances=variances, covariance=None, replications=None)

    exact, cutoff = with_errors_of(slack), 1.0
    fit = fit_for(exact, assume, "squares")
    if type(fit) is Fit:  # The general program fails in so fine a unit, and a linear one does not.
        exact, cutoff = with_errors_of(slack / _LINEAR_CUTOFF), _LINEAR_CUTOFF
        fit = fit_for(exact, assume, "max")
    if fit.base.value > cutoff:
        least = smallest_constant(exact, assume, fit.norm, cutoff)
        advice = "" if least is None else f" They need a constant of at least {least:.4g}."
        raise so.OptionError(
            f"No function that is {assume} passes through these means, so enough replications "
            f"would reject the assumption.{advice} For sample means, use screen(...).limit()."
        )
    return ~(weigh(fit, rows, cutoff, None) > cutoff)


def _evaluated(mean: Callable[[Floats], float], rows: Floats) -> Floats:
    values = finite("The mean's values", [mean(row) for row in rows.copy()])
    if values.size != len(rows):
        raise so.OptionError("mean must return one number for a point.")
    return values.ravel()
