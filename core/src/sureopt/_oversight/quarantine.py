"""Takes a setting at which the model has failed for infeasible, with a solver that cannot.

The solver sees a constant there that is worse than all it has seen, and so turns away. That
stand-in is found only by asking for its point: whatever pools or reports the samples misses it.
"""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import sureopt as so
from sureopt._base.types import Floats
from sureopt._problem.space import with_start
from sureopt._run.seeds import branch

_MOST_PROBES = 200
"""Random settings that may fail before the model is taken to work nowhere."""
_MOST_FALLEN = 12
"""Leaders that may work and then fail, before the failures are taken to be a matter of chance."""
_MOST_IDLE = 30
"""Requests in a row for nothing but stand-ins, after which a solver is taken to be stuck."""
_MOST_SEARCHES, _MOST_ESTIMATES = 4, 20
_BY_CHANCE = (
    "That a better setting was not ruled out by mere chance: the model fails now and then at "
    'settings where it mostly works. For such a model, use on_failure="retry".'
)


class _Stranded(BaseException):
    """Leaves a solver that sees only stand-ins, which show it no way out."""


class _Samples(dict[so.Point, so.Sample]):
    """It lists the true samples, and also answers for a stand-in."""

    def __init__(self) -> None:
        self.stand_ins: dict[so.Point, so.Sample] = {}

    def __missing__(self, point: so.Point) -> so.Sample:
        return self.stand_ins[point]

    def __contains__(self, point: object) -> bool:
        return super().__contains__(point) or point in self.stand_ins

    def get(self, point: so.Point, default: Any = None) -> Any:
        return super().get(point) or self.stand_ins.get(point, default)


class Quarantine:
    def __init__(self, sim: so.Simulator) -> None:
        self._sim = sim
        self._samples = sim._samples = _Samples()
        self.failed: dict[so.Point, so.Failure] = {}
        self.doubt: str | None = None
        self._is_searching = True
        self._has_lost_answer = False
        self._fallen = self._idle = self._idle_at = 0
        self._can_restart = False
        self._late: list[float] = []
        """The means of the settings that failed after the solver had seen values of them."""
        self._overdue: dict[so.Point, so.Sample] = {}
        self._levels: dict[so.Point, tuple[float, Floats]] = {}

    def strike(self, point: so.Point, failure: so.Failure) -> None:
        sim = self._sim
        sim._runner.failures.append(failure)
        self.failed.setdefault(point, failure)
        sample = self._samples.pop(point, None)
        if sample:
            self._late.append(sample.mean)
            self._overdue[point] = sample
        if sim.recommended and sim.recommended.point == point:
            self._fallen += sample is not None
            self._has_lost_answer, sim._recommended = True, None

    def admits(self, candidate: so.Candidate) -> bool:
        self._has_lost_answer = candidate.point in self.failed
        return not self._has_lost_answer

    def stand_in(self, points: list[so.Point], counts: list[int], fresh: list[Floats]) -> None:
        """Fills in the answers to a request for the points that have failed."""
        sim, stand_ins = self._sim, self._samples.stand_ins
        asked = [at for at, point in enumerate(points) if point in self.failed and counts[at]]
        if not asked or not self._is_searching:
            return
        is_idle = all(points[at] in stand_ins for at in asked) and not any(map(len, fresh))
        self._idle = self._idle + 1 if is_idle and self._idle_at == sim.spent else 0
        is_stranded = not self._samples or self._idle > _MOST_IDLE
        self._find_a_foothold()
        if is_stranded and self._can_restart:
            raise _Stranded
        if is_idle:  # Else a solver that is stuck there would never run out.
            sim._charge(int(min(sum(counts) if is_stranded else 1, sim.remaining)), sim._phase)
        self._idle_at = sim.spent
        for at in asked:
            if points[at] not in stand_ins:
                stand_ins[points[at]] = self._new_stand_in(points[at])
            sample = stand_ins[points[at]]
            fresh[at] = self._lengthen(sample, counts[at])
        if self._fallen >= _MOST_FALLEN:
            self._fallen -= 1  # An allowance may swallow this, and the next to fall raises again.
            self.doubt = _BY_CHANCE
            raise so.InconclusiveError(_BY_CHANCE)

    def search(self, solve: Callable[[], Any]) -> Any:
        """Solves again, from the best setting left, while a failure has undone the work."""
        sim, space = self._sim, self._sim.space
        try:
            for searches_left in reversed(range(_MOST_SEARCHES)):
                self._late, self._idle, self._can_restart = [], 0, bool(searches_left)
                status = "finished"
                with contextlib.suppress(_Stranded):
                    status = solve()
                    if not self._is_undone():
                        return status
                self._fall_back()
                if status == "budget" or self.doubt or not sim.remaining or not sim.recommended:
                    break
                sim.space = with_start(space, sim.recommended.point)
            self.doubt = _BY_CHANCE if self._late else self.doubt
            return "budget" if status == "budget" else "finished"
        finally:
            sim.space, self._is_searching = space, False
            self._samples.stand_ins.clear()

    def finish(self, estimate: Callable[[int], None]) -> None:
        """Estimates the answer. If that fails, the next best takes its place, with half as many."""
        for halvings in range(_MOST_ESTIMATES):
            self._find_a_foothold()
            if not self._sim.recommended:
                self._fall_back()
            estimate(halvings)
            if self._sim.recommended:
                return
            self.doubt = _BY_CHANCE
        self._find_a_foothold()
        self._fall_back()

    def _is_undone(self) -> bool:
        """A rival that lost to a setting which later failed may be better than the answer."""
        answer = self._sim.recommended
        if self._has_lost_answer or not answer:
            return self._has_lost_answer
        reach = self._sim.sample(answer.point).mean + (self._sim.tolerance or 0)
        by_elimination = any(each.kind in ("global", "selection") for each in answer.guarantees)
        return by_elimination and any(mean <= reach for mean in self._late)

    def _fall_back(self) -> None:
        """Recommends the setting that looks surely best, with no claim."""
        samples = list(self._samples.values())
        variances = [each.variance for each in samples if each.count > 1]
        deviation = math.sqrt(np.median(variances)) if variances else 0.0

        def standing(sample: so.Sample) -> tuple[float, float]:
            miss = -sample.slacks.mean(axis=1).min(initial=0)
            return miss, sample.mean + 2 * deviation / math.sqrt(sample.count)

        if samples:
            self._sim.recommend(min(samples, key=standing).point)

    def _find_a_foothold(self) -> None:
        """With no true value, there is no telling what is worse. So this looks for one."""
        sim = self._sim
        if self._samples or not self.failed:
            return
        for point in itertools.islice(self._probes(), _MOST_PROBES):
            if sim.spent >= (sim._limits[0] or math.inf):
                break
            if point not in self.failed:
                _, was_cut = sim._run([(point, sim._streams.key(sim._runner.address(point)), 0, 1)])
                if self._samples:
                    return
                if was_cut:
                    break
        first = next(iter(self.failed.values()))
        cause = f"{first.cause}\n  It failed at all {len(self.failed):,} settings that were tried."
        raise so.ModelError(cause, first.x, first.seed)

    def _probes(self) -> Iterator[so.Point]:
        space = self._sim.space
        rng = np.random.default_rng(branch(self._sim.seed, f"probes {len(self.failed)}"))
        yield from space.starts
        start, whole = np.array(space.feasible_point, float), np.array(space.kinds) != "real"
        for _ in range(10 * _MOST_PROBES):
            if space.can_sample:
                yield space.sample(1, rng)[0]
                continue
            row = start + np.maximum(abs(start), 1) * rng.standard_cauchy(len(start))
            row = np.where(whole, row.round(), row).clip(space.lower, space.upper)
            if not space.violation(row.tolist()):
                yield space.check(row.tolist())

    def _new_stand_in(self, point: so.Point) -> so.Sample:
        """A sample that the solver may hold is overwritten, so that it shows the same."""
        sample = self._overdue.pop(point, None) or so.Sample(point)
        count = sample.count
        so.Sample.__init__(sample, point)
        seen = list(self._samples.values())
        value = _beyond(np.concatenate([each.values for each in seen]))
        slacks = [
            -_beyond(np.append(-row, limit.tolerance))
            for row, limit in zip(
                np.hstack([each.slacks for each in seen]),
                self._sim.space.stochastic_constraints,
                strict=True,
            )
        ]
        self._levels[point] = value + 2 * (self._sim.tolerance or 0), np.array(slacks)
        self._lengthen(sample, count)
        return sample

    def _lengthen(self, sample: so.Sample, count: int) -> Floats:
        value, slacks = self._levels[sample.point]
        values = np.full(count, value)
        if count:
            sample._extend(values, slacks[:, None].repeat(count, 1) if len(slacks) else None)
        return values


def _beyond(values: Floats) -> float:
    """Above all of these, by as much as they range."""
    top = float(values.max())
    return top + (float(np.ptp(values)) or abs(top) or 1.0)
