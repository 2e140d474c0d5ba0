"""The least that any tiling can exceed some limits on its sidelobes. docs/bound.md has the reasoning."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tilebeam._base.arrays import BoolArray, FloatArray, IntArray
from tilebeam._geometry.aperture import Beam
from tilebeam._geometry.directions import circle
from tilebeam._pattern.conditions import Condition
from tilebeam._pattern.model import PatternModel, far_field
from tilebeam._pattern.raster import Raster
from tilebeam._pattern.requirements import Mask
from tilebeam._search.problem import Problem
from tilebeam._search.relaxation.fields import Fields
from tilebeam._search.relaxation.levels import Level
from tilebeam._search.relaxation.nulls import Nulls
from tilebeam._search.relaxation.program import Cover
from tilebeam._search.relaxation.references import above_field, above_peak
from tilebeam._search.relaxation.rounds import Budget, Relaxation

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
    relaxation = Relaxation(cover_of(problem), levels, start, budget)
    relaxation.lower()
    relaxation.branch(kinds_of(problem))
    found_db = 20 * math.log10(relaxation.proved) if relaxation.proved else -math.inf
    return question.goal_db + min(found_db, 0), relaxation.branches


def cover_of(problem: Problem) -> Cover:
    space, most = problem.space, problem.requirements.max_tiles
    uses, caps = np.column_stack([space.uses, space.tile_counts]), np.append(space.caps, most or 0)
    limits = slice(len(space.caps) + bool(most))
    return Cover(space.sites, uses[:, limits].astype(float), caps[limits].astype(float))


def kinds_of(problem: Problem) -> IntArray:
    """A number for each piece, which is the same for those whose tiles have the same size."""
    space = problem.space
    sizes = space.members @ space.placements.sizes // np.maximum(space.tile_counts, 1)
    return np.unique(sizes, return_inverse=True)[1]


def ceiling_db(
    masks: Sequence[Mask], beam: Beam, u: FloatArray, v: FloatArray, is_sidelobe: BoolArray | bool
) -> FloatArray:
    """The lowest of the masks in each direction; infinite where none holds. With no mask, 0 on the sidelobes."""
    lowest = np.where(is_sidelobe & (not masks), 0, np.full(np.shape(u), np.inf))
    for mask in masks:
        inside = mask.region(beam).holds(u, v) & (mask.includes_main_lobe | is_sidelobe)
        lowest = np.where(inside, np.minimum(lowest, mask.max_db), lowest)
    return lowest


def _levels(question: Question, condition: Condition) -> list[Level]:
    problem, masks, beam = question.problem, question.masks, condition.beam
    fields, nulls = Fields.of(problem.space, problem.weights, condition), None
    if not masks or not all(mask.includes_main_lobe for mask in masks):
        nulls = Nulls(far_field(question.model, [condition]), condition.aim)
    if not masks:
        reference = above_field(problem.space, fields, beam.u, beam.v)
        return [_level(question, condition, fields, (), reference, nulls)]
    levels = []
    for name in dict.fromkeys(mask.relative_to for mask in masks):
        own = [mask for mask in masks if mask.relative_to == name]
        if name == "peak":
            reach = min(_peak_reach(own, question.goal_db), nulls.reach(beam) if nulls else 2)
            reference = above_peak(fields, beam, reach)
        else:
            around = np.arange(_EDGE_POINTS) * 2 * np.pi / _EDGE_POINTS
            edge = circle(beam.u, beam.v, problem.requirements.edge_of_coverage_deg or 0, around)
            rows = [above_field(problem.space, fields, u, v)[1] for u, v, w in edge.T if w >= 0]
            reference = np.array(rows)
        if len(reference):
            levels.append(_level(question, condition, fields, own, reference, nulls))
    return levels


def _level(
    question: Question,
    condition: Condition,
    fields: Fields,
    masks: Sequence[Mask],
    reference: FloatArray,
    nulls: Nulls | None,
) -> Level:
    regions = [mask.region(condition.beam) for mask in masks]

    def ceiling(u: FloatArray, v: FloatArray) -> FloatArray:
        lowest_db = ceiling_db(masks, condition.beam, u, v, nulls.outside(u, v) if nulls else True)
        return 10 ** ((lowest_db + question.goal_db) / 20)

    raster, edges = Raster.of(fields.aperture, fields.frequency_ratio), [nulls.points] if nulls else []
    for region in regions:
        for angle_deg in (each for each in (region.from_deg, region.to_deg) if 0 < each < 180):
            around = raster.around(_RIM_SAMPLES_PER_LOBE, math.sin(math.radians(angle_deg)))
            points = circle(region.axis.u, region.axis.v, angle_deg, around)
            edges.append(points[:2, points[2] >= 0])
    return Level(fields, ceiling, reference, np.hstack([np.zeros((2, 0)), *edges]))


def _peak_reach(masks: Sequence[Mask], goal_db: float) -> float:
    """How far from the beam, in (u, v), a peak can lie if its pattern exceeds these masks by less than the goal.

    A peak is at 0 dB, so it is in none of the masks that lie further under that than the goal.
    """
    clear_deg = 180.0
    for mask in sorted(masks, key=lambda mask: -mask.to_deg):
        is_ring = mask.includes_main_lobe and mask.measured_from == "beam"
        if is_ring and mask.max_db + goal_db <= 0 and mask.to_deg >= clear_deg:
            clear_deg = min(clear_deg, mask.start_deg)
    return 2 * math.sin(math.radians(clear_deg) / 2)
