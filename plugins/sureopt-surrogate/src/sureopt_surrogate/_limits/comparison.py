"""One attempt to show that no setting is both better than a leader and within the limits."""

import math
from typing import NamedTuple

import numpy as np

import sureopt as so
from sureopt_selection import LimitTest
from sureopt_surrogate._arrays import Floats
from sureopt_surrogate._limits.beliefs import Beliefs
from sureopt_surrogate._limits.monotone import Monotone
from sureopt_surrogate._limits.planning import to_dismiss, to_outlast
from sureopt_surrogate._limits.rivals import cheaper_than, neighbourhood

_FOR_FLOORS, _FOR_WITNESSES = 0.1, (0.4, 0.1)
"""Shares of the error. A setting whose witness fails gets a second, and is then tested itself."""
_FIRST_GROUP, _MOST_FOR_A_RIVAL = 2, 20_000


class Finding(NamedTuple):
    """
    Attributes:
        standing: A rival that seems better and within the limits.
        is_complete: Whether every rival fell.
        scope: The rivals in words, or "" for all settings.
        conditions: What the finding assumes, in words.
    """

    standing: so.Point | None = None
    is_complete: bool = False
    scope: str = ""
    conditions: tuple[str, ...] = ()


class Comparison:
    """With no leader, it tries to show that no setting at all meets the limits."""

    def __init__(
        self, beliefs: Beliefs, monotone: Monotone, leader: so.Point | None, most_rivals: int
    ) -> None:
        self._beliefs, self._monotone, self._leader = beliefs, monotone, leader
        self._sim, self._costs, self._most = beliefs.sim, beliefs.costs, most_rivals
        self._is_plain = self._costs.is_plain
        self._bound = math.inf
        if leader is not None and self._is_plain:
            margin = (self._sim.tolerance or 0) + self._costs.rounding
            self._bound = self._sim.sample(leader).mean - margin
        self._trusts_plane = self._trusts_monotone = False

    def run(self, error: float, contenders: Floats) -> Finding:
        """`contenders` are compared too, where all settings are too many."""
        scope, (rows, error) = "", self._everyone(error)
        if rows is None:
            if self._leader is None:
                return Finding()
            self._trusts_plane = self._trusts_monotone = False
            rows, steps = neighbourhood(self._beliefs, self._leader)
            scope = f"the {len(rows):,} settings that are a step or an exchange away"
            scope += f" (a step is {steps})" * bool(steps)
            rows = np.unique(np.vstack([rows, contenders]), axis=0)
        standing, is_complete = self._dismiss(self._cheaper(rows), error)

        self._costs.fit_plane(list(self._beliefs.samples.values()))
        self._monotone.check()
        # Each condition, whether the finding rests on it, and whether the data still allow it.
        conditions = [
            ("the objective has no noise", self._bound < math.inf, self._costs.is_plain),
            (
                "it is linear, as at every setting simulated",
                self._trusts_plane,
                self._costs.is_linear,
            ),
            ("improves_with is true", self._trusts_monotone, self._monotone.is_usable),
        ]
        is_complete &= all(holds for _, is_used, holds in conditions if is_used)
        return Finding(
            standing, is_complete, scope, tuple(text for text, used, _ in conditions if used)
        )

    def _everyone(self, error: float) -> tuple[Floats | None, float]:
        """All settings that are left to test, if they are few enough, and the error left."""
        space, monotone = self._sim.space, self._monotone
        if (listed := space.enumerate(self._most)) is not None and not monotone.is_usable:
            return self._beliefs.domain.rows(listed), error
        self._trusts_plane = self._costs.is_linear and self._bound < math.inf
        rows = self._listed(space.lower)
        if not monotone.is_usable or "real" in space.kinds:
            return (rows if rows is not None and len(rows) <= self._most else None), error

        self._trusts_monotone = True
        rows, left = self._listed(monotone.floors(_FOR_FLOORS * error)), (1 - _FOR_FLOORS) * error
        for share in _FOR_WITNESSES:
            self._refit()
            if rows is None or (cover := monotone.cover(rows, share * error, self._most)) is None:
                return None, left
            witnesses, owners = cover
            is_shown = np.array([*monotone.test(witnesses, share * error), False])
            rows, left = rows[~is_shown[owners]], left - share * error
            if is_shown[:-1].all():
                break
        return (rows if rows is not None and len(rows) <= self._most else None), left

    def _listed(self, lower: Floats) -> Floats | None:
        rows = cheaper_than(self._beliefs, self._bound, lower)
        if rows is None or not self._trusts_plane:
            return rows
        return rows[self._costs.means(rows) < self._bound]

    def _refit(self) -> None:
        self._beliefs.update(
            self._leader or self._beliefs.domain.points(self._beliefs.frame.centre[None])[0]
        )

    def _cheaper(self, rows: Floats) -> list[so.Point]:
        """Those that may be better. A plain cost is learnt by one replication, if that is cheap."""
        points = [each for each in self._beliefs.domain.points(rows) if each != self._leader]
        points = [each for each in points if each not in self._sim.failed]
        if self._bound == math.inf or not points:
            return points
        guesses = self._costs.means(self._beliefs.domain.rows(points))
        unseen = {
            point
            for point, guess in zip(points, guesses, strict=True)
            if point not in self._sim.samples
            and not (self._costs.is_linear and guess < self._bound)
        }
        if self._costs.is_linear and len(unseen) > min(self._most, self._sim.remaining / 4):
            self._trusts_plane, points = True, [each for each in points if each not in unseen]
        else:
            self._sim.top_up(sorted(unseen), 1)
        return [each for each in points if not self._sim.sample(each).mean >= self._bound]

    def _dismiss(self, rivals: list[so.Point], error: float) -> tuple[so.Point | None, bool]:
        """Takes the likeliest rivals first, so that an attempt that will fail does so early."""
        beliefs, is_complete = self._beliefs, True
        if not rivals:
            return None, True
        rows = beliefs.domain.rows(rivals)
        outlook, costs = beliefs.outlook(rows), self._costs.means(rows)
        sizes = to_dismiss(outlook, error / len(beliefs.limits)).min(axis=1)
        danger = (outlook.slacks / outlook.doubts).min(axis=1)
        leader = None if self._is_plain else self._leader
        if leader is not None:
            room = (
                costs
                - self._costs.means(beliefs.domain.rows([leader]))
                + (self._sim.tolerance or 0)
            )
            by_objective = to_outlast(self._sim.sample(leader).variance, room, error)
            sizes = np.minimum(sizes, by_objective)
            danger = sizes.astype(float)
        order = np.argsort(-danger, kind="stable")
        test = LimitTest(beliefs.limits, error, _MOST_FOR_A_RIVAL)
        for group in np.split(order, _FIRST_GROUP * 3 ** np.arange(4)):
            points = [rivals[index] for index in group]
            verdicts = test.dismisses(self._sim, points, sizes[group].tolist(), leader=leader)
            standing = [at for at, fell in zip(group, verdicts, strict=True) if fell is False]
            if standing:
                return rivals[min(standing, key=lambda at: costs[at])], False
            is_complete &= all(verdicts)
        return None, is_complete
