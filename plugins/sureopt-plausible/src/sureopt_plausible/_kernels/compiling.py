"""Compiles with numba, whose cache on disk saves seconds and must never stop a screening."""

import contextlib
import functools
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])
_jit: Any = functools.partial(
    numba.njit,
    nogil=True,
    error_model="numpy",
    fastmath={"reassoc"},
    no_cfunc_wrapper=True,
    _nrt=False,
)


def step(function: _Function) -> _Function:
    """For a function that only compiled code calls. It is cached as a part of its caller."""
    return cast(_Function, _jit(function, no_cpython_wrapper=True))


def inlined(function: _Function) -> _Function:
    """For a step with one caller. Each level of calls would compile all beneath it again."""
    return cast(_Function, _jit(function, inline="always"))


def entry(function: _Function) -> _Function:
    """For a function that Python calls."""
    kernel = _jit(function)
    with contextlib.suppress(RuntimeError, OSError, AttributeError):  # No folder, or no JIT.
        kernel.enable_caching()
        files = kernel._cache._cache_file
        files._source_stamp = files._source_stamp, _sources_beside(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal kernel
        try:
            return kernel(*arguments)
        except Exception:  # The disk is full, or a file of the cache was cut short.
            with contextlib.suppress(OSError):
                kernel.recompile()  # This empties the cache, for the next process to fill.
            kernel = _jit(function)
            return kernel(*arguments)

    return cast(_Function, call)


def _sources_beside(function: Callable[..., Any]) -> int:
    """numba watches one file, so an upgrade of another that is compiled in would keep old code."""
    files = sorted(Path(function.__code__.co_filename).parent.glob("*.py"))
    return zlib.crc32(b"".join(file.read_bytes() for file in files))
