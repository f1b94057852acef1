"""Fresh observations of a setting's slacks, as evidence that it meets the limits."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

import sureopt as so
from sureopt_selection._constants import Floats
from sureopt_selection._noise import Gap, enough_to_meet, has_varied, longest_first

Limits = Sequence[so.StochasticConstraint]

_SKEWED, _SHOWS_ITS_TAIL, _HEAVIER = 2.5, 400, 4
"""A short sample cannot tell a long tail from a wild one, and each candidate is a new chance to
err. So while it can grow, one whose jump is over so many deviations is given a larger one."""


def slack_at_zero(sim: so.Simulator, row: int) -> float:
    """Taken off a slack, it lets a 0/1 response show as one."""
    return float(sim.space.stochastic_constraints[row].slack(np.zeros(1))[0])


def shifts_to(limits: Limits, sim: so.Simulator) -> list[float]:
    """What these limits add to the slacks under the problem's own."""
    zero = np.zeros(1)
    return [float(each.slack(zero)[0]) - slack_at_zero(sim, row) for row, each in enumerate(limits)]


class Slacks:
    """Fresh observations of how far one point lies inside each constraint."""

    def __init__(
        self, sim: so.Simulator, limits: Limits, point: so.Point, first_stage: int, most: int
    ) -> None:
        self._sim, self._point, self._most = sim, point, most
        self._constraints, self._shifts = limits, shifts_to(limits, sim)
        self._count = len(sim.simulate([point], first_stage)[0])

    @property
    def is_exhausted(self) -> bool:
        return self._count >= self._most

    def name(self, index: int) -> str:
        return f"the response {self._constraints[index].response!r}"

    def gaps(self, which: list[int]) -> list[Gap]:
        own = self._sim.sample(self._point).slacks
        everyone = [sample.slacks for sample in longest_first(self._sim)]
        return [Gap(self._spread(row, own[row], [each[row] for each in everyone])) for row in which]

    def grow(self, which: list[int], factors: list[float]) -> None:
        total = min(int(self._count * max(factors)), self._most)
        self._count += len(self._sim.simulate([self._point], total - self._count)[0])

    def _spread(self, row: int, history: Floats, everyone: list[Floats]) -> so.Spread:
        constraint = self._constraints[row]
        at_zero = slack_at_zero(self._sim, row)
        tails = so.Tails(each - at_zero for each in everyone)
        spread = tails.spread(history[-self._count :], history)
        spread = attrs.evolve(spread, mean=spread.mean + self._shifts[row])
        if has_varied(history - at_zero) or (tails.is_binary and tails.usual_jump):
            fall, rise = spread.jumps
            is_skewed = fall > _SKEWED * math.sqrt(spread.variance) and not tails.is_binary
            if is_skewed and len(history) < _SHOWS_ITS_TAIL and not self.is_exhausted:
                return attrs.evolve(spread, jumps=(_HEAVIER * fall, rise))
            return spread
        # It has never varied here, but may hide a rare failure of any size. Only a budget too small
        # to look for one lets the other settings' jumps stand in.
        enough = enough_to_meet(self._sim.confidence)
        if len(history) < enough and not (self.is_exhausted and tails.usual_jump):
            return attrs.evolve(spread, jumps=(math.inf, 0.0))
        if spread.mean + constraint.tolerance == 0:  # No sample could show more.
            return attrs.evolve(spread, jumps=(0.0, 0.0))
        return attrs.evolve(spread, jumps=(1.0, 1.0)) if tails.is_binary else spread
