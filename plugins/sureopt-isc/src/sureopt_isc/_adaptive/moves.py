"""The part of a region's geometry that searches in other packages build on."""

import numpy as np

import sureopt as so
from sureopt_isc._adaptive.terrain import Terrain
from sureopt_isc._arrays import Floats, Mask


class Moves:
    """The moves that keep a region's equalities and its whole numbers.

    Attributes:
        basis: Rows that span them. A `Choice` has none.
        whole: Which rows may be taken only a whole number of times.
        scale: Each coordinate's range, or if it is unbounded its typical size.

    >>> import numpy as np, sureopt as so
    >>> space = so.Space({"a": so.Integer(0, 9), "b": so.Integer(0, 9)}, ["a + b == 9"])
    >>> sorted(Moves(space, np.random.default_rng(1)).neighbours((4, 5)))
    [(3, 6), (5, 4)]
    """

    basis: Floats
    whole: Mask
    scale: Floats

    def __init__(self, space: so.Space, rng: np.random.Generator) -> None:
        self._terrain = terrain = Terrain(space, rng)
        self.basis, self.whole, self.scale = terrain.basis, terrain.whole, terrain.scale

    def neighbours(self, point: so.Point) -> list[so.Point]:
        """The feasible points one discrete move away, as `certify` compares them."""
        return self._terrain.neighbours(point)[0]

    def scatter(self, count: int) -> list[so.Point]:
        """Up to so many random feasible points, even in an unbounded region."""
        return self._terrain.scatter(count)

    def refuse_runaway(self, point: so.Point) -> None:
        """Raises `ProblemError` if a search is so far out that there seems to be no optimum."""
        self._terrain.refuse_runaway(np.array(point, float))
