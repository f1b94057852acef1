"""Spaces of functions: what is assumed of the mean's shape."""

import abc
import math

import attrs
import numpy as np
import scipy

import sureopt as so
from sureopt_plausible._arrays import MAX_CELLS, Floats, Indices


class FunctionSpace(abc.ABC):
    """An assumption about the mean. Subclass it to state your own, and combine two with `&`.

    It is an assumption about the function that is minimised, so about the negated mean of a
    problem that maximises: there, `Convex()` says that the mean is concave.

    >>> import numpy as np
    >>> class Rising(FunctionSpace):
    ...     def conditions(self, points):
    ...         in_order = np.eye(len(points))[np.argsort(points[:, 0])]
    ...         return in_order[:-1] - in_order[1:], np.zeros(len(points) - 1)
    """

    __slots__ = ()

    @abc.abstractmethod
    def conditions(self, points: Floats) -> tuple[Floats, Floats]:
        """`(matrix, limits)` such that every function of the space has `matrix @ v <= limits`.

        `v` is the function's value at each of the distinct `points`, and then any extra unknowns,
        such as gradients, for which some value must exist.
        """

    def __and__(self, other: "FunctionSpace") -> "FunctionSpace":
        return Both(self, other)

    def __str__(self) -> str:
        return type(self).__name__


def differences(size: int, first: Indices, second: Indices, extras: int = 0) -> Floats:
    """A row for each pair, which takes the first's value less the second's."""
    if len(first) * (size + extras) > MAX_CELLS:
        raise so.OptionError(
            f"This assumption needs a matrix of {len(first) * (size + extras):,} entries, and the "
            f"limit is {MAX_CELLS:,}. Use fewer design points or variables."
        )
    matrix, rows = np.zeros((len(first), size + extras)), np.arange(len(first))
    matrix[rows, first], matrix[rows, second] = 1, -1
    return matrix


def _all_pairs(size: int) -> Indices:
    return np.array(np.nonzero(~np.eye(size, dtype=bool)))


@attrs.frozen
class Arbitrary(FunctionSpace):
    """Any function. Only simulated settings can then be ruled out."""

    def conditions(self, points: Floats) -> tuple[Floats, Floats]:
        return np.empty((0, len(points))), np.empty(0)

    def __str__(self) -> str:
        return "arbitrary"


@attrs.frozen
class Holder(FunctionSpace):
    """Functions that change by at most `c * distance ** exponent`, in Euclidean distance."""

    c: float = so.option(attrs.NOTHING, "The constant.", at_least=0)
    exponent: float = so.option(attrs.NOTHING, "The distance's power.", above=0, at_most=1)

    def reach(self, first: Floats, second: Floats) -> Floats:
        """The most that the function can change from each of the first to each of the second."""
        squares = np.zeros((len(first), len(second)))
        for column in range(first.shape[1]):
            squares += (first[:, column, None] - second[:, column]) ** 2
        reach: Floats = self.c * squares ** (self.exponent / 2)
        return reach

    def conditions(self, points: Floats) -> tuple[Floats, Floats]:
        first, second = _all_pairs(len(points))
        return differences(len(points), first, second), self.reach(points, points)[first, second]

    def __str__(self) -> str:
        return f"Hölder with c = {self.c:g} and exponent {self.exponent:g}"


@attrs.frozen
class Lipschitz(Holder):
    """Functions that change by at most `c` for each unit of Euclidean distance."""

    exponent: float = attrs.field(default=1.0, init=False, repr=False)

    def __str__(self) -> str:
        return f"Lipschitz with c = {self.c:g}"


@attrs.frozen
class StronglyConvex(FunctionSpace):
    """Functions that stay convex when `modulus / 2 * |x|²` is taken off them."""

    modulus: float = so.option(attrs.NOTHING, "The least curvature.", at_least=0)

    def conditions(self, points: Floats) -> tuple[Floats, Floats]:
        """Each point has a subgradient, whose plane passes under all the others."""
        size, dimension = points.shape
        first, second = _all_pairs(size)
        if dimension == 1:  # On a line, the neighbours' conditions imply the rest.
            order = np.argsort(points[:, 0])
            first, second = np.append(order[:-1], order[1:]), np.append(order[1:], order[:-1])
        matrix, steps = (
            differences(size, first, second, points.size),
            points[second] - points[first],
        )
        columns = size + dimension * first[:, None] + np.arange(dimension)
        matrix[np.arange(len(first))[:, None], columns] = steps
        return matrix, -self.modulus / 2 * (steps**2).sum(axis=1)

    def __str__(self) -> str:
        return f"strongly convex with modulus {self.modulus:g}"


@attrs.frozen
class Convex(StronglyConvex):
    """Functions that have a subgradient at every point."""

    modulus: float = attrs.field(default=0.0, init=False, repr=False)

    def __str__(self) -> str:
        return "convex"


@attrs.frozen
class Both(FunctionSpace):
    first: FunctionSpace
    second: FunctionSpace

    def conditions(self, points: Floats) -> tuple[Floats, Floats]:
        size = len(points)
        (a, a_limits), (b, b_limits) = (checked(each, points) for each in (self.first, self.second))
        extras = scipy.linalg.block_diag(a[:, size:], b[:, size:])
        values = np.concatenate([a[:, :size], b[:, :size]])
        return np.hstack([values, extras]), np.concatenate([a_limits, b_limits])

    def __str__(self) -> str:
        return f"{self.first} and {self.second}"


def checked(space: FunctionSpace, points: Floats) -> tuple[Floats, Floats]:
    matrix, limits = (np.asarray(each, dtype=float) for each in space.conditions(points))
    shaped = (
        matrix.ndim == 2 and matrix.shape[1] >= len(points) and limits.shape == matrix.shape[:1]
    )
    if not (shaped and np.isfinite(matrix).all() and (limits > -math.inf).all()):
        raise so.OptionError(
            f"{space}.conditions must return a finite matrix with a column for each of the "
            f"{len(points)} points and a limit a row, not {matrix.shape} and {limits.shape}."
        )
    return matrix[limits < math.inf], limits[limits < math.inf]
