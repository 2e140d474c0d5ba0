"""Sampled elements on their lattice, ready to serve at any frequency that the data spans."""

from dataclasses import dataclass

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._element.coupling import CouplingSweep, LatticeCoupling
from tilebeam._element.data import mesh
from tilebeam._element.data.representation import FarField, has_one_polarization
from tilebeam._element.frequencies import describe_range, locate, locate_or_refuse
from tilebeam._element.interpolation import SampledPattern, blend
from tilebeam._element.model import Radiators
from tilebeam._element.port_names import PortMap

_COARSE_S_STEP = 0.25


@dataclass(frozen=True, eq=False)
class ElementSet:
    """Patterns that are referred to their own cells, and the cells that have each.

    `default_hz` is the data's frequency that serves where none is asked for. `scale` is the data's frequency
    over the design's, which is 1 unless the data is a scale model. `ports` says which port of the simulated
    model each cell has, where that is known.
    """

    far_field: FarField
    index: IntArray | None
    coupling: CouplingSweep | None
    description: str
    default_hz: float | None
    scale: float = 1.0
    ports: PortMap | None = None

    def frequencies_hz(self) -> tuple[float, ...]:
        """The design's frequencies at which there is data."""
        return tuple(each / self.scale for each in self.far_field.frequencies_hz)

    def radiators(self, frequency_hz: float | None) -> Radiators:
        data = self.far_field
        wanted_hz = self.default_hz if frequency_hz is None else frequency_hz * self.scale
        low, share = locate_or_refuse(data, wanted_hz)
        rings = mesh.whole_rings(data.known)
        theta_deg, samples = data.theta_deg[:rings], data.field[:, low, :, :rings]
        assumptions = list(data.assumptions)
        if share:
            samples = blend(samples, data.field[:, low + 1, :, :rings], share, theta_deg, data.phi_deg)
            assumptions.append("Patterns between the file's frequencies are interpolated, linearly in power.")
        is_summed = self.index is not None
        coupling = self._coupling(wanted_hz, assumptions)
        return Radiators(
            patterns=tuple(
                SampledPattern(theta_deg, data.phi_deg, each, data.has_phase, is_summed) for each in samples
            ),
            index=self.index,
            is_realized_gain=data.normalization == "realized-gain",
            is_polarized=data.has_phase and not has_one_polarization(data),
            coupling=coupling,
            description=self.description,
            assumptions=tuple(assumptions),
        )

    def _coupling(self, frequency_hz: float | None, assumptions: list[str]) -> LatticeCoupling | None:
        sweep = self.coupling
        if sweep is None:
            return None
        place = locate(sweep.frequencies_hz, frequency_hz or sweep.frequencies_hz[0])
        if place is None:
            assumptions.append(f"The coupling is known for {describe_range(sweep.frequencies_hz)}, not here.")
            return None
        low, share = place
        if share and (step := np.abs(sweep.s[low + 1] - sweep.s[low]).max()) > _COARSE_S_STEP:
            assumptions.append(
                f"The coupling is interpolated across a step of {step:.2f} in S, so active reflections are "
                "rough; export it at more frequencies."
            )
        return sweep.between(low, share)
