"""The directions in which a search samples one beam at one frequency."""

import math

import numpy as np
from scipy import sparse

from tilebeam._base.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from tilebeam._geometry.directions import circle, separation_deg
from tilebeam._pattern.conditions import Condition
from tilebeam._pattern.requirements import Mask, Requirements
from tilebeam._search.evaluator.blocks import Directions, Mesh
from tilebeam._search.evaluator.lobes_kernel import ANY_SAMPLE, PEAKS_ONLY, Samples

# No sidelobe peaks this near the beam, in lobe widths: two elements at the aperture's ends would give 1.
_CORE = 0.85
# The main lobe's skirt has ended by here.
_SKIRT = 2.5
_EDGE_PROBES = 8


class Sampler:
    """The samples come in this order: the mesh, the horizon, rings, and probes.

    Rings follow the edges of masks, and the inside of the horizon where the main lobe comes near it. Probes
    are the peak, the steering direction if the beam squints from it, pairs about the peak for beamwidths, and
    the edge of coverage.
    `regions` has a row for the sidelobe level and one for each mask, which says how each sample counts;
    that row's level is relative to the lowest of its probes in `references`.
    """

    def __init__(
        self, condition: Condition, mesh: Mesh, excitation: sparse.csr_array, requirements: Requirements
    ) -> None:
        self.condition, self.mesh, self.excitation = condition, mesh, excitation
        self._by_block = sparse.csr_array(excitation.T)
        self._widths = mesh.blocks.raster.lobe_widths
        self._points: list[FloatArray] = []
        self.size = mesh.size

        around = mesh.blocks.raster.around(3.5)
        rim = np.array([np.cos(around), np.sin(around)])
        self.horizon = self._add(rim)
        near = self._lobes_away(*rim) < _SKIRT
        self.inside_horizon = np.full(len(around), -1, dtype=np.int32)
        self.inside_horizon[near] = self._add(rim[:, near] * 0.995)
        rings = [self._add_rings(mask) for mask in requirements.masks]

        beam, aim = condition.beam, condition.aim
        self.peak = int(self._add(np.array([[aim.u], [aim.v]]))[0])
        steering = np.array([self.peak]) if aim == beam else self._add(np.array([[beam.u], [beam.v]]))
        limits = {"hpbw_az_deg": requirements.max_hpbw_az_deg, "hpbw_el_deg": requirements.max_hpbw_el_deg}
        self.pairs = {key: self._add_pair(axis, at) for axis, (key, at) in enumerate(limits.items()) if at}
        self.edge = np.array([], dtype=int)
        if requirements.edge_of_coverage_deg:
            around = np.arange(_EDGE_PROBES) * 2 * np.pi / _EDGE_PROBES
            self.edge = self._add(circle(beam.u, beam.v, requirements.edge_of_coverage_deg, around)[:2])

        relative_to = {"peak": np.array([self.peak]), "edge": self.edge, "isotropic": np.array([self.peak])}
        self.references = [steering, *(relative_to[mask.reference] for mask in requirements.masks)]

        points = np.concatenate(self._points, axis=1)
        blocks = mesh.blocks
        self._off_mesh = Directions(
            blocks, blocks.along_x(points[0]), blocks.along_y(points[1]), blocks.element(*points)
        )
        u, v = np.concatenate([np.reshape(np.meshgrid(mesh.u_axis, mesh.v_axis), (2, -1)), points], axis=1)
        self.visible = np.hypot(u, v) <= 1 + 1e-9
        # A folded mesh has a row below v = 0 and both halves of that axis, which repeat other samples.
        repeated = mesh.folded & ((v < -1e-9) | ((v < 1e-9) & (u < 0))) & (np.arange(self.size) < mesh.size)
        self.distinct = self.visible & ~repeated
        self.core = self._lobes_away(u, v) < _CORE
        nearest = int(self._lobes_away(u[: mesh.size], v[: mesh.size]).argmin())
        steps = mesh.u_axis[1] - mesh.u_axis[0], mesh.v_axis[1] - mesh.v_axis[0]
        self.layout = Samples(*mesh.shape, mesh.u_axis[0], mesh.v_axis[0], *steps, len(self.horizon), nearest)
        regions = [
            self._region(mask, ring, u, v) for mask, ring in zip(requirements.masks, rings, strict=True)
        ]
        self.regions = np.array([self._region(Mask(max_db=0), np.array([], dtype=int), u, v), *regions])

    def power(self, chosen: ComplexArray) -> FloatArray:
        """The power at every sample, for a vector that is 1 at each of a tiling's pieces."""
        weights = (self._by_block @ chosen).reshape(self.mesh.blocks.shape)
        power = np.empty(self.size, dtype=np.float32)
        on_mesh = self.mesh.field(weights).reshape(-1, self.mesh.size)
        for field, part in (
            (on_mesh, power[: self.mesh.size]),
            (self._off_mesh.field(weights), power[self.mesh.size :]),
        ):
            np.add(field[0].real ** 2, field[0].imag ** 2, out=part)
            for other in field[1:]:
                part += other.real**2 + other.imag**2
        return power

    def block_terms(self, samples: IntArray) -> ComplexArray:
        """Each block's field at these samples, which rise: (blocks, polarizations, samples)."""
        split = np.searchsorted(samples, self.mesh.size)
        parts = self.mesh.take(samples[:split]), self._off_mesh.take(samples[split:] - self.mesh.size)
        return np.concatenate([part.block_terms() for part in parts], axis=2)

    def _add(self, points: FloatArray) -> IntArray:
        self._points.append(points)
        self.size += points.shape[1]
        return np.arange(self.size - points.shape[1], self.size)

    def _lobes_away(self, u: FloatArray, v: FloatArray) -> FloatArray:
        aim = self.condition.aim
        return np.hypot((u - aim.u) / self._widths[0], (v - aim.v) / self._widths[1])

    def _add_rings(self, mask: Mask) -> IntArray:
        edges = mask.region(self.condition.beam).edges(horizon=False)
        points = edges.points(1 / (6 * self.mesh.blocks.raster.diagonal))
        return self._add(points[:, mask.includes_main_lobe | (self._lobes_away(*points) > _SKIRT)])

    def _add_pair(self, axis: int, limit_deg: float) -> tuple[IntArray, float]:
        """Two probes as far apart as the limit, but on the main lobe and visible; and the angle between them."""
        aim = self.condition.aim
        along, across = (aim.v, aim.u) if axis else (aim.u, aim.v)
        halves = np.linspace(
            0, min(0.8 * self._widths[axis], math.sqrt(max(1 - across**2, 0)) - abs(along)), 33
        )

        def apart_deg(half: float) -> float:
            return float(separation_deg(along - half, across, along + half, across))

        half = float(np.interp(limit_deg, [apart_deg(each) for each in halves], halves))
        points = np.array([[along - half, along + half], [across, across]])
        return self._add(points[::-1] if axis else points), apart_deg(half)

    def _region(self, mask: Mask, ring: IntArray, u: FloatArray, v: FloatArray) -> IntArray:
        inside: BoolArray = mask.region(self.condition.beam).holds(u, v)
        # A mesh point just past the horizon may be the nearest to a peak that is just inside it.
        inside &= np.hypot(u, v) <= 1 + 1.5 * max(self.mesh.u_axis[-1] - 1, self.mesh.v_axis[-1] - 1)
        inside[self.horizon[-1] + 1 :] = False
        region = np.where(inside & ~self.core, PEAKS_ONLY, 0).astype(np.uint8)
        if mask.includes_main_lobe:
            region[inside & self.visible] = ANY_SAMPLE
        region[ring] = ANY_SAMPLE
        return region
