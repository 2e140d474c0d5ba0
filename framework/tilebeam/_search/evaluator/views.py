"""Other views of a tiling than its pattern: the difference patterns, the cross-polar field, and the reflected waves.

Each is linear in the pieces, as the pattern is, and its figure is the highest of some ratios of two samples' powers.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np
from scipy import ndimage, sparse

from tilebeam._base.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from tilebeam._element.coupling import coupling_entries
from tilebeam._geometry.aperture import Aperture
from tilebeam._pattern.array import ArrayPattern
from tilebeam._pattern.excitation import excite
from tilebeam._pattern.lobes import Lobes
from tilebeam._pattern.monopulse import half_signs
from tilebeam._pattern.polarization import CrossPolar, co_polar_vectors
from tilebeam._pattern.reflection import vswr
from tilebeam._pattern.requirements import Requirements
from tilebeam._search.evaluator.blocks import Blocks, Mesh
from tilebeam._search.evaluator.lobes_kernel import ANY_SAMPLE, highest_lobe, spread_main_lobe
from tilebeam._search.evaluator.samples import Sampler
from tilebeam._search.problem import Problem

VSWR = "active_vswr"
# A difference pattern peaks about this many lobe widths from its null: 0.74 if it is uniform, and 1 if well tapered.
_TWIN_LOBES = 0.8
# A sample on a lobe's flank competes for a place at this share of its level, since the lobe's top speaks for it.
_FLANK = 0.3


class Sight(NamedTuple):
    """The power at each of a view's samples, and the ratio of powers that gives its figure."""

    power: FloatArray
    ratio: float


class Ratios(NamedTuple):
    """Each of the samples `over` is measured from its sample in `under`, and competes for a place at `priority`."""

    over: IntArray
    under: IntArray
    priority: FloatArray


class View(Protocol):
    """`excitation` has what each piece adds to each of the view's sources."""

    excitation: sparse.csr_array

    def see(self, chosen: ComplexArray, total: FloatArray) -> Sight:
        """For a vector that is 1 at a tiling's pieces, whose own pattern has the sampled power `total`."""

    def ratios(self, sight: Sight) -> Ratios: ...

    def source_terms(self, samples: IntArray) -> ComplexArray:
        """Each source's field at these samples, which rise: (sources, polarizations, samples)."""


def figure_of(key: str, ratio: float) -> float | None:
    if key == VSWR:
        return vswr(math.sqrt(ratio))
    # Below this, a lobe is single precision's noise.
    return 10 * math.log10(max(ratio, 1e-15)) if ratio > 1e-10 or key != "difference_sll_db" else None


def ratio_of(key: str, figure: float) -> float:
    return ((figure - 1) / (figure + 1)) ** 2 if key == VSWR else 10 ** (figure / 10)


def views_of(
    problem: Problem, samplers: list[Sampler], samples_per_lobe: int
) -> dict[str, list[tuple[int, View]]]:
    """By required figure, its views, each with the index of the sampler whose beam and frequency it has."""
    asked, found = problem.requirements, dict[str, list[tuple[int, View]]]()
    aperture = problem.space.placements.aperture
    if asked.max_difference_sll_db is not None:
        found["difference_sll_db"] = [
            (index, Difference(sampler, aperture, axis))
            for index, sampler in enumerate(samplers)
            for axis in (0, 1)
        ]
    if asked.max_cross_polar_db is not None:
        meshes: dict[tuple[float, bool, bytes], Mesh] = {}
        found["cross_polar_db"] = [
            (index, CrossPolarField(sampler, _cross_polar_mesh(problem, sampler, samples_per_lobe, meshes)))
            for index, sampler in enumerate(samplers)
        ]
    if asked.max_active_vswr is not None:
        mask = aperture.mask
        couplings = {each.frequency_ratio: each.radiators.coupling for each in problem.operation.channels}
        entries = {ratio: coupling_entries(each, mask) for ratio, each in couplings.items() if each}
        matrices = {
            ratio: sparse.csr_array((each.s, tuple(each.pairs.T)), (mask.size, mask.size))
            for ratio, each in entries.items()
        }
        found[VSWR] = [
            (index, Reflections.of(problem, sampler, matrices[sampler.condition.frequency_ratio]))
            for index, sampler in enumerate(samplers)
        ]
    return found


class Difference(Sampler):
    """One plane's difference pattern. Its core is that of both main lobes."""

    def __init__(self, total: Sampler, aperture: Aperture, axis: int) -> None:
        self._axis = axis
        signs = total.mesh.blocks.at_blocks(half_signs(aperture, axis)).ravel()
        signed = sparse.csr_array(total.excitation.multiply(signs), dtype=np.complex64)
        super().__init__(total.condition, total.mesh, signed, Requirements())
        self._main = (self.core & (np.arange(self.size) <= self.horizon[-1])).astype(np.uint8) * self.visible
        self._main *= ANY_SAMPLE

    def see(self, chosen: ComplexArray, total: FloatArray) -> Sight:
        power = self.power(chosen)
        return Sight(
            power, _highest(self, power, self.regions[0]) / max(_highest(self, power, self._main), 1e-30)
        )

    def ratios(self, sight: Sight) -> Ratios:
        main, stack = self.core.copy(), np.empty(self.mesh.size, dtype=np.int32)
        core = np.flatnonzero(main[: self.mesh.size])
        stack[: len(core)] = core
        spread_main_lobe(sight.power, main, stack, len(core), self.layout)
        counts = (self.regions[0] > 0) & ~main
        return _lobes(self, sight, counts, int((sight.power * self._main).argmax()))

    def source_terms(self, samples: IntArray) -> ComplexArray:
        return self.directions(samples).block_terms()

    def _lobes_away(self, u: FloatArray, v: FloatArray) -> FloatArray:
        aim = self.condition.aim
        away = (u - aim.u) / self._widths[0], (v - aim.v) / self._widths[1]
        return np.hypot(np.abs(away[self._axis]) - _TWIN_LOBES, away[1 - self._axis])


class CrossPolarField:
    """The cross-polar pattern. One more sample follows its own: the whole field where the beam is aimed."""

    def __init__(self, total: Sampler, mesh: Mesh) -> None:
        self._total, self.excitation = total, total.excitation
        self._own = own = Sampler(total.condition, mesh, total.excitation, Requirements())
        self._everywhere, self._main = (
            ((np.arange(each.size) <= each.horizon[-1]) & each.visible & where).astype(np.uint8) * ANY_SAMPLE
            for each, where in ((own, True), (total, total.core))
        )

    def see(self, chosen: ComplexArray, total: FloatArray) -> Sight:
        own, aimed = self._own, max(float(total[self._total.peak]), 1e-30)
        power = own.power(chosen)
        co_polar = max(_highest(self._total, total, self._main), aimed) * (1 - power[own.peak] / aimed)
        ratio = _highest(own, power, self._everywhere) / max(co_polar, 1e-30)
        return Sight(np.append(power, np.float32(aimed)), float(ratio))

    def ratios(self, sight: Sight) -> Ratios:
        return _lobes(self._own, sight, self._everywhere > 0, self._own.size)

    def source_terms(self, samples: IntArray) -> ComplexArray:
        is_own = samples < self._own.size
        aimed = np.full(np.count_nonzero(~is_own), self._total.peak)
        parts = [
            each.directions(at).block_terms()
            for each, at in ((self._own, samples[is_own]), (self._total, aimed))
            if len(at)
        ]
        return np.concatenate(parts, axis=2)


@dataclass(eq=False)
class Reflections:
    """The sources are the cells. The samples are the wave b that leaves each, and then the wave a that enters it."""

    excitation: sparse.csr_array
    waves: sparse.csr_array

    @classmethod
    def of(cls, problem: Problem, sampler: Sampler, matrix: sparse.csr_array) -> "Reflections":
        placements = problem.space.placements
        tile, row, column = cells = placements.cells()
        driven = excite(placements, problem.weights, sampler.condition, cells)
        shape = len(placements), matrix.shape[0]
        by_placement = sparse.csr_array((driven, (tile, row * placements.aperture.columns + column)), shape)
        waves = sparse.csr_array(sparse.vstack([matrix, sparse.eye_array(matrix.shape[0])]))
        return cls(sparse.csr_array(problem.space.members @ by_placement), waves)

    def see(self, chosen: ComplexArray, total: FloatArray) -> Sight:
        power = np.abs(self.waves @ (chosen @ self.excitation)) ** 2
        return Sight(power, float(self.ratios(Sight(power, 0.0)).priority.max(initial=0)))

    def ratios(self, sight: Sight) -> Ratios:
        leaving, entering = sight.power.reshape(2, -1)
        driven = np.flatnonzero(entering)
        return Ratios(driven, driven + len(leaving), leaving[driven] / entering[driven])

    def source_terms(self, samples: IntArray) -> ComplexArray:
        return self.waves[samples].T.toarray()[:, None]


def _cross_polar_mesh(
    problem: Problem, total: Sampler, samples_per_lobe: int, meshes: dict[tuple[float, bool, bytes], Mesh]
) -> Mesh:
    """The polarization that "auto" stands for is that of the first tiling."""
    condition = total.condition
    lobes = Lobes(ArrayPattern.of(*problem.excited(problem.start), condition), [condition.aim])
    wanted = co_polar_vectors(lobes, problem.requirements.polarization)[0][:, 0]
    if (key := (condition.frequency_ratio, total.mesh.folded, wanted.tobytes())) not in meshes:
        patterns = tuple(CrossPolar(each, wanted) for each in condition.radiators.patterns)
        channel = replace(condition, radiators=replace(condition.radiators, patterns=patterns))
        meshes[key] = Mesh(Blocks(problem.space, channel), samples_per_lobe, folded=total.mesh.folded)
    return meshes[key].under_ramp(condition)


def _highest(sampler: Sampler, power: FloatArray, region: IntArray) -> float:
    return highest_lobe(power, power, region, sampler.inside_horizon, sampler.layout)


def _lobes(sampler: Sampler, sight: Sight, counts: BoolArray, reference: int) -> Ratios:
    """The samples that count, but for any that a shoulder lifts above the highest lobe, and for mirror images."""
    levels = sight.power[: sampler.size] / max(float(sight.power[reference]), 1e-30)
    on_mesh, is_top = (
        levels[: sampler.mesh.size].reshape(sampler.mesh.shape),
        np.zeros(sampler.size, dtype=bool),
    )
    is_top[: sampler.mesh.size] = (on_mesh == ndimage.maximum_filter(on_mesh, 3)).ravel()
    rim = levels[sampler.horizon]
    is_top[sampler.horizon] = rim == ndimage.maximum_filter(rim, 3, mode="wrap")
    over = np.flatnonzero(
        counts & sampler.distinct & (levels > sight.ratio / 30) & (levels < 1.3 * sight.ratio)
    )
    over = over[np.unique(np.round(np.log(levels[over]), 5), return_index=True)[1]]
    return Ratios(over, np.full(len(over), reference), levels[over] * np.where(is_top[over], 1, _FLANK))
