"""Reading and writing netCDF and HDF5. Python opens the user's files, and the library never sees their names.

The library cannot open every name that the system can, takes some for URLs, and misreports a full disk.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from tilebeam._base.errors import storable
from tilebeam._base.files import atomic_path
from tilebeam._base.text import read_bytes


@contextmanager
def open_dataset(path: Path) -> Iterator[Any]:
    """A file to read, with no value masked. Damage raises the library's own errors, for the caller to word."""
    import netCDF4

    with netCDF4.Dataset("content", memory=read_bytes(path)) as dataset:
        dataset.set_auto_mask(False)
        yield dataset


def write_dataset(path: Path, fill: Callable[[Any], None], *, force: bool = True) -> None:
    """Write, atomically, what `fill` puts into an empty dataset. It may be called twice."""
    content = _content(fill)
    with atomic_path(path, force=force) as scratch:
        scratch.write_bytes(content)


class _Group:
    """A group that is being written. Its attributes may quote a file's name, whatever bytes that has."""

    def __init__(self, group: Any) -> None:
        self._group = group

    def __getattr__(self, name: str) -> Any:
        return getattr(self._group, name)

    def __getitem__(self, name: str) -> Any:
        return self._group[name]

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "_group":
            super().__setattr__(name, value)
        else:
            self.setncattr(name, value)

    def createGroup(self, name: str) -> "_Group":
        return _Group(self._group.createGroup(name))

    def setncattr(self, name: str, value: Any) -> None:
        self._group.setncattr(name, storable(value) if isinstance(value, str) else value)

    def setncatts(self, attributes: Mapping[str, Any]) -> None:
        for name, value in attributes.items():
            self.setncattr(name, value)


def _content(fill: Callable[[Any], None]) -> bytes:
    """The library refuses to edit a file that it made in memory, so that is only the second choice."""
    import netCDF4

    try:
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            draft = Path(folder, "draft.nc")
            with netCDF4.Dataset(draft, "w") as dataset:
                fill(_Group(dataset))
            return draft.read_bytes()
    except (OSError, RuntimeError, AttributeError, UnicodeError):
        # The temporary folder is full, or has a name that the library cannot open.
        dataset = netCDF4.Dataset("content", "w", memory=1)
        try:
            fill(_Group(dataset))
        finally:
            content = dataset.close()
        return bytes(content)
