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
from tilebeam._pattern.model import fitted_model
from tilebeam._pattern.monopulse import TwinLobes, difference_pattern, half_signs
from tilebeam._pattern.peaks import Points, climb
from tilebeam._pattern.requirements import Requirements
from tilebeam._pattern.verdict import judge
from tilebeam._search.convex.goals import Goal, Values

_RAYS, _RAY_LOBES, _RAY_SAMPLES_PER_LOBE = 96, 6, 16
_EDGE_SAMPLES = 24
# Lobes more than 10 dB under a region's highest do not decide its level soon.
_NEAR_THE_TOP = 0.1
_TERMS_AT_ONCE = 500_000
_SAMPLES_PER_LOBE, _MOST_SAMPLES = 3, 600

Planes = ComplexArray
"""Of shape (4, planes): u, v, and the factors of E-theta and E-phi. A plane's value is the real part of that sum."""


class Tangents:
    """One pattern. Every set of directions is an array of u and v, of shape (2, directions)."""

    def __init__(
        self, tiling: Tiling, feed_weights: ComplexArray, condition: Condition, requirements: Requirements
    ) -> None:
        self._tiling, self._condition, self._beam = tiling, condition, condition.beam
        self._weights, self._requirements = feed_weights, requirements
        self._pattern = ArrayPattern.of(tiling, feed_weights, condition)
        self._lobes = Lobes(self._pattern, [condition.aim])
        self.steering = np.array([[condition.beam.u], [condition.beam.v]])
        self.peak = np.array([self._lobes.main.u, self._lobes.main.v])

    @cached_property
    def references(self) -> dict[str, FloatArray]:
        """The directions whose lowest field a relative level is measured from."""
        angle_deg = self._requirements.edge_of_coverage_deg
        edge = {"edge": self._edge(angle_deg)} if angle_deg else {}
        return {"steering": self.steering, "peak": self.peak, **edge}

    def unit(self, goal: Goal, extreme: float) -> float:
        """The field that stands for 0 dB. For an absolute level, the verdict on the `extreme` field tells it."""
        if goal.reference in self.references:
            return math.sqrt(self._pattern.power(*self.references[goal.reference]).min())
        return extreme / 10 ** ((self._values[goal.key] or 0) / 20)

    def planes(self, directions: FloatArray, mask: Mask | None = None, *, sides: int = 1) -> Planes:
        """The planes that touch |E| here, over any envelope of the mask; and for more `sides`, these turned round."""
        field = self._pattern.field(*directions)
        along = field.conj() / np.maximum(np.linalg.norm(field, axis=0), 1e-300)
        if mask:
            along *= 10 ** (-mask.region(self._beam).level_db(*directions) / 20)
        return np.hstack([[*directions, *(along * np.exp(2j * np.pi * n / sides))] for n in range(sides)])

    def heights(self, planes: Planes) -> FloatArray:
        """The value of each plane for this pattern."""
        return np.sum(planes[2:] * self._pattern.field(*planes[:2].real), axis=0).real

    def slopes(self, planes: Planes, weights: ComplexArray, basis: sparse.csr_array) -> FloatArray:
        """The planes as rows: with the feed weights `weights * (basis @ y)`, |E| is at least `slopes @ y`."""
        return self.terms(planes, weights, basis).real

    def terms(self, planes: Planes, weights: ComplexArray, basis: sparse.csr_array) -> ComplexArray:
        """What each column of the basis adds to the field along each plane, of shape (planes, columns)."""
        pattern, raster = self._pattern, self._pattern.raster
        tile, row, column = self._tiling.cells()
        index = pattern.radiators.index
        kind = np.zeros_like(row) if index is None else index[row, column]
        by_element, found, (down, across) = basis[tile].T, [], raster.lines(row, column)
        driven = excite(self._tiling, weights, self._condition, (tile, row, column))[:, None]
        row, column = raster.lines(row, column)
        for part in np.array_split(planes, planes.shape[1] * len(row) // _TERMS_AT_ONCE + 1, axis=1):
            (u, v), along = part[:2].real, part[2:]
            shares = [
                np.sum(along * each.field(*spherical(u, v)), axis=0) for each in pattern.radiators.patterns
            ]
            terms = np.array(shares)[kind] * phasors(v, raster.y)[down] * phasors(u, raster.x)[across]
            found.append(by_element @ (terms * driven))
        return np.concatenate(found, axis=1).T

    def difference_slopes(
        self, axis: int, weights: ComplexArray, basis: sparse.csr_array, most: int
    ) -> tuple[FloatArray, FloatArray]:
        """`slopes` of a difference pattern: at its higher main lobe, and at up to `most` of its highest sidelobes."""
        pattern = difference_pattern(self._pattern, axis)
        lobes = TwinLobes(pattern, [self._condition.aim], axis)
        tops = climb(pattern.power, lobes.seeds[lobes.seeds.foremost(most)], lobes.steps / 2, 4)
        highest = lobes.highest_sidelobe()
        points = Points.join([lobes.main, highest[highest.power > 0], tops[lobes.apart(tops)]])
        field = pattern.field(points.u, points.v)
        planes = np.array([points.u, points.v, *(field.conj() / np.linalg.norm(field, axis=0))])
        signs = sparse.diags_array(self._tiling.mean(half_signs(self._tiling.aperture, axis)))
        rows = self.slopes(planes, weights, sparse.csr_array(signs @ basis))
        return rows[:1], rows[1:]

    def samples(self, mask: Mask) -> FloatArray:
        """Directions all over a mask's region and along its edges. There are none if it leaves out the main lobe."""
        if not mask.includes_main_lobe:
            return np.empty((2, 0))
        region, raster = mask.region(self._beam), self._pattern.raster
        grid = np.reshape(np.meshgrid(*raster.axes(_SAMPLES_PER_LOBE, 8)), (2, -1))
        inside = grid[:, (np.hypot(*grid) <= 1) & region.holds(*grid)]
        edges = region.edges().points(min(*raster.lobe_widths, 0.5) / _SAMPLES_PER_LOBE)
        return np.concatenate([inside, edges], axis=1)

    def all_over(self, floor: Mask) -> FloatArray:
        """Where a floor may be missed next, and the ripples above it."""
        samples = self.samples(floor)
        thinned = samples[:, :: samples.shape[1] // _MOST_SAMPLES + 1]
        return np.concatenate([thinned, self.extremes(floor, np.empty((2, 0)), 0)], axis=1)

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

    def _edge(self, angle_deg: float) -> FloatArray:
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

    def extremes(self, mask: Mask, nulls: FloatArray, most: int, *, mirrors: bool = False) -> FloatArray:
        """A floor's dips; or up to `most` lobes under a ceiling, and the high points of its edges, such as `nulls`.

        Points of equal power lie on one ridge or mirror each other. They count once, unless `mirrors` are wanted.
        """
        region = mask.region(self._beam)
        if mask.is_floor:
            lowest = dips(self._lobes, region)
            return np.array([lowest.u, lowest.v])

        def highest(power: FloatArray, u: FloatArray, v: FloatArray, most: int) -> IntArray:
            top, raster = power.max(initial=1e-300), self._pattern.raster
            places = np.array([u * (raster.columns > 1), v * (raster.rows > 1)]) * mirrors
            order = np.unique([np.round(-power / top, 6), *places.round(3)], axis=1, return_index=True)[1]
            return order[power[order] >= _NEAR_THE_TOP * top][:most]

        seeds = self._lobes.seeds[region.holds(self._lobes.seeds.u, self._lobes.seeds.v)]
        tops = climb(
            self._pattern.power, seeds[highest(seeds.power, seeds.u, seeds.v, most)], self._lobes.steps / 2, 4
        )
        lobes = np.array([tops.u, tops.v])[:, tops.power <= self._sidelobe_power * 1.001]
        edge = crests(
            self._lobes, region, Points.none(1), with_main_lobe=mask.includes_main_lobe, share=_NEAR_THE_TOP
        )
        found = [lobes, self._sidelobe, np.array([edge.u, edge.v])]
        found.append(self.peak if mask.includes_main_lobe else nulls)
        directions = np.concatenate(found, axis=1)
        directions = directions[:, region.holds(*directions)]
        over_level = self._pattern.power(*directions) * 10 ** (-region.level_db(*directions) / 10)
        return directions[:, highest(over_level, directions[0], directions[1], 2 * most)]

    @cached_property
    def _values(self) -> Values:
        model = fitted_model(self._tiling, self._weights)
        return judge(model, [self._condition], self._requirements, extras=False).values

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
