"""The feasible region for any mix of variables: its directions, walls and neighbourhoods."""

import math
from collections.abc import Callable

import numpy as np
import scipy

import sureopt as so
from sureopt_isc._arrays import Floats, Ints, Mask, as_points
from sureopt_isc._geometry.exchanges import exchanges
from sureopt_isc._geometry.lattice import null_space
from sureopt_isc._geometry.region import Region

_FLAT = 1e-8  # A constraint whose two limits are closer than this is an equality.
_SLACK = 1e-9
_PARALLEL = 1e-11  # A move that nears a wall more slowly than this only seems to, by rounding.
_NEARLY_WHOLE = 1e-7  # Rounding must not cost a whole step that just fits.
_SCALING_DRAWS = 30  # Their range stands for that of an unbounded variable.
_HALVINGS = 4  # The lengths of a step that are tried against a nonlinear constraint.
_CREEP_SPREADS = np.geomspace(1 / 3, 1 / 150, 300)  # Shares of the limits, from bold to fine.
_LONGEST_STEP, _LONGEST_UNBOUNDED = 0.5, 1e9  # In ranges. From mid-range, more would hit a bound.
_ENDLESS = 1e10  # Typical sizes from the start, past which a search is running away.


class Terrain:
    """
    Attributes:
        basis: Rows that span the moves which keep the equalities. A `Choice` has none.
        whole: Which of them may be taken only a whole number of times. These come first.
        scale: Each coordinate's range, or if it is unbounded its typical size.
        walls: The outward normals of the bounds and linear inequalities.
    """

    def __init__(self, space: so.Space, rng: np.random.Generator) -> None:
        self.space, self._rng = space, rng
        self._origin = np.array(space.feasible_point, dtype=float)
        self._kinds, rules = np.array(space.kinds), space.constraints
        self._choices = self._kinds == "choice"
        self._is_bounded = np.isfinite(space.upper - space.lower).all()
        flat = rules.upper - rules.lower < _FLAT
        sides = np.concatenate([np.eye(space.dimension), rules.matrix[~flat]])
        # Aims just inside the true limits, so that rounding has their slack to fall into.
        inset = 1.001 * _SLACK * ~rules.whole[~flat]
        high = np.concatenate([space.upper, rules.upper[~flat] - inset]) - sides @ self._origin
        low = np.concatenate([space.lower, rules.lower[~flat] + inset]) - sides @ self._origin
        finite = np.isfinite(np.concatenate([high, low]))
        self.walls: Floats = np.concatenate([sides, -sides])[finite]
        self._limits = np.concatenate([high, -low])[finite]
        self.region = Region(space) if set(space.kinds) == {"integer"} else None
        self.scale = self._scales()
        steps, slides = self._directions(rules.matrix[flat], rules.whole[flat])
        self.basis: Floats = np.concatenate([steps, slides])
        self.whole: Mask = np.arange(len(self.basis)) < len(steps)
        self._inverse = np.linalg.pinv(self.basis / self.scale) / self.scale[:, None]

    def slack(self, row: Floats) -> Floats:
        return np.asarray(self._limits - (self.walls @ (row - self._origin).T).T).clip(min=0)

    def chords(self, row: Floats, moves: Floats, whole: Mask) -> Floats:
        """How far each move can be taken backwards and forwards, within the linear constraints.

        It is [2, move] for one row, and [2, row, move] for several.
        """
        rates, slack = moves @ self.walls.T, self.slack(row)[..., None, :]
        moving = abs(rates) > _PARALLEL * abs(moves).max(axis=1, initial=0)[:, None]
        lengths = slack / np.where(moving, abs(rates), 1)
        ends = [np.where(moving & side, lengths, math.inf) for side in (rates < 0, rates > 0)]
        room = np.array([each.min(axis=-1, initial=math.inf) for each in ends])
        return np.where(whole, np.floor(room + _NEARLY_WHOLE), room)

    def room(self, row: Floats, moves: Floats, most: Floats) -> Floats:
        """Shortens each of these lengths, until it meets the nonlinear constraints."""
        if not self.space.nonlinear_constraints:
            return most
        each = zip(moves, most, self.whole, strict=True)
        return np.array([self.shortened(row, *move) for move in each], dtype=float)

    def shortened(self, row: Floats, move: Floats, length: float, whole: bool) -> float:
        """The length, halved until it leads to a feasible point, or else 0."""
        lengths = length / 2.0 ** np.arange(_HALVINGS)
        lengths = np.trunc(lengths) if whole else lengths
        return next((n for n in lengths if self.point(row + n * move)), 0)

    def creep(
        self,
        row: Floats,
        moves: Floats,
        step: Floats,
        limits: Floats,
        loss: Callable[[Floats], float],
    ) -> Floats:
        """Improves a feasible step by random tries, as a curved wall has no direction along it."""
        lowest = loss(step)
        for spread in _CREEP_SPREADS:
            tried = step + self._rng.normal(0, spread * limits)
            tried = self.rounded(tried.clip(-limits, limits))
            if (level := loss(tried)) < lowest and self.point(row + tried @ moves):
                step, lowest = tried, level
        return step

    def extents(self, moves: Floats) -> Floats:
        """How many of each move it takes to cross the region's box."""
        return np.asarray(1 / abs(moves / self.scale).max(axis=1, initial=0))

    def longest(self, moves: Floats) -> Floats:
        """The most of each move that one step may take."""
        share = _LONGEST_STEP if self._is_bounded else _LONGEST_UNBOUNDED
        return np.maximum(share * self.extents(moves), self.whole)

    def rounded(self, lengths: Floats, least: float = -math.inf) -> Floats:
        """Lengths along the directions, with the whole ones made whole, and at least this."""
        return np.where(self.whole, np.rint(lengths).clip(min=least), lengths)

    def point(self, row: Floats) -> so.Point | None:
        """The feasible point at a row that rounding has blurred, or None if there is none."""
        space, blur = self.space, _SLACK * self.scale
        if ((row < space.lower - blur) | (row > space.upper + blur)).any():
            return None
        exact = np.where(self._kinds == "real", row, np.rint(row)).clip(space.lower, space.upper)
        point = tuple((exact + 0.0).tolist())
        ruled = len(space.constraints) or space.nonlinear_constraints
        return None if ruled and space.violation(point) else point

    def points(self, rows: Floats) -> list[so.Point]:
        return [point for point in dict.fromkeys(map(self.point, rows)) if point]

    def refuse_runaway(self, row: Floats) -> None:
        lost = np.flatnonzero(abs(row - self._origin) > _ENDLESS * self.scale)
        if len(lost):
            raise so.ProblemError(
                f"The mean keeps improving as {self.space.labels[lost[0]]} goes to "
                f"{row[lost[0]]:.3g}, so it may have no optimum. Give that variable a bound."
            )

    def distances(self, row: Floats, others: Floats) -> Floats:
        """In shares of the ranges. Settings with different choices are infinitely far apart."""
        apart = (others - row) / self.scale
        lengths = np.sqrt((apart**2).sum(axis=1))
        return np.where(apart[:, self._choices].any(axis=1), math.inf, lengths)

    def between(self, first: Floats, second: Floats, shares: Floats) -> list[so.Point]:
        lengths = shares[:, None] * self.in_basis(second - first)
        return self.points(first + self.rounded(lengths) @ self.basis)

    def in_basis(self, moves: Floats) -> Floats:
        return np.asarray(moves @ self._inverse)

    def scatter(self, count: int) -> list[so.Point]:
        """Random points. With no bounds and no sampler, those of a walk from the start."""
        if self.space.can_sample:
            return self.space.sample(count, self._rng)
        rows = np.tile(self._origin, (count, 1))
        for _ in range(2 * self.space.dimension):
            rows = np.array([self.point(self._redrawn(row)) or row for row in rows])
        return self.points(rows)

    def redraws(self, row: Floats, count: int) -> list[so.Point]:
        """Coordinate sampling: points that differ from this one in one direction or choice."""
        return self.points(np.array([self._redrawn(row) for _ in range(count)]))

    def flips(self, row: Floats) -> list[so.Point]:
        """The points with another option in one `Choice`."""
        rows = [
            np.where(np.arange(len(row)) == column, option, row)
            for column in np.flatnonzero(self._choices)
            for option in range(int(self.space.upper[column]) + 1)
            if option != row[column]
        ]
        return self.points(np.array(rows))

    def neighbours(self, point: so.Point, resolution: float = 0.0) -> tuple[list[so.Point], str]:
        """The points one move away, and that move in words.

        A continuous move is `resolution` of a range, or as much of that as is feasible.
        """
        row = np.array(point, dtype=float)
        if self.region:
            centre: Ints = row.astype(np.int64)
            trades = exchanges(self.region, centre)
            rows = np.concatenate([self.region.neighbours(centre), trades])
            words = self.region.describe_moves(with_exchanges=bool(len(trades)))
            return [each for each in as_points(rows) if not self.space.violation(each)], words
        steps = self.basis[self.whole]
        joint = " (with the least change in others that keeps the equalities)"
        kinds = ["one step in one integer variable" + joint * bool((steps != 0).sum() > len(steps))]
        kinds = kinds * bool(len(steps)) + ["another option in one Choice"] * any(self._choices)
        moved = self.points(row + np.concatenate([steps, -steps]))
        if resolution and not self.whole.all():
            moved += self._slid(row, resolution)
            kinds.append(self._describe_slides(resolution))
        return [*moved, *self.flips(row)], ", or ".join(kinds)

    def _slid(self, row: Floats, resolution: float) -> list[so.Point]:
        slides = self.basis[~self.whole]
        moves = np.concatenate([slides, -slides])
        room = self.chords(row, moves, np.zeros(len(moves), bool))[1]
        lengths = np.minimum(resolution * self.extents(moves), room)
        pairs = zip(moves, lengths, strict=True)
        lengths = np.array([self.shortened(row, move, n, False) for move, n in pairs], float)
        is_a_move = lengths > _SLACK * self.extents(moves)
        return self.points((row + lengths[:, None] * moves)[is_a_move])

    def _describe_slides(self, resolution: float) -> str:
        slides = self.basis[~self.whole]
        which = "in one continuous variable"
        if (slides != 0).sum() > len(slides):
            which = "along one of the continuous directions that keep the equalities"
        measure = "range" if self._is_bounded else "range or typical size"
        return f"a step of {100 * resolution:g}% of the {measure} {which} (less at a limit)"

    def _redrawn(self, row: Floats) -> Floats:
        choices = np.flatnonzero(self._choices)
        which = int(self._rng.integers(max(len(self.basis) + len(choices), 1))) - len(self.basis)
        if which >= 0:
            other = row.copy()
            for column in choices[which : which + 1]:
                other[column] = self._rng.integers(self.space.upper[column] + 1)
            return other
        move, whole = self.basis[[which]], self.whole[[which]]
        back, forward = np.minimum(self.chords(row, move, whole), np.ceil(self.extents(move)))
        length = self._rng.uniform(-back, forward + whole)
        return np.asarray(row + np.where(whole, np.floor(length), length) @ move)

    def _scales(self) -> Floats:
        widths, sizes = self.space.upper - self.space.lower, abs(self._origin)
        if not self._is_bounded and self.space.can_sample:
            drawn = self.space.sample(_SCALING_DRAWS, self._rng)
            sizes = np.ptp(np.vstack([self._origin, drawn]), axis=0)
        scale = np.where(np.isfinite(widths), widths, sizes)
        return np.where(scale > 0, scale, 1.0)

    def _directions(self, equalities: Floats, is_whole: Mask) -> tuple[Floats, Floats]:
        """The whole moves, and the continuous ones, which make up for them in an equality."""
        size = self.space.dimension
        if self.region:
            return self.region.basis.astype(float), np.empty((0, size))
        axes, real = np.eye(size), self._kinds == "real"
        free = (self._kinds == "integer") & (self.space.lower < self.space.upper)
        steps = null_space(equalities[is_whole].astype(np.int64), free).astype(float)
        slides, mixed = axes[real] * self.scale, equalities[~is_whole]
        if len(mixed) and len(slides):
            steps -= steps @ mixed.T @ np.linalg.pinv(slides @ mixed.T) @ slides
            slides = scipy.linalg.null_space(mixed @ slides.T).T @ slides
        return steps[(abs(steps @ mixed.T) < _SLACK).all(axis=1)], slides
