"""Holds linear algebra to one thread, since the order of a sum follows the number of threads.

The last digits of a result would otherwise depend on the machine, and on whether a replication
ran here or on a worker. The core may not depend on threadpoolctl, so it finds the libraries itself.
"""

import contextlib
import ctypes
import functools
import importlib.util
import itertools
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])

_SWITCHES = [
    ("MKL_Get_Max_Threads", "MKL_Set_Num_Threads"),
    *(
        (f"{start}openblas_get_num_threads{end}", f"{start}openblas_set_num_threads{end}")
        for start, end in itertools.product(("scipy_", ""), ("64_", ""))
    ),
]


class _OneThread:
    """Blocks may nest and overlap. The libraries get their own counts back after the last."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._blocks = 0
        self._mine = threading.local()
        self._before: list[tuple[Any, int]] = []

    def __call__(self, function: _Function) -> _Function:
        """Unlike contextlib's wrapper, ours is passed over when a warning looks for its caller."""

        @functools.wraps(function)
        def held(*arguments: Any, **keywords: Any) -> Any:
            with self:
                return function(*arguments, **keywords)

        return cast(_Function, held)

    @contextlib.contextmanager
    def released(self) -> Iterator[None]:
        """Lifts this thread's blocks, while it waits for the user's own code."""
        blocks = range(getattr(self._mine, "blocks", 0))
        for _ in blocks:
            self.__exit__()
        try:
            yield
        finally:
            for _ in blocks:
                self.__enter__()

    def __enter__(self) -> None:
        self._mine.blocks = getattr(self._mine, "blocks", 0) + 1
        with self._lock:
            self._blocks += 1
            if self._blocks == 1:
                counts = [(change, count()) for count, change in switches()]
                self._before = [(change, count) for change, count in counts if count > 1]
                for change, _ in self._before:
                    change(1)

    def __exit__(self, *failure: object) -> None:
        self._mine.blocks -= 1
        with self._lock:
            self._blocks -= 1
            if not self._blocks:
                for change, count in self._before:
                    change(count)


one_blas_thread = _OneThread()


@functools.cache
def switches() -> list[tuple[Any, Any]]:
    """For each library, the functions that get and set its number of threads."""
    found: list[tuple[Any, Any]] = []
    for path in _libraries():
        with contextlib.suppress(OSError):
            library = ctypes.CDLL(str(path))
            names = next((pair for pair in _SWITCHES if hasattr(library, pair[0])), None)
            found += [(library[names[0]], library[names[1]])] if names else []
    return found


def _libraries() -> Iterator[Path]:
    """Wheels bring their own. Other builds link one, which shows through NumPy's extension."""
    for package in ("numpy", "scipy"):
        spec = importlib.util.find_spec(package)
        if spec and spec.origin:
            home = Path(spec.origin).parent
            folders = (home.with_name(f"{package}.libs"), home / ".dylibs")
            own = [path for folder in folders for path in folder.glob("*openblas*")]
            yield from own or home.glob("linalg/_umath_linalg.*.so")
