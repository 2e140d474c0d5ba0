"""The directions of a beam table, from the user's numbers or CSV file."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from tilebeam._base.errors import InputError
from tilebeam._base.text import read_text
from tilebeam._geometry.aperture import Beam

_ANGLE = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)\s*(?:°|º|deg)?", re.IGNORECASE)
_TITLES = {"theta": re.compile(r"theta|θ|ϑ"), "phi": re.compile(r"phi(?![a-ce-z])|φ|ϕ")}
_TOTAL = re.compile(r"(grand |sub)?totals?:?|average|mean", re.IGNORECASE)
_FIX = "give the columns theta_deg and phi_deg"


def beams_from(pairs: Iterable[Sequence[float | str]]) -> tuple[Beam, ...]:
    beams = []
    for pair in pairs:
        fields = (
            [str(each) for each in pair]
            if isinstance(pair, Iterable) and not isinstance(pair, str)
            else [str(pair)]
        )
        place = f"--beam {','.join(fields)}"
        if len(fields) != 2:
            raise InputError(f"{place} is not a direction; give theta and phi in degrees, as in --beam 10,45")
        beams.append(_beam(*fields, place=place))
    if not beams:
        raise InputError("the list of beams is empty; give a direction, or leave the list out")
    return tuple(beams)


def read_beams(path: Path) -> tuple[Beam, ...]:
    """Columns are found by their titles. A file with no titles has two: theta, then phi."""
    lines = {
        number: line.replace("\u00a0", " ").replace("\u2212", "-")
        for number, line in enumerate(read_text(path).split("\n"), start=1)
        if line.strip(' \t,;|"\u00a0')
    }
    last = next((line for line in reversed(lines.values()) if not line.lstrip().startswith("#")), "")
    delimiter = next((mark for mark in ";\t|," if mark in re.sub(r'"[^"]*"', "", last)), " ")
    columns: list[int] = []
    beams: list[Beam] = []
    width = title = 0
    for number, line in lines.items():
        place = f"{path}, line {number}"
        try:
            text = line.strip() if delimiter == " " else line
            fields = [f.strip() for f in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))]
        except csv.Error as error:
            raise InputError(f"{place}: this is not CSV ({error}); save the file as CSV") from None
        if not beams and (found := _columns(fields, place)):
            columns, width = found, len(fields)
        elif line.lstrip().startswith("#"):
            continue
        elif columns:
            if any(fields[width:]) or len(fields) <= max(columns):
                raise InputError(
                    f"{place} has {len(fields)} values under {width} titles; give one for each, with a decimal point"
                )
            if _TOTAL.fullmatch(fields[0]):
                raise InputError(f"{place} looks like a row of totals and not a beam; remove it")
            beams.append(_beam(fields[columns[0]], fields[columns[1]], place=place))
        elif not beams and not any(map(_ANGLE.fullmatch, fields)):
            # Titles such as "u, v" must stop the reading, but a heading in words need not.
            cells = sum(map(bool, fields))
            title = number if cells == 2 or (cells > 2 and delimiter != " ") else title
        elif title:
            raise InputError(f"{path}, line {title}: these titles do not name theta and phi; {_FIX}")
        elif len(filled := list(filter(None, fields))) == 2:
            beams.append(_beam(*filled, place=place))
        else:
            raise InputError(
                f"{place} has {len(filled)} values, and no titles say which are the angles; {_FIX}"
            )
    if not beams:
        raise InputError(f"{path} holds no direction; {_FIX}, and a line for each beam")
    return tuple(beams)


def _columns(fields: list[str], place: str) -> list[int]:
    """Where theta and phi are, if this is the line of titles."""
    titles = [field.casefold() for field in fields]
    found = [[n for n, title in enumerate(titles) if name.search(title)] for name in _TITLES.values()]
    if not all(found) or found[0] == found[1]:
        return []
    if len(found[0]) + len(found[1]) > 2:
        raise InputError(f"{place}: several columns may be theta or phi; keep one of each")
    if any(re.search(r"(?<![a-z])(m?rad|sin|cos)", titles[each[0]]) for each in found):
        raise InputError(f"{place}: the angles are not in degrees; convert them, and {_FIX}")
    return [each[0] for each in found]


def _beam(*fields: str, place: str) -> Beam:
    angles = []
    for name, text in zip(_TITLES, fields, strict=True):
        match = _ANGLE.fullmatch(text.strip())
        if not match:
            raise InputError(f"{place}: {name} is {text[:40]!r}, which is not a number; write it in degrees")
        angles.append(float(match[1].replace(",", ".")))
    theta_deg, phi_deg = angles
    if abs(theta_deg) >= 90:
        raise InputError(
            f"{place}: theta = {theta_deg:g} is on or past the horizon; it is measured from broadside, so keep it "
            "below 90"
        )
    if abs(phi_deg) > 720:
        raise InputError(f"{place}: phi = {phi_deg:g} is more than two turns; write it in degrees")
    return Beam(theta_deg, phi_deg)
