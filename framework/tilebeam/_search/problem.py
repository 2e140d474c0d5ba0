"""All that a search needs to know, with no file left to read."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from tilebeam._base.arrays import ComplexArray, IntArray
from tilebeam._covers.family import TileFamily
from tilebeam._covers.space import TilingSpace
from tilebeam._geometry.tiling import Tiling, reading_order, tiling_of
from tilebeam._pattern.conditions import Operation
from tilebeam._pattern.model import fitted_model
from tilebeam._pattern.requirements import Limit, Objective, Requirements
from tilebeam._pattern.survey import survey
from tilebeam._pattern.verdict import Verdict, badness, judge
from tilebeam._pattern.yields import BuildErrors

# Stands for a figure that is missing or infinite, so that sums and differences stay finite.
_FAR = 300.0

Rank = tuple[int, float, float, float]


@dataclass(frozen=True, eq=False)
class Problem:
    """`start` holds the pieces of one tiling within every cap, and `weights` the feed's for each placement."""

    family: TileFamily
    space: TilingSpace
    start: IntArray
    weights: ComplexArray
    operation: Operation
    requirements: Requirements
    objective: Objective = "lowest-sll"
    errors: BuildErrors | None = None

    def excited(self, pieces: IntArray) -> tuple[Tiling, ComplexArray]:
        """The tiling of these pieces, and its tiles' feed weights."""
        chosen = self.space.placements_of(pieces)
        placements = self.space.placements.take(chosen)
        return tiling_of(placements), self.weights[chosen[reading_order(placements)]]

    def judge(self, pieces: IntArray, *, fine: bool = False) -> Verdict:
        """The reference evaluator's verdict on the required figures: over every beam, or the search's own."""
        model = fitted_model(*self.excited(pieces))
        if fine:
            return survey(model, self.operation, self.requirements, extras=False)
        return judge(model, self.operation.conditions(fine=False), self.requirements, extras=False)

    def rank(self, values: Mapping[str, float | None]) -> Rank:
        return rank(self.requirements, self.objective, values)


def excesses(requirements: Requirements, values: Mapping[str, float | None]) -> dict[str, float]:
    """By how much each known value lies on the wrong side of its limit; negative where the limit is met."""
    return {
        limit.name: _bounded(badness(limit.quantity, values[key]) - badness(limit.quantity, limit.value))
        for limit in requirements.limits()
        if (key := limit.quantity.key) in values
    }


def decibels_per_unit(limit: Limit) -> float:
    """How misses and margins compare: one per cent of beamwidth or of tiles weighs as much as half a decibel."""
    return 1 if limit.quantity.unit.startswith("dB") else 50 / limit.value


def sidelobe_figure_db(requirements: Requirements, values: Mapping[str, float | None]) -> float:
    """What "lowest-sll" lowers: the SLL, or with masks the worst excess over any limit on sidelobes."""
    limits = requirements.sidelobe_limits()
    return max(
        -_FAR if (value := values[key]) is None else _bounded(value - limit) for key, limit in limits.items()
    )


def rank(requirements: Requirements, objective: Objective, values: Mapping[str, float | None]) -> Rank:
    """A key that sorts better designs first: fewer misses, smaller misses, and then the objective."""
    excess = excesses(requirements, values)
    misses = [
        excess[limit.name] * decibels_per_unit(limit)
        for limit in requirements.limits()
        if excess.get(limit.name, 0) > 1e-9
    ]
    sidelobes, tiles = sidelobe_figure_db(requirements, values), float(values["tiles"] or 0)
    if objective == "fewest-tiles":
        return len(misses), math.fsum(misses), tiles, sidelobes
    return len(misses), math.fsum(misses), sidelobes, tiles


def _bounded(excess: float) -> float:
    return min(max(excess, -_FAR), _FAR)
