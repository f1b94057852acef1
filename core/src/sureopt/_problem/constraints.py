"""Turns users' constraints into one matrix over the solvers' coordinates."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from sureopt._base.errors import ProblemError
from sureopt._base.sockets import Socket
from sureopt._base.types import Floats
from sureopt._problem.axes import Axis, Linear, as_fraction

MAX_ROWS = 1_000
_MAX_WHOLE_WEIGHT = 10**7
_NO_LIMIT = 1e300
ROUNDING_SLACK = 1e-9
_RELATIVE_ROUNDING = 1e-14
"""Of the terms of a sum: what rounding may leave in it, and in the point that a solver computed."""
_SMALL, _SMALLEST = Fraction(1, 100), Fraction(1, 10**13)

reader_for: Socket[[Mapping[str, Axis]], Callable[[str], Iterable[tuple[Linear, str]]]] = Socket()
"""Gives a function from text to its comparisons: the left side less the right, and the relation."""


@attrs.frozen(eq=False)
class Constraints:
    """The rows `lower <= matrix @ point <= upper`, in a space's coordinates.

    A row marked `whole` has coprime integer weights on integer coordinates, and holds exactly.
    Any other row has limits widened by 1e-9 to forgive rounding. Its largest weight is 1, unless
    it is in small units: then it is scaled up, so that the widening stays as slight.
    """

    matrix: Floats
    lower: Floats
    upper: Floats
    whole: NDArray[np.bool_]
    texts: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.texts)

    def broken_by(self, point: Iterable[float]) -> list[int]:
        """The rows that a point violates."""
        coordinates = tuple(point)
        level = self.matrix.dot(coordinates)
        rows: list[int] = ((level < self.lower) | (level > self.upper)).nonzero()[0].tolist()
        if rows and not self.whole[rows].all():  # Large terms round by more than the widening.
            miss = np.maximum(self.lower - level, level - self.upper)
            blur = _RELATIVE_ROUNDING * abs(self.matrix).dot(np.abs(coordinates)) * ~self.whole
            rows = [row for row in rows if not miss[row] <= blur[row] < math.inf]
        return rows


@attrs.frozen
class Row:
    """`lower <= side <= upper` on the variables' values, where None is no limit."""

    text: str
    side: Linear
    lower: Fraction | None
    upper: Fraction | None
    is_strict: bool = False

    @property
    def columns(self) -> list[int]:
        return [column for column, weight in self.side.weights.items() if weight]


def read_rows(given: Iterable[Any], axes: Mapping[str, Axis]) -> list[Row]:
    columns = [axis for axis in axes.values() for _ in axis.columns]
    rows = list(itertools.islice(_read(given, axes, columns), MAX_ROWS + 1))
    if len(rows) > MAX_ROWS:
        raise ProblemError(f"There are too many constraints: the limit is {MAX_ROWS:,}.")
    return rows


def compile_constraints(rows: list[Row], columns: list[Axis], sizes: Floats) -> Constraints:
    """`sizes` says by how much each coordinate may be expected to vary."""
    matrix = np.zeros((len(rows), len(columns)))
    lower, upper, whole = np.empty(len(rows)), np.empty(len(rows)), np.empty(len(rows), bool)
    for index, row in enumerate(rows):
        weights, lower[index], upper[index], whole[index] = _in_coordinates(row, columns, sizes)
        matrix[index, list(weights)] = list(weights.values())
    for array in (matrix, lower, upper, whole):
        array.flags.writeable = False
    return Constraints(matrix, lower, upper, whole, tuple(row.text for row in rows))


def _read(given: Iterable[Any], axes: Mapping[str, Axis], columns: list[Axis]) -> Iterator[Row]:
    reader = None
    for constraint in given:
        if isinstance(constraint, str):
            reader = reader or reader_for(axes)
            for side, relation in reader(constraint):
                lower = None if "<" in relation else Fraction(0)
                upper = None if ">" in relation else Fraction(0)
                yield Row(constraint, side, lower, upper, is_strict="=" not in relation)
        elif all(hasattr(constraint, field) for field in ("A", "lb", "ub")):
            yield from _read_matrix(constraint, columns)
        else:
            raise ProblemError(
                "A constraint must be text such as 'x + y <= 5', a function of x, a "
                f"so.StochasticConstraint or one of SciPy's, not {type(constraint).__name__}."
            )


def _read_matrix(constraint: Any, columns: list[Axis]) -> Iterator[Row]:
    matrix = constraint.A.toarray() if hasattr(constraint.A, "toarray") else constraint.A
    if matrix.shape[1] != len(columns):
        raise ProblemError(
            f"A LinearConstraint has {matrix.shape[1]} columns, "
            f"but the variables have {len(columns)} elements."
        )
    labels = [axis.labels[column - axis.first] for column, axis in enumerate(columns)]
    for weights, low, high in zip(np.asarray(matrix), constraint.lb, constraint.ub, strict=True):
        used = np.flatnonzero(weights).tolist()
        text = " + ".join(f"{weights[column]:g}*{labels[column]}" for column in used) or "0"
        text = f"{low:g} <= {text} <= {high:g}".removeprefix("-inf <= ").removesuffix(" <= inf")
        if not (np.isfinite(weights).all() and low < math.inf and high > -math.inf):
            raise ProblemError(f"The constraint {text!r} has a NaN or a misplaced infinity.")
        if not all(columns[column].is_numeric for column in used):
            raise ProblemError(f"The constraint {text!r} weighs a Choice, which is no number.")
        yield Row(
            text,
            Linear({column: as_fraction(weights[column]) for column in used}),
            None if low <= -_NO_LIMIT else as_fraction(low),
            None if high >= _NO_LIMIT else as_fraction(high),
        )


def _in_coordinates(
    row: Row, columns: list[Axis], sizes: Floats
) -> tuple[dict[int, float], float, float, bool]:
    used = {column: weight for column, weight in row.side.weights.items() if weight}
    shift = row.side.constant + sum(w * columns[column].origin for column, w in used.items())
    weights = {column: weight * columns[column].scale for column, weight in used.items()}

    unit = Fraction(
        math.gcd(*(weight.numerator for weight in weights.values())) or 1,
        math.lcm(*(weight.denominator for weight in weights.values())),
    )
    largest = max(map(abs, weights.values()), default=unit)
    whole = largest / unit <= _MAX_WHOLE_WEIGHT and all(
        columns[column].kind == "integer" for column in weights
    )
    if not whole:
        if row.is_strict:
            raise ProblemError(
                f"The constraint {row.text!r} is strict, which has a meaning only for whole steps. "
                "Write <= or >=, with a margin if the limit itself must be avoided."
            )
        limits = [bound - shift for bound in (row.lower, row.upper) if bound is not None]
        terms = [weight * Fraction(sizes[column]) for column, weight in weights.items()]
        unit = _unit(largest, terms, limits)

    def limit(bound: Fraction | None, outward: int) -> float:
        if bound is None:
            return outward * math.inf
        level = outward * (bound - shift) / unit
        if row.is_strict:
            return outward * float(math.ceil(level - Fraction(ROUNDING_SLACK)) - 1)
        if whole:
            return outward * float(math.floor(level + Fraction(ROUNDING_SLACK)))
        return outward * (float(level) + ROUNDING_SLACK)

    scaled = {column: float(weight / unit) for column, weight in weights.items()}
    return scaled, limit(row.lower, -1), limit(row.upper, +1), whole


def _unit(largest: Fraction, terms: list[Fraction], limits: list[Fraction]) -> Fraction:
    """What a row is measured in: its largest weight, or else a far smaller term or limit."""
    least = min(abs(each) for each in (*terms, *limits) if each)
    floor = _SMALLEST * min(max(map(abs, terms)), largest)
    return largest if least >= _SMALL * largest else max(least, floor)
