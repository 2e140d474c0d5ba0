"""Compiling kernels with Numba, and keeping the result on disk."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

# Numba notices a change to a kernel's own file only, but these kernels call one another across files.
_SOURCES = zlib.crc32(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*_kernel.py")))
)
# Without Numba's runtime there is no reference counting, which would cost more than a move does. In return,
# kernels cannot allocate.
_FLAGS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """A compiled function that Python calls."""
    function.__qualname__ += f"_{_SOURCES:08x}"
    try:
        return numba.njit(cache=True, nogil=True, **_FLAGS)(function)
    except RuntimeError:
        # No folder can hold a cache, so compile in every run.
        return numba.njit(nogil=True, **_FLAGS)(function)


def step(function: Callable[..., Any]) -> Any:
    """A compiled function that only kernels call."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_FLAGS)(function)
