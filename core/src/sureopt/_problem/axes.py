"""How a variable's values map to the coordinates that solvers work in."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import attrs

from sureopt._base.errors import ProblemError, nearest_match
from sureopt._base.options import is_number
from sureopt._base.plain import fresh
from sureopt._base.types import Kind
from sureopt._problem.variables import Choice, Integer, Variable


def as_fraction(number: float) -> Fraction:
    """The fraction that a float stands for: 1/10 for 0.1, and 1/3 for 0.333..."""
    simple = Fraction(float(number)).limit_denominator(10_000)
    return simple if float(simple) == number else Fraction(repr(float(number)))


@attrs.frozen
class Axis:
    """A variable's place among the coordinates.

    Unless it is curved, value = origin + scale * coordinate.
    """

    name: str
    variable: Variable
    first: int
    size: int | None
    kind: Kind
    low: float
    high: float
    origin: Fraction = Fraction(0)
    scale: Fraction = Fraction(1)
    plain: bool = False
    """Whether the coordinate is the value itself."""
    curved: bool = False
    """Whether it is the value's logarithm, or a position among unevenly spaced numbers."""

    @classmethod
    def of(cls, name: str, variable: Variable, first: int, *, straight: bool = False) -> "Axis":
        """With `straight`, a continuous variable's coordinate is its value even on a log scale."""
        if isinstance(variable, Choice):
            return cls._of_choice(name, variable, first)

        low, high, size = variable.low, variable.high, variable.size
        if isinstance(variable, Integer) and variable.step == 1:
            return cls(name, variable, first, size, "integer", low, high, plain=True)
        if variable.step is None and low < high and variable.log and not straight:
            ends = math.log10(low), math.log10(high)
            return cls(name, variable, first, size, "real", *ends, curved=True)
        if variable.step is None and low < high:
            return cls(name, variable, first, size, "real", low, high, plain=True)

        if low == -math.inf:
            raise ProblemError(f"{name} has a step, so it needs a lower bound to count from.")
        origin, scale = as_fraction(low), as_fraction(variable.step or 1)
        steps = high if high == math.inf else _steps_within((as_fraction(high) - origin) / scale)
        return cls(name, variable, first, size, "integer", 0, steps, origin, scale)

    @classmethod
    def _of_choice(cls, name: str, choice: Choice, first: int) -> "Axis":
        last = len(choice.options) - 1
        kind: Kind = "choice" if last and not choice.ordered else "integer"
        axis = cls(name, choice, first, None, kind, 0, last)
        if not axis.is_numeric:
            return axis
        numbers = list(map(as_fraction, choice.options))
        steps = {after - before for before, after in itertools.pairwise(numbers)}
        if len(steps) > 1 or 0 in steps:
            return attrs.evolve(axis, curved=True)
        return attrs.evolve(axis, origin=numbers[0], scale=min(steps, default=Fraction(1)))

    @property
    def is_numeric(self) -> bool:
        """Whether a constraint may weigh its values."""
        if not isinstance(self.variable, Choice):
            return True
        options = self.variable.options
        return self.variable.ordered and all(is_number(v) and abs(v) < math.inf for v in options)

    @property
    def is_log_scaled(self) -> bool:
        """Whether it is to be searched on a log scale, though its coordinate is not on one."""
        return not isinstance(self.variable, Choice) and self.variable.log and not self.curved

    @property
    def columns(self) -> range:
        return range(self.first, self.first + (self.size or 1))

    @property
    def labels(self) -> list[str]:
        if self.size is None:
            return [self.name]
        return [f"{self.name}[{index}]" for index in range(self.size)]

    def values(self, point: Sequence[float]) -> list[Any]:
        """This variable's values at a point."""
        coordinates = point[self.first : self.first + (self.size or 1)]
        if isinstance(self.variable, Choice):
            return [fresh(self.variable.options[int(coordinates[0])])]
        number = int if isinstance(self.variable, Integer) else float
        if self.plain:
            return list(map(number, coordinates))
        if self.curved:
            return [
                self._power(each, self.variable.low, self.variable.high) for each in coordinates
            ]
        return [number(self.origin + self.scale * int(steps)) for steps in coordinates]

    def _power(self, exponent: float, low: float, high: float) -> float:
        if not self.low < exponent < self.high:
            return float(low if exponent <= self.low else high)
        # Rounded, a value survives the way to its coordinate and back: 0.003 stays 0.003.
        return float(min(max(float(f"{10.0**exponent:.12g}"), low), high))

    def coordinate(self, value: Any, label: str) -> float:
        if isinstance(self.variable, Choice):
            return _position(value, self.variable, label)
        if not is_number(value) or abs(value) > 1e300:
            raise ProblemError(f"{label} must be a finite number, not {value!r}.")
        if self.curved:
            if not self.variable.low <= value <= self.variable.high:
                raise ProblemError(f"{label} = {value} lies outside {self.variable}.")
            return math.log10(value)
        if self.kind == "real":
            return float(value)
        steps = (as_fraction(value) - self.origin) / self.scale
        if abs(steps - round(steps)) > _GRID_SLACK:
            grid = f"{float(self.origin):g} plus a multiple of {float(self.scale):g}"
            raise ProblemError(
                f"{label} must be {'a whole number' if self.plain else grid}, not {value}."
            )
        return round(steps)


@attrs.frozen
class Linear:
    """A constant plus a weighted sum of the variables' values, with weights by column."""

    weights: dict[int, Fraction] = attrs.Factory(dict)
    constant: Fraction = Fraction(0)

    def times(self, factor: Fraction) -> "Linear":
        weights = {column: weight * factor for column, weight in self.weights.items()}
        return Linear(weights, self.constant * factor)


_GRID_SLACK = 1e-9
"""Forgives the rounding in a value such as 0.1 + 0.2."""


def _steps_within(span: Fraction) -> int:
    return math.floor(span + Fraction(_GRID_SLACK))


def _position(value: Any, choice: Choice, label: str) -> int:
    shown = [repr(option) for option in choice.options]
    if repr(value) in shown:
        return shown.index(repr(value))
    try:
        return choice.options.index(value)
    except ValueError:
        hint = nearest_match(value, map(str, choice.options))
        raise ProblemError(f"{label} has no option {value!r}. {hint}") from None
