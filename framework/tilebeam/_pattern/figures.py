"""Every figure of merit of one pattern."""

import math
from dataclasses import dataclass

from tilebeam._aperture import Beam
from tilebeam._arrays import ComplexArray
from tilebeam._conditions import Condition
from tilebeam._errors import InputError
from tilebeam._pattern.array import ArrayPattern
from tilebeam._pattern.beamwidth import half_power_beamwidth_deg
from tilebeam._pattern.lobes import Lobes, Peak
from tilebeam._pattern.polarization import cross_polar_level
from tilebeam._requirements import Requirements
from tilebeam._tiling.placements import Tiling


@dataclass(frozen=True)
class Figure:
    """A value, and where it was found: for which beam, at which frequency, and in which direction."""

    value: float | None
    beam: Beam | None = None
    frequency_hz: float | None = None
    direction: Beam | None = None


def decibels(power_ratio: float) -> float:
    return 10 * math.log10(max(power_ratio, 1e-30))


def directivity_dbi(pattern: ArrayPattern, beam: Beam) -> float:
    return decibels(4 * math.pi * Lobes(pattern, beam).main.power / pattern.radiated_power())


def pointing_loss_db(tiling: Tiling, feed_weights: ComplexArray, condition: Condition) -> float:
    """How far the commanded direction is below the peak, which squint or the tiles' patterns pull away."""
    pattern, beam = ArrayPattern.of(tiling, feed_weights, condition), condition.beam
    return decibels(Lobes(pattern, condition.aim).main.power) - decibels(float(pattern.power(beam.u, beam.v)))


def measure(
    pattern: ArrayPattern, condition: Condition, requirements: Requirements, *, cross_polar: bool = True
) -> dict[str, Figure]:
    """The figures that one pattern gives, by the keys of `Requirements.quantities`."""
    beam = condition.beam
    lobes = Lobes(pattern, condition.aim)
    main, radiated = lobes.main, pattern.radiated_power()
    if not (math.isfinite(radiated) and radiated > 0 and main.power > 0):
        raise InputError(
            f"the array radiates nothing finite towards theta = {beam.theta_deg:g}°, phi = {beam.phi_deg:g}°; "
            "check the element pattern and the feed"
        )

    def level(peak: Peak | None, reference: float) -> Figure:
        if peak is None:
            return Figure(None, beam, condition.frequency_hz)
        value = decibels(peak.power) - decibels(reference)
        return Figure(value, beam, condition.frequency_hz, Beam.from_uv(peak.u, peak.v))

    figures = {
        "sll_db": level(lobes.highest_sidelobe(), float(pattern.power(beam.u, beam.v))),
        "hpbw_az_deg": Figure(half_power_beamwidth_deg(pattern, main, 0), beam, condition.frequency_hz),
        "hpbw_el_deg": Figure(half_power_beamwidth_deg(pattern, main, 1), beam, condition.frequency_hz),
        "directivity_dbi": level(main, radiated / (4 * math.pi)),
    }
    if condition.radiators.is_realized_gain:
        figures["realized_gain_dbi"] = level(main, pattern.incident_power)
    references = {"peak": main.power}
    if requirements.edge_of_coverage_deg is not None:
        u, v, power = lobes.extremes_on_circle(beam, requirements.edge_of_coverage_deg, -1)
        lowest = power.argmin()
        edge = Peak(float(u[lowest]), float(v[lowest]), float(power[lowest]))
        figures["edge_directivity_dbi"] = level(edge, radiated / (4 * math.pi))
        references["edge"] = edge.power
    for quantity, mask in zip(requirements.mask_quantities(), requirements.masks, strict=True):
        peak = lobes.highest_within(mask.region(beam), with_main_lobe=mask.includes_main_lobe)
        figures[quantity.key] = level(peak, references[mask.relative_to])
    if cross_polar and condition.radiators.is_polarized:
        ratio, (u_cross, v_cross) = cross_polar_level(pattern, lobes, requirements.polarization)
        figures["cross_polar_db"] = level(Peak(u_cross, v_cross, ratio), 1.0)
    return figures
