"""The kinds of decision variable."""

import math
import numbers
from collections.abc import Iterable, Mapping, Set
from typing import Any

import attrs

from sureopt._base.errors import ProblemError
from sureopt._base.options import is_number

MAX_WHOLE = 10**12
"""Keeps lattice arithmetic exact in floating point, with room for a constraint's coefficients."""
_NO_BOUND = 10**18
"""People write 1e20 or `sys.maxsize` for an integer with no bound."""


def _lower(value: float | None) -> float:
    return -math.inf if value is None else value


def _upper(value: float | None) -> float:
    return math.inf if value is None else value


def _whole_lower(value: float | None) -> float:
    return -math.inf if is_number(value) and _lower(value) <= -_NO_BOUND else _lower(value)


def _whole_upper(value: float | None) -> float:
    return math.inf if is_number(value) and _upper(value) >= _NO_BOUND else _upper(value)


def _check_range(variable: "Integer | Real") -> None:
    low, high, step, size = variable.low, variable.high, variable.step, variable.size
    if not (is_number(low) and is_number(high)):
        raise ProblemError(f"{variable}: the bounds must be numbers.")
    if low > high or low == math.inf or high == -math.inf:
        raise ProblemError(f"{variable} is empty: low must not be above high.")
    if step is not None and not (is_number(step) and 0 < step < math.inf):
        raise ProblemError(f"{variable}: step must be a positive number.")
    if size is not None and not (isinstance(size, numbers.Integral) and size >= 1):
        raise ProblemError(f"{variable}: size must be a positive whole number.")
    if not isinstance(variable.log, bool):
        raise ProblemError(f"{variable}: log must be true or false.")
    if variable.log and not 0 < low <= high < math.inf:
        raise ProblemError(f"{variable}: a log scale needs finite bounds above zero.")


def _shown(variable: "Variable") -> str:
    """Stored files know a variable by this text, so an option that is off is left out."""
    fields = attrs.asdict(variable, recurse=False).items()
    listed = ", ".join(f"{name}={value!r}" for name, value in fields if value is not False)
    return f"{type(variable).__name__}({listed})"


@attrs.frozen(repr=False)
class Integer:
    """A whole number from `low` to `high`, both included, in steps of `step` from `low`.

    With `size`, the model gets a NumPy vector of that many. A bound may be `None` where the
    constraints bound the variable. With `log`, each factor of ten gets as much of the search.
    """

    low: float = attrs.field(converter=_whole_lower)
    high: float = attrs.field(converter=_whole_upper)
    step: int = 1
    size: int | None = None
    log: bool = attrs.field(default=False, kw_only=True)

    __repr__ = _shown

    def __attrs_post_init__(self) -> None:
        _check_range(self)
        for number in (self.low, self.high, self.step):
            if number is not None and abs(number) == math.inf:
                continue
            if number is None or number % 1:
                raise ProblemError(
                    f"{self}: the bounds and step must be whole numbers. "
                    "For a grid of fractions use Real(low, high, step=...)."
                )
            if abs(number) > MAX_WHOLE:
                raise ProblemError(f"{self}: the limit for an integer is ±{MAX_WHOLE:.0e}.")


@attrs.frozen(repr=False)
class Real:
    """A number from `low` to `high`. With `step` it is a grid, which integer solvers handle.

    With `size`, the model gets a NumPy vector of that many. With `log`, each factor of ten gets
    as much of the search.
    """

    low: float = attrs.field(converter=_lower)
    high: float = attrs.field(converter=_upper)
    step: float | None = None
    size: int | None = None
    log: bool = attrs.field(default=False, kw_only=True)

    __repr__ = _shown

    def __attrs_post_init__(self) -> None:
        _check_range(self)
        if self.step is not None and MAX_WHOLE < (self.high - self.low) / self.step < math.inf:
            raise ProblemError(f"{self}: the limit for a grid is {MAX_WHOLE:.0e} steps.")


def _ordered(options: Iterable[Any]) -> tuple[Any, ...]:
    # A set's order changes between processes, and with it the result of a seeded run.
    if isinstance(options, str | bytes | Set | Mapping) or not isinstance(options, Iterable):
        raise ProblemError(f"Choice takes a list of options, not {options!r}.")
    return tuple(options)


@attrs.frozen(repr=False)
class Choice:
    """One of several options, such as `Choice(["fifo", "priority"])`.

    With `ordered`, options that are next to each other in the list are neighbours, as in
    `Choice([1, 2, 5, 10], ordered=True)`. If they are numbers, constraints may use them.
    """

    options: tuple[Any, ...] = attrs.field(converter=_ordered)
    ordered: bool = attrs.field(default=False, kw_only=True)

    __repr__ = _shown

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.ordered, bool):
            raise ProblemError(f"{self}: ordered must be true or false.")
        if not self.options:
            raise ProblemError("Choice([]) is empty: give at least one option.")
        seen = set()
        for option in self.options:
            if repr(option) in seen:
                raise ProblemError(f"Choice lists {option!r} twice.")
            seen.add(repr(option))


Variable = Integer | Real | Choice
