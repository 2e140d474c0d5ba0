"""The rounds of the convex step.

|E| in any direction is convex in the tiles' complex weights, so each of its tangent planes bounds it from below.
Each round adds the planes at the lobes of the last trial, and solves a linear program near the best weights so far,
where they are nearly linear in their phases. The reference evaluator accepts or refuses the trial.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from scipy import sparse

from tilebeam._base.arrays import ComplexArray, FloatArray
from tilebeam._base.pace import is_late
from tilebeam._geometry.tiling import Tiling
from tilebeam._pattern.conditions import Operation
from tilebeam._pattern.model import fitted_model
from tilebeam._pattern.requirements import Requirements
from tilebeam._pattern.verdict import judge
from tilebeam._search.convex.goals import Goal, Values, breach_db, is_no_worse, list_goals, missed_floors
from tilebeam._search.convex.program import MOST_GAINS, Prices, Program, Unknowns
from tilebeam._search.convex.tangents import Planes, Tangents

_ROUNDS = 40
_FIRST_RADIUS, _LARGEST_RADIUS, _SMALLEST_RADIUS = 0.15, 0.4, 0.002
# The rounds end when the linear program promises less than this. Shaping ends this far inside every limit.
_WORTHWHILE_DB, _SHAPED_DB = 0.01, 0.3
# Trials aim this far inside each limit, since the linear program is not exact.
_MARGIN_DB, _BEAMWIDTH_MARGIN = 0.01, 0.9995
# The lobes that a round may add, and the planes that are kept, for each unknown.
_LOBES_PER_UNKNOWN, _PLANES_PER_UNKNOWN = 1.0, 4.0
# Against a relative fall in sidelobe amplitude: the price of breaking a limit, and of more incident power.
# The second only picks the most efficient of the tapers that have about the same sidelobes.
_BREACH_PRICE, _POWER_PRICE = 100.0, 0.01
# The same for phases. They can deepen a notch without end, so margin past `_ENOUGH_DB` has a small worth.
_PHASE_BREACH_PRICE, _PHASE_POWER_PRICE, _ENOUGH_DB, _MARGIN_WORTH = 10.0, 0.5, -1.0, 0.01
# While a limit stays crossed, its price rises after this many rounds, up to a most.
_PATIENCE, _MOST_BREACH_PRICE = 15, 2000.0
# With real weights, a turn raises one of two opposite lobes as much as it lowers the other. A jitter breaks that tie.
_JITTER_RAD = 0.05
_DB_PER_NEPER = 20 / math.log(10)
# A small region's field can move in any direction by more than its own size, so a polygon of planes bounds it.
_POLYGON_SIDES, _MOST_POLYGONS = 6, 150
# How far the beam is spread at the start of shaping, over the floors' extent.
_SPREADS = (0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 3.0)
# A difference pattern's lobes are held this far under their limit, since each round sees them only where they are.
_DIFFERENCE_MARGIN_DB, _DIFFERENCE_LOBES = 0.05, 100
_GAIN_FIGURES = ("directivity_dbi", "realized_gain_dbi", "edge_directivity_dbi")


@dataclass(frozen=True, eq=False)
class _Trial:
    """`worst_db` is the highest excess of an improved level, counting the first nulls as sidelobes.

    `units` has the field that stands for 0 dB, by condition and goal.
    """

    x: FloatArray
    weights: ComplexArray
    patterns: list[Tangents]
    units: dict[tuple[int, Goal], float]
    worst_db: float
    values: Callable[[], Values]


class Descent:
    def __init__(
        self,
        tiling: Tiling,
        weights: ComplexArray,
        operation: Operation,
        requirements: Requirements,
        *,
        amplitudes: bool,
        phases: bool,
    ) -> None:
        self._tiling, self._requirements, self._phases = tiling, requirements, phases
        self._conditions = operation.conditions(fine=False)
        if phases:
            self._conditions = [replace(each, phase_bits=None) for each in self._conditions]
        self._unknowns = Unknowns(tiling, weights, amplitudes=amplitudes, phases=phases)
        self._size = min(len(self._unknowns.is_gain), MOST_GAINS)
        self._original = self._judge(weights)
        self._floors = missed_floors(requirements, self._original)
        self._goals = list_goals(requirements, self._original)
        self._breach_price = _PHASE_BREACH_PRICE
        self._power_price = _POWER_PRICE if self._floors else _PHASE_POWER_PRICE
        self._enough_db = _ENOUGH_DB if requirements.has_ceilings else -math.inf
        self._nulls = [
            np.empty((2, 0)) if self._floors else Tangents(tiling, weights, each, requirements).first_nulls()
            for each in self._conditions
        ]
        # For each condition and ceiling, the tangent planes of |E| that trials have found.
        self._planes: dict[tuple[int, Goal], list[Planes]] = defaultdict(list)

    def run(self) -> ComplexArray:
        """The best weights that the rounds reach, of those that are allowed."""
        best = kept = self._try(self._unknowns.is_gain * 1.0)
        if self._floors:
            best = min(map(self._try, [best.x, *self._spread_beams(best)]), key=lambda each: each.worst_db)
        elif self._phases and best.worst_db > -math.inf:
            jitter = np.random.default_rng(0).normal(0, _JITTER_RAD, len(best.x))
            best = self._try(best.x + jitter * ~self._unknowns.is_gain)
        radius = _FIRST_RADIUS
        for number in range(_ROUNDS * (1 + self._phases)):
            if self._is_allowed(best) and self._cost_db(best) < self._cost_db(kept):
                kept = best
            is_done = kept.worst_db < -_SHAPED_DB if self._floors else kept.worst_db == -math.inf
            if is_done or is_late() or (solution := self._solve(best, radius)) is None:
                break
            promised_db, trial = solution[1], self._try(solution[0] + best.x * ~self._unknowns.is_gain)
            gained_db = self._cost_db(best) - self._cost_db(trial)
            # Phases may cross a limit at a price, since no straight step follows its curve.
            if gained_db > 0 and (self._phases or self._is_allowed(trial) or not self._is_allowed(best)):
                growth = (
                    1.5 if gained_db > 0.7 * promised_db else 1.0 if gained_db > 0.3 * promised_db else 0.7
                )
                best, radius = trial, min(radius * growth, _LARGEST_RADIUS)
            else:
                radius *= 0.5
            has_ended = 0 <= promised_db < _WORTHWHILE_DB or radius < _SMALLEST_RADIUS
            is_due = self._phases and (has_ended or number % _PATIENCE == _PATIENCE - 1)
            if is_due and self._breach_price < _MOST_BREACH_PRICE and not self._is_allowed(best):
                self._breach_price, radius = 4 * self._breach_price, max(radius, _FIRST_RADIUS / 4)
            elif has_ended:
                break
        return min(filter(self._is_allowed, (kept, best)), key=self._cost_db, default=kept).weights

    def _is_allowed(self, trial: _Trial) -> bool:
        return is_no_worse(self._requirements, trial.values(), self._original)

    def _cost_db(self, trial: _Trial) -> float:
        """Amplitudes lower the worst excess alone. Phases pay for lost gain too, and for a limit that is crossed."""
        if not self._phases:
            return trial.worst_db
        loss_db = -(trial.values()["directivity_dbi"] or 0)
        crossed_db = breach_db(self._requirements, trial.values(), self._original)
        margin_db = min(trial.worst_db - self._enough_db, 0) if trial.worst_db > -math.inf else 0
        excess_db = trial.worst_db - (1 - _MARGIN_WORTH) * margin_db
        return excess_db + 2 * self._power_price * loss_db + self._breach_price * crossed_db

    def _judge(self, weights: ComplexArray) -> Values:
        return judge(
            fitted_model(self._tiling, weights), self._conditions, self._requirements, extras=False
        ).values

    def _spread_beams(self, first: _Trial) -> list[FloatArray]:
        """Starts with no null inside the floors, since no slope leads out of one: quadratic phases, or tapers."""
        pattern, places = first.patterns[0], self._tiling.centroids_wavelengths
        covered = (
            np.concatenate([pattern.steering, *map(pattern.samples, self._floors)], axis=1) - pattern.steering
        )
        low, high = covered.min(axis=1), covered.max(axis=1)
        halves = np.maximum(np.abs(places).max(axis=1), 1e-9)
        # Each tile sends its power to its own part of the floors.
        tilt, bend = -np.pi * (low + high) @ places, np.pi * (high - low) / (2 * halves) @ places**2
        if self._phases:
            return [self._unknowns.nearest(np.ones_like(bend), tilt - each * bend) for each in _SPREADS]
        return [self._unknowns.nearest(np.exp(-each * bend), tilt) for each in _SPREADS]

    def _try(self, x: FloatArray) -> _Trial:
        """Measure the patterns of this point, and add the planes at their highest lobes."""
        weights = self._unknowns.weights(x)
        patterns = [Tangents(self._tiling, weights, each, self._requirements) for each in self._conditions]
        most = max(round(_LOBES_PER_UNKNOWN * self._size / math.sqrt(len(patterns))), 24)
        units, worst_db = {}, -math.inf
        for index, pattern in enumerate(patterns):
            for goal in self._goals:
                directions = pattern.extremes(goal.mask, self._nulls[index], most, mirrors=self._phases)
                if not directions.size:
                    continue
                planes = pattern.planes(directions, goal.mask)
                if not goal.mask.is_floor:
                    self._planes[index, goal].append(planes)
                extreme = max(goal.sign * (goal.sign * pattern.heights(planes)).max(), 1e-300)
                units[index, goal] = unit = pattern.unit(goal, extreme)
                if goal.limit_db is not None:
                    level_db = 20 * math.log10(max(extreme / unit, 1e-15))
                    worst_db = max(worst_db, goal.sign * level_db - goal.limit_db)
        return _Trial(x, weights, patterns, units, worst_db, cache(partial(self._judge, weights)))

    def _solve(self, best: _Trial, radius: float) -> tuple[FloatArray, float] | None:
        """The next point, with its turns as changes, and the fall in cost that the linear program promises."""
        program = Program(best.x * self._unknowns.is_gain, self._unknowns.is_gain, radius)
        powers = self._unknowns.power_shares(best.x)
        self._add_patterns(program, best, powers)
        spare = self._spare_power(best.values())
        if not self._phases:
            found = program.solve(powers, spare, Prices(1, _BREACH_PRICE, _POWER_PRICE))
            return found and (found.y, -20 * math.log10(1 + found.t))
        prices = Prices(1, self._breach_price, self._power_price)
        enough = 10 ** (min(self._enough_db - best.worst_db, 40) / 20) - 1
        if enough > 0:
            found = program.solve(powers, spare, prices._replace(t=_MARGIN_WORTH), (-0.9, enough))
        else:
            found = program.solve(powers, spare, prices, (max(1.05 * enough - 0.01, -0.9), None))
        crossed_db = breach_db(self._requirements, best.values(), self._original)
        return found and (found.y, self._breach_price * crossed_db - _DB_PER_NEPER * found.cost)

    def _add_patterns(self, program: Program, best: _Trial, powers: FloatArray) -> None:
        unknowns, centre, ceilings = self._unknowns, program.centre, []
        most_polygons = _MOST_POLYGONS / math.sqrt(len(best.patterns))
        for index, (pattern, condition) in enumerate(zip(best.patterns, self._conditions, strict=True)):
            basis = unknowns.basis(best.x, condition.frequency_ratio if condition.true_time_delay else 1.0)
            slopes = partial(pattern.slopes, weights=unknowns.turned(best.x), basis=basis)
            under = {name: slopes(pattern.planes(each)) for name, each in pattern.references.items()}
            if any(goal.reference not in under for goal in self._goals):
                # An absolute level goes with the root of the incident power.
                under["isotropic"] = under["eirp"] = (powers * centre)[None]
            numbers = {
                name: program.add_reference(rows / (rows @ centre).min()) for name, rows in under.items()
            }
            self._add_beamwidths(program, pattern, slopes, numbers["peak"], (under["peak"] @ centre).min())
            self._add_differences(program, pattern, unknowns.turned(best.x), basis)
            for goal in (each for each in self._goals if (index, each) in best.units):
                wanted_db = math.inf if goal.limit_db is None else goal.limit_db + best.worst_db
                lowered, number = wanted_db <= goal.cap_db + _MARGIN_DB, numbers[goal.reference]
                bound_db = wanted_db if lowered else goal.cap_db - _MARGIN_DB
                scale = best.units[index, goal] * 10 ** (goal.sign * bound_db / 20)
                if goal.mask.is_floor:
                    rows, over = slopes(pattern.planes(pattern.all_over(goal.mask))), under[goal.reference]
                    over = over[[(over @ centre).argmin()]]
                    # The top of a shaped beam may move to any of its ripples.
                    over = np.concatenate([over, rows]) if goal.reference == "peak" else over
                    number = program.add_reference(over / (over[0] @ centre), -1)
                    program.add_bound(rows / scale, number, -1, lowered=lowered)
                    continue
                planes = np.concatenate(self._planes[index, goal], axis=1)
                ceilings.append(((index, goal), planes, slopes(planes) / scale, number, lowered))
                if self._phases and 0 < (samples := pattern.samples(goal.mask)).shape[1] <= most_polygons:
                    polygons = pattern.planes(samples, goal.mask, sides=_POLYGON_SIDES)
                    program.add_bound(slopes(polygons) / scale, number, lowered=lowered)
        # Only the planes that are highest at the centre are kept.
        heights = np.sort(np.concatenate([[-np.inf], *(rows @ centre for _, _, rows, *_ in ceilings)]))
        lowest = heights[-max(round(_PLANES_PER_UNKNOWN * self._size), 200) :][0]
        for key, planes, rows, number, lowered in ceilings:
            kept = rows @ centre >= lowest
            self._planes[key] = [planes[:, kept]]
            program.add_bound(rows[kept], number, lowered=lowered)

    def _add_beamwidths(
        self,
        program: Program,
        pattern: Tangents,
        slopes: Callable[[Planes], FloatArray],
        reference: int,
        level: float,
    ) -> None:
        for axis, key in enumerate(("hpbw_az_deg", "hpbw_el_deg")):
            limit_deg, original_deg = getattr(self._requirements, f"max_{key}"), self._original[key]
            if limit_deg and original_deg and (found := pattern.half_power_pair(axis)):
                pair, width_deg = found
                row = slopes(pattern.planes(pair)).mean(axis=0, keepdims=True) / level
                # In decibels, a beam falls with the square of the angle.
                narrowing = width_deg / (max(limit_deg, original_deg) * _BEAMWIDTH_MARGIN)
                program.add_bound(row / (row @ program.centre) ** narrowing**2, reference, lowered=False)

    def _add_differences(
        self, program: Program, pattern: Tangents, weights: ComplexArray, basis: sparse.csr_array
    ) -> None:
        if (limit_db := self._requirements.max_difference_sll_db) is None:
            return
        cap_db = max(limit_db, self._original["difference_sll_db"] or limit_db) - _DIFFERENCE_MARGIN_DB
        for axis in (0, 1):
            main, rows = pattern.difference_slopes(axis, weights, basis, _DIFFERENCE_LOBES)
            level = float((main @ program.centre)[0])
            if len(rows):
                program.add_bound(
                    rows / level / 10 ** (cap_db / 20), program.add_reference(main / level), lowered=False
                )

    def _spare_power(self, values: Values) -> float | None:
        """The share by which the incident power may rise, at the same peak, before a gain falls too low."""
        margins_db = [
            value - min(limit.value, self._original[key] or 0) - _MARGIN_DB
            for limit in self._requirements.limits()
            if (key := limit.quantity.key) in _GAIN_FIGURES and (value := values.get(key)) is not None
        ]
        return 10 ** (min(margins_db) / 10) - 1 if margins_db else None
