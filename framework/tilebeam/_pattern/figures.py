"""Every figure of merit, of each pattern of a batch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tilebeam._base.arrays import FloatArray
from tilebeam._base.errors import InputError
from tilebeam._geometry.aperture import Beam
from tilebeam._pattern.array import ArrayPattern
from tilebeam._pattern.beamwidth import half_power_beamwidths_deg
from tilebeam._pattern.conditions import Condition
from tilebeam._pattern.extremes import edge_of_coverage, highest_within, lowest_within
from tilebeam._pattern.lobes import Lobes, commanded_points
from tilebeam._pattern.masks import Mask, Reference
from tilebeam._pattern.monopulse import SLOPES, difference_sidelobes, slopes_per_deg
from tilebeam._pattern.peaks import Points
from tilebeam._pattern.polarization import cross_polar_peak
from tilebeam._pattern.reflection import element_reflection, vswr
from tilebeam._pattern.requirements import Requirements
from tilebeam._pattern.system import Budget

# Power this far under the peak is a null. A level that is measured from it says nothing.
NULL_DB = 60.0


@dataclass(frozen=True)
class Figure:
    """A value, and where it was found: for which beam, at which frequency, and in which direction.

    A level that would be measured from a null has no value, and the direction of that null.
    """

    value: float | None
    beam: Beam | None = None
    frequency_hz: float | None = None
    direction: Beam | None = None

    @property
    def is_from_a_null(self) -> bool:
        return self.value is None and self.direction is not None


@dataclass(frozen=True, eq=False)
class Figures:
    """One figure of each pattern, and for a level where it is.

    A figure that does not exist is infinite. The level of a sidelobe where there is none is the best, -∞. Any
    other is the worst. A point with no power is nowhere.
    """

    values: FloatArray
    at: Points | None = None

    def figure(self, index: int, condition: Condition) -> Figure:
        value, direction = float(self.values[index]), None
        if self.at is not None and self.at.power[index] > 0:
            direction = Beam.from_uv(self.at.u[index], self.at.v[index])
        return Figure(
            value if math.isfinite(value) else None, condition.beam, condition.frequency_hz, direction
        )


def decibels(power_ratio: ArrayLike) -> FloatArray:
    return 10 * np.log10(np.maximum(power_ratio, 1e-30))


def directivity_dbi(lobes: Lobes) -> FloatArray:
    return decibels(4 * np.pi * lobes.main.power / lobes.pattern.radiated_power(lobes.each))


class Gauge:
    """Measures a pattern for each condition. A new figure needs a case in `figures`, and a place in `keys`.

    Without a `budget`, there is no EIRP and no G/T.
    """

    def __init__(
        self,
        pattern: ArrayPattern,
        conditions: Sequence[Condition],
        requirements: Requirements,
        budget: Budget | None = None,
    ) -> None:
        self.pattern, self.requirements, self._budget = pattern, requirements, budget
        self.beams = [each.beam for each in conditions]
        self._aims = [each.aim for each in conditions]
        self.lobes = Lobes(pattern, self._aims)
        self._isotropic = pattern.radiated_power(self.lobes.each) / (4 * np.pi)
        is_sound = np.isfinite(self._isotropic) & (self._isotropic > 0) & (self.lobes.main.power > 0)
        if not is_sound.all():
            beam = self.beams[is_sound.argmin()]
            raise InputError(
                f"the array radiates nothing finite towards theta = {beam.theta_deg:g}°, phi = {beam.phi_deg:g}°; "
                "check the element pattern and the feed"
            )

    def keys(self, *, extras: bool) -> list[str]:
        """The figures that can be measured. Without `extras`, costly ones are left out unless they are required."""
        asked, radiators = self.requirements, self.pattern.radiators
        optional = {
            **dict.fromkeys(("difference_sll_db", *SLOPES), asked.max_difference_sll_db is not None),
            "realized_gain_dbi": radiators.is_realized_gain,
            "edge_directivity_dbi": asked.edge_of_coverage_deg,
            "eirp_dbw": self._budget and self._budget.system.tile_power_w,
            "g_over_t_db_k": self._budget and self._budget.system.noise_figure_db is not None,
            "cross_polar_db": radiators.is_polarized and (extras or asked.max_cross_polar_db is not None),
            "active_vswr": radiators.coupling and (extras or asked.max_active_vswr),
        }
        always = ["sll_db", "hpbw_az_deg", "hpbw_el_deg", "directivity_dbi", *self._masks]
        return always + [key for key, is_wanted in optional.items() if is_wanted]

    def figures(self, key: str) -> Figures:
        lobes, main = self.lobes, self.lobes.main
        match key:
            case "sll_db":
                return self._level(lobes.highest_sidelobe(), self._commanded)
            case "difference_sll_db":
                tops = difference_sidelobes(self.pattern, self._aims)
                return Figures(np.where(tops.power > 0, decibels(tops.power), -np.inf), tops)
            case "difference_slope_az_per_deg" | "difference_slope_el_per_deg":
                return Figures(slopes_per_deg(self.pattern, self._aims, SLOPES.index(key)))
            case "hpbw_az_deg" | "hpbw_el_deg":
                return Figures(self._widths_deg[int(key == "hpbw_el_deg")])
            case "directivity_dbi":
                return self._level(main, self._isotropic)
            case "realized_gain_dbi":
                return self._level(main, self._unit_gain)
            case "edge_directivity_dbi":
                return self._level(self._edge, self._isotropic)
            case "eirp_dbw":
                return Figures(decibels(self._commanded.power / self._unit_eirp), self._commanded)
            case "g_over_t_db_k" if self._budget:
                noise = self._unit_gain * self._budget.temperature_k(self.pattern.batch)
                return Figures(decibels(self._commanded.power / noise), self._commanded)
            case "cross_polar_db":
                highest, co_polar = cross_polar_peak(lobes, self.requirements.polarization)
                return self._level(highest, replace(main, power=co_polar))
            case "active_vswr" if coupling := self.pattern.radiators.coupling:
                worst = [np.abs(element_reflection(each, coupling)).max() for each in self.pattern.batch]
                return Figures(np.array([vswr(float(each)) for each in worst]))
        mask = self._masks[key]
        region, reference = mask.region(*self.beams), self.reference(mask.reference)
        if mask.is_floor:
            return self._level(lowest_within(lobes, region), reference, worst=-np.inf)
        return self._level(highest_within(lobes, region, with_main_lobe=mask.includes_main_lobe), reference)

    def reference(self, name: Reference) -> Points | FloatArray:
        """What stands for 0 dB in each pattern: a point of it, or a power."""
        if name in ("peak", "edge"):
            return self.lobes.main if name == "peak" else self._edge
        return self._unit_gain if name == "isotropic" else self._unit_eirp

    @property
    def _unit_eirp(self) -> FloatArray:
        assert self._budget
        return self._unit_gain / self._budget.incident_w(self.pattern.batch)

    @property
    def _unit_gain(self) -> FloatArray:
        """The power at which the gain is 1: the realized gain where that is known, and else the directivity."""
        is_realized = self.pattern.radiators.is_realized_gain
        return self.pattern.incident_power(self.lobes.each) if is_realized else self._isotropic

    @cached_property
    def _masks(self) -> dict[str, Mask]:
        keys = (quantity.key for quantity in self.requirements.mask_quantities())
        return dict(zip(keys, self.requirements.masks, strict=True))

    @cached_property
    def _commanded(self) -> Points:
        return commanded_points(self.pattern, self.beams)

    @cached_property
    def _widths_deg(self) -> FloatArray:
        return half_power_beamwidths_deg(self.lobes)

    @cached_property
    def _edge(self) -> Points:
        assert self.requirements.edge_of_coverage_deg
        return lowest_within(self.lobes, edge_of_coverage(self.beams, self.requirements.edge_of_coverage_deg))

    def _level(self, points: Points, reference: Points | FloatArray, worst: float = np.inf) -> Figures:
        main, is_null, at = self.lobes.main, np.zeros(len(points), dtype=bool), points
        if isinstance(reference, Points):
            is_null = reference.power <= 10 ** (-NULL_DB / 10) * main.power
            places = np.where(is_null, [reference.u, reference.v, main.power], [at.u, at.v, at.power])
            at, reference = Points(at.which, *places), np.where(is_null, 1, reference.power)
        levels = np.where(points.power > 0, decibels(points.power / reference), -worst)
        return Figures(np.where(is_null, worst, levels), at)


def measure(
    pattern: ArrayPattern,
    conditions: Sequence[Condition],
    requirements: Requirements,
    budget: Budget | None = None,
    *,
    extras: bool = True,
) -> dict[str, Figures]:
    """The figures of a pattern for each condition, by the keys of `Requirements.quantities`."""
    gauge = Gauge(pattern, conditions, requirements, budget)
    return {key: gauge.figures(key) for key in gauge.keys(extras=extras)}
