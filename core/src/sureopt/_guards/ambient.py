"""Makes a model that draws from `np.random`, `random` or a generator of its own follow its seed.

Seeding those takes far longer than a cheap model does. So a cheap model runs unseeded while they
are watched, and a batch that turns out to have drawn from one is run again. Either way gives the
same values, and the generators are left as they were found.
"""

import math
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from sureopt._base.errors import SureoptError, warn
from sureopt._base.types import Responses, Seeds
from sureopt._guards.sources import Source, sources_of
from sureopt._problem.oracles import OneAtATime, Oracle
from sureopt._problem.randomness import hashed

_SLOW_SECONDS = 0.005
"""A replication this slow does not notice the seeding, but would notice being run twice."""

_MOMENT = 0.02
"""Work of so many seconds delays no progress bar, and is no loss if it must be done again."""

_Simulate = Callable[[Seeds], Responses]
_Outcome = TypeVar("_Outcome")


class _Gate:
    """Threads share the generators. Any number may watch them, or one alone may seed them."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._emptied = threading.Condition(self._lock)
        self._sources: set[Source] = set()
        self._is_taken = self._is_awaited = self._is_disturbed = False
        self.threads: set[int] = set()

    def enter(self, sources: list[Source], alone: bool) -> None:
        with self._lock:
            while self.threads and (alone or self._is_taken):
                self._is_awaited = True
                self._emptied.wait()
            for source in sources:
                if source not in self._sources and source.has_moved():
                    source.save()
            self._sources.update(sources)
            self._is_taken = alone
            self.threads.add(threading.get_ident())

    def leave(self, disturbed: bool) -> None:
        """The last to leave puts the generators back."""
        with self._lock:
            self._is_disturbed |= disturbed
            self.threads.discard(threading.get_ident())
            if self.threads:
                return
            if self._is_awaited:
                self._emptied.notify_all()
            for source in self._sources if self._is_disturbed else ():
                source.restore()
            self._sources.clear()
            self._is_awaited = self._is_disturbed = False


_gate = _Gate()


class Ambient:
    """What one process has learnt of a model's use of generators that it was not given."""

    def __init__(self, oracle: Oracle, draws: bool = False) -> None:
        self.oracle, self._draws = oracle, draws
        self._sources: list[Source] = []
        self._pace = self._batch_seconds = math.inf
        self._last: tuple[int, list[Any], list[bytes]] | None = None
        self._has_warned = False

    def __reduce__(self) -> tuple[Any, ...]:
        return Ambient, (self.oracle, self._draws)  # A worker has generators of its own.

    def find_sources(self) -> list[Source]:
        self._sources = self._sources or sources_of(self.oracle)
        return self._sources

    def run(self, simulate: _Simulate, seeds: Seeds) -> list[Responses]:
        """The responses for these seeds, in one or more pieces."""
        if self._pace == math.inf and len(seeds) > 1 and isinstance(self.oracle, OneAtATime):
            return self.run(simulate, seeds[:1]) + self.run(simulate, seeds[1:])
        gate, sources = _gate, self.find_sources()
        if threading.get_ident() in gate.threads:  # A model has called us, amid its own draws.
            gate, sources = _Gate(), [Source(each.generator) for each in sources]

        began, pieces = time.perf_counter(), None
        is_precaution = not self._draws and self._is_worth_seeding(len(seeds))
        if not (self._draws or is_precaution):
            pieces = self._watched(gate, sources, lambda: [simulate(seeds)])
        if pieces is None:
            parts = np.split(seeds, len(seeds)) if self.oracle.divisible else [seeds]
            try:
                gate.enter(sources, alone=not is_precaution)
                pieces = [self._seeded(sources, simulate, part) for part in parts]
            finally:
                gate.leave(disturbed=True)
        self._time(began, 1, len(seeds))
        return pieces

    def run_if_quick(
        self, work: Callable[[], _Outcome], batches: int, replications: int
    ) -> _Outcome | None:
        """Does several batches under one watch. None means that each must be `run` instead."""
        is_quick = max(self._batch_seconds * batches, self._pace * replications) < _MOMENT
        if not is_quick or self._draws or threading.get_ident() in _gate.threads:
            return None
        began, outcome = time.perf_counter(), self._watched(_gate, self._sources, work)
        self._time(began, batches, replications)
        return outcome

    def _time(self, began: float, batches: int, replications: int) -> None:
        seconds = time.perf_counter() - began
        self._batch_seconds, self._pace = seconds / batches, seconds / replications

    def _is_worth_seeding(self, count: int) -> bool:
        """Before any draw has been seen. In a pool of threads it would make them take turns."""
        return (
            self._pace > _SLOW_SECONDS
            and (count == 1 or not self.oracle.divisible or isinstance(self.oracle, OneAtATime))
            and threading.current_thread() is threading.main_thread()
        )

    def _watched(
        self, gate: _Gate, sources: list[Source], work: Callable[[], _Outcome]
    ) -> _Outcome | None:
        """None if the batch drew from a source, which voids a failure too."""
        has_drawn = True
        try:
            gate.enter(sources, alone=False)
            outcome = work()
            has_drawn = any(map(Source.has_moved, sources))
        except SureoptError:
            if not any(map(Source.has_moved, sources)):
                raise
        finally:
            gate.leave(has_drawn)
        return None if has_drawn else outcome

    def _seeded(self, sources: list[Source], simulate: _Simulate, seeds: Seeds) -> Responses:
        seed = self.oracle.seed_as_seen(int(seeds[0]))
        for place, source in enumerate(sources):
            source.seed(hashed(f"{seed} {place}".encode()))
        before = [each.mark() for each in sources]
        responses = simulate(seeds)
        after = [each.mark() for each in sources]
        if after != before:
            self._draws = True
            self._check_constant_seed(seed, after, [each.tobytes() for each in responses.values()])
        return responses

    def _check_constant_seed(self, seed: int, marks: list[Any], values: list[bytes]) -> None:
        last, self._last = self._last, (seed, marks, values)
        if self._has_warned or last is None or last[0] == seed or last[2] != values:
            return
        if any(then == now for then, now in zip(last[1], marks, strict=True)):
            self._has_warned = True
            warn(
                "The model seeds its generator with a constant, so every replication is the same "
                "and the answer holds for that one sample alone. Remove the call to seed: "
                "sureopt seeds the generator for each replication."
            )
