"""How near a design is to the best that its spec allows."""

import math
import os
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._base.errors import InputError
from tilebeam._covers.rules import tiling_space
from tilebeam._geometry.placements import block_side
from tilebeam._output.bound import MASK_EXCESS, SIDELOBE_LEVEL, Bound
from tilebeam._output.result import Result
from tilebeam._pattern.conditions import Condition
from tilebeam._pattern.feed import feed_weights
from tilebeam._pattern.masks import Mask
from tilebeam._search.problem import Problem, excesses
from tilebeam._search.relaxation.excess import Question, can_be_bounded, least_db
from tilebeam._search.relaxation.rounds import Budget
from tilebeam._spec.build import build_family
from tilebeam._studies.execution.deadline import Deadline
from tilebeam._studies.finished import Design, load

_WITHIN_NULLS = "whose main lobe ends within this design's first nulls"
_ON_LATTICE = "whose tiles stand on one lattice of blocks, as the search's partial covers do"
_MOST_CONDITIONS = 27
# A design is bounded unasked up to this many elements in all placements and conditions, and this many conditions.
_CHEAP_TERMS, _CHEAP_CONDITIONS = 120_000, 9
# Each plane has a term for each piece, and each condition for each of their elements.
_MOST_PIECES, _MOST_TERMS = 600_000, 8_000_000


@dataclass(frozen=True)
class _Effort:
    """The work on the whole program, and then on its branches. A second is about 2e8."""

    work: float
    branch_work: float


_UNASKED, _USUAL, _TIMED = _Effort(1e8, 0), _Effort(5e9, 5e8), _Effort(math.inf, math.inf)


def bound(design: Design | str | os.PathLike[str], *, time_limit_s: float | None = None) -> Bound:
    """Prove how low the sidelobes of any tiling can be, for the spec of a `Design` or of a run's folder.

    With `time_limit_s`, the bound is tightened by branching until it meets the design or that time is up.
    """
    deadline = Deadline(time_limit_s)
    if not isinstance(design, Design | str | os.PathLike):
        raise InputError("bound needs a design; give what tilebeam.design gives, or a run's folder")
    result = (design if isinstance(design, Design) else load(design))._result
    problem = None if _obstacle(result) else _problem_of(result)
    return _Prover(result, problem, _TIMED if time_limit_s else _USUAL, deadline).bound()


def with_cheap_bound(result: Result, problem: Problem) -> Result:
    """The result with its bound, if that takes a fraction of a second. The rule is the same on every machine."""
    conditions = problem.operation.conditions(fine=False)
    terms = int(problem.space.placements.sizes.sum()) * len(conditions)
    if terms > _CHEAP_TERMS or len(conditions) > _CHEAP_CONDITIONS or _obstacle(result):
        return result
    found = _Prover(result, problem, _UNASKED, Deadline(None)).bound()
    return result if found.bound_db is None and not found.out_of_reach else replace(result, bound=found)


def _obstacle(result: Result) -> str | None:
    if result.amplitude_step:
        return (
            "the tiles' weights were optimized after the search, so they are not the feed's; to bound the "
            "tiling itself, design it again without that step"
        )
    return None


def _problem_of(result: Result) -> Problem:
    """The spec's tilings, with the design's own aperture and elements."""
    spec, operation, tables = result.spec, result.operation, result.spec.tables
    family, feed, beam = build_family(spec), spec.feed, operation.nominal.beam
    with spec.blamed():
        if not np.allclose(feed_weights(feed, result.tiling, beam), result.feed_weights, 1e-6, 1e-9):
            raise InputError(
                f"the feed '{feed.name}' does not give this design's weights; restore its file or its plugin, "
                "or design again"
            )
        # A layout that was given may have more tiles than any tiling within the limit.
        space, start = tiling_space(result.tiling.aperture, family, spec.tiles_keys, None)
        weights = feed_weights(feed, space.placements, beam)
    return Problem(family, space, start, weights, operation, tables.requirements, tables.objective)


class _Prover:
    """A figure is named by the keys of its masks, and the sidelobe level by none."""

    def __init__(self, result: Result, problem: Problem | None, effort: _Effort, deadline: Deadline) -> None:
        self._result, self._problem, self._effort, self._deadline = result, problem, effort, deadline
        requirements = result.verdict.requirements
        self._masks: dict[str, Mask] = {
            quantity.key: mask
            for quantity, mask in zip(requirements.mask_quantities(), requirements.masks, strict=True)
            if not mask.is_floor
        }
        self._names = {limit.quantity.key: limit.name for limit in requirements.limits()}
        self._excesses = excesses(requirements, result.verdict.values)
        self._branches = 0

    def bound(self) -> Bound:
        stated = tuple(key for key, mask in self._masks.items() if mask.includes_main_lobe)
        figure, value_db = MASK_EXCESS if stated else SIDELOBE_LEVEL, self._value_db(stated)
        if reason := _obstacle(self._result):
            return Bound(figure, value_db, reason=reason)
        missed = {
            name: (key,) if key in self._masks else ()
            for key, name in self._names.items()
            if key in (SIDELOBE_LEVEL, *self._masks) and self._excesses[name] > 1e-9
        }
        limits_db = {
            keys: 0.0 if keys else self._result.verdict.requirements.max_sll_db for keys in missed.values()
        }
        # Of a missed requirement alone, no more is asked than whether its limit can be met.
        goals_db = {keys: (limit_db or 0) + 0.01 for keys, limit_db in limits_db.items()} | {stated: value_db}
        least = {
            keys: self._least_db(keys, goal_db, len(goals_db) - done)
            for done, (keys, goal_db) in enumerate(goals_db.items())
        }
        beyond = {
            name: self._condition(keys)
            for name, keys in missed.items()
            if least[keys] > (limits_db[keys] or 0)
        }
        if math.isinf(least[stated]):
            return Bound(figure, value_db, reason=self._why_none(stated, value_db), out_of_reach=beyond)
        return Bound(figure, value_db, least[stated], self._condition(stated), None, beyond, self._branches)

    def _value_db(self, keys: tuple[str, ...]) -> float | None:
        verdict = self._result.verdict
        if not keys:
            return verdict.value(SIDELOBE_LEVEL)
        known = [self._excesses[self._names[key]] for key in keys if verdict.value(key) is not None]
        return None if any(verdict.figures[key].is_from_a_null for key in keys) else max(known, default=None)

    def _least_db(self, keys: tuple[str, ...], goal_db: float | None, left: int) -> float:
        """This gets an equal part of the time, with the other figures that are `left`."""
        if goal_db is None or self._problem is None or self._problem.space.piece_count > _MOST_PIECES:
            return -math.inf
        masks, conditions = [self._masks[key] for key in keys], self._conditions(keys or (SIDELOBE_LEVEL,))
        conditions = conditions[: max(_MOST_TERMS // int(self._problem.space.placements.sizes.sum()), 1)]
        start = _own_pieces(self._result, self._problem)
        question = Question(self._problem, self._result.model, start, conditions, masks, goal_db)
        budget = Budget(self._effort.work, self._effort.branch_work, self._deadline.left_s / left)
        found_db, branches = least_db(question, budget)
        self._branches += branches
        return found_db

    def _conditions(self, keys: tuple[str, ...]) -> list[Condition]:
        """Some of those that the verdict judges: the design's worst, and an even spread of the others."""
        operation, figures = self._result.operation, self._result.verdict.figures
        every = operation.including(self._result.verdict.worst_beams).conditions(fine=True)
        coarse = {each.beam for each in operation.conditions(fine=False)}
        spread = [each for each in every if each.beam in coarse] or every
        chosen = np.unique(np.linspace(0, len(spread) - 1, _MOST_CONDITIONS).round().astype(int))
        worst = [(figures[key].beam, figures[key].frequency_hz) for key in keys]
        found = [
            replace(channel, beam=beam)
            for beam, frequency_hz in worst
            for channel in operation.channels
            if beam and channel.frequency_hz == frequency_hz
        ]
        found += [spread[index] for index in chosen]
        return list({(each.beam, each.frequency_hz): each for each in found}.values())

    def _condition(self, keys: tuple[str, ...]) -> str | None:
        assert self._problem
        placements = self._problem.space.placements
        side = block_side(placements.shapes)
        is_on_lattice = side > 1 and not (np.ptp(placements.row % side) or np.ptp(placements.column % side))
        clauses = [_WITHIN_NULLS] * (not keys or not all(self._masks[key].includes_main_lobe for key in keys))
        clauses += [_ON_LATTICE] * (is_on_lattice and self._problem.space.has_gaps)
        return f"for tilings {', and '.join(clauses)}" if clauses else None

    def _why_none(self, keys: tuple[str, ...], value_db: float | None) -> str:
        if value_db is None:
            return f"this design has no {'level for those masks' if keys else 'sidelobe level'} to compare"
        if self._problem and self._problem.space.piece_count > _MOST_PIECES:
            return f"the tiles have more than {_MOST_PIECES:,} positions"
        radiators = self._result.operation.nominal.radiators
        if keys and not any(can_be_bounded(self._masks[key], radiators) for key in keys):
            return (
                "a mask on directivity or EIRP has none; one on realized gain, or from the peak or edge, has"
            )
        return (
            "the relaxation proved nothing. Either a mixture of tilings has no such lobes at all, or the problem "
            "is too large for the time; try a longer --time-limit"
        )


def _own_pieces(result: Result, problem: Problem) -> IntArray:
    """Those of the design, unless it was given and the search would not make it. Then any tiling will do."""
    placements, tiling = problem.space.placements, result.tiling
    tile, row, column = placements.cells()
    labels, number = tiling.labels[row, column], np.zeros(len(placements), dtype=int)
    number[tile] = labels
    is_whole = np.bincount(tile, labels == number[tile]) == placements.sizes
    with suppress(ValueError):
        sizes = np.append(0, tiling.sizes)[number]
        return problem.space.pieces_of(np.flatnonzero(is_whole & (sizes == placements.sizes)))
    return problem.start
