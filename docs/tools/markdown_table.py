"""Tables that read the same in the repository and on the site."""

import re
from collections.abc import Iterable, Sequence


def table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Nothing if there is no row."""
    lines = ["| " + " | ".join(map(_cell, row)) + " |" for row in rows]
    return "\n".join([f"| {' | '.join(titles)} |", "|" + "---|" * len(titles), *lines]) if lines else ""


def plain(text: str) -> str:
    """A docstring or a help text, whose only markup is its code."""
    return re.sub(r"(`[^`]*`)|([*<])", lambda found: found[1] or {"*": r"\*", "<": "&lt;"}[found[2]], text)


def _cell(text: str) -> str:
    return plain(" ".join(text.split())).replace("|", r"\|")
