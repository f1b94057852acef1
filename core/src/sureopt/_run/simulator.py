"""The solver's only door to the model."""

import contextlib
import math
import os
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, Literal, Self

import attrs
import numpy as np

from sureopt._base.errors import BudgetExhaustedError, OptionError, ProblemError
from sureopt._base.options import check_confidence, check_count, check_tolerance
from sureopt._base.sockets import Socket
from sureopt._base.types import Floats, Point
from sureopt._problem.problem import Problem
from sureopt._problem.space import Space
from sureopt._run.candidates import Candidate, Recommendation
from sureopt._run.effort import EffortWatch
from sureopt._run.events import Event
from sureopt._run.oversight import Clock, Past, quarantine_for, unbroken
from sureopt._run.resources import running
from sureopt._run.runner import Failure, Piece, Request, Retried, size_of
from sureopt._run.sample import Sample
from sureopt._run.seeds import Purpose, Streams

_SECONDS_BETWEEN_EVENTS = 0.1
_FIRST_SHARED_INDEX = 2**62  # Far from the indices that a simulator with crn=True uses.

Counts = int | Iterable[int]

gradients_of: Socket[[Space, Sample, bool], Floats] = Socket()


class Simulator:
    """Runs replications for a solver, within the budget and the feasible region.

    Every problem is a minimisation here: the values of one that maximises are negated.

    Args:
        crn: Give the i-th replication of every point the same seed.
        macroreplication: Which of the root seed's independent runs this is.
        workers, executor, journal, registry: As for `optimize`. With workers or a journal, use it
            in a `with` block.
        listener: Called with each `Event`.
        phase: The name that replications are charged to, until a phase begins.

    Attributes:
        space: The feasible region.
        rng: The generator for the solver's own draws.
        tolerance: The smallest difference that matters, or None if only a budget was given.
        phases: The replications that each phase has spent.
        trajectory: Each change of the recommended point.
        local_optima: The points that have been reported as such.
        notes: Sentences for the result. A solver adds one where it had to change its plan.

    >>> import sureopt as so
    >>> problem = so.Problem(lambda x, rng: x["n"] ** 2, {"n": so.Integer(0, 9)})
    >>> sim = so.Simulator(problem, seed=1, budget=100)
    >>> sim.simulate([(2,), (3,)], 2)
    [array([4., 4.]), array([9., 9.])]
    >>> sim.sample((3,)).mean, sim.remaining
    (9.0, 96)
    """

    def __init__(
        self,
        problem: Problem,
        *,
        seed: int | None = None,
        budget: int | None = None,
        tolerance: float | None = None,
        confidence: float = 0.95,
        crn: bool = False,
        macroreplication: int = 0,
        workers: int = 1,
        executor: Any = None,
        journal: str | os.PathLike[str] | None = None,
        registry: Any = None,
        listener: Callable[[Event], None] | None = None,
        phase: str = "search",
    ) -> None:
        self.tolerance = check_tolerance(tolerance)
        self.confidence = check_confidence(confidence)
        self.phases: dict[str, int] = {}
        self.trajectory: list[Recommendation] = []
        self.local_optima: list[Point] = []
        self.notes: list[str] = []
        self._limits = [budget and check_count("budget", budget)]  # Then each allowance's.
        self._spent, self._phase = 0, phase
        self._recommended: Candidate | None = None
        self._resources = contextlib.ExitStack()
        opened = running(problem, seed, workers, executor, journal, registry)
        self._runner, self.seed = self._resources.enter_context(opened)
        self.space = self._runner.space
        solver_key = Streams(self.seed, Purpose.SOLVER, macroreplication).key(None)
        self.rng = np.random.default_rng(solver_key)

        self._problem, self._negated = problem, problem.sense == "maximize"
        self._draw_from(Streams(self.seed, Purpose.SEARCH, macroreplication))
        self._crn = crn
        self._next_shared_index = _FIRST_SHARED_INDEX
        self._samples: dict[Point, Sample] = {}
        self._prepared: dict[Point, Sample] = {}  # New points that have been checked already.
        self._quarantine = quarantine_for(self) if problem.on_failure == "infeasible" else None
        self._clock: Clock | None = None
        self._past: Past = dict
        self._listener = listener
        self._next_event = 0.0
        self._watch = self.tolerance and EffortWatch(
            self.tolerance, self.confidence, has_budget=budget is not None
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: Any) -> None:
        self._resources.__exit__(*failure)

    @property
    def budget(self) -> int | None:
        """The most replications that the run, or an allowance, may reach. None is no limit."""
        return self._limits[-1]

    @property
    def spent(self) -> int:
        """The replications so far."""
        return self._spent

    @property
    def remaining(self) -> float:
        """The replications left: a whole number, or infinity with no budget.

        Under a time limit it is finite, and any request may revise it.
        """
        budget = self._limits[-1]
        return math.inf if budget is None else max(budget - self._spent, 0)

    @property
    def samples(self) -> Mapping[Point, Sample]:
        """The observations of every visited point, in the order of first visits."""
        return MappingProxyType(self._samples)

    @property
    def recommended(self) -> Candidate | None:
        """The answer, should the run end now."""
        return self._recommended

    @property
    def failed(self) -> Collection[Point]:
        """Where the model has failed, if the problem takes such settings for infeasible.

        `samples` does not list them, and `recommend` ignores them. For each, `simulate` and
        `sample` give a constant that is worse than what has been seen.
        """
        return self._quarantine.failed.keys() if self._quarantine else ()

    def past_runs(self) -> Mapping[Point, Sample]:
        """Observations from the user's table and the journal's earlier runs, to steer a search.

        No guarantee may rest on them. Call it before planning by `remaining`: a journal's
        replications count towards the budget, up to half of it. From then on the run draws seeds
        that those runs never had, so whatever it simulates is fresh.
        """
        return self._past()

    def sample(self, point: Sequence[float]) -> Sample:
        """The observations at a feasible point, which may be none yet."""
        known = self._samples.get(tuple(point))
        if known is not None:
            return known
        try:
            return Sample(self.space.check(point))
        except ProblemError as error:
            raise ProblemError(f"The solver asked for an infeasible point: {error}") from None

    def gradients(self, point: Sequence[float]) -> Floats:
        """The model's estimates of the slopes of a sample's `values`, and in step with them.

        There is a row for each coordinate, which is NaN where `space.gradient` names no response.
        They may be wrong, so they serve to steer a search, and no guarantee may rest on them.
        """
        return gradients_of(self.space, self.sample(point), self._negated)

    def simulate(
        self, points: Iterable[Sequence[float]], replications: Counts, *, crn: bool = False
    ) -> list[Floats]:
        """Runs more replications at each point, and returns just the new values.

        `replications` is one count for all points, or one for each. With `crn`, this request's
        i-th replications share a seed that no other request uses. A request beyond the budget
        spends what is left, and raises `BudgetExhaustedError`.
        """
        prepared = self._prepared
        samples = [prepared.pop(p) if p in prepared else self.sample(p) for p in map(tuple, points)]
        counts = _one_each(replications, len(samples))
        if self._watch:
            self._watch.check_request(sum(counts))
        shared = self._next_shared_index if crn else None
        self._next_shared_index += max(counts, default=0) if crn else 0
        requests, complete = self._requests(samples, counts, shared)
        fresh, was_cut = self._run(requests, samples)
        if self._quarantine and self.failed and complete and not was_cut:
            self._quarantine.stand_in([each.point for each in samples], counts, fresh)
        if was_cut:
            raise BudgetExhaustedError("The time is up.")
        if not complete:
            raise BudgetExhaustedError(f"The budget of {self.budget:,} replications is spent.")
        self._check_effort()
        return fresh

    def prepare(self, points: Iterable[Sequence[float]], replications: Counts) -> None:
        """Promises to `simulate` just these next, in this order, so that all can start at once."""
        if self._runner.gains_by_running_ahead and not self._clock:
            samples = [self.sample(point) for point in points]
            self._prepared = {sample.point: sample for sample in samples if not sample.count}
            requests, _ = self._requests(samples, _one_each(replications, len(samples)), None)
            for _ in self._runner.run_ahead([request for request in requests if request[3]]):
                self._emit_when_due()

    def top_up(self, points: Iterable[Sequence[float]], replications: Counts) -> list[Sample]:
        """Brings each point up to at least this many replications, and returns its sample."""
        asked = [tuple(point) for point in points]
        lacking: dict[Point, int] = {}
        for point, target in zip(asked, _one_each(replications, len(asked)), strict=True):
            known = self._samples.get(point)
            if (count := target - (known.count if known else 0)) > lacking.get(point, 0):
                lacking[point] = count
        self.simulate(lacking, list(lacking.values()))
        return [self.sample(point) for point in asked]

    @contextlib.contextmanager
    def common_random_numbers(self, on: bool = True) -> Iterator[None]:
        """Within this block, the i-th replication of every point has the same seed."""
        before, self._crn = self._crn, self._crn or on
        try:
            yield
        finally:
            self._crn = before

    @contextlib.contextmanager
    def allowance(self, replications: float) -> Iterator[None]:
        """A block that may spend this many. A request past them leaves it, and the run goes on."""
        if replications >= self.remaining:
            yield
            return
        self._limits.append(self.spent + max(int(replications), 0))
        try:
            with contextlib.suppress(BudgetExhaustedError):
                yield
        finally:
            self._limits.pop()

    def recommend(self, best: Candidate | Sequence[float]) -> None:
        """Names the answer, should the run end now."""
        sample = self.sample(best.point if isinstance(best, Candidate) else tuple(best))
        candidate = best if isinstance(best, Candidate) else Candidate(sample.point)
        if self._quarantine and not self._quarantine.admits(candidate):
            return
        if not self.trajectory or self.trajectory[-1].point != sample.point:
            step = Recommendation(self.spent, sample.point, sample.mean, self._phase)
            self.trajectory.append(step)
        is_typed = candidate.point is sample.point
        self._recommended = candidate if is_typed else attrs.evolve(candidate, point=sample.point)
        self._check_effort()

    def report_local_optimum(self, point: Sequence[float]) -> None:
        """Lists a point among the result's local optima, even if the run is later cut short."""
        self.local_optima.append(self.sample(point).point)

    def begin_phase(self, name: str) -> None:
        """Charges the replications from here on to this name."""
        self._phase = name
        self.phases.setdefault(name, 0)
        self._emit("phase")

    def _draw_from(self, streams: Streams) -> None:
        self._streams, self._common_key = streams, streams.key(None)

    def _charge(self, count: int, phase: str) -> None:
        self._spent += count
        self.phases[phase] = self.phases.get(phase, 0) + count

    def _requests(
        self, samples: list[Sample], counts: list[int], shared: int | None
    ) -> tuple[list[Request], bool]:
        """One for each sample, cut to the budget, and whether nothing had to be cut."""
        requests, left, failed = [], self.remaining, self.failed
        taken: dict[Point, int] = {}  # A request may name a point twice.
        complete, is_common = left > 0 or not any(counts), self._crn or shared
        for sample, count in zip(samples, counts, strict=True):
            point, wanted = sample.point, 0 if failed and sample.point in failed else count
            affordable = wanted if wanted <= left else int(left)
            key = self._common_key if is_common else self._streams.key(self._runner.address(point))
            first = taken.get(point, sample.count)
            requests.append((point, key, shared or first, affordable))
            taken[point], left = first + affordable, left - affordable
            complete &= affordable == wanted
        return requests, complete

    def _run(
        self, requests: list[Request], samples: Sequence[Sample] = ()
    ) -> tuple[list[Floats], bool]:
        """The new values of each request, and whether the clock cut them short."""
        if samples and not self._clock and (whole := self._runner.run_if_quick(requests)):
            fresh, problem = [], self._problem
            for position, (point, key, first, count) in enumerate(requests):
                self._charge(count, self._phase)
                sample = self._samples.setdefault(point, samples[position])
                fresh.append(sample._add(problem, key, {first: whole[position]}))
            self._emit_when_due()
            return fresh, False
        # Pieces come in any order and size. Recording them in order, a request at a time, keeps
        # rounding and so the whole run the same on every machine and with any workers.
        clock, before, was_cut = self._clock, self._spent, False
        requests = clock.begin(requests) if clock else requests
        pieces: list[dict[int, Piece]] = [{} for _ in requests]
        coming, counts = self._runner.run(requests), []
        try:
            for position, first, piece in coming:
                pieces[position][first] = piece
                self._charge(size_of(piece), self._phase)
                self._emit_when_due()
                if clock and (was_cut := clock.is_up()):
                    break
        finally:
            coming.close()
            if clock or self._quarantine:
                pieces = [unbroken(r[2], each) for r, each in zip(requests, pieces, strict=True)]
                counts = [sum(map(size_of, each.values())) for each in pieces]
                if surplus := self._spent - before - sum(counts):
                    self._charge(-surplus, self._phase)
            fresh = list(map(self._record, requests, pieces))
        return fresh, clock.end(counts, was_cut) if clock else False

    def _record(self, request: Request, pieces: dict[int, Any]) -> Floats:
        """Adds a request's replications to its point's sample, and returns their values."""
        point, key = request[:2]
        if self._problem.on_failure != "stop":
            for _, piece in sorted(pieces.items()):
                self._runner.failures += piece.failures if isinstance(piece, Retried) else []
                if self._quarantine and isinstance(piece, Failure):
                    self._quarantine.strike(point, piece)
        if not pieces or (self._quarantine and point in self.failed):
            return np.empty(0)
        if (sample := self._samples.get(point)) is None:
            sample = self._samples[point] = Sample(point)
        return sample._add(self._problem, key, pieces)

    def _emit_when_due(self) -> None:
        if self._listener and time.monotonic() >= self._next_event:
            self._emit("progress")

    def _check_effort(self) -> None:
        if self._watch and self.recommended:
            best = self.sample(self.recommended.point)
            self._watch.check(best, self._runner.dispatcher.seconds_each)

    def _emit(self, kind: Literal["phase", "progress"]) -> None:
        if self._listener is None:
            return
        self._next_event = time.monotonic() + _SECONDS_BETWEEN_EVENTS
        x = mean = None
        if self.recommended and (best := self.sample(self.recommended.point)).count:
            x, mean = self.space.decode(best.point), -best.mean if self._negated else best.mean
        self._listener(Event(kind, self._phase, self.spent, self._limits[0], x, mean))


def _one_each(replications: Counts, points: int) -> list[int]:
    if type(replications) is int and replications >= 0:
        return [replications] * points
    counts = list(replications) if isinstance(replications, Iterable) else [replications] * points
    if len(counts) != points or any(count < 0 or count % 1 for count in counts):
        raise OptionError(
            f"Give one whole, non-negative number of replications, or one for each of the "
            f"{points} points, not {replications!r}."
        )
    return list(map(int, counts))
