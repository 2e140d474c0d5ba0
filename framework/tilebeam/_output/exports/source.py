"""What every export is made from."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tilebeam._base.arrays import ComplexArray, FloatArray
from tilebeam._base.errors import InputError
from tilebeam._base.units import SPEED_OF_LIGHT_M_S, format_frequency, parse_frequency_hz
from tilebeam._geometry.aperture import Beam
from tilebeam._geometry.tiling import Tiling
from tilebeam._output.design_frequency import design_frequency
from tilebeam._output.result import Result
from tilebeam._pattern.array import ArrayPattern
from tilebeam._pattern.conditions import Condition, Operation
from tilebeam._pattern.excitation import tile_weights

NEEDS_FREQUENCY = 'neither the spec nor the element states a frequency; give one, as in --frequency "10 GHz"'


@dataclass(frozen=True, eq=False)
class Source:
    """A design, with the user's choices. `operation` has the chosen bits, and `beams` are the beam table's."""

    result: Result
    frequency_hz: float | None
    operation: Operation
    beams: tuple[Beam, ...]
    source_names: str | None
    step_deg: float | None

    @property
    def tiling(self) -> Tiling:
        return self.result.tiling

    @property
    def wavelength_mm(self) -> float | None:
        return 1e3 * SPEED_OF_LIGHT_M_S / self.frequency_hz if self.frequency_hz else None

    @cached_property
    def condition(self) -> Condition:
        """The design's first beam, at the design frequency."""
        return self.operation.nominal

    @cached_property
    def tile_weights(self) -> ComplexArray:
        return tile_weights(self.tiling, self.result.feed_weights, self.condition)

    @cached_property
    def pattern(self) -> ArrayPattern:
        return ArrayPattern.of(self.tiling, self.result.feed_weights, self.condition)


def wrapped_deg(phases_rad: FloatArray) -> FloatArray:
    """From 0 up to 360. Rounding comes first, so that noise about 0 cannot give 360."""
    return np.degrees(phases_rad).round(7) % 360


def choose_frequency(result: Result, given: float | str | None) -> tuple[float, str] | None:
    """The frequency and whose it is. The user's serves only where the design has none."""
    known = design_frequency(result)
    if given is None:
        return known
    try:
        hertz = parse_frequency_hz(given) if isinstance(given, str) else float(given)
    except InputError as error:
        raise InputError(f"--frequency: {error}") from None
    if not 1e4 <= hertz < math.inf:
        raise InputError(f'--frequency {given} will not do; give hertz, or text such as "10 GHz"')
    if known and abs(hertz / known[0] - 1) > 1e-6:
        raise InputError(
            f"--frequency {format_frequency(hertz)} is not the {format_frequency(known[0])} of {known[1]}, at which "
            "the design was judged; leave it out, or state it in the spec and judge the layout again"
        )
    return known or (hertz, "--frequency")
