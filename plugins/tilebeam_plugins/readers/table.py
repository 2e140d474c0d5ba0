"""Any table of samples, such as a chamber's, whose columns the user names."""

import re
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from tilebeam.farfield import FarField, PatternFile, PatternReader
from tilebeam.plugin import ComplexArray, FloatArray, Frequency, InputError, hookimpl, suggest, warn
from tilebeam_plugins.readers._columns import HERTZ, amplitude_of_power, component, from_rows, split_cells
from tilebeam_plugins.readers._titles import options_from_header

_ANGLES = {("theta", "phi"): "theta-phi", ("u", "v"): "uv", ("az", "el"): "az-el"}
_ROLES = (
    *(name for pair in _ANGLES for name in pair),
    *(part + number for part in ("re", "im", "mag", "db", "power", "phase") for number in "12"),
    *("total_db", "total_power", "frequency", "polarization", "skip"),
)
_Columns = dict[str, FloatArray]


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

    columns: Annotated[list[str], BeforeValidator(_roles)] = Field(default_factory=list)
    basis: Literal["theta-phi", "ludwig3", "circular", "circular-grid", "az-el", "el-az"] = "theta-phi"
    mount: Literal["az-el", "el-az"] = "az-el"
    angle_unit: Literal["deg", "rad"] = "deg"
    phase_unit: Literal["deg", "rad"] = "deg"
    frequency_unit: (
        Annotated[Literal["hz", "khz", "mhz", "ghz"], BeforeValidator(lambda v: str(v).lower())] | None
    ) = None
    frequency: Frequency | None = None
    normalization: Literal["realized-gain", "gain", "directivity", "over-isotropic", "volts", "relative"] = (
        "relative"
    )
    conjugate: bool = False
    polarizations: tuple[str | float, str | float] | None = None
    step_deg: Annotated[float, Field(ge=0.1, le=30)] | None = None

    @classmethod
    def recognizes(cls, file: PatternFile) -> bool:
        is_touchstone = re.search(r"^\s{0,9}#.{0,30}hz\s+[syz]\s|\[version\]", file.head, re.M)
        rows = (line for line in file.head.split("\n") if len(re.findall(r"\d[\d.,]*", line[:300])) > 2)
        is_text = b"\0\0\0\0\0" not in file.signature[:2000]
        return is_text and not is_touchstone and sum(file.is_row(line) for line in rows) > 3

    def read(self, file: PatternFile) -> FarField:
        if self.columns:
            return self._read(file)
        if options := options_from_header(file):
            return self.model_copy(update=options | self.model_dump(exclude_unset=True))._read(file)
        line = next((number for number, line in enumerate(file.lines, 1) if file.is_row(line)), 1)
        raise file.error(
            "this is a table, but its format and columns are not known; name them, as in --option "
            "columns=theta,phi,db1,phase1,db2,phase2 or under [element.reader], with their units and basis",
            line,
        )

    def _read(self, file: PatternFile) -> FarField:
        pair = next((pair for pair in _ANGLES if set(pair) <= set(self.columns)), None)
        if pair is None:
            raise InputError("`columns` must name theta and phi, u and v, or az and el")
        if "frequency" in self.columns and not self.frequency_unit:
            raise InputError('a frequency column needs its unit; add frequency_unit = "GHz" or the like')
        blocks = self._blocks(file)
        if len(blocks) > 1 and ("frequency" in self.columns or len(blocks) > 2 or self._has("2", "total")):
            blocks = [{name: np.concatenate([each[name] for each in blocks]) for name in blocks[0]}]
        if "polarization" in self.columns:
            whole = {name: np.concatenate([each[name] for each in blocks]) for name in blocks[0]}
            blocks = [
                {name: column[whole["polarization"] == at] for name, column in whole.items()} for at in (0, 1)
            ]
        samples = [self._samples(block, pair) for block in blocks if len(block[pair[0]])]
        places, values, has_phase = samples[0]
        if len(samples) == 2:
            # The second block holds the second component, at the same places.
            other, second, _ = samples[1]
            order, other_order = np.lexsort(places), np.lexsort(other)
            if places.shape != other.shape or not np.allclose(
                places[:, order], other[:, other_order], atol=2e-3
            ):
                raise InputError(
                    "its two polarizations are at different angles; if it is not cut short, set step_deg to "
                    "bin them"
                )
            places, values = places[:, order], np.stack([values[0, order], second[0, other_order]])
        is_single = len(samples) == 1 and not self._has("2", "total")
        if is_single:
            warn(
                f"{file.path.name} has one polarization only, and the other is taken to be zero; export both"
            )
        return from_rows(
            places[0],
            places[1],
            values.conj() if self.conjugate else values,
            places[2] if places[2].any() else None,
            angles=self.mount if pair == ("az", "el") else _ANGLES[pair],
            basis=self.basis,
            has_phase=has_phase,
            normalization=self.normalization,
            assumptions=("The table has one polarization, and the other is taken to be zero.",) * is_single,
        )

    def _has(self, *marks: str) -> bool:
        return any(mark in role for role in self.columns for mark in marks)

    def _blocks(self, file: PatternFile) -> list[_Columns]:
        """Each run of rows between lines of text."""
        used = [at for at, role in enumerate(self.columns) if role != "skip"]
        count = len(self.columns)
        if self._has("skip", "polarization"):
            self._keep_numbers(file, used)
            count = len(used)
        blocks = []
        while (line := file.peek()) is not None:
            if file.holds(line, count) or _is_spoilt_row(file, line, count):
                blocks.append(dict(zip((self.columns[at] for at in used), file.rows(count).T, strict=True)))
            else:
                file.cursor += 1
        if not blocks:
            raise file.error(f"no row has the {len(self.columns)} columns that `columns` names; check it", 0)
        file.cursor -= 1
        return blocks

    def _keep_numbers(self, file: PatternFile, used: list[int]) -> None:
        """Drop the skipped cells from each row, and turn its polarization into 0 or 1."""
        labels = [_label(each) for each in self.polarizations or ()]
        first_angle = next(at for at in used if any(self.columns[at] in pair for pair in _ANGLES))
        for number, line in enumerate(file.lines):
            cells = (
                line.split()
                if len(line.split()) == len(self.columns) and ";" not in line
                else split_cells(line)
            )
            if len(cells) != len(self.columns) or not file.is_row(cells[first_angle]):
                continue
            if "polarization" in self.columns:
                at = self.columns.index("polarization")
                label = _label(cells[at])
                if label not in labels and len(labels) == 2:
                    raise file.error(
                        f"'{label}' is a third polarization, after {' and '.join(labels)}", number + 1
                    )
                labels += [label] * (label not in labels)
                cells[at] = str(labels.index(label))
            file.lines[number] = " ".join(cells[at].rstrip(",").replace(",", ".") for at in used)

    def _samples(self, block: _Columns, pair: tuple[str, str]) -> tuple[FloatArray, ComplexArray, bool]:
        """The (first, second, frequency) of each row, its two components, and whether they have a phase."""
        scale = 180 / np.pi if self.angle_unit == "rad" and pair != ("u", "v") else 1.0
        hertz = (
            block["frequency"] * HERTZ[self.frequency_unit or ""]
            if "frequency" in block
            else self.frequency or 0.0
        )
        places = np.stack(np.broadcast_arrays(scale * block[pair[0]], scale * block[pair[1]], hertz))
        one, other, total = (self._component(block, name) for name in ("{}1", "{}2", "total_{}"))
        if total and not (one and other):
            one, other = total, None
        if one is None or (other is None and self._has("2")):
            raise InputError("`columns` must give each component as re and im, or as mag, db or power")
        values = np.stack([one[0], other[0] if other else 0 * one[0]])
        if total and other and self.normalization != "volts":
            # The components beside a gain are often a field, in a unit of its own.
            values = values * np.abs(total[0]) / np.maximum(np.linalg.norm(values, axis=0), 1e-300)
        if self.step_deg:
            return *_binned(places, values, self.step_deg, pair), False
        return places, values, one[1] and (other is None or other[1])

    def _component(self, block: _Columns, name: str) -> tuple[ComplexArray, bool] | None:
        parts = {
            part: block[name.format(part)]
            for part in ("re", "im", "mag", "phase")
            if name.format(part) in block
        }
        if name.format("db") in block:
            parts["mag"] = 10 ** (block[name.format("db")] / 20)
        elif name.format("power") in block:
            parts["mag"] = amplitude_of_power(block[name.format("power")], name.format("power"))
        if "phase" in parts and self.phase_unit == "deg":
            parts["phase"] = np.radians(parts["phase"])
        return component(parts)


def _is_spoilt_row(file: PatternFile, line: str, count: int) -> bool:
    """Whether a line is a row but for one cell, and good rows follow. It must draw an error, not pass for a title."""
    cells = split_cells(line)
    numbers = sum(file.holds(cell, 1) for cell in cells) if len(cells) in (count - 1, count) else 0
    has_gap = len(cells) == count or re.search(r"[,;\t] *[,;\t]|^[,;]|[,;]$", line)
    following = file.lines[file.cursor + 1 : file.cursor + 2]
    return numbers == count - 1 > 1 and bool(has_gap and following) and file.holds(following[0], count)


def _label(cell: str | float) -> str:
    try:
        return f"{float(str(cell).replace(',', '.')):g}"
    except ValueError:
        return str(cell).casefold()


def _binned(
    places: FloatArray, values: ComplexArray, step_deg: float, pair: tuple[str, str]
) -> tuple[FloatArray, ComplexArray]:
    """The mean power at each multiple of the step, for a turntable whose angles jitter and repeat."""
    if pair == ("u", "v"):
        raise InputError("step_deg is for angles, not for u and v; remove it")
    rounded = np.vstack([np.round(places[:2] / step_deg) * step_deg + 0.0, places[2]])
    if pair == ("theta", "phi"):
        rounded[1] %= 360
    places, which, counts = np.unique(rounded, axis=1, return_inverse=True, return_counts=True)
    power = np.stack([np.bincount(which.ravel(), np.abs(each) ** 2) for each in values]) / counts
    return places, np.sqrt(power).astype(complex)


@hookimpl
def tilebeam_pattern_readers() -> list[type[PatternReader]]:
    return [Table]
