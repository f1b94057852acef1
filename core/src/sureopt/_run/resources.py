"""Opens what a run needs, and closes it however the run ends."""

import contextlib
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any

from sureopt._base.options import check_seed, check_value
from sureopt._base.sockets import Socket
from sureopt._problem.problem import Problem
from sureopt._run.dispatch import Dispatch, Dispatcher
from sureopt._run.runner import Memory, Runner
from sureopt._run.seeds import root_seed

MAX_WORKERS = 10_000

open_workers: Socket[[int, Any, Any], AbstractContextManager[Dispatch]] = Socket()
open_journal: Socket[[Any, Problem, int | None], AbstractContextManager[Memory]] = Socket()
forgiving_runner: Socket[[Problem, Dispatch, Any], Runner] = Socket()


def runner_for(problem: Problem, dispatch: Dispatch, memory: Memory | None = None) -> Runner:
    return (Runner if problem.on_failure == "stop" else forgiving_runner)(problem, dispatch, memory)


def dispatching(workers: int, executor: Any, registry: Any) -> AbstractContextManager[Dispatch]:
    check_value("workers", workers, int, at_least=1, at_most=MAX_WORKERS)
    if executor is None and workers == 1:
        return contextlib.nullcontext(Dispatcher)
    return open_workers(workers, executor, registry)


@contextlib.contextmanager
def running(
    problem: Problem, seed: int | None, workers: int, executor: Any, journal: Any, registry: Any
) -> Iterator[tuple[Runner, int]]:
    """The runner, and the seed: the one given, or else the journal's, or else a new one."""
    seed = None if seed is None else check_seed(seed)
    with contextlib.closing(problem.oracle), dispatching(workers, executor, registry) as dispatch:
        if journal is None:
            yield runner_for(problem, dispatch), root_seed(seed)
        else:
            with open_journal(journal, problem, seed) as memory:
                yield runner_for(problem, dispatch, memory), memory.seed
