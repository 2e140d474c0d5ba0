"""The convex step: the amplitudes that give a fixed layout its lowest sidelobes.

With the phases fixed, |E| in any direction is convex in the tiles' amplitudes, so each of its tangent planes
bounds it from below. Each round adds the planes at the lobes of the last trial, and solves a linear program
near the best amplitudes so far. The reference evaluator accepts or refuses the trial. See docs/feeds.md.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tilebeam._base.arrays import ComplexArray, FloatArray
from tilebeam._base.pace import is_late
from tilebeam._geometry.tiling import Tiling
from tilebeam._pattern.conditions import Operation
from tilebeam._pattern.masks import Mask
from tilebeam._pattern.model import fitted_model
from tilebeam._pattern.requirements import Requirements
from tilebeam._pattern.verdict import judge
from tilebeam._search.convex.program import Program, gain_basis
from tilebeam._search.convex.tangents import Tangents
from tilebeam._search.problem import excesses, rank

Values = Mapping[str, float | None]

_ROUNDS = 40
_FIRST_RADIUS, _LARGEST_RADIUS, _SMALLEST_RADIUS = 0.15, 0.4, 0.002
# The rounds end when the linear program promises less than this.
_WORTHWHILE_DB = 0.01
# Trials aim this far inside each limit, since the linear program is not exact.
_MARGIN_DB, _BEAMWIDTH_MARGIN = 0.01, 0.9995
# The lobes that a round may add, and the planes that are kept, for each gain.
_LOBES_PER_GAIN, _PLANES_PER_GAIN = 1.0, 4.0
_BACK_OFF_SHARES = (1.0, 0.9, 0.7, 0.4)
_GAIN_FIGURES = ("directivity_dbi", "realized_gain_dbi", "edge_directivity_dbi")


def optimize_amplitudes(
    tiling: Tiling, feed_weights: ComplexArray, operation: Operation, requirements: Requirements
) -> tuple[ComplexArray, dict[str, float | None]]:
    """Weights with the same phases and the same largest tile power, and what they gain and cost.

    No requirement that was met is broken, and none that was missed is missed by more.
    """
    step = _Step(tiling, feed_weights, operation, requirements)
    before = after = step.judge(feed_weights, fine=True)
    # A level that is measured from a null has no slope to follow.
    best, weights = feed_weights if math.inf in before.values() else step.descend(), feed_weights
    # The rounds saw only the coarse samples of a scan cone.
    for share in _BACK_OFF_SHARES if np.any(best != feed_weights) else ():
        blend = share * best + (1 - share) * feed_weights
        blend *= math.sqrt(_tile_powers(tiling, feed_weights).max() / _tile_powers(tiling, blend).max())
        if _is_no_worse(requirements, values := step.judge(blend, fine=True), before):
            weights, after = blend, values
            break
    return weights, {
        "sll_before_db": None if before["sll_db"] == math.inf else before["sll_db"],
        "sll_after_db": None if after["sll_db"] == math.inf else after["sll_db"],
        "efficiency_before": amplifier_efficiency(tiling, feed_weights),
        "efficiency_after": amplifier_efficiency(tiling, weights),
    }


def amplifier_efficiency(tiling: Tiling, weights: ComplexArray) -> float:
    """The mean tile power over the largest."""
    powers = _tile_powers(tiling, weights)
    return float(powers.mean() / powers.max())


def _tile_powers(tiling: Tiling, weights: ComplexArray) -> FloatArray:
    return np.abs(weights) ** 2 * tiling.sizes


def _is_no_worse(requirements: Requirements, values: Values, original: Values) -> bool:
    allowed = excesses(requirements, original)
    if any(excess > max(allowed[name], 0) for name, excess in excesses(requirements, values).items()):
        return False
    was, now = (-math.inf if (level := each["sll_db"]) is None else level for each in (original, values))
    return now <= was and rank(requirements, "lowest-sll", values) <= rank(
        requirements, "lowest-sll", original
    )


@dataclass(frozen=True)
class _Region:
    """Where a level is measured. The level may never pass `cap_db`, and is lowered against `limit_db` if set."""

    mask: Mask
    reference: str
    cap_db: float
    limit_db: float | None


@dataclass(frozen=True, eq=False)
class _Trial:
    """`worst_db` is the highest excess of a lowered level, counting the first nulls as sidelobes."""

    gains: FloatArray
    weights: ComplexArray
    patterns: list[Tangents]
    references: list[dict[str, FloatArray]]
    worst_db: float


class _Step:
    def __init__(
        self, tiling: Tiling, weights: ComplexArray, operation: Operation, requirements: Requirements
    ) -> None:
        self._tiling, self._weights = tiling, weights
        self._operation, self._requirements = operation, requirements
        self._conditions = operation.conditions(fine=False)
        self._basis = gain_basis(tiling, weights)
        self._original = self.judge(weights)
        self._nulls = [Tangents(tiling, weights, condition).first_nulls() for condition in self._conditions]
        self._regions = self._list_regions()
        # For each condition and region, the tangent planes of |E| over the gains.
        self._planes: dict[tuple[int, _Region], list[FloatArray]] = defaultdict(list)

    def judge(self, weights: ComplexArray, *, fine: bool = False) -> Values:
        conditions = self._operation.conditions(fine=fine)
        return judge(fitted_model(self._tiling, weights), conditions, self._requirements, extras=False).values

    def descend(self) -> ComplexArray:
        """The best weights that the rounds reach."""
        best, values, radius = self._try(np.ones(self._basis.shape[1])), self._original, _FIRST_RADIUS
        others = {limit.quantity.key for limit in self._requirements.limits()} - {"sll_db", "tiles"}
        for _ in range(_ROUNDS):
            if is_late():
                break
            if best.worst_db == -math.inf or (solution := self._solve(best, values, radius)) is None:
                break
            promised_db = -20 * math.log10(1 + solution[1])
            trial = self._try(solution[0])
            gained_db = best.worst_db - trial.worst_db
            # Where only the sidelobe level is at stake, the trial has measured all that matters.
            judged = self.judge(trial.weights) if gained_db > 0 and others else values
            if gained_db > 0 and _is_no_worse(self._requirements, judged, self._original):
                best, values = trial, judged
                growth = (
                    1.5 if gained_db > 0.7 * promised_db else 1.0 if gained_db > 0.3 * promised_db else 0.7
                )
                radius = min(radius * growth, _LARGEST_RADIUS)
            else:
                radius *= 0.5
            if 0 <= promised_db < _WORTHWHILE_DB or radius < _SMALLEST_RADIUS:
                break
        return best.weights

    def _list_regions(self) -> list[_Region]:
        requirements, original = self._requirements, self._original
        limits = requirements.sidelobe_limits()
        masks = zip(requirements.mask_quantities(), requirements.masks, strict=True)
        regions = []
        if original["sll_db"] is not None:
            regions.append(_Region(Mask(max_db=0), "steering", original["sll_db"], limits.get("sll_db")))
        for quantity, mask in masks:
            if mask.max_db is None or mask.reference not in ("peak", "edge"):
                continue
            level_db = original[quantity.key]
            cap_db = mask.max_db if level_db is None else max(mask.max_db, level_db)
            regions.append(_Region(mask, mask.relative_to, cap_db, mask.max_db))
        return regions

    def _try(self, gains: FloatArray) -> _Trial:
        """Measure the patterns of these gains, and add the planes at their highest points."""
        weights = self._weights * (self._basis @ gains)
        patterns = [Tangents(self._tiling, weights, condition) for condition in self._conditions]
        most = max(round(_LOBES_PER_GAIN * len(gains) / math.sqrt(len(patterns))), 24)
        references, worst_db = [], -math.inf
        for index, pattern in enumerate(patterns):
            directions = {"steering": pattern.steering, "peak": pattern.peak}
            if angle_deg := self._requirements.edge_of_coverage_deg:
                directions["edge"] = pattern.edge(angle_deg)
            references.append({name: self._slopes(pattern, each) for name, each in directions.items()})
            for region in self._regions:
                planes = self._slopes(pattern, pattern.tops(region.mask, self._nulls[index], most))
                self._planes[index, region].append(planes)
                if len(planes) and region.limit_db is not None:
                    ratio = (planes @ gains).max() / (references[-1][region.reference] @ gains).min()
                    worst_db = max(worst_db, 20 * math.log10(max(ratio, 1e-15)) - region.limit_db)
        return _Trial(gains, weights, patterns, references, worst_db)

    def _slopes(self, pattern: Tangents, directions: FloatArray) -> FloatArray:
        return pattern.slopes(directions, self._weights, self._basis)

    def _solve(self, best: _Trial, values: Values, radius: float) -> tuple[FloatArray, float] | None:
        program = Program(best.gains, radius)
        references = {}
        for index, by_name in enumerate(best.references):
            for name, rows in by_name.items():
                level = (rows @ best.gains).min()
                references[index, name] = program.add_reference(rows / level), level
            self._add_beamwidths(program, best.patterns[index], *references[index, "peak"])
        ceilings = []
        for (index, region), planes in self._planes.items():
            number, level = references[index, region.reference]
            wanted_db = math.inf if region.limit_db is None else region.limit_db + best.worst_db
            lowered = wanted_db <= region.cap_db + _MARGIN_DB
            scale = level * 10 ** ((wanted_db if lowered else region.cap_db - _MARGIN_DB) / 20)
            ceilings.append((planes, np.concatenate(planes) / scale, scale, number, lowered))
        # Only the planes that are highest at the centre are kept.
        heights = np.sort(np.concatenate([rows @ best.gains for _, rows, *_ in ceilings]))
        lowest = heights[-max(round(_PLANES_PER_GAIN * len(best.gains)), 200) :][0]
        for planes, rows, scale, number, lowered in ceilings:
            kept = rows[rows @ best.gains >= lowest]
            planes[:] = [kept * scale]
            program.add_ceiling(kept, number, lowered=lowered)
        powers = self._basis.T @ _tile_powers(self._tiling, self._weights)
        return program.solve(powers / (powers @ best.gains**2), self._spare_power(values))

    def _add_beamwidths(self, program: Program, pattern: Tangents, reference: int, level: float) -> None:
        for axis, key in enumerate(("hpbw_az_deg", "hpbw_el_deg")):
            limit_deg = getattr(self._requirements, f"max_{key}")
            if (
                limit_deg
                and (original_deg := self._original[key])
                and (found := pattern.half_power_pair(axis))
            ):
                pair, width_deg = found
                row = self._slopes(pattern, pair).mean(axis=0, keepdims=True) / level
                # In decibels, a beam falls with the square of the angle.
                narrowing = width_deg / (max(limit_deg, original_deg) * _BEAMWIDTH_MARGIN)
                program.add_ceiling(row / (row @ program.centre) ** narrowing**2, reference, lowered=False)

    def _spare_power(self, values: Values) -> float | None:
        """The share by which the incident power may rise, at the same peak, before a gain falls too low."""
        margins_db = [
            value - min(limit.value, self._original[key] or 0) - _MARGIN_DB
            for limit in self._requirements.limits()
            if (key := limit.quantity.key) in _GAIN_FIGURES and (value := values.get(key)) is not None
        ]
        return 10 ** (min(margins_db) / 10) - 1 if margins_db else None
