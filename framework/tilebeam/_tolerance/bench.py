"""Judging many cases of one design: the same tiling, with other weights, beams or frequencies."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from tilebeam._aperture import Beam
from tilebeam._arrays import BoolArray, ComplexArray, FloatArray
from tilebeam._conditions import Condition
from tilebeam._element.model import Radiators
from tilebeam._pattern.array import ArrayPattern
from tilebeam._pattern.reflection import active_reflection, vswr
from tilebeam._pattern.sphere import Lattice
from tilebeam._requirements import Quantity, Requirements
from tilebeam._tiling.placements import Placements, Tiling
from tilebeam._tolerance.batch.figures import decibels, directivity_dbi, measure_many
from tilebeam._tolerance.batch.patterns import Array, array_of, arrays_that_fit, grid_size
from tilebeam._tolerance.batch.peaks import ManyLobes
from tilebeam._verdict import badness, judge

Progress = Callable[[float], None]
Excite = Callable[[Condition, slice], ComplexArray]
"""The tile weights of some of the cases under a condition, in the shape (cases, tiles)."""

ON_AXIS = {
    "axis_directivity_dbi": Quantity("axis_directivity_dbi", "Directivity on axis", "dBi", True),
    "eirp_change_db": Quantity("eirp_change_db", "EIRP change on axis", "dB", True),
}
_GRID_POINTS_AT_ONCE = 12_000_000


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
            limit.name: sign(limit.quantity) * (self.values[limit.quantity.key] - limit.value) <= 1e-9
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


def sign(quantity: Quantity) -> int:
    """The factor that makes more of a quantity worse."""
    return -1 if quantity.higher_is_better else 1


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


@dataclass(frozen=True, eq=False, kw_only=True)
class _Driven(Condition):
    """A condition whose tile weights are those of one case, for the reference evaluator."""

    weights_at: Callable[[Beam], ComplexArray]

    def tile_weights(self, tiles: Placements, feed_weights: ComplexArray) -> ComplexArray:
        return self.weights_at(self.beam)


class Bench:
    """A design under test. With `reference`, every case goes through `judge`."""

    def __init__(
        self,
        tiling: Tiling,
        feed_weights: ComplexArray,
        requirements: Requirements,
        *,
        reference: bool = False,
    ) -> None:
        self.tiling, self.feed_weights, self.requirements = tiling, feed_weights, requirements
        self._reference = reference or requirements.max_cross_polar_db is not None
        self._arrays: dict[tuple[Radiators, float], Array] = {}

    def commanded(self, condition: Condition) -> ComplexArray:
        return condition.tile_weights(self.tiling, self.feed_weights)

    def is_batched(self, channel: Condition) -> bool:
        return not self._reference and arrays_that_fit(self.tiling, channel) > 0

    def _array(self, channel: Condition) -> Array:
        key = channel.radiators, channel.frequency_ratio
        if key not in self._arrays:
            if len(self._arrays) >= arrays_that_fit(self.tiling, channel):
                self._arrays.clear()
            self._arrays[key] = array_of(self.tiling, channel)
        return self._arrays[key]

    def effort(self, conditions: Sequence[Condition]) -> float:
        """Roughly the work of one case, where a batched pattern of the radar takes 1."""
        first = conditions[0]
        lattice = Lattice.of(self.tiling.aperture, 1.0)
        each = 0.2 + grid_size(lattice) / 160_000
        factor = (1 if first.radiators.index is None else 20) * (1 if self.is_batched(first) else 30)
        return len(conditions) * each * factor

    def run(
        self, conditions: Sequence[Condition], count: int, excite: Excite, progress: Progress = lambda _: None
    ) -> Cases:
        """Judge `count` cases. A case in which no tile is driven has the worst of every figure."""
        quantities = self.requirements.quantities() | ON_AXIS
        worst: dict[str, FloatArray] = {}
        broadside: dict[tuple[float, int], FloatArray] = {}
        size = grid_size(Lattice.of(self.tiling.aperture, conditions[0].frequency_ratio))
        at_once = min(max(_GRID_POINTS_AT_ONCE // size, 1), 256)
        for number, condition in enumerate(conditions):
            commanded = self.commanded(condition)
            ideal = ArrayPattern.of(self.tiling, self.feed_weights, condition)
            ideal_db = decibels(ideal.power(condition.beam.u, condition.beam.v))

            def stand_in(at: Condition, part: slice, commanded: ComplexArray = commanded) -> ComplexArray:
                weights = excite(at, part)
                return np.where(weights.any(axis=1, keepdims=True), weights, commanded)

            for start in range(0, count, at_once):
                part = slice(start, min(start + at_once, count))
                if self.is_batched(condition):
                    figures = self._batched(condition, stand_in, part, broadside)
                else:
                    figures = self._one_by_one(condition, stand_in, part)
                figures["eirp_change_db"] = figures.pop("axis_power_db") - ideal_db
                silent = ~excite(condition, part).any(axis=1)
                for key, values in figures.items():
                    known = worst.setdefault(key, np.full(count, -np.inf))
                    known[part] = np.where(
                        silent, np.inf, np.maximum(known[part], sign(quantities[key]) * values)
                    )
                progress((number + part.stop / count) / len(conditions))
        found = {key: sign(quantities[key]) * each for key, each in worst.items()}
        return Cases(self.requirements, found | {"tiles": np.full(count, float(len(self.tiling)))})

    def _batched(
        self,
        condition: Condition,
        excite: Excite,
        part: slice,
        broadside: dict[tuple[float, int], FloatArray],
    ) -> dict[str, FloatArray]:
        array, weights, radiators = self._array(condition), excite(condition, part), condition.radiators
        incident = np.abs(weights) ** 2 @ self.tiling.sizes if radiators.is_realized_gain else None
        figures = measure_many(array.excite(weights), condition, self.requirements, incident)
        if self.requirements.max_scan_loss_db is not None:
            if (key := (condition.frequency_ratio, part.start)) not in broadside:
                patterns = array.excite(excite(replace(condition, beam=Beam()), part))
                broadside[key] = directivity_dbi(ManyLobes(patterns, Beam()))
            figures["scan_loss_db"] = broadside[key] - figures["directivity_dbi"]
        if self.requirements.max_active_vswr and radiators.coupling:
            ports = (
                active_reflection(self.tiling, self.tiling.spread(w), radiators.coupling) for w in weights
            )
            figures["active_vswr"] = np.array([vswr(float(elements.max())) for elements, _ in ports])
        return figures

    def _one_by_one(self, condition: Condition, excite: Excite, part: slice) -> dict[str, FloatArray]:
        quantities, beam, rows = self.requirements.quantities(), condition.beam, []

        def weights_at(case: int, beam: Beam) -> ComplexArray:
            return excite(replace(condition, beam=beam), slice(case, case + 1))[0]

        for case in range(part.start, part.stop):
            driven = _Driven(**vars(condition), weights_at=partial(weights_at, case))
            verdict = judge(self.tiling, self.feed_weights, [driven], self.requirements, extras=False)
            pattern = ArrayPattern.of(self.tiling, self.feed_weights, driven)
            on_axis = pattern.power(beam.u, beam.v)
            row = {
                key: sign(quantities[key]) * badness(quantities[key], figure.value)
                for key, figure in verdict.figures.items()
            }
            row["axis_directivity_dbi"] = float(decibels(4 * np.pi * on_axis / pattern.radiated_power()))
            rows.append(row | {"axis_power_db": float(decibels(on_axis))})
        return {key: np.array([row[key] for row in rows]) for key in rows[0]}
