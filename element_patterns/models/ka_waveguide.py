"""An open square waveguide for 19 GHz, 0.82λ wide, polarized along x, on a 0.84λ lattice."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from fdtd import MM, Simulation, Waves, air_margin, lattice_offsets, mirrored, wavelength_mm
from openEMS.physical_constants import C0, EPS0, Z0
from openEMS.ports import UI_data

CENTRE_HZ = 19e9
WAVELENGTH_MM = wavelength_mm(CENTRE_HZ)

# Depths below the aperture, counted in axial cells.
AXIAL_CELL_MM = WAVELENGTH_MM / 25
PROBES = (16, 22)
SOURCE = 28
ABSORBER = range(30, 66)


@dataclass(frozen=True)
class Waveguide:
    """Square holes in a metal block whose face is z = 0. Each ends in an absorber and is closed behind it."""

    rings: int = 2
    pitch_mm: float = 0.84 * WAVELENGTH_MM
    width_mm: float = 0.82 * WAVELENGTH_MM
    cells_per_width: int = 24
    duration_ns: float = 2.6

    frequencies_hz = np.array([18.5e9, CENTRE_HZ, 19.5e9])
    sweep_hz = np.linspace(16.5e9, 21.5e9, 201)

    def build(self) -> Simulation:
        half = self.width_mm / 2
        inside = np.linspace(-half, half, self.cells_per_width + 1)
        guides = np.concatenate([ring * self.pitch_mm + inside for ring in range(self.rings + 1)])
        edge = (self.rings + 1) * self.pitch_mm - half
        air = WAVELENGTH_MM / 20, WAVELENGTH_MM / 2
        wall = self.pitch_mm - self.width_mm
        across = mirrored(np.r_[0, guides[guides > 1e-9], edge, edge + air_margin(wall, *air)])
        block = -AXIAL_CELL_MM * np.arange(ABSORBER.stop + 1, -1, -1)
        margin = air_margin(AXIAL_CELL_MM, *air)
        up = np.r_[block[0] - margin[::-1], block, margin]
        simulation = Simulation(
            (across, across, up), self.frequencies_hz, self.sweep_hz, self.duration_ns * 1e-9
        )
        structure = simulation.structure

        # Walls are drawn a hair thicker, so that rounding cannot leave a mesh line outside the metal.
        hair = 1e-6
        metal = structure.AddMetal("metal")
        metal.AddBox([-edge, -edge, block[0] - hair], [edge, edge, block[1] + hair], priority=10)
        for index in range(-self.rings - 1, self.rings + 1):
            low, high = index * self.pitch_mm + half - hair, (index + 1) * self.pitch_mm - half + hair
            metal.AddBox([low, -edge, block[0]], [high, edge, hair], priority=10)
            metal.AddBox([-edge, low, block[0]], [edge, high, hair], priority=10)

        # TE11 and TM11 propagate too, so the load is graded electric and magnetic loss, which takes any mode.
        for step, depth in enumerate(ABSORBER, start=1):
            conductivity = float(0.9 * 2 * np.pi * CENTRE_HZ * EPS0 * (step / len(ABSORBER)) ** 2)
            layer = structure.AddMaterial(
                f"load_{step}", kappa=conductivity, sigma=float(conductivity * Z0**2)
            )
            layer.AddBox(
                [-edge, -edge, -AXIAL_CELL_MM * (depth + 1)], [edge, edge, -AXIAL_CELL_MM * depth], priority=1
            )

        source = structure.AddExcitation("source", exc_type=0, exc_val=[1, 0, 0])
        source.SetWeightFunction([f"cos({np.pi / self.width_mm}*y)", "0", "0"])
        source.AddBox([-half, -half, -AXIAL_CELL_MM * SOURCE], [half, half, -AXIAL_CELL_MM * SOURCE])
        for number, (column, row) in enumerate(lattice_offsets(self.rings)):
            x, y = column * self.pitch_mm, row * self.pitch_mm
            for depth in PROBES:
                z = -AXIAL_CELL_MM * depth
                probe = structure.AddProbe(f"voltage_{number}_{depth}", p_type=0)
                probe.AddBox([x - half, y, z], [x + half, y, z])
        z = -AXIAL_CELL_MM * PROBES[0]
        simulation.record("guide_e", "E", [-edge, -edge, z], [edge, edge, z])
        simulation.record("guide_h", "H", [-edge, -edge, z], [edge, edge, z])
        return simulation

    def travelling_waves(
        self, directory: Path, number: int, frequencies_hz: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The dominant mode's upward and downward power waves in one guide, referred to the aperture.

        The voltage across the middle of a guide is blind to every other propagating mode, and its values at
        two depths separate the two directions. A wave of voltage V carries |V|² / 4Z watts.
        """
        k = 2 * np.pi * frequencies_hz / C0 * MM
        beta = np.sqrt(k**2 - (np.pi / self.width_mm) ** 2)
        impedance = Z0 * k / beta
        # A wave travels a little slower on the mesh than in the real guide.
        mesh_beta = 2 / AXIAL_CELL_MM * np.arcsin(beta * AXIAL_CELL_MM / 2)
        names = [f"voltage_{number}_{depth}" for depth in PROBES]
        voltages = np.array(UI_data(names, str(directory), frequencies_hz).ui_f_val).T
        phase = np.outer(mesh_beta, AXIAL_CELL_MM * np.array(PROBES))
        travel = np.stack([np.exp(1j * phase), np.exp(-1j * phase)], axis=-1)
        upward, downward = np.linalg.solve(travel, voltages[..., None])[..., 0].T / np.sqrt(2 * impedance)
        return upward, downward

    def waves(self, directory: Path, frequencies_hz: np.ndarray) -> Waves:
        guides = {
            offset: self.travelling_waves(directory, number, frequencies_hz)
            for number, offset in enumerate(lattice_offsets(self.rings))
        }
        return Waves(guides[0, 0][0], {offset: downward for offset, (_, downward) in guides.items()})

    def lost_watts(self, simulation: Simulation, directory: Path) -> np.ndarray:
        """Power that is neither radiated nor in a port's wave: what other modes carry down the guides.

        It is the Poynting flux of the field that is left when each guide's dominant mode is projected out.
        """
        electric, centres, area = simulation.recorded(directory, "guide_e")
        magnetic, _, _ = simulation.recorded(directory, "guide_h")
        x, y = np.meshgrid(*centres[:2])
        for column, row in lattice_offsets(self.rings):
            dx, dy = x - column * self.pitch_mm, y - row * self.pitch_mm
            mode = np.cos(np.pi * dy / self.width_mm) * (np.maximum(abs(dx), abs(dy)) < self.width_mm / 2)
            mode /= np.sqrt(np.sum(mode**2 * area))
            for component in (electric[:, 0], magnetic[:, 1]):
                component -= mode * np.sum(component * mode * area, axis=(1, 2, 3), keepdims=True)
        upward = electric[:, 0] * magnetic[:, 1].conj() - electric[:, 1] * magnetic[:, 0].conj()
        return -np.sum(upward.real * area, axis=(1, 2, 3)) / 2
