"""Rules out many settings by one, where the user has stated what improves a response.

A witness is a setting that misses a limit, and so rules out all with less of what improves that
limit. Each setting is given its witness before the test. So the best setting that meets the limits
has just one chance to be wrongly ruled out, however many witnesses there are.
"""

from typing import NamedTuple

import numpy as np

import sureopt as so
from sureopt_selection import LimitTest
from sureopt_surrogate._arrays import Floats, Ints, Mask
from sureopt_surrogate._limits.beliefs import Beliefs, improving
from sureopt_surrogate._limits.planning import to_dismiss
from sureopt_surrogate._limits.rivals import allowed

_EASY, _CAUTION = 60, 1.5
"""A witness may take so many replications, if it misses by so many standard errors less."""
_MOST_FOR_ONE, _LEVELS = 1000, 64
_PROBES, _FEWEST_COMPARED, _MOST_COMPARED = 12, 5, 400
_FALSE_ALARM = 0.01


class Witness(NamedTuple):
    row: Floats
    limit: int
    first_stage: int


class Monotone:
    def __init__(self, beliefs: Beliefs) -> None:
        self._beliefs, self._sim, self._space = beliefs, beliefs.sim, beliefs.sim.space
        varies = self._space.lower < self._space.upper
        self._masks: Mask = np.array(
            [improving(self._space, each) & varies for each in beliefs.limits]
        )
        self._in_all = (self._masks == varies).all(axis=1)
        self.contradiction: str | None = None

    @property
    def is_usable(self) -> bool:
        return bool(self._masks.any()) and not self.contradiction

    def probe(self, point: so.Point) -> None:
        """Tries more of each variable, as a search seldom looks where the statement would fail."""
        row, stated = np.array(point, float), self._masks.any(axis=0)
        raised = np.vstack([np.eye(len(row), dtype=bool)[stated], stated])
        rows = allowed(self._space, np.where(raised, self._space.upper, row))
        self._sim.top_up(self._beliefs.domain.points(rows), _PROBES)

    def check(self) -> None:
        """Looks for a setting that does worse than one with less, and warns of the first."""
        samples = sorted(self._beliefs.samples.values(), key=lambda each: -each.count)
        samples = [each for each in samples[:_MOST_COMPARED] if each.count >= _FEWEST_COMPARED]
        rows = self._beliefs.domain.rows([each.point for each in samples])
        for position, (limit, mask) in enumerate(
            zip(self._beliefs.limits, self._masks, strict=True)
        ):
            if self.contradiction or not mask.any() or len(samples) < 2:
                continue
            slacks = [each.slacks[position] for each in samples]
            tails, error = so.Tails(slacks), _FALSE_ALARM / (2 * len(samples) * len(self._masks))
            spreads = [*map(tails.spread, slacks)]
            means = np.array([each.mean for each in spreads])
            below, above = np.array([each.margins(error) for each in spreads]).T
            blur = 1e-9 * abs(means).max()
            for more, row in enumerate(rows):
                is_better = means - below > means[more] + above[more] + blur
                if len(less := np.flatnonzero(_under(rows, row, mask) & is_better)):
                    high, low = (self._space.decode(samples[at].point) for at in (more, less[0]))
                    self.contradiction = (
                        f"The data contradict that {limit.response} improves with "
                        f"{', '.join(limit.improves_with)}: it is worse at {high} than at {low}."
                    )
                    so.warn(
                        f"{self.contradiction} No guarantee rests on improves_with. Correct it."
                    )
                    break

    def floors(self, error: float) -> Floats:
        """Bounds below which a variable misses a limit, however much there is of all others."""
        space, lower, witnesses = self._space, self._space.lower.copy(), {}
        for column in np.flatnonzero(self._masks.any(axis=0) & self._in_all.any()):
            levels = np.linspace(space.lower[column], space.upper[column], _LEVELS)
            rows = np.tile(space.upper, (_LEVELS, 1))
            rows[:, column] = np.rint(levels)
            rows = allowed(space, rows)
            if len(rows):
                sizes = to_dismiss(self._beliefs.outlook(rows), error, _CAUTION)
                sizes = np.where(self._in_all, sizes, _MOST_FOR_ONE)
                if len(easy := np.flatnonzero(sizes.min(axis=1) <= 2 * _EASY)):
                    own = sizes[easy[-1]]
                    witnesses[column] = Witness(rows[easy[-1]], int(own.argmin()), int(own.min()))
        # A setting may lie under several of these, so they share the error.
        verdicts = self.test(list(witnesses.values()), error / max(len(witnesses), 1))
        for (column, witness), is_shown in zip(witnesses.items(), verdicts, strict=True):
            lower[column] = witness.row[column] + 1 if is_shown else lower[column]
        return lower

    def cover(self, rows: Floats, error: float, most: int) -> tuple[list[Witness], Ints] | None:
        """Witnesses, and each row's own or -1. None if over `most` settings would need a test."""
        owners = np.full(len(rows), -1)
        witnesses: list[Witness] = []
        order = np.argsort(-self._beliefs.domain.places(rows).sum(axis=1), kind="stable")
        for _ in range(most + 1):
            if not len(order):
                return witnesses, owners
            witness = self._lifted(rows[order[0]], error)
            if witness is None:
                order = order[1:]
                continue
            is_under = _under(rows[order], witness.row, self._masks[witness.limit])
            owners[order[is_under]], order = len(witnesses), order[~is_under]
            witnesses.append(witness)
        return None

    def test(self, witnesses: list[Witness], error: float) -> list[bool]:
        if not witnesses:
            return []
        rows, limits, sizes = zip(*witnesses, strict=True)
        points = self._beliefs.domain.points(np.array(rows))
        test = LimitTest(self._beliefs.limits, error, _MOST_FOR_ONE)
        verdicts = test.dismisses(self._sim, points, sizes, through=limits)
        # That the model fails at a setting says nothing of those below it.
        return [
            bool(shown) and at not in self._sim.failed
            for at, shown in zip(points, verdicts, strict=True)
        ]

    def _lifted(self, row: Floats, error: float) -> Witness | None:
        """As far above this row as still plainly misses a limit, or None if it does not itself."""
        upper = self._space.upper
        sizes = to_dismiss(self._beliefs.outlook(row[None]), error, _CAUTION)[0]
        limit = int(np.where(self._masks.any(axis=1), sizes, np.inf).argmin())
        if sizes[limit] > _MOST_FOR_ONE / 2:
            return None
        size, affordable = int(sizes[limit]), max(_EASY, 1.5 * sizes[limit])

        def sizes_at(rows: Floats) -> Floats:
            outlook = self._beliefs.outlook(rows)
            is_barred = [bool(self._space.violation(each)) for each in rows.tolist()]
            return np.where(is_barred, np.inf, to_dismiss(outlook, error, _CAUTION)[:, limit])

        for rise in (np.inf, 2, 1):
            raised, columns = np.minimum(row + rise, upper), self._masks[limit] & (row < upper)
            if not columns.any():
                break
            alone = np.eye(len(row), dtype=bool)[columns]
            harmless_first = np.argsort(sizes_at(np.where(alone, raised, row)), kind="stable")
            together = np.where(alone[harmless_first].cumsum(axis=0), raised, row)
            if len(fits := np.flatnonzero((costs := sizes_at(together)) <= affordable)):
                row, size = together[fits[-1]], int(costs[fits[-1]])
        return Witness(row, limit, size)


def _under(rows: Floats, row: Floats, mask: Mask) -> Mask:
    """Which rows have no more than this one of the masked variables, and the same of all others."""
    return np.asarray(np.where(mask, rows <= row, rows == row).all(axis=1))
