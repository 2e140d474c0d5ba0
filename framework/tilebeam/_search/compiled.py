"""Compiling kernels with Numba, and keeping the result on disk."""

import time
import zlib
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import event

from tilebeam._search.spans_kernel import with_spans

# Numba notices a change to a kernel's own file only, but these kernels call one another across files.
_SOURCES = zlib.crc32(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*_kernel.py")))
)
# Without Numba's runtime there is no reference counting, which would cost more than a move does. In return,
# kernels cannot allocate.
_FLAGS: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER_FLAGS: dict[str, Any] = _FLAGS | {"no_cpython_wrapper": True}


class Kernel:
    """A compiled function that Python calls. It gets its contiguous arrays as spans."""

    def __init__(self, function: Callable[..., Any]) -> None:
        function.__qualname__ += f"_{_SOURCES:08x}"
        try:
            self.dispatcher = _loading_quickly(numba.njit(cache=True, nogil=True, **_FLAGS)(function))
        except RuntimeError:
            # No folder can hold a cache, so compile in every run.
            self.dispatcher = numba.njit(nogil=True, **_FLAGS)(function)
        self._entries: dict[Hashable, Callable[..., Any]] = {}

    def __call__(self, *given: Any) -> Any:
        if (kinds := _kind(given)) not in self._entries:
            self._entries[kinds] = self.dispatcher.compile(
                tuple(with_spans(numba.typeof(each)) for each in given)
            )
        return self._entries[kinds](*given)

    @property
    def _numba_type_(self) -> Any:
        """So that one kernel can call another."""
        return numba.typeof(self.dispatcher)


def kernel(function: Callable[..., Any]) -> Any:
    return Kernel(function)


def _kind(value: Any) -> Hashable:
    """What decides a value's type for Numba, found ten times as quickly as by `numba.typeof`."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.c_contiguous
    return tuple([_kind(each) for each in value]) if isinstance(value, tuple) else type(value).__name__


def _loading_quickly(compiled: Any) -> Any:
    """Before it reads its cache, Numba imports all that it could compile. Stored code needs only the runtime."""
    with suppress(AttributeError, ImportError):
        from numba.core.runtime import rtsys

        load, initialize = compiled._cache._load_overload, rtsys.initialize

        def load_overload(signature: Any, context: Any) -> Any:
            initialize(context)
            with suppress(PermissionError):
                return load(signature, context)

        compiled._cache.load_overload = load_overload
    return compiled


def step(function: Callable[..., Any]) -> Any:
    """A compiled function that only kernels call."""
    return numba.njit(forceinline=True, **_INNER_FLAGS)(function)


def part(function: Callable[..., Any]) -> Any:
    """A step that is pasted into its one caller. Each level of calls would have it optimized once more."""
    return numba.njit(inline="always", **_FLAGS)(function)


@contextmanager
def noting_compilation(note: Callable[[float], None]) -> Iterator[None]:
    """Within this, `note` is told the seconds that each compilation took."""
    starts: list[float] = []

    class Stopwatch(event.Listener):
        def on_start(self, _: event.Event) -> None:
            starts.append(time.perf_counter())

        def on_end(self, _: event.Event) -> None:
            # Compilations nest, and one in another thread may have begun before this listened.
            if starts and (seconds := time.perf_counter() - starts.pop()) and not starts:
                note(seconds)

    with event.install_listener("numba:compile", Stopwatch()):
        yield
