"""The one error and the one warning that tilebeam gives its users."""

import re
import warnings
from collections.abc import Iterable

from tilebeam._base.spelling import misspelling_of


class InputError(ValueError):
    """Bad input. The message names the file, the place and the fix; the CLI exits with status 2."""


class TilebeamWarning(UserWarning):
    """Input that can be used, but that deserves a second look."""


def warn(message: str) -> None:
    """Give a `TilebeamWarning`, which the CLI prints on standard error."""
    warnings.warn(message, TilebeamWarning, stacklevel=2)


def storable(text: str) -> str:
    """Text that UTF-8 can hold. The bytes of a file's name that were no text become U+FFFD."""
    return re.sub("[\ud800-\udfff]", "\ufffd", text)


def suggest(found: str, choices: Iterable[str]) -> str:
    """The end of an error message: the choice that was misspelt if there is one, and else all of them."""
    by_folded = {choice.casefold(): choice for choice in sorted(choices)}
    if meant := misspelling_of(found, by_folded.values()):
        return f"did you mean '{meant}'?"
    return "choose from " + ", ".join(by_folded.values()) if by_folded else "remove it"
