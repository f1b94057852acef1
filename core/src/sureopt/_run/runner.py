"""Gets replications: from the run's memory if it has them, and else from the oracle."""

import functools
from collections.abc import Generator, Iterable, Iterator
from typing import Any, NamedTuple, Protocol

import attrs
import numpy as np

from sureopt._base.errors import ModelError
from sureopt._base.types import Floats, Point, Responses
from sureopt._problem.oracles import OneAtATime
from sureopt._problem.problem import Problem, prepare, replicate, replicate_if_quick
from sureopt._problem.space import Space
from sureopt._run.dispatch import Dispatch, Dispatcher, Job, Work
from sureopt._run.seeds import seeds_of

_LARGEST_BATCH = 2**14
_FIXED_BATCH = 256
"""For an oracle whose values may depend on its batches, which must then never follow the clock."""

Request = tuple[Point, int, int, int]
"""A point, the key of its stream, the first replication's index and how many."""


@attrs.frozen
class Failure:
    """A replication that failed. `problem.simulate(x, [seed])` runs it again.

    Attributes:
        cause: What the model did, such as "raised ValueError: the queue overflowed".
    """

    x: dict[str, Any]
    seed: int
    cause: str


class Retried(Responses):
    """A replication from the stream `key`, in the place of some that failed."""

    key: int
    failures: list[Failure]


Piece = Responses | Failure
"""Consecutive replications, or one that failed."""


def size_of(piece: Piece) -> int:
    return 1 if isinstance(piece, Failure) else len(next(iter(piece.values())))


class Memory(Protocol):
    """Keeps replications beyond a run, for later runs with the same seed."""

    seed: int
    space: Space
    """The problem's, but with no gradient if the stored runs had none."""

    def read(self, point: Point, key: int, first: int, count: int) -> list[tuple[int, Responses]]:
        """The pieces of a request that it has, in order, each with its first index."""

    def write(self, point: Point, key: int, first: int, responses: Responses) -> None: ...

    def address(self, point: Point) -> Point:
        """The coordinates under which it knows this setting, though the bounds may have moved."""


def slacks_of(space: Space, responses: Responses) -> Floats:
    """A row for each stochastic constraint."""
    return np.array([each.slack(responses[each.response]) for each in space.stochastic_constraints])


class Task(NamedTuple):
    """What the jobs of one request have in common."""

    position: int
    point: Point
    key: int
    failed: list[int]
    """The indices that are known to have failed, past which there is no need to go."""


def _replicate(problem: Problem, job: Job) -> Responses:
    return replicate(problem, job.task.point, seeds_of(job.task.key, job.first, job.size))


class Runner:
    """A failure of the model ends its work. `_oversight` has the runner that goes on."""

    _work: Work = staticmethod(_replicate)

    def __init__(
        self, problem: Problem, dispatch: Dispatch = Dispatcher, memory: Memory | None = None
    ) -> None:
        self._problem, self._memory = problem, memory
        self.space = memory.space if memory else problem.space
        prepare(problem)
        self._batch = _LARGEST_BATCH if problem.oracle.divisible else _FIXED_BATCH
        self.dispatcher = dispatch(self._work, problem, problem.oracle.divisible)
        self.failures: list[Failure] = []
        self._ahead: dict[Request, list[tuple[int, Piece]]] = {}
        is_direct = type(self.dispatcher) is Dispatcher and memory is None
        is_batched = problem.oracle.divisible and not isinstance(problem.oracle, OneAtATime)
        self._may_be_quick = is_direct and is_batched and problem.on_failure == "stop"
        self._ready: dict[Request, Responses] = {}

    @property
    def gains_by_running_ahead(self) -> bool:
        return self._may_be_quick or self.dispatcher.is_parallel

    def address(self, point: Point) -> Point:
        """The coordinates from which a point's own seeds are derived."""
        return self._memory.address(point) if self._memory else point

    def run(self, requests: Iterable[Request]) -> Generator[tuple[int, int, Piece], None, None]:
        """Pieces in any order, each with its request's position and its first index."""
        jobs = []
        for position, request in enumerate(requests):
            point, key, first, count = request
            known = self._ahead.pop(request, None) if self._ahead else None
            task = Task(position, point, key, [])
            for begins, piece in self._stored(request) if known is None else known:
                jobs += self._jobs(task, first, begins)
                first = begins + size_of(piece)
                yield position, begins, piece
                if isinstance(piece, Failure) and self._problem.on_failure == "infeasible":
                    break
            else:
                jobs += self._jobs(task, first, request[2] + count)

        for job, done in self.dispatcher.run(jobs):
            for first, piece in self._keep(job, done):
                yield job.task.position, first, piece

    def run_if_quick(self, requests: list[Request]) -> list[Responses] | None:
        """Each request in one piece, where they take too little time to be worth dispatching."""
        if self._ready and all(map(self._ready.__contains__, requests)):
            return [self._ready.pop(request) for request in requests]
        counts = [request[3] for request in requests] if self._may_be_quick else []
        if not counts or 0 in counts or sum(counts) > _LARGEST_BATCH:
            return None
        batches = [(point, seeds_of(key, first, count)) for point, key, first, count in requests]
        work = functools.partial(replicate_if_quick, self._problem, batches)
        whole: list[Responses] | None = self.dispatcher.attempt(work, sum(counts))
        return whole

    def make_ready(self, requests: list[Request]) -> None:
        """Runs these together now if they are quick, and keeps each until it is made."""
        self._ready = dict(zip(requests, self.run_if_quick(requests) or (), strict=False))

    def _stored(self, request: Request) -> Iterable[tuple[int, Piece]]:
        return self._memory.read(*request) if self._memory else []

    def _keep(self, job: Job, done: Any) -> list[tuple[int, Piece]]:
        if self._memory:
            self._memory.write(job.task.point, job.task.key, job.first, done)
        return [(job.first, done)]

    def run_ahead(self, requests: list[Request]) -> Iterator[None]:
        """Keeps the pieces of these requests until each is made, and yields after each piece."""
        if not self.dispatcher.is_parallel:
            self.make_ready(requests)
            return
        for position, first, responses in Runner.run(self, requests):
            pieces = self._ahead.setdefault(requests[position], [])
            pieces.append((first, responses))
            pieces.sort(key=lambda piece: piece[0])
            yield

    def observe(self, point: Point, key: int, count: int) -> Responses:
        """Every response of a stream's first replications."""
        if whole := self.run_if_quick([(point, key, 0, count)]):
            return whole[0]
        pieces = []
        for position, first, piece in sorted(
            self.run([(point, key, 0, count)]), key=lambda p: p[1]
        ):
            if isinstance(piece, Failure):
                raise ModelError(piece.cause, piece.x, piece.seed)
            self.failures += getattr(piece, "failures", [])
            pieces.append((position, first, piece))
        names = list(pieces[0][2])
        is_mixed = self.space is not self._problem.space  # Only new pieces have the derivatives.
        for _, first, responses in pieces:
            if is_mixed:
                names = [name for name in names if name in responses]
            elif responses.keys() != set(names):
                cause = f"returned the responses {[*responses]}, but before them {names}"
                seed = self._problem.oracle.seed_as_seen(int(seeds_of(key, first, 1)[0]))
                raise ModelError(cause, self._problem.space.decode(point), seed)
        return {name: np.concatenate([piece[2][name] for piece in pieces]) for name in names}

    def _jobs(self, task: Task, first: int, end: int) -> list[Job]:
        return [Job(task, at, min(self._batch, end - at)) for at in range(first, end, self._batch)]
