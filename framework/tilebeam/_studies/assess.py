"""The last steps for any tiling, searched for or given: its weights, and its verdict."""

from dataclasses import replace

from tilebeam._base.arrays import ComplexArray
from tilebeam._base.errors import warn
from tilebeam._base.pace import announce, is_late
from tilebeam._element.importing.sampled_model import FarFieldModel
from tilebeam._geometry.tiling import Tiling
from tilebeam._output.result import Result
from tilebeam._pattern.bench import Bench
from tilebeam._pattern.conditions import Operation
from tilebeam._pattern.figures import Figure
from tilebeam._pattern.model import fitted_model
from tilebeam._pattern.monopulse import refuse_crossing
from tilebeam._pattern.survey import survey
from tilebeam._pattern.yields import USUAL_SEED, built_arrays, usual_trials
from tilebeam._plugins.registry import current_registry
from tilebeam._search.margins import Forecast
from tilebeam._spec.spec import Spec


def assess(spec: Spec, tiling: Tiling, weights: ComplexArray, operation: Operation) -> Result:
    requirements, step = spec.tables.requirements, None
    amplitudes, phases = spec.feed_keys.optimize_amplitudes, spec.feed_keys.optimize_phases
    with spec.blamed():
        if requirements.max_difference_sll_db is not None:
            refuse_crossing(tiling, "a tile of this layout lies")
        if is_improved(spec):
            from tilebeam._search.convex.step import optimize_weights

            announce("optimizing the weights")
            kept = requirements
            if requirements.min_yield and (errors := spec.tables.errors):
                kept = Forecast.of(fitted_model(tiling, weights), operation, requirements, errors).tightened()
            weights, step = optimize_weights(
                tiling, weights, operation, kept, amplitudes=amplitudes, phases=phases
            )
            if is_late():
                warn("the convex step used all its time; a longer time limit may give better weights")
        announce("judging the design")
        verdict = survey(fitted_model(tiling, weights), operation, requirements)
    plugins = plugins_used(spec, "tiles", "feed", "element")
    return with_yield(
        Result(
            spec,
            tiling,
            weights,
            spec.element,
            verdict,
            plugins,
            amplitude_step=step,
            known_operation=operation,
        )
    )


def with_yield(result: Result) -> Result:
    """The result with its yield, if one is required. The trials are those that `tolerance` makes by default."""
    verdict, errors = result.verdict, result.spec.tables.errors
    if not (verdict.requirements.min_yield and errors):
        return result
    bench = Bench(result.model, verdict.requirements)
    conditions = result.operation.including(verdict.worst_beams).conditions(fine=True)
    trials = errors.trials or usual_trials(bench.effort(conditions))

    def must_end(done: int) -> bool:
        announce(f"judging the yield, trial {done * 4 // trials * trials // 4 + 1:,} of {trials:,}")
        return is_late()

    must_end(0)
    built = built_arrays(bench, conditions, errors, USUAL_SEED, trials, must_end)
    if len(built) < trials:
        warn(f"the time limit left time for only {len(built):,} of the yield's {trials:,} trials")
    limited = {"tiles", *(limit.quantity.key for limit in verdict.requirements.limits())}
    figures = {**verdict.figures, "yield": Figure(float(built.passed.mean()))}
    return replace(
        result, verdict=replace(verdict, figures=figures), built=built.without(*built.values.keys() - limited)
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
