"""Lengths in a spec: a bare number is in wavelengths, and text has a unit."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PositiveFloat

from tilebeam._base.errors import InputError
from tilebeam._base.units import METRES, SPEED_OF_LIGHT_M_S, parse_length_m, written_with

# Far past any aperture, and small enough that no product of lengths overflows.
_MAX_WAVELENGTHS = 1e9
_IN_WAVELENGTHS = re.compile(
    r"\s*\+?(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+)\s*(?:wavelengths?|lambda|λ)\s*", re.IGNORECASE
)


def is_length(value: Any, *, signed: bool = False) -> bool:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return isinstance(value, str)
    return abs(value) < _MAX_WAVELENGTHS and (signed or value > 0)


def is_physical(length: float | str) -> bool:
    return isinstance(length, str) and not _IN_WAVELENGTHS.fullmatch(length)


def _length(value: Any) -> Any:
    if not is_length(value):
        raise ValueError(f'{value} will not do; give wavelengths above 0, or a length like "120 mm"')
    return value


def _point(value: Any) -> Any:
    if not (
        isinstance(value, list | tuple) and len(value) == 2 and all(is_length(v, signed=True) for v in value)
    ):
        raise ValueError(f'{value} is not a point; write [x, y], as in [1.5, -2] or ["15 mm", "-20 mm"]')
    return value


_UNITS = *METRES, "µm", "wavelength", "wavelengths", "lambda", "λ"
_Written = PositiveFloat | Annotated[str, Field(pattern=written_with(*_UNITS))]
Length = Annotated[float | str, BeforeValidator(_length, json_schema_input_type=_Written)]
Point = Annotated[tuple[float | str, float | str], BeforeValidator(_point)]


def wavelengths(length: float | str, frequency_hz: float | None, key: str) -> float:
    """A length of the spec, in wavelengths."""
    if not isinstance(length, str):
        return length
    if (stated := _IN_WAVELENGTHS.fullmatch(length)) and float(stated[1]) > 0:
        return min(float(stated[1]), _MAX_WAVELENGTHS)
    try:
        metres = parse_length_m(length)
    except InputError as error:
        raise InputError(f"{key}: {error}, or give wavelengths without quotes") from None
    if frequency_hz is None:
        raise InputError(
            f'{key} = "{length}" needs a frequency; add one at the top, as in frequency = "10 GHz"'
        )
    return min(metres * frequency_hz / SPEED_OF_LIGHT_M_S, _MAX_WAVELENGTHS)


def point_wavelengths(point: Point, frequency_hz: float | None, key: str) -> tuple[float, float]:
    """Unlike a length, a coordinate may be negative or zero."""

    def coordinate(value: float | str) -> float:
        if not isinstance(value, str):
            return value
        if re.fullmatch(r"\s*[-+−]?0+([.,]0*)?\s*[^\W\d]*\s*", value):
            return 0.0
        size, negative = re.subn(r"^\s*[-−]", "", value)
        return wavelengths(size, frequency_hz, key) * (-1 if negative else 1)

    return coordinate(point[0]), coordinate(point[1])
