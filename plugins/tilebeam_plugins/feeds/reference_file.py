"""Reading a user's reference excitation: a grid of amplitudes, or a table with a line for each element."""

import re
from pathlib import Path

import numpy as np

from tilebeam.plugin import Aperture, ComplexArray, FloatArray, InputError, read_grid, read_text

_TABLE = "row, column, amplitude and, if there are phases, phase_deg"


def read_reference(path: Path, aperture: Aperture) -> FloatArray | ComplexArray:
    """The excitation of each (row, column). It is complex if the file has phases, and else real."""
    values, lines = read_grid(path, skips_text=True)
    if header := _header(path, lines[0], values.shape[1]):
        reference = _from_table(path, aperture, *header, values, lines)
    else:
        reference = _from_grid(path, aperture, *read_grid(path))
    if not reference[aperture.mask].any():
        raise InputError(f"{path}: every element's amplitude is 0; drive at least one")
    return reference


def _header(path: Path, first_number_line: int, width: int) -> tuple[int, list[str]] | None:
    """The line number and the titles of a table's header; None for a grid."""
    above = read_text(path).split("\n")[: first_number_line - 1]
    for number, line in reversed(list(enumerate(above, start=1))):
        line = line.casefold().lstrip("# ")
        fields = re.split(r"[,;\t|]", line)
        # A sentence above a grid may hold the same words as a header.
        if len(fields) == 1 and len(line.split()) == width:
            fields = line.split()
        # "Phase (deg)" is phase_deg.
        titles = [title for field in fields if (title := "_".join(re.findall(r"[^\W_]+", field)))]
        if {"row", "column"} <= {*titles}:
            # pandas and R number their rows in a first column that has no title.
            return number, [""] * (not fields[0].strip('"') and len(titles) == width - 1) + titles
    return None


def _from_grid(path: Path, aperture: Aperture, values: FloatArray, lines: list[int]) -> FloatArray:
    if values.shape != aperture.mask.shape:
        transposed = values.T.shape == aperture.mask.shape
        fix = "transpose it" if transposed else f"give an amplitude for each cell, or a table headed {_TABLE}"
        raise InputError(
            f"{path} has {values.shape[0]} rows of {values.shape[1]} values, but the aperture has "
            f"{aperture.rows} rows of {aperture.columns}; {fix}"
        )
    _refuse_negative(path, values, lines)
    return values


def _from_table(
    path: Path, aperture: Aperture, header_line: int, titles: list[str], values: FloatArray, lines: list[int]
) -> FloatArray | ComplexArray:
    _check_header(f"{path}, line {header_line}", titles, values.shape[1])
    table = dict(zip(titles, values.T, strict=True))
    for title in ("row", "column", "amplitude", "phase_deg"):
        if np.isnan(table.get(title, 0)).any():
            raise InputError(
                f"{path}, line {lines[0]}: the column '{title}' holds no numbers; write one in each line"
            )
    for title, count in (("row", aperture.rows), ("column", aperture.columns)):
        for index in np.flatnonzero(~np.isin(table[title], np.arange(count)))[:1]:
            raise InputError(
                f"{path}, line {lines[index]}: {title} {table[title][index]:g} is not in the aperture; "
                f"number its {title}s from 0 to {count - 1}"
            )
    _refuse_negative(path, table["amplitude"], lines)
    cells = table["row"].astype(int), table["column"].astype(int)
    line_of = np.zeros(aperture.mask.shape, dtype=int)
    for line, row, column in zip(lines, *cells, strict=True):
        if line_of[row, column]:
            raise InputError(
                f"{path}, line {line}: row {row}, column {column} is on line {line_of[row, column]} too; "
                "give each element once"
            )
        line_of[row, column] = line
    for row, column in np.argwhere(aperture.mask & (line_of == 0))[:1]:
        raise InputError(
            f"{path} has no line for row {row}, column {column}; add one, with amplitude 0 if it is undriven"
        )
    weights = table["amplitude"]
    if "phase_deg" in table:
        weights = weights * np.exp(1j * np.radians(table["phase_deg"]))
    reference = np.zeros(aperture.mask.shape, dtype=weights.dtype)
    reference[cells] = weights
    return reference


def _check_header(place: str, titles: list[str], width: int) -> None:
    if len(titles) != width or len({*titles}) != width:
        raise InputError(
            f"{place}: the header has {len({*titles})} different titles, and the lines have {width} values; "
            "give each column its own title"
        )
    if "amplitude" not in titles:
        raise InputError(
            f"{place}: there is no column 'amplitude' (linear, not dB); the table needs {_TABLE}"
        )
    # Phases under another title must not be dropped in silence.
    others = [title for title in titles if title.startswith(("ph", "ang", "arg", "deg", "rad"))]
    if others and "phase_deg" not in titles:
        raise InputError(
            f"{place}: the column '{others[0]}' is not read; give phases in degrees, as phase_deg"
        )


def _refuse_negative(path: Path, amplitudes: FloatArray, lines: list[int]) -> None:
    for place in np.argwhere(amplitudes < 0)[:1]:
        raise InputError(
            f"{path}, line {lines[place[0]]}: the amplitude {amplitudes[tuple(place)]:g} is negative; "
            "give linear amplitudes, not dB, and for a reversed sign use a table with phase_deg = 180"
        )
