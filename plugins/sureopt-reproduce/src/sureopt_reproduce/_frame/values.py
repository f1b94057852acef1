"""A number of ours or of a paper's, with how well it is known."""

import math

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import special

CONFIDENCE = 0.95
_UPPER = (1 + CONFIDENCE) / 2


@attrs.frozen
class Value:
    """An estimate with its 95% interval. Without one, it is exact.

    Attributes:
        form: How to print it, as for `format`.
    """

    estimate: float
    interval: tuple[float, float] | None = None
    form: str = ",.5g"

    @classmethod
    def within(cls, estimate: float, margin: float, form: str = ",.5g") -> "Value":
        """Such as a published value, known to its last digit or to its own sampling error."""
        return cls(estimate, (estimate - margin, estimate + margin), form)

    def agrees_with(self, other: "Value") -> bool:
        """Whether the two errors, taken as independent, can explain the difference."""
        lower, higher = sorted((self, other), key=lambda value: value.estimate)
        reach = math.hypot(lower._ends[1] - lower.estimate, higher.estimate - higher._ends[0])
        close = math.isclose(lower.estimate, higher.estimate, rel_tol=1e-9)
        return close or higher.estimate - lower.estimate <= reach

    def __str__(self) -> str:
        shown, low, high = (format(each, self.form) for each in (self.estimate, *self._ends))
        return shown if low == high else f"{shown} ({low} to {high})"

    @property
    def _ends(self) -> tuple[float, float]:
        return self.interval or (self.estimate, self.estimate)


def mean_of(values: ArrayLike, form: str = ",.5g") -> Value:
    """Of two or more independent values, with Student's interval."""
    sample = np.asarray(values, dtype=float)
    error = sample.std(ddof=1) / math.sqrt(len(sample))
    margin = special.stdtrit(len(sample) - 1, _UPPER) * error
    return Value.within(float(sample.mean()), float(margin), form)


def share_of(count: int, total: int) -> Value:
    """With Clopper and Pearson's interval."""
    low = special.betaincinv(count, total - count + 1, 1 - _UPPER) if count else 0
    high = special.betaincinv(count + 1, total - count, _UPPER) if count < total else 1
    return Value(count / total, (float(low), float(high)), ".0%")
