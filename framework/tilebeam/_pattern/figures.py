"""Every figure of merit, of each pattern of a batch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tilebeam._base.arrays import FloatArray
from tilebeam._base.errors import InputError
from tilebeam._geometry.aperture import Beam
from tilebeam._pattern.array import ArrayPattern
from tilebeam._pattern.beamwidth import half_power_beamwidths_deg
from tilebeam._pattern.conditions import Condition
from tilebeam._pattern.lobes import Lobes, commanded_points
from tilebeam._pattern.peaks import Points
from tilebeam._pattern.polarization import cross_polar_peak
from tilebeam._pattern.reflection import element_reflection, vswr
from tilebeam._pattern.requirements import Requirements

# Power this far under the peak is a null. A level that is measured from it says nothing.
NULL_DB = 60.0


@dataclass(frozen=True)
class Figure:
    """A value, and where it was found: for which beam, at which frequency, and in which direction.

    A level that would be measured from a null has no value, and the direction of that null.
    """

    value: float | None
    beam: Beam | None = None
    frequency_hz: float | None = None
    direction: Beam | None = None

    @property
    def is_from_a_null(self) -> bool:
        return self.value is None and self.direction is not None


@dataclass(frozen=True, eq=False)
class Figures:
    """One figure of each pattern, and for a level where it is.

    A figure that does not exist is infinite. The level of a sidelobe where there is none is the best, -∞. Any
    other is the worst.
    """

    values: FloatArray
    at: Points | None = None

    def figure(self, index: int, condition: Condition) -> Figure:
        value, direction = float(self.values[index]), None
        if self.at is not None and value > -math.inf:
            direction = Beam.from_uv(self.at.u[index], self.at.v[index])
        return Figure(
            value if math.isfinite(value) else None, condition.beam, condition.frequency_hz, direction
        )


def decibels(power_ratio: ArrayLike) -> FloatArray:
    return 10 * np.log10(np.maximum(power_ratio, 1e-30))


def directivity_dbi(lobes: Lobes) -> FloatArray:
    return decibels(4 * np.pi * lobes.main.power / lobes.pattern.radiated_power(lobes.each))


def measure(
    pattern: ArrayPattern, conditions: Sequence[Condition], requirements: Requirements, *, extras: bool = True
) -> dict[str, Figures]:
    """The figures of a pattern for each condition, by the keys of `Requirements.quantities`.

    Without `extras`, costly figures are left out unless they are required.
    """
    beams, radiators = [each.beam for each in conditions], pattern.radiators
    lobes = Lobes(pattern, [each.aim for each in conditions])
    main, isotropic = lobes.main, pattern.radiated_power(lobes.each) / (4 * np.pi)
    if (silent := np.flatnonzero(~(np.isfinite(isotropic) & (isotropic > 0) & (main.power > 0)))).size:
        beam = beams[silent[0]]
        raise InputError(
            f"the array radiates nothing finite towards theta = {beam.theta_deg:g}°, phi = {beam.phi_deg:g}°; "
            "check the element pattern and the feed"
        )

    def level(points: Points, reference: Points) -> Figures:
        is_null = reference.power <= 10 ** (-NULL_DB / 10) * main.power
        values = np.where(
            points.power > 0, decibels(points.power / np.where(is_null, 1, reference.power)), -np.inf
        )
        u, v = np.where(is_null, [reference.u, reference.v], [points.u, points.v])
        return Figures(np.where(is_null, np.inf, values), Points(lobes.each, u, v, points.power))

    widths = half_power_beamwidths_deg(lobes)
    figures = {
        "sll_db": level(lobes.highest_sidelobe(), commanded_points(pattern, beams)),
        "hpbw_az_deg": Figures(widths[0]),
        "hpbw_el_deg": Figures(widths[1]),
        "directivity_dbi": Figures(directivity_dbi(lobes), main),
    }
    if radiators.is_realized_gain:
        figures["realized_gain_dbi"] = Figures(
            decibels(main.power / pattern.incident_power(lobes.each)), main
        )
    references = {"peak": main}
    if requirements.edge_of_coverage_deg is not None:
        references["edge"] = edge = lobes.lowest_on_circle(beams, requirements.edge_of_coverage_deg)
        figures["edge_directivity_dbi"] = Figures(decibels(edge.power / isotropic), edge)
    for quantity, mask in zip(requirements.mask_quantities(), requirements.masks, strict=True):
        highest = lobes.highest_within(list(map(mask.region, beams)), with_main_lobe=mask.includes_main_lobe)
        figures[quantity.key] = level(highest, references[mask.relative_to])
    if radiators.is_polarized and (extras or requirements.max_cross_polar_db is not None):
        highest, co_polar = cross_polar_peak(lobes, requirements.polarization)
        figures["cross_polar_db"] = level(highest, Points(main.which, main.u, main.v, co_polar))
    if radiators.coupling and (extras or requirements.max_active_vswr):
        worst = [np.abs(element_reflection(weights, radiators.coupling)).max() for weights in pattern.batch]
        figures["active_vswr"] = Figures(np.array([vswr(float(each)) for each in worst]))
    return figures
