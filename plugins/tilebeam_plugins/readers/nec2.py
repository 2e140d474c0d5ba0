"""The printed report of NEC-2, from nec2c or a Fortran version."""

import re
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import ClassVar

import numpy as np

from tilebeam.farfield import FarField, PatternFile, PatternReader, grid_from_rows, join_ports
from tilebeam.plugin import ComplexArray, FloatArray, InputError, hookimpl, warn
from tilebeam_plugins.readers._rows import from_grids
from tilebeam_plugins.readers._units import SPEED_OF_LIGHT_M_S

_NUMBER = r"[-+]?\d{1,9}[.,]\d{1,20}(?:e[-+]?\d{1,3})?"
_STATED = re.compile(rf"(frequency|input power|radiated power)\s*[:=]\s*({_NUMBER})\s*(?:mhz|watts)")
_RANGE = re.compile(rf"exp\(-jkr\)/r\s*[:=]\s*({_NUMBER})\s*at phase\s*[:=]?\s*({_NUMBER})")
_CARD = re.compile(r"data card no\W+\d+\s+rp\s+(\d+)\s+\d+\s+(\d{1,9})")
_SOURCE = re.compile(rf"(\d{{1,9}})[\s*]+(\d{{1,9}})\s*({_NUMBER})\s*({_NUMBER})")
_CURRENT = re.compile(rf"(\d{{1,9}})\s+\d+\s*({_NUMBER})\s*({_NUMBER})\s*({_NUMBER})")
_HEADING = re.compile(
    r"[- ]+(antenna input parameters|currents and location|radiation patterns|[a-z ]+?)[- ]*-"
)
_MININEC = re.compile(r"mini-numerical electromagnetics|\* +pattern data +\*+\s+zenith")


@dataclass
class _Run:
    """One excitation at one frequency. `volts` holds each source's voltage by its segment."""

    frequency_hz: float
    volts: dict[int, complex] = field(default_factory=dict)
    position_m: list[float] | None = None
    watts: dict[str, float] = field(default_factory=dict)
    tables: list[tuple[FloatArray, FloatArray, ComplexArray]] = field(default_factory=list)


class Nec2(PatternReader):
    """NEC-2 output (.out). Each excitation in the report is a port."""

    name: ClassVar[str] = "nec2"

    @classmethod
    def recognizes(cls, file: PatternFile) -> bool:
        return bool(
            _MININEC.search(file.head)
            or re.search(
                r"numerical electromagnetics? code|- (radiation patterns|structure specification) -",
                file.head,
            )
        )

    @classmethod
    def holds_a_set(cls, file: PatternFile) -> bool:
        return len(_by_excitation(file)) > 1

    def read(self, file: PatternFile) -> FarField:
        excitations = _by_excitation(file)
        file.cursor = 0
        ports = [_port(file, runs, number) for number, runs in enumerate(excitations, 1)]
        return join_ports(ports) if len(ports) > 1 else ports[0]


def _by_excitation(file: PatternFile) -> list[list[_Run]]:
    if _MININEC.search(file.head):
        raise file.error(
            "this is MININEC's output, not NEC-2's; run the model in NEC-2 with an RP 0 card, or save the rows "
            "of its PATTERN DATA in dB as a file of their own, and read that with --option "
            "columns=theta,phi,skip,skip,total_db",
            0,
        )
    groups: dict[tuple[tuple[int, complex], ...], list[_Run]] = {}
    for run in _runs(file):
        if run.tables:
            groups.setdefault(tuple(run.volts.items()), []).append(run)
    if not groups:
        raise file.error("the report ends with no radiation pattern; add an RP card, and run it again")
    return list(groups.values())


def _runs(file: PatternFile) -> list[_Run]:
    text = file.text().replace("\n1\n", "\n\n")
    # The sense is blank at a null, so rows are alike only without it.
    for word in ("LINEAR", "RIGHT", "LEFT"):
        text = text.replace(word, "").replace(word.lower(), "").replace(word.title(), "")
    file.lines, file.cursor = text.split("\n"), 0
    del text
    runs: list[_Run] = []
    frequency_hz, section, phis, spreading, is_lossy = 0.0, "", 0, 1 + 0j, False
    has_ground = False
    while file.peek() is not None:
        line = file.line("").lower().replace(";", " ")[:200].strip()
        if line.startswith("-") and (heading := _HEADING.fullmatch(line)) and "angles" not in line:
            section, spreading = heading[1], 1 + 0j
            if section == "antenna input parameters":
                runs.append(_Run(frequency_hz))
        elif section == "comments":
            continue
        elif stated := _STATED.match(line):
            value = file.parse(stated[2], stated[1], 1)[0]
            if stated[1] == "frequency":
                frequency_hz = round(1e6 * value, 3)
            # A lossy ground takes part of what NEC counts as radiated.
            elif runs and not (is_lossy and stated[1] == "radiated power"):
                runs[-1].watts[stated[1]] = value
        elif card := _CARD.search(line):
            if int(card[1]) == 1:
                raise file.error("RP 1 gives the field near the ground, not a pattern; use RP 0")
            phis = int(card[2])
        elif "finite ground" in line or "perfect ground" in line or "free space" in line:
            is_lossy, has_ground = "finite" in line, "ground" in line
        elif factor := _RANGE.match(line):
            magnitude, phase_deg = file.parse(f"{factor[1]} {factor[2]}", "the range factor", 2)
            spreading = magnitude * np.exp(1j * np.radians(phase_deg))
        elif section == "antenna input parameters" and (source := _SOURCE.match(line)):
            runs[-1].volts[int(source[2])] = complex(*file.parse(f"{source[3]} {source[4]}", "a voltage", 2))
        elif section == "currents and location" and runs and (current := _CURRENT.match(line)):
            if list(runs[-1].volts) == [int(current[1])] and frequency_hz:
                place = file.parse(" ".join(current.groups()[1:]), "a position", 3)
                runs[-1].position_m = [each * SPEED_OF_LIGHT_M_S / frequency_hz for each in place]
        elif section == "radiation patterns" and line.startswith("degrees"):
            if not runs or runs[-1].frequency_hz != frequency_hz:
                raise file.error(
                    "this pattern has no source, so it is a scattered field; drive a port with EX 0"
                )
            runs[-1].tables.append(_table(file, phis, spreading, has_ground))
            section = ""
    return runs


def _table(
    file: PatternFile, phis: int, spreading: complex, has_ground: bool
) -> tuple[FloatArray, FloatArray, ComplexArray]:
    rows = file.rows(11)
    if file.peek() is None and len(np.unique(rows[:, 1])) < phis:
        raise file.error(
            f"the pattern ends before its {phis} values of phi; it is cut short, so run it again"
        )
    following = takewhile(
        lambda line: "patterns" not in line.lower(), file.lines[file.cursor : file.cursor + 6]
    )
    if any(file.holds(line, 11) for line in following):
        raise file.error(
            "text interrupts the rows of the pattern; delete it, or run it again", file.cursor + 1
        )
    # NEC leaves out the rows below a ground only where theta is positive.
    if has_ground and rows[:, 0].max() > -90.01 and rows[:, 0].min() < -90.01:
        rows = rows[rows[:, 0] > -90.01]
    values = (rows[:, [7, 9]] * np.exp(1j * np.radians(rows[:, [8, 10]]))).T / spreading
    return grid_from_rows(rows[:, 0], rows[:, 1], values)


def _joined(file: PatternFile, run: _Run) -> tuple[FloatArray, FloatArray, ComplexArray]:
    """The tables of several RP cards as one grid if they make one, and else the largest of them."""
    if len(run.tables) == 1:
        return run.tables[0]
    angles = np.concatenate(
        [np.reshape(np.meshgrid(a, b, indexing="ij"), (2, -1)) for a, b, _ in run.tables], axis=1
    )
    try:
        return grid_from_rows(
            angles[0], angles[1], np.concatenate([each.reshape(2, -1) for *_, each in run.tables], axis=1)
        )
    except InputError:
        warn(f"{file.path.name}: its RP cards do not make one grid, and the largest of them is used")
        return max(run.tables, key=lambda table: table[2].size)


def _port(file: PatternFile, runs: list[_Run], number: int) -> FarField:
    # The same excitation may be solved again, as when an XQ card comes before the RP card.
    by_frequency: dict[float, _Run] = {}
    for run in runs:
        earlier = by_frequency.get(run.frequency_hz)
        if earlier and earlier.watts != run.watts:
            raise InputError("it holds different models at one frequency; write each to a report of its own")
        by_frequency[run.frequency_hz] = replace(run, tables=(earlier.tables if earlier else []) + run.tables)
    runs, volts = list(by_frequency.values()), runs[0].volts
    # Ports that were run at different voltages must still add up as if driven alike.
    drive = next(iter(volts.values())) if len(volts) == 1 and all(volts.values()) else 1
    # In a sweep, any RP card after the first is run at the last frequency alone.
    cards = min(len(run.tables) for run in runs)
    grids = [_joined(file, replace(run, tables=run.tables[:cards])) for run in runs]
    accepted_w, radiated_w = (
        np.array([run.watts.get(name, 0.0) for run in runs]) / np.abs(drive) ** 2
        for name in ("input power", "radiated power")
    )
    return from_grids(
        [(theta, phi, values / drive) for theta, phi, values in grids],
        frequencies_hz=list(by_frequency),
        ports=(f"segment {next(iter(volts))}" if len(volts) == 1 else str(number),),
        source=f"excitation {number}",
        normalization="volts",
        phase_reference="origin",
        positions_m=None if runs[0].position_m is None else np.array([runs[0].position_m]),
        accepted_w=accepted_w,
        radiated_w=radiated_w,
        assumptions=("The field is scaled to a source of 1 V.",) * (drive != 1),
    )


@hookimpl
def tilebeam_pattern_readers() -> list[type[PatternReader]]:
    return [Nec2]
