"""Requests, and the checking of what is told of them."""

from collections.abc import Callable
from numbers import Real
from typing import Any

import attrs
import numpy as np

import sureopt as so
from sureopt._base.errors import described
from sureopt._base.types import Responses, Seeds
from sureopt._guards.ambient import Ambient
from sureopt._guards.batch import Guard
from sureopt._guards.gradients import with_vectors_split
from sureopt._problem.randomness import hashed, short_seeds
from sureopt._run.seeds import seeds_of

Answer = dict[str, float] | str
"""A replication's responses, or why it failed."""


@attrs.frozen
class Request:
    """One replication to run.

    Attributes:
        x: The setting, as a model would get it.
        seed: For the simulation's random numbers, from 1 to 2**31 - 1.
        id: Text that names it, also after a restart. `tell` takes it in place of the request.
    """

    x: dict[str, Any] = attrs.field(eq=False)
    seed: int
    id: str


def requests_for(space: so.Space, point: so.Point, key: int, first: int, n: int) -> list[Request]:
    """An id begins with a letter, so that no spreadsheet takes it for a number."""
    setting = f"{space.labels} {space.as_values([point]).tolist()}"
    requests = []
    for seed in short_seeds(seeds_of(key, first, n)):
        digest = hashed(f"{setting} {seed}".encode()) >> 16
        requests.append(Request(space.decode(point, arrays=True), seed, f"r{digest:012x}"))
    return requests


class _Echo(so.SerialOracle):
    """Returns what was told, which so gets all the checks of a model's own return."""

    told: Any = None

    def replicate(self, x: dict[str, Any], seed: int) -> Any:
        if isinstance(self.told, _Failure):
            raise so.SureoptError(self.told.cause)
        return self.told


@attrs.frozen
class _Failure:
    cause: str


class _Unwatched(Ambient):
    """The user's own draws go on between tells, and must never be seeded or rewound."""

    def run(self, simulate: Callable[[Seeds], Responses], seeds: Seeds) -> list[Responses]:
        return [simulate(seeds)]


class Echoing:
    """A twin of the problem, whose model gives one told answer."""

    def __init__(self, problem: so.Problem) -> None:
        self._echo, self._twin = _Echo(), object.__new__(type(problem))
        guard = Guard(self._echo)
        guard._ambient = _Unwatched(self._echo)
        vars(self._twin).update(vars(problem), oracle=self._echo, _guard=guard)
        limited = [each.response for each in problem.space.stochastic_constraints]
        self._needed = [problem.objective, *limited, *filter(None, problem.space.gradient)]
        self._stops = problem.on_failure == "stop"

    def giving(self, answer: Answer) -> so.Problem:
        self._echo.told = _Failure(answer) if isinstance(answer, str) else answer
        return self._twin

    def checked(self, request: Request, told: Any) -> Answer:
        """Raises `ModelError` for what the run could not go on with."""
        if isinstance(told, BaseException):
            cause = described(told)
        else:
            self._echo.told = told
            columns = self._echo.simulate(request.x, np.array([request.seed], np.uint64))
            columns = with_vectors_split(
                columns,
                self._twin.space,
                1,
                lambda cause, _: so.ModelError(cause, request.x, request.seed),
            )
            numbers = (n for n in self._needed if n in columns and isinstance(columns[n][0], Real))
            bad = [name for name in numbers if not np.isfinite(columns[name][0])]
            if not bad:
                responses = self._twin.simulate(request.x, [request.seed])
                return {name: float(column[0]) for name, column in responses.items()}
            cause = f"{bad[0]} is {columns[bad[0]][0]}, and not a finite number"
        if self._stops:
            hint = "To go on past failures, give the problem on_failure='retry' or 'infeasible'"
            raise so.ModelError(f"failed: {cause}. {hint}", request.x, request.seed)
        return cause
