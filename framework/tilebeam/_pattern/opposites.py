"""Beams that need no measuring, since the opposite beam has the same figures."""

from itertools import groupby

import numpy as np

from tilebeam._base.arrays import ComplexArray
from tilebeam._geometry.aperture import Aperture, Beam
from tilebeam._pattern.conditions import Condition
from tilebeam._pattern.raster import Raster, element_on_grid
from tilebeam._pattern.requirements import Requirements


def distinct_conditions(
    aperture: Aperture, feed_weights: ComplexArray, conditions: list[Condition], requirements: Requirements
) -> tuple[dict[tuple[float | None, Beam], int], list[Condition]]:
    """The conditions that have figures of their own, and the place among them of each frequency and beam.

    With a feed in phase, the opposite beam has the conjugate weights, and so the same array factor turned by 180°.
    """
    is_even = not np.angle(feed_weights).any() and not any(mask.is_lopsided for mask in requirements.masks)
    index, places, distinct = {}, dict[tuple[float | None, float, float], int](), list[Condition]()
    for frequency_hz, (first, *others) in groupby(conditions, lambda each: each.frequency_hz):
        sides = (1, -1) if is_even and _is_even(aperture, first) else (1,)
        for each in (first, *others):
            key = max(
                (frequency_hz, round(side * each.beam.u, 9), round(side * each.beam.v, 9)) for side in sides
            )
            index[frequency_hz, each.beam] = places.setdefault(key, len(distinct))
            distinct += [each] * (places[key] == len(distinct))
    return index, distinct


def _is_even(aperture: Aperture, channel: Condition) -> bool:
    """Whether the shifters and the element treat opposite directions alike."""
    radiators = channel.radiators
    if channel.phase_bits or channel.element_phase_bits or channel.element_beam:
        return False
    if radiators.index is not None or radiators.is_polarized or radiators.coupling:
        return False
    disc = Raster.of(aperture, channel.frequency_ratio).disc
    power = element_on_grid(radiators.patterns[0], *disc, field=False)
    return np.allclose(power, power[::-1, ::-1], rtol=1e-6, atol=0)
