"""The least that any tiling can exceed some limits on its sidelobes. docs/bound.md has the reasoning."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tilebeam._base.arrays import BoolArray, FloatArray, IntArray
from tilebeam._element.model import Radiators
from tilebeam._geometry.aperture import Beam
from tilebeam._geometry.directions import circle
from tilebeam._pattern.conditions import Condition
from tilebeam._pattern.masks import Mask
from tilebeam._pattern.model import PatternModel, far_field
from tilebeam._pattern.raster import Raster
from tilebeam._search.problem import Problem
from tilebeam._search.relaxation.cover import Coarse, cover_of, kinds_of
from tilebeam._search.relaxation.fields import Fields
from tilebeam._search.relaxation.levels import Level
from tilebeam._search.relaxation.nulls import Nulls
from tilebeam._search.relaxation.references import above_field, above_incident, above_peak
from tilebeam._search.relaxation.rounds import Budget, Relaxation

# Past the first number of pieces a coarse program comes first. The whole one follows up to the second, if there is
# work to spare for branches, or up to the third if time is the only limit.
_MANY_PIECES, _TOO_MANY_PIECES, _FAR_TOO_MANY = 1500, 6000, 40_000
_EDGE_POINTS, _RIM_SAMPLES_PER_LOBE = 8, 8


@dataclass(frozen=True, eq=False)
class Question:
    """How low the worst excess over `masks` can be; with no mask, the sidelobe level.

    `model` is the design, whose first nulls say where a main lobe ends, and `start` has the pieces of a tiling
    like it. No more is sought than `goal_db`. Leaving out a condition, or a mask, can only lower the answer.
    """

    problem: Problem
    model: PatternModel
    start: IntArray
    conditions: Sequence[Condition]
    masks: Sequence[Mask]
    goal_db: float


def least_db(question: Question, budget: Budget) -> tuple[float, int]:
    """A proved lower bound, which is -∞ if there is none; and the number of branches that it took."""
    problem, space = question.problem, question.problem.space
    levels = [level for condition in question.conditions for level in _levels(question, condition)]
    start = space.chosen(question.start).astype(float)
    if not (levels := [level for level in levels if (level.reference @ start).min() > 0]):
        return -math.inf, 0
    cover, proved, branches = cover_of(problem), 0.0, 0
    kinds = kinds_of(problem)
    most = _FAR_TOO_MANY if math.isinf(budget.work) else _TOO_MANY_PIECES
    # Pieces of one kind leave a coarse program nothing to choose.
    if space.piece_count > _MANY_PIECES and kinds.any():
        relaxation = Relaxation(cover, levels, start, budget, coarse=Coarse.of(problem))
        relaxation.lower()
        proved = relaxation.proved
    if space.piece_count <= (most if budget.branch_work else _MANY_PIECES):
        relaxation = Relaxation(cover, levels, start, budget)
        relaxation.lower()
        relaxation.branch(kinds)
        proved, branches = max(proved, relaxation.proved), relaxation.branches
    return question.goal_db + (20 * math.log10(min(proved, 1)) if proved else -math.inf), branches


def can_be_bounded(mask: Mask, radiators: Radiators) -> bool:
    """A floor is not convex, and no plane lies closely above the radiated power."""
    is_linear = mask.reference == "isotropic" and radiators.is_realized_gain
    return not mask.is_floor and (mask.reference in ("peak", "edge") or is_linear)


class Ceilings:
    """The lowest of some masks in each direction, for one beam. With no mask, 0 dB on the sidelobes."""

    def __init__(self, masks: Sequence[Mask], beam: Beam) -> None:
        self._masks = [(mask, mask.region(beam)) for mask in masks]

    def level_db(self, u: FloatArray, v: FloatArray, is_sidelobe: BoolArray) -> FloatArray:
        """Infinite where there is no limit."""
        lowest = np.where(is_sidelobe & (not self._masks), 0, np.inf)
        for mask, region in self._masks:
            own = np.where(is_sidelobe | mask.includes_main_lobe, region.level_db(u, v), np.inf)
            lowest = np.minimum(lowest, own + mask.limit_db)
        return lowest

    def edges(self, step_rad: float) -> list[FloatArray]:
        return [region.edges().points(step_rad) for _, region in self._masks]


def _levels(question: Question, condition: Condition) -> Iterator[Level]:
    problem, masks, beam = question.problem, question.masks, condition.beam
    space, fields, nulls = problem.space, Fields.of(problem.space, problem.weights, condition), None
    if not masks or not all(mask.includes_main_lobe for mask in masks):
        nulls = Nulls(far_field(question.model, [condition]), condition.aim)
    if not masks:
        yield _level(question, fields, Ceilings((), beam), above_field(space, fields, beam.u, beam.v), nulls)
    masks = [mask for mask in masks if can_be_bounded(mask, condition.radiators)]
    for name in dict.fromkeys(mask.reference for mask in masks):
        own = [mask for mask in masks if mask.reference == name]
        if name == "peak":
            reach = min(_peak_reach(own, question.goal_db), nulls.reach(beam) if nulls else 2)
            reference = above_peak(fields, beam, reach)
        elif name == "edge":
            around = np.arange(_EDGE_POINTS) * 2 * np.pi / _EDGE_POINTS
            edge = circle(beam.u, beam.v, problem.requirements.edge_of_coverage_deg or 0, around)
            reference = np.array([above_field(space, fields, u, v)[1] for u, v, w in edge.T if w >= 0])
        else:
            reference = above_incident(space, fields, question.start)
        if len(reference):
            yield _level(question, fields, Ceilings(own, beam), reference, nulls)


def _level(
    question: Question, fields: Fields, ceilings: Ceilings, reference: FloatArray, nulls: Nulls | None
) -> Level:
    def ceiling(u: FloatArray, v: FloatArray) -> FloatArray:
        is_sidelobe = nulls.outside(u, v) if nulls else np.ones(np.shape(u), dtype=bool)
        return 10 ** ((ceilings.level_db(u, v, is_sidelobe) + question.goal_db) / 20)

    diagonal = Raster.of(fields.aperture, fields.frequency_ratio).diagonal
    edges = ceilings.edges(1 / (_RIM_SAMPLES_PER_LOBE * diagonal)) + ([nulls.points] if nulls else [])
    return Level(fields, ceiling, reference, np.hstack(edges))


def _peak_reach(masks: Sequence[Mask], goal_db: float) -> float:
    """How far from the beam, in (u, v), a peak can lie if its pattern exceeds these masks by less than the goal.

    A peak is at 0 dB, so it is in none of the rings about the beam that lie further under that than the goal.
    """
    rings = [
        wedge
        for mask in masks
        if mask.includes_main_lobe and mask.measured_from == "beam" and not mask.region(Beam()).caps
        for wedge in mask.wedges
        if not wedge.phi_deg
        and mask.limit_db + max((db for _, db in wedge.profile), default=0) + goal_db <= 0
    ]
    clear_deg = 180.0
    for ring in sorted(rings, key=lambda ring: -ring.to_deg):
        clear_deg = min(clear_deg, ring.from_deg) if ring.to_deg >= clear_deg else clear_deg
    return 2 * math.sin(math.radians(clear_deg) / 2)
