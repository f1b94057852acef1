"""Cuts a request for replications into calls to the oracle."""

import time
from collections.abc import Iterator

from sureopt._problem import Problem, replicate
from sureopt._seeds import seeds_of
from sureopt._types import Floats, Point

MAX_BATCH = 2**14
_SECONDS_A_CALL = 0.1


class Runner:
    """Keeps calls short, so that progress shows and a failure or Ctrl-C loses little."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._batch = 1 if problem.oracle.divisible else MAX_BATCH
        self._seconds = 0.0
        self._replications = 0

    @property
    def seconds_each(self) -> float:
        return self._seconds / max(self._replications, 1)

    def run(self, point: Point, key: int, first: int, count: int) -> Iterator[dict[str, Floats]]:
        """The responses of `count` replications of the stream `key`, piece by piece."""
        end = first + count
        while first < end:
            size = min(self._batch, end - first)
            began = time.perf_counter()
            responses = replicate(self._problem, point, seeds_of(key, first, size))
            seconds = time.perf_counter() - began
            self._seconds += seconds
            self._replications += size
            if self._problem.oracle.divisible:
                fitting = int(size * _SECONDS_A_CALL / max(seconds, 1e-9))
                self._batch = max(1, min(fitting, 4 * self._batch, MAX_BATCH))
            first += size
            yield responses
