"""Finding a frequency among those at which there is data."""

from collections.abc import Sequence

import numpy as np

from tilebeam._base.errors import InputError
from tilebeam._base.units import format_frequency
from tilebeam._element.data.representation import FarField

# Solvers print as few as five digits of a frequency.
_SAME_FREQUENCY = 1e-4


def locate(frequencies_hz: Sequence[float], frequency_hz: float) -> tuple[int, float] | None:
    """The index of the frequency below and the share of the way to the next, or None outside the range."""
    stated = np.asarray(frequencies_hz)
    nearest = int(np.abs(stated - frequency_hz).argmin())
    if abs(stated[nearest] / frequency_hz - 1) <= _SAME_FREQUENCY:
        return nearest, 0.0
    if not stated[0] < frequency_hz < stated[-1]:
        return None
    low = int(np.searchsorted(stated, frequency_hz)) - 1
    return low, float((frequency_hz - stated[low]) / (stated[low + 1] - stated[low]))


def describe_range(frequencies_hz: Sequence[float]) -> str:
    """Words for the frequencies that some data has."""
    low, high = format_frequency(frequencies_hz[0]), format_frequency(frequencies_hz[-1])
    return f"only {low}" if len(frequencies_hz) == 1 else f"{low} to {high}"


def locate_or_refuse(far_field: FarField, frequency_hz: float | None) -> tuple[int, float]:
    """As `locate`, where a frequency outside the range is an error. Where either has none, it is the first."""
    if not (frequency_hz and (stated := far_field.frequencies_hz)):
        return 0, 0.0
    if (place := locate(stated, frequency_hz)) is None:
        raise InputError(
            f"{far_field.source}: {format_frequency(frequency_hz)} is outside its range of frequencies "
            f"({describe_range(stated)}); export the element at that frequency, change the spec's frequency, "
            "or set element.scale_model = true to use it as a scale model"
        )
    return place


def middle(frequencies_hz: Sequence[float]) -> float:
    """The frequency that serves where the spec states none."""
    return frequencies_hz[(len(frequencies_hz) - 1) // 2]
