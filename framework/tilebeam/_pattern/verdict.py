"""Judging a tiling against its requirements, by the worst of all its beams and frequencies."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from tilebeam._base.arrays import FloatArray
from tilebeam._base.errors import InputError
from tilebeam._geometry.aperture import Beam
from tilebeam._pattern.array import ArrayPattern
from tilebeam._pattern.conditions import Condition
from tilebeam._pattern.figures import Figure, Figures, Gauge, decibels, directivity_dbi
from tilebeam._pattern.lobes import Lobes, commanded_points
from tilebeam._pattern.model import PatternModel, batches, far_field
from tilebeam._pattern.reflection import active_reflection
from tilebeam._pattern.requirements import QUANTITIES, Limit, Quantity, Requirements
from tilebeam._pattern.system import Budget


@dataclass(frozen=True)
class RequirementResult:
    """One requirement, judged. `margin` is positive where it is met.

    `value` and `margin` are None where there is nothing to measure: a pattern with no sidelobe passes. A level
    measured from a null, a beam with no half-power point, or a port that returns more than it is given, fails.

    `name` is its key, `limit` the spec's value, and `passed` the verdict.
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
    def values(self) -> dict[str, float | None]:
        """Each figure as designs are ranked by it: a level that is measured from a null is infinite."""
        quantities = self.requirements.quantities()
        return {
            key: quantities[key].sign * math.inf if each.is_from_a_null else each.value
            for key, each in self.figures.items()
        }

    @property
    def worst_beams(self) -> list[Beam]:
        return list(dict.fromkeys(each.beam for each in self.figures.values() if each.beam))

    @property
    def results(self) -> list[RequirementResult]:
        values, limits = self.values, list(self.requirements.limits())
        if "yield" in values and (least := self.requirements.min_yield):
            limits.append(Limit("min_yield", QUANTITIES["yield"], least))
        return [_judged(limit, values.get(limit.quantity.key)) for limit in limits]

    @property
    def passed(self) -> bool:
        return all(result.passed for result in self.results)


class Inquiry:
    """Measures one array under any conditions, and keeps the worst of each figure.

    Without `extras`, costly figures are left out unless they are required.
    """

    def __init__(
        self,
        model: PatternModel,
        conditions: Sequence[Condition],
        requirements: Requirements,
        *,
        extras: bool,
    ) -> None:
        self.model, self.requirements, self._extras = model, requirements, extras
        self._budget = Budget.of(model.tiling, model.feed_weights, conditions[0].system)
        is_steered = any(each.beam.theta_deg or each.element_beam for each in conditions)
        self._has_scan_loss = (extras and is_steered) or requirements.max_scan_loss_db is not None
        self._worst: dict[str, tuple[float, Figure]] = {"tiles": (0, Figure(len(model.tiling)))}
        self._unscanned_dbi: dict[float, FloatArray] = {}
        self._reflections: tuple[FloatArray, ...] = ()

    def measure(self, conditions: Sequence[Condition], only: str | None = None) -> dict[str, FloatArray]:
        """The figures under each condition, with the sign that makes more worse: all of them, or `only` one."""
        quantities, found = self.requirements.quantities(), defaultdict(list)
        for batch, pattern in batches(self.model, conditions):
            for key, figures in self._figures(batch, pattern, only).items():
                found[key].append(bad := quantities[key].sign * figures.values)
                if key not in self._worst or bad.max() > self.worst(key):
                    self._worst[key] = bad.max(), figures.figure(int(bad.argmax()), batch[bad.argmax()])
        return {key: np.concatenate(parts) for key, parts in found.items()}

    def worst(self, key: str) -> float:
        return self._worst[key][0]

    def verdict(self) -> Verdict:
        ordered = {key: self._worst[key][1] for key in self.requirements.quantities() if key in self._worst}
        return Verdict(ordered, self.requirements, *self._reflections)

    def _figures(self, batch: list[Condition], pattern: ArrayPattern, only: str | None) -> dict[str, Figures]:
        gauge = Gauge(pattern, batch, self.requirements, self._budget)
        keys = (
            ["directivity_dbi" if only == "scan_loss_db" else only]
            if only
            else gauge.keys(extras=self._extras)
        )
        figures = {key: gauge.figures(key) for key in keys}
        if self._has_scan_loss and "directivity_dbi" in figures:
            if (ratio := pattern.frequency_ratio) not in self._unscanned_dbi:
                unscanned = batch[0].unscanned
                self._unscanned_dbi[ratio] = directivity_dbi(
                    Lobes(far_field(self.model, [unscanned]), [unscanned.aim])
                )
            figures["scan_loss_db"] = Figures(self._unscanned_dbi[ratio] - figures["directivity_dbi"].values)
        if self._extras and "active_vswr" in figures and (coupling := pattern.radiators.coupling):
            found = [active_reflection(self.model.tiling, weights, coupling) for weights in pattern.batch]
            found += [self._reflections] * bool(self._reflections)  # type: ignore[list-item]
            self._reflections = tuple(np.max(each, axis=0) for each in zip(*found, strict=True))
        return figures


def judge(
    model: PatternModel, conditions: Sequence[Condition], requirements: Requirements, *, extras: bool = True
) -> Verdict:
    """The verdict over these conditions alone. `survey` looks between a scan's beams too."""
    inquiry = Inquiry(model, conditions, requirements, extras=extras)
    inquiry.measure(conditions)
    return inquiry.verdict()


def pointing_losses_db(model: PatternModel, conditions: Sequence[Condition]) -> FloatArray:
    """How far each commanded direction is below its peak, which squint or the tiles' patterns pull away."""
    ratios = [
        commanded_points(pattern, [each.beam for each in batch]).power
        / Lobes(pattern, [each.aim for each in batch]).main.power
        for batch, pattern in batches(model, conditions)
    ]
    return -decibels(np.concatenate(ratios))


def badness(quantity: Quantity, value: float | None) -> float:
    """The value with the sign that makes more worse. No sidelobe is the best; any other lack is the worst."""
    if value is None:
        return -math.inf if quantity.key.startswith(("sll_", "mask_", "difference_sll_")) else math.inf
    return quantity.sign * value


def refuse_unmeasurable(requirements: Requirements, conditions: Sequence[Condition]) -> None:
    """Stop if a requirement needs data that the spec or the element lacks. Such a figure is never guessed."""
    system, in_dbw = conditions[0].system, [mask.reference == "eirp" for mask in requirements.masks]
    for key, is_asked, needed in (
        ("min_eirp_dbw", requirements.min_eirp_dbw is not None, "tile_power_w"),
        (f"masks[{np.argmax([*in_dbw, True]) + 1}], which is in dBW,", any(in_dbw), "tile_power_w"),
        ("min_g_over_t_db_k", requirements.min_g_over_t_db_k is not None, "noise_figure_db"),
    ):
        if is_asked and getattr(system, needed) is None:
            raise InputError(f"requirements.{key} cannot be judged without {needed}; add that to [system]")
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
    if not math.isfinite(margin):
        return RequirementResult(limit.name, limit.value, None, None, margin > 0)
    return RequirementResult(limit.name, limit.value, value, margin, margin >= -1e-9)
