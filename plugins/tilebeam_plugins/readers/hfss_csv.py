"""An HFSS report exported as CSV, long or wide. Only the column titles say what it holds."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import Field

from tilebeam.farfield import FarField, PatternFile, PatternReader
from tilebeam.plugin import ComplexArray, FloatArray, InputError, hookimpl, suggest, warn
from tilebeam_plugins.readers._columns import (
    HERTZ,
    VOLTS,
    amplitude_of_power,
    circular_basis,
    component,
    from_rows,
    split_cells,
)

_QUANTITY = r"(re|realizedgain|gain|dir)(?:ectivity)?(theta|phi|total|lhcp|rhcp|l3x|l3y|x|y|z)"
_TRACE = re.compile(rf"(?:(\w+)\()?(?:(?:mag|abs)\()?{_QUANTITY}\)*(?:_\d+)?")
_TITLE = re.compile(r"([^\[]*?)\s*(?:\[([^\]]*)\])?(?:\s+-\s+(.*))?", re.DOTALL)
_SETTING = re.compile(r"([\w$]+)='([-+]?[\d.,]+(?:e[-+]?\d+)?)([^']*)'")
_IMAGINARY = re.compile(r"(?<=[\d.]) *([-+]) *([\d.]+(?:e[-+]?\d+)?) ?[ij]\b", re.IGNORECASE)
_PAIRS = {("theta", "phi"): "theta-phi", ("l3x", "l3y"): "ludwig3", ("rhcp", "lhcp"): "circular"}
_NORMALIZATIONS = {"realizedgain": "realized-gain", "re": "volts", "gain": "gain", "dir": "directivity"}
_SWEEPS = ("theta", "phi", "freq")

_Trace = tuple[str, str, str]
"""A quantity, a component and a part, such as ("re", "theta", "im")."""


@dataclass(frozen=True)
class _Report:
    """A report in the long layout: variables and traces, with a value for each row."""

    variables: dict[str, FloatArray]
    traces: dict[_Trace, FloatArray]


class HfssCsv(PatternReader):
    """Ansys HFSS far-field report (.csv), in the long or the wide layout."""

    name: ClassVar[str] = "hfss-csv"

    select: dict[str, float] = Field(default_factory=dict)
    companion: str | None = None

    @classmethod
    def recognizes(cls, file: PatternFile) -> bool:
        start = file.signature[:4000].replace(b"\0", b"").decode("latin-1").lower()
        return any(_is_titles(line) for line in re.split(r"[\r\n]+", start)[:20])

    def read(self, file: PatternFile) -> FarField:
        report = _report(file)
        variables, traces = report.variables, report.traces
        if self.companion:
            other = _report(PatternFile(file.path.parent / self.companion))
            if not all(np.array_equal(variables[name], other.variables[name]) for name in _SWEEPS[:2]):
                raise file.error(
                    f"{self.companion} has other rows; export both reports with the same sweeps", 0
                )
            traces = other.traces | traces
        rows = self._one_variation(variables)
        theta_deg, phi_deg = variables["theta"][rows], variables["phi"][rows]
        traces = {key: column[rows] for key, column in traces.items()}
        values, facts = _field(_from_cartesian(traces, theta_deg, phi_deg) | traces, file.path.name)
        if facts["basis"] == "circular":
            facts["basis"] = circular_basis(theta_deg, phi_deg, values)
        return from_rows(
            theta_deg, phi_deg, values, variables["freq"][rows] if "freq" in variables else None, **facts
        )

    def _one_variation(self, variables: dict[str, FloatArray]) -> np.ndarray | slice:
        rows = np.ones(len(variables["theta"]), dtype=bool)
        for name, value in self.select.items():
            if name.lower() not in variables:
                raise InputError(f"it has no variable '{name}'; {suggest(name, variables)}")
            rows &= np.isclose(variables[name.lower()], value, rtol=1e-6, atol=0)
            if not rows.any():
                raise InputError(f"no row has {name} = {value:g}; give the number as the report shows it")
        for name, column in variables.items():
            if name not in _SWEEPS and np.ptp(column[rows]):
                raise InputError(
                    f"it holds several variations of '{name}'; export one, or choose with the reader's "
                    f"option select = {{{name} = {column[rows][0]:g}}}"
                )
        return slice(None) if rows.all() else rows


def _is_titles(line: str) -> bool:
    has_trace = re.search(rf"(?<![a-z_]){_QUANTITY}(?![a-z])", line[:4000])
    return bool(has_trace and re.search(r"(theta|phi|freq) ?\[\w*\]", line[:4000]))


def _report(file: PatternFile) -> _Report:
    while not _is_titles(line := file.line("its line of titles").lower()):
        pass
    at, titles = file.cursor, split_cells(line)
    if not titles:
        raise file.error("its titles cannot be told apart; export the report as CSV")
    titles = _split_complex(file, titles)
    columns = file.rows(len(titles)).T
    file.expect_end()
    end, file.cursor = file.cursor, at
    variables: dict[str, FloatArray] = {}
    # In the wide layout, each title ends with the settings of the variables that have no column.
    by_setting: dict[tuple[tuple[str, float], ...], dict[_Trace, FloatArray]] = defaultdict(dict)
    seen: dict[object, FloatArray] = {}
    for title, column in zip(titles, columns, strict=True):
        match = _TITLE.fullmatch(title[:2000])
        name, unit, settings = (each or "" for each in match.groups()) if match else (title, "", "")
        if trace := _TRACE.fullmatch(name):
            setting = tuple(
                (key, file.parse(number, f"the value of {key}", 1)[0] * _factor(file, key, its_unit))
                for key, number, its_unit in sorted(_SETTING.findall(settings))
            )
            if not np.array_equal(seen.setdefault((setting, trace.groups()), column), column):
                raise file.error(
                    f"'{title[:120]}' repeats an earlier trace with other values, as of another source or "
                    "variation; export each to a report of its own"
                )
            by_setting[setting] |= _parts(file, trace, unit.strip(), column)
        elif name in _SWEEPS:
            variables[name] = column * _factor(file, name, unit.strip())
        # Design variables come first; later columns that are not known are other results.
        elif (
            not by_setting
            and "(" not in name
            and not settings
            and not re.search("axialratio|polarizationratio", name)
        ):
            variables[name] = column
    report = _long(file, variables, by_setting)
    file.cursor = end - 1
    return report


def _split_complex(file: PatternFile, titles: list[str]) -> list[str]:
    """Make two columns of each one whose cells are written as `1.5 - 0.2i`, and give the new titles."""
    first = file.peek() or ""
    plain = str.maketrans(",;", ".," if ";" in first else ",;")
    cells = split_cells(first.translate(plain))
    is_complex = [bool(_IMAGINARY.search(cell[:80])) for cell in cells]
    if len(cells) != len(titles) or not any(is_complex):
        return titles
    file.lines[file.cursor :] = [
        _IMAGINARY.sub(r", \1\2", line.translate(plain)) for line in file.lines[file.cursor :]
    ]
    return [
        re.sub(r"^\w+", rf"{part}(\g<0>)", title) if part else title
        for title, is_split in zip(titles, is_complex, strict=True)
        for part in (("re", "im") if is_split else ("",))
    ]


def _long(
    file: PatternFile,
    variables: dict[str, FloatArray],
    by_setting: dict[tuple[tuple[str, float], ...], dict[_Trace, FloatArray]],
) -> _Report:
    names = {tuple(name for name, _ in setting) for setting in by_setting}
    traces = set.intersection(*(set(each) for each in by_setting.values())) if by_setting else set()
    if len(names) != 1 or not traces or not variables:
        raise file.error("its traces do not share their sweeps; export rE or a gain over theta and phi")
    rows = len(next(iter(variables.values())))
    variables = {name: np.tile(column, len(by_setting)) for name, column in variables.items()}
    for at, name in enumerate(names.pop()):
        variables[name] = np.repeat([setting[at][1] for setting in by_setting], rows)
    if missing := [name for name in _SWEEPS[:2] if name not in variables]:
        raise file.error(f"it does not give {missing[0]}; export the report with all values of theta and phi")
    return _Report(
        variables, {key: np.concatenate([each[key] for each in by_setting.values()]) for key in traces}
    )


def _factor(file: PatternFile, name: str, unit: str) -> float:
    """What brings a sweep to degrees or hertz."""
    units = HERTZ if name == "freq" else {"deg": 1.0, "": 1.0, "rad": 180 / np.pi}
    if name in _SWEEPS and unit not in units:
        raise file.error(f"'{unit}' is not a unit of {name}; {suggest(unit, filter(None, units))}")
    return units[unit] if name in _SWEEPS else 1.0


def _parts(
    file: PatternFile, trace: re.Match[str], unit: str, column: FloatArray
) -> dict[_Trace, FloatArray]:
    function, quantity, name = trace[1] or "mag", trace[2], trace[3]
    is_field = quantity == "re"
    if "ang" in function or function == "arg":
        in_degrees = unit == "deg" or (unit != "rad" and "deg" in function)
        return {(quantity, name, "phase"): np.radians(column) if in_degrees else column}
    linear: FloatArray
    if decibels := re.fullmatch(r"db(10|20)?(normalize)?", function):
        linear = 10 ** (column / int(decibels[1] or (20 if is_field else 10)))
        function = decibels[2] or "mag"
    elif function in ("re", "im", "mag", "abs", "normalize"):
        if is_field and unit not in VOLTS:
            raise file.error(f"'{unit}' is not a unit of rE; {suggest(unit, filter(None, VOLTS))}")
        is_decibels = unit.startswith("db")
        linear = 10 ** (column / 10) if is_decibels else column * VOLTS[unit] if is_field else column
    else:
        return {}
    if is_field and function in ("re", "im"):
        return {(quantity, name, function): linear}
    amplitude = linear if is_field else amplitude_of_power(linear, trace[0])
    if function == "normalize":
        # Components that are each scaled to their own peak no longer add up.
        return {("relative", name, "mag"): amplitude} if name == "total" else {}
    return {(quantity, name, "mag"): amplitude}


def _component(
    traces: dict[_Trace, FloatArray], quantity: str, name: str
) -> tuple[ComplexArray, bool] | None:
    parts = {part: column for (*key, part), column in traces.items() if key == [quantity, name]}
    if ("re", name, "phase") in traces:
        parts.setdefault("phase", traces["re", name, "phase"])
    return component(parts)


def _from_cartesian(
    traces: dict[_Trace, FloatArray], theta_deg: FloatArray, phi_deg: FloatArray
) -> dict[_Trace, FloatArray]:
    """rETheta and rEPhi, if the report has all of the complex rEX, rEY and rEZ."""
    vector = [each[0] for name in "xyz" if (each := _component(traces, "re", name)) and each[1]]
    if len(vector) < 3:
        return {}
    (x, y, z), theta, phi = vector, np.radians(theta_deg), np.radians(phi_deg)
    pair = {
        "theta": (x * np.cos(phi) + y * np.sin(phi)) * np.cos(theta) - z * np.sin(theta),
        "phi": y * np.cos(phi) - x * np.sin(phi),
    }
    return {("re", name, "re"): each.real for name, each in pair.items()} | {
        ("re", name, "im"): each.imag for name, each in pair.items()
    }


def _field(traces: dict[_Trace, FloatArray], source: str) -> tuple[ComplexArray, dict[str, object]]:
    """The most that the traces give: a complex pair, else a total, else what there is of one."""
    # Each candidate is (rank, quantity, basis, values).
    found: list[tuple[int, str, str, ComplexArray]] = []
    for quantity in (*_NORMALIZATIONS, "relative"):
        if total := _component(traces, quantity, "total"):
            found.append((1, quantity, "theta-phi", np.stack([total[0], 0 * total[0]])))
        for pair, basis in _PAIRS.items():
            one, other = (_component(traces, quantity, name) for name in pair)
            if one and other:
                found.append((0 if one[1] and other[1] else 1, quantity, basis, np.stack([one[0], other[0]])))
            elif part := one or other:
                found.append((2, quantity, basis, np.stack([part[0], 0 * part[0]])))
    if not found:
        raise InputError("no column gives a magnitude; export re and im of both rETheta and rEPhi")
    rank, quantity, basis, field = min(found, key=lambda each: each[0])
    normalization = _NORMALIZATIONS.get(quantity, "relative")
    realized = next((each[3] for each in found if each[1] == "realizedgain" and each[0] < 2), None)
    if realized is not None and quantity == "re":
        # The gain beside the field fixes the incident power.
        power, gain = (np.sum(np.abs(each) ** 2, axis=0) for each in (field, realized))
        field, normalization = field * np.sqrt(gain / np.maximum(power, 1e-300)), "realized-gain"
    assumptions = ("The report has one polarization only, and the other is taken to be zero.",) * (rank == 2)
    if assumptions:
        warn(
            f"{source} has one polarization only, and the other is taken to be zero; export both, or the "
            "total"
        )
    return field, {
        "basis": basis,
        "has_phase": rank == 0,
        "normalization": normalization,
        "assumptions": assumptions,
    }


@hookimpl
def tilebeam_pattern_readers() -> list[type[PatternReader]]:
    return [HfssCsv]
