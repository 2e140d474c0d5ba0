"""The figures of each beam on its own, for scan.csv and for the map of a scan."""

from dataclasses import dataclass, replace

import numpy as np

from tilebeam._base.arrays import BoolArray, FloatArray
from tilebeam._geometry.aperture import Beam
from tilebeam._pattern.conditions import Operation
from tilebeam._pattern.model import PatternModel
from tilebeam._pattern.verdict import Inquiry, Verdict


@dataclass(frozen=True, eq=False)
class BeamFigures:
    """Each beam's worst figures over the band. One that does not exist is infinite."""

    beams: list[Beam]
    values: dict[str, FloatArray]
    passed: BoolArray


def beam_figures(model: PatternModel, operation: Operation, verdict: Verdict) -> BeamFigures | None:
    """For the verdict's sample of beams, and then the worst that it found. None if there is only one beam."""
    asked = verdict.requirements
    sample = replace(operation, channels=operation.channels[:1]).including(verdict.worst_beams)
    beams = [each.beam for each in sample.conditions(fine=True)]
    if len(beams) == 1:
        return None
    conditions = [replace(channel, beam=beam) for channel in operation.channels for beam in beams]
    found = Inquiry(model, conditions, asked, extras=False).measure(conditions)
    values = {
        key: quantity.sign * found[key].reshape(-1, len(beams)).max(axis=0)
        for key, quantity in asked.quantities().items()
        if key in found
    }
    passed = np.ones(len(beams), dtype=bool)
    for limit in asked.limits():
        passed &= (
            limit.quantity.sign * (values.get(limit.quantity.key, len(model.tiling)) - limit.value) <= 1e-9
        )
    return BeamFigures(beams, values, passed)
