"""What the page says besides the verdict, as plain text."""

import math
import shlex
from collections import Counter
from dataclasses import dataclass

import numpy as np

from tilebeam._base.units import SPEED_OF_LIGHT_M_S
from tilebeam._element.element_set import ElementSet
from tilebeam._element.frequencies import describe_range
from tilebeam._element.store import exact_content
from tilebeam._geometry.aperture import Aperture
from tilebeam._geometry.shape import Shape
from tilebeam._output.parts import describe_steering
from tilebeam._output.plots.tiles import outline
from tilebeam._output.result import Result
from tilebeam._output.summary import describe_aperture, describe_beams, describe_frequencies


@dataclass(frozen=True)
class Part:
    """A line of the bill of tiles. `drawing` is an SVG path within `rows` by `columns`."""

    name: str
    drawing: str
    rows: int
    columns: int
    size: str
    orientations: int
    count: int
    elements_each: int


def bill_of_tiles(result: Result) -> list[Part]:
    """A line for each part that has to be made, the largest first."""
    tiling, aperture = result.tiling, result.tiling.aperture
    # A tile can be turned but not flipped, and a quarter turn fits only a square lattice.
    turns = range(0, 4, 1 if math.isclose(aperture.dx_wavelengths, aperture.dy_wavelengths) else 2)
    forms: dict[str, dict[Shape, list[int]]] = {}
    for index, count in Counter(tiling.shape_index.tolist()).items():
        shape = tiling.shapes[index]
        turned = (Shape(shape.name, np.argwhere(np.rot90(shape.mask, turn))) for turn in turns)
        form = min(turned, key=lambda each: each.cells)
        forms.setdefault(shape.name, {}).setdefault(form, []).append(count)
    parts = [
        _part(f"{name}, form {n}" if len(own) > 1 else name, form, counts, aperture)
        for name, own in forms.items()
        for n, (form, counts) in enumerate(own.items(), start=1)
    ]
    return sorted(parts, key=lambda part: (-part.elements_each, part.name))


def _part(name: str, shape: Shape, counts: list[int], aperture: Aperture) -> Part:
    rows, columns = shape.mask.shape
    loops = map(np.asarray, outline(shape.mask).to_polygons())
    drawing = "".join("M" + "L".join(f"{x:g} {rows - y:g}" for x, y in loop) + "Z" for loop in loops)
    scale, unit = (
        (1e3 * SPEED_OF_LIGHT_M_S / aperture.frequency_hz, "mm") if aperture.frequency_hz else (1, "λ")
    )
    width, height = columns * aperture.dx_wavelengths * scale, rows * aperture.dy_wavelengths * scale
    size = f"{round(width, 2):g} × {round(height, 2):g} {unit}"
    return Part(name, drawing, rows, columns, size, len(counts), sum(counts), shape.size)


def array_facts(result: Result) -> dict[str, str]:
    spec, aperture = result.spec, result.tiling.aperture
    bits = spec.feed_keys.phase_bits
    return {
        "Aperture": describe_aperture(aperture),
        "Spacing": f"{aperture.dx_wavelengths:.4g} λ along x, {aperture.dy_wavelengths:.4g} λ along y",
        "Tile family": spec.tiles_keys.family,
        "Feed": spec.feed_keys.kind + (f", with {bits}-bit phases" if bits else ""),
        "Steering": describe_steering(result.operation.nominal).replace("a", "A", 1),
        "Beams": describe_beams(result),
        "Frequency": describe_frequencies(result),
    }


def element_facts(result: Result) -> dict[str, str]:
    radiators = result.operation.nominal.radiators
    facts = {
        "Element": radiators.description,
        "Original element": result.original.element if result.original else "",
        "Patterns": "One for all elements"
        if radiators.index is None
        else f"{len(radiators.patterns)}, by position",
        "Realized gain": "Known"
        if radiators.is_realized_gain
        else "Unknown: the data does not fix the incident power",
        "Polarization": "Both complex components" if radiators.is_polarized else "Unknown: total power only",
        "Coupling": "S-parameters are known" if radiators.coupling else "No S-parameters",
    }
    if data := _element_set(result):
        known_hz = data.far_field.frequencies_hz
        facts["Data for"] = describe_range(known_hz) if known_hz else ""
        facts |= {"Source": data.far_field.source, "Provenance": data.far_field.provenance}
    return facts


def search_facts(result: Result) -> dict[str, str]:
    if not (search := result.search):
        return {}
    passed = sum(run.passed for run in search.runs)
    met = f", of which {passed} met the requirements" if result.verdict.results else ""
    return {
        "Optimizer": f"{search.optimizer}, for {result.spec.tables.objective}",
        "Effort": f"{search.evaluations:,} tilings scored in {search.seconds:.1f} s",
        "Runs": f"{len(search.runs)}{met}" if len(search.runs) > 1 else "",
        "Seed": str(search.seed),
        "Remark": str(search.best_run.details.get("remark") or ""),
    }


def commands(result: Result) -> list[str]:
    """Quoted for a POSIX shell."""
    return [shlex.join(words) for words in result.commands]


def _element_set(result: Result) -> ElementSet | None:
    """The far-field data behind the element, where it is made of any."""
    content = exact_content(result.element, result.tiling.aperture)
    return content if isinstance(content, ElementSet) else None
