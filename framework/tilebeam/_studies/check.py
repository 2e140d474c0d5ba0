"""Judging a design that exists already."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tilebeam._base.errors import InputError
from tilebeam._covers.layout import fit_layout, read_layout
from tilebeam._covers.rules import shape_caps
from tilebeam._geometry.aperture import Aperture
from tilebeam._geometry.tiling import Layout, Tiling
from tilebeam._output.result import Original, Result
from tilebeam._pattern.feed import feed_weights
from tilebeam._pattern.survey import survey
from tilebeam._spec.build import build_aperture, build_family, build_operation
from tilebeam._spec.examples import example_names
from tilebeam._spec.spec import Spec, SpecLike
from tilebeam._studies.assess import assess, plugins_used, with_yield
from tilebeam._studies.finished import Design, load

ElementLike = str | os.PathLike[str] | Mapping[str, Any]
LayoutLike = str | os.PathLike[str] | ArrayLike | Tiling


def check(
    source: Design | SpecLike,
    *,
    layout: LayoutLike | None = None,
    element: ElementLike | None = None,
) -> Design:
    """Judge a design again, with its own element or with another. Nothing is written.

    `source` is a `Design`, a run's folder or its design.nc; or, with `layout`, it is a spec. `layout` is a
    CSV file, a grid of tile numbers or a `Tiling`.
    `element` is a pattern file, the name of a bundled element or of a model, or an `[element]` table.
    """
    if layout is None:
        result = _stored(source)
    elif isinstance(source, Design) or is_run(source):
        raise InputError("a finished design has its own layout; give --layout with a spec instead")
    else:
        result = _from_layout(Spec.load(source), layout, element)
    # A spec whose own element cannot judge it has no "before" to show, so it was built with the new one.
    if layout is None or (element is not None and result.spec.folders.get("element") is None):
        result = _judge_again(result, element)
    # No command could give again what was only ever in memory.
    is_in_memory = isinstance(source, Design | Mapping) or not isinstance(layout, str | os.PathLike | None)
    words = [] if is_in_memory else ["tilebeam", "check", str(source)]
    for flag, value in (("--layout", layout), ("--element", element)):
        words += [flag, os.fspath(value)] if words and isinstance(value, str | os.PathLike) else []
    return Design(replace(result, commands=(*result.commands, tuple(words)) if words else result.commands))


def is_run(source: SpecLike) -> bool:
    """Whether this names a stored design rather than a spec."""
    if isinstance(source, Mapping):
        return False
    return os.path.isfile(Path(source, "design.nc")) or Path(source).suffix.casefold() == ".nc"


def _stored(source: Design | SpecLike) -> Result:
    if isinstance(source, Design):
        return source._result
    if isinstance(source, Mapping) or (
        not is_run(source) and (os.path.isfile(source) or source in example_names())
    ):
        name = "this" if isinstance(source, Mapping) else source
        raise InputError(f"{name} is a spec, which has no layout; add --layout CSV, or name a run's folder")
    return load(source)._result


def _from_layout(spec: Spec, layout: LayoutLike, element: ElementLike | None) -> Result:
    aperture = build_aperture(spec)
    try:
        operation = build_operation(spec, aperture, spec.element)
    except InputError:
        if element is None:
            raise
        spec = spec.with_element(element)
        operation = build_operation(spec, aperture, spec.element)
    family = build_family(spec)
    with spec.blamed():
        shape_caps(family, spec.tiles_keys)
    tiling = fit_layout(_layout_from(layout, aperture), aperture, family, spec.tiles_keys)
    with spec.blamed():
        weights = feed_weights(spec.feed, tiling, operation.nominal.beam)
    return assess(spec, tiling, weights, operation)


def _layout_from(layout: LayoutLike, aperture: Aperture) -> Layout:
    if isinstance(layout, str | os.PathLike):
        return read_layout(Path(layout))
    if not isinstance(layout, Tiling):
        return Layout.of(layout)
    own = layout.aperture
    if own.lattice != aperture.lattice:
        raise InputError(
            f'the tiling is on a {own.lattice} lattice, but aperture.lattice = "{aperture.lattice}"; correct that'
        )
    ratio = aperture.frequency_hz / own.frequency_hz if aperture.frequency_hz and own.frequency_hz else 1.0
    if own.mask.shape == aperture.mask.shape and not np.allclose(
        np.multiply(own.size_wavelengths, ratio), aperture.size_wavelengths, rtol=1e-3, atol=0
    ):
        raise InputError(
            f"the tiling is on {own!r}, but the spec gives {aperture!r}; correct aperture.spacing, or give "
            "tiling.labels to judge the same tiles at the spec's spacing"
        )
    return Layout(layout.labels)


def _judge_again(result: Result, element: ElementLike | None) -> Result:
    """The tiles keep their weights, as built hardware would."""
    if element is not None:
        spec = result.spec.with_element(element)
        kept = (each for each in result.plugins if each["kind"] not in ("element-model", "pattern-reader"))
        result = replace(
            result,
            spec=spec,
            element=spec.element,
            plugins=(*kept, *plugins_used(spec, "element")),
            original=Original(result.operation.nominal.radiators.description, result.verdict.figures),
            bound=None,
            known_operation=None,
        )
    verdict = survey(result.model, result.operation, result.spec.tables.requirements)
    return with_yield(replace(result, verdict=verdict, known_operation=result.operation))
