"""Judging a tiling against its requirements, by the worst of all its beams and frequencies."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tilebeam._aperture import Beam
from tilebeam._arrays import ComplexArray, FloatArray
from tilebeam._conditions import Condition
from tilebeam._errors import InputError
from tilebeam._pattern.array import ArrayPattern
from tilebeam._pattern.figures import Figure, directivity_dbi, measure
from tilebeam._pattern.reflection import active_reflection, vswr
from tilebeam._requirements import Limit, Quantity, Requirements
from tilebeam._tiling.placements import Tiling


@dataclass(frozen=True)
class RequirementResult:
    """One requirement, judged. `margin` is positive where it is met.

    `value` and `margin` are None where there is nothing to measure: a pattern with no sidelobe passes, and a
    beam with no half-power point, or a port that returns more than it is given, fails.
    """

    name: str
    limit: float
    value: float | None
    margin: float | None
    passed: bool


@dataclass(frozen=True, eq=False)
class Verdict:
    """The worst of each figure, by the keys of `Requirements.quantities`, and the requirements judged on them.

    A figure that the element data cannot give is absent. The reflections are the largest |Γ| over all
    conditions, of each element (rows, columns) and of each tile.
    """

    figures: Mapping[str, Figure]
    requirements: Requirements
    element_reflection: FloatArray | None = field(default=None, repr=False)
    tile_reflection: FloatArray | None = field(default=None, repr=False)

    def value(self, key: str) -> float | None:
        return self.figures[key].value if key in self.figures else None

    @property
    def results(self) -> list[RequirementResult]:
        return [_judged(limit, self.value(limit.quantity.key)) for limit in self.requirements.limits()]

    @property
    def passed(self) -> bool:
        return all(result.passed for result in self.results)


def judge(
    tiling: Tiling,
    feed_weights: ComplexArray,
    conditions: Sequence[Condition],
    requirements: Requirements,
    *,
    extras: bool = True,
) -> Verdict:
    """Measure every condition. Without `extras`, costly figures are left out unless they are required."""
    found: dict[str, list[Figure]] = defaultdict(list)
    reflections = []
    broadside_dbi: dict[float, float] = {}
    steered = any(condition.beam.theta_deg for condition in conditions)
    for condition in conditions:
        pattern = ArrayPattern.of(tiling, feed_weights, condition)
        cross_polar = extras or requirements.max_cross_polar_db is not None
        figures = measure(pattern, condition, requirements, cross_polar=cross_polar)
        where = Figure(None, condition.beam, condition.frequency_hz)
        if (extras and steered) or requirements.max_scan_loss_db is not None:
            if condition.frequency_ratio not in broadside_dbi:
                broadside = ArrayPattern.of(tiling, feed_weights, replace(condition, beam=Beam()))
                broadside_dbi[condition.frequency_ratio] = directivity_dbi(broadside, Beam())
            loss = broadside_dbi[condition.frequency_ratio] - (figures["directivity_dbi"].value or 0)
            figures["scan_loss_db"] = replace(where, value=loss)
        if condition.radiators.coupling and (extras or requirements.max_active_vswr):
            reflections.append(active_reflection(tiling, pattern.weights, condition.radiators.coupling))
            ratio = vswr(float(reflections[-1][0].max()))
            figures["active_vswr"] = replace(where, value=ratio if ratio < math.inf else None)
        for key, figure in figures.items():
            found[key].append(figure)
    found["tiles"] = [Figure(len(tiling))]
    worst = {
        key: max(found[key], key=lambda figure: badness(quantity, figure.value))
        for key, quantity in requirements.quantities().items()
        if key in found
    }
    return Verdict(worst, requirements, *(np.max(each, axis=0) for each in zip(*reflections, strict=True)))


def badness(quantity: Quantity, value: float | None) -> float:
    """The value with the sign that makes more worse. No sidelobe is the best; any other lack is the worst."""
    if value is None:
        return -math.inf if quantity.key.startswith(("sll_", "mask_")) else math.inf
    return -value if quantity.higher_is_better else value


def refuse_unmeasurable(requirements: Requirements, conditions: Sequence[Condition]) -> None:
    """Stop if a requirement needs data that the element does not have. Such a figure is never guessed."""
    for radiators in (condition.radiators for condition in conditions):
        needs = (
            ("min_realized_gain_dbi", radiators.is_realized_gain, "that fixes its incident power"),
            ("max_cross_polar_db", radiators.is_polarized, "with two complex field components"),
            ("max_active_vswr", radiators.coupling is not None, "with coupling data (a Touchstone file)"),
        )
        for key, available, what in needs:
            if getattr(requirements, key) is not None and not available:
                raise InputError(
                    f"requirements.{key} cannot be judged with this element ({radiators.description}); "
                    f"use an element {what}, or remove the requirement"
                )


def _judged(limit: Limit, value: float | None) -> RequirementResult:
    margin = badness(limit.quantity, limit.value) - badness(limit.quantity, value)
    return RequirementResult(
        limit.name, limit.value, value, None if value is None else margin, margin >= -1e-9
    )
