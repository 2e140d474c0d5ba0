"""The lobes of many patterns, by the definitions of `_pattern.lobes`. Each step serves all patterns at once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from tilebeam._aperture import Beam
from tilebeam._arrays import BoolArray, FloatArray, IntArray
from tilebeam._directions import Annulus, circle, unit_vectors
from tilebeam._pattern.lobes import flat_spots, tops_near
from tilebeam._tolerance.batch.kernels import mark_maxima
from tilebeam._tolerance.batch.patterns import Axes, Patterns, whole_disc

# A sample of the grid may lie 1.4 dB under its lobe's top, and one on a grid 4 times finer 0.1 dB.
_NEAR_ON_GRID, _NEAR_ON_FINER_GRID = 0.6, 0.9
_AROUND = np.array([(u, v) for u in (0, 1, -1) for v in (0, 1, -1)][1:]).T
_TOWARDS_MAIN = np.concatenate([np.geomspace(1e-4, 0.05, 24), np.linspace(0.05, 1, 96)])


@dataclass(frozen=True, eq=False)
class Points:
    """Directions, each with its power in the pattern that has the index `which`."""

    which: IntArray
    u: FloatArray
    v: FloatArray
    power: FloatArray

    def __getitem__(self, chosen: BoolArray | IntArray) -> "Points":
        return Points(self.which[chosen], self.u[chosen], self.v[chosen], self.power[chosen])

    def highest(self, floor: FloatArray) -> FloatArray:
        """For each pattern, the greater of `floor` and its points' powers."""
        best = floor.copy()
        np.maximum.at(best, self.which, self.power)
        return best


def climb(patterns: Patterns, start: Points, steps: FloatArray, halvings: int) -> Points:
    """Walk uphill within the visible disc, until each point has had to halve its step that many times."""
    u, v, left = start.u.copy(), start.v.copy(), np.full(len(start.u), halvings)
    power = patterns.power(start.which, u, v)
    while (moving := np.flatnonzero(left)).size:
        stride = 0.5 ** (halvings - left[moving, None])
        near_u, near_v = (
            at[moving, None] + stride * step * way
            for at, step, way in zip((u, v), steps, _AROUND, strict=True)
        )
        outside = np.maximum(np.hypot(near_u, near_v), 1)
        near_u, near_v = near_u / outside, near_v / outside
        near = patterns.power(start.which[moving, None], near_u, near_v)
        gains = near.max(axis=1) > power[moving] * (1 + 1e-10)
        best, moved = (gains, near.argmax(axis=1)[gains]), moving[gains]
        u[moved], v[moved], power[moved] = near_u[best], near_v[best], near[best]
        left[moving[~gains]] -= 1
    return Points(start.which, u, v, power)


class ManyLobes:
    """`main` has a point for each pattern, found uphill from the beam. A power of 0 means that none exists."""

    def __init__(self, patterns: Patterns, beam: Beam) -> None:
        self.patterns, self.each = patterns, np.arange(len(patterns))
        self.nothing = np.zeros(len(patterns))
        self.steps = np.minimum(np.array(patterns.lattice.lobe_widths) / 4, 1 / 24)
        start = Points(self.each, self.nothing + beam.u, self.nothing + beam.v, self.nothing)
        self.main = climb(patterns, start, self.steps, 14)

    def highest_sidelobe(self, region: Annulus | None = None) -> FloatArray:
        def finish(points: Points, best: FloatArray) -> FloatArray:
            peaks = climb(self.patterns, points, self.steps / 8, 6)
            peaks = peaks[region.holds(peaks.u, peaks.v)] if region else peaks
            return self._apart(peaks[peaks.power > best[peaks.which]]).highest(best)

        def approach(points: Points, best: FloatArray) -> FloatArray:
            return _top_down(
                climb(self.patterns, points, self.steps / 4, 1), _NEAR_ON_FINER_GRID, finish, best
            )

        seeds = self._seeds
        if region:
            # A seed lies within a step of its peak, which near the horizon is an angle of √(2 step).
            slack = np.sqrt(2 * np.hypot(*self.steps))
            ends = np.radians([region.from_deg, region.to_deg]) + np.array([-slack, slack])
            nearest, farthest = np.cos(np.clip(ends, 0, np.pi))
            cosines = unit_vectors(region.axis.u, region.axis.v) @ unit_vectors(seeds.u, seeds.v)
            seeds = seeds[(cosines <= nearest + 1e-9) & (cosines >= farthest - 1e-9)]
        best = _top_down(seeds, _NEAR_ON_GRID, approach, self.nothing)
        spots = self._skirt[1]
        spots = spots[spots.power > np.maximum(best, 1e-20 * self.main.power)[spots.which]]
        for which, u, v in zip(spots.which[:, None], spots.u, spots.v, strict=True):
            tops = tops_near(partial(self.patterns.power, which), u, v, self._skirt_axes)
            peaks = Points(which.repeat(len(tops[0])), *tops)
            best = self._apart(peaks[region.holds(peaks.u, peaks.v)] if region else peaks).highest(best)
        return best

    def highest_within(self, region: Annulus, *, with_main_lobe: bool) -> FloatArray:
        best = self.highest_sidelobe(region)
        for points in (self.main, self._horizon) if with_main_lobe else ():
            best = points[region.holds(points.u, points.v)].highest(best)
        for angle_deg in (region.from_deg, region.to_deg):
            if 0 < angle_deg < 180:
                best = self._highest_on(
                    _Circle(self.patterns, region.axis, angle_deg, 1), with_main_lobe, best
                )
        return best

    def lowest_on_circle(self, axis: Beam, angle_deg: float) -> FloatArray:
        ring = _Circle(self.patterns, axis, angle_deg, -1)
        return -ring.refined(ring.seeds()).highest(self.nothing - np.inf)

    def half_power_beamwidth_deg(self, axis: int) -> FloatArray:
        """Infinite where the power stays above half up to the horizon."""
        which, side = np.tile(self.each, 2), np.repeat([-1.0, 1.0], len(self.each))
        peak = self.main[which]
        near, across = (peak.v, peak.u) if axis else (peak.u, peak.v)
        horizon = np.sqrt(np.maximum(1 - across**2, 0))

        def is_low(chosen: IntArray, along: FloatArray) -> BoolArray:
            u, v = (along, across[chosen, None])[:: -1 if axis else 1]
            return self.patterns.power(which[chosen, None], u, v) <= peak.power[chosen, None] / 2

        step = min(self.patterns.lattice.lobe_widths[axis], 0.25) / 32
        walking, endless = np.arange(len(which)), np.zeros(len(which), dtype=bool)
        while walking.size:
            along = near[walking, None] + side[walking, None] * step * np.arange(17)
            along = np.clip(along, -horizon[walking, None], horizon[walking, None])
            low = is_low(walking, along[:, 1:])
            found = low.any(axis=1)
            near[walking] = along[np.arange(len(walking)), np.where(found, low.argmax(axis=1), -1)]
            endless[walking] = ~found & (side[walking] * near[walking] >= horizon[walking])
            walking = walking[~found & ~endless[walking]]
        for _ in range(20):
            step /= 2
            trial = np.clip(near + side * step, -horizon, horizon)
            near = np.where(is_low(np.arange(len(which)), trial[:, None])[:, 0], near, trial)
        first, second = np.split(unit_vectors(near, across), 2, axis=1)
        widths = np.degrees(2 * np.arcsin(np.minimum(np.linalg.norm(first - second, axis=0) / 2, 1)))
        return np.where(endless.reshape(2, -1).any(axis=0), np.inf, widths)

    def _highest_on(self, ring: "_Circle", with_main_lobe: bool, best: FloatArray) -> FloatArray:
        def finish(seeds: Points, best: FloatArray) -> FloatArray:
            peaks = ring.refined(seeds)
            return (peaks if with_main_lobe else self._apart(peaks)).highest(best)

        # Where the circle leaves the visible disc, its end may be far above the nearest sample.
        return _top_down(ring.seeds(), 0.0 if ring.meets_horizon else _NEAR_ON_GRID, finish, best)

    @cached_property
    def _horizon(self) -> Points:
        around = self.patterns.lattice.around(4)
        u, v = np.cos(around), np.sin(around)
        which, place, power = _tops_of_ring(self.patterns.power(self.each[:, None], u, v))
        return Points(which, u[place], v[place], power)

    @cached_property
    def _skirt_axes(self) -> Axes:
        # The finer grid for the main lobe's skirt is shared. Its centre is on a lattice, so that it does not
        # depend on which patterns are in the batch unless their beams have moved far.
        widths = np.minimum(self.patterns.lattice.lobe_widths, 0.5)
        offsets = np.linspace(-3.125, 3.125, 101)
        u_axis, v_axis = (
            (np.rint(np.median(centre) / width * 16) / 16 + offsets) * width
            for centre, width in zip((self.main.u, self.main.v), widths, strict=True)
        )
        return u_axis, v_axis

    @cached_property
    def _skirt(self) -> tuple[Points, Points]:
        """The maxima of the finer grid, and its flat spots."""
        spots: list[FloatArray] = []
        maxima = self._grid_maxima(
            self._skirt_axes, lambda power: spots.append(flat_spots(power, *self._skirt_axes))
        )
        which = np.repeat(self.each, [each.shape[1] for each in spots])
        return maxima, Points(which, *np.concatenate(spots, axis=1))

    @cached_property
    def _seeds(self) -> Points:
        found = [self._grid_maxima(None), self._skirt[0], self._horizon]
        seeds = Points(
            *(np.concatenate(parts) for parts in zip(*(vars(p).values() for p in found), strict=True))
        )
        main = self.main[seeds.which]
        steps_away = ((seeds.u - main.u) / self.steps[0]) ** 2 + ((seeds.v - main.v) / self.steps[1]) ** 2
        return seeds[(steps_away >= 0.75**2) & (seeds.power > 1e-20 * main.power)]

    def _grid_maxima(self, axes: Axes | None, visit: Callable[[FloatArray], None] = lambda _: None) -> Points:
        u_axis, v_axis = axes or whole_disc(self.patterns.lattice)
        marks = np.zeros((len(v_axis), len(u_axis)), dtype=bool)
        places, powers = [], []
        for power in self.patterns.grids(axes):
            visit(power)
            mark_maxima(power, marks)
            places.append(np.flatnonzero(marks))
            powers.append(power.take(places[-1]))
        row, column = np.divmod(np.concatenate(places), len(u_axis))
        which = np.repeat(self.each, [len(each) for each in places])
        return Points(which, u_axis[column], v_axis[row], np.concatenate(powers))

    def _apart(self, peaks: Points) -> Points:
        """Those that a dip parts from the main peak. Most show one within a few samples."""
        apart = np.zeros(len(peaks.u), dtype=bool)
        for shares in (_TOWARDS_MAIN[20:100:16], _TOWARDS_MAIN):
            doubtful = peaks[~apart]
            main = self.main[doubtful.which]
            u = doubtful.u[:, None] + np.outer(main.u - doubtful.u, shares)
            v = doubtful.v[:, None] + np.outer(main.v - doubtful.v, shares)
            dip = self.patterns.power(doubtful.which[:, None], u, v).min(axis=1)
            apart[~apart] = dip < np.minimum(doubtful.power, main.power) * (1 - 1e-6)
        return peaks[apart]


class _Circle:
    """The maxima of `sign` times the power on the visible part of a circle. A seed's `u` is its angle."""

    def __init__(self, patterns: Patterns, axis: Beam, angle_deg: float, sign: int) -> None:
        self.patterns, self.axis, self.angle_deg, self.sign = patterns, axis, angle_deg, sign
        self.around = patterns.lattice.around(4, float(np.sin(np.radians(angle_deg))))
        self.meets_horizon = abs(axis.theta_deg) + angle_deg > 90

    def seeds(self) -> Points:
        which, place, power = _tops_of_ring(self._at(np.arange(len(self.patterns))[:, None], self.around))
        return Points(which, self.around[place], self.around[place], power)

    def refined(self, seeds: Points) -> Points:
        around, power, step = seeds.u, seeds.power, self.around[1]
        for _ in range(9):
            step /= 2
            trials = around[:, None] + np.array([-step, step])
            values = self._at(seeds.which[:, None], trials)
            better = np.where(values[:, 0] >= values[:, 1], trials[:, 0], trials[:, 1])
            around = np.where(values.max(axis=1) > power, better, around)
            power = np.maximum(power, values.max(axis=1))
        u, v, _ = circle(self.axis.u, self.axis.v, self.angle_deg, around)
        return replace(seeds, u=u, v=v, power=power)

    def _at(self, which: IntArray, around: FloatArray) -> FloatArray:
        u, v, w = circle(self.axis.u, self.axis.v, self.angle_deg, around)
        return np.where(w >= -1e-12, self.sign * self.patterns.power(which, u, v), -np.inf)


def _tops_of_ring(values: FloatArray) -> tuple[IntArray, IntArray, FloatArray]:
    tops = (values >= np.maximum(np.roll(values, 1, axis=1), np.roll(values, -1, axis=1))) & (
        values > -np.inf
    )
    which, place = np.nonzero(tops)
    return which, place, values[tops]


def _top_down(
    points: Points, share: float, improve: Callable[[Points, FloatArray], FloatArray], best: FloatArray
) -> FloatArray:
    """Try each pattern's points from the top down, until none is left that has `share` of its best power."""
    while (points := points[points.power >= share * best[points.which]]).which.size:
        chosen = points.power >= share * points.highest(best)[points.which]
        best = improve(points[chosen], best)
        points = points[~chosen]
    return best
