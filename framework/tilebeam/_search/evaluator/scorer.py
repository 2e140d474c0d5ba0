"""Quick estimates of a whole tiling's figures."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tilebeam._base.arrays import ComplexArray, FloatArray, IntArray
from tilebeam._pattern.array import ArrayPattern
from tilebeam._pattern.conditions import Condition
from tilebeam._pattern.opposites import distinct_conditions
from tilebeam._search.evaluator.blocks import Blocks, Mesh
from tilebeam._search.evaluator.lobes_kernel import highest_lobe
from tilebeam._search.evaluator.meters import Meters, Reading
from tilebeam._search.evaluator.samples import Sampler, layers_of
from tilebeam._search.evaluator.views import Sight, figure_of, views_of
from tilebeam._search.problem import Problem

SAMPLES_PER_LOBE = 4
HALF_POWER_DB = 10 * math.log10(2)
_UNSEEN_DB = 300.0
_NEEDS_RADIATED_POWER = ("directivity_dbi", "edge_directivity_dbi", "scan_loss_db")


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A tiling's sampled power in each sampler, the figures of each sampler, and the worst of those.

    `references` has, for each sampler, the powers that levels are measured from, by name. `sights` are those of
    the scorer's `views`.
    """

    pieces: IntArray
    powers: list[FloatArray]
    reading: Reading
    references: list[dict[str, float]]
    by_sampler: list[dict[str, float | None]]
    values: dict[str, float | None]
    sights: dict[str, list[Sight]]


class Scorer:
    """Estimates the sidelobe level, each mask's level, and the figures that are required."""

    def __init__(self, problem: Problem, samples_per_lobe: int = SAMPLES_PER_LOBE) -> None:
        self.problem, self._samples_per_lobe = problem, samples_per_lobe
        requirements = problem.requirements
        self.required = {limit.quantity.key for limit in requirements.limits()}
        self._quantities = requirements.quantities()
        self._blocks = {
            each.frequency_ratio: Blocks(problem.space, each) for each in problem.operation.channels
        }
        self._meshes: dict[tuple[float, bool], Mesh] = {}
        aperture, every = problem.space.placements.aperture, problem.operation.conditions(fine=False)
        _, conditions = distinct_conditions(aperture, problem.weights, every, requirements)
        self.samplers = [self._sampler(condition) for condition in conditions]
        self.views = views_of(problem, self.samplers, samples_per_lobe)
        self._broadside = {}
        if "scan_loss_db" in self.required:
            self._broadside = {
                each.frequency_ratio: self._sampler(each.unscanned) for each in problem.operation.channels
            }
        # Whether any figure is measured from a gain of 1, and whether that gain is a directivity.
        self.is_metered = bool(self.required & {"eirp_dbw", "g_over_t_db_k"}) or any(
            mask.reference in ("isotropic", "eirp") for mask in requirements.masks
        )
        self.by_directivity = self.is_metered and not problem.operation.nominal.radiators.is_realized_gain
        self._solid_angles = {}
        if self.by_directivity or self.required.intersection(_NEEDS_RADIATED_POWER):
            meshes = {each.mesh for each in (*self.samplers, *self._broadside.values())}
            self._solid_angles = {mesh: mesh.solid_angles().ravel() for mesh in meshes}
        # The quantity of each layer; and by layer, the power ratios whose worst excess is the objective.
        self.layers, limits = layers_of(requirements), requirements.sidelobe_limits()
        self.levels = [layer.key for layer in self.layers]
        self.ceilings = {n: 10 ** (limits[key] / 10) for n, key in enumerate(self.levels) if key in limits}
        self.meters = Meters(problem)
        self.incident_powers = self.meters.incident
        self._bias: dict[str, float] = {}

    def snapshot(self, pieces: IntArray) -> Snapshot:
        chosen, reading = self._chosen(pieces), self.meters.read(pieces)
        powers = [sampler.power(chosen) for sampler in self.samplers]
        references = [self._references(index, power, reading) for index, power in enumerate(powers)]
        by_sampler = [
            self._measure(*each, reading) for each in zip(self.samplers, powers, references, strict=True)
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
        sights = {
            key: [view.see(chosen, powers[index]) for index, view in views]
            for key, views in self.views.items()
        }
        values |= {key: figure_of(key, max(each.ratio for each in seen)) for key, seen in sights.items()}
        return Snapshot(pieces, powers, reading, references, by_sampler, values, sights)

    def calibrate(self, pieces: IntArray, truth: Mapping[str, float | None]) -> None:
        """Shift the estimates of the main beam's figures so that they are right for this tiling.

        Their errors, such as the power radiated backwards, hardly change from one good tiling to the next.
        """
        for key, estimate in self.snapshot(pieces).values.items():
            if key in (*self.levels, *self.views) or estimate is None or (true := truth.get(key)) is None:
                continue
            # A beamwidth's estimate is nearly exact at its limit, so its error elsewhere tells nothing.
            pair = self.samplers[0].pairs.get(key)
            # Nor does that of a floor with a null between its probes.
            is_null = key in self.samplers[0].floors and abs(true - estimate) > 1
            if not is_null and (pair is None or abs(true / pair[1] - 1) < 0.01):
                self._bias[key] = self._bias.get(key, 0) + true - estimate

    @cached_property
    def isotropic_weights(self) -> list[FloatArray]:
        """For each sampler, what sums the power on its mesh to the mean over the sphere.

        They are scaled to be right for the first tiling, and so allow for the power that is radiated backwards.
        """
        start, scaled = self.problem.start, []
        for sampler in self.samplers:
            angles = self._solid_angles[sampler.mesh]
            exact = ArrayPattern.of(*self.problem.excited(start), sampler.condition).radiated_power()
            on_mesh = sampler.power(self._chosen(start))[: sampler.mesh.size] @ angles
            scaled.append(angles * np.float32(exact / on_mesh / (4 * math.pi)))
        return scaled

    def _chosen(self, pieces: IntArray) -> ComplexArray:
        chosen = np.zeros(self.problem.space.piece_count, dtype=np.complex64)
        chosen[pieces] = 1
        return chosen

    def _references(self, index: int, power: FloatArray, reading: Reading) -> dict[str, float]:
        sampler = self.samplers[index]
        found = {
            name: min(power[probes].tolist()) for name, probes in sampler.references.items() if len(probes)
        }
        unit_gain = reading.incident
        if self.by_directivity:
            unit_gain = float(power[: sampler.mesh.size] @ self.isotropic_weights[index])
        return found | {"isotropic": unit_gain, "eirp": unit_gain / reading.watts}

    def _sampler(self, condition: Condition) -> Sampler:
        problem, blocks = self.problem, self._blocks[condition.frequency_ratio]
        excitation = blocks.excitation(problem.weights, condition)
        # Real weights give the same array factor in opposite directions, so half the mesh will do.
        is_real = np.abs(excitation.data.imag).max(initial=0) < 1e-9
        is_steered = condition.beam.theta_deg or condition.tile_beam.theta_deg
        folded = blocks.polarizations == 1 and not is_steered and is_real
        key = (
            condition.frequency_ratio,
            bool(folded) and not any(mask.is_lopsided for mask in problem.requirements.masks),
        )
        if key not in self._meshes:
            self._meshes[key] = Mesh(blocks, self._samples_per_lobe, folded=key[1])
        return Sampler(condition, self._meshes[key].under_ramp(condition), excitation, problem.requirements)

    def _mean_power_db(self, sampler: Sampler, power: FloatArray) -> float:
        return decibels(float(power[: sampler.mesh.size] @ self._solid_angles[sampler.mesh]) / (4 * math.pi))

    def _measure(
        self, sampler: Sampler, power: FloatArray, references: dict[str, float], reading: Reading
    ) -> dict[str, float | None]:
        zeros_db = {name: decibels(each) for name, each in references.items()}
        peak_db, edge_db = zeros_db["peak"], zeros_db.get("edge", 0.0)
        beam = {"realized_gain_dbi": peak_db - decibels(reading.incident)}
        if self.is_metered:
            temperature_db = decibels(reading.noise / reading.incident)
            beam["eirp_dbw"] = zeros_db["steering"] - zeros_db["eirp"]
            beam["g_over_t_db_k"] = zeros_db["steering"] - zeros_db["isotropic"] - temperature_db
        for key, (probes, reference) in sampler.floors.items():
            # A floor that is out of this beam's sight is met.
            beam[key] = decibels(power[probes].min()) - zeros_db[reference] if len(probes) else _UNSEEN_DB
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
        lobes = dict.fromkeys(self.levels, 0.0)
        for key, region, shape in zip(self.levels, sampler.regions, sampler.shapes, strict=True):
            level = power * shape if len(shape) else power
            lobes[key] = max(
                lobes[key], highest_lobe(level, power, region, sampler.inside_horizon, sampler.layout)
            )
        for layer in self.layers:
            # Below this, a lobe is single precision's noise.
            audible = lobes[layer.key] > 1e-10 * references["peak"]
            figures[layer.key] = decibels(lobes[layer.key]) - zeros_db[layer.reference] if audible else None
        return figures


def decibels(power: float) -> float:
    """For one number, this is ten times quicker than NumPy's."""
    return 10 * math.log10(max(power, 1e-30))
