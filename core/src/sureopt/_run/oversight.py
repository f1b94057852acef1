"""What a run asks of the room `_oversight`: failures, the clock and earlier work."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol

from sureopt._base.sockets import Socket
from sureopt._base.types import Floats, Point
from sureopt._problem.problem import Problem
from sureopt._run.candidates import Candidate
from sureopt._run.runner import Failure, Piece, Request
from sureopt._run.sample import Sample


class Quarantine(Protocol):
    """Keeps the settings at which the model has failed away from the answer and the statistics."""

    failed: dict[Point, Failure]
    doubt: str | None

    def strike(self, point: Point, failure: Failure) -> None: ...
    def stand_in(self, points: list[Point], counts: list[int], fresh: list[Floats]) -> None: ...
    def admits(self, candidate: Candidate) -> bool: ...
    def search(self, solve: Callable[[], Any]) -> Any: ...
    def finish(self, estimate: Callable[[int], None]) -> None: ...


class Clock(Protocol):
    """Turns a time limit into a budget, which it revises between requests."""

    seconds: float
    budget: int | None
    """The user's own."""
    hold_back: Callable[[int], int] | None
    """While the solver runs: how much of a budget to keep from it."""

    def begin(self, requests: list[Request]) -> list[Request]: ...
    def is_up(self) -> bool: ...
    def end(self, counts: list[int], was_cut: bool) -> bool: ...


class Plan(Protocol):
    """The arguments of `optimize` that concern time, starts and earlier work, once checked."""

    problem: Problem
    seconds: float | None

    def attach(self, sim: Any, terms: Mapping[str, Any], comparing: Any) -> None: ...


quarantine_for: Socket[[Any], Quarantine] = Socket()
plan_for: Socket[[Problem, Any, Any, Any], Plan] = Socket()
Past = Callable[[], Mapping[Point, Sample]]


def unbroken(first: int, pieces: dict[int, Piece]) -> dict[int, Piece]:
    """Those up to the first gap or failure. What lies beyond depends on the workers' luck."""
    kept = {}
    while first in pieces:
        kept[first] = piece = pieces[first]
        if isinstance(piece, Failure):
            break
        first += len(next(iter(piece.values())))
    return kept
