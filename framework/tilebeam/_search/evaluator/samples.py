"""The directions in which a search samples one beam at one frequency."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from tilebeam._base.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from tilebeam._geometry.aperture import Beam
from tilebeam._geometry.directions import circle, separation_deg
from tilebeam._geometry.regions import Region
from tilebeam._pattern.conditions import Condition
from tilebeam._pattern.masks import Mask
from tilebeam._pattern.requirements import Requirements
from tilebeam._search.evaluator.blocks import Directions, Mesh
from tilebeam._search.evaluator.lobes_kernel import ANY_SAMPLE, PEAKS_ONLY, Samples

# No sidelobe peaks this near the beam, in lobe widths: two elements at the aperture's ends would give 1.
_CORE = 0.85
# The main lobe's skirt has ended by here.
_SKIRT = 2.5
# An edge that crosses the skirt is compared with the points this much nearer the beam.
_NEARER = (0.02, 0.5)
_EDGE_PROBES, _MOST_FLOOR_PROBES = 8, 256
# Samples to a lobe along a region's edges, and along a region that is nothing else.
_ALONG_EDGES, _ALONG_PLANES = 6, 10


@dataclass(frozen=True)
class Layer:
    """A ceiling, or the `part` of one between two steps of its envelope, across which no peak can be interpolated."""

    key: str
    mask: Mask
    reference: str
    part: slice

    def region(self, beam: Beam) -> Region:
        whole = self.mask.region(beam)
        return replace(whole, wedges=whole.wedges[self.part])


def layers_of(requirements: Requirements) -> list[Layer]:
    """That of the sidelobe level, and then those of the masks."""
    layers = [Layer("sll_db", Mask(max_db=0), "steering", slice(None))]
    for quantity, mask in zip(requirements.mask_quantities(), requirements.masks, strict=True):
        parts = (
            [slice(n, n + 1) for n in range(len(mask.wedges))]
            if mask.region(Beam()).has_area
            else [slice(None)]
        )
        layers += [Layer(quantity.key, mask, mask.reference, part) for part in parts if not mask.is_floor]
    return layers


class Sampler:
    """The samples come in this order: the mesh, the horizon, arcs, and probes.

    Arcs follow the edges of masks, and the inside of the horizon where the main lobe comes near it. Probes are the
    peak, the steering direction if the beam squints from it, pairs about the peak for beamwidths, the edge of
    coverage, and the `floors`. A level that is relative to the pattern is so to the lowest of some `references`.
    `regions` has a row for each `Layer`, which says how each sample counts. With envelopes, `shapes` has 1 over
    each layer's.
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
        layers = layers_of(requirements)
        regions = [layer.region(condition.beam) for layer in layers]
        arcs = [self._add_edges(layer.mask, region) for layer, region in zip(layers, regions, strict=True)]

        beam, aim = condition.beam, condition.aim
        self.peak = int(self._add(np.array([[aim.u], [aim.v]]))[0])
        steering = np.array([self.peak]) if aim == beam else self._add(np.array([[beam.u], [beam.v]]))
        limits = {"hpbw_az_deg": requirements.max_hpbw_az_deg, "hpbw_el_deg": requirements.max_hpbw_el_deg}
        self.pairs = {key: self._add_pair(axis, at) for axis, (key, at) in enumerate(limits.items()) if at}
        self.edge = np.array([], dtype=int)
        if requirements.edge_of_coverage_deg:
            around = np.arange(_EDGE_PROBES) * 2 * np.pi / _EDGE_PROBES
            self.edge = self._add(circle(beam.u, beam.v, requirements.edge_of_coverage_deg, around)[:2])

        self.references = {"steering": steering, "peak": np.array([self.peak]), "edge": self.edge}
        masks = zip(requirements.mask_quantities(), requirements.masks, strict=True)
        self.floors = {
            quantity.key: (self._add_floor(mask.region(beam)), mask.reference)
            for quantity, mask in masks
            if mask.is_floor
        }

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
        self.regions = np.array(
            [
                self._counts(layer.mask, region, own, u, v)
                for layer, region, own in zip(layers, regions, arcs, strict=True)
            ]
        )
        self.shapes = np.empty((len(layers), 0), dtype=np.float32)
        if not all(region.is_level for region in regions):
            self.shapes = np.array([_shape(region, u, v) for region in regions], dtype=np.float32)
        # The samples of arcs that cross the main lobe's skirt, and the mesh's nearest to each.
        self.on_skirt = np.concatenate([samples[counts == PEAKS_ONLY] for samples, counts in arcs])
        at = np.array([u, v])[:, self.on_skirt] * np.where(mesh.folded & (v[self.on_skirt] < 0), -1, 1)
        column, row = np.rint((at.T - [mesh.u_axis[0], mesh.v_axis[0]]) / steps).astype(int).T
        self.beside_skirt = row * mesh.shape[1] + column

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

    def directions(self, samples: IntArray) -> Directions:
        """The factors of the field at these samples, which rise."""
        split = np.searchsorted(samples, self.mesh.size)
        on, off = self.mesh.take(samples[:split]), self._off_mesh.take(samples[split:] - self.mesh.size)
        element = np.concatenate([on.element, off.element], axis=-1)
        return Directions(on.blocks, np.vstack([on.x, off.x]), np.vstack([on.y, off.y]), element)

    def _add(self, points: FloatArray) -> IntArray:
        self._points.append(points)
        self.size += points.shape[1]
        return np.arange(self.size - points.shape[1], self.size)

    def _lobes_away(self, u: FloatArray, v: FloatArray) -> FloatArray:
        aim = self.condition.aim
        return np.hypot((u - aim.u) / self._widths[0], (v - aim.v) / self._widths[1])

    def _add_edges(self, mask: Mask, region: Region) -> tuple[IntArray, IntArray]:
        """The samples along a region's edges, and how each counts."""
        arcs, aim = region.edges(horizon=False), self.condition.aim
        step_rad = self._step_rad(_ALONG_EDGES if region.has_area else _ALONG_PLANES)
        arc, t = arcs.samples(step_rad)
        points = arcs.at(arc, t)
        counts = np.where(mask.includes_main_lobe | (self._lobes_away(*points) > _SKIRT), ANY_SAMPLE, 0)
        # Nearer the beam, a maximum is a sidelobe only on an edge that leads straight away from it.
        away_rad, is_radial = (
            np.radians(separation_deg(points[0], points[1], aim.u, aim.v)),
            np.zeros(len(arc), dtype=bool),
        )
        is_radial[1:-1] = (np.abs(away_rad[2:] - away_rad[:-2]) > 1.5 * step_rad) & (arc[2:] == arc[:-2])
        on_skirt = (counts == 0) & (self._lobes_away(*points) >= _CORE)
        counts[on_skirt & is_radial] = PEAKS_ONLY
        kept = (counts > 0) | np.roll(counts == PEAKS_ONLY, 1) | np.roll(counts == PEAKS_ONLY, -1)
        across = self._between_nearer(points[:, on_skirt & ~is_radial])
        counts = np.append(counts[kept], np.tile([0, PEAKS_ONLY, 0], across.shape[1] // 3))
        return self._add(np.hstack([points[:, kept], across])), counts

    def _between_nearer(self, points: FloatArray) -> FloatArray:
        """Each point between two copies of one nearer the beam. If it is the higher, it is past the main lobe."""
        aim = np.array([[self.condition.aim.u], [self.condition.aim.v]])
        inwards = (aim - points) / self._lobes_away(*points)
        return (points[..., None] + inwards[..., None] * np.outer(_NEARER, [1, 0, 1]).ravel()).reshape(2, -1)

    def _add_floor(self, region: Region) -> IntArray:
        u, v = (each.ravel() for each in np.meshgrid(self.mesh.u_axis, self.mesh.v_axis))
        inside = np.array([u, v])[:, region.has_area & region.holds(u, v) & (np.hypot(u, v) <= 1)]
        points = np.hstack([region.edges().points(self._step_rad(_ALONG_EDGES)), inside])
        return self._add(points[:, :: points.shape[1] // _MOST_FLOOR_PROBES + 1])

    def _step_rad(self, samples_per_lobe: int) -> float:
        return min(1 / self.mesh.blocks.raster.diagonal, 0.25) / samples_per_lobe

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

    def _counts(
        self, mask: Mask, region: Region, arcs: tuple[IntArray, IntArray], u: FloatArray, v: FloatArray
    ) -> IntArray:
        inside: BoolArray = region.holds(u, v) & region.has_area
        # A mesh point just past the horizon may be the nearest to a peak that is just inside it.
        inside &= np.hypot(u, v) <= 1 + 1.5 * max(self.mesh.u_axis[-1] - 1, self.mesh.v_axis[-1] - 1)
        inside[self.horizon[-1] + 1 :] = False
        counts = np.where(inside & ~self.core, PEAKS_ONLY, 0).astype(np.uint8)
        if mask.includes_main_lobe:
            counts[inside & self.visible] = ANY_SAMPLE
        counts[arcs[0]] = arcs[1]
        return counts


def _shape(region: Region, u: FloatArray, v: FloatArray) -> FloatArray:
    """1 over a layer's envelope. That of an area goes on past its edges, where a peak's neighbours may lie."""
    if not region.has_area:
        return 10 ** (-region.level_db(u, v) / 10)
    return 10 ** (-region.wedges[0].level_db(separation_deg(u, v, *region.axes)) / 10)
