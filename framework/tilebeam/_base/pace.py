"""How a long step, however deep, says what it is doing and learns that the command's time is up."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], None]] = ContextVar("listener", default=lambda stage: None)
_is_late: ContextVar[Callable[[], bool]] = ContextVar("is_late", default=lambda: False)


def announce(stage: str) -> None:
    """Name the stage that begins, as in "judging the design", for the progress that a command shows."""
    _listener.get()(stage)


def is_late() -> bool:
    """Whether a step that improves by rounds should end with what it has."""
    return _is_late.get()()


@contextmanager
def announcing_to(listener: Callable[[str], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def late_when(test: Callable[[], bool]) -> Iterator[None]:
    token = _is_late.set(test)
    try:
        yield
    finally:
        _is_late.reset(token)
