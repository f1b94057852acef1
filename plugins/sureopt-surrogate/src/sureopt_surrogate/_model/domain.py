"""The feasible region in the model's coordinates, and the way back to feasible points."""

from collections.abc import Sequence

import numpy as np

import sureopt as so
from sureopt_isc import Moves
from sureopt_surrogate._arrays import Floats, Mask

_FLAT = 1e-8  # A constraint whose two limits are closer than this is an equality.
_INSET = 2e-9  # Aims inside a limit by its widening, which is then left for rounding.
_PROJECTIONS = 12  # Each puts a row on one wall, so a corner takes several.
_HALVINGS = 5  # Of the way back from beyond a curved wall.


class Domain:
    """Rows are points as floats. Places are their ordered coordinates, in shares of the ranges.

    Attributes:
        ordered, choices: The coordinates that can vary, of each sort.
        steps: The length of one whole step in each ordered coordinate, or 0 if it is continuous.
        options: Those of all choices together.
    """

    def __init__(self, space: so.Space, rng: np.random.Generator) -> None:
        self.space, self.moves = space, Moves(space, rng)
        kinds, rules = np.array(space.kinds), space.constraints
        varies = space.lower < space.upper
        self.ordered: Mask = varies & (kinds != "choice")
        self.choices: Mask = varies & (kinds == "choice")
        self._is_real = kinds == "real"
        self._origin = np.array(space.feasible_point, float)
        self._scale = self.moves.scale[self.ordered]
        self.steps: Floats = ~self._is_real[self.ordered] / self._scale
        self.options = int((space.upper[self.choices] + 1).sum())
        self._logs = _LogScales(space, self.ordered)

        basis, flat = self.moves.basis, rules.upper - rules.lower < _FLAT
        self._has_equalities = bool(flat.any())
        self._inverse = np.linalg.pinv(basis / self.moves.scale) / self.moves.scale[:, None]
        sides = np.vstack([np.eye(space.dimension)[self.ordered], rules.matrix[~flat]])
        inset = _INSET * ~rules.whole[~flat]
        high = np.concatenate([space.upper[self.ordered], rules.upper[~flat] - inset])
        low = np.concatenate([space.lower[self.ordered], rules.lower[~flat] + inset])
        finite = np.isfinite(np.concatenate([high, low]))
        self._walls = np.vstack([sides, -sides])[finite]
        self._limits = np.concatenate([high, -low])[finite]

    @property
    def dimension(self) -> int:
        """The directions in which a point can move, with one for each `Choice`."""
        return len(self.moves.basis) + int(self.choices.sum())

    def places(self, rows: Floats) -> Floats:
        bent = self._logs.bent(rows[..., self.ordered])
        return np.asarray((bent - self._origin[self.ordered]) / self._scale)

    def rates(self, row: Floats) -> Floats:
        """How fast each place changes with its coordinate."""
        return np.asarray(self._logs.slopes(row[self.ordered]) / self._scale)

    def steps_at(self, row: Floats) -> Floats:
        """As `steps`, but on a log scale they shrink as the value grows."""
        return np.asarray(~self._is_real[self.ordered] * self.rates(row))

    def distances(self, row: Floats, others: Floats) -> Floats:
        squares = ((self.places(others) - self.places(row)) ** 2).sum(axis=1)
        return np.asarray(np.sqrt(squares + (others != row)[:, self.choices].sum(axis=1)))

    def moved(self, rows: Floats, shifts: Floats) -> Floats:
        """Rows whose places are shifted. They may be far from feasible."""
        moved = np.array(np.broadcast_to(rows, (len(shifts), self.space.dimension)))
        bent = self._logs.bent(moved[:, self.ordered]) + shifts * self._scale
        moved[:, self.ordered] = self._logs.straight(bent)
        return moved

    def slack(self, rows: Floats) -> Floats:
        """How far each row lies inside each bound and linear inequality."""
        return np.asarray(self._limits - rows @ self._walls.T)

    def repaired(self, rows: Floats, anchor: Floats) -> Floats:
        """Feasible rows near these, without repeats. `anchor` is a feasible row to fall back to."""
        rows = _distinct(self._on_the_lattice(self._within_walls(rows, anchor), anchor))
        rows = rows[self._meets_linear(rows)]
        if not self.space.nonlinear_constraints:
            return rows
        fits = self.fits(rows)
        return _distinct(np.vstack([rows[fits], self._drawn_back(rows[~fits], anchor)]))

    def fits(self, rows: Floats) -> Mask:
        return np.array([not self.space.violation(row) for row in rows.tolist()], bool)

    def points(self, rows: Floats) -> list[so.Point]:
        return [tuple(row) for row in (rows + 0.0).tolist()]

    def rows(self, points: Sequence[so.Point]) -> Floats:
        return np.array(points, float).reshape(-1, self.space.dimension)

    def _within_walls(self, rows: Floats, anchor: Floats) -> Floats:
        """Projects rather than rejects, since an optimum often lies on a wall."""
        space, basis = self.space, self.moves.basis
        if not len(space.constraints):
            return rows.clip(space.lower, space.upper)
        rows = np.where(self.choices, rows, anchor + (rows - anchor) @ self._inverse @ basis)
        if not len(self._walls):
            return rows
        outwards = self._walls * self.moves.scale**2 @ self._inverse @ basis
        rates = (outwards * self._walls).sum(axis=1)
        rates = np.where(rates > 1e-12 * rates.max(), rates, np.inf)
        for _ in range(_PROJECTIONS):
            if not self._has_equalities:
                rows = rows.clip(space.lower, space.upper)
            beyond = -self.slack(rows).clip(max=0)
            if not beyond.any():
                break
            worst = (beyond / np.sqrt(rates)).argmax(axis=1)
            lengths = beyond[np.arange(len(rows)), worst] / rates[worst]
            rows -= lengths[:, None] * outwards[worst]
        # What is still outside goes back along the line to the anchor.
        room, slack = self.slack(anchor).clip(min=0), self.slack(rows)
        outside = slack < -1e-12 * (1 + abs(self._limits))
        share = np.where(outside, room / np.where(outside, room - slack, 1), 1).min(axis=1)
        return np.where(self.choices, rows, anchor + share[:, None] * (rows - anchor))

    def _on_the_lattice(self, rows: Floats, anchor: Floats) -> Floats:
        if self._has_equalities:
            lengths = (rows - anchor) @ self._inverse
            lengths = np.where(self.moves.whole, np.rint(lengths), lengths)
            rows = np.where(self.choices, rows, anchor + lengths @ self.moves.basis)
        return np.where(self._is_real, rows, np.rint(rows)).clip(self.space.lower, self.space.upper)

    def _meets_linear(self, rows: Floats) -> Mask:
        rules = self.space.constraints
        levels = rows @ rules.matrix.T
        blur = 1e-15 * (abs(rows) @ abs(rules.matrix.T)) * ~rules.whole
        return np.asarray(((levels >= rules.lower - blur) & (levels <= rules.upper + blur)).all(1))

    def _drawn_back(self, rows: Floats, anchor: Floats) -> Floats:
        """Bisects the line from the anchor to each row, for a feasible row near the wall."""
        found = np.tile(anchor, (len(rows), 1))
        shares = np.full(len(rows), 0.5)
        for halving in range(_HALVINGS):
            between = np.where(self.choices, rows, anchor + shares[:, None] * (rows - anchor))
            tried = self._on_the_lattice(between, anchor)
            fits = self.fits(tried)
            found[fits] = tried[fits]
            shares += np.where(fits, 0.25, -0.25) / 2**halving
        return found


class _LogScales:
    """Bends the coordinates that are to be searched on a log scale, and keeps their ranges."""

    def __init__(self, space: so.Space, ordered: Mask) -> None:
        chosen = np.array(space.log_scaled) & ordered & np.isfinite(space.upper)
        self._columns, self._low = chosen[ordered], space.lower[chosen]
        ends = space.as_values(np.where(chosen, [space.lower, space.upper], space.feasible_point))
        ratio, width = ends[1, chosen] / ends[0, chosen], space.upper[chosen] - self._low
        self._inner, self._outer = width / (ratio - 1), width / np.log(ratio)

    def bent(self, values: Floats) -> Floats:
        bent = values.copy()
        bent[..., self._columns] = self._low + self._outer * np.log(self._ratios(values))
        return bent

    def straight(self, bent: Floats) -> Floats:
        values, logs = bent.copy(), (bent[..., self._columns] - self._low) / self._outer
        values[..., self._columns] = self._low + self._inner * np.expm1(logs.clip(max=300))
        return values

    def slopes(self, values: Floats) -> Floats:
        slopes = np.ones(values.shape)
        slopes[..., self._columns] = self._outer / self._inner / self._ratios(values)
        return slopes

    def _ratios(self, values: Floats) -> Floats:
        """Of each value to its least. One far out of bounds gets a half."""
        return np.asarray(
            (1 + (values[..., self._columns] - self._low) / self._inner).clip(min=0.5)
        )


def _distinct(rows: Floats) -> Floats:
    """In the order of their first appearance."""
    first = {row.tobytes(): place for place, row in reversed(list(enumerate(rows + 0.0)))}
    return rows[sorted(first.values())]
