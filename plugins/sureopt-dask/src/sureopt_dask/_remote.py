"""What runs in Dask's own processes, to make them a fit place for a model."""

import functools
import multiprocessing
import random
import signal
import sys
import types
from collections.abc import Callable
from typing import Any

_TASK_NAME = "sureopt"
_METHODS = (types.MethodType, types.BuiltinMethodType)


def leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def spare_busy_workers(dask_scheduler: Any) -> None:
    """On the scheduler: a worker that is doing a task of ours is not taken for dead.

    Compiled code can hold Python's lock for a whole replication, and so stop the heartbeat for
    longer than `worker-ttl`. A worker that has really gone still shows in its closed connection.
    """
    timer = dask_scheduler.periodic_callbacks.get("worker-ttl")
    if timer is None or hasattr(timer, "spares_busy_workers"):
        return
    check = timer.callback

    def lenient_check() -> Any:
        from distributed.metrics import time as now

        for worker in dask_scheduler.workers.values():
            if any(task.prefix.name == _TASK_NAME for task in worker.processing):
                worker.last_seen = now()
        return check()

    timer.callback, timer.spares_busy_workers = lenient_check, True


class Task:
    """Hides the arguments from Dask, which would search and rebuild any list or tuple in them."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self._function, self._arguments = function, arguments
        self.__name__ = _TASK_NAME

    def __call__(self) -> Any:
        # Dask's workers are daemons, which Python forbids to start processes of their own.
        multiprocessing.current_process().daemon = False
        _give_dask_its_own_generator()
        return self._function(*self._arguments)


@functools.cache
def _give_dask_its_own_generator() -> None:
    """Dask's threads draw from `random` at any moment, as when they size a heartbeat.

    That would take numbers from a model that uses `random`, so its results would not repeat. Any
    other model would seem to have drawn from it, and be run a second time.
    """
    shared, own = random.random.__self__, random.Random()  # type: ignore[attr-defined]

    def redirect(names: dict[str, Any]) -> None:
        for name, value in list(names.items()):
            if value is random:
                names[name] = stand_in
            elif isinstance(value, _METHODS) and value.__self__ is shared:
                names[name] = getattr(own, value.__name__)

    stand_in = types.SimpleNamespace(**vars(random))
    redirect(vars(stand_in))
    for name, module in list(sys.modules.items()):
        # The rest of `dask` is for a model's own use.
        if name == "dask.sizeof" or name.startswith("distributed."):
            redirect(getattr(module, "__dict__", {}))
