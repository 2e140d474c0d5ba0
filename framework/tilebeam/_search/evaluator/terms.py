"""Tables of what each piece adds to the field at chosen samples."""

import numpy as np
from scipy import sparse

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._search.evaluator.lobes_kernel import Ceilings
from tilebeam._search.evaluator.scorer import Scorer

# Columns are computed in batches of about this many numbers, to bound the memory in passing.
_BATCH = 2_000_000


class Terms:
    """A sample is known by one number across all samplers: its sampler's `start` plus its place in that sampler.

    `changes` is (rows, pieces), and says of which pieces each row of a table is the sum.
    """

    def __init__(self, scorer: Scorer, changes: sparse.csr_array) -> None:
        self.scorer = scorer
        self.start = np.cumsum([0, *(sampler.size for sampler in scorer.samplers)])
        self.rows = changes.shape[0]
        self.parts = 2 * max(sampler.mesh.blocks.polarizations for sampler in scorer.samplers)
        self._excitations = [
            sparse.csr_array(changes @ sampler.excitation, dtype=np.complex64) for sampler in scorer.samplers
        ]
        # The search works with fields near 1 at most, whatever units the element's data has.
        peak = scorer.samplers[0].peak
        self.unit = float(np.sqrt(scorer.snapshot(scorer.problem.start).powers[0][peak])) or 1.0

    @property
    def sample_count(self) -> int:
        return int(self.start[-1])

    def table(self, samples: IntArray) -> FloatArray:
        """Terms of shape (rows, parts, samples), where the parts are real and imaginary for each polarization."""
        table = np.zeros((self.rows, self.parts, len(samples)), dtype=np.float32)
        self.fill(table, np.arange(len(samples)), samples)
        return table

    def fill(self, table: FloatArray, columns: IntArray, samples: IntArray) -> None:
        order = np.argsort(samples)
        columns, samples = columns[order], samples[order]
        ends = np.searchsorted(samples, self.start)
        for index, (sampler, excitation) in enumerate(
            zip(self.scorer.samplers, self._excitations, strict=True)
        ):
            batch = max(_BATCH // max(excitation.shape), 1)
            for first in range(ends[index], ends[index + 1], batch):
                part = slice(first, min(first + batch, ends[index + 1]))
                blocks = sampler.block_terms(samples[part] - self.start[index]) / np.float32(self.unit)
                terms = (excitation @ blocks.reshape(len(blocks), -1)).reshape(self.rows, *blocks.shape[1:])
                used = 2 * blocks.shape[1]
                table[:, 0:used:2, columns[part]], table[:, 1:used:2, columns[part]] = terms.real, terms.imag

    def ceilings(self) -> Ceilings:
        """The limits that the objective lowers, for a table of every sample."""
        samplers, limits = self.scorer.samplers, self.scorer.ceilings
        reference = [
            [(each.references[row][0], each.references[row][-1] + 1) for row in limits] for each in samplers
        ]
        return Ceilings(
            self.start,
            np.array([sampler.layout for sampler in samplers], dtype=float),
            np.cumsum([0, *(len(sampler.horizon) for sampler in samplers)]),
            np.concatenate([sampler.inside_horizon for sampler in samplers]),
            np.ascontiguousarray(np.hstack([sampler.regions[list(limits)] for sampler in samplers])),
            np.array(list(limits.values())),
            np.array(reference, dtype=np.int64),
        )
