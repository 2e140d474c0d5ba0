"""CST's ASCII far-field export: one line of titles, a line of dashes, then the rows."""

import re
from dataclasses import replace
from typing import ClassVar

import numpy as np

from tilebeam.farfield import FarField, PatternFile, PatternReader
from tilebeam.plugin import hookimpl
from tilebeam_plugins.readers._field import GAINS, PAIRS, Reading
from tilebeam_plugins.readers._rows import from_rows
from tilebeam_plugins.readers._titles import Title, read_title
from tilebeam_plugins.readers._traces import find_titles, header_frequency_hz, report

_TITLE = re.compile(r"([a-z][a-z.]{0,20}) {0,9}(?:\(([^()]{0,30})\))? {0,9}\[([^\[\]]{0,30})\]")
_ANGLES = {("theta", "phi"): "theta-phi", ("az", "el"): "az-el", ("alpha", "epsilon"): "el-az"}
_PAIRS = {names: bases for names, bases in PAIRS.items() if "co" not in names} | {
    ("h", "v"): ("ludwig3",),
    ("cross", "co"): ("ludwig3",),
}
# CST's letters for the E-pattern, the E and H fields and the power density.
_LETTERS = {"v": "field", "e": "field", "h": "field", "p": "power"}


class CstTxt(PatternReader):
    """CST Studio far-field plot exported as ASCII (.txt)."""

    name: ClassVar[str] = "cst-txt"

    @classmethod
    def recognizes(cls, file: PatternFile) -> bool:
        return any(_is_titles(line) for line in file.head[:4000].split("\n")[:12])

    def read(self, file: PatternFile) -> FarField:
        line, header = find_titles(file, _is_titles)
        at = file.cursor
        cells = [
            (name, inner.strip(" ."), unit.strip()) for name, inner, unit in _TITLE.findall(line.lower())
        ]
        if (file.peek() or "").lstrip('"').startswith("--"):
            file.cursor += 1
        columns = file.rows(len(cells)).T
        file.expect_end()
        file.cursor = at

        # The third title names the quantity for all, and the others only their components.
        letter = cells[2][1]
        quantity = _LETTERS.get(letter, "realized" if letter.startswith("real") else letter)
        if (total := read_title(quantity)).unknown or not total.is_trace:
            raise file.error(f"'{letter}' is not an antenna's far field; export the E-pattern or a gain")
        titles = [read_title(f"{name} [{unit}]") for name, _, unit in cells[:2]]
        pair = next((pair for pair in _ANGLES if set(pair) == {each.role for each in titles}), None)
        if pair is None:
            raise file.error(
                f"the angles {cells[0][0]} and {cells[1][0]} are not known; export in spherical coordinates"
            )
        for number, (function, name, unit) in enumerate(cells[2:]):
            title = read_title(f"{function}({quantity} {name if number else 'total'}) [{unit}]")
            title = replace(
                title, text=f"{function}({name})", unit=title.unit or "deg" * (function == "phase")
            )
            titles.append(title if title.is_trace and not title.unknown else Title(name, "skip"))
        data = report(file, zip(titles, columns, strict=True))
        levels = GAINS | {"field": "relative" if letter == "h" else "volts"}
        values, facts = Reading(file.path.name, levels, pairs=_PAIRS).field_of(data)
        facts["assumptions"] += ("The field is taken to be that at 1 m, CST's default distance.",) * (
            letter == "e"
        )
        hertz = header_frequency_hz(file, header)
        file.cursor = len(file.lines) - 1
        return from_rows(
            data.variables[pair[0]],
            data.variables[pair[1]],
            values,
            np.array([hertz]) if hertz else None,
            angles=_ANGLES[pair],
            phase_reference="origin",
            **facts,
        )


def _is_titles(line: str) -> bool:
    titles = _TITLE.findall(line[:1000])
    return len(titles) > 2 and titles[0][2].startswith("deg.") and titles[2][0] == "abs"


@hookimpl
def tilebeam_pattern_readers() -> list[type[PatternReader]]:
    return [CstTxt]
