"""Tables of what each piece adds to the field at chosen samples."""

import numpy as np
from scipy import sparse

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._search.evaluator.lobes_kernel import INCIDENT, METERS, NOISE, ONE, Ceilings
from tilebeam._search.evaluator.scorer import Scorer

# Columns are computed in batches of about this many numbers, to bound the memory in passing.
_BATCH = 2_000_000


class Terms:
    """A sample is known by one number across all samplers: its sampler's `start` plus its place in that sampler.

    `changes` is (rows, pieces), and says of which pieces each row of a table is the sum. The last row is in every sum.
    Where a figure needs them, the `meters` follow the last sampler. Each reads 1 for the problem's first tiling.
    """

    def __init__(self, scorer: Scorer, changes: sparse.csr_array) -> None:
        self.scorer = scorer
        self.start = np.cumsum([0, *(sampler.size for sampler in scorer.samplers)])
        self.rows = changes.shape[0]
        self.parts = 2 * max(sampler.mesh.blocks.polarizations for sampler in scorer.samplers)
        # For each sampler, the weight that each row gives each block.
        self.excitations = [
            sparse.csr_array(changes @ sampler.excitation, dtype=np.complex64) for sampler in scorer.samplers
        ]
        # The search works with fields near 1 at most, whatever units the element's data has.
        first = scorer.snapshot(scorer.problem.start)
        self.unit = float(np.sqrt(first.references[0]["peak"])) or 1.0
        self.first_reading, self._meter_terms = first.reading, np.zeros((self.rows, len(METERS)))
        self._meter_terms[-1, ONE] = 1
        self._meter_terms[:, INCIDENT] = changes @ scorer.meters.incident / first.reading.incident
        self._meter_terms[:, NOISE] = changes @ scorer.meters.noise / first.reading.noise
        self.meters = self.start[-1] + np.arange(len(METERS) * scorer.is_metered)

    @property
    def sample_count(self) -> int:
        return int(self.start[-1]) + len(self.meters)

    def table(self, samples: IntArray) -> FloatArray:
        """Terms of shape (rows, parts, samples), where the parts are real and imaginary for each polarization."""
        table = np.zeros((self.rows, self.parts, len(samples)), dtype=np.float32)
        self.fill(table, np.arange(len(samples)), samples)
        return table

    def fill(self, table: FloatArray, columns: IntArray, samples: IntArray) -> None:
        order = np.argsort(samples)
        columns, samples = columns[order], samples[order]
        ends = np.searchsorted(samples, self.start)
        table[:, 0, columns[ends[-1] :]] = self._meter_terms[:, samples[ends[-1] :] - self.start[-1]]
        for index, (sampler, excitation) in enumerate(
            zip(self.scorer.samplers, self.excitations, strict=True)
        ):
            batch = max(_BATCH // max(excitation.shape), 1)
            for first in range(ends[index], ends[index + 1], batch):
                part = slice(first, min(first + batch, ends[index + 1]))
                directions = sampler.directions(samples[part] - self.start[index])
                blocks = directions.block_terms() / np.float32(self.unit)
                terms = (excitation @ blocks.reshape(len(blocks), -1)).reshape(self.rows, *blocks.shape[1:])
                used = 2 * blocks.shape[1]
                table[:, 0:used:2, columns[part]], table[:, 1:used:2, columns[part]] = terms.real, terms.imag

    def ceilings(self) -> Ceilings:
        """The limits that the objective lowers, for a table of every sample.

        A level in dBW takes the hardest-driven tile of any tiling for its own, so it is never overestimated.
        """
        scorer, samplers, limits = self.scorer, self.scorer.samplers, self.scorer.ceilings
        names = [scorer.layers[row].reference for row in limits]
        reference = [
            [
                (at[0], at[-1] + 1) if (at := each.references.get(name)) is not None else (0, 0)
                for name in names
            ]
            for each in samplers
        ]
        solid_angles = np.zeros(self.start[-1] * scorer.by_directivity, dtype=np.float32)
        for start, weights in zip(
            self.start, scorer.isotropic_weights if scorer.by_directivity else (), strict=False
        ):
            solid_angles[start : start + len(weights)] = weights
        reading = scorer.meters.read(scorer.problem.start, hardest=scorer.meters.hardest.max())
        unit_gain = 1.0 if scorer.by_directivity else reading.incident / self.unit**2
        scales = {"isotropic": unit_gain, "eirp": unit_gain / reading.watts}
        return Ceilings(
            self.start,
            np.array([sampler.layout for sampler in samplers], dtype=float),
            np.cumsum([0, *(len(sampler.horizon) for sampler in samplers)]),
            np.concatenate([sampler.inside_horizon for sampler in samplers]),
            np.ascontiguousarray(np.hstack([sampler.regions[list(limits)] for sampler in samplers])),
            np.multiply(list(limits.values()), [scales.get(name, 1.0) for name in names]),
            np.array(reference, dtype=np.int64),
            solid_angles,
            np.array([1.0 - scorer.by_directivity - (name == "eirp") for name in names]),
            np.ascontiguousarray(np.hstack([sampler.shapes[list(limits)] for sampler in samplers])),
            np.empty(max(sampler.size for sampler in samplers), dtype=np.float32),
        )
