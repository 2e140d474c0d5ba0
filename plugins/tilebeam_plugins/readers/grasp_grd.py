"""TICRA GRASP grids (.grd): a text header up to `++++`, then sets of values with X varying fastest."""

import re
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from tilebeam.farfield import FarField, PatternFile, PatternReader
from tilebeam.plugin import BoolArray, ComplexArray, FloatArray, hookimpl, warn
from tilebeam_plugins.readers._grasp import check_components, far_components, frequencies_in
from tilebeam_plugins.readers._units import HERTZ

# For each IGRID: the kind of angles, and the sign of X, since GRASP's own azimuth runs towards -x.
_GRIDS: dict[float, tuple[str, int]] = {
    1: ("uv", 1),
    4: ("az-el", -1),
    5: ("true-view", -1),
    6: ("el-az", -1),
    7: ("theta-phi", 1),
    9: ("az-el", 1),
    10: ("el-az", 1),
}


class GraspGrd(PatternReader):
    """TICRA GRASP spherical grid (.grd), in theta and phi, u and v, or azimuth and elevation."""

    name: ClassVar[str] = "grasp-grd"

    fastest: Literal["frequency", "beam"] | None = Field(
        default=None, description="Which changes first, in a file of several beams at several frequencies."
    )

    @classmethod
    def recognizes(cls, file: PatternFile) -> bool:
        return bool(re.search(r'^[ "]{0,9}\+\+\+\+.*\n[\s;,"]*\d+[ \t;,"]*$', file.head, re.M)) or (
            "ticra-em-field" in file.head[:400]
        )

    def read(self, file: PatternFile) -> FarField:
        title, frequencies = _header(file)
        if file.numbers("the file type", 1) != [1]:
            raise file.error("only file type 1 is known; export a standard grid")
        sets, icomp, ncomp, igrid = file.numbers("NSET, ICOMP, NCOMP and IGRID", 4)
        if igrid not in _GRIDS:
            raise file.error(
                f"IGRID {igrid:g} is no grid of directions: it holds a near field on a plane or a cylinder; "
                "export a spherical far-field grid"
            )
        check_components(file, icomp, ncomp)
        centres = [file.numbers("a set's centre", 2) for _ in range(file.count(sets, "NSET"))]
        x, y, first, known = _set(file, centres[0], int(ncomp))
        fields = [first]
        for centre in centres[1:]:
            other_x, other_y, field, other_known = _set(file, centre, int(ncomp))
            if not (np.array_equal(x, other_x) and np.array_equal(y, other_y)):
                raise file.error("this set has another grid than the first; export one beam to a file")
            fields.append(field)
            known &= other_known
        file.expect_end()
        file.cursor = 0
        field, facts = far_components(np.array(fields), icomp, title)
        field, facts["frequencies_hz"] = self._by_beam(file, field, frequencies)
        angles, sign = _GRIDS[igrid]
        if angles == "theta-phi":
            return FarField.from_grid(y, x, field, known=known, **facts)
        return FarField.from_grid(sign * x, y, field.swapaxes(-2, -1), known=known.T, angles=angles, **facts)  # type: ignore[arg-type]

    def _by_beam(
        self, file: PatternFile, sets: ComplexArray, frequencies: list[float]
    ) -> tuple[ComplexArray, list[float]]:
        """The sets as (beams, frequencies, ...), and those frequencies if it is known whose they are."""
        count = len(frequencies)
        if count and len(sets) % count == 0:
            if count in (1, len(sets)) or self.fastest == "frequency":
                return sets.reshape(-1, count, *sets.shape[1:]), frequencies
            if self.fastest == "beam":
                return sets.reshape(count, -1, *sets.shape[1:]).swapaxes(0, 1), frequencies
            warn(
                f"{file.path.name} holds {len(sets) // count} beams at each of {count} frequencies, in an order "
                'that it does not give; set the reader\'s option `fastest` to "frequency" or "beam"'
            )
        elif count:
            warn(
                f"{file.path.name}: the {count} frequencies in its header do not match its NSET of {len(sets)}, "
                "and are not used; state each set's with `frequencies`"
            )
        return sets, []


def _header(file: PatternFile) -> tuple[str, list[float]]:
    """The text, and its frequencies. Each source of a summed field lists them again."""
    lines, unit = [], None
    frequencies: list[float] = []
    while not (line := file.line("the line ++++").lower().strip('"')).startswith("++++"):
        lines.append(line)
        if listed := re.match(r"frequenc(?:y|ies)\s*[\[(]([kmgt]?hz)[\])]\s*[:=](.*)", line):
            unit, line = HERTZ[listed[1]], listed[2]
        elif re.match(r"frequenc(?:y|ies)\s*[:=]", line) or (file.is_row(line) and "hz" in line):
            unit, found = None, frequencies_in(line)
            steps = re.search(r"number_of_frequencies\W*(\d{1,4})", line)
            if steps and len(found) == 2:
                found = np.linspace(found[0], found[1], int(steps[1])).tolist()
            frequencies += found
        elif not file.is_row(line):
            unit = None
        if unit and (cells := re.sub(r";|,(?!\d)", " ", line).split()):
            frequencies += [
                unit * each for each in file.parse(" ".join(cells), "the frequencies", len(cells))
            ]
    if not frequencies:
        frequencies = [each for line in lines if "_name" not in line for each in frequencies_in(line)]
    return " ".join(lines), list({f"{each:.8e}": each for each in frequencies}.values())


def _set(
    file: PatternFile, centre: list[float], ncomp: int
) -> tuple[FloatArray, FloatArray, ComplexArray, BoolArray]:
    """X, Y, the (component, Y, X) values, and which of them the file gives."""
    x_start, y_start, x_end, y_end = file.numbers("the grid's limits", 4)
    *counts, klimit = file.numbers("NX, NY and KLIMIT", 3)
    nx, ny = (file.count(each, "a number of points") for each in counts)
    if (nx > 1 and x_start == x_end) or (ny > 1 and y_start == y_end):
        raise file.error("the grid has several points but no span; export the file again")
    x = np.linspace(x_start, x_end, nx) + centre[0] * (x_end - x_start) / max(nx - 1, 1)
    y = np.linspace(y_start, y_end, ny) + centre[1] * (y_end - y_start) / max(ny - 1, 1)
    if not klimit:
        values = file.rows(2 * ncomp, nx * ny).view(complex).reshape(ny, nx, ncomp)
        return x, y, values.transpose(2, 0, 1), np.ones((ny, nx), dtype=bool)
    if nx * ny > 20 * len(file.lines):
        raise file.error(f"a grid of {nx} x {ny} points is more than the file holds; export it again")
    field, known = np.zeros((ncomp, ny, nx), dtype=complex), np.zeros((ny, nx), dtype=bool)
    for row in range(ny):
        start, length = map(int, file.numbers("a row's first index and length", 2))
        if length:
            if not 1 <= start < start + length <= nx + 1:
                raise file.error(f"this row does not fit the grid's {nx} points; export the file again")
            span = slice(start - 1, start - 1 + length)
            field[:, row, span], known[row, span] = file.rows(2 * ncomp, length).view(complex).T, True
    return x, y, field, known


@hookimpl
def tilebeam_pattern_readers() -> list[type[PatternReader]]:
    return [GraspGrd]
