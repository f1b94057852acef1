"""The other responses, the gain, the runners-up and the neighbours of a run's answer.

Replications made after the solver stopped are fresh, and give plain intervals. The search's own
flatter the setting that they picked. So an interval from those is widened until it would hold at
every setting that could have been picked, by Bonferroni's inequality.
"""

import copy
import functools
import math
from collections.abc import Mapping
from typing import Any

import sureopt as so
from sureopt._findings import tables
from sureopt._findings.comparisons import FEWEST_PAIRS
from sureopt._findings.finishing import replications_to_finish
from sureopt._findings.observations import Observations
from sureopt._findings.steps import Move, bounds_touched, moves_from
from sureopt._run.findings import Gain, Measured, Neighbour, RunnerUp

_FEWEST_FROM_SEARCH = 10
"""With fewer, a widened interval says nothing."""


class Findings:
    """Keeps a run's observations, but neither its model nor its workers.

    Args:
        searched: Each setting's replications when the solver stopped, or None if it never did.
    """

    def __init__(
        self,
        problem: so.Problem,
        sim: so.Simulator,
        answer: so.Point,
        baseline: so.Point | None,
        searched: Mapping[so.Point, int] | None,
    ) -> None:
        self.seen = Observations(problem, sim.samples)
        self.space, self.answer, self.baseline = sim.space, answer, baseline
        self.confidence, self.tolerance, self.spent = sim.confidence, sim.tolerance, sim.spent
        self._failed = set(sim.failed)
        counts = {point: sample.count for point, sample in sim.samples.items()}
        self._searched = counts if searched is None else searched
        rivals = sum(count >= FEWEST_PAIRS for count in self._searched.values())
        self._widened = 1 - (1 - sim.confidence) / max(rivals, min(len(self._searched), 2), 1)

    def __getstate__(self) -> dict[str, Any]:
        """A result can be pickled even where the problem's functions cannot."""
        moves, space = self.moves, copy.copy(self.space)
        space._nonlinear, space._sampler = (), None
        for name, member in vars(so.Space).items():
            if isinstance(member, functools.cached_property):  # Samplers, which hold them too.
                vars(space).pop(name, None)
        return vars(self) | {"space": space, "moves": moves}

    @functools.cached_property
    def moves(self) -> list[Move]:
        return list(moves_from(self.space, self.answer))

    def responses(self) -> dict[str, Measured]:
        return self._responses_at(self.answer) if self.seen.count(self.answer) else {}

    def gain(self) -> Gain | None:
        baseline = self.baseline
        if baseline is None or not self._fresh(baseline):
            return None
        values, at_answer = self.seen.pairs(baseline, self.answer, self._first_fresh(baseline))
        if baseline == self.answer:
            found = Measured(0.0, (0.0, 0.0), len(values))
        elif len(values):
            ordered = (values, at_answer) if self.seen.sign > 0 else (at_answer, values)
            found = self.seen.paired(*ordered, self.confidence)
        else:
            return None
        return Gain(
            mean=found.mean,
            interval=found.interval,
            replications=found.replications,
            doubt=found.doubt,
            baseline=self.space.decode(baseline),
            responses=self._responses_at(baseline),
            constraints=self.seen.constraints(baseline, *self._basis(baseline)),
        )

    def runners_up(self) -> tuple[RunnerUp, ...]:
        return tuple(
            RunnerUp(self.space.decode(point), found.mean, self.seen.count(point))
            for point, found in self.rivals.items()
        )

    @functools.cached_property
    def rivals(self) -> dict[so.Point, Measured]:
        """The runners-up with their differences, first the one that can be least far behind."""
        ends = {}
        for point in self._others():
            if self.seen.count(point) >= FEWEST_PAIRS and self.seen.needs_no_forgiving(point):
                found = self.difference(point, self.confidence)
                least, most = sorted(self.seen.sign * end for end in found.interval)
                if least <= 0:
                    ends[point] = most, found
        return {point: ends[point][1] for point in sorted(ends, key=lambda each: ends[each][0])}

    def briefly_tried(self) -> int:
        """How many settings did as well as the answer, in too few replications to judge."""
        return sum(
            self.seen.count(point) < FEWEST_PAIRS
            and self.seen.needs_no_forgiving(point)
            and self.seen.sign * self.rough_difference(point) <= (self.tolerance or 0)
            for point in self._others()
        )

    def sensitivity(self) -> tuple[Neighbour, ...]:
        return tuple(map(self._neighbour, self.moves))

    def on_bounds(self) -> dict[str, str]:
        return bounds_touched(self.space, self.answer)

    def to_finish(self) -> int | None:
        if self.tolerance is None or self.seen.count(self.answer) < FEWEST_PAIRS:
            return None
        points = dict.fromkeys([*(move.point for move in self.moves if move.point), *self.rivals])
        return replications_to_finish(
            self.seen, self.answer, list(points), self.tolerance, self.confidence
        )

    def table(self, name: str) -> dict[str, Any]:
        if name == "settings":
            differences = [self.rough_difference(point) for point in self.seen.samples]
            return tables.settings(self.seen, self.space, self.answer, differences)
        if name == "replications":
            return tables.replications(self.seen, self.space)
        if name == "sensitivity":
            return tables.sensitivity(self.sensitivity())
        raise so.OptionError(
            f'There is no table {name!r}. Ask for "settings", "replications" or "sensitivity".'
        )

    def difference(self, point: so.Point, level: float) -> Measured:
        """Its objective less the answer's, from all their replications."""
        values, at_answer = self.seen.pairs(point, self.answer)
        if len(values) >= max(FEWEST_PAIRS, self.seen.count(point) / 4):
            return self.seen.paired(values, at_answer, level)
        return self.seen.unpaired(self.seen.spread(point), self._spread_at_answer, level)

    def rough_difference(self, point: so.Point) -> float:
        """With no interval, so that one shared seed is enough to take the common noise out."""
        if not self.seen.count(self.answer):
            return math.nan
        values, at_answer = self.seen.pairs(point, self.answer)
        if len(values) >= self.seen.count(point) / 4:
            return float((values - at_answer).mean())
        means = self.seen.samples[point].mean - self.seen.samples[self.answer].mean
        return self.seen.sign * means

    @functools.cached_property
    def _spread_at_answer(self) -> so.Spread:
        return self.seen.spread(self.answer)

    def _others(self) -> list[so.Point]:
        others = [point for point in self.seen.samples if point != self.answer]
        return others if self.seen.count(self.answer) else []

    def _neighbour(self, move: Move) -> Neighbour:
        barred = "the model, which fails there" if move.point in self._failed else move.barred
        point, known = move.point, Neighbour(move.variable, move.value, barred=barred)
        if point is None or not (self.seen.count(point) and self.seen.count(self.answer)):
            return known
        values, at_answer = self.seen.pairs(point, self.answer, self._first_fresh(point))
        if len(values) >= FEWEST_PAIRS:
            effect = self.seen.paired(values, at_answer, self.confidence)
        elif min(self.seen.count(point), self.seen.count(self.answer)) >= _FEWEST_FROM_SEARCH:
            effect = self.difference(point, self._widened)
        else:
            return known
        limits = self.seen.constraints(point, *self._basis(point))
        return Neighbour(move.variable, move.value, effect, limits)

    def _responses_at(self, point: so.Point) -> dict[str, Measured]:
        basis = self._basis(point)
        return {name: self.seen.response(point, name, *basis) for name in self.seen.names(point)}

    def _basis(self, point: so.Point) -> tuple[float, int]:
        """The level of a setting's intervals, and the first replication that they use."""
        if self._fresh(point) >= min(FEWEST_PAIRS, self.seen.count(point)):
            return self.confidence, self._first_fresh(point)
        return self._widened, 0

    def _first_fresh(self, point: so.Point) -> int:
        return self._searched.get(point, 0)

    def _fresh(self, point: so.Point) -> int:
        return self.seen.count(point) - self._first_fresh(point)
