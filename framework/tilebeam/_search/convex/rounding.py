"""Choosing among the steps of real phase shifters, since plain rounding fills a deep notch."""

import numpy as np
from scipy import sparse

from tilebeam._base.arrays import ComplexArray, FloatArray
from tilebeam._geometry.tiling import Tiling
from tilebeam._pattern.conditions import Operation
from tilebeam._pattern.requirements import Requirements
from tilebeam._search.convex.goals import Goal
from tilebeam._search.convex.tangents import Tangents

# The cost is a norm of this order. A level that may not be passed counts this much more than one to be improved.
_ORDER, _CAP_WEIGHT_DB = 16, 1.5
_MOST_TERMS, _MOST_TOPS, _MOST_MOVES = 1_000_000, 100, 200


def settle_on_steps(
    tiling: Tiling, weights: ComplexArray, operation: Operation, requirements: Requirements, goals: list[Goal]
) -> ComplexArray:
    """Move one tile at a time by one step, for every beam alike, while that lowers a norm of the goals' excesses."""
    conditions, tiles = operation.conditions(fine=False), sparse.eye_array(len(tiling), format="csr")
    step_rad, parts = 2 * np.pi / 2 ** (operation.nominal.phase_bits or 0), []
    most = max(_MOST_TERMS // (len(tiling) * len(conditions) * len(goals) or 1), 8)
    for condition in conditions:
        pattern = Tangents(tiling, weights, condition, requirements)
        turn_rad = step_rad * (condition.frequency_ratio if condition.true_time_delay else 1.0)
        for goal in goals:
            directions = pattern.extremes(goal.mask, np.empty((2, 0)), min(most, _MOST_TOPS), mirrors=True)
            if (samples := pattern.samples(goal.mask)).shape[1] <= most:
                directions = np.concatenate([directions, samples], axis=1)
            if directions.size:
                planes = pattern.planes(directions, goal.mask)
                unit = pattern.unit(goal, goal.sign * (goal.sign * pattern.heights(planes)).max())
                terms = pattern.terms(planes, weights, tiles) / unit
                limit_db = np.inf if goal.limit_db is None else goal.limit_db
                row = [goal.sign, turn_rad, limit_db, goal.cap_db - _CAP_WEIGHT_DB]
                parts.append((terms, np.tile(row, (len(terms), 1))))
    if not parts:
        return weights
    terms, facts = (np.concatenate(each) for each in zip(*parts, strict=True))
    sign, turn_rad, limit_db, cap_db = facts.T[:, :, None]
    steps = np.zeros(len(tiling))
    for _ in range(_MOST_MOVES):
        field = terms.sum(axis=1, keepdims=True)
        worst_db = (sign * 20 * np.log10(np.abs(field) + 1e-15) - limit_db).max()
        allowed = 10 ** (sign * np.minimum(limit_db + max(worst_db, -300), cap_db) / 20)
        moved = (field + terms * (np.exp(1j * way * turn_rad) - 1) for way in (1, -1))
        costs = np.array([_norm(each / allowed, sign) for each in moved])
        side, tile = np.unravel_index(costs.argmin(), costs.shape)
        if costs[side, tile] > 0.99 * _norm(field / allowed, sign)[0]:
            break
        steps[tile] += 1 - 2 * side
        terms[:, tile] *= np.exp(1j * (1 - 2 * side) * turn_rad[:, 0])
    return weights * np.exp(1j * step_rad * steps)


def _norm(fields: ComplexArray, sign: FloatArray) -> FloatArray:
    """Of each column. Under a floor, a weaker field costs more."""
    return ((np.abs(fields) + 1e-9) ** (sign * _ORDER)).sum(axis=0)
