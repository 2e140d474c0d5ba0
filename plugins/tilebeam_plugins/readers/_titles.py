"""What a table's own header says, where it leaves no doubt."""

import re
from typing import Any

from tilebeam.farfield import PatternFile
from tilebeam_plugins.readers._columns import HERTZ, split_cells

_PARTS = (
    ("re", r"re|real"),
    ("im", r"im|imag|imaginary"),
    ("phase", r"phase|ph|ang|arg"),
    ("db", r"db|dbi|dbm"),
    ("mag", r"mag|abs|magnitude"),
)
_COMPONENTS = {"theta": "1", "th": "1", "phi": "2"}
_NORMALIZATIONS = {"reali[sz]ed": "realized-gain", "directivity": "directivity", "dbi": "over-isotropic"}


def options_from_header(file: PatternFile) -> dict[str, Any] | None:
    """The table reader's options, from an NSI2000 header or from plain titles."""
    if "nsi2000" in file.head and "data starts on next line" in file.head:
        return _nsi(file.head)
    for line in file.head.split("\n")[:100]:
        if "theta" in line and "phi" in line and len(line) < 1000:
            # A unit belongs to the title before it.
            cells = split_cells(re.sub(r" +(?=[(\[])", "", line.lstrip("#%! ")))
            if options := _plain(cells):
                return options
    return None


def _nsi(head: str) -> dict[str, Any] | None:
    if not (
        re.search(r"eprincipal: linear, tau = -?0[.,]0+ ", head) and re.search(r"\(deg\)\W+amp\W+phase", head)
    ):
        return None
    options: dict[str, Any]
    if "th-phi; polarization: l2 eth-eph" in head and "theta(deg)" in head:
        options = {"columns": ["theta", "phi", "db1", "phase1"]}
    elif "az/el; polarization: l2 az/el" in head and "azimuth(deg)" in head:
        options = {"columns": ["az", "el", "db1", "phase1"], "basis": "az-el"}
    else:
        return None
    beams = re.findall(r"^\d+\s+(\d+[.,]\d+)\s+([mg]hz)", head, re.M)
    if len(beams) == 1:
        options["frequency"] = float(beams[0][0].replace(",", ".")) * HERTZ[beams[0][1]]
    return options


def _plain(cells: list[str]) -> dict[str, Any] | None:
    options: dict[str, Any] = {}
    columns = []
    for cell in cells:
        words = [
            word.removeprefix("e") if word[1:] in _COMPONENTS else word for word in re.findall("[a-z]+", cell)
        ]
        named = [word for word in words if word not in ("deg", "degree", "degrees", "rad", "radians")]
        unit = "rad" if {"rad", "radians"} & set(words) else "deg"
        part = next((name for name, pattern in _PARTS if any(re.fullmatch(pattern, w) for w in words)), None)
        number = next((_COMPONENTS[word] for word in words if word in _COMPONENTS), None)
        if named in (["theta"], ["phi"]) and not cell.startswith("e"):
            columns.append(named[0])
            options["angle_unit"] = unit
        elif len(words) == 2 and words[0] in ("f", "freq", "frequency") and words[1] in HERTZ:
            columns.append("frequency")
            options["frequency_unit"] = words[1]
        elif part and number:
            columns.append(part + number)
        elif part == "db" and {"gain", "directivity", "total"} & set(words):
            columns.append("total_db")
        elif re.fullmatch(r"\W*(remark|comment|note)s?\W*", cell):
            columns.append("skip")
        else:
            return None
        if part == "phase":
            options["phase_unit"] = unit
        for pattern, normalization in _NORMALIZATIONS.items():
            if re.search(pattern, cell):
                options.setdefault("normalization", normalization)
                # A total fixes the level, whatever the components' titles say.
                if columns[-1] == "total_db":
                    options["normalization"] = normalization
                break
    is_sound = {"theta", "phi"} < set(columns) and len(set(columns)) == len(columns)
    return options | {"columns": columns} if is_sound else None
