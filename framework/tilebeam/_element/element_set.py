"""Sampled elements on their lattice, ready to serve at any frequency that the data spans."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._base.errors import InputError
from tilebeam._base.units import format_frequency
from tilebeam._element.coupling import CouplingSweep, LatticeCoupling
from tilebeam._element.data import mesh
from tilebeam._element.data.representation import FarField, has_one_polarization
from tilebeam._element.interpolation import SampledPattern, blend
from tilebeam._element.model import Radiators
from tilebeam._element.port_names import PortMap

# Solvers print as few as five digits of a frequency.
_SAME_FREQUENCY = 1e-4
_COARSE_S_STEP = 0.25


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
