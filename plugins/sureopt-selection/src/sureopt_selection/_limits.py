"""Tests of a leader and its rivals under limits on means.

The plan is that of Andradóttir and Kim, Fully Sequential Procedures for Comparing Constrained
Systems via Simulation: a rival falls as soon as it is shown either infeasible or no better. The
bounds are our staged ones, which allow for skewed and lumpy noise.
"""

import itertools
import math
from collections.abc import Sequence

import attrs
import numpy as np

import sureopt as so
from sureopt_selection._constants import Floats
from sureopt_selection._noise import (
    Gap,
    enough_to_meet,
    has_varied,
    is_tame,
    longest_first,
    objective_tails,
)
from sureopt_selection._slacks import Limits, Slacks, shifts_to, slack_at_zero
from sureopt_selection._staged import error_share, staged_test

_FALSE_ALARM = 0.1
"""Of letting a rival stand that could have been dismissed. That costs time, but no false claim."""
_GROWTH = 2.5


@attrs.frozen
class LimitTest:
    """Decides on fresh replications, so it does not matter how the settings were chosen.

    Attributes:
        limits: The problem's stochastic constraints, or the same with other limits.
        error: The most chance that any one setting is wrongly passed, or wrongly dismissed. A claim
            that *all* rivals fall needs no smaller one: if it is false, the best of them that meets
            the limits was wrongly dismissed.
        most: The replications after which a setting stays undecided.

    >>> import sureopt as so
    >>> def model(x, rng):
    ...     return {"objective": x["n"], "wait": rng.exponential(20 / x["n"])}
    >>> limits = [so.StochasticConstraint("wait", at_most=4.5, tolerance=0.1)]
    >>> sim = so.Simulator(so.Problem(model, {"n": so.Integer(1, 9)}, limits), seed=1)
    >>> test = LimitTest(limits, error=0.05)
    >>> test.passes(sim, (5,), 100), test.dismisses(sim, [(3,), (4,), (6,)], [20, 20, 20])
    (True, [True, True, False])
    """

    limits: Limits
    error: float
    most: int = 100_000

    def passes(self, sim: so.Simulator, point: so.Point, first_stage: int) -> bool | None:
        """True if it meets every limit to within its tolerance, False if it misses one, or None."""
        most = int(max(min(self.most, sim.remaining), 2))
        slacks = Slacks(sim, self.limits, point, min(first_stage, most), most)
        floors = -np.array([each.tolerance for each in self.limits])
        outcome = staged_test(slacks, floors, self.error, _FALSE_ALARM).outcome
        return None if outcome == "open" else outcome == "above"

    def dismisses(
        self,
        sim: so.Simulator,
        rivals: Sequence[so.Point],
        first_stages: Sequence[int],
        *,
        leader: so.Point | None = None,
        through: Sequence[int] | None = None,
    ) -> list[bool | None]:
        """For each, True if it misses a limit, False if it seems to meet them all, or None.

        Args:
            leader: Also dismiss a rival whose objective is not below this one's by more than the
                run's tolerance.
            through: For each rival, the position of the only limit that counts.
        """
        verdicts: list[bool | None] = [None] * len(rivals)
        counts, led = [0] * len(rivals), 0
        totals = {index: min(count, self.most) for index, count in enumerate(first_stages)}
        for look in itertools.count(1):
            if not totals:
                return verdicts
            more = [total - counts[index] for index, total in totals.items()]
            sim.simulate([rivals[index] for index in totals], more)
            if leader is not None:
                led += len(sim.simulate([leader], max(max(totals.values()) - led, 0))[0])
            noise, undecided = _Noise(sim, self.limits, leader, led), {}
            for index, total in totals.items():
                counts[index], sample = total, sim.sample(rivals[index])
                rows = range(len(self.limits)) if through is None else [through[index]]
                error = self.error * error_share(look)
                verdicts[index] = sample.point in sim.failed or noise.verdict(
                    sample, total, rows, error
                )
                if verdicts[index] is None and total < self.most:
                    undecided[index] = min(math.ceil(_GROWTH * total), self.most)
            totals = undecided
        raise AssertionError


class _Noise:
    """The shape of each response's noise at one look, and the verdicts that follow."""

    def __init__(
        self, sim: so.Simulator, limits: Limits, leader: so.Point | None, led: int
    ) -> None:
        self._limits, self._shifts = limits, shifts_to(limits, sim)
        self._tolerance = sim.tolerance or 0.0
        everyone = [sample.slacks for sample in longest_first(sim)]
        self._tails = [
            so.Tails(each[row] - slack_at_zero(sim, row) for each in everyone)
            for row in range(len(limits))
        ]
        self._enough = enough_to_meet(sim.confidence)
        self._has_looked = bool(everyone) and everyone[0].shape[1] >= self._enough
        self._leader: so.Spread | None = None
        if leader is not None:
            self._objective, values = objective_tails(sim), sim.sample(leader).values
            self._leader = self._objective.spread(values[-led:], values)

    def verdict(
        self, sample: so.Sample, fresh: int, rows: Sequence[int], error: float
    ) -> bool | None:
        """Each way to fall is a gap that must be shown to exceed a floor."""
        slacks, ways = sample.slacks, []
        for row in rows:
            name, tolerance = self._limits[row].response, self._limits[row].tolerance
            ways.append(
                (f"the response {name!r}", self._miss(row, slacks[row], fresh), 0.0, tolerance)
            )
        if self._leader:
            lag = Gap(self._objective.spread(sample.values[-fresh:], sample.values), self._leader)
            ways.append(("the objective", lag, -self._tolerance, self._tolerance))

        stands = True
        for name, gap, floor, room in ways:
            below, _ = gap.margins(error / len(ways))
            if gap.mean - below > floor and gap.has_lower_bound(name):
                return True
            # Within the room either verdict is right, so it takes the one that is nearer.
            above = gap.margins(_FALSE_ALARM)[1]
            stands &= gap.mean + above <= floor + room and gap.mean <= floor + room / 2
            is_tame([gap.plus] if gap.plus.wild[0] else [], name)
        return False if stands else None

    def _miss(self, row: int, history: Floats, fresh: int) -> Gap:
        """How far the mean lies on the wrong side of the limit."""
        tails = self._tails[row]
        slack = tails.spread(history[-fresh:], history)
        jumps = slack.jumps
        if not has_varied(history) and not tails.usual_jump:
            # Nothing has varied, which means something only once the run has looked for long.
            jumps = (0.0, 0.0) if self._has_looked else (0.0, math.inf)
            jumps = (1.0, 1.0) if tails.is_binary else jumps
        mean = -(slack.mean + self._shifts[row])
        return Gap(attrs.evolve(slack, mean=mean, jumps=jumps[::-1], wild=slack.wild[::-1]))
