"""The paper's integer-coded genetic algorithm (section III.C). docs/iga.md lists where it departs from it."""

import math
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt

from tilebeam.plugin import Encoding, Genes, IntArray, Optimizer, Score, Search, hookimpl
from tilebeam_plugins.optimizers.genetic_operators import (
    Individual,
    elitism,
    mutation,
    point_mutation,
    roulette_wheel,
    single_point_crossover,
)

_Probability = Annotated[float, Field(ge=0, le=1)]
_SMALLEST_POPULATION, _LARGEST_POPULATION = 12, 120
# The mutations that may be spent on making one child new and bringing it within the tile limit.
_PATIENCE = 400


class Iga(Optimizer):
    """The paper's genetic algorithm, on the family's integer coding."""

    name: ClassVar[str] = "iga"

    population: Annotated[int, Field(ge=2, le=100_000)] | None = Field(
        None,
        description="The paper's P: individuals in a generation. By default three for each gene, from 12 to 120.",
    )
    generations: NonNegativeInt = Field(
        1000, description="K: generations after the first. A run scores about P(K + 1) tilings."
    )
    crossover_probability: _Probability = Field(0.9, description="ρ_c, for each child.")
    mutation_probability: _Probability | None = Field(
        None,
        description="ρ_m, for each gene. By default 0.01, or 3 over the number of genes if that is less.",
    )
    sidelobe_weight: NonNegativeFloat = Field(
        1.0, description="w_sl, for each dB over `max_sll_db` or a mask."
    )
    beamwidth_weight: NonNegativeFloat = Field(
        1.0, description="w_bw, for each degree over a beamwidth limit."
    )
    other_weight: NonNegativeFloat = Field(1.0, description="For each dB by which another limit is missed.")

    def run(self, search: Search) -> None:
        encoding, rng = search.encoding(), search.rng
        size = self.population or min(max(3 * encoding.length, _SMALLEST_POPULATION), _LARGEST_POPULATION)
        rate = self.mutation_probability
        rate = 3 / max(encoding.length, 300) if rate is None else rate
        search.report(genes=encoding.length, population=size, mutation_probability=rate, generations=0)
        nursery = _Nursery(self, search, encoding)
        population = nursery.founders(size)
        for generation in range(1, self.generations + 1):
            if search.stopped or not population:
                return
            parents = roulette_wheel(population, 2 * size, rng)
            children = []
            for head, tail in zip(parents[::2], parents[1::2], strict=True):
                genes = single_point_crossover(encoding, head, tail, self.crossover_probability, rng)
                if child := nursery.rear(mutation(encoding, genes, rate, rng)):
                    children.append(child)
            if not children:
                search.report(ran_out_of_tilings=True)
                break
            population = elitism(population, children, size)
            search.report(generations=generation)
            search.progress(generation / self.generations)
        search.progress(1.0)

    def weighted_misses(self, score: Score) -> float:
        """Φ of eq. 5, with a term for every requirement on the pattern."""
        return sum(self._weight(name) * excess for name, excess in score.excess.items() if excess > 0)

    def _weight(self, requirement: str) -> float:
        if requirement.startswith(("max_sll", "max_mask")):
            return self.sidelobe_weight
        if requirement.startswith("max_hpbw"):
            return self.beamwidth_weight
        return 0.0 if requirement in ("max_tiles", "max_count") else self.other_weight


class _Nursery:
    """Turns strings into scored individuals, each new to the run and within the tile limit."""

    def __init__(self, options: Iga, search: Search, encoding: Encoding) -> None:
        self._options, self._search, self._encoding = options, search, encoding
        # Hashes, since the strings of a long run would fill the memory. A collision only skips a tiling.
        self._seen: set[int] = set()
        # Scoring the start reveals the tile limit, and leaves a design within it whatever follows.
        self._start = np.sort(search.start)
        self._start_score = score = search.score(self._start)
        self._max_tiles = score.tiles - score.excess.get("max_tiles", -math.inf)

    def founders(self, size: int) -> list[Individual]:
        """The first population, best first. Under a tight limit, the start may be its only member."""
        encoding, rng = self._encoding, self._search.rng
        strings = [encoding.random(rng) for _ in range(size)]
        if hasattr(encoding, "encode"):
            strings[0] = encoding.encode(self._start)
        return sorted(filter(None, map(self.rear, strings)))

    def rear(self, genes: Genes) -> Individual | None:
        """Mutate a string until it is new and within the limit, and score it. None if that takes too long."""
        encoding, rng = self._encoding, self._search.rng
        tiling = encoding.decode(genes)
        for _ in range(_PATIENCE):
            if len(tiling) <= self._max_tiles and hash(genes) not in self._seen:
                self._seen.add(hash(genes))
                return Individual(self._cost(tiling), genes)
            mutant = point_mutation(encoding, genes, rng)
            tiles = encoding.decode(mutant)
            if len(tiles) <= self._max_tiles or len(tiles) < len(tiling):
                genes, tiling = mutant, tiles
        return None

    def _cost(self, tiling: IntArray) -> tuple[float, ...]:
        is_start = len(tiling) == len(self._start) and np.array_equal(np.sort(tiling), self._start)
        score = self._start_score if is_start else self._search.score(tiling)
        aims = score.sidelobes_db, float(score.tiles)
        if self._search.objective == "fewest-tiles":
            aims = aims[::-1]
        return score.excess.get("max_count", 0), self._options.weighted_misses(score), *aims


@hookimpl
def tilebeam_optimizers() -> list[type[Optimizer]]:
    return [Iga]
