"""Choosing the few samples that a walk follows move by move.

Only samples near the highest lobes bear on the cost. So a walk follows those alone, and looks at the
whole pattern between stretches of moves to see which they are now. This is what keeps the cost of a move, and
the memory, from growing with the number of lobes.
"""

import numpy as np

from tilebeam._base.arrays import BoolArray, FloatArray, IntArray
from tilebeam._search.evaluator.lobes_kernel import spread_main_lobe, weigh_samples
from tilebeam._search.evaluator.samples import Sampler
from tilebeam._search.evaluator.scorer import Snapshot
from tilebeam._search.evaluator.terms import Terms

# A sample on a lobe's flank competes for a place at this share of its level, since the lobe's top speaks for it.
_FLANK = np.float32(0.5)


class Watch:
    """After a look, `top` is the highest of the samples' powers over what each is allowed."""

    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        # With several beams, a walk that follows lobes by their tops was measured to end higher.
        self._by_tops = len(terms.scorer.samplers) == 1
        self.top, self._cut = 1.0, 0.0
        self._earlier = np.zeros(terms.sample_count, dtype=np.float32)
        self._weights = np.zeros(terms.sample_count, dtype=np.float32)
        self._levels = np.zeros(terms.sample_count, dtype=np.float32)
        self._stack = np.empty(max(sampler.mesh.size for sampler in terms.scorer.samplers), dtype=np.int32)
        self._columns = np.array([sampler.mesh.shape[1] for sampler in terms.scorer.samplers])
        self._mesh_ends = terms.start[:-1] + [sampler.mesh.size for sampler in terms.scorer.samplers]
        rows = list(terms.scorer.ceilings)
        self._regions = [sampler.regions[rows] * sampler.distinct for sampler in terms.scorer.samplers]
        self._shapes = [sampler.shapes[rows] for sampler in terms.scorer.samplers]
        self._cores = [np.flatnonzero(sampler.core[: sampler.mesh.size]) for sampler in terms.scorer.samplers]

    def look(
        self, snapshot: Snapshot, count: int, held: IntArray, *, to_tops: bool
    ) -> tuple[IntArray, float]:
        """Up to `count` samples to follow, highest first; and the share of the cost that grew unseen.

        That is what lies in samples that were neither `held` nor high at the last look. With `to_tops`,
        the highest sample of each lobe is weighted up to the lobe's top, which lies between samples.
        """
        terms = self._terms
        self._levels, self._earlier = self._earlier, self._levels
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
        self.top = max(float(self._levels.max()), 1e-10)
        wanted = self._highest(count)
        if to_tops and self._by_tops:
            rise = self._rise(wanted)
            self._weights[wanted] *= rise
            self._levels[wanted] *= rise
        shares = (self._levels[wanted] / self.top).astype(float) ** 8
        self._earlier[held[held >= 0]] = np.inf
        missed = self._earlier[wanted] < self._cut
        self._cut = float(self._levels[wanted].min(initial=self.top))
        return wanted, float(shares @ missed / max(shares.sum(), 1e-30))

    def weight(self, samples: IntArray) -> FloatArray:
        """What brings these samples' powers to 1 where they reach `top`; 0 for the sample -1."""
        return (samples >= 0) * self._weights[samples] * np.float32(self._terms.unit**2 / self.top)

    def under(self, samples: IntArray, level_db: float) -> IntArray:
        """Those of the samples that stand no higher than this over what they are allowed."""
        return samples[self._levels[samples] <= 10 ** (level_db / 10)]

    def _highest(self, count: int) -> IntArray:
        levels = self._levels
        floor = 0 if len(levels) <= count else self.top / 50
        # The last cut is a good guess at this one, and spares sorting most of a large pattern.
        high = np.flatnonzero(levels > max(floor, 0.8 * self._cut))
        high = high if len(high) >= count else np.flatnonzero(levels > floor)
        own = levels[high]
        if len(high) > count:
            flank = _FLANK if self._by_tops else 1
            best = np.argpartition(
                -np.where(own < self._around(high).max(axis=(0, 1)), flank * own, own), count
            )[:count]
            high, own = high[best], own[best]
        return high[np.argsort(-own, kind="stable")]

    def _around(self, samples: IntArray) -> FloatArray:
        """The levels on either side along u and along v: (2, 2, samples). Off the mesh, these are others' levels."""
        row = self._columns[np.searchsorted(self._terms.start, samples, side="right") - 1]
        return self._levels.take([[samples - 1, samples - row], [samples + 1, samples + row]], mode="clip")

    def _rise(self, samples: IntArray) -> FloatArray:
        """A lobe's top over its highest sample, by a parabola through cube roots along each axis; 1 for the others."""
        sides, middle = np.cbrt(self._around(samples)), np.cbrt(self._levels[samples])
        is_top = ((sides > 0) & (sides < middle)).all(axis=(0, 1))
        is_top &= samples < self._mesh_ends[np.searchsorted(self._terms.start, samples, side="right") - 1]
        bend = np.where(is_top, 2 * middle - sides[0] - sides[1], np.inf)
        return (1 + ((sides[1] - sides[0]) ** 2 / (8 * bend)).sum(axis=0) / middle) ** 3

    def _main_lobe(self, sampler: Sampler, core: IntArray, power: FloatArray) -> BoolArray:
        main = sampler.core.copy()
        self._stack[: len(core)] = core
        spread_main_lobe(power, main, self._stack, len(core), sampler.layout)
        main[sampler.on_skirt] = main[sampler.beside_skirt]
        # Where the main lobe reaches the horizon, the pattern is still falling there.
        near = sampler.inside_horizon >= 0
        main[sampler.horizon[near]] |= power[sampler.inside_horizon[near]] > power[sampler.horizon[near]]
        return main
