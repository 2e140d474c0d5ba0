"""The contract of a reader of far-field files."""

from abc import abstractmethod
from typing import ClassVar

from tilebeam._base.options import Plugin
from tilebeam._element.data.representation import FarField
from tilebeam._element.importing.pattern_file import PatternFile


class PatternReader(Plugin):
    """A reader of one far-field format. Its fields are the keys of a spec's `[element.reader]` table.

    With `is_fallback`, it is asked only after the others.
    """

    is_fallback: ClassVar[bool] = False
    """Whether to ask this reader only about files that no other reader recognizes."""

    @classmethod
    @abstractmethod
    def recognizes(cls, file: PatternFile) -> bool:
        """Whether the file is in this format, by `file.head` or `file.signature`, not by its name."""

    @classmethod
    def holds_a_set(cls, file: PatternFile) -> bool:
        """Whether the file has a pattern for each element of an array, so that it is a per-element set."""
        return False

    @abstractmethod
    def read(self, file: PatternFile) -> FarField:
        """The file's content, usually from `FarField.from_grid`. Bad content raises `file.error(...)`."""
