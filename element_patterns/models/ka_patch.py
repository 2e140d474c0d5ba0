"""A pin-fed circular patch for 35.75 GHz, polarized along x, on a half-wave lattice."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from fdtd import Simulation, Waves, air_margin, lattice_offsets, mirrored, wavelength_mm
from openEMS.physical_constants import EPS0
from openEMS.ports import UI_data

CENTRE_HZ = 35.75e9


@dataclass(frozen=True)
class Patch:
    """The patches lie on z = 0. The substrate and the ground end with the outermost lattice cells."""

    rings: int = 2
    pitch_mm: float = wavelength_mm(CENTRE_HZ) / 2
    diameter_mm: float = 2.56
    feed_offset_mm: float = wavelength_mm(CENTRE_HZ) / 20
    substrate_mm: float = 0.25
    permittivity: float = 2.94
    loss_tangent: float = 1.5e-3
    port_ohms: float = 50.0
    cells_per_pitch: int = 40
    substrate_cells: int = 3
    duration_ns: float = 1.15

    frequencies_hz = np.array([35.2e9, CENTRE_HZ, 36.3e9])
    sweep_hz = np.linspace(29.75e9, 41.75e9, 481)

    @property
    def conductivity(self) -> float:
        """The substrate's, in S/m: it gives the loss tangent at the centre frequency."""
        return float(2 * np.pi * CENTRE_HZ * EPS0 * self.permittivity * self.loss_tangent)

    def build(self) -> Simulation:
        cell = self.pitch_mm / self.cells_per_pitch
        half_cells = (2 * self.rings + 1) * self.cells_per_pitch // 2
        edge, ground = half_cells * cell, -self.substrate_mm
        air = wavelength_mm(CENTRE_HZ) / 20, wavelength_mm(CENTRE_HZ) / 3
        across = mirrored(np.r_[np.arange(half_cells + 1) * cell, edge + air_margin(cell, *air)])
        margin = air_margin(self.substrate_mm / self.substrate_cells, *air)
        up = np.r_[ground - margin[::-1], np.linspace(ground, 0, self.substrate_cells + 1), margin]
        simulation = Simulation(
            (across, across, up), self.frequencies_hz, self.sweep_hz, self.duration_ns * 1e-9
        )

        substrate = simulation.structure.AddMaterial(
            "substrate", epsilon=self.permittivity, kappa=self.conductivity
        )
        substrate.AddBox([-edge, -edge, ground], [edge, edge, 0], priority=0)
        simulation.record("substrate_e", "E", [-edge, -edge, ground], [edge, edge, 0])
        metal = simulation.structure.AddMetal("metal")
        metal.AddBox([-edge, -edge, ground], [edge, edge, ground], priority=10)
        angles = np.linspace(0, 2 * np.pi, 360, endpoint=False)
        outline = self.diameter_mm / 2 * np.array([np.cos(angles), np.sin(angles)])
        for number, offset in enumerate(lattice_offsets(self.rings)):
            metal.AddPolygon(outline + self.pitch_mm * np.array(offset)[:, None], "z", 0, priority=10)
            # A port without width must lie exactly on mesh lines.
            x = (offset[0] * self.cells_per_pitch + round(self.feed_offset_mm / cell)) * cell
            y = offset[1] * self.cells_per_pitch * cell
            simulation.solver.AddLumpedPort(
                number, self.port_ohms, [x, y, ground], [x, y, 0], "z", int(offset == (0, 0)), priority=5
            )
        return simulation

    def waves(self, directory: Path, frequencies_hz: np.ndarray) -> Waves:
        """Power waves at the pins: (V ± R I) / 2√R."""
        incoming, outgoing = {}, {}
        for number, offset in enumerate(lattice_offsets(self.rings)):
            probes = UI_data([f"port_ut_{number}", f"port_it_{number}"], str(directory), frequencies_hz)
            voltage, current = probes.ui_f_val
            incoming[offset] = (voltage + self.port_ohms * current) / (2 * np.sqrt(self.port_ohms))
            outgoing[offset] = (voltage - self.port_ohms * current) / (2 * np.sqrt(self.port_ohms))
        return Waves(incoming[0, 0], outgoing)

    def lost_watts(self, simulation: Simulation, directory: Path) -> np.ndarray:
        """Power that is neither radiated nor in a port's wave: the heat in the substrate, ∫ σ|E|²/2 dV."""
        field, _, volume = simulation.recorded(directory, "substrate_e")
        return self.conductivity / 2 * np.sum(np.abs(field) ** 2 * volume, axis=(1, 2, 3, 4))
