"""Exporting a design in the formats that are asked for."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from tilebeam._base.claims import holding_claims
from tilebeam._base.errors import InputError, suggest
from tilebeam._base.units import format_frequency
from tilebeam._output.exports.directions import beams_from, read_beams
from tilebeam._output.exports.dxf import dxf_obstacle, write_dxf
from tilebeam._output.exports.far_field import MOST, MOST_UNASKED, Sampling, Sphere
from tilebeam._output.exports.hfss import hfss_obstacle, write_sources
from tilebeam._output.exports.hfss import source_names as name_sources
from tilebeam._output.exports.matlab import write_mat
from tilebeam._output.exports.source import Source, choose_frequency
from tilebeam._output.exports.tables import write_beams, write_element_beams, write_tiles
from tilebeam._output.folder import refuse_folder
from tilebeam._output.parts import describe_steering
from tilebeam._output.summary import format_direction, misses
from tilebeam._pattern.survey import survey
from tilebeam._studies.assess import with_yield
from tilebeam._studies.finished import Design, load

FILES = {
    "tiles": "tiles.csv",
    "beams": "beams.csv",
    "element-beams": "element-beams.csv",
    "hfss": "hfss-sources.csv",
    "dxf": "layout.dxf",
    "mat": "design.mat",
    "ffd": "far-field.ffd",
    "cut": "far-field.cut",
}


@dataclass(frozen=True, kw_only=True)
class Export:
    """What `export` did. `files` has the path of each format written, and `skipped` the reason for each other.

    `frequency_hz` is the frequency that was used, and `notes` are for the user.
    """

    files: dict[str, Path]
    skipped: dict[str, str]
    frequency_hz: float | None
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "files": {name: str(path) for name, path in self.files.items()},
            "skipped": dict(self.skipped),
            "frequency_hz": self.frequency_hz,
            "notes": list(self.notes),
        }


@holding_claims()
def export(
    design: Design | str | os.PathLike[str],
    folder: str | os.PathLike[str],
    *,
    formats: Sequence[str] = (),
    frequency: float | str | None = None,
    beams: Iterable[Sequence[float]] | str | os.PathLike[str] | None = None,
    phase_bits: int | None = None,
    element_phase_bits: int | None = None,
    source_names: str | None = None,
    step_deg: float | None = None,
    force: bool = False,
) -> Export:
    """Write a design, or a run's folder, for other tools.

    The formats are "tiles", "beams", "hfss", "dxf", "mat", "ffd" and "cut". By default all are written that can
    be; one that is named and cannot be is an error. `frequency`, in hertz or as text with a unit, is for a design
    that has none. `beams` are the beam table's (theta_deg, phi_deg) pairs, or a CSV file of them.
    `source_names` is a pattern for the HFSS sources, which by default are the design's imported ports.
    Where the elements have phases of their own, "beams" brings "element-beams" with it.
    """
    named, place = list(dict.fromkeys([formats] if isinstance(formats, str) else formats)), Path(folder)
    _refuse_bad_options(named, step_deg, phase_bits=phase_bits, element_phase_bits=element_phase_bits)
    result = (design if isinstance(design, Design) else load(design))._result
    known, operation = (
        choose_frequency(result, frequency),
        result.operation.with_bits(phase_bits, element_phase_bits),
    )
    operation.nominal.refuse_element_options(element_phase_bits=element_phase_bits)
    if beams is None:
        directions = tuple(dict.fromkeys(scan.axis for scan in operation.scans))
    else:
        directions = read_beams(Path(beams)) if isinstance(beams, str | os.PathLike) else beams_from(beams)
    source = Source(result, known[0] if known else None, operation, directions, source_names, step_deg)

    wanted = named or [name for name in FILES if name != "element-beams"]
    if "beams" in wanted and operation.nominal.has_element_phases:
        wanted = list(dict.fromkeys([*wanted, "element-beams"]))
    skipped = {name: why for name in wanted if (why := _obstacle(name, source, asked=bool(named)))}
    if named and skipped:
        raise InputError("--format {} cannot be written: {}".format(*next(iter(skipped.items()))))
    files = {name: place / FILES[name] for name in wanted if name not in skipped}
    # Nothing is written until all is known to be in order.
    if "hfss" in files:
        name_sources(source)
    refuse_folder(place, force=force, names=[path.name for path in files.values()])

    sphere = cache(lambda: Sphere(source))
    writers: dict[str, Callable[[Source, Path], list[str]]] = {
        "tiles": write_tiles,
        "beams": write_beams,
        "element-beams": write_element_beams,
        "hfss": write_sources,
        "dxf": write_dxf,
        "mat": write_mat,
        "ffd": lambda _, path: sphere().write_ffd(path),
        "cut": lambda _, path: sphere().write_cut(path),
    }
    notes = _design_notes(source, known, files)
    for name, path in files.items():
        notes += writers[name](source, path)
    if left := [
        name for name in FILES.values() if place / name not in files.values() and (place / name).exists()
    ]:
        notes.append(f"Left as they were, from an earlier export: {', '.join(left)}.")
    return Export(
        files=files, skipped=skipped, frequency_hz=source.frequency_hz, notes=list(dict.fromkeys(notes))
    )


def _refuse_bad_options(formats: list[str], step_deg: float | None, **depths: int | None) -> None:
    for name in formats:
        if name not in FILES:
            raise InputError(f"--format {name} is not a format; {suggest(str(name), FILES)}")
    for name, bits in depths.items():
        if bits is not None and bits not in range(1, 17):
            flag = "--" + name.replace("_", "-")
            raise InputError(f"{flag} {bits} will not do; give a whole number of bits from 1 to 16")
    if step_deg is not None and not (
        1e-3 <= step_deg <= 45 and abs(90 / step_deg - round(90 / step_deg)) < 1e-6
    ):
        raise InputError(
            f"--step-deg {step_deg:g} will not do; give a step that divides 90°, such as 0.25 or 1"
        )


def _obstacle(name: str, source: Source, *, asked: bool) -> str | None:
    """Why a format cannot be written, and how to get it."""
    if name == "hfss":
        return hfss_obstacle(source)
    if name == "element-beams" and not source.condition.has_element_phases:
        return 'with feed.element_steering = "none", the elements have no phases of their own; use --format beams'
    if name not in ("ffd", "cut"):
        return dxf_obstacle(source) if name == "dxf" else None
    sampling = Sampling.of(source)
    size = f"sampled {sampling}, it would take up to {sampling.directions / 20_000:,.0f} MB"
    if sampling.directions > MOST:
        return f"{size}; give a coarser --step-deg"
    if sampling.directions > MOST_UNASKED and not asked and not source.step_deg:
        return f"{size}; ask for it with --format {name}, or give a coarser --step-deg"
    return None


def _design_notes(source: Source, frequency: tuple[float, str] | None, files: dict[str, Path]) -> list[str]:
    result, notes = source.result, []
    if source.operation is not result.operation:
        # Other phase shifters make another design, whose verdict the stored one does not give.
        verdict = survey(result.model, source.operation, result.verdict.requirements, extras=False)
        result = with_yield(replace(result, verdict=verdict, known_operation=source.operation))
    if missed := misses(result):
        notes.append(f"As exported, the design misses {', '.join(missed)}.")
    if frequency:
        notes.append(f"The frequency is {format_frequency(frequency[0])}, from {frequency[1]}.")
    if set(files) - {"beams", "element-beams", "dxf"}:
        bits = f", with {source.condition.phase_bits}-bit phases" if source.condition.phase_bits else ""
        if source.condition.has_element_phases:
            bits = f", with {describe_steering(source.condition)}"
        notes.append(
            f"Weights and fields are for the design's beam at {format_direction(source.condition.beam)}{bits}."
        )
    return notes
