import contextlib
import logging
import signal
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import sureopt as so

_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_COUNTS = 2.0


class DaskExecutor(so.Executor):
    """A Dask cluster, by its scheduler's address or a Client. With neither, a local one.

    Dask itself runs a lost worker's tasks again. Workers may come and go during a run.
    """

    def __init__(self, scheduler: Any = None, workers: int | None = None) -> None:
        import cloudpickle

        self.pickler = cloudpickle
        self._scheduler, self._workers = scheduler, workers
        self._owned = contextlib.ExitStack()
        self._threads, self._counted = 0, -_SECONDS_BETWEEN_COUNTS
        self._client = self._connect()
        self._pool = self._client.get_executor(pure=False)

    @property
    def size(self) -> int:
        if time.monotonic() - self._counted > _SECONDS_BETWEEN_COUNTS:
            try:
                self._threads = sum(self._client.nthreads().values())
            except (OSError, RuntimeError, AttributeError) as error:
                raise so.WorkerError(f"The Dask scheduler no longer answers: {error}") from error
            self._counted = time.monotonic()
            if not self._threads:
                so.warn("The Dask scheduler has no workers yet. The run waits for them.")
        return max(self._threads, self._workers or 1)

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> "Future[Any]":
        future: Future[Any] = self._pool.submit(_Task(function, arguments))
        return future

    def close(self) -> None:
        self._owned.close()

    def _connect(self) -> Any:
        import distributed

        target: Any = self._scheduler
        if isinstance(target, distributed.Client):
            return target
        try:
            if target is None:
                cluster = distributed.LocalCluster(  # type: ignore[no-untyped-call]
                    n_workers=self._workers,
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
                    silence_logs=logging.CRITICAL,
                )
                target = self._owned.enter_context(cluster)
            client = distributed.Client(target, timeout=_SECONDS_TO_CONNECT, set_as_default=False)  # type: ignore[no-untyped-call]
            self._owned.enter_context(client)
            if self._scheduler is None:
                client.run(_leave_interrupts_to_the_parent)
            return client
        except (OSError, ValueError, RuntimeError) as error:
            self.close()
            where = (
                f"reach the Dask scheduler at {self._scheduler}"
                if self._scheduler
                else "start Dask"
            )
            raise so.WorkerError(f"Cannot {where}: {error}") from error


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


class _Task:
    """Hides the arguments from Dask, which would search and rebuild any list or tuple in them."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self._function, self._arguments = function, arguments
        self.__name__ = "sureopt"

    def __call__(self) -> Any:
        return self._function(*self._arguments)
