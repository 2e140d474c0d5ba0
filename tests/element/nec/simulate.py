"""Make runs.tar.xz with nec2c: a 4 x 4 array of dipoles, a quarter wave above a perfect ground.

Every feed has 50 ohms in series. The archive holds the deck and the report of a run for each port, those of a
run with a steered and tiled excitation (on the same directions, and on directions between them), and the
scattering matrix that the per-port runs give. Run it as: python tests/element/nec/simulate.py
"""

import re
import subprocess
import tarfile
import tempfile
from pathlib import Path

import numpy as np

FREQUENCY_MHZ = 299.792458
DX, DY, OHMS, SEGMENTS = 0.55, 0.5, 50, 7
THETA_DEG, PHI_DEG = 20, 35
LAYOUT = np.array([[1, 1, 2, 3], [1, 1, 4, 5], [6, 7, 8, 8], [9, 10, 8, 8]])
X, Y = (each.ravel() for each in np.meshgrid((np.arange(4) - 1.5) * DX, (np.arange(4) - 1.5) * DY))
ON_GRID, BETWEEN = "RP 0 19 36 1000 0 0 5 10", "RP 0 9 12 1000 2.5 5 10 30"


def tiled_voltages():
    """The isophoric feed: equal power to each tile, with the steering phase of its centroid."""
    theta, phi = np.radians([THETA_DEG, PHI_DEG])
    same = LAYOUT.ravel()[:, None] == LAYOUT.ravel()
    size = same.sum(axis=1)
    path = np.sin(theta) * (same @ X * np.cos(phi) + same @ Y * np.sin(phi)) / size
    return np.exp(-2j * np.pi * path) / np.sqrt(size)


def deck(voltages, directions):
    feed = SEGMENTS // 2 + 1
    cards = ["CM 4 x 4 dipoles over ground", "CE"]
    for tag, (x, y) in enumerate(zip(X, Y, strict=True), 1):
        cards.append(f"GW {tag} {SEGMENTS} {x - 0.23:.4f} {y:.4f} 0.25 {x + 0.23:.4f} {y:.4f} 0.25 0.002")
    cards += ["GE 1", "GN 1", *(f"LD 4 {tag} {feed} {feed} {OHMS} 0" for tag in range(1, 17))]
    cards.append(f"FR 0 1 0 0 {FREQUENCY_MHZ} 0")
    cards += [f"EX 0 {n + 1} {feed} 0 {v.real:.8f} {v.imag:.8f}" for n, v in enumerate(voltages) if v]
    return "\n".join([*cards, directions, "EN", ""])


def table(report, heading, rows):
    """The first rows of numbers under a heading."""
    lines = report.partition(heading)[2].splitlines()
    return np.array([line.split() for line in lines if re.match(r"\s*\d+\s+\d+\s", line)][:rows], dtype=float)


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)

        def run(name, voltages, directions):
            (folder / f"{name}.nec").write_text(deck(voltages, directions))
            subprocess.run(["nec2c", "-i", f"{name}.nec", "-o", f"{name}.out"], cwd=folder, check=True)
            currents = table((folder / f"{name}.out").read_text(), "CURRENTS AND LOCATION", 16 * SEGMENTS)
            return currents[SEGMENTS // 2 :: SEGMENTS, 6:8] @ [1, 1j]

        admittance = np.column_stack([run(f"port{n + 1}", np.eye(16)[n], ON_GRID) for n in range(16)])
        run("tiled", tiled_voltages(), ON_GRID)
        run("between", tiled_voltages(), BETWEEN)
        s = np.eye(16) - 2 * OHMS * admittance
        rows = (" ".join(f"{each.real:.6e} {each.imag:.6e}" for each in four) for four in s.reshape(-1, 4))
        (folder / "array.s16p").write_text(f"# MHz S RI R {OHMS}\n{FREQUENCY_MHZ} " + "\n".join(rows) + "\n")
        with tarfile.open(Path(__file__).with_name("runs.tar.xz"), "w:xz") as archive:
            for path in sorted(folder.iterdir()):
                member = tarfile.TarInfo(path.name)
                member.size = path.stat().st_size
                with path.open("rb") as content:
                    archive.addfile(member, content)


if __name__ == "__main__":
    main()
