"""Quantities that users write with a unit."""

import math
import re

from tilebeam._base.errors import InputError

SPEED_OF_LIGHT_M_S = 299_792_458.0

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "μm": 1e-6, "in": 0.0254, "mil": 2.54e-5}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\W\d]+)\s*")


def parse_frequency_hz(text: str) -> float:
    """Hertz from text such as '35.75 GHz'."""
    return _parse(text, HERTZ, "frequency", "35.75 GHz")


def parse_length_m(text: str) -> float:
    """Metres from text such as '4.19 mm'."""
    return _parse(text, METRES, "length", "4.19 mm")


def written_with(*units: str) -> str:
    """A pattern, for a JSON Schema, of a positive number and one of these units in any letter case."""
    spelt = ("".join(f"[{letter}{letter.upper()}]" for letter in unit) for unit in units)
    return rf"^\s*\+?[.\d][.,\d]*([eE][-+]?\d+)?\s*({'|'.join(spelt)})\s*$"


def format_frequency(frequency_hz: float) -> str:
    """A frequency in the unit that an engineer would use."""
    for unit, factor in (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3)):
        if frequency_hz >= factor:
            return f"{frequency_hz / factor:.7g} {unit}"
    return f"{frequency_hz:.7g} Hz"


def _parse(text: str, units: dict[str, float], quantity: str, example: str) -> float:
    match = _QUANTITY.fullmatch(text)
    if not match or match[2].casefold() not in units:
        raise InputError(f"'{text}' is not a {quantity}; write a number and its unit, as in \"{example}\"")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", match[1]):
        raise InputError(f"the comma in '{text}' may mark thousands or decimals; use a point, or no mark")
    value = float(match[1].replace(",", ".")) * units[match[2].casefold()]
    if not 0 < value < math.inf:
        raise InputError(f"'{text}' is not a positive {quantity}; write one such as \"{example}\"")
    return value
