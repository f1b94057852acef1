"""Finds the executor that the arguments `workers` and `executor` ask for."""

import concurrent.futures
import contextlib
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any

import sureopt as so
from sureopt._plugins.catalogue import default_name
from sureopt._plugins.registry import default_registry
from sureopt._run.dispatch import Dispatch, Dispatcher, Work
from sureopt._workers.executors import Executor
from sureopt._workers.sharing import SharingDispatcher


class _Borrowed(Executor):
    def __init__(self, pool: concurrent.futures.Executor, workers: int) -> None:
        self._pool = pool
        self._size = workers if workers > 1 else getattr(pool, "_max_workers", os.cpu_count() or 1)
        if isinstance(pool, concurrent.futures.ThreadPoolExecutor):
            self.pickler = None

    @property
    def size(self) -> int:
        return self._size

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> "Future[Any]":
        return self._pool.submit(function, *arguments)


@contextlib.contextmanager
def open_workers(workers: int, given: Any, registry: so.Registry | None) -> Iterator[Dispatch]:
    """An executor that the user built is left open."""
    if isinstance(given, Dispatcher):
        yield given.take_on
        return
    with contextlib.ExitStack() as stack:
        if isinstance(given, concurrent.futures.Executor):
            given = _Borrowed(given, workers)
        elif not isinstance(given, Executor):
            given = stack.enter_context(contextlib.closing(_registered(workers, given, registry)))
        dispatchers: list[SharingDispatcher] = []

        def dispatch(work: Work, payload: Any, divisible: bool) -> SharingDispatcher:
            dispatchers.append(SharingDispatcher(given, work, payload, divisible))
            return dispatchers[-1]

        yield dispatch
        if not any(each.left_work_running for each in dispatchers):
            for each in dispatchers:
                each.release()


def _registered(workers: int, given: Any, registry: so.Registry | None) -> Executor:
    options: dict[str, Any] = {"workers": workers} if workers > 1 else {}
    if hasattr(given, "get_executor") or (isinstance(given, str) and "://" in given):
        name, options["scheduler"] = default_name("cluster"), given
    elif given is None or isinstance(given, str):
        name = given or default_name("executor")
    else:
        raise so.OptionError(
            "executor must be a name, a scheduler's address or client, or a "
            f"concurrent.futures.Executor, not {given!r}."
        )
    built: Executor = (registry or default_registry()).find(name, "executor").build(options)
    return built
