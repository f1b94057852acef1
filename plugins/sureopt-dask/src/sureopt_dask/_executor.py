import contextlib
import logging
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from typing import Any

import sureopt as so
from sureopt_dask._remote import Task, leave_interrupts_to_the_parent, spare_busy_workers

_SECONDS_TO_CONNECT = 10
_SECONDS_TO_ANSWER = 60
_SECONDS_BETWEEN_COUNTS = 2.0
_SECONDS_TO_RESTART = 30.0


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
        self._empty_since: float | None = None
        self._client = self._connect()
        self._pool = self._client.get_executor(pure=False)
        with contextlib.suppress(Exception):  # A scheduler may lack this package.
            self._client.run_on_scheduler(spare_busy_workers)

    @property
    def size(self) -> int:
        """A run asks while it waits too, and so learns of a lost cluster."""
        if time.monotonic() - self._counted > _SECONDS_BETWEEN_COUNTS:
            self._count_threads()
            if self._threads:
                self._empty_since = None
            else:
                self._report_no_workers()
        return max(self._threads, self._workers or 1)

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> "Future[Any]":
        if self._client.status != "running":
            raise self._lost()
        future: Future[Any] = self._pool.submit(Task(function, arguments))
        return future

    def recover(self, error: BaseException) -> bool:
        """Dask cancels every task when it loses its scheduler, and when a cluster is restarted."""
        self._count_threads()
        return isinstance(error, CancelledError)

    def close(self) -> None:
        """Quietly, as a client that tries to reconnect logs a traceback when it is closed."""
        logger = logging.getLogger("distributed.client")
        was_disabled, logger.disabled = logger.disabled, True
        try:
            self._owned.close()
        finally:
            logger.disabled = was_disabled

    def _count_threads(self) -> None:
        if self._client.status != "running":
            raise self._lost()
        try:
            threads = self._client.nthreads(callback_timeout=_SECONDS_TO_ANSWER)
        except (OSError, RuntimeError, AttributeError, CancelledError) as error:
            raise self._lost() from error
        self._threads, self._counted = sum(threads.values()), time.monotonic()

    def _report_no_workers(self) -> None:
        """On a cluster of the user's, more may be waiting in a queue. Ours restarts its own."""
        if self._empty_since is None:
            self._empty_since = time.monotonic()
            if self._scheduler is not None:
                so.warn("The Dask scheduler has no workers. The run waits for them.")
        elif self._scheduler is None and time.monotonic() - self._empty_since > _SECONDS_TO_RESTART:
            raise so.WorkerError("The local Dask cluster lost its workers, and got no new ones.")

    def _lost(self) -> so.WorkerError:
        return so.WorkerError(
            "The connection to the Dask scheduler is lost. Start the cluster again, and then the "
            "run: with a journal or a results file, it resumes."
        )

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
                client.run(leave_interrupts_to_the_parent)
            return client
        except (OSError, ValueError, RuntimeError) as error:
            self.close()
            where = (
                f"reach the Dask scheduler at {self._scheduler}"
                if self._scheduler
                else "start Dask"
            )
            raise so.WorkerError(f"Cannot {where}: {error}") from error
