"""The feasible region, and the translation between users' settings and solvers' points."""

import contextlib
import copy
import functools
import itertools
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np

from sureopt._base.errors import ProblemError, nearest_match
from sureopt._base.types import Floats, Kind, Point, Setting
from sureopt._problem.axes import Axis
from sureopt._problem.constraints import Constraints, Row, compile_constraints, read_rows
from sureopt._problem.nonlinear import Nonlinear, refuse_late_binding
from sureopt._problem.regions import (
    Drawer,
    Sampler,
    drawer_for,
    enumerate_points,
    integer_program,
    uniform_sampler,
)
from sureopt._problem.stochastic import StochasticConstraint, check_improving
from sureopt._problem.variables import MAX_WHOLE, Real, Variable

MAX_COORDINATES = 1_000
_MOST_LISTED = 20_000
_MOST_FILTERED = 100_000
_SHORT_POINT = 50
_MOST_NUDGES = 8
_FLAG_PROBES = 100


class Space:
    """A non-empty feasible region, in the coordinates that solvers work in.

    A point has one coordinate for each element of each variable, in the order declared. It is
    the value itself, except that a variable with a `step` counts steps from its lower bound and a
    `Choice` counts options from 0. So one step is always a change of 1. A continuous variable
    with `log` has its logarithm to base 10, unless an equality ties it to others.

    Attributes:
        labels: A name for each coordinate, such as `x[0]`.
        kinds: `"integer"` (any grid, an ordered choice or a fixed value), `"real"` or `"choice"`.
        log_scaled: For each, whether to search it on a log scale although it is linear in the
            value, as that of a whole number with `log` is.
        lower, upper: The coordinates' bounds. Those of a continuous variable may be infinite.
        constraints: The linear constraints, as `lower <= matrix @ point <= upper`.
        nonlinear_constraints: The names of those that are functions. `violation` checks them.
        stochastic_constraints: The limits on means. They do not bar a point from being simulated.
        starts: The user's starting points.
        start: The first of them, or None.
        feasible_point: The start if there is one, or else some point of the region.
        gradient: For each coordinate, the response that estimates the objective's derivative, or
            None. It is empty if there are none. `Simulator.gradients` has their values.
    """

    gradient: tuple[str | None, ...] = ()

    def __init__(
        self,
        variables: Mapping[str, Variable],
        constraints: Any = (),
        start: Setting | Sequence[Setting] | None = None,
        sampler: Callable[[np.random.Generator], Setting] | None = None,
    ) -> None:
        self._sampler = sampler
        self._axes = _lay_out(variables)
        linear, self._nonlinear, self.stochastic_constraints = _sort_out(constraints)
        check_improving(self.stochastic_constraints, self._axes)
        rows = read_rows(linear, self._axes)
        self._axes = _straightened(self._axes, rows)
        self._columns = [axis for axis in self._axes.values() for _ in axis.columns]
        self.labels = tuple(label for axis in self._axes.values() for label in axis.labels)
        self.kinds: tuple[Kind, ...] = tuple(axis.kind for axis in self._columns)
        self.log_scaled = tuple(axis.is_log_scaled for axis in self._columns)
        curved = [row for row in rows if any(self._columns[at].curved for at in row.columns)]
        self._nonlinear += tuple(Nonlinear.of_row(row, self._columns) for row in curved)
        starts = _several(start, self._axes)
        sizes = self._sizes(starts[0] if starts else None)
        self.constraints: Constraints = compile_constraints(
            [row for row in rows if row not in curved], self._columns, sizes
        )
        self.nonlinear_constraints = tuple(each.text for each in self._nonlinear)
        self.lower: Floats = np.array([axis.low for axis in self._columns], dtype=float)
        self.upper: Floats = np.array([axis.high for axis in self._columns], dtype=float)

        is_real_box = set(self.kinds) == {"real"} and not (len(self.constraints) or self._nonlinear)
        self._real_box = (self.lower.tolist(), self.upper.tolist()) if is_real_box else None
        integral = np.array(self.kinds) != "real"
        self._box = self.lower, self.upper, integral
        program = integer_program(
            self.labels, self.lower, self.upper, integral, self.constraints, sizes
        )
        try:
            self.starts = tuple(dict.fromkeys(map(self.encode, starts)))
        except ProblemError as error:
            program.feasible_point()  # An empty region is the deeper cause, so it goes first.
            which = "One of the starts" if len(starts) > 1 else "The start"
            raise ProblemError(f"{which} is not feasible: {error}") from None
        self.start: Point | None = self.starts[0] if self.starts else None
        self.feasible_point: Point = self.start or self._typed(program.feasible_point())
        self.lower, self.upper = program.implied_bounds(self.start)
        self.lower.flags.writeable = self.upper.flags.writeable = False
        if np.abs([self.lower[integral], self.upper[integral]]).max(initial=0) > MAX_WHOLE:
            raise ProblemError(f"The region reaches past ±{MAX_WHOLE:.0e}, the limit for integers.")
        if curved and self.violation(self.feasible_point):
            self.feasible_point = self._on_linear_scales(linear) or self.feasible_point
        if self._nonlinear and self.violation(self.feasible_point):
            listed = self.enumerate(_MOST_LISTED)
            if listed == []:
                texts = " and ".join(self.nonlinear_constraints)
                raise ProblemError(f"The feasible region is empty: no setting meets {texts}.")
            self.feasible_point = (listed or self.sample(1, np.random.default_rng(0)))[0]
        for constraint in self._nonlinear:
            constraint.check_for_flags(self._probes())

    def __getstate__(self) -> dict[str, Any]:
        """A copy gets a drawer of its own, as it may be given another start."""
        return {name: value for name, value in vars(self).items() if name != "_drawer"}

    @property
    def variables(self) -> Mapping[str, Variable]:
        return MappingProxyType({name: axis.variable for name, axis in self._axes.items()})

    @property
    def dimension(self) -> int:
        return len(self.labels)

    @property
    def has_sampler(self) -> bool:
        """Whether the problem brings its own way to draw random settings."""
        return self._sampler is not None

    @property
    def can_sample(self) -> bool:
        """Whether the region is bounded, or the problem has a sampler."""
        return self.has_sampler or bool(np.isfinite(self.upper - self.lower).all())

    def sample(self, count: int, rng: np.random.Generator) -> list[Point]:
        """Random feasible points: from the problem's own sampler if it has one.

        Else they are uniform on each variable's scale. In a nonlinear region that is too small to
        hit by chance, they come from a walk that begins at the start.
        """
        if self._sampler is not None:
            return [self._from_own_sampler(self._sampler(rng)) for _ in range(count)]
        if not self.can_sample:
            raise ProblemError("An unbounded region needs a sampler: Problem(sampler=...).")
        return self._drawer.sample(count, rng)

    def _on_linear_scales(self, linear: list[Any]) -> Point | None:
        """A point that meets the linear constraints, which a program can find without the logs."""
        curved = {name: axis.variable for name, axis in self._axes.items() if axis.curved}
        unlogged = {n: attrs.evolve(v, log=False) for n, v in curved.items() if isinstance(v, Real)}
        if not unlogged:
            return None
        twin = Space({**self.variables, **unlogged}, linear)
        return self._typed(self._coordinates(twin.decode(twin.feasible_point)))

    @functools.cached_property
    def _drawer(self) -> Drawer:
        return drawer_for(self, self._uniform)

    @functools.cached_property
    def _uniform(self) -> Sampler:
        origin, integral = np.array(self.feasible_point, float), np.array(self.kinds) != "real"
        return uniform_sampler(origin, self.lower, self.upper, integral, self.constraints)

    def _from_own_sampler(self, x: Setting) -> Point:
        try:
            return self.encode(x)
        except ProblemError as error:
            raise ProblemError(f"The problem's sampler drew a bad setting: {error}") from None

    def encode(self, x: Setting) -> Point:
        """The point of a user's setting. Raises `ProblemError` if it is not feasible."""
        return self.check(self._coordinates(x))

    def decode(self, point: Sequence[float], *, arrays: bool = False) -> dict[str, Any]:
        """The setting at a point. Vectors are lists, or with `arrays` as a model gets them."""
        x: dict[str, Any] = {}
        for name, axis in self._axes.items():
            if axis.plain and axis.size is None:
                x[name] = (float if axis.kind == "real" else int)(point[axis.first])
                continue
            values = axis.values(point)
            if axis.size is None:
                x[name] = values[0]
            elif arrays:  # Before NumPy 2, the default integer on Windows has 32 bits.
                x[name] = np.array(values, np.int64 if isinstance(values[0], int) else float)
            else:
                x[name] = values
        return x

    def as_values(self, points: Sequence[Sequence[float]] | Floats) -> Floats:
        """Points as rows of the variables' own values.

        A `Choice` stays its position, unless it is of ordered numbers.
        """
        origins, scales = np.array([(axis.origin, axis.scale) for axis in self._columns], float).T
        values: Floats = origins + scales * np.array(points, float).reshape(-1, self.dimension)
        for axis in self._axes.values():
            if axis.curved and len(values):
                values[:, axis.columns] = [axis.values(row) for row in values.tolist()]
        return values

    def violation(self, point: Sequence[float]) -> str | None:
        """Why a point is not feasible, or None if it is."""
        if len(point) != self.dimension:
            return f"a point has {self.dimension} coordinates, not {len(point)}"
        for column in self._suspects(point):
            axis, coordinate = self._columns[column], point[column]
            if not axis.low <= coordinate <= axis.high:
                shown = f" = {coordinate}" if axis.plain else ""
                return f"{self.labels[column]}{shown} lies outside {axis.variable}"
            if axis.kind != "real" and coordinate % 1:
                return f"{self.labels[column]} has the coordinate {coordinate}, which is not whole"
        if len(self.constraints) and (rows := self.constraints.broken_by(point)):
            texts = dict.fromkeys(repr(self.constraints.texts[row]) for row in rows)
            return f"{self.decode(point)} violates {' and '.join(texts)}"
        for constraint in self._nonlinear:
            if not constraint.holds(self.decode(point, arrays=True), lambda: self._nearby(point)):
                return f"{self.decode(point)} violates {constraint.text}"
        return None

    def _suspects(self, point: Sequence[float]) -> Iterable[int]:
        """The coordinates that may be out of bounds or not whole. NumPy sifts a long point."""
        if self.dimension <= _SHORT_POINT:
            return range(self.dimension)
        row, (low, high, integral) = np.array(point, float), self._box
        fits = (low <= row) & (row <= high) & ~(integral & (row != np.floor(row)))
        return map(int, np.flatnonzero(~fits))

    def check(self, point: Sequence[float]) -> Point:
        """The point in plain Python numbers. Raises `ProblemError` if it is not feasible."""
        if self._real_box and len(point) == len(self.labels):  # The common case, without a loop.
            low, high = self._real_box
            if all(map(operator.le, low, point)) and all(map(operator.le, point, high)):
                return tuple([float(value) + 0.0 for value in point])
        if reason := self.violation(point):
            raise ProblemError(f"{reason}.")
        return self._typed(point)

    def enumerate(self, limit: int) -> list[Point] | None:
        """Every feasible point, or None if there are more than `limit` or too many to search."""
        if "real" in self.kinds:
            return None
        most = max(limit, _MOST_FILTERED) if self._nonlinear else limit
        rows = enumerate_points(self.lower, self.upper, self.constraints, most)
        if rows is None:
            return None
        points: Iterable[Point] = map(tuple, rows.astype(np.int64).tolist())
        points = itertools.filterfalse(self.violation, points) if self._nonlinear else points
        listed = list(itertools.islice(points, limit + 1))
        return listed if len(listed) <= limit else None

    def _sizes(self, start: Setting | None) -> Floats:
        """How large each coordinate's changes are: its range, or failing that its start or 1."""
        sizes = np.array([axis.high - axis.low for axis in self._columns], float)
        if start is not None and np.isinf(sizes).any():
            with contextlib.suppress(ProblemError):  # A bad start is reported later.
                sizes = np.where(np.isinf(sizes), np.abs(self._coordinates(start)), sizes)
        return np.where((sizes > 0) & np.isfinite(sizes), sizes, 1.0)

    def _coordinates(self, x: Setting) -> list[float]:
        values = zip(self._columns, self._flatten(x), self.labels, strict=True)
        return [axis.coordinate(value, label) for axis, value, label in values]

    def _nearby(self, point: Sequence[float]) -> Iterator[dict[str, Any]]:
        """Settings within the bounds, with some coordinates moved by a step or by a tenth."""
        row, kinds = np.array(point, float), np.array(self.kinds)
        steps = np.where(kinds == "real", abs(row) / 10, kinds == "integer")
        moved = np.where(row + steps <= self.upper, row + steps, row - steps).clip(min=self.lower)
        for group in range(min(self.dimension, _MOST_NUDGES)):
            chosen = np.arange(self.dimension) % _MOST_NUDGES == group
            yield self.decode(np.where(chosen, moved, row).tolist(), arrays=True)

    def _probes(self) -> Iterator[dict[str, Any]]:
        """The feasible point, and then random settings that meet the linear constraints."""
        yield self.decode(self.feasible_point, arrays=True)
        if np.isfinite(self.upper - self.lower).all():
            for row in self._uniform.draw(_FLAG_PROBES, np.random.default_rng(0)).tolist():
                yield self.decode(row, arrays=True)

    def _typed(self, point: Iterable[float]) -> Point:
        if "real" not in self.kinds:
            return tuple(map(int, point))
        pairs = zip(self.kinds, point, strict=True)
        # Adding 0.0 turns -0.0 into 0.0, so that one point has one address.
        return tuple(float(value) + 0.0 if kind == "real" else int(value) for kind, value in pairs)

    def _flatten(self, x: Setting) -> list[Any]:
        if type(x) is list and len(x) == len(self.labels):
            return x
        if not isinstance(x, Mapping):
            if not _has_length(x, self.dimension):
                raise ProblemError(
                    f"A setting is a mapping from names to values, or {self.dimension} values in "
                    f"the order {', '.join(self._axes)}; got {x!r}."
                )
            return list(x)

        for name in x:
            if name not in self._axes:
                raise ProblemError(f"{name!r} is not a variable. {nearest_match(name, self._axes)}")
        values: list[Any] = []
        for name, axis in self._axes.items():
            if name not in x:
                raise ProblemError(f"{name} has no value.")
            if axis.size is not None and not _has_length(x[name], axis.size):
                raise ProblemError(f"{name} needs a list of {axis.size} values, not {x[name]!r}.")
            values.extend([x[name]] if axis.size is None else x[name])
        return values


def with_start(space: Space, *starts: Point) -> Space:
    twin = copy.copy(space)
    twin.starts = tuple(dict.fromkeys(starts))
    twin.start = twin.feasible_point = starts[0]
    return twin


def _several(start: Any, axes: Mapping[str, Axis]) -> list[Setting]:
    """A list of mappings by name is several settings. Any other list is the values of one."""
    if isinstance(start, list | tuple) and all(
        isinstance(each, Mapping) and each.keys() & axes.keys() for each in start
    ):
        return list(start)
    return [] if start is None else [start]


def _straightened(axes: dict[str, Axis], rows: list[Row]) -> dict[str, Axis]:
    """No search could stay on a curved equality, so its variables keep linear coordinates."""
    tied = {at for row in rows if row.lower == row.upper for at in row.columns}
    return {
        name: Axis.of(name, axis.variable, axis.first, straight=True)
        if tied.intersection(axis.columns)
        else axis
        for name, axis in axes.items()
    }


def _sort_out(
    given: Any,
) -> tuple[list[Any], tuple[Nonlinear, ...], tuple[StochasticConstraint, ...]]:
    """The linear, nonlinear and stochastic constraints."""
    several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    linear, nonlinear, stochastic = [], [], []
    for position, each in enumerate(given if several else [] if given is None else [given], 1):
        if isinstance(each, StochasticConstraint):
            stochastic.append(each)
        elif callable(each) or all(hasattr(each, field) for field in ("fun", "lb", "ub")):
            nonlinear.append(Nonlinear.of(each, position))
        else:
            linear.append(each)
    refuse_late_binding(nonlinear)
    return linear, tuple(nonlinear), tuple(stochastic)


def _has_length(values: Any, length: int) -> bool:
    if isinstance(values, np.ndarray):
        return values.ndim == 1 and len(values) == length
    return isinstance(values, Sequence) and not isinstance(values, str) and len(values) == length


def _lay_out(variables: Mapping[str, Variable]) -> dict[str, Axis]:
    if not isinstance(variables, Mapping) or not variables:
        raise ProblemError("Give the variables by name, as in {'servers': so.Integer(1, 20)}.")
    axes = {}
    column = 0
    for name, variable in variables.items():
        if not isinstance(name, str) or not name:
            raise ProblemError(f"A variable's name must be text, not {name!r}.")
        if not isinstance(variable, Variable):
            raise ProblemError(f"{name} must be an Integer, a Real or a Choice, not {variable!r}.")
        axes[name] = Axis.of(name, variable, column)
        column = axes[name].columns.stop
        if column > MAX_COORDINATES:
            raise ProblemError(
                f"There are too many variables: the limit is {MAX_COORDINATES:,}, "
                "counting each element of a vector."
            )
    return axes
