"""The CSV files of a run."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import astuple
from itertools import chain
from pathlib import Path

import numpy as np

from tilebeam._base.files import write_text
from tilebeam._geometry.directions import az_el_deg, cosines
from tilebeam._output.result import Result


def write_csv(path: Path, rows: Iterable[Sequence[object]]) -> None:
    """Write rows of numbers and text. None is an empty field, and no text can run as a spreadsheet formula."""
    _write_fields(path, (map(_field, row) for row in rows))


def write_layout(result: Result, path: Path) -> None:
    write_csv(path, result.tiling.labels.tolist())


def write_elements(result: Result, path: Path) -> None:
    """A line for each element that is in a tile, with its weight for the first beam."""
    labels, aperture = result.tiling.labels, result.tiling.aperture
    row, column = np.nonzero(labels)
    weights = result.pattern.weights[row, column]
    columns = {
        "row": row,
        "column": column,
        "x_wavelengths": aperture.positions_wavelengths[0, row, column],
        "y_wavelengths": aperture.positions_wavelengths[1, row, column],
        "tile": labels[row, column],
        "amplitude": np.abs(weights),
        "phase_deg": np.degrees(np.angle(weights)),
    }
    write_columns(path, columns)


def write_reflection(result: Result, path: Path) -> None:
    """The largest active reflection, over all beams and frequencies, of each element and of its tile's port."""
    labels, verdict = result.tiling.labels, result.verdict
    if verdict.element_reflection is None or verdict.tile_reflection is None:
        return
    row, column = np.nonzero(labels)
    columns = {
        "row": row,
        "column": column,
        "tile": labels[row, column],
        "element_reflection": verdict.element_reflection[row, column],
        "tile_reflection": verdict.tile_reflection[labels[row, column] - 1],
    }
    write_columns(path, columns)


def write_scan(result: Result, path: Path) -> None:
    """A line for each beam, if there are several. A figure that does not exist is empty."""
    if table := result.by_beam:
        (u, v), angles = cosines(table.beams), np.array([astuple(beam) for beam in table.beams]).T
        columns = dict(
            zip(
                ("theta_deg", "phi_deg", "az_deg", "el_deg"),
                [*angles, *az_el_deg(u, v).round(8)],
                strict=True,
            )
        )
        figures = {key: np.where(np.isfinite(each), each, None) for key, each in table.values.items()}  # type: ignore[call-overload]
        write_columns(
            path, columns | {"u": u.round(10), "v": v.round(10)} | figures | {"passed": table.passed}
        )


def write_columns(path: Path, columns: dict[str, np.ndarray]) -> None:
    """Write columns of one length under their titles."""
    _write_fields(path, chain([map(_field, columns)], zip(*map(_fields, columns.values()), strict=True)))


def _write_fields(path: Path, rows: Iterable[Iterable[object]]) -> None:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(rows)
    write_text(path, buffer.getvalue())


def _fields(values: np.ndarray) -> Iterable[object]:
    """A large array's columns repeat a few numbers, and each is formatted once."""
    if values.dtype.kind != "f":
        return values.tolist() if values.dtype.kind == "i" else map(_field, values.tolist())
    distinct, which = np.unique(values, return_inverse=True)
    return np.array([*map(_field, distinct.tolist())], dtype=object)[which]


def _field(value: object) -> object:
    if isinstance(value, float):
        return f"{value:z.10g}"
    if isinstance(value, str):
        # A spreadsheet that splits at semicolons or line ends would start a new cell there.
        value = " ".join(value.replace(";", ",").split())
        return "'" + value if value.startswith(("=", "+", "-", "@")) else value
    return value
