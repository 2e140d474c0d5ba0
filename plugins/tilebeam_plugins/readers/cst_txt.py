"""CST's ASCII far-field export: one line of titles, a line of dashes, then the rows."""

import re
from collections import defaultdict
from typing import ClassVar

import numpy as np

from tilebeam.farfield import FarField, PatternFile, PatternReader
from tilebeam.plugin import FloatArray, hookimpl
from tilebeam_plugins.readers._columns import VOLTS, amplitude_of_power, circular_basis, component, from_rows

_TITLE = re.compile(r"([a-z][a-z.]{0,20}) {0,9}(?:\(([^()]{0,30})\))? {0,9}\[([^\[\]]{0,30})\]")
_ANGLES = {("theta", "phi"): "theta-phi", ("azim", "elev"): "az-el", ("alpha", "epsi"): "el-az"}
_BASES = {
    ("theta", "phi"): "theta-phi",
    ("horiz", "verti"): "ludwig3",
    ("cross", "copol"): "ludwig3",
    ("right", "left"): "circular",
    ("azimu", "eleva"): "az-el",
    ("alpha", "epsil"): "el-az",
}
# For each quantity: its normalization, and whether its linear values are powers.
_QUANTITIES = {
    "v": ("volts", False),
    "e": ("volts", False),
    "h": ("relative", False),
    "p": ("relative", True),
    "dir": ("directivity", True),
    "gain": ("gain", True),
    "grlz": ("realized-gain", True),
}


class CstTxt(PatternReader):
    """CST Studio far-field plot exported as ASCII (.txt)."""

    name: ClassVar[str] = "cst-txt"

    @classmethod
    def recognizes(cls, file: PatternFile) -> bool:
        return any(_is_titles(line) for line in file.head[:4000].split("\n")[:12])

    def read(self, file: PatternFile) -> FarField:
        while not _is_titles(line := file.line("its line of titles").lower()):
            pass
        at = file.cursor
        titles = [
            (name.strip("."), inner.strip(" ."), unit.strip()) for name, inner, unit in _TITLE.findall(line)
        ]
        if (file.peek() or "").lstrip('"').startswith("--"):
            file.cursor += 1
        columns = file.rows(len(titles)).T
        file.expect_end()
        file.cursor = at

        by_name = {titles[i][0][:5].removesuffix("l"): columns[i] for i in (0, 1)}
        pair = next((pair for pair in _ANGLES if set(pair) == set(by_name)), None)
        if pair is None:
            raise file.error(
                f"the angles {' and '.join(by_name)} are not known; export in spherical coordinates"
            )
        first, second = (by_name[name] for name in pair)
        quantity = "grlz" if titles[2][1].startswith("real") else titles[2][1].replace("directivity", "dir")
        if quantity not in _QUANTITIES:
            raise file.error(
                f"'{titles[2][1]}' is not an antenna's far field; export the E-pattern or a gain"
            )
        normalization, is_power = _QUANTITIES[quantity]

        parts: dict[str, dict[str, FloatArray]] = defaultdict(dict)
        for (function, name, unit), column in zip(titles[2:], columns[2:], strict=True):
            if function == "abs":
                parts[name[:5]]["mag"] = _amplitude(column, name, unit, is_power)
            elif function == "phase":
                parts[name[:5]]["phase"] = column if unit.startswith("rad") else np.radians(column)
        names = next((names for names in _BASES if all("mag" in parts[name] for name in names)), None)
        found = [each for name in names or [titles[2][1][:5]] if (each := component(parts[name]))]
        values = np.stack([found[0][0], found[1][0] if names else 0 * found[0][0]])
        has_phase = bool(names) and all(each for _, each in found)
        basis = _BASES[names] if names else "theta-phi"
        if basis == "circular":
            basis = circular_basis(first, second, values) if pair == ("theta", "phi") else "circular-grid"
        assumptions = ["The field is taken to be that at 1 m, CST's default distance."] * (quantity == "e")
        assumptions += ["Copol is taken to lie along y, CST's default."] * (names == ("cross", "copol"))
        file.cursor = len(file.lines) - 1
        return from_rows(
            first,
            second,
            values,
            angles=_ANGLES[pair],
            basis=basis,
            has_phase=has_phase,
            normalization=normalization,
            phase_reference="origin",
            assumptions=tuple(assumptions),
        )


def _is_titles(line: str) -> bool:
    titles = _TITLE.findall(line[:1000])
    return len(titles) > 2 and titles[0][2].startswith("deg.") and titles[2][0] == "abs"


def _amplitude(column: FloatArray, name: str, unit: str, is_power: bool) -> FloatArray:
    scale = VOLTS.get(unit.removeprefix("db").strip("()").removesuffix("/m"), 1.0)
    if unit.startswith("db"):
        return scale * 10 ** (column / 20)
    return amplitude_of_power(column, name) if is_power else scale * column


@hookimpl
def tilebeam_pattern_readers() -> list[type[PatternReader]]:
    return [CstTxt]
