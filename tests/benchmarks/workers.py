"""Runs a minute with one worker and with two, by the wall clock. It needs two idle cores.

`speedup` is for the whole command, with its start-up and outputs, and `search_speedup` for its search alone.
`identical` is 1 if both commands give the same layout and the same figures.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLE, RUNS = "steered-15x20", 24


def _design(folder: Path, runs: int, workers: int) -> tuple[float, float, tuple[dict, str]]:
    """The seconds of the command and of its search, and what it found."""
    options = ["--runs", str(runs), "--workers", str(workers), "-o", str(folder), "--json"]
    started = time.perf_counter()
    ended = subprocess.run(
        [sys.executable, "-m", "tilebeam", "design", EXAMPLE, *options], stdout=subprocess.PIPE, check=True
    )
    seconds = time.perf_counter() - started
    document = json.loads(ended.stdout)
    del document["output"]
    return seconds, document.pop("search_seconds"), (document, (folder / "layout.csv").read_text())


def measure(runs: int = RUNS) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        # This one fills the cache of compiled kernels.
        _design(Path(scratch, "warm"), 1, 1)
        one_s, one_search_s, one_found = _design(Path(scratch, "one"), runs, 1)
        two_s, two_search_s, two_found = _design(Path(scratch, "two"), runs, 2)
    return {
        "runs_per_minute_one_worker": 60 * runs / one_s,
        "runs_per_minute_two_workers": 60 * runs / two_s,
        "speedup": one_s / two_s,
        "search_speedup": one_search_s / two_search_s,
        "identical": float(one_found == two_found),
    }
