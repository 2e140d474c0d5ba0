"""The convex step: the amplitudes and phases that give a fixed layout its lowest sidelobes. See docs/feeds.md."""

import math

import numpy as np

from tilebeam._base.arrays import ComplexArray, FloatArray
from tilebeam._geometry.tiling import Tiling
from tilebeam._pattern.conditions import Operation
from tilebeam._pattern.model import fitted_model
from tilebeam._pattern.requirements import Requirements
from tilebeam._pattern.survey import survey
from tilebeam._search.convex.descent import Descent
from tilebeam._search.convex.goals import Values, is_no_worse, list_goals, missed_floors
from tilebeam._search.convex.rounding import settle_on_steps

_BACK_OFF_SHARES = (1.0, 0.9, 0.7, 0.4)


def optimize_weights(
    tiling: Tiling,
    feed_weights: ComplexArray,
    operation: Operation,
    requirements: Requirements,
    *,
    amplitudes: bool = True,
    phases: bool = False,
) -> tuple[ComplexArray, dict[str, float | None]]:
    """Weights with the same largest tile power, and what they gain and cost.

    No requirement that was met is broken, and none that was missed is missed by more.
    """

    def judged(weights: ComplexArray) -> Values:
        model = fitted_model(tiling, weights)
        return survey(model, operation, requirements, extras=False).values

    def descended(weights: ComplexArray) -> ComplexArray:
        return Descent(tiling, weights, operation, requirements, amplitudes=amplitudes, phases=phases).run()

    before = after = judged(feed_weights)
    # A level that is measured from a null has no slope to follow.
    best, weights = feed_weights if math.inf in before.values() else descended(feed_weights), feed_weights
    if missed_floors(requirements, before) and not missed_floors(requirements, judged(best)):
        best = descended(best)
    # The rounds saw only the coarse samples of a scan cone, and no rounding of the phases that they turned.
    for share in _BACK_OFF_SHARES if np.any(best != feed_weights) else ():
        turns_rad = share * phases * np.angle(best * feed_weights.conj())
        magnitudes = share * np.abs(best) + (1 - share) * np.abs(feed_weights)
        blend = magnitudes * np.exp(1j * (np.angle(feed_weights) + turns_rad))
        blend *= math.sqrt(_tile_powers(tiling, feed_weights).max() / _tile_powers(tiling, blend).max())
        if phases and operation.nominal.phase_bits:
            blend = settle_on_steps(tiling, blend, operation, requirements, list_goals(requirements, before))
        if is_no_worse(requirements, values := judged(blend), before):
            weights, after = blend, values
            break
    report = {
        "sll_before_db": None if before["sll_db"] == math.inf else before["sll_db"],
        "sll_after_db": None if after["sll_db"] == math.inf else after["sll_db"],
        "efficiency_before": amplifier_efficiency(tiling, feed_weights),
        "efficiency_after": amplifier_efficiency(tiling, weights),
    }
    if phases:
        report["directivity_before_dbi"] = before["directivity_dbi"]
        report["directivity_after_dbi"] = after["directivity_dbi"]
    return weights, report


def amplifier_efficiency(tiling: Tiling, weights: ComplexArray) -> float:
    """The mean tile power over the largest."""
    powers = _tile_powers(tiling, weights)
    return float(powers.mean() / powers.max())


def _tile_powers(tiling: Tiling, weights: ComplexArray) -> FloatArray:
    return np.abs(weights) ** 2 * tiling.sizes
