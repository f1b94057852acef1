"""Does jobs in parts that are sized by their measured cost."""

import collections
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from sureopt._base.blas import one_blas_thread

_SECONDS_HERE = 0.1


class Job(NamedTuple):
    """Units `first` to `first + size - 1` of some task."""

    task: Any
    first: int
    size: int


Work = Callable[[Any, Job], Any]


class Dispatcher:
    """Calls `work(payload, job)` in this process. A job that is `divisible` may be cut into parts.

    Calls are kept short, so that progress shows and a failure or Ctrl-C loses little.
    """

    is_parallel = False

    def __init__(self, work: Work, payload: Any, divisible: bool) -> None:
        self._work, self._payload, self._divisible = work, payload, divisible
        self._seconds, self._units = 0.0, 0
        self._pace: float | None = None
        self._largest = 1

    @property
    def seconds_each(self) -> float:
        return self._seconds / max(self._units, 1)

    def take_on(self, work: Work, payload: Any, divisible: bool) -> "Dispatcher":
        """Lets one that already exists be given as a run's executor."""
        Dispatcher.__init__(self, work, payload, divisible)
        return self

    def attend(self, run: Any) -> None:
        """Hears of the `Run` that it serves, before the solver starts."""

    def run(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Any]]:
        """Each part of each job with its result, as they finish."""
        queue = collections.deque(jobs)
        while queue:
            yield self._do_next(queue)

    def attempt(self, work: Callable[[], Any], units: int) -> Any:
        """Does some units here and now, as one call. The work may decline by returning None."""
        with one_blas_thread:
            began = time.perf_counter()
            if (result := work()) is not None:
                self._measure(units, time.perf_counter() - began)
        return result

    def _do_next(self, queue: collections.deque[Job]) -> tuple[Job, Any]:
        job = self._take(queue, min(self._fitting(_SECONDS_HERE), 4 * self._largest))
        with one_blas_thread:
            began = time.perf_counter()
            result = self._work(self._payload, job)
            self._measure(job.size, time.perf_counter() - began)
        return job, result

    def _measure(self, units: int, seconds: float) -> None:
        self._seconds, self._units = self._seconds + seconds, self._units + units
        self._largest = max(self._largest, units)
        pace = max(seconds, 1e-9) / units
        self._pace = pace if self._pace is None else (self._pace + pace) / 2

    def _fitting(self, seconds: float) -> int:
        return 1 if self._pace is None else max(1, int(seconds / self._pace))

    def _take(self, queue: collections.deque[Job], units: int) -> Job:
        job = queue.popleft()
        if not self._divisible or job.size <= units:
            return job
        queue.appendleft(Job(job.task, job.first + units, job.size - units))
        return Job(job.task, job.first, units)


Dispatch = Callable[[Work, Any, bool], Dispatcher]
"""Makes the dispatcher of some work: `Dispatcher` itself, or one that has workers."""
