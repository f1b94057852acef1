"""A runner that goes on after the model has failed."""

from collections.abc import Generator, Iterable
from typing import Any

import sureopt as so
from sureopt._problem.oracles import OneAtATime
from sureopt._problem.problem import replicate
from sureopt._run.dispatch import Job
from sureopt._run.runner import Piece, Request, Retried, Runner
from sureopt._run.seeds import branch, seeds_of

MOST_RETRIES = 15
"""A model that fails half of the time uses them up once in 65,000 replications."""
_RETRIES_TOGETHER = 2


def _attempt(problem: so.Problem, job: Job) -> list[tuple[int, Piece]]:
    """A batch that fails is halved until its failures stand alone."""
    task, pieces = job.task, list[tuple[int, Piece]]()
    parts = [(job.first, job.size)]
    if isinstance(problem.oracle, OneAtATime):  # Then nothing need be run twice.
        parts = [(index, 1) for index in reversed(range(job.first, job.first + job.size))]
    end = min(task.failed, default=job.first + job.size)
    while parts and parts[-1][0] < end:
        first, size = parts.pop()
        try:
            pieces.append((first, replicate(problem, task.point, seeds_of(task.key, first, size))))
        except so.ModelError as error:
            if size > 1:
                parts += [(first + size // 2, size - size // 2), (first, size // 2)]
                continue
            pieces.append((first, so.Failure(error.x, error.seed, error.cause)))
            if problem.on_failure == "infeasible":
                break
    return pieces


class ForgivingRunner(Runner):
    """A failure is a fact about an address, which a journal keeps as it keeps a value.

    A retry takes the same index of another stream. So it depends on no order of work, and the
    other replications of two settings stay paired under common random numbers.
    """

    _work = staticmethod(_attempt)
    _memory: Any

    def run(self, requests: Iterable[Request]) -> Generator[tuple[int, int, Piece], None, None]:
        requests = list(requests)
        failed: dict[tuple[int, int], list[so.Failure]] = {}
        for position, first, piece in super().run(requests):
            if isinstance(piece, so.Failure) and self._problem.on_failure == "retry":
                failed[position, first] = [piece]
            else:
                yield position, first, piece

        for retry in range(1, _RETRIES_TOGETHER + 1):
            yield from self._retry(requests, sorted(failed), failed, retry)
        # Where the model always fails, one replication shows that at less cost than all would.
        for place in sorted(failed):
            for retry in range(_RETRIES_TOGETHER + 1, MOST_RETRIES + 1):
                if place in failed:
                    yield from self._retry(requests, [place], failed, retry)

    def _retry(
        self,
        requests: list[Request],
        places: list[tuple[int, int]],
        failed: dict[tuple[int, int], list[so.Failure]],
        retry: int,
    ) -> Generator[tuple[int, int, Piece], None, None]:
        again = [
            (requests[position][0], branch(requests[position][1], f"retry {retry}"), index, 1)
            for position, index in places
        ]
        for at, _, piece in super().run(again):
            place = places[at]
            if not isinstance(piece, so.Failure):
                retried = Retried(piece)
                retried.key, retried.failures = again[at][1], failed.pop(place)
                yield *place, retried
                continue
            failed[place].append(piece)
            if retry == MOST_RETRIES:
                self.failures += failed[place]
                advice = 'If it cannot run at some settings, use on_failure="infeasible"'
                cause = f"{piece.cause}\n  It failed with {retry + 1} seeds in a row. {advice}."
                raise so.ModelError(cause, piece.x, piece.seed)

    def _stored(self, request: Request) -> Iterable[tuple[int, Piece]]:
        if not self._memory:
            return []
        failures, pieces = self._memory.failures(*request), list[tuple[int, Piece]]()
        point, key, first, count = request
        for index, failure in [*failures, (request[2] + count, None)]:
            pieces += self._memory.read(point, key, first, index - first) if index > first else []
            pieces += [(index, failure)] if failure else []
            first = index + 1
        return pieces

    def _keep(self, job: Job, done: list[tuple[int, Piece]]) -> list[tuple[int, Piece]]:
        _, point, key, failed = job.task
        for first, piece in done:
            is_failure = isinstance(piece, so.Failure)
            if is_failure and self._problem.on_failure == "infeasible":
                failed.append(first)
            if self._memory:
                write = self._memory.write_failure if is_failure else self._memory.write
                write(point, key, first, piece)
        return done
