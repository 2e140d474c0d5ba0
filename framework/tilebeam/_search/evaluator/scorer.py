"""Quick estimates of a whole tiling's figures."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._geometry.aperture import Beam
from tilebeam._pattern.conditions import Condition
from tilebeam._search.evaluator.blocks import Blocks, Mesh
from tilebeam._search.evaluator.lobes_kernel import highest_lobe
from tilebeam._search.evaluator.samples import Sampler
from tilebeam._search.problem import Problem

SAMPLES_PER_LOBE = 4
HALF_POWER_DB = 10 * math.log10(2)
_NEEDS_RADIATED_POWER = ("directivity_dbi", "edge_directivity_dbi", "scan_loss_db")


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A tiling's sampled power in each sampler, the figures of each sampler, and the worst of those."""

    pieces: IntArray
    powers: list[FloatArray]
    by_sampler: list[dict[str, float | None]]
    values: dict[str, float | None]


class Scorer:
    """Estimates the sidelobe level, each mask's level, and the figures that are required.

    The cross-polar level and the active VSWR are left to the reference evaluator.
    """

    def __init__(self, problem: Problem, samples_per_lobe: int = SAMPLES_PER_LOBE) -> None:
        self.problem, self._samples_per_lobe = problem, samples_per_lobe
        requirements = problem.requirements
        self.required = {limit.quantity.key for limit in requirements.limits()}
        self._quantities = requirements.quantities()
        self._blocks = {
            each.frequency_ratio: Blocks(problem.space, each) for each in problem.operation.channels
        }
        self._meshes: dict[tuple[float, bool], Mesh] = {}
        conditions = problem.operation.conditions(fine=False)
        self.samplers = [self._sampler(condition) for condition in conditions]
        self._broadside = {}
        if "scan_loss_db" in self.required:
            self._broadside = {
                each.frequency_ratio: self._sampler(replace(each, beam=Beam()))
                for each in problem.operation.channels
            }
        self._solid_angles = {}
        if self.required.intersection(_NEEDS_RADIATED_POWER):
            self._solid_angles = {mesh: mesh.solid_angles().ravel() for mesh in self._meshes.values()}
        # The quantities of a sampler's regions; and by region, the power ratios whose worst excess is the objective.
        self.levels = ["sll_db", *(quantity.key for quantity in requirements.mask_quantities())]
        limits = requirements.sidelobe_limits().items()
        self.ceilings = {self.levels.index(key): 10 ** (level_db / 10) for key, level_db in limits}
        placements = problem.space.placements
        self.incident_powers = problem.space.members @ (np.abs(problem.weights) ** 2 * placements.sizes)
        self._bias: dict[str, float] = {}

    def snapshot(self, pieces: IntArray) -> Snapshot:
        chosen = np.zeros(self.problem.space.piece_count, dtype=np.complex64)
        chosen[pieces] = 1
        powers = [sampler.power(chosen) for sampler in self.samplers]
        incident = float(self.incident_powers[pieces].sum())
        by_sampler = [
            self._measure(sampler, power, incident)
            for sampler, power in zip(self.samplers, powers, strict=True)
        ]
        for ratio, broadside in self._broadside.items():
            power = broadside.power(chosen)
            best_dbi = decibels(power[broadside.peak]) - self._mean_power_db(broadside, power)
            for sampler, power, figures in zip(self.samplers, powers, by_sampler, strict=True):
                if sampler.condition.frequency_ratio == ratio:
                    here_dbi = decibels(power[sampler.peak]) - self._mean_power_db(sampler, power)
                    figures["scan_loss_db"] = best_dbi - here_dbi + self._bias.get("scan_loss_db", 0)
        values: dict[str, float | None] = {"tiles": int(self.problem.space.tile_counts[pieces].sum())}
        for key in by_sampler[0]:
            found = [value for figures in by_sampler if (value := figures[key]) is not None]
            values[key] = (min if self._quantities[key].higher_is_better else max)(found, default=None)
        return Snapshot(pieces, powers, by_sampler, values)

    def calibrate(self, pieces: IntArray, truth: Mapping[str, float | None]) -> None:
        """Shift the estimates of the main beam's figures so that they are right for this tiling.

        Their errors, such as the power radiated backwards, hardly change from one good tiling to the next.
        """
        for key, estimate in self.snapshot(pieces).values.items():
            if key in self.levels or estimate is None or (true := truth.get(key)) is None:
                continue
            # A beamwidth's estimate is nearly exact at its limit, so its error elsewhere tells nothing.
            pair = self.samplers[0].pairs.get(key)
            if pair is None or abs(true / pair[1] - 1) < 0.01:
                self._bias[key] = self._bias.get(key, 0) + true - estimate

    def _sampler(self, condition: Condition) -> Sampler:
        problem, blocks = self.problem, self._blocks[condition.frequency_ratio]
        excitation = blocks.excitation(problem.weights, condition)
        # Real weights give the same array factor in opposite directions, so half the mesh will do.
        is_real = np.abs(excitation.data.imag).max(initial=0) < 1e-9
        folded = blocks.polarizations == 1 and not condition.beam.theta_deg and is_real
        key = condition.frequency_ratio, bool(folded)
        if key not in self._meshes:
            self._meshes[key] = Mesh(blocks, self._samples_per_lobe, folded=key[1])
        return Sampler(condition, self._meshes[key], excitation, problem.requirements)

    def _mean_power_db(self, sampler: Sampler, power: FloatArray) -> float:
        return decibels(float(power[: sampler.mesh.size] @ self._solid_angles[sampler.mesh]) / (4 * math.pi))

    def _measure(self, sampler: Sampler, power: FloatArray, incident: float) -> dict[str, float | None]:
        peak_db = decibels(power[sampler.peak])
        edge_db = decibels(power[sampler.edge].min()) if len(sampler.edge) else peak_db
        beam = {"realized_gain_dbi": peak_db - decibels(incident)}
        if self._solid_angles:
            mean_db = self._mean_power_db(sampler, power)
            beam |= {"directivity_dbi": peak_db - mean_db, "edge_directivity_dbi": edge_db - mean_db}
        for key, ((first, second), apart_deg) in sampler.pairs.items():
            # Near its top a beam falls with the square of the angle, in decibels.
            drop_db = peak_db - (decibels(power[first]) + decibels(power[second])) / 2
            beam[key] = apart_deg * math.sqrt(HALF_POWER_DB / max(drop_db, 1e-4))
        figures: dict[str, float | None] = {
            key: value + self._bias.get(key, 0) for key, value in beam.items() if key in self.required
        }
        for key, region, reference in zip(self.levels, sampler.regions, sampler.references, strict=True):
            lobe = highest_lobe(power, region, sampler.inside_horizon, sampler.layout)
            # Below this, a lobe is single precision's noise.
            audible = lobe > 1e-10 * power[sampler.peak]
            figures[key] = decibels(lobe) - decibels(power[reference].min()) if audible else None
        return figures


def decibels(power: float) -> float:
    """For one number, this is ten times quicker than NumPy's."""
    return 10 * math.log10(max(power, 1e-30))
