"""What the page says besides the verdict, as plain text."""

import shlex
from collections import Counter
from dataclasses import dataclass

import numpy as np

from tilebeam._element.element_set import ElementSet, describe_range
from tilebeam._element.sampled_model import FarFieldModel
from tilebeam._element.store import StoredElements
from tilebeam._output.plots.tiles import outline
from tilebeam._output.summary import describe_aperture, describe_beams, describe_frequencies
from tilebeam._result import Result
from tilebeam._units import SPEED_OF_LIGHT_M_S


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
    elements_each: str
    elements: int


def bill_of_tiles(result: Result) -> list[Part]:
    """A line for each name of shape, the largest first."""
    tiling, aperture = result.tiling, result.tiling.aperture
    names, parts = tiling.shape_names, []
    for name, count in Counter(names).items():
        own = np.array([each == name for each in names])
        shapes = [tiling.shapes[index] for index in dict.fromkeys(tiling.shape_index[own].tolist())]
        rows, columns = shapes[0].mask.shape
        loops = outline(shapes[0].mask).to_polygons()
        drawing = "".join("M" + "L".join(f"{x:g} {rows - y:g}" for x, y in loop) + "Z" for loop in loops)
        width, height = columns * aperture.dx_wavelengths, rows * aperture.dy_wavelengths
        scale, unit = (
            (1e3 * SPEED_OF_LIGHT_M_S / aperture.frequency_hz, "mm") if aperture.frequency_hz else (1, "λ")
        )
        size = f"{round(width * scale, 2):g} × {round(height * scale, 2):g} {unit}"
        each = ", ".join(map(str, sorted({shape.size for shape in shapes})))
        parts.append(
            Part(name, drawing, rows, columns, size, len(shapes), count, each, int(tiling.sizes[own].sum()))
        )
    return sorted(parts, key=lambda part: (-part.elements / part.count, part.name))


def array_facts(result: Result) -> dict[str, str]:
    spec, aperture = result.spec, result.tiling.aperture
    bits = spec.feed_keys.phase_bits
    return {
        "Aperture": describe_aperture(aperture),
        "Spacing": f"{aperture.dx_wavelengths:.4g} λ along x, {aperture.dy_wavelengths:.4g} λ along y",
        "Tile family": spec.tiles_keys.family,
        "Feed": spec.feed_keys.kind + (f", with {bits}-bit phases" if bits else ""),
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
    element = result.element
    if isinstance(element, FarFieldModel):
        return element._element_set(result.tiling.aperture)
    if isinstance(element, StoredElements) and isinstance(element._content, ElementSet):
        return element._content
    return None
