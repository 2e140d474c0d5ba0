"""Finding the main lobe and the sidelobes of a pattern, off any grid."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tilebeam._aperture import Beam
from tilebeam._arrays import FloatArray
from tilebeam._directions import Annulus, circle
from tilebeam._pattern.array import ArrayPattern

Surface = Callable[[FloatArray, FloatArray], FloatArray]

_SAMPLES_PER_LOBE = 4
# That grid can miss the top of a lobe by 1.4 dB, so every lobe within 2.2 dB of the best is refined.
_WORTH_REFINING = 0.6
# A lobe on the main lobe's skirt can be much narrower than the others, so that region gets a finer grid.
_SKIRT_LOBES, _SKIRT_SAMPLES_PER_LOBE = 3, 16
# A fainter one still shows on that grid as a spot where the power changes by less than this share in a step.
_FLAT = 0.1
# Enough to find a lobe's top to 0.0002 dB.
_HALVINGS = 7
_STENCIL = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)]).T


@dataclass(frozen=True)
class Peak:
    u: float
    v: float
    power: float


class Lobes:
    """The local maxima of a pattern's total power in the visible disc, horizon included."""

    def __init__(self, pattern: ArrayPattern, beam: Beam) -> None:
        self.pattern = pattern
        self.steps = np.minimum(np.array(pattern.lattice.lobe_widths) / _SAMPLES_PER_LOBE, 1 / 24)
        u, v, power = climb(pattern.power, np.array([beam.u]), np.array([beam.v]), self.steps, halvings=14)
        self.main = Peak(float(u[0]), float(v[0]), float(power[0]))

    def highest_sidelobe(self, region: Annulus | None = None) -> Peak | None:
        """The highest local maximum other than the main lobe, if there is one."""
        u, v, power = self._seeds
        waiting = np.ones(len(u), dtype=bool)
        best: Peak | None = None
        # Seeds are tried from the top down, since a high one may climb to the main lobe or out of the region.
        reach = None
        if region:
            # A seed lies within a step of its peak, which near the horizon is an angle of √(2 step).
            slack = np.degrees(np.sqrt(2 * np.hypot(*self.steps)))
            reach = Annulus(region.axis, region.from_deg - slack, region.to_deg + slack)
            waiting = reach.holds(u, v)
        while waiting.any() and (best is None or power[waiting].max() >= _WORTH_REFINING * best.power):
            batch = waiting & (power >= _WORTH_REFINING * (best.power if best else power[waiting].max()))
            waiting &= ~batch
            peaks = climb(self.pattern.power, u[batch], v[batch], self.steps / 4)
            best = higher(best, self._highest_apart(*peaks, region))
        for spot in self._flat_spots.T:
            near = reach is None or reach.holds(spot[0], spot[1])
            if near and spot[2] > (best.power if best else 1e-20 * self.main.power):
                tops = tops_near(
                    self.pattern.power, spot[0], spot[1], self._skirt[1:], self.pattern.power_grid
                )
                best = higher(best, self._highest_apart(*tops, region))
        return best

    def highest_within(self, region: Annulus, *, with_main_lobe: bool) -> Peak | None:
        """The highest power in a region, its edges included, with or without the main lobe."""
        best = self.highest_sidelobe(region)
        if with_main_lobe and region.holds(np.array(self.main.u), np.array(self.main.v)):
            best = higher(best, self.main)
        for angle_deg in (region.from_deg, region.to_deg):
            if 0 < angle_deg < 180:
                edge = self.extremes_on_circle(region.axis, angle_deg, +1)
                best = higher(best, highest(*edge) if with_main_lobe else self._highest_apart(*edge, None))
        # On the horizon the main lobe's skirt may pass through the region with no maximum of its own.
        if with_main_lobe:
            u, v, power = self._horizon
            inside = region.holds(u, v)
            best = higher(best, highest(u[inside], v[inside], power[inside]))
        return best

    def extremes_on_circle(
        self, axis: Beam, angle_deg: float, sign: int
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """u, v and power of the local maxima (sign +1) or minima (-1) on the visible part of a circle."""

        def signed_power(around: FloatArray) -> FloatArray:
            u, v, w = circle(axis.u, axis.v, angle_deg, around)
            return np.where(w >= -1e-12, sign * self.pattern.power(u, v), -np.inf)

        around = self.pattern.lattice.around(_SAMPLES_PER_LOBE, float(np.sin(np.radians(angle_deg))))
        values = signed_power(around)
        step = around[1]
        around = around[(values >= np.roll(values, 1)) & (values >= np.roll(values, -1)) & (values > -np.inf)]
        for _ in range(_HALVINGS):
            step /= 2
            trials = around[:, None] + step * np.array([0, -1, 1])
            around = trials[np.arange(len(around)), signed_power(trials).argmax(axis=1)]
        u, v, _ = circle(axis.u, axis.v, angle_deg, around)
        return u, v, self.pattern.power(u, v)

    @cached_property
    def _horizon(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        around = self.pattern.lattice.around(_SAMPLES_PER_LOBE)
        u, v = np.cos(around), np.sin(around)
        power = self.pattern.power(u, v)
        top = (power >= np.roll(power, 1)) & (power >= np.roll(power, -1))
        return u[top], v[top], power[top]

    @cached_property
    def _skirt(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The power on the finer grid about the main lobe, and that grid's axes."""
        offsets = np.linspace(-_SKIRT_LOBES, _SKIRT_LOBES, 2 * _SKIRT_LOBES * _SKIRT_SAMPLES_PER_LOBE + 1)
        width_u, width_v = np.minimum(self.pattern.lattice.lobe_widths, 0.5)
        axes = self.main.u + offsets * width_u, self.main.v + offsets * width_v
        return self.pattern.power_grid(*axes), *axes

    @cached_property
    def _seeds(self) -> FloatArray:
        """u, v and power of the maxima on the grids and along the horizon, of shape (3, seeds)."""
        axes = self.pattern.lattice.axes(_SAMPLES_PER_LOBE, 24)
        found = [grid_maxima(self.pattern.power_grid(*axes), *axes), grid_maxima(*self._skirt)]
        seeds = np.concatenate([*found, self._horizon], axis=1)
        on_main_peak = np.hypot(*((seeds[:2].T - (self.main.u, self.main.v)) / self.steps).T) < 0.75
        # Below this, a "lobe" is the rounding noise in a null.
        return seeds[:, ~on_main_peak & (seeds[2] > 1e-20 * self.main.power)]

    @cached_property
    def _flat_spots(self) -> FloatArray:
        return flat_spots(*self._skirt)

    def _highest_apart(
        self, u: FloatArray, v: FloatArray, power: FloatArray, region: Annulus | None
    ) -> Peak | None:
        """The highest of these points that a dip parts from the main peak."""
        inside = region.holds(u, v) if region else np.ones(len(u), dtype=bool)
        # The dip beside a faint shoulder is close to it, so the path is sampled most finely there.
        shares = np.concatenate([np.geomspace(1e-4, 0.05, 24), np.linspace(0.05, 1, 96)])
        # Along a level ridge, as a linear array has, the point nearest to the beam stands for the lobe.
        height = np.round(np.log(np.maximum(power, 1e-300)), 7)
        order = np.lexsort((np.hypot(u - self.main.u, v - self.main.v), -height))
        for index in order[inside[order]]:
            peak = Peak(float(u[index]), float(v[index]), float(power[index]))
            path = self.pattern.power(
                peak.u + shares * (self.main.u - peak.u), peak.v + shares * (self.main.v - peak.v)
            )
            if path.min() < min(peak.power, self.main.power) * (1 - 1e-6):
                return peak
        return None


def grid_maxima(power: FloatArray, u_axis: FloatArray, v_axis: FloatArray) -> FloatArray:
    """u, v and power of the visible inner points of a grid that no visible neighbour exceeds."""
    power = np.where(np.hypot(u_axis, v_axis[:, None]) <= 1, power, -1)
    across = np.maximum(np.maximum(power[:, :-2], power[:, 2:]), power[:, 1:-1])
    around = np.maximum(np.maximum(across[:-2], across[2:]), across[1:-1])
    row, column = np.nonzero((power[1:-1, 1:-1] >= around) & (around > 0))
    return np.array([u_axis[column + 1], v_axis[row + 1], around[row, column]])


def flat_spots(power: FloatArray, u_axis: FloatArray, v_axis: FloatArray) -> FloatArray:
    """u, v and power of the visible points of a grid, below its top, where the slope is least and all but 0.

    A shoulder of the main lobe may have a maximum there, with a dip too narrow for the grid to show. A search
    seeks out just such layouts if they are overlooked.
    """
    slope = (power[1:-1, 2:] - power[1:-1, :-2]) ** 2 + (power[2:, 1:-1] - power[:-2, 1:-1]) ** 2
    row, column = np.nonzero(slope[1:-1, 1:-1] < (2 * _FLAT * power[2:-2, 2:-2]) ** 2)
    around = slope[row + 1 + _STENCIL[0, :, None], column + 1 + _STENCIL[1, :, None]]
    spots = np.array([u_axis[column + 2], v_axis[row + 2], power[row + 2, column + 2]])
    is_least = around[0] <= around.min(axis=0)
    spots = spots[:, is_least & (np.hypot(*spots[:2]) <= 1) & (spots[2] > 0) & (spots[2] < 0.9 * power.max())]
    # Of equal spots along a linear array's ridge, the nearest to the centre stands for its quadrant.
    spots = spots[:, np.argsort(np.hypot(spots[0] - u_axis.mean(), spots[1] - v_axis.mean()))]
    sides = 2 * (spots[0] > u_axis.mean()) + (spots[1] > v_axis.mean())
    return spots[:, np.unique(np.round(np.log(spots[2]), 5) + 1j * sides, return_index=True)[1]]


def tops_near(
    surface: Surface, u: float, v: float, axes: tuple[FloatArray, FloatArray], on_grid: Surface | None = None
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The maxima within two steps of a point of a grid with these axes, from one that is 12 times finer."""
    steps = np.array([axis[1] - axis[0] for axis in axes])
    u_axis, v_axis = np.array([[u], [v]]) + np.outer(steps, np.arange(-24, 25) / 12)
    power = on_grid(u_axis, v_axis) if on_grid else surface(*np.meshgrid(u_axis, v_axis))
    top_u, top_v, _ = grid_maxima(power, u_axis, v_axis)
    return climb(surface, top_u, top_v, steps / 24, halvings=3)


def climb(
    surface: Surface, u: FloatArray, v: FloatArray, steps: FloatArray, halvings: int = _HALVINGS
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Walk each point uphill within the visible disc, halving its step whenever no neighbour is higher."""
    u, v, height, scale = u.copy(), v.copy(), np.zeros(len(u)), np.ones(len(u))
    while (moving := np.flatnonzero(scale > 0.5**halvings)).size:
        trial_u = u[moving, None] + scale[moving, None] * steps[0] * _STENCIL[0]
        trial_v = v[moving, None] + scale[moving, None] * steps[1] * _STENCIL[1]
        radius = np.maximum(np.hypot(trial_u, trial_v), 1)
        trial_u, trial_v = trial_u / radius, trial_v / radius
        heights = surface(trial_u, trial_v)
        # A neighbour must win by more than rounding noise, or a point would wander along a level ridge.
        best = np.where(heights.max(axis=1) > heights[:, 0] * (1 + 1e-10), heights.argmax(axis=1), 0)
        chosen = np.arange(len(moving)), best
        u[moving], v[moving], height[moving] = trial_u[chosen], trial_v[chosen], heights[chosen]
        scale[moving[best == 0]] /= 2
    return u, v, height


def highest(u: FloatArray, v: FloatArray, power: FloatArray) -> Peak | None:
    if not len(power):
        return None
    top = power.argmax()
    return Peak(float(u[top]), float(v[top]), float(power[top]))


def higher(first: Peak | None, second: Peak | None) -> Peak | None:
    return max(filter(None, (first, second)), key=lambda peak: peak.power, default=None)
