"""The array's far field over the whole sphere, as HFSS .ffd and GRASP .cut."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np

from tilebeam._base.arrays import ComplexArray
from tilebeam._base.files import atomic_path
from tilebeam._base.units import format_frequency
from tilebeam._element.data.representation import WATTS_PER_SQUARE_VOLT
from tilebeam._element.data.sphere import mesh_rad
from tilebeam._output.exports.source import Source

# The most directions that are written unasked, and at all. Each takes about 50 bytes.
MOST_UNASKED, MOST = 1_500_000, 20_000_000
# Each divides 45°, so that the horizon and the diagonal planes are sampled, and is exact in decimals.
_STEPS_DEG = (1, 0.75, 0.5, 0.36, 0.25, 0.2, 0.15, 0.125, 0.1, 0.075, 0.05, 0.04, 0.025)
_DIRECTIONS_AT_ONCE = 50_000


@dataclass(frozen=True)
class Sampling:
    """The number of steps in theta from 0 to 180°, and in phi from 0 to 360°. Both are even."""

    thetas: int
    phis: int

    @classmethod
    def of(cls, source: Source) -> "Sampling":
        """Four samples across the beam either way, and phi within the Nyquist limit on the horizon."""
        if source.step_deg:
            return cls(round(180 / source.step_deg), round(360 / source.step_deg))
        raster = source.pattern.raster
        theta_step = min(raster.lobe_widths) / 4
        sine = abs(math.sin(math.radians(source.condition.beam.theta_deg)))
        phi_step = min(0.9 / raster.diagonal, theta_step / max(sine, 1e-9))
        theta_deg, phi_deg = (
            next((each for each in _STEPS_DEG if each <= math.degrees(step)), _STEPS_DEG[-1])
            for step in (theta_step, phi_step)
        )
        return cls(round(180 / theta_deg), round(360 / phi_deg))

    @property
    def directions(self) -> int:
        return (self.thetas + 1) * (self.phis + 1)

    def __str__(self) -> str:
        return f"every {180 / self.thetas:g}° in theta and {360 / self.phis:g}° in phi"


class Sphere:
    """`field` has the shape (theta, phi, 2), with both ends of each angle. Its power is `quantity`."""

    def __init__(self, source: Source) -> None:
        self.source, self.sampling, pattern = source, Sampling.of(source), source.pattern
        is_gain = pattern.radiators.is_realized_gain
        self.quantity = "realized gain" if is_gain else "directivity"
        scale = (pattern.incident_power() if is_gain else pattern.radiated_power() / (4 * np.pi)) ** -0.5
        thetas, phis = self.sampling.thetas, self.sampling.phis
        self.field = np.zeros((thetas + 1, phis + 1, 2), dtype=np.complex64)
        back = mesh_rad(np.arange(90.5, 180), np.arange(0.0, 360, 5))
        sides = (
            (False, True) if any(each.power(*back).any() for each in pattern.radiators.patterns) else (False,)
        )
        phi = np.arange(phis) * 2 * np.pi / phis
        for behind in sides:
            rings = np.arange(thetas // 2 + 1, thetas + 1) if behind else np.arange(thetas // 2 + 1)
            for part in np.array_split(rings, min(len(rings) * phis // _DIRECTIONS_AT_ONCE + 1, len(rings))):
                # The components at a pole depend on phi, so the pole is approached along each phi.
                sine = np.maximum(np.sin(part * np.pi / thetas), 1e-12)[:, None]
                field = pattern.field(sine * np.cos(phi), sine * np.sin(phi), behind=behind)
                self.field[part, :-1] = np.moveaxis(field, 0, -1) * scale
        self.field[:, -1] = self.field[:, 0]

    def write_ffd(self, path: Path) -> list[str]:
        frequency_hz = self.source.frequency_hz
        with atomic_path(path) as scratch, scratch.open("w", encoding="ascii", newline="\n") as stream:
            stream.write(f"0 180 {self.sampling.thetas + 1}\n0 360 {self.sampling.phis + 1}\n")
            stream.write(f"Frequencies 1\nFrequency {frequency_hz:.12e}\n" if frequency_hz else "")
            for ring in self.field:
                _write_rows(stream, ring / math.sqrt(WATTS_PER_SQUARE_VOLT))
        power = "incident" if self.quantity == "realized gain" else "radiated"
        return [f"{path.name} holds rE in peak volts for 1 W of {power} power.", *self._notes()]

    def write_cut(self, path: Path) -> list[str]:
        thetas, phis, frequency_hz = self.sampling.thetas, self.sampling.phis, self.source.frequency_hz
        # Some readers need the first word, and take a line of seven words for the parameters.
        title = f"Field data from tilebeam, whose squared magnitude is {self.quantity}"
        title += f", at {format_frequency(frequency_hz)}" if frequency_hz else ""
        with atomic_path(path) as scratch, scratch.open("w", encoding="ascii", newline="\n") as stream:
            for cut in range(phis // 2):
                stream.write(
                    f"{title}\n-180 {180 / thetas:.12g} {2 * thetas + 1} {360 * cut / phis:.12g} 1 1 2\n"
                )
                # A negative theta lies at the opposite phi, where both unit vectors are reversed.
                _write_rows(stream, np.concatenate([-self.field[:0:-1, cut + phis // 2], self.field[:, cut]]))
        return [f"In {path.name}, the squared magnitude is {self.quantity}.", *self._notes()]

    def _notes(self) -> list[str]:
        notes = [f"The far field is sampled {self.sampling}."]
        raster = self.source.pattern.raster
        if math.radians(self.source.step_deg or 0) > min(min(raster.lobe_widths) / 2, 1 / raster.diagonal):
            notes.append("That is too coarse for this array's lobes; leave out --step-deg to resolve them.")
        if not self.source.pattern.radiators.is_polarized:
            notes.append(
                "The element has no polarization data, so only the far field's total power is meaningful."
            )
        return notes


def _write_rows(stream: TextIO, field: ComplexArray) -> None:
    """Re and Im of E-theta and of E-phi. Adding 0 clears the sign of a zero."""
    numbers = np.ascontiguousarray(field).view(np.float32).ravel() + 0.0
    stream.write("%.7g %.7g %.7g %.7g\n" * len(field) % tuple(numbers.tolist()))
