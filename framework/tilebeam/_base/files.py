"""Writing files so that nothing is lost."""

import errno
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tilebeam._base.errors import InputError, storable

_NO_ROOM = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "the disk is full, as far as your quota goes",
    errno.EFBIG: "the disk is full, or allows no file so large",
}


def lack_of_room(error: BaseException | None) -> str | None:
    """Words for an error that a full disk caused, even where a library has wrapped it in another."""
    while error is not None:
        if isinstance(error, OSError) and error.errno in _NO_ROOM:
            return f"{_NO_ROOM[error.errno]} ({error.strerror}); free some space"
        error = error.__cause__
    return None


def cannot_write(path: Path, error: Exception) -> InputError:
    if reason := lack_of_room(error):
        return InputError(f"{path}: cannot write it, since {reason}, or choose another place")
    reason = getattr(error, "strerror", None) or str(error)
    return InputError(f"{path}: cannot write it ({reason}); choose another place")


def refuse_overwrite(path: Path, force: bool) -> None:
    """Stop if `path` exists and the user has not asked to replace it."""
    if not force and os.path.lexists(path):
        raise InputError(f"{path} already exists; choose another name, or pass --force to replace it")


@contextmanager
def atomic_path(path: Path, *, force: bool = True) -> Iterator[Path]:
    """Yield a scratch name beside `path`, which takes its place once the block has ended well.

    Without `force`, a file that has appeared at `path` meanwhile stays, and is an error.
    """
    scratch = path.with_name(f".{uuid.uuid4().hex[:12]}.partial{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            _publish(scratch, path, force)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from error


def _publish(scratch: Path, path: Path, force: bool) -> None:
    if not force:
        # A link is made only if its name is free. Not every file system has links.
        with suppress(OSError):
            os.link(scratch, path)
            return
        refuse_overwrite(path, force)
    scratch.replace(path)


def write_text(path: Path, text: str, *, force: bool = True) -> None:
    """Write UTF-8 text with Unix line ends, atomically."""
    with atomic_path(path, force=force) as scratch:
        scratch.write_text(storable(text), encoding="utf-8", newline="\n")
