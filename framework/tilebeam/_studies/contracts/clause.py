"""What the clauses of every contract share.

A clause is a function of a `Case`. Its docstring is the promise, as users see it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tilebeam._geometry.aperture import Aperture


class ContractError(AssertionError):
    """A plugin does not do what its kind promises."""


@dataclass(frozen=True, eq=False)
class Case:
    """A plugin with its options, and what to try it on. The last four fields are for readers."""

    plugin: Any
    aperture: Aperture | None = None
    sample: Path | None = None
    recognized: bool = True
    refused: bool = False
    directivity_dbi: float | None = None


Clause = Callable[[Case], None]


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise ContractError(otherwise)
