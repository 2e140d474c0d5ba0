"""From titled columns to traces in plain units: the same steps for a table, an HFSS report and CST's text."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from tilebeam.farfield import PatternFile
from tilebeam.plugin import FloatArray, warn
from tilebeam_plugins.readers._titles import Title, mentioned_frequency, stated_frequencies_hz
from tilebeam_plugins.readers._units import HERTZ, VOLTS

_DEGREES = {"deg": 1.0, "": 1.0, "rad": 180 / np.pi}

Key = tuple[str, str, str]
"""A quantity, a component and a part, such as ("field", "theta", "im").

A "mag" is an amplitude, a "phase" is in radians, and an "angle" is a phase of unknown unit.
"""
Traces = dict[Key, FloatArray]


@dataclass(frozen=True)
class Report:
    """Variables and traces, with a value for each row. Angles are in degrees, and "freq" is in hertz."""

    variables: dict[str, FloatArray]
    traces: Traces

    def rows(self, which: np.ndarray | slice) -> "Report":
        """The given rows alone."""
        variables = {name: column[which] for name, column in self.variables.items()}
        return Report(variables, {key: column[which] for key, column in self.traces.items()})

    def renamed(self, name: str) -> "Report":
        """A report of one component, with `name` for that."""
        return Report(self.variables, {(key[0], name, key[2]): column for key, column in self.traces.items()})

    def with_phases(self, radians: float) -> "Report":
        """A report in which each phase of unknown unit is in units of so many radians."""
        traces = {key: column for key, column in self.traces.items() if key[2] != "angle"}
        phases = {
            (*key[:2], "phase"): radians * each for key, each in self.traces.items() if key[2] == "angle"
        }
        return Report(self.variables, traces | phases)


def find_titles(file: PatternFile, is_titles: Callable[[str], bool]) -> tuple[str, list[str]]:
    """Read up to the first line that, in lower case, is the titles. The result is it, and the lines above."""
    while not is_titles((line := file.line("its line of titles")).lower()):
        pass
    return line, header_above(file, file.cursor - 1)


def header_above(file: PatternFile, end: int) -> list[str]:
    """The lines before the index `end`, with a warning if rows of numbers are among them."""
    lines = file.lines[:end]
    if rows := [number for number, line in enumerate(lines, 1) if file.resembles_row(line)]:
        warn(
            f"{file.path.name}, line {rows[0]}: {len(rows)} line{'s' * (len(rows) > 1)} of numbers above the "
            "table's first title or full row are not read; mend or delete them"
        )
    return lines


def header_frequency_hz(file: PatternFile, header: list[str]) -> float:
    """The one frequency that a header states, or else 0."""
    stated = stated_frequencies_hz(header)
    if len(stated) > 1:
        warn(
            f"{file.path.name}: its header states {len(stated)} frequencies, and none is taken for the "
            "pattern's; keep one there, or state it with `frequencies`"
        )
    elif not stated and (mention := mentioned_frequency(header)):
        warn(
            f"{file.path.name}: '{mention}' in its header is not taken for the pattern's frequency; if it is that, "
            "write it as in `Frequency: 10 GHz`, or state it with `frequencies`"
        )
    return stated[0] if len(stated) == 1 else 0.0


def report(file: PatternFile, columns: Iterable[tuple[Title, FloatArray]]) -> Report:
    """One row for each sample, from the long layout or the wide one, whose titles fix some variables."""
    variables: dict[str, FloatArray] = {}
    by_setting: dict[tuple[tuple[str, float], ...], Traces] = defaultdict(dict)
    seen: dict[object, FloatArray] = {}
    for title, column in columns:
        if title.is_trace:
            setting = tuple((name, value * _factor(file, name, unit)) for name, value, unit in title.settings)
            same = (setting, title.quantity, title.component, title.role, frozenset(title.words))
            key, values = _trace(file, title, column)
            if ((earlier := seen.setdefault(same, column)) is not column and np.any(earlier != column)) or (
                key[2] != "angle" and _differ(by_setting[setting].get(key, values), values, key)
            ):
                raise file.error(
                    f"'{title.text[:120].lower()}' repeats an earlier trace with other values, as of another "
                    "source or variation; export each to a file of its own"
                )
            by_setting[setting][key] = values
        elif title.role != "skip":
            name = title.role.replace("frequency", "freq")
            variables[name] = column * _factor(file, name, title.unit)
    names = {tuple(name for name, _ in setting) for setting in by_setting}
    shared = set.intersection(*map(set, by_setting.values())) if by_setting else set()
    if len(names) != 1 or not shared or not variables:
        raise file.error("its traces do not share their sweeps; export rE or a gain over theta and phi")
    if partial := {key for each in by_setting.values() for key in each} - shared:
        warn(f"{file.path.name}: {' '.join(min(partial))} is missing at some settings, and is not used")
    if len(by_setting) == 1 and names == {()}:
        return Report(variables, by_setting[()])
    rows = len(next(iter(variables.values())))
    variables = {name: np.tile(column, len(by_setting)) for name, column in variables.items()}
    for at, name in enumerate(names.pop()):
        variables.setdefault(name, np.repeat([setting[at][1] for setting in by_setting], rows))
    return Report(
        variables,
        {key: np.concatenate([each[key] for each in by_setting.values()]) for key in sorted(shared)},
    )


def _differ(one: FloatArray, other: FloatArray, key: Key) -> bool:
    """Whether two forms of a magnitude, such as its dB and its ratio, differ by more than rounding."""
    return one is not other and key[2] == "mag" and bool(np.abs(one - other).max() > 0.05 * one.max())


def _factor(file: PatternFile, name: str, unit: str) -> float:
    """What brings a sweep to degrees or hertz."""
    if name not in ("theta", "phi", "az", "el", "elevation", "freq"):
        return 1.0
    units = HERTZ if name == "freq" else _DEGREES
    if unit not in units:
        # A unit that is spelt much like another, as grad is, is of another size.
        raise file.error(f"'{unit}' is not a unit of {name}; choose from {', '.join(filter(None, units))}")
    return units[unit]


def _trace(file: PatternFile, title: Title, column: FloatArray) -> tuple[Key, FloatArray]:
    quantity = "normalized" if "normalized" in title.words else title.quantity
    name, role, is_field = title.component or "total", title.role, title.quantity == "field"
    if role == "phase":
        if title.unit not in _DEGREES:
            raise file.error(f"'{title.unit}' is not a unit of phase; write deg or rad")
        part = "phase" if title.unit else "angle"
        return ("", name, part), np.radians(column) if title.unit == "deg" else column
    unit = title.unit.replace("volts", "v").replace("watts", "")
    if unit not in VOLTS:
        raise file.error(
            f"'{unit}' is not a unit of '{title.text[:80]}'; choose from {', '.join(filter(None, VOLTS))}"
        )
    if role == "db":
        per_decade = 10 if is_field and "db10" in title.words else 20
        per_decade = 40 if not is_field and "db20" in title.words else per_decade
        column = 10 ** ((column + 2.15 * ("dbd" in title.words)) / per_decade)
    elif (role == "power" or (role == "mag" and title.words)) and column.min() < 0:
        kind = "power" if role == "power" else "magnitude"
        raise file.error(
            f"'{title.text[:80]}' is titled as a linear {kind}, but has negative values; mark it as dB"
        )
    elif role == "power":
        column = np.sqrt(column)
    part = role if role in ("re", "im") else "mag"
    return (quantity, name, part), column if VOLTS[unit] == 1 else column * VOLTS[unit]


def require_whole(file: PatternFile, titles: list[Title], fix: str) -> None:
    """Refuse a component that has only its real part, its imaginary part or its phase."""
    roles: dict[str, dict[str, Title]] = defaultdict(dict)
    for title in titles:
        if title.is_trace and (title.quantity == "field" or title.role != "re"):
            roles[title.component][title.role] = title
    for given in roles.values():
        if not ({"mag", "power", "db"} & set(given) or {"re", "im"} <= set(given)):
            role, title = next(iter(given.items()))
            missing = {"re": "imaginary part", "im": "real part", "phase": "magnitude"}[role]
            raise file.error(f"no column has the {missing} that belongs with '{title.text[:80]}'; {fix}")
