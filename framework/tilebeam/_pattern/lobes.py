"""The main lobe and the sidelobes of each pattern of a batch. docs/conventions.md defines them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from tilebeam._base.arrays import BoolArray, FloatArray, IntArray
from tilebeam._geometry.aperture import Beam
from tilebeam._geometry.directions import cosines
from tilebeam._geometry.regions import Region
from tilebeam._pattern.array import ArrayPattern
from tilebeam._pattern.peaks import Peak, Points, climb, flat_spots, grid_maxima, ring_maxima
from tilebeam._pattern.raster import SAMPLES_PER_LOBE

# A seed is refined in stages, and only while it may be the highest. At each, this is the least share of its lobe's
# top that it has: a sample of the grid may lie 1.4 dB under it, and one on a grid 4 times finer 0.1 dB.
_SHARES = np.array([0.6, 0.9, 1.0])
# For each stage, the first step as a share of the grid's, and its halvings. The last finds a top to 0.0002 dB.
_CLIMBS = ((1 / 4, 1), (1 / 8, 6))
# A lobe on the main lobe's skirt can be much narrower than the others, so that region gets a finer grid.
_SKIRT_REACH, _SKIRT_SAMPLES_PER_LOBE = 50, 16
# The dip beside a faint shoulder is close to it, so the path to the main peak is sampled most finely there.
_TOWARDS_MAIN = np.concatenate([np.geomspace(1e-4, 0.05, 24), np.linspace(0.05, 1, 96)])
# Below this share of the peak, a "lobe" is the rounding noise in a null.
_NOISE = 1e-20


class Lobes:
    """The local maxima of the total power in the visible disc, horizon included.

    `aims` says where each pattern's phases point. What is returned has a point for each pattern, whose power is 0
    where there is none.
    """

    def __init__(self, pattern: ArrayPattern, aims: Sequence[Beam]) -> None:
        self.pattern, self.each = pattern, np.arange(len(pattern))
        self.steps = np.minimum(np.array(pattern.raster.lobe_widths) / SAMPLES_PER_LOBE, 1 / 24)
        self.main = climb(pattern.power, commanded_points(pattern, aims), self.steps / 2, 13)
        self._spots_seen: set[int] = set()
        self._on_shoulders = self._seeds = Points.none(0)
        self._stages, self._grids_sown = np.zeros(0, dtype=np.int8), 0
        if self.is_broad.any():
            self.main = self._top_of_the_ripple()

    @property
    def peak(self) -> Peak:
        """The top of the first pattern's main lobe."""
        return self.main.peak()

    def highest_sidelobe(self, region: Region | None = None) -> Points:
        """The highest local maximum other than the main lobe."""
        # A seed lies within a step of its peak.
        reach_uv = float(np.hypot(*self.steps))
        meets_skirt = _within(
            self.main, region, (_SKIRT_REACH + 4) * float(np.hypot(*self._skirt_steps))
        ).any()
        seeds, stage = self._sown(with_skirt=bool(meets_skirt)), self._stages
        best, live = Points.none(len(self.each)), np.flatnonzero(_within(seeds, region, reach_uv))
        # Seeds are tried from the top down, since a high one may climb to the main lobe or out of the region.
        while live.size:
            final = stage[live] == len(_CLIMBS)
            done = seeds[live[final]]
            best, live = done[_within(done, region)].highest(best), live[~final]
            which, power = seeds.which[live], seeds.power[live]
            top, reach = best.power.copy(), power / _SHARES[stage[live]]
            np.maximum.at(top, which, power)
            self._refine(live[reach > top[which]])
            live = live[reach > best.power[which]]
        if meets_skirt:
            spots = self._skirt[1]
            high = spots.power > np.maximum(best.power, _NOISE * self.main.power)[spots.which]
            tops = self._shoulders(high & _within(spots, region, reach_uv))
            best = tops[_within(tops, region)].highest(best)
        return self._in_plane(best, region)

    def may_exceed(self, u: FloatArray, v: FloatArray, which: IntArray, power: FloatArray) -> BoolArray:
        """Whether the grid leaves room for more than this power at, or close by, these points."""
        (u_axis, v_axis), (sketches, units) = self.pattern.raster.disc, self.sketches
        column, row = (
            ((at - axis[0]) / (axis[1] - axis[0])).astype(int) for at, axis in ((u, u_axis), (v, v_axis))
        )
        width = len(u_axis)
        corner = (which * len(v_axis) + row) * width + column
        corners = [sketches.take(corner + offset, mode="clip") for offset in (0, 1, width, width + 1)]
        # The grid is 0 past the horizon.
        return (np.max(corners, axis=0) * units[which] > power / 2) | (np.min(corners, axis=0) == 0)

    @property
    def seeds(self) -> Points:
        """The maxima on the grids and along the horizon. Each is moved to its lobe's top as that is needed."""
        return self._sown(with_skirt=True)

    def _sown(self, *, with_skirt: bool) -> Points:
        """The seeds, which include the skirt's from the first time that those are wanted."""
        new = []
        if self._grids_sown < 1:
            new += [
                grid_maxima(zip(*self.sketches, strict=True), self.pattern.raster.disc, self.each),
                self._horizon,
            ]
        if self._grids_sown < 2 and with_skirt:
            new.insert(1, self._skirt[0])
        if new:
            seeds, self._grids_sown = Points.join(new), 1 + with_skirt
            main = self.main[seeds.which]
            steps_away = ((seeds.u - main.u) / self.steps[0]) ** 2 + ((seeds.v - main.v) / self.steps[1]) ** 2
            seeds = seeds[(steps_away >= 0.75**2) & (seeds.power > _NOISE * main.power)]
            order = np.argsort(np.append(self._seeds.which, seeds.which), kind="stable")
            self._stages = np.pad(self._stages, (0, len(seeds)))[order]
            self._seeds = Points.join([self._seeds, seeds])
        return self._seeds

    @cached_property
    def sketches(self) -> tuple[FloatArray, FloatArray]:
        """Each pattern on the grid of the whole disc, and the power that 1 on that grid stands for."""
        grids, units = zip(*self.pattern.sketches(self.pattern.raster.disc, self.each), strict=True)
        return np.array(grids), np.array(units)

    def _refine(self, chosen: IntArray) -> None:
        """Take some seeds through their next stage. One that ends in the main lobe loses its power."""
        seeds, stages = self._seeds, self._stages[chosen]
        for stage, (share, halvings) in enumerate(_CLIMBS):
            if (now := chosen[stages == stage]).size:
                tops = climb(self.pattern.power, seeds[now], self.steps * share, halvings)
                is_lobe = self.apart(tops) if stage + 1 == len(_CLIMBS) else True
                seeds.u[now], seeds.v[now], seeds.power[now] = tops.u, tops.v, tops.power * is_lobe
        self._stages[chosen] += 1

    @cached_property
    def _horizon(self) -> Points:
        around = self.pattern.raster.around(SAMPLES_PER_LOBE)
        u, v = np.cos(around), np.sin(around)
        power = self.pattern.power(u, v, self.each[:, None])
        which, place = ring_maxima(power)
        return Points(which, u[place], v[place], power[which, place])

    @cached_property
    def _skirt_steps(self) -> FloatArray:
        return np.minimum(self.pattern.raster.lobe_widths, 0.5) / _SKIRT_SAMPLES_PER_LOBE

    @cached_property
    def _skirt(self) -> tuple[Points, Points]:
        """The maxima of the finer grid about each main lobe, and its flat spots."""
        # Centres are rounded to four steps, so that patterns with about the same beam share one grid.
        centres = 4 * np.rint(np.array([self.main.u, self.main.v]).T / (4 * self._skirt_steps)).astype(int)
        maxima, spots = [], []
        for centre in np.unique(centres, axis=0):
            which = np.flatnonzero((centres == centre).all(axis=1))
            u_axis, v_axis = (
                centre[:, None] + np.arange(-_SKIRT_REACH, _SKIRT_REACH + 1)
            ) * self._skirt_steps[:, None]
            sketches = list(self.pattern.sketches((u_axis, v_axis), which))
            maxima.append(grid_maxima(sketches, (u_axis, v_axis), which))
            for index, (sketch, unit) in zip(which, sketches, strict=True):
                u, v, power = flat_spots(sketch, u_axis, v_axis)
                spots.append(Points(np.full(len(u), index), u, v, power * unit))
        return Points.join(maxima), Points.join(spots)

    def _shoulders(self, wanted: BoolArray) -> Points:
        """The sidelobes within two steps of these flat spots, from a grid 12 times finer; and any found before."""
        spots, offsets, seeds = self._skirt[1], np.outer(self._skirt_steps, np.arange(-24, 25) / 12), []
        for spot in set(np.flatnonzero(wanted).tolist()) - self._spots_seen:
            axes, which = (spots.u[spot] + offsets[0], spots.v[spot] + offsets[1]), spots.which[spot]
            power = self.pattern.power_grid(*axes, which) * (np.hypot(axes[0], axes[1][:, None]) <= 1)
            seeds.append(grid_maxima([(power, 1.0)], axes, np.array([which])))
            self._spots_seen.add(spot)
        if seeds:
            tops = climb(self.pattern.power, Points.join(seeds), self._skirt_steps / 24, 3)
            self._on_shoulders = Points.join([self._on_shoulders, tops[self.apart(tops)]])
        return self._on_shoulders

    def apart(self, peaks: Points) -> BoolArray:
        """Whether each point is outside the main lobe: a dip parts the two, and it is under half the higher."""
        apart, main = np.zeros(len(peaks), dtype=bool), self.main[peaks.which]
        lower, higher = np.minimum(peaks.power, main.power), np.maximum(peaks.power, main.power)
        deep = np.minimum(lower * (1 - 1e-6), higher / 2)
        # Most points show their dip within a few samples.
        for shares in (_TOWARDS_MAIN[20:100:16], _TOWARDS_MAIN):
            if (doubtful := np.flatnonzero(~apart)).size:
                start, end = peaks[doubtful], main[doubtful]
                u = start.u[:, None] + np.outer(end.u - start.u, shares)
                v = start.v[:, None] + np.outer(end.v - start.v, shares)
                apart[doubtful] = self.pattern.power(u, v, start.which[:, None]).min(axis=1) < deep[doubtful]
        doubtful = np.flatnonzero(apart & (lower > higher / 2) & self.is_broad[peaks.which])
        for which in np.unique(peaks.which[doubtful]):
            own = doubtful[peaks.which[doubtful] == which]
            apart[own] = ~self._joined_round_a_bend(which, peaks[own])
        return apart

    def _joined_round_a_bend(self, which: int, peaks: Points) -> BoolArray:
        """Whether points lie within a half-power contour that is not convex, as a ring's or an arc's is."""
        from scipy import ndimage

        disc, main = self.pattern.raster.disc, self.main.peak(which)
        sketch, unit = (each[which] for each in self.sketches)
        # Between two samples the power may dip by 0.7 dB, and by more beside a stronger lobe.
        level = 0.6 * max(main.power, peaks.power.max())
        labels, _ = ndimage.label(sketch >= level / unit)
        column, row = (
            np.rint((np.append(at, top) - axis[0]) / (axis[1] - axis[0])).astype(int)
            for at, top, axis in zip((peaks.u, peaks.v), (main.u, main.v), disc, strict=True)
        )
        found, own = labels[row[:-1], column[:-1]], labels[row[-1], column[-1]]
        return (found == own) & bool(own and sketch[labels == own].max() * unit <= 2 * level)

    @cached_property
    def is_broad(self) -> BoolArray:
        """Whether each beam has half its power a lobe's width from its top. Only such a beam can have ripple."""
        around, main = np.arange(24) * np.pi / 12, self.main
        width_u, width_v = np.minimum(self.pattern.raster.lobe_widths, 0.25)
        u, v = main.u[:, None] + width_u * np.cos(around), main.v[:, None] + width_v * np.sin(around)
        return self.pattern.power(u, v, self.each[:, None]).max(axis=1) > 0.45 * main.power

    def _top_of_the_ripple(self) -> Points:
        """The highest maximum within the half-power contour of the first that was reached."""
        seeds = self.seeds
        ratio = seeds.power / np.maximum(self.main.power, 1e-300)[seeds.which]
        seeds = seeds[self.is_broad[seeds.which] & (ratio > _SHARES[0]) & (ratio < 2)]
        tops = climb(self.pattern.power, seeds, self.steps / 4, 1)
        tops = tops[tops.power > _SHARES[1] * self.main.power[tops.which]]
        tops = climb(self.pattern.power, tops, self.steps / 8, 11)
        # The rounding in an element's file must not move a peak along a level ridge.
        tops = tops[tops.power > 1.002 * self.main.power[tops.which]]
        return tops[~self.apart(tops)].highest(self.main)

    def _in_plane(self, lobes: Points, region: Region | None) -> Points:
        """A line's lobe is a cone. Where that is level, it is named by its direction in the line's own plane."""
        raster = self.pattern.raster
        if min(raster.rows, raster.columns) > 1:
            return lobes
        u, v = lobes.u * (raster.columns > 1), lobes.v * (raster.rows > 1)
        moved = Points(self.each, u, v, self.pattern.power(u, v, self.each))
        level = (np.abs(moved.power - lobes.power) <= 1e-3 * lobes.power) & _within(moved, region)
        return Points(self.each, np.where(level, u, lobes.u), np.where(level, v, lobes.v), lobes.power)


def commanded_points(pattern: ArrayPattern, beams: Sequence[Beam]) -> Points:
    """The power of each pattern in the direction of its beam."""
    each, (u, v) = np.arange(len(pattern)), cosines(beams)
    return Points(each, u, v, pattern.power(u, v, each))


def _within(points: Points, region: Region | None, reach: float = 0.0) -> BoolArray:
    """Whether each point is in its own pattern's region, or within `reach` of it in (u, v)."""
    if region is None:
        return np.ones(len(points), dtype=bool)
    # Towards the horizon, a step in (u, v) is an ever wider angle, up to √(2 step).
    slack_rad = 2 * reach / np.sqrt(np.maximum(1 - points.u**2 - points.v**2, 2 * reach)) if reach else 0
    return region.holds(points.u, points.v, points.which, slack_rad)
