"""What the page says besides the verdict, as plain text."""

import shlex
from collections import Counter
from dataclasses import dataclass

import numpy as np

from tilebeam._base.units import SPEED_OF_LIGHT_M_S
from tilebeam._element.element_set import ElementSet
from tilebeam._element.frequencies import describe_range
from tilebeam._element.store import exact_content
from tilebeam._geometry.aperture import Aperture, is_regular, lattice_of
from tilebeam._geometry.lattice import POINTS_PER_PITCH
from tilebeam._geometry.shape import Shape, form, true_cells, whole
from tilebeam._output.parts import describe_steering
from tilebeam._output.result import Result
from tilebeam._output.summary import describe_aperture, describe_beams, describe_frequencies


@dataclass(frozen=True)
class Part:
    """A line of the bill of tiles. `drawing` is an SVG path within `width` by `height`, in pitches."""

    name: str
    drawing: str
    width: float
    height: float
    size: str
    orientations: int
    count: int
    elements_each: int
    is_clipped: bool


def bill_of_tiles(result: Result) -> list[Part]:
    """A line for each part that has to be made, the largest first; and then for each size that it is clipped to."""
    tiling, aperture = result.tiling, result.tiling.aperture
    lattice = lattice_of(aperture)
    # A tile can be turned but not flipped, and by less than a half turn only among square or equilateral cells.
    turns = range(0, lattice.turns, 1 if is_regular(aperture) else lattice.turns // 2)
    forms: dict[str, dict[Shape, dict[int, Counter[Shape]]]] = {}
    for index, count in Counter(tiling.shape_index.tolist()).items():
        shape, cells = tiling.shapes[index], true_cells(whole(tiling.shapes[index]))
        turned = [Shape(shape.name, lattice.cornered(lattice.turned(cells, n)), lattice.name) for n in turns]
        part = min(turned, key=form)
        forms.setdefault(shape.name, {}).setdefault(part, {}).setdefault(shape.size, Counter())[
            turned[0]
        ] += count
    named = [
        (f"{name}, form {n}" if len(own) > 1 else name, part, sizes)
        for name, own in forms.items()
        for n, (part, sizes) in enumerate(own.items(), start=1)
    ]
    return [
        _part(name, part, size, sizes[size], aperture)
        for name, part, sizes in sorted(named, key=lambda each: (-each[1].size, each[0]))
        for size in sorted(sizes, reverse=True)
    ]


def _part(name: str, shape: Shape, elements: int, counts: Counter[Shape], aperture: Aperture) -> Part:
    pitch = np.array([aperture.dx_wavelengths, aperture.dy_wavelengths])
    loops = [
        loop / POINTS_PER_PITCH * pitch / pitch.max()
        for loop in lattice_of(aperture).outline(true_cells(shape))
    ]
    (left, _), (_, top), span = (each(np.vstack(loops), axis=0) for each in (np.min, np.max, np.ptp))
    drawing = "".join(
        "M" + "L".join(f"{x - left:.4g} {top - y:.4g}" for x, y in loop) + "Z" for loop in loops
    )
    scale, unit = (
        (1e3 * SPEED_OF_LIGHT_M_S / aperture.frequency_hz, "mm") if aperture.frequency_hz else (1, "λ")
    )
    width, height = span * pitch.max() * scale
    size = f"{round(width, 2):g} × {round(height, 2):g} {unit}"
    return Part(
        name, drawing, span[0], span[1], size, len(counts), counts.total(), elements, elements < shape.size
    )


def array_facts(result: Result) -> dict[str, str]:
    spec, aperture = result.spec, result.tiling.aperture
    bits = spec.feed_keys.phase_bits
    return {
        "Aperture": describe_aperture(aperture),
        "Spacing": f"{aperture.dx_wavelengths:.4g} λ along x, {aperture.dy_wavelengths:.4g} λ along y"
        + ", between columns and between rows" * lattice_of(aperture).is_staggered,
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
