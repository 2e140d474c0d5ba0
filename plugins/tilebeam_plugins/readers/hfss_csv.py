"""An HFSS report exported as CSV or text, long or wide. Only the column titles say what it holds."""

import re
import unicodedata
from dataclasses import replace
from typing import ClassVar

import numpy as np
from pydantic import Field

from tilebeam.farfield import FarField, PatternFile, PatternReader
from tilebeam.plugin import FloatArray, InputError, hookimpl, suggest
from tilebeam_plugins.readers._blocks import keep_numbers
from tilebeam_plugins.readers._field import GAINS, Reading
from tilebeam_plugins.readers._rows import from_rows
from tilebeam_plugins.readers._titles import Title, read_title, split_cells, split_titles
from tilebeam_plugins.readers._traces import Report, find_titles, header_frequency_hz, report

_QUANTITY = r"(re|realizedgain|gain|dir)(?:ectivity)?(theta|phi|total|[lr]hcp|l3x|l3y|x|y|z|(co|cross)polar)"
_TRACE = re.compile(rf"([\w*]+\(){{0,2}}{_QUANTITY}\)*(_\d+)?")
_IMAGINARY = re.compile(r"(?<=[\d.]) *([-+]) *([\d.]+(?:e[-+]?\d+)?) ?[ij]\b", re.IGNORECASE)
_SWEEPS = ("theta", "phi", "freq")


class HfssCsv(PatternReader):
    """Ansys HFSS far-field report (.csv), in the long or the wide layout."""

    name: ClassVar[str] = "hfss-csv"

    select: dict[str, float] = Field(
        default_factory=dict, description="Picks a variation, as in { Wb = 400 }."
    )
    companion: str | None = Field(
        default=None, description="A second report, beside the first, whose columns are added."
    )

    @classmethod
    def recognizes(cls, file: PatternFile) -> bool:
        return any(_is_titles(line) for line in file.head.split("\n", 40)[:40])

    def read(self, file: PatternFile) -> FarField:
        data = _report(file)
        variables, traces = data.variables, data.traces
        if self.companion:
            other = _report(PatternFile(file.path.parent / self.companion))
            shared = variables.keys() & other.variables.keys()
            if not all(np.array_equal(variables[name], other.variables[name]) for name in shared):
                raise file.error(
                    f"{self.companion} has other rows; export both reports with the same sweeps", 0
                )
            variables, traces = other.variables | variables, other.traces | traces
        data = Report(variables, traces).rows(self._one_variation(variables))
        values, facts = Reading(file.path.name, GAINS | {"field": "volts"}).field_of(data)
        theta_deg, phi_deg = data.variables["theta"], data.variables["phi"]
        return from_rows(theta_deg, phi_deg, values, data.variables.get("freq"), **facts)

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
    return bool(has_trace and re.search(r"(theta|phi|freq|az|azimuth|el|elevation) ?\[\w*\]", line[:4000]))


def _report(file: PatternFile) -> Report:
    line, header = find_titles(file, _is_titles)
    at = file.cursor
    file.skip_titles()
    below = [each for each in file.lines[at : file.cursor] if "=" in each]
    texts = split_titles(line, len((file.peek() or "").split()))
    if not texts:
        raise file.error("its titles cannot be told apart; export the report as CSV", at)
    texts = _split_complex(file, _with_settings(file, texts, below, at))
    titles: list[Title] = []
    has_trace = False
    for text in texts:
        titles.append(_title(unicodedata.normalize("NFKC", text), has_trace))
        has_trace |= titles[-1].is_trace
    if any(each.role == "skip" for each in titles) and not file.holds(file.peek() or "", len(titles)):
        keep_numbers(file, titles, [])
        titles = [each for each in titles if each.role != "skip"]
    columns = file.rows(len(titles)).T
    file.expect_end()
    end, file.cursor = file.cursor, at
    data = report(file, zip(titles, columns, strict=True))
    if missing := [name for name in _SWEEPS[:2] if name not in data.variables]:
        if any(read_title(name).role in ("az", "el") for name in data.variables):
            raise file.error(
                "this is an HFSS report over azimuth and elevation, and its titles do not say which is over "
                "which; set the infinite sphere's definition to Theta-Phi and export it again, or read it "
                "with --format table and the options `columns` and `mount`"
            )
        raise file.error(f"it does not give {missing[0]}; export the report with all values of theta and phi")
    if "freq" not in data.variables and (hertz := header_frequency_hz(file, header)):
        data.variables["freq"] = np.full(len(data.variables["theta"]), hertz)
    file.cursor = end - 1
    return data


def _title(text: str, follows_trace: bool) -> Title:
    """A design variable may have any name, so only HFSS's own names count as sweeps and traces."""
    title, name = read_title(text), re.split(r"\s*\[|\s+-\s|\s+\(", text[:2000].lower())[0]
    if name in _SWEEPS:
        return title
    if _TRACE.fullmatch(name) and title.is_trace and not any(map(str.isalpha, title.unknown)):
        return replace(title, unit=title.unit or "rad" * name.startswith("cang"))
    # Design variables come first; later columns that are not known are other results.
    if follows_trace or "(" in name or title.settings or title.role == "skip":
        return Title(text, "skip")
    return Title(text, name, quantity="")


def _with_settings(file: PatternFile, titles: list[str], below: list[str], at: int) -> list[str]:
    """A text report prints each trace's settings under its title."""
    traces = [number for number, title in enumerate(titles) if re.search(_QUANTITY, title.lower())]
    for line in below:
        settings = re.split(r"\s{2,}|\t", line.strip())
        if len(settings) not in (1, len(traces)) or len(
            set(names := re.findall(r"(\w+)=", settings[0]))
        ) < len(names):
            raise file.error(
                "this is an HFSS text report, and its settings cannot be matched to its columns; export the "
                "report as CSV",
                at,
            )
        for number, setting in zip(traces, settings * len(traces), strict=False):
            titles[number] += f" - {setting}"
    return titles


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


@hookimpl
def tilebeam_pattern_readers() -> list[type[PatternReader]]:
    return [HfssCsv]
