"""Gives a run its starts, the work that came before it, and its clock."""

import functools
import hashlib
import math
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np

import sureopt as so
from sureopt._base.types import Responses
from sureopt._oversight import clock
from sureopt._oversight.past import read_past_runs
from sureopt._problem.problem import starting_at
from sureopt._run.seeds import branch

_STARTS_FROM_TABLE = 3
_MOST_CHARGED = 0.5
"""Of the budget, for earlier work. The rest is needed to act on it, and to earn a guarantee."""


class Plan:
    def __init__(self, problem: so.Problem, time_limit: Any, starts: Any, past_runs: Any) -> None:
        self._began = clock.now()
        self.seconds = None if time_limit is None else clock.seconds_of(time_limit)
        self.problem = problem
        self._table = {} if past_runs is None else read_past_runs(past_runs, problem)
        points = [*_encoded(starts, problem.space), *problem.space.starts, *self._best_of_table()]
        if tuple(points) != problem.space.starts:
            self.problem = starting_at(problem, *points)

    def attach(self, sim: so.Simulator, terms: Mapping[str, Any], comparing: Any) -> None:
        """`terms` tell this run from the journal's others. A clock's decisions rest on more."""
        journal: Any = sim._runner._memory
        log = None
        if journal:
            table = hashlib.sha256()
            for point, responses in self._table.items():
                table.update(np.concatenate([point, *responses.values()]).tobytes())
            given = {"starts": self.problem.space.starts, "past_runs": table.hexdigest()[:16]}
            timed = {"time_limit": self.seconds, "comparing": comparing} if self.seconds else {}
            log = journal.run_with({**terms, **given, **timed})
        if self.problem.space.gradient and not sim.space.gradient:
            _warn_of_no_gradient(terms["solver"])
        sim._past = functools.cache(lambda: self._take_up(sim, log))
        if self.seconds:
            clock.Clock(sim, self.seconds, self._began, log).start()

    def _take_up(self, sim: so.Simulator, log: Any) -> Mapping[so.Point, so.Sample]:
        earlier: list[tuple[so.Point, Responses]] = log.earlier() if log else []
        if log and sim._quarantine:
            for point, failure in log.earlier_failures():
                if point not in sim.failed:
                    sim._quarantine.strike(point, failure)
        if earlier:
            # Values that steer the search to a setting must not come back to certify it.
            root = branch(sim.seed, f"visit {log.visit}")
            sim._draw_from(attrs.evolve(sim._streams, root=root))
            count = sum(len(each[self.problem.objective]) for _, each in earlier)
            if not self.seconds and sim.remaining < math.inf:
                sim._charge(int(min(count, _MOST_CHARGED * sim.remaining)), "reused")
        samples = self._samples([*self._table.items(), *earlier])
        return MappingProxyType({at: each for at, each in samples.items() if at not in sim.failed})

    def _samples(self, pieces: Iterable[tuple[so.Point, Responses]]) -> dict[so.Point, so.Sample]:
        samples: dict[so.Point, so.Sample] = {}
        for point, responses in pieces:
            sample = samples[point] = samples.get(point) or so.Sample(point)
            sample._add(self.problem, 0, {sample.count: responses})
        return samples

    def _best_of_table(self) -> list[so.Point]:
        """Every solver can use a start. Those that seem to meet the limits come first."""

        def standing(sample: so.Sample) -> tuple[float, float]:
            return -np.nan_to_num(sample.slacks).mean(axis=1).min(initial=0), sample.mean

        ranked = sorted(self._samples(self._table.items()).values(), key=standing)
        return [each.point for each in ranked[:_STARTS_FROM_TABLE]]


def _warn_of_no_gradient(solver: so.Solver | None) -> None:
    for each in solver.phases if isinstance(solver, so.Stack) else [solver] if solver else []:
        if each.handles.gradient != "ignored":
            so.warn(
                f"The journal was begun without the problem's gradient, so {each.name} goes on "
                "without it. To use the gradient, begin a new journal."
            )


def _encoded(starts: Any, space: so.Space) -> list[so.Point]:
    if starts is None:
        return []
    if isinstance(starts, Mapping | str) or not isinstance(starts, Iterable):
        raise so.OptionError(f"starts must be a list of settings, not {starts!r}.")
    try:
        return list(map(space.encode, starts))
    except so.ProblemError as error:
        raise so.ProblemError(f"One of the starts is not feasible: {error}") from None
