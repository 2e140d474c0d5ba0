"""What both openEMS models share: the mesh margins, the run and the far field.

Lengths are in millimetres. The origin is the centre element's position on the aperture plane, broadside
is +z, and time goes as exp(+jωt), which is also openEMS's convention.
"""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

# openEMS 0.0.35 still uses these aliases, which NumPy 1.24 removed.
vars(np).update(float=float, int=int)

from CSXCAD import ContinuousStructure  # noqa: E402
from openEMS import openEMS  # noqa: E402
from openEMS.physical_constants import C0, Z0  # noqa: E402
from radiation import Face, radiate  # noqa: E402

MM = 1e-3
PML_CELLS = 8
THETA_DEG = np.arange(0.0, 181.0, 2.0)
PHI_DEG = np.arange(0.0, 360.0, 2.0)


@dataclass(frozen=True)
class Waves:
    """Power waves (a wave w carries |w|²/2 watts), each an array over frequency."""

    incident: np.ndarray
    outgoing: dict[tuple[int, int], np.ndarray]
    """By lattice offset (columns, rows) from the driven element."""


def wavelength_mm(frequency_hz: float) -> float:
    return C0 / frequency_hz / MM


def lattice_offsets(rings: int) -> list[tuple[int, int]]:
    steps = range(-rings, rings + 1)
    return [(column, row) for row in steps for column in steps]


def air_margin(first_cell: float, largest_cell: float, depth: float) -> np.ndarray:
    """Distances of the mesh lines from a face of the model: air at least `depth` deep, then the PML."""
    cells = [first_cell]
    while sum(cells) < depth:
        cells.append(min(1.35 * cells[-1], largest_cell))
    return np.cumsum(cells + [cells[-1]] * PML_CELLS)


def mirrored(lines: np.ndarray) -> np.ndarray:
    """Mesh lines from 0 upward, with their mirror images, so that the mesh is exactly symmetric."""
    return np.concatenate([-lines[:0:-1], lines])


def read_dump(path: Path) -> tuple[np.ndarray, list[np.ndarray]]:
    """A field by (frequency, component, z, y, x), and its x, y and z."""
    with h5py.File(path) as file:
        parts = file["FieldData/FD"]
        field = [parts[f"f{n}_real"][:] + 1j * parts[f"f{n}_imag"][:] for n in range(len(parts) // 2)]
        return np.array(field, dtype=complex), [file[f"Mesh/{axis}"][:].astype(float) / MM for axis in "xyz"]


class Simulation:
    """A pulse in an open region, inside a closed surface that records the near field."""

    def __init__(
        self,
        lines: tuple[np.ndarray, np.ndarray, np.ndarray],
        frequencies_hz: np.ndarray,
        sweep_hz: np.ndarray,
        duration_s: float,
    ) -> None:
        self.lines = lines
        self.frequencies_hz = frequencies_hz
        # The solver tests its energy criterion by the wall clock. A fixed duration makes runs repeatable.
        self.solver = openEMS(NrTS=1e6, EndCriteria=1e-30, MaxTime=duration_s)
        self.solver.SetGaussExcite((sweep_hz[0] + sweep_hz[-1]) / 2, (sweep_hz[-1] - sweep_hz[0]) / 2)
        self.solver.SetBoundaryCond([f"PML_{PML_CELLS}"] * 6)
        self.structure = ContinuousStructure()
        self.solver.SetCSX(self.structure)
        grid = self.structure.GetGrid()
        grid.SetDeltaUnit(MM)
        for axis, positions in zip("xyz", lines, strict=True):
            grid.SetLines(axis, positions)
        self.boxes: dict[str, tuple[list[float], list[float]]] = {}
        inset = PML_CELLS + 2
        self.solver.CreateNF2FFBox(
            start=[axis[inset] for axis in lines],
            stop=[axis[-1 - inset] for axis in lines],
            frequency=list(frequencies_hz),
        )

    def record(self, name: str, field: str, start: list[float], stop: list[float]) -> None:
        """Keep the field "E" or "H" at the centres of the cells in a box, for `recorded`."""
        dump = self.structure.AddDump(name, dump_type={"E": 10, "H": 11}[field], dump_mode=2, file_type=1)
        dump.SetFrequency(list(self.frequencies_hz))
        dump.AddBox(start, stop)
        self.boxes[name] = start, stop

    def recorded(self, directory: Path, name: str) -> tuple[np.ndarray, list[np.ndarray], np.ndarray]:
        """A field as `read_dump` gives it, and each cell's volume, or its area in a flat box (SI)."""
        field, centres = read_dump(directory / f"{name}.h5")
        sizes = []
        for lines, centre, low, high in zip(self.lines, centres, *self.boxes[name], strict=True):
            # The solver adds a cell or two beyond the box.
            width = np.diff(lines)[np.searchsorted(lines, centre) - 1] * MM * (low < centre) * (centre < high)
            sizes.append(width if low < high else np.ones(1))
        return field, centres, np.einsum("x,y,z->zyx", *sizes)

    def run(self, directory: Path, threads: int) -> dict[str, Any]:
        """Step the fields, and return facts about the run."""
        start = time.process_time()
        self.solver.Run(str(directory), cleanup=True, numThreads=threads)
        cells = np.concatenate([np.diff(axis) for axis in self.lines])
        return {
            "mesh_lines": [len(axis) for axis in self.lines],
            "cell_range_mm": [round(cells.min(), 4), round(cells.max(), 4)],
            "cpu_seconds": round(time.process_time() - start),
        }

    def far_field(self, directory: Path, incident: np.ndarray) -> np.ndarray:
        """The field per incident wave a, by (frequency, Eθ or Eφ, θ, φ).

        |Eθ|² + |Eφ|² is the realized gain, 4π r² |E|² / (Z0 |a|²).
        """
        faces = []
        for side in range(6):
            (electric, nodes), (magnetic, _) = (read_dump(directory / f"nf2ff_{f}_{side}.h5") for f in "EH")
            faces.append(Face([axis * MM for axis in nodes], electric, magnetic))
        volts = radiate(faces, self.frequencies_hz, THETA_DEG, PHI_DEG)
        return np.sqrt(4 * np.pi / Z0) * volts / incident[:, None, None, None]
