"""Regenerate the bundled element patterns: solve each model in openEMS, then write its netCDF file.

Run it with a Python that has tilebeam. The solver runs under another, which has openEMS's bindings.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from tilebeam.farfield import FarField, NeighbourCoupling, write_far_field

HERE = Path(__file__).resolve().parent
ELEMENTS = {
    "ka-patch": "Pin-fed circular patch for 35.75 GHz on a half-wave lattice",
    "ka-waveguide": "Open square waveguide, 0.82 wavelengths wide, for 19 GHz on a 0.84-wavelength lattice",
}


def provenance(name: str, run: dict[str, Any], lost_fraction: np.ndarray) -> str:
    side = 2 * run["model"]["rings"] + 1
    smallest, largest = run["cell_range_mm"]
    return "\n".join(
        [
            f"{ELEMENTS[name]}, polarized along x.",
            f"Array: the centre element of {side} x {side} is driven, and the others are matched.",
            f"Solver: {run['solver']} (FDTD), on element_patterns/models/{name.replace('-', '_')}.py.",
            f"Mesh: {' x '.join(map(str, run['mesh_lines']))} lines, with cells of {smallest} to {largest} mm.",
            "Dimensions: " + ", ".join(f"{key} = {value:.5g}" for key, value in run["model"].items()) + ".",
            "Incident power lost to heat or to higher modes, by frequency: "
            + ", ".join(f"{100 * each:.2f} %" for each in lost_fraction)
            + ".",
        ]
    )


def far_field(name: str, result_path: Path) -> FarField:
    """The solver's plain result, as tilebeam holds it."""
    with np.load(result_path) as file:
        result = dict(file)
    run = json.loads(str(result["run"]))
    rings, pitch_m = run["model"]["rings"], run["model"]["pitch_mm"] * 1e-3
    frequencies_hz = tuple(result["frequencies_hz"].tolist())
    columns, rows = (result["offsets"] + rings).T
    scattering = np.zeros((len(frequencies_hz), 2 * rings + 1, 2 * rings + 1), dtype=complex)
    scattering[:, rows, columns] = result["coupling"].T
    return FarField.from_grid(
        result["theta_deg"],
        result["phi_deg"],
        result["field"],
        frequencies_hz=frequencies_hz,
        normalization="realized-gain",
        phase_reference="port",
        positions_m=np.zeros((1, 3)),
        coupling=NeighbourCoupling(frequencies_hz, scattering, (pitch_m, pitch_m)),
        provenance=provenance(name, run, result["lost_fraction"]),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=ELEMENTS, help="one element; default: all")
    parser.add_argument("--solver-python", default="/usr/bin/python3", help="default: %(default)s")
    parser.add_argument("--threads", type=int, default=0, help="default: every core")
    parser.add_argument("--work", type=Path, help="keep the solver's files here, and reuse finished runs")
    parser.add_argument("--output", type=Path, help="write the files here; default: replace the bundled ones")
    parser.add_argument(
        "--set", nargs="+", default=[], metavar="NAME=NUMBER", help="change the model, as in rings=1"
    )
    arguments = parser.parse_args()
    if arguments.set and not arguments.output:
        parser.error("--set makes another element than the bundled one; give it a folder with --output")
    with tempfile.TemporaryDirectory() as scratch:
        for name in [arguments.only] if arguments.only else ELEMENTS:
            directory = (arguments.work or Path(scratch)) / name
            solve = [arguments.solver_python, HERE / "models" / "simulate.py", name, directory]
            solve += ["--reuse", f"--threads={arguments.threads}", *(["--set"] * bool(arguments.set))]
            if subprocess.run([*solve, *arguments.set], check=False).returncode:
                raise SystemExit(f"{name}: the solver failed, so the bundled file is unchanged")
            path = (arguments.output or HERE / "tilebeam_patterns") / f"{name}.nc"
            write_far_field(
                far_field(name, directory / "result.npz"), path, force=True, single_precision=True
            )
            print(f"Wrote {path}")


if __name__ == "__main__":
    main()
