"""Writing files so that nothing is lost."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tilebeam._errors import InputError, storable


def refuse_overwrite(path: Path, force: bool) -> None:
    """Stop if `path` exists and the user has not asked to replace it."""
    if not force and os.path.lexists(path):
        raise InputError(f"{path} already exists; choose another name, or pass --force to replace it")


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a scratch name beside `path`, which takes its place once the block has ended well."""
    scratch = path.with_name(f".{uuid.uuid4().hex[:12]}.partial{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot write it ({error.strerror or error}); choose another place"
        ) from error


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text with Unix line ends, atomically."""
    with atomic_path(path) as scratch:
        scratch.write_text(storable(text), encoding="utf-8", newline="\n")
