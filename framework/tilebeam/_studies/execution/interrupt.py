"""Ctrl-C as a request to stop searching."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# Launchers such as `uv run` and `timeout` can deliver one Ctrl-C twice.
_ECHO_S = 0.25


class Interrupt:
    """The first Ctrl-C sets `is_requested`, and a second raises `KeyboardInterrupt`."""

    def __init__(self) -> None:
        self._first: float | None = None

    @property
    def is_requested(self) -> bool:
        return self._first is not None

    def __call__(self, *_: object) -> None:
        if self._first is None:
            self._first = time.monotonic()
        elif time.monotonic() - self._first > _ECHO_S:
            raise KeyboardInterrupt


@contextmanager
def catching_interrupt() -> Iterator[Interrupt]:
    """Take over Ctrl-C for a while. Only the main thread can, so in any other it is never requested."""
    interrupt, previous = Interrupt(), signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or previous is None:
        yield interrupt
        return
    report_unraisable = sys.unraisablehook

    def raise_later(unraisable: Any) -> None:
        # Within a callback of the compiler, the second Ctrl-C would be printed and then forgotten.
        if unraisable.exc_type is KeyboardInterrupt:
            threading.Timer(0.01, signal.raise_signal, [signal.SIGINT]).start()
        else:
            report_unraisable(unraisable)

    signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = raise_later
    try:
        yield interrupt
    finally:
        sys.unraisablehook = report_unraisable
        signal.signal(signal.SIGINT, previous)
