"""Finding idle cores, and sharing short tasks among them."""

import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any, TypeVar

T = TypeVar("T")

# Only a command sets this. A user's own program may have threads that a fork would catch holding a lock.
may_fork: ContextVar[bool] = ContextVar("may_fork", default=False)


def idle_cores() -> int:
    """The cores that this process may use, less those that others keep busy now, where the system tells."""
    cores = os.cpu_count() or 1
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else cores
    with suppress(OSError, ValueError, IndexError):
        # The fourth field counts the threads that are running, this one among them.
        cores -= int(Path("/proc/loadavg").read_text().split()[3].partition("/")[0]) - 1
    return max(min(cores, allowed), 1)


def side_by_side(tasks: Sequence[Callable[[], T]]) -> list[T]:
    """What each task gives. They must have no other effect, since some may run in a copy of this process.

    A copy starts at once, with all its imports. If it fails or warns, its tasks are done here instead.
    """
    count = min(idle_cores(), len(tasks)) if may_fork.get() and sys.platform == "linux" else 1
    results: dict[int, T] = {}
    with ExitStack() as stack:
        pipes = []
        with suppress(OSError):
            for first in range(1, count):
                pipes.append(_fork({index: tasks[index] for index in range(first, len(tasks), count)}, stack))
        results.update((index, tasks[index]()) for index in range(0, len(tasks), count or 1))
        for pipe in pipes:
            with suppress(EOFError, pickle.UnpicklingError):
                results.update(pickle.load(pipe))
    return [results[index] if index in results else task() for index, task in enumerate(tasks)]


def _fork(tasks: dict[int, Callable[[], Any]], stack: ExitStack) -> IO[bytes]:
    reading, writing = os.pipe()
    pipe = stack.enter_context(os.fdopen(reading, "rb"))
    with os.fdopen(writing, "wb") as answers, warnings.catch_warnings():
        # Python warns of any other thread, but those of a command only show progress.
        warnings.simplefilter("ignore", DeprecationWarning)
        if not (child := os.fork()):
            try:
                pipe.close()
                warnings.showwarning = lambda *_, **__: os._exit(1)
                pickle.dump({index: task() for index, task in tasks.items()}, answers)
                answers.flush()
            finally:
                os._exit(0)
    stack.callback(_end, child)
    return pipe


def _end(child: int) -> None:
    with suppress(OSError):
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
