"""Keeps a run waiting, in a thread of its own, while the user simulates.

The two threads take turns and never work at once. So the solver needs no checkpoint code, and is
not replayed at each ask.
"""

import contextlib
import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import attrs

import sureopt as so
from sureopt._asking.answers import Answer, Echoing, Request, requests_for
from sureopt._base.blas import one_blas_thread
from sureopt._base.errors import collecting_warnings
from sureopt._base.types import Responses
from sureopt._run.dispatch import Dispatcher, Job

_GO_ON, _LEAVE = "go on", "leave"


class _Left(BaseException):
    """Unwinds the run, past any solver that catches Exception."""


class Desk(Dispatcher):
    """A dispatcher whose worker is the user.

    Attributes:
        waiting: The requests that the solver needs before it can go on, by id.
        told: The answers that the run has, from this process or from the journal. A request that
            a failure at its setting has made needless has None.
        ending: The run's result or error, once it has one.
    """

    is_parallel = True

    def __init__(self, problem: so.Problem, optimize: Callable[..., so.Result]) -> None:
        self.echoing = Echoing(problem)
        self.waiting: dict[str, Request] = {}
        self.told: dict[str, Answer | None] = {}
        self.ending: so.Result | BaseException | None = None
        self._space, self._rules_out = problem.space, problem.on_failure == "infeasible"
        self._orders: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._is_resting = threading.Event()
        self._warnings: list[str] = []
        self._thread = threading.Thread(
            target=self._serve, args=[optimize], name="sureopt ask and tell", daemon=True
        )
        self._thread.start()

    # On the user's side.

    def settle(self) -> None:
        """Waits for its turn. Ctrl-C here harms nothing, as the next call waits again."""
        while not self._is_resting.wait(0.2):
            pass
        while self._warnings:
            so.warn(self._warnings.pop(0))
        if isinstance(self.ending, BaseException):
            raise self.ending

    def advance(self) -> None:
        """Lets the solver go on if it has all its answers."""
        self.settle()
        if not self.waiting and self.ending is None:
            self._order(_GO_ON)

    def hand_in(self, name: str, answer: Answer) -> None:
        """Returns once the answer is in the journal."""
        self._order((name, answer))

    def so_far(self) -> so.Result:
        with one_blas_thread:
            result: so.Result = self._run.result("interrupted")
        return attrs.evolve(result, budget=self._budget)

    def close(self) -> None:
        self._orders.put(_LEAVE)
        if threading.current_thread() is not self._thread:
            self._thread.join()

    def _order(self, order: Any) -> None:
        self._is_resting.clear()
        self._orders.put(order)
        self.settle()

    # On the run's side.

    def _serve(self, optimize: Callable[..., so.Result]) -> None:
        try:
            with collecting_warnings() as self._warnings, contextlib.suppress(_Left):
                self.ending = optimize(executor=self)
        except BaseException as error:
            self.ending = error
        finally:
            self.waiting = {}
            self._is_resting.set()

    def attend(self, run: Any) -> None:
        self._run, self._budget, runner = run, run.sim.budget, run.sim._runner
        if runner._memory:
            runner._memory = _Overheard(runner._memory, self)

    def recall(self, point: so.Point, key: int, first: int, responses: Responses) -> None:
        rows = list(zip(*(column.tolist() for column in responses.values()), strict=True))
        requests = requests_for(self._space, point, key, first, len(rows))
        for request, row in zip(requests, rows, strict=True):
            self.told[request.id] = dict(zip(responses, row, strict=True))

    def recall_failure(self, point: so.Point, key: int, index: int, end: int, cause: str) -> None:
        count = end - index if self._rules_out else 1
        failed, *later = requests_for(self._space, point, key, index, count)
        self.told |= {failed.id: cause} | {each.id: None for each in later}

    def run(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Any]]:
        parts: dict[str, list[Job]] = {}
        for job in jobs:
            _, point, key = job.task[:3]
            requests = requests_for(self._space, point, key, job.first, job.size)
            for index, request in enumerate(requests, job.first):
                parts.setdefault(request.id, []).append(Job(job.task, index, 1))
                if self.told.get(request.id) is None:
                    self.told.pop(request.id, None)
                    self.waiting[request.id] = request
        for name in parts:
            if (answer := self.told.get(name)) is not None:
                yield from self._done(name, answer, parts)
        if not self.waiting:
            return
        # The last answer does not set the solver off, so that a tell is always quick.
        while (order := self._rest()) != _GO_ON:
            name, answer = order
            yield from self._done(name, answer, parts)

    def _done(
        self, name: str, answer: Answer, parts: dict[str, list[Job]]
    ) -> Iterator[tuple[Job, Any]]:
        for job in parts[name]:
            yield job, self._work(self.echoing.giving(answer), job)
        self.told[name] = answer
        self.waiting.pop(name, None)
        if isinstance(answer, str) and self._rules_out:
            for other in list(self.waiting):
                # Those before it still count, so that the order of the answers changes nothing.
                if all(job.first > min(job.task.failed, default=job.first) for job in parts[other]):
                    self.told[other] = None
                    del self.waiting[other]

    def _rest(self) -> Any:
        with one_blas_thread.released():
            self._is_resting.set()
            order = self._orders.get()
        if order == _LEAVE:
            raise _Left
        return order


class _Overheard:
    """A journal that also says what the run has read from it."""

    def __init__(self, memory: Any, desk: Desk) -> None:
        self._memory, self._desk = memory, desk

    def __getattr__(self, name: str) -> Any:
        return getattr(self._memory, name)

    def read(self, point: so.Point, key: int, first: int, count: int) -> Any:
        pieces = self._memory.read(point, key, first, count)
        for begins, responses in pieces:
            self._desk.recall(point, key, begins, responses)
        return pieces

    def failures(self, point: so.Point, key: int, first: int, count: int) -> Any:
        found = self._memory.failures(point, key, first, count)
        for index, failure in found:
            self._desk.recall_failure(point, key, index, first + count, failure.cause)
        return found
