"""What a result tells beyond its answer. The room `_findings` works it out on demand."""

from typing import Any, Literal, Protocol

import attrs
import numpy as np

from sureopt._base.types import Point
from sureopt._problem.stochastic import StochasticConstraint


@attrs.frozen
class Measured:
    """A mean with its interval, which holds on its own at the run's confidence.

    Attributes:
        replications: How many it rests on, at each setting if it is a difference.
        doubt: If the interval may not hold, why.
    """

    mean: float
    interval: tuple[float, float]
    replications: int
    doubt: str | None = attrs.field(default=None, repr=False)


@attrs.frozen
class ConstraintEstimate:
    """The mean of a constrained response at one setting. Each interval holds on its own."""

    constraint: StochasticConstraint
    mean: float
    interval: tuple[float, float]
    doubt: str | None = attrs.field(default=None, repr=False)

    @property
    def verdict(self) -> Literal["met", "broken", "unclear"]:
        """Whether the whole interval lies within the limit and its tolerance, or beyond them."""
        margins = self.constraint.slack(np.array(self.interval)) + self.constraint.tolerance
        if self.doubt:
            return "unclear"
        return "met" if margins.min() >= 0 else "broken" if margins.max() < 0 else "unclear"


@attrs.frozen(kw_only=True)
class Gain(Measured):
    """How much better the answer is than the baseline, whichever the sense. Negative is worse.

    Attributes:
        baseline: Its setting.
        responses, constraints: At the baseline.
    """

    baseline: dict[str, Any]
    responses: dict[str, Measured] = attrs.field(repr=False)
    constraints: tuple[ConstraintEstimate, ...] = attrs.field(repr=False)


@attrs.frozen
class RunnerUp:
    """A setting that seems to meet the limits, and that the run could not show to be worse.

    Attributes:
        difference: Its objective less the answer's, as the search saw them.
    """

    x: dict[str, Any]
    difference: float
    replications: int


@attrs.frozen
class Neighbour:
    """The answer with one variable moved by one step.

    Attributes:
        variable, value: What was moved, such as `rate[2]`, and to where.
        effect: Its objective less the answer's, or None if it has too few replications to tell.
        constraints: Its estimate for each stochastic constraint, if it has an effect.
        barred: The bound or constraint that rules it out with no simulation, if any.
    """

    variable: str
    value: Any
    effect: Measured | None = None
    constraints: tuple[ConstraintEstimate, ...] = attrs.field(default=(), repr=False)
    barred: str | None = None

    @property
    def breaks(self) -> tuple[str, ...]:
        """The bound, constraint or limits that it is known to break."""
        broken = (str(each.constraint) for each in self.constraints if each.verdict == "broken")
        return (self.barred,) if self.barred else tuple(broken)


class Findings(Protocol):
    """See the attributes of `Result` that have these names."""

    baseline: Point | None

    def responses(self) -> dict[str, Measured]: ...
    def gain(self) -> Gain | None: ...
    def runners_up(self) -> tuple[RunnerUp, ...]: ...
    def briefly_tried(self) -> int: ...
    def sensitivity(self) -> tuple[Neighbour, ...]: ...
    def on_bounds(self) -> dict[str, str]: ...
    def to_finish(self) -> int | None: ...
    def table(self, name: str) -> dict[str, Any]: ...
