"""Every required figure of many patterns, as `_pattern.figures.measure` gives it for one."""

import numpy as np

from tilebeam._arrays import FloatArray
from tilebeam._conditions import Condition
from tilebeam._requirements import Requirements
from tilebeam._tolerance.batch.patterns import Patterns
from tilebeam._tolerance.batch.peaks import ManyLobes


def decibels(power: FloatArray | float) -> FloatArray:
    return 10 * np.log10(np.maximum(power, 1e-30))


def directivity_dbi(lobes: ManyLobes) -> FloatArray:
    return decibels(4 * np.pi * lobes.main.power / lobes.patterns.radiated_power)


def measure_many(
    patterns: Patterns, condition: Condition, requirements: Requirements, incident_power: FloatArray | None
) -> dict[str, FloatArray]:
    """A figure that does not exist is infinite: negative for a sidelobe, and positive for a beamwidth."""
    beam, lobes = condition.beam, ManyLobes(patterns, condition.aim)
    on_axis = patterns.power(lobes.each, np.array([beam.u]), np.array([beam.v]))
    isotropic = patterns.radiated_power / (4 * np.pi)

    def level(power: FloatArray, reference: FloatArray) -> FloatArray:
        return np.where(power > 0, decibels(power) - decibels(reference), -np.inf)

    figures = {
        "sll_db": level(lobes.highest_sidelobe(), on_axis),
        "hpbw_az_deg": lobes.half_power_beamwidth_deg(0),
        "hpbw_el_deg": lobes.half_power_beamwidth_deg(1),
        "directivity_dbi": directivity_dbi(lobes),
        "axis_directivity_dbi": decibels(on_axis / isotropic),
        "axis_power_db": decibels(on_axis),
    }
    if incident_power is not None:
        figures["realized_gain_dbi"] = decibels(lobes.main.power / incident_power)
    references = {"peak": lobes.main.power}
    if requirements.edge_of_coverage_deg is not None:
        references["edge"] = lobes.lowest_on_circle(beam, requirements.edge_of_coverage_deg)
        figures["edge_directivity_dbi"] = decibels(references["edge"] / isotropic)
    for quantity, mask in zip(requirements.mask_quantities(), requirements.masks, strict=True):
        highest = lobes.highest_within(mask.region(beam), with_main_lobe=mask.includes_main_lobe)
        figures[quantity.key] = level(highest, references[mask.relative_to])
    return figures
