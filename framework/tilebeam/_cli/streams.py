"""Standard streams that survive a reader who stops reading, as `head` does."""

import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, TextIO

from tilebeam._base.errors import InputError
from tilebeam._base.files import lack_of_room


class _Stream:
    """Drops what nobody reads. Or else a closed pipe would end a search, or exit with the status of a miss."""

    def __init__(self, stream: TextIO, *, holds_result: bool) -> None:
        self._stream, self._holds_result = stream, holds_result

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        # A fault has to show while the command can still report it.
        self.flush()
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            # Windows reports a closed pipe as EINVAL.
            if self._holds_result and error.errno not in (errno.EPIPE, errno.EINVAL):
                reason = f", since {full}" if (full := lack_of_room(error)) else f" ({error.strerror})"
                raise InputError(f"cannot write to standard output{reason}") from error


@contextmanager
def forgiving_streams() -> Iterator[None]:
    streams: list[Any] = []
    for stream in (sys.stdout, sys.stderr):
        # A Windows code page lacks θ and ≤.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
        # Python gives None for a stream that was closed before it started.
        streams.append(_Stream(stream or io.StringIO(), holds_result=not streams))
    with redirect_stdout(streams[0]), redirect_stderr(streams[1]):
        yield
