"""Building the physics that a spec describes."""

from dataclasses import replace

import numpy as np

from tilebeam._base.errors import InputError
from tilebeam._covers.family import TileFamily
from tilebeam._covers.rules import adapted, by_shape, tiling_space
from tilebeam._element.model import ElementModel
from tilebeam._geometry.aperture import Aperture
from tilebeam._pattern.conditions import Operation, channel_at
from tilebeam._pattern.feed import feed_weights
from tilebeam._pattern.monopulse import refuse_crossing
from tilebeam._pattern.verdict import refuse_unmeasurable
from tilebeam._search.problem import Problem
from tilebeam._spec.spec import Spec


def build_aperture(spec: Spec) -> Aperture:
    """The aperture of a new design, whose family is at hand to vouch for the shapes that `[system]` names."""
    family = build_family(spec) if spec.tables.system else None
    with spec.blamed():
        if family and spec.tables.system:
            by_shape(family, spec.tables.system.shape_losses_db, "system.feed_loss_db", "names")
        return spec.tables.aperture.build(spec.tables.frequency)


def build_family(spec: Spec) -> TileFamily:
    """The spec's family, as it serves on the spec's lattice and with its edges."""
    family = spec.family
    with spec.blamed():
        return adapted(family, spec.tables.aperture.lattice, spec.tiles_keys)


def build_operation(spec: Spec, aperture: Aperture, element: ElementModel) -> Operation:
    """The spec's beams and frequencies, with the radiators of `element`, which may be a stored one."""
    tables = spec.tables
    shifters = spec.feed_keys.shifters(tables.band.steering if tables.band else "phase-shifter")
    shifters = replace(shifters, system=tables.system or shifters.system)
    with spec.blamed():
        channels = tuple(channel_at(aperture, element, each, shifters) for each in tables.frequencies_hz)
        refuse_unmeasurable(tables.requirements, channels)
        for key in tables.errors.model_dump(exclude_none=True) if tables.errors else ():
            if key.startswith("element_") and not shifters.has_element_phases:
                raise InputError(
                    f"errors.{key} is for the elements' shifters, and there are none; set feed.element_steering, "
                    f"or use {key.removeprefix('element_')} for the tiles"
                )
    return Operation(tuple(beam.scan for beam in tables.beam), channels)


def build_problem(spec: Spec) -> Problem:
    tables, family, feed = spec.tables, build_family(spec), spec.feed
    aperture = build_aperture(spec)
    operation = build_operation(spec, aperture, spec.element)
    with spec.blamed():
        space, start = tiling_space(aperture, family, spec.tiles_keys, tables.requirements.max_tiles)
        if tables.requirements.max_difference_sll_db is not None:
            refuse_crossing(space.placements.take(np.unique(space.members.indices)), "a tile may lie")
        weights = feed_weights(feed, space.placements, operation.nominal.beam)
    return Problem(
        family, space, start, weights, operation, tables.requirements, tables.objective, tables.errors
    )
