"""One writer at a time in a folder.

A claim is the system's lock on a file in the folder, so it ends with its process, however that ends.
"""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from tilebeam._base.errors import InputError
from tilebeam._base.files import cannot_write

LOCK_FILE = ".tilebeam-lock"
# What a file system answers if it has no locks.
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP)
_TRIES = 100

_scope: ContextVar[tuple[ExitStack, set[str]] | None] = ContextVar("scope", default=None)


@contextmanager
def holding_claims() -> Iterator[None]:
    """Folders that are claimed within this block, or this decorated function, stay claimed until it ends."""
    outer = _scope.get()
    with ExitStack() as stack:
        token = _scope.set((stack, set(outer[1] if outer else ())))
        try:
            yield
        finally:
            _scope.reset(token)


def claim(folder: Path) -> None:
    """Take a folder, and make it if need be. One that was made here and stays empty is removed again."""
    if not _try_claim(folder, must_be_new=False):
        raise InputError(
            f"{folder} is in use by another tilebeam command; wait for that to end, or choose another with -o"
        )


def claim_new(folder: Path) -> bool:
    """Take a folder only if it does not exist yet."""
    return not os.path.lexists(folder) and _try_claim(folder, must_be_new=True)


def _try_claim(folder: Path, *, must_be_new: bool) -> bool:
    _refuse_unwritable(folder)
    with ExitStack() as stack:
        scope = _scope.get()
        try:
            if scope and os.path.realpath(folder) in scope[1]:
                return True
            if not _take(folder.absolute(), stack, must_be_new=must_be_new):
                return False
        except (OSError, ValueError) as error:
            raise cannot_write(folder, error) from error
        if scope:
            scope[0].push(stack.pop_all())
            scope[1].add(os.path.realpath(folder))
    return True


def _refuse_unwritable(folder: Path) -> None:
    nearest = next(each for each in (folder, *folder.absolute().parents) if os.path.lexists(each))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)) and os.path.lexists(nearest):
        raise InputError(
            f"{folder}: cannot write there, since {nearest} is no writable folder; choose another with -o"
        )


def _take(folder: Path, stack: ExitStack, *, must_be_new: bool) -> bool:
    """Another command may remove the lock's file, or an empty folder, between any two steps. Then start again."""
    for _ in range(_TRIES):
        with suppress(FileNotFoundError):
            for parent in reversed(folder.parents):
                _make(parent, stack)
            if not _make(folder, stack) and must_be_new:
                return False
            return _lock(folder / LOCK_FILE, stack)
    raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT))


def _make(folder: Path, stack: ExitStack) -> bool:
    if os.path.lexists(folder):
        return False
    try:
        folder.mkdir()
    except FileExistsError:
        return False
    stack.callback(remove_if_empty, folder)
    return True


def remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _lock(path: Path, stack: ExitStack) -> bool:
    from filelock import lock_descriptor

    with ExitStack() as opened:
        file = opened.enter_context(path.open("ab"))
        try:
            if not lock_descriptor(file.fileno(), blocking=False):
                return False
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
        if not os.path.samestat(os.fstat(file.fileno()), path.stat()):
            raise FileNotFoundError(path)
        opened.pop_all()

    @stack.callback
    def release() -> None:
        # Elsewhere only the holder may remove the file. Windows removes none that anybody has open.
        with file, suppress(OSError):
            if sys.platform == "win32":
                file.close()
            path.unlink()

    return True
