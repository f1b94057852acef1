"""Compiles with numba. Its cache on disk saves time, and must never stop a run."""

import contextlib
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _ForgivingCache(FunctionCache):
    """A full disk or a power cut can leave a file cut short. It is then written afresh."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # numba would first import all that it needs to compile, which takes longer than most
            # runs. Finished code needs only the runtime.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)  # type: ignore[no-untyped-call]
        except Exception:
            with contextlib.suppress(OSError):
                self.flush()  # type: ignore[no-untyped-call]
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]


def compiled(function: _Function) -> _Function:
    kernel: Any = numba.njit(nogil=True, error_model="numpy")(function)
    # There may be no folder that it can write to, and a later numba may keep its cache otherwise.
    with contextlib.suppress(RuntimeError, OSError, AttributeError):
        cache: Any = _ForgivingCache(function)  # type: ignore[no-untyped-call]
        files = cache._cache_file
        files._source_stamp = files._source_stamp, _sources_beside(function)
        kernel._cache = cache
    return cast(_Function, kernel)


def _sources_beside(function: Callable[..., Any]) -> int:
    """numba watches one file, so an upgrade of another that is compiled in would keep old code."""
    files = sorted(Path(function.__code__.co_filename).parent.glob("*.py"))
    return zlib.crc32(b"".join(file.read_bytes() for file in files))
