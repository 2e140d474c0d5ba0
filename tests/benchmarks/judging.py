"""The CPU time of `tilebeam.check` over a wide cone with six masks, against the first release's in the same run."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
from pages import table

RELEASE, ROOT, SIDE = "96a4fb9", Path(__file__).resolve().parents[2], 32
SPEC = {
    "aperture": {"rows": SIDE, "columns": SIDE, "spacing": 0.5},
    "tiles": {"family": "domino"},
    "feed": {"kind": "matched"},
    "beam": {"scan_cone_deg": 45},
    "requirements": {
        "masks": [{"from_deg": at, "to_deg": at + 10, "max_db": -20} for at in range(10, 70, 10)]
    },
}
# A check of one beam comes first, so that no import is timed.
PROBE = """
import json, sys, time, tilebeam
spec, layout = json.loads(sys.argv[1]), sys.argv[2]
tilebeam.check(spec | {"beam": {}}, layout=layout)
started = time.process_time()
figures = tilebeam.check(spec, layout=layout).to_dict()
print(json.dumps([time.process_time() - started, {k: v for k, v in figures.items() if k.startswith(("sll", "mask"))}]))
"""


def shuffled_dominoes():
    labels, rng = np.arange(SIDE * SIDE).reshape(SIDE, SIDE) // 2 + 1, np.random.default_rng(1)
    for row, column in rng.integers(SIDE - 1, size=(20_000, 2)):
        square = labels[row : row + 2, column : column + 2]
        if len(np.unique(square)) == 2:
            square[:] = square.T.copy()
    return labels


def checked(source, layout):
    paths = os.pathsep.join(str(source / each) for each in ("framework", "plugins", "element_patterns"))
    environment = os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"}
    words = [sys.executable, "-c", PROBE, json.dumps(SPEC), layout]
    return json.loads(subprocess.run(words, env=environment, stdout=subprocess.PIPE, check=True).stdout)


def against_release():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, stdout=subprocess.PIPE, check=True
        ).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        np.savetxt(folder / "layout.csv", shuffled_dominoes(), fmt="%d", delimiter=",")
        (before_s, before), (after_s, after) = (
            checked(each, folder / "layout.csv") for each in (folder, ROOT)
        )
    rises = [after[key] - before[key] for key in before]
    titles = [f"Release {RELEASE}, s", "This one, s", "Ratio", "Rise in the worst levels, dB"]
    figures = f"{before_s:.1f}", f"{after_s:.2f}", f"{before_s / after_s:.0f}"
    return table(titles, [[*figures, f"{min(rises):z.2f} to {max(rises):z.2f}"]])
