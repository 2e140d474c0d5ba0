"""One beam at one frequency, sampled for plots. Levels are in dB relative to that beam's peak."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tilebeam._base.arrays import BoolArray, FloatArray
from tilebeam._base.units import format_frequency
from tilebeam._geometry.aperture import Beam
from tilebeam._geometry.directions import separation_deg, unit_vectors
from tilebeam._geometry.regions import Region, Wedge
from tilebeam._output.result import Result
from tilebeam._output.summary import format_direction, format_value
from tilebeam._pattern.beamwidth import half_power_beamwidths_deg
from tilebeam._pattern.conditions import Operation, Scan
from tilebeam._pattern.figures import Figure, Gauge, decibels
from tilebeam._pattern.masks import Mask
from tilebeam._pattern.model import Pattern
from tilebeam._pattern.peaks import Points
from tilebeam._pattern.requirements import QUANTITIES, Quantity, Requirements
from tilebeam._pattern.system import Budget
from tilebeam._pattern.verdict import Verdict

# A cut misses the top of a lobe by 0.08 dB at most.
_CUT_SAMPLES_PER_LOBE = 12
_MAP_SAMPLES_PER_LOBE = 4
_CLOSE_UP_LOBES = 5
_POINTS_AT_ONCE = 400_000


@dataclass(frozen=True)
class Ceiling:
    """The sidelobe level or a mask: its limit if it has one, and the worst that the verdict found."""

    quantity: Quantity
    limit_db: float | None
    worst: Figure
    passed: bool
    mask: Mask | None = None

    @property
    def excess_db(self) -> float:
        if self.worst.value is None or self.limit_db is None:
            return -math.inf
        return self.quantity.sign * (self.worst.value - self.limit_db)

    def describe_worst(self) -> str:
        mask = self.mask
        what = "Highest sidelobe" if not mask else f"{'Lowest' if mask.is_floor else 'Highest'} in the mask"
        value = format_value(self.worst.value, self.quantity)
        text = f"{what if self.passed else 'Worst violation'}: {value}"
        if mask:
            text += " re the envelope" if mask.is_envelope else " re edge" * (mask.reference == "edge")
        text += f" at {format_direction(self.worst.direction)}" if self.worst.direction else ""
        if math.isfinite(self.excess_db):
            text += f" (margin {format_value(-self.excess_db, QUANTITIES['sll_db'], '+')})"
        return text


def _ceilings(verdict: Verdict) -> list[Ceiling]:
    asked = verdict.requirements
    missed = {each.name for each in verdict.results if not each.passed}
    masks = zip(asked.mask_quantities(), asked.masks, strict=True)
    listed = [
        (QUANTITIES["sll_db"], asked.max_sll_db, None),
        *((q, mask.limit_db, mask) for q, mask in masks),
    ]
    return [
        Ceiling(quantity, None, replace(worst, direction=None), False, mask)
        if (worst := verdict.figures[quantity.key]).is_from_a_null
        else Ceiling(quantity, limit, worst, quantity.requirement not in missed, mask)
        for quantity, limit, mask in listed
    ]


@dataclass(frozen=True, eq=False)
class Cut:
    """Levels along an arc from horizon to horizon. `from_peak_deg` is the true angle from the `origin`, signed."""

    angle_deg: FloatArray
    from_peak_deg: FloatArray
    u: FloatArray
    v: FloatArray
    level_db: FloatArray
    close_up_deg: float
    origin: str = "peak"

    @cached_property
    def main_lobe(self) -> BoolArray:
        """The samples from the first minimum under half power on one side of the peak to that on the other."""
        peak = int(
            self.level_db.argmax() if self.origin == "boresight" else np.abs(self.from_peak_deg).argmin()
        )
        inside = np.zeros(len(self.u), dtype=bool)
        for side in (slice(peak, None), slice(peak, None, -1)):
            levels = self.level_db[side]
            lowest = np.minimum.accumulate(levels)
            inside[side] = ~np.logical_or.accumulate((levels > lowest + 1e-4) & (lowest < decibels(0.5)))
        return inside & (self.level_db[peak] > decibels(0.5))

    @property
    def angle_label(self) -> str:
        return f"Angle from {'the ' * (self.origin != 'boresight')}{self.origin} (°)"

    def nearest(self, direction: Beam) -> int:
        return int(np.hypot(self.u - direction.u, self.v - direction.v).argmin())


class Scene:
    """A pattern to draw, with the verdict on its array and the beams and frequencies of that verdict."""

    def __init__(self, pattern: Pattern, verdict: Verdict, operation: Operation, name: str = "") -> None:
        self.model, self.condition, self.far_field = pattern.model, pattern._condition, pattern._far_field
        self.verdict, self.operation, self.name = verdict, operation, name
        budget = Budget.of(self.model.tiling, self.model.feed_weights, self.condition.system)
        self._gauge = Gauge(self.far_field, [self.condition], verdict.requirements, budget)
        self.peak = self._gauge.lobes.peak

    @classmethod
    def of(cls, result: Result) -> "Scene":
        """A design's first beam, at the design frequency."""
        return cls(result.pattern, result.verdict, result.operation, result.spec.name)

    @classmethod
    def alone(cls, pattern: Pattern) -> "Scene":
        """A pattern of which nothing is required."""
        condition = pattern._condition
        operation = Operation((Scan(condition.beam),), (condition,))
        return cls(pattern, Verdict(pattern._figures, Requirements()), operation)

    def at(self, beam: Beam, frequency_hz: float | None) -> "Scene":
        """The same array for any beam, at the nearest of its frequencies."""
        if (beam, frequency_hz) == (self.condition.beam, self.condition.frequency_hz):
            return self
        channels = self.operation.channels
        channel = min(channels, key=lambda each: abs((each.frequency_hz or 0.0) - (frequency_hz or 0.0)))
        pattern = Pattern(self.model, replace(channel, beam=beam))
        return Scene(pattern, self.verdict, self.operation, self.name)

    def worst_for(self, ceiling: Ceiling | None) -> "Scene":
        """The beam and frequency at which the verdict found a ceiling's worst point."""
        return (
            self.at(ceiling.worst.beam, ceiling.worst.frequency_hz)
            if ceiling and ceiling.worst.beam
            else self
        )

    @cached_property
    def ceilings(self) -> list[Ceiling]:
        """The sidelobe level, and then each mask. One that would be measured from a null has nothing to draw."""
        return _ceilings(self.verdict)

    @property
    def tightest(self) -> Ceiling | None:
        """The ceiling with the least margin; with no limits, the sidelobe level. None if there is no lobe to mark."""
        found = (each for each in self.ceilings if each.worst.direction)
        return max(found, key=lambda each: each.excess_db, default=None)

    @cached_property
    def floor_db(self) -> float:
        """The lowest level worth showing: below the far sidelobes, every limit and every worst point."""
        levels = [-14 - (self.verdict.value("directivity_dbi") or 0), -40.0]
        for each in self.ceilings:
            shift_db = (
                self.reference_db(each) if each.mask and each.mask.reference not in ("peak", "edge") else 0
            )
            if each.mask and each.mask.is_envelope:
                levels.append(
                    min(db for wedge in each.mask.wedges for _, db in wedge.profile) + shift_db - 12
                )
            else:
                levels += [db + shift_db - 12 for db in (each.limit_db, each.worst.value) if db is not None]
        return max(10 * math.floor(min(levels) / 10 + 0.3), -120)

    def shows(self, figure: Figure) -> bool:
        return (figure.beam, figure.frequency_hz) == (self.condition.beam, self.condition.frequency_hz)

    def describe(self) -> str:
        beam, frequency_hz = self.condition.beam, self.condition.frequency_hz
        text = f"beam at {format_direction(beam)}" if beam.theta_deg else "broadside beam"
        return f"{text}, {format_frequency(frequency_hz)}" if frequency_hz else text

    def reference_db(self, ceiling: Ceiling) -> float:
        """The level from which a ceiling is measured: that in the steering direction, or a mask's reference."""
        if ceiling.mask is None:
            return self.level_db(self.condition.beam.u, self.condition.beam.v)
        found = self._gauge.reference(ceiling.mask.reference)
        return float(self._decibels(found.power if isinstance(found, Points) else found)[0])

    def level_db(self, u: float, v: float) -> float:
        return float(self._decibels(self.far_field.power(u, v)))

    @cached_property
    def beamwidths_deg(self) -> list[float | None]:
        return [
            float(each) if each < math.inf else None
            for each in half_power_beamwidths_deg(self._gauge.lobes)[:, 0]
        ]

    def limit_along(self, cut: Cut, ceiling: Ceiling) -> FloatArray:
        """The ceiling's level at each sample of a cut, and NaN where it does not apply."""
        if ceiling.limit_db is None:
            return np.full(len(cut.u), np.nan)
        mask = ceiling.mask
        applies = np.ones(len(cut.u), dtype=bool) if mask and mask.includes_main_lobe else ~cut.main_lobe
        shape_db = self._shape_along(cut, mask.region(self.condition.beam)) if mask else 0.0
        limit_db = ceiling.limit_db + self.reference_db(ceiling) + shape_db
        return np.where(applies & np.isfinite(limit_db), limit_db, np.nan)

    def _shape_along(self, cut: Cut, region: Region) -> FloatArray:
        """A region's level. A mask in a plane shows only on a cut that lies in that plane, or all but does."""
        slack_rad = 0 if region.has_area else min(self.far_field.raster.lobe_widths) / 200
        levels = [np.full(len(cut.u), np.inf)]
        for wedge in region.wedges:
            if wedge.is_plane and wedge.phi_deg:
                halves = tuple(Wedge(phi_deg=(wedge.phi_deg[0] + turn,) * 2) for turn in (0, 180))
                if not Region(region.axes, halves).holds(cut.u, cut.v, slack_rad=slack_rad).all():
                    continue
            levels.append(replace(region, wedges=(wedge,)).level_db(cut.u, cut.v, slack_rad=slack_rad))
        return np.min(levels, axis=0)

    @cached_property
    def principal_cuts(self) -> tuple[Cut, Cut]:
        """Through the peak along u, against atan(u / w), and along v, against atan(v / w)."""
        cuts, peak = [], unit_vectors(self.peak.u, self.peak.v)
        for axis in (0, 1):
            radius = math.hypot(peak[axis], peak[2])
            centre, along, up = np.eye(3)[[1 - axis, axis, 2]] * [[peak[1 - axis]], [radius], [radius]]
            lobe = self.far_field.raster.lobe_widths[axis]
            cuts.append(self._cut(centre, up, along, math.atan2(peak[axis], peak[2]), lobe))
        return cuts[0], cuts[1]

    def cut_for(self, ceiling: Ceiling) -> Cut:
        """The cut through a ceiling's worst point: from the peak, or within the mask's own plane."""
        assert ceiling.worst.direction
        if not (ceiling.mask and all(wedge.is_plane for wedge in ceiling.mask.wedges)):
            return self.cut_through(ceiling.worst.direction)
        axis = Beam.from_uv(*ceiling.mask.region(self.condition.beam).axes[:, 0])
        return replace(self.cut_through(ceiling.worst.direction, axis), origin=ceiling.mask.measured_from)

    def cut_through(self, direction: Beam, origin: Beam | None = None) -> Cut:
        """The great circle through the peak, or another origin, and a direction, which lies on its positive side."""
        start = origin or self.peak
        peak, target = unit_vectors(start.u, start.v), unit_vectors(direction.u, direction.v)
        apart = math.radians(separation_deg(direction.u, direction.v, start.u, start.v))
        toward = target if 1e-6 < apart < math.pi - 1e-6 else np.eye(3)[int(abs(peak[0]) > 0.9)]
        tangent = toward - peak * (toward @ peak)
        tangent /= np.linalg.norm(tangent)
        # The arc is measured from its highest point, so that it runs from -90° to 90° like the others.
        top = math.atan2(tangent[2], peak[2])
        up, along = np.array([[np.cos(top), np.sin(top)], [-np.sin(top), np.cos(top)]]) @ [peak, tangent]
        lobe = 1 / max(np.abs(tangent[:2]) / self.far_field.raster.lobe_widths + 1e-9)
        return self._cut(np.zeros(3), up, along, -top, lobe, also=apart - top)

    def map_db(self, centre: tuple[float, float], reach: float, pixels: int) -> FloatArray:
        """A square of (u, v), as (v, u). A pixel has the highest of its samples, so that no lobe is lost."""
        widths = self.far_field.raster.lobe_widths
        per_u, per_v = (math.ceil(2 * reach * _MAP_SAMPLES_PER_LOBE / width / pixels) for width in widths)
        u, v = (
            middle + reach * ((2 * np.arange(pixels * per) + 1) / (pixels * per) - 1)
            for middle, per in zip(centre, (per_u, per_v), strict=True)
        )
        rows = per_v * max(_POINTS_AT_ONCE // (len(u) * per_v), 1)
        strips = (self.far_field.power_grid(u, v[start : start + rows]) for start in range(0, len(v), rows))
        return self._decibels(
            np.vstack([s.reshape(-1, per_v, pixels, per_u).max(axis=(1, 3)) for s in strips])
        )

    def _cut(
        self,
        centre: FloatArray,
        up: FloatArray,
        along: FloatArray,
        peak_rad: float,
        lobe: float,
        also: float | None = None,
    ) -> Cut:
        """The arc centre + up cos(a) + along sin(a), sampled more finely near the peak and near `also`."""
        count = max(math.ceil(math.pi * self.far_field.raster.diagonal * _CUT_SAMPLES_PER_LOBE), 1440)
        reach = min(_CLOSE_UP_LOBES * lobe / max(math.cos(peak_rad), 0.3), math.pi / 4)
        near = [at + np.linspace(-reach, reach, 601) for at in (peak_rad, also) if at is not None]
        angles = np.concatenate([np.linspace(-np.pi / 2, np.pi / 2, count + 1), *near])
        angles = np.unique(np.clip(angles, -np.pi / 2, np.pi / 2))
        u, v, _ = centre[:, None] + np.outer(up, np.cos(angles)) + np.outer(along, np.sin(angles))
        origin = centre + up * math.cos(peak_rad) + along * math.sin(peak_rad)
        from_peak = np.sign(angles - peak_rad) * separation_deg(u, v, *origin[:2])
        levels = self._decibels(self.far_field.power(u, v))
        return Cut(np.degrees(angles), from_peak, u, v, levels, math.degrees(reach * np.linalg.norm(up)))

    def _decibels(self, power: FloatArray) -> FloatArray:
        return decibels(power / self.peak.power)
