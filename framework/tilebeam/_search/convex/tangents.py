"""The directions that decide a pattern's figures, and how the field there depends on each tile."""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from tilebeam._base.arrays import ComplexArray, FloatArray, IntArray
from tilebeam._geometry.directions import circle, spherical
from tilebeam._geometry.tiling import Tiling
from tilebeam._pattern.array import ArrayPattern
from tilebeam._pattern.beamwidth import half_power_beamwidths_deg
from tilebeam._pattern.conditions import Condition
from tilebeam._pattern.excitation import excite
from tilebeam._pattern.extremes import crests, dips, edge_of_coverage
from tilebeam._pattern.factor import phasors
from tilebeam._pattern.lobes import Lobes
from tilebeam._pattern.masks import Mask
from tilebeam._pattern.peaks import Points, climb

_RAYS, _RAY_LOBES, _RAY_SAMPLES_PER_LOBE = 96, 6, 16
_EDGE_SAMPLES = 24
# Lobes more than 10 dB under a region's highest do not decide its level soon.
_NEAR_THE_TOP = 0.1
_TERMS_AT_ONCE = 500_000


class Tangents:
    """One pattern. Every set of directions is an array of u and v, of shape (2, directions)."""

    def __init__(self, tiling: Tiling, feed_weights: ComplexArray, condition: Condition) -> None:
        self._tiling, self._condition, self._beam = tiling, condition, condition.beam
        self._pattern = ArrayPattern.of(tiling, feed_weights, condition)
        self._lobes = Lobes(self._pattern, [condition.aim])
        self.steering = np.array([[condition.beam.u], [condition.beam.v]])
        self.peak = np.array([self._lobes.main.u, self._lobes.main.v])

    def slopes(self, directions: FloatArray, weights: ComplexArray, basis: sparse.csr_array) -> FloatArray:
        """∂|E|/∂g, of shape (directions, gains), for the feed weights `weights * (basis @ g)`.

        With any g, |E| is at least `slopes @ g`, and with the g of this pattern it is equal to that.
        """
        pattern, raster = self._pattern, self._pattern.raster
        tile, row, column = self._tiling.cells()
        index = pattern.radiators.index
        kind = np.zeros_like(row) if index is None else index[row, column]
        by_element, slopes = basis[tile].T, []
        driven = excite(self._tiling, weights, self._condition, (tile, row, column))[:, None]
        for u, v in np.array_split(directions, directions.shape[1] * len(row) // _TERMS_AT_ONCE + 1, axis=1):
            field = pattern.field(u, v)
            along = field.conj() / np.maximum(np.linalg.norm(field, axis=0), 1e-300)
            shares = [
                np.sum(along * each.field(*spherical(u, v)), axis=0) for each in pattern.radiators.patterns
            ]
            terms = np.array(shares)[kind] * phasors(v, raster.y)[row] * phasors(u, raster.x)[column]
            slopes.append(by_element @ (terms * driven).real)
        return np.concatenate(slopes, axis=1).T

    def first_nulls(self) -> FloatArray:
        """Where the main lobe ends: on rays from the peak, the first visible minimum under the sidelobes."""
        around = np.arange(_RAYS) * 2 * np.pi / _RAYS
        widths = np.array(self._pattern.raster.lobe_widths)[:, None]
        steps = np.array([np.cos(around), np.sin(around)]) * widths / _RAY_SAMPLES_PER_LOBE
        u, v = self.peak[..., None] + steps[..., None] * np.arange(_RAY_LOBES * _RAY_SAMPLES_PER_LOBE)
        power = np.where(np.hypot(u, v) <= 1, self._pattern.power(u, v), np.nan)
        before, here, after = power[:, :-2], power[:, 1:-1], power[:, 2:]
        is_null = (here <= before) & (here < after) & (here <= self._sidelobe_power)
        ray = np.flatnonzero(is_null.any(axis=1))
        first = ray, is_null[ray].argmax(axis=1)
        shift = (before[first] - after[first]) / (before[first] - 2 * here[first] + after[first]) / 2
        return self.peak + steps[:, ray] * (first[1] + 1 + shift)

    def edge(self, angle_deg: float) -> FloatArray:
        """The visible edge of coverage, with its lowest points."""
        u, v, w = circle(self._beam.u, self._beam.v, angle_deg, np.linspace(0, 2 * np.pi, _EDGE_SAMPLES))
        lowest = dips(self._lobes, edge_of_coverage([self._beam], angle_deg))
        return np.concatenate([[u[w >= 0], v[w >= 0]], [lowest.u, lowest.v]], axis=1)

    def half_power_pair(self, axis: int) -> tuple[FloatArray, float] | None:
        """Two directions near the half-power ones along u (axis 0) or v (1), and the beamwidth in degrees."""
        if math.isinf(width_deg := float(self._widths_deg[axis])):
            return None
        half = math.sin(math.radians(width_deg) / 2) * math.sqrt(max(1 - float(np.sum(self.peak**2)), 0))
        return self.peak + np.outer(np.eye(2)[axis], [-half, half]), width_deg

    def tops(self, mask: Mask, nulls: FloatArray, most: int) -> FloatArray:
        """Up to `most` lobes of a mask's region, and the high points of its edges. `nulls` is one of those."""
        region = mask.region(self._beam)
        seeds = self._lobes.seeds[region.holds(self._lobes.seeds.u, self._lobes.seeds.v)]
        tops = climb(
            self._pattern.power, seeds[_distinct_highest(seeds.power, most)], self._lobes.steps / 2, 4
        )
        lobes = np.array([tops.u, tops.v])[:, tops.power <= self._sidelobe_power * 1.001]
        edge = crests(
            self._lobes, region, Points.none(1), with_main_lobe=mask.includes_main_lobe, share=_NEAR_THE_TOP
        )
        found = [lobes, self._sidelobe, np.array([edge.u, edge.v])]
        found.append(self.peak if mask.includes_main_lobe else nulls)
        directions = np.concatenate(found, axis=1)
        directions = directions[:, region.holds(*directions)]
        return directions[:, _distinct_highest(self._pattern.power(*directions), 2 * most)]

    @cached_property
    def _widths_deg(self) -> FloatArray:
        return half_power_beamwidths_deg(self._lobes)[:, 0]

    @cached_property
    def _sidelobe(self) -> FloatArray:
        top = self._lobes.highest_sidelobe()
        return np.array([top.u, top.v])[:, top.power > 0]

    @cached_property
    def _sidelobe_power(self) -> float:
        return float(self._pattern.power(*self._sidelobe).sum())


def _distinct_highest(power: FloatArray, most: int) -> IntArray:
    """The indices of the highest values. Equal ones lie on one ridge or mirror each other, and count once."""
    _, order = np.unique(np.round(-power / max(power.max(initial=0), 1e-300), 6), return_index=True)
    return order[power[order] >= _NEAR_THE_TOP * power.max(initial=0)][:most]
