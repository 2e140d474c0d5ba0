"""Building the physics that a spec describes."""

from tilebeam._base.errors import InputError
from tilebeam._covers.rules import tiling_space
from tilebeam._element.model import ElementModel, Radiators
from tilebeam._geometry.aperture import Aperture, Beam
from tilebeam._pattern.conditions import Condition, Operation
from tilebeam._pattern.feed import feed_weights
from tilebeam._pattern.verdict import refuse_unmeasurable
from tilebeam._search.problem import Problem
from tilebeam._spec.spec import Spec


def build_aperture(spec: Spec) -> Aperture:
    with spec.blamed():
        return spec.tables.aperture.build(spec.tables.frequency)


def build_operation(spec: Spec, aperture: Aperture, element: ElementModel) -> Operation:
    """The spec's beams and frequencies, with the radiators of `element`, which may be a stored one."""
    tables = spec.tables
    with spec.blamed():
        channels = tuple(build_channel(spec, aperture, element, each) for each in tables.frequencies_hz)
        refuse_unmeasurable(tables.requirements, channels)
    return Operation(tuple(beam.scan for beam in tables.beam), channels)


def build_channel(
    spec: Spec, aperture: Aperture, element: ElementModel, frequency_hz: float | None
) -> Condition:
    """The broadside condition at one frequency."""
    radiators = element.radiators(aperture, frequency_hz)
    if not _fits(radiators, aperture):
        raise InputError(
            f"the element model '{element.name}' did not give a pattern for each cell; "
            f"run: tilebeam plugins check {element.name}"
        )
    band = spec.tables.band
    return Condition(
        Beam(),
        radiators,
        frequency_hz,
        frequency_hz / aperture.frequency_hz if frequency_hz and aperture.frequency_hz else 1.0,
        spec.feed_keys.phase_bits,
        true_time_delay=band is not None and band.steering == "true-time-delay",
    )


def build_problem(spec: Spec) -> Problem:
    tables, family, feed = spec.tables, spec.family, spec.feed
    aperture = build_aperture(spec)
    operation = build_operation(spec, aperture, spec.element)
    with spec.blamed():
        space, start = tiling_space(aperture, family, spec.tiles_keys, tables.requirements.max_tiles)
        weights = feed_weights(feed, space.placements, operation.nominal.beam)
    return Problem(family, space, start, weights, operation, tables.requirements, tables.objective)


def _fits(radiators: object, aperture: Aperture) -> bool:
    if not isinstance(radiators, Radiators) or not radiators.patterns:
        return False
    if radiators.index is None:
        return len(radiators.patterns) == 1
    if radiators.index.shape != aperture.mask.shape:
        return False
    used = radiators.index[aperture.mask]
    return bool(used.min() >= 0 and used.max() < len(radiators.patterns))
