"""How fast a large export reads, beside numpy.loadtxt on its numbers, and how the cost grows with its size."""

import runpy
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from tilebeam.farfield import read_far_field

EXPORTS = runpy.run_path(str(Path(__file__).parents[1] / "support" / "far_field_exports.py"))
FORMATS = ("hfss-ffd", "cst-ffs", "cst-txt", "feko-ffe", "grasp-cut", "grasp-grd", "hfss-csv", "nec2")


def _write(name: str, megabytes: float, path: Path) -> str:
    """An export of about the given size, on as fine a grid as that takes."""
    write = EXPORTS["WRITERS"][name]
    bytes_per_row = len(write(np.linspace(0, 180, 31), np.linspace(0, 360, 61))) / (31 * 61)
    steps = round(np.sqrt(1e6 * megabytes / bytes_per_row / 2))
    text = write(np.linspace(0, 180, steps + 1), np.linspace(0, 360, 2 * steps + 1))
    path.write_text(text, encoding="ascii")
    return text


def _seconds(function, *arguments, **options) -> float:
    """The best of two, in CPU time."""
    times = []
    for _ in range(2):
        start = time.process_time()
        function(*arguments, **options)
        times.append(time.process_time() - start)
    return min(times)


def _peak_bytes(path: Path) -> int:
    tracemalloc.start()
    read_far_field(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measure(megabytes: float = 100, formats: tuple[str, ...] = FORMATS) -> dict[str, float]:
    """Ratios of CPU time and of memory. A growth of 1 is linear: the same cost for each byte."""
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        export, numbers, quarter = (Path(folder, name) for name in ("export", "numbers", "quarter"))
        for name in formats:
            lines = _write(name, megabytes, export).replace("LINEAR", "").splitlines(keepends=True)
            delimiter = "," if "," in lines[-1] else None
            columns = len(lines[-1].split(delimiter))
            with numbers.open("w", encoding="ascii") as stream:
                stream.writelines(line for line in lines if line.count("e") == columns and line[-2].isdigit())
            del lines
            seconds = _seconds(read_far_field, export)
            figures[f"{name}_time_over_loadtxt"] = seconds / _seconds(
                np.loadtxt, numbers, delimiter=delimiter
            )
            if name == formats[0]:
                _write(name, megabytes / 4, quarter)
                size = export.stat().st_size
                larger, peak = size / quarter.stat().st_size, _peak_bytes(export)
                figures["time_growth"] = seconds / _seconds(read_far_field, quarter) / larger
                figures["memory_growth"] = peak / _peak_bytes(quarter) / larger
                figures["memory_over_file_size"] = peak / size
    return figures
