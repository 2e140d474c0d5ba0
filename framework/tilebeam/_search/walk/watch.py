"""Choosing the few samples that a walk follows move by move.

Only samples near the highest lobes bear on the cost. So a walk keeps a table for those alone, and looks at the
whole pattern between stretches of moves to see which they are now. This is what keeps the cost of a move, and
the memory, from growing with the number of lobes.
"""

import numpy as np

from tilebeam._base.arrays import BoolArray, FloatArray, IntArray
from tilebeam._search.evaluator.lobes_kernel import spread_main_lobe, weigh_samples
from tilebeam._search.evaluator.samples import Sampler
from tilebeam._search.evaluator.scorer import Snapshot
from tilebeam._search.evaluator.terms import Terms

# This share of the table follows the present tiling. The rest remembers where lobes were, and may be again.
_FRESH_SHARE = 0.6


class Watch:
    """`table` has a column for each of `samples`, and `weight` is 1 over the power that each is allowed."""

    def __init__(self, terms: Terms, capacity: int) -> None:
        self._terms = terms
        self.samples = np.full(capacity, -1)
        self.table = np.zeros((terms.rows, terms.parts, capacity), dtype=np.float32)
        self.weight = np.zeros(capacity, dtype=np.float32)
        self._last_wanted = np.zeros(capacity, dtype=int)
        self._looks = 0
        self._column_of = np.full(terms.sample_count, -1, dtype=np.int32)
        self._weights = np.zeros(terms.sample_count, dtype=np.float32)
        self._levels = np.zeros(terms.sample_count, dtype=np.float32)
        self._stack = np.empty(max(sampler.mesh.size for sampler in terms.scorer.samplers), dtype=np.int32)
        rows = list(terms.scorer.ceilings)
        self._regions = [sampler.regions[rows] * sampler.distinct for sampler in terms.scorer.samplers]
        self._shapes = [sampler.shapes[rows] for sampler in terms.scorer.samplers]
        self._cores = [np.flatnonzero(sampler.core[: sampler.mesh.size]) for sampler in terms.scorer.samplers]

    def look(self, snapshot: Snapshot) -> tuple[IntArray, float]:
        """Follow a tiling. Returns the columns, highest lobe first, and the level that the weights take as 1."""
        terms = self._terms
        for index, (sampler, power) in enumerate(zip(terms.scorer.samplers, snapshot.powers, strict=True)):
            part = slice(terms.start[index], terms.start[index + 1])
            ceilings, references = terms.scorer.ceilings.items(), snapshot.references[index]
            allowed = [ratio * references[terms.scorer.layers[row].reference] for row, ratio in ceilings]
            scales = 1 / np.maximum(allowed, 1e-12 * terms.unit**2, dtype=np.float32)
            weigh_samples(
                self._regions[index],
                self._shapes[index],
                scales,
                self._main_lobe(sampler, self._cores[index], power),
                self._weights[part],
            )
            np.multiply(self._weights[part], power, out=self._levels[part])
        top = max(float(self._levels.max()), 1e-10)
        self._admit(self._highest(top))
        held = self.samples >= 0
        self.weight[:] = held * self._weights[self.samples] * (terms.unit**2 / top)
        return np.argsort(-(held * self._levels[self.samples]), kind="stable"), top

    def _highest(self, top: float) -> IntArray:
        capacity = len(self.samples)
        fits = len(self._levels) <= capacity
        high = np.flatnonzero(self._levels > (0 if fits else top / 50))
        count = int(_FRESH_SHARE * capacity)
        return (
            high if fits or len(high) <= count else high[np.argpartition(-self._levels[high], count)[:count]]
        )

    def _admit(self, wanted: IntArray) -> None:
        self._looks += 1
        columns = self._column_of[wanted]
        self._last_wanted[columns[columns >= 0]] = self._looks
        new = np.sort(wanted[columns < 0])
        if new.size:
            columns = np.sort(np.argsort(self._last_wanted, kind="stable")[: len(new)])
            dropped = self.samples[columns]
            self._column_of[dropped[dropped >= 0]] = -1
            self.samples[columns], self._column_of[new], self._last_wanted[columns] = (
                new,
                columns,
                self._looks,
            )
            self._terms.fill(self.table, columns, new)

    def _main_lobe(self, sampler: Sampler, core: IntArray, power: FloatArray) -> BoolArray:
        main = sampler.core.copy()
        self._stack[: len(core)] = core
        spread_main_lobe(power, main, self._stack, len(core), sampler.layout)
        main[sampler.on_skirt] = main[sampler.beside_skirt]
        # Where the main lobe reaches the horizon, the pattern is still falling there.
        near = sampler.inside_horizon >= 0
        main[sampler.horizon[near]] |= power[sampler.inside_horizon[near]] > power[sampler.horizon[near]]
        return main
