"""Compiles with numba, whose cache on disk saves seconds and must never stop a screening."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from sureopt_plausible._kernels.sealing import SealedFiles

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
        kernel._cache._cache_file = SealedFiles(kernel._cache._cache_file, function)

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
