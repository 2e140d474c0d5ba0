"""The last steps for any tiling, searched for or given: its weights, and its verdict."""

from tilebeam._base.arrays import ComplexArray
from tilebeam._base.errors import warn
from tilebeam._base.pace import announce, is_late
from tilebeam._element.importing.sampled_model import FarFieldModel
from tilebeam._geometry.tiling import Tiling
from tilebeam._output.result import Result
from tilebeam._pattern.conditions import Operation
from tilebeam._pattern.model import fitted_model
from tilebeam._pattern.survey import survey
from tilebeam._plugins.registry import current_registry
from tilebeam._spec.spec import Spec


def assess(spec: Spec, tiling: Tiling, weights: ComplexArray, operation: Operation) -> Result:
    requirements, step = spec.tables.requirements, None
    amplitudes, phases = spec.feed_keys.optimize_amplitudes, spec.feed_keys.optimize_phases
    with spec.blamed():
        if is_improved(spec):
            from tilebeam._search.convex.step import optimize_weights

            announce("optimizing the weights")
            weights, step = optimize_weights(
                tiling, weights, operation, requirements, amplitudes=amplitudes, phases=phases
            )
            if is_late():
                warn("the convex step used all its time; a longer time limit may give better weights")
        announce("judging the design")
        verdict = survey(fitted_model(tiling, weights), operation, requirements)
    plugins = plugins_used(spec, "tiles", "feed", "element")
    return Result(
        spec, tiling, weights, spec.element, verdict, plugins, amplitude_step=step, known_operation=operation
    )


def is_improved(spec: Spec) -> bool:
    """Whether the convex step follows the search."""
    return spec.feed_keys.optimize_amplitudes or spec.feed_keys.optimize_phases


def plugins_used(spec: Spec, *tables: str) -> tuple[dict[str, str], ...]:
    """The plugins that these tables of the spec name, as design.nc records them."""
    found = [spec.registered(table) for table in tables]
    if "element" in tables:
        # A scale model wraps the model that read the file.
        model = getattr(spec.element, "element", spec.element)
        if isinstance(model, FarFieldModel):
            readers = (p for p in current_registry().plugins if p.kind == "pattern-reader")
            found += [reader for reader in readers if reader.name == model._data.format]
    return tuple({"name": p.name, "kind": p.kind, "package": p.package, "version": p.version} for p in found)
