"""Any table of samples, such as a chamber's, whose columns its titles or the user name."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from tilebeam.farfield import FarField, PatternFile, PatternReader
from tilebeam.plugin import FloatArray, Frequency, InputError, hookimpl, suggest, warn
from tilebeam_plugins.readers._blocks import ANGLES, Block, has_titles, label_of, read_blocks
from tilebeam_plugins.readers._field import PAIRS, Reading, component
from tilebeam_plugins.readers._rows import from_rows
from tilebeam_plugins.readers._titles import Title, read_title, stated_unit
from tilebeam_plugins.readers._traces import Report, header_frequency_hz, report, require_whole
from tilebeam_plugins.readers._units import HERTZ, VOLTS

_ROLES = (
    *dict.fromkeys(name for pair in ANGLES for name in pair),
    *(part + number for part in ("re", "im", "mag", "db", "power", "phase") for number in "12"),
    *("total_db", "total_power", "frequency", "polarization", "skip"),
)
_AXES = ("theta", "phi", "elevation", "az", "el")


def _roles(value: Any) -> Any:
    roles = re.split(r"[\s,]+", value.strip()) if isinstance(value, str) else value
    for role in roles if isinstance(roles, list) else ():
        if role not in _ROLES:
            raise ValueError(f"'{role}' is not a kind of column; {suggest(str(role), _ROLES)}")
        if role != "skip" and roles.count(role) > 1:
            raise ValueError(f"'{role}' is named twice; mark one of them 'skip'")
    return roles


class Table(PatternReader):
    """A table of angles and field values, with columns, units and basis that the user names."""

    name: ClassVar[str] = "table"
    is_fallback: ClassVar[bool] = True

    columns: Annotated[list[str], BeforeValidator(_roles, json_schema_input_type=list[str] | str)] = Field(
        default_factory=list,
        description="Angles: `theta` and `phi`, `elevation` (above the xy plane) and `phi`, `u` and `v`, or `az` "
        "and `el` (from broadside). Component 1: `re1` and `im1`; or `mag1`, `db1` or `power1`, with "
        "`phase1` if there is one. Component 2 likewise. Also `total_db`, `total_power`, `frequency`, "
        "`polarization` and `skip`.",
    )
    basis: Literal["theta-phi", "ludwig3", "circular", "circular-grid", "az-el", "el-az"] = Field(
        default="theta-phi",
        description='The components: "ludwig3" is x and y; "circular" is right and left on those, and '
        '"circular-grid" on the grid\'s own unit vectors; "az-el" and "el-az" are Ludwig-2, azimuth '
        "and elevation.",
    )
    mount: Literal["az-el", "el-az"] = Field(
        default="az-el", description='For `az` and `el`: "az-el" has y = sin el, and "el-az" has x = sin az.'
    )
    angle_unit: Literal["deg", "rad"] = Field(default="deg", description="The unit of the directions.")
    phase_unit: Literal["deg", "rad"] = Field(default="deg", description="The unit of the phases.")
    frequency_unit: Literal["Hz", "kHz", "MHz", "GHz"] | None = Field(
        default=None, description="The unit of a frequency column."
    )
    frequency: Frequency | None = Field(default=None, description="The table's one frequency.")
    normalization: Literal["realized-gain", "gain", "directivity", "over-isotropic", "volts", "relative"] = (
        Field(
            default="relative",
            description='What the squared field is. "over-isotropic" is a gain of unknown kind.',
        )
    )
    conjugate: bool = Field(default=False, description="For an instrument whose time goes as exp(−jωt).")
    polarizations: tuple[str | float, str | float] | None = Field(
        default=None,
        description='The two values of a `polarization` column, such as ["H", "V"]. By default they go by their '
        "meaning, or else by their order of appearance.",
    )
    step_deg: Annotated[float, Field(ge=0.1, le=30)] | None = Field(
        default=None,
        description="Average the power of irregular or repeated angles onto this step, and give up the phase.",
    )

    @classmethod
    def recognizes(cls, file: PatternFile) -> bool:
        is_touchstone = re.search(r"^\s{0,9}#.{0,30}hz\s+[syz]\s|\[version\]", file.head, re.M)
        rows = (line for line in file.head.split("\n") if len(re.findall(r"\d+\.?\d*|nan", line[:300])) > 2)
        is_text = b"\0\0\0\0\0" not in file.signature[:2000]
        return (
            is_text
            and not is_touchstone
            and (sum(file.is_row(line) or file.resembles_row(line) for line in rows) > 3 or has_titles(file))
        )

    def read(self, file: PatternFile) -> FarField:
        if not self.columns and (options := _nsi(file.head)):
            return self.model_copy(update=options | self.model_dump(exclude_unset=True)).read(file)
        if self.columns and not any(set(pair) <= set(self.columns) for pair in ANGLES):
            raise InputError("`columns` must name theta and phi, elevation and phi, u and v, or az and el")
        labels = [label_of(each) for each in self.polarizations or ()]
        blocks = read_blocks(file, self.columns, labels)
        titles = [title for block in blocks for title in block.titles]
        parts = self._parts(file, self._with_units(file, blocks), labels)
        file.cursor = len(file.lines) - 1
        pair = next(
            (pair for pair in ANGLES if all(set(pair) <= set(each.variables) for each in parts)), None
        )
        if pair is None:
            raise file.error("its titles name no pair of angles; name them with the option `columns`", 0)
        if pair == ("az", "el") and not self.columns and "mount" not in self.model_fields_set:
            raise file.error(
                "its azimuth and elevation may be measured from broadside or round the z axis; for the first, add "
                "--option mount=az-el or el-az, and for the second, name them phi and elevation in `columns`",
                0,
            )
        notes: tuple[str, ...] = ()
        if (
            pair != ("u", "v")
            and not any(each.unit for each in titles if each.role in pair)
            and self._are_radians(blocks, parts, pair)
        ):
            parts = [
                Report(
                    each.variables | {name: np.degrees(each.variables[name]) for name in pair}, each.traces
                )
                for each in parts
            ]
            notes += ("The angles are taken to be in radians.",)
        data = _joined(parts, pair, self.step_deg)
        first, second = (data.variables[name] for name in pair)
        if pair[0] == "elevation":
            first = data.variables["theta"] = 90 - first
        values, facts = self._reading(file, titles, pair).field_of(data)
        facts["assumptions"] += notes
        return from_rows(
            first,
            second,
            values.conj() if self.conjugate else values,
            data.variables.get("freq"),
            angles=self.mount if pair == ("az", "el") else ANGLES[pair],
            **facts,
        )

    def _stated(self, key: str, block: Block, subject: str) -> str:
        """The unit that an option or else the header states."""
        return str(getattr(self, key)) if key in self.model_fields_set else stated_unit(block.header, subject)

    def _with_units(self, file: PatternFile, blocks: list[Block]) -> list[Block]:
        """The blocks, with units from the options, from the header, or from the sign of a gain."""
        stated = dict.fromkeys(_AXES, ("angle_unit", "angle|theta|phi")) | {"phase": ("phase_unit", "phase")}
        lowest: dict[str, float] = defaultdict(float)
        for block in blocks:
            for title, column in zip(block.titles, block.columns, strict=True):
                if (
                    title.role in ("power", "mag")
                    and title.words
                    and not title.unit
                    and not {"mag", "linear"} & set(title.words)
                ):
                    lowest[title.text] = min(lowest[title.text], column.min())
        scale = stated_unit(blocks[0].header, "unit|gain|value", "db|linear")
        is_decibels = scale == "db" or min(lowest.values(), default=0) < 0
        if (vague := list(lowest)) and not (scale or is_decibels):
            warn(
                f"{file.path.name}: '{vague[0][:80]}' states no unit and has no negative value, so it is taken as "
                "linear: a gain as a power, and a field as an amplitude; "
                "add (dB) or (linear) to its title, or use `columns`"
            )

        def settled(title: Title, column: FloatArray) -> Title:
            if title.role in stated:
                key, subject = stated[title.role]
                unit = self._stated(key, blocks[0], subject)
                return replace(title, unit=unit if key in self.model_fields_set else title.unit or unit)
            if title.role == "frequency":
                if not (
                    unit := (self.frequency_unit or "").lower()
                    or title.unit
                    or "hz" * bool(column.min() >= 1e6)
                ):
                    raise file.error(
                        'a frequency column needs its unit; add frequency_unit = "GHz" or the like', 0
                    )
                return replace(title, unit=unit)
            return (
                replace(title, role="db")
                if title.text in lowest and is_decibels and (scale or title.role == "power")
                else title
            )

        return [replace(each, titles=list(map(settled, each.titles, each.columns))) for each in blocks]

    def _are_radians(self, blocks: list[Block], parts: list[Report], pair: tuple[str, str]) -> bool:
        """Whether angles of no stated unit stay within 2π, and yet reach a multiple of π/2 or far in phi."""
        first, second = (np.concatenate([each.variables[name] for each in parts]) for name in pair)
        quarters = np.array([np.abs(first).max(), np.abs(second).max()]) / (np.pi / 2)
        is_round = np.any((np.abs(quarters - quarters.round()) < 2e-3) & (quarters > 0.9))
        is_wide = pair[1] == "phi" and np.ptp(second) > 1.5
        return bool(
            quarters.max() < 4.01
            and (is_round or is_wide)
            and not self._stated("angle_unit", blocks[0], "angle|theta|phi")
        )

    def _parts(self, file: PatternFile, blocks: list[Block], labels: list[str]) -> list[Report]:
        """A report for each block and polarization."""
        parts, names = [], []
        hertz = 0.0
        for block in blocks:
            file.cursor = block.line - 1
            require_whole(file, block.titles, "name it in `columns`")
            data = report(file, zip(block.titles, block.columns, strict=True))
            if "freq" not in data.variables and (
                hertz := self.frequency or header_frequency_hz(file, block.header) or hertz
            ):
                data.variables["freq"] = np.full(len(next(iter(data.traces.values()))), hertz)
            if (which := data.variables.pop("polarization", None)) is None:
                parts.append(data)
                names.append(block.label)
                continue
            meant = [read_title(each).component for each in labels]
            if self.polarizations or not self._is_pair(meant):
                meant = ["1", "2"]
            for at in np.unique(which):
                parts.append(data.rows(which == at))
                names.append(meant[int(at)])
        components = {key[1] for each in parts for key in each.traces}
        if len(components) > 1 or (own := components.pop()) == "total":
            return parts
        if own == "1" and all(names) and (set(names) <= {"1", "2"} or self._is_pair(names)):
            return [each.renamed(name) for each, name in zip(parts, names, strict=True)]
        frequencies = {tuple(np.unique(each.variables.get("freq", 0))) for each in parts}
        is_second = len(blocks) == 2 == len(parts) and len(frequencies) == 1 and not blocks[1].has_own_titles
        if is_second and "frequency" not in self.columns and (other := dict(iter(PAIRS)).get(own)):
            return [parts[0], parts[1].renamed(other)]
        return parts

    def _is_pair(self, names: list[str]) -> bool:
        """Whether labels name the components of one pair. A stated basis takes H and V as they come."""
        is_open = "basis" in self.model_fields_set
        return any(set(names) <= set(pair) and not (is_open and pair == ("h", "v")) for pair in PAIRS)

    def _reading(self, file: PatternFile, titles: list[Title], pair: tuple[str, str]) -> Reading:
        levels = {name: name for name in ("realized-gain", "directivity")}
        if any(word in ("dbi", "dbic", "dbil", "dbd") for each in titles for word in each.words):
            levels["gain"] = "over-isotropic"
        if any(each.unit in (*VOLTS, "volts") and each.unit and "perm" not in each.words for each in titles):
            levels["field"] = "volts"
        if "normalization" in self.model_fields_set:
            levels = dict.fromkeys(("field", "gain", "power", "normalized", *levels), self.normalization)
        pairs = (
            PAIRS | {("h", "v"): (self.mount,), ("az", "el"): (self.mount,)}
            if pair == ("az", "el")
            else PAIRS
        )
        if "basis" in self.model_fields_set:
            pairs = dict.fromkeys(PAIRS, (self.basis,))
            pairs["h", "v"] = ("phi-theta" if self.basis == "theta-phi" else self.basis,)
        return Reading(file.path.name, levels, self.normalization == "volts", pairs, is_table=True)


def _nsi(head: str) -> dict[str, Any] | None:
    """The options that an NSI2000 header settles."""
    if not (
        "nsi2000" in head
        and re.search(r"eprincipal: linear, tau = -?0[.,]0+ ", head)
        and re.search(r"\(deg\)\W+amp\W+phase.*data starts on next line", head)
    ):
        return None
    options: dict[str, Any] = {"angle_unit": "deg", "phase_unit": "deg"}
    if "th-phi; polarization: l2 eth-eph" in head and "theta(deg)" in head:
        options["columns"] = ["theta", "phi", "db1", "phase1"]
    elif "az/el; polarization: l2 az/el" in head and "azimuth(deg)" in head:
        options |= {"columns": ["az", "el", "db1", "phase1"], "basis": "az-el"}
    else:
        return None
    beams = re.findall(r"^\d+\s+(\d+[.,]\d+)\s+([mg]hz)", head, re.M)
    if len(beams) == 1:
        options["frequency"] = float(beams[0][0].replace(",", ".")) * HERTZ[beams[0][1]]
    return options


def _joined(parts: list[Report], pair: tuple[str, str], step_deg: float | None) -> Report:
    """One report: parts with the same traces follow one another, and the others stand side by side."""
    if len({frozenset(each.variables) for each in parts}) > 1:
        raise InputError("only some of its blocks state a frequency or a setting; state it for each")
    names = [*pair, *["freq"] * ("freq" in parts[0].variables)]
    groups: dict[frozenset[object], list[Report]] = defaultdict(list)
    for part in parts:
        groups[frozenset(part.traces)].append(part)
    whole = [
        Report(
            {name: np.concatenate([each.variables[name] for each in group]) for name in names},
            {key: np.concatenate([each.traces[key] for each in group]) for key in group[0].traces},
        )
        for group in groups.values()
    ]
    if step_deg:
        whole = [_binned(each, step_deg, pair) for each in whole]
    if len(whole) == 1:
        return whole[0]
    first, *others = (each.rows(np.lexsort(np.round(list(each.variables.values()), 2))) for each in whole)
    for other in others:
        places, own = (np.array(list(each.variables.values())) for each in (first, other))
        if first.traces.keys() & other.traces.keys():
            raise InputError("its blocks have different columns; export each with the same ones")
        if places.shape != own.shape or not np.allclose(places, own, atol=2e-3):
            raise InputError(
                "its two polarizations are at different angles; if it is not cut short, set step_deg to bin them"
            )
        first.traces.update(other.traces)
    return first


def _binned(data: Report, step_deg: float, pair: tuple[str, str]) -> Report:
    """The mean power at each multiple of the step, for a turntable whose angles jitter and repeat."""
    if pair == ("u", "v"):
        raise InputError("step_deg is for angles, not for u and v; remove it")
    rounded = np.array(list(data.variables.values()))
    rounded[:2] = np.round(rounded[:2] / step_deg) * step_deg + 0.0
    if pair[1] == "phi":
        rounded[1] %= 360
    places, which, counts = np.unique(rounded, axis=1, return_inverse=True, return_counts=True)
    traces = {
        (quantity, name, "mag"): np.sqrt(np.bincount(which.ravel(), np.abs(found[0]) ** 2) / counts)
        for quantity, name, _ in data.traces
        if (found := component(data.traces, quantity, name))
    }
    return Report(dict(zip(data.variables, places, strict=True)), traces)


@hookimpl
def tilebeam_pattern_readers() -> list[type[PatternReader]]:
    return [Table]
