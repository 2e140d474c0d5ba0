"""Judging many cases of one design: the same tiling, with other weights, beams or frequencies."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby, product
from typing import Any

import numpy as np

from tilebeam._base.arrays import BoolArray, ComplexArray, FloatArray
from tilebeam._element.model import Radiators
from tilebeam._geometry.tiling import Tiling
from tilebeam._pattern.array import ArrayPattern, batch_size
from tilebeam._pattern.conditions import Condition
from tilebeam._pattern.excitation import element_weights, equal_weight_groups
from tilebeam._pattern.factor import parts
from tilebeam._pattern.figures import NULL_DB, decibels, directivity_dbi, measure
from tilebeam._pattern.lobes import Lobes, commanded_points
from tilebeam._pattern.model import PatternModel, far_field
from tilebeam._pattern.raster import Raster
from tilebeam._pattern.requirements import Quantity, Requirements
from tilebeam._pattern.system import Budget
from tilebeam._pattern.tabulated import TabulatedPattern, TileFields, tables_that_fit

Progress = Callable[[float], None]
Errors = Callable[[slice], ComplexArray]
"""What the weights are multiplied by in some of the cases: (cases, tiles), or (cases, rows, columns)."""

ON_AXIS = {
    "axis_directivity_dbi": Quantity("axis_directivity_dbi", "Directivity on axis", "dBi", True),
    "eirp_change_db": Quantity("eirp_change_db", "EIRP change on axis", "dB", True),
}
_WEIGHTS_KEPT = 4_000_000


@dataclass(frozen=True, eq=False)
class Cases:
    """Each case's worst figures over its conditions. One that does not exist is infinite."""

    requirements: Requirements
    values: dict[str, FloatArray]

    def __len__(self) -> int:
        return len(self.values["tiles"])

    @property
    def quantities(self) -> list[Quantity]:
        """What was measured and can vary, in the order of a table."""
        known = self.requirements.quantities() | ON_AXIS
        return [quantity for key, quantity in known.items() if key in self.values and key != "tiles"]

    @property
    def met(self) -> dict[str, BoolArray]:
        """By requirement, the cases that meet it. One that could not be measured is absent."""
        return {
            limit.name: limit.quantity.sign * (self.values[limit.quantity.key] - limit.value) <= 1e-9
            for limit in self.requirements.limits()
            if limit.quantity.key in self.values
        }

    @property
    def passed(self) -> BoolArray:
        return np.all([np.ones(len(self), dtype=bool), *self.met.values()], axis=0)

    def without(self, *keys: str) -> "Cases":
        return replace(self, values={key: each for key, each in self.values.items() if key not in keys})

    def rows(self) -> list[dict[str, Any]]:
        """Plain data for each case. `passed` is None where none is missed but one could not be measured."""
        met, quantities = self.met, self.quantities
        unknown = len(met) < len(self.requirements.limits())
        rows = []
        for case in range(len(self)):
            missed = [name for name, flags in met.items() if not flags[case]]
            figures = {each.key: finite(self.values[each.key][case]) for each in quantities}
            rows.append(
                figures | {"passed": None if unknown and not missed else not missed, "missed": missed}
            )
        return rows


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


class Bench:
    """A design under test."""

    def __init__(self, model: PatternModel, requirements: Requirements) -> None:
        self.model, self.tiling, self.requirements = model, model.tiling, requirements
        self._tables: dict[tuple[Radiators, float], TileFields] = {}
        self._groups: Tiling | None = None

    def commanded(self, condition: Condition) -> ComplexArray:
        """The error-free weight of each element."""
        return element_weights(self.tiling, self.model.feed_weights, condition)

    def patterns(self, channel: Condition, weights: ComplexArray) -> ArrayPattern:
        """The patterns of these weights, of shape (cases, rows, columns), at one frequency."""
        given = (self.tiling.aperture, weights, channel.radiators, channel.frequency_ratio)
        if channel.radiators.index is None or not (
            room := tables_that_fit(self._tabulated(channel), channel)
        ):
            return ArrayPattern(*given)
        if (key := (channel.radiators, channel.frequency_ratio)) not in self._tables:
            if len(self._tables) >= room:
                self._tables.clear()
            self._tables[key] = TileFields(self._tabulated(channel), channel)
        return TabulatedPattern(*given, fields=self._tables[key])

    def ideal_power(self, condition: Condition) -> float | None:
        """The error-free power in the commanded direction. None in a null, from which no change can be measured."""
        ideal = far_field(self.model, [condition])
        around = np.outer(ideal.raster.lobe_widths, [0, 0.5, -0.5]).clip(-0.25, 0.25)
        power = ideal.power_grid(condition.beam.u + around[0], condition.beam.v + around[1])
        return float(power[0, 0]) if power[0, 0] > 10 ** (-NULL_DB / 10) * power.max() else None

    def effort(self, conditions: Sequence[Condition]) -> float:
        """Roughly the work of one case, where a pattern of the radar takes 1."""
        first = conditions[0]
        each = 0.2 + Raster.of(self.tiling.aperture, 1.0).disc_size / 160_000
        if first.radiators.index is not None:
            each *= 20 if tables_that_fit(self._tabulated(first), first) else 600
        costly = self.requirements.max_cross_polar_db, self.requirements.max_difference_sll_db
        return len(conditions) * each * (1 + 4 * sum(limit is not None for limit in costly))

    def run(
        self,
        cases: Sequence[Sequence[Condition]],
        *,
        errors: Errors | None = None,
        ideal: Sequence[Condition] = (),
        progress: Progress = lambda _: None,
    ) -> Cases:
        """Judge each case by the worst of its conditions. All cases have the same frequencies, in the same order.

        The change in EIRP is measured from the conditions `ideal`. A case in which no tile is driven has the
        worst of every figure.
        """
        quantities, done = self.requirements.quantities() | ON_AXIS, 0
        worst: dict[str, FloatArray] = defaultdict(lambda: np.full(len(cases), -np.inf))
        ideal_db = np.array([decibels(self.ideal_power(each) or np.inf) for each in ideal])
        commanded = lru_cache(_WEIGHTS_KEPT // self.tiling.labels.size + 1)(self.commanded)
        for _, run in groupby(enumerate(cases[0]), lambda each: (each[1].radiators, each[1].frequency_ratio)):
            places, (channel, *_) = zip(*run, strict=True)
            at_once = batch_size(self.tiling.aperture, channel.frequency_ratio)
            for part in parts(len(cases), at_once):
                factors = (
                    errors(part) if errors else np.ones((part.stop - part.start, len(self.tiling)), complex)
                )
                factors = factors if factors.ndim == 3 else self.tiling.spread(factors)
                # The commanded pattern stands in for a silent case.
                silent = np.count_nonzero(factors * self.tiling.spread(self.model.feed_weights), (1, 2)) == 0
                factors[silent] = 1
                broadside_dbi = self._broadside_dbi([each[places[0]] for each in cases[part]], factors)
                pairs = np.array(list(product(places, range(len(factors)))))
                for place, case in (pairs[batch].T for batch in parts(len(pairs), at_once)):
                    conditions = [cases[part.start + n][at] for n, at in zip(case, place, strict=True)]
                    figures = self._measure(
                        conditions, np.array(list(map(commanded, conditions))) * factors[case]
                    )
                    power_db = figures.pop("axis_power_db")
                    if ideal:
                        figures["eirp_change_db"] = power_db - ideal_db[place]
                    if broadside_dbi is not None:
                        figures["scan_loss_db"] = broadside_dbi[case] - figures["directivity_dbi"]
                    for key, values in figures.items():
                        bad = np.where(silent[case], np.inf, quantities[key].sign * values)
                        np.maximum.at(worst[key], part.start + case, bad)
                    done += len(case)
                    progress(done / (len(cases) * len(cases[0])))
        found = {key: quantities[key].sign * each for key, each in worst.items()}
        return Cases(self.requirements, found | {"tiles": np.full(len(cases), float(len(self.tiling)))})

    def _broadside_dbi(self, conditions: Sequence[Condition], factors: ComplexArray) -> FloatArray | None:
        if self.requirements.max_scan_loss_db is None:
            return None
        unscanned = [each.unscanned for each in conditions]
        weights = np.array(list(map(self.commanded, unscanned))) * factors
        return directivity_dbi(Lobes(self.patterns(conditions[0], weights), [each.aim for each in unscanned]))

    def _tabulated(self, channel: Condition) -> Tiling:
        if self._groups is None:
            self._groups = equal_weight_groups(self.tiling, channel)
        return self._groups

    def _measure(self, conditions: Sequence[Condition], weights: ComplexArray) -> dict[str, FloatArray]:
        pattern = self.patterns(conditions[0], weights)
        budget = Budget.of(self.tiling, self.model.feed_weights, conditions[0].system)
        measured = measure(pattern, conditions, self.requirements, budget, extras=False)
        on_axis = commanded_points(pattern, [each.beam for each in conditions])
        return {key: each.values for key, each in measured.items()} | {
            "axis_directivity_dbi": decibels(
                4 * np.pi * on_axis.power / pattern.radiated_power(on_axis.which)
            ),
            "axis_power_db": decibels(on_axis.power),
        }
