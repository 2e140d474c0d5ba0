"""The contract of a reader of far-field files."""

from tilebeam._options import Plugin


class PatternReader(Plugin):
    """A reader of one far-field format."""
