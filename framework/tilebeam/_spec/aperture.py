"""The `[aperture]` table."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, PositiveFloat, field_validator

from tilebeam._aperture import Aperture
from tilebeam._errors import InputError
from tilebeam._options import Options
from tilebeam._units import SPEED_OF_LIGHT_M_S, parse_length_m

MAX_SIDE = 600
MAX_SIDE_WAVELENGTHS = 300

Length = PositiveFloat | str
"""Wavelengths, or text with a unit."""


class ApertureTable(Options):
    """Validating this opens no file: a stored design carries its own mask."""

    rows: Annotated[int, Field(ge=1, le=MAX_SIDE)]
    columns: Annotated[int, Field(ge=1, le=MAX_SIDE)]
    spacing: tuple[Length, Length] = (0.5, 0.5)

    @field_validator("spacing", mode="before")
    @classmethod
    def _one_or_two(cls, spacing: Any) -> Any:
        pair = spacing if isinstance(spacing, list | tuple) else (spacing, spacing)
        if len(pair) != 2 or any(isinstance(each, int | float) and not each > 0 for each in pair):
            raise ValueError(
                f'{spacing} will not do; give wavelengths above 0, a length like "4.19 mm", or [dx, dy]'
            )
        return pair

    def build(self, frequency_hz: float | None) -> Aperture:
        dx, dy = (wavelengths(length, frequency_hz, "aperture.spacing") for length in self.spacing)
        aperture = Aperture(np.ones((self.rows, self.columns), dtype=bool), dx, dy, frequency_hz)
        side = max(aperture.columns * dx, aperture.rows * dy)
        if side > MAX_SIDE_WAVELENGTHS:
            raise InputError(
                f"the aperture is {side:g} wavelengths across, past the limit of {MAX_SIDE_WAVELENGTHS}; "
                'a bare aperture.spacing is in wavelengths, so write a length with its unit, as in "4.19 mm"'
            )
        return aperture


def wavelengths(length: float | str, frequency_hz: float | None, key: str) -> float:
    """A length of the spec, in wavelengths."""
    if not isinstance(length, str):
        return length
    try:
        metres = parse_length_m(length)
    except InputError as error:
        raise InputError(f"{key}: {error}, or give wavelengths without quotes") from None
    if frequency_hz is None:
        raise InputError(
            f'{key} = "{length}" needs a frequency; add one at the top, as in frequency = "10 GHz"'
        )
    return metres * frequency_hz / SPEED_OF_LIGHT_M_S
