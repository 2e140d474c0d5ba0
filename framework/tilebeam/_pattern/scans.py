"""The beams that must work: one direction, a cone about it, or a sector in azimuth and elevation."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tilebeam._base.arrays import FloatArray
from tilebeam._geometry.aperture import Beam
from tilebeam._geometry.directions import circle, cosines, from_az_el
from tilebeam._geometry.regions import Region, Span, Wedge, box

# The rings that sample a scan cone: the share of its angle, and the number of beams.
_SEARCH_RINGS = ((1.0, 8),)
_VERDICT_RINGS = ((1 / 3, 8), (2 / 3, 16), (1.0, 48))
# The verdict's beams in a sector are no further apart than this. On its border, where the worst mostly is, they are
# twice as close, and four times if it is a line.
_VERDICT_STEP_DEG = 10.0


@dataclass(frozen=True)
class Scan:
    """Every beam within `cone_deg` of an axis; or in a `sector` of azimuth and elevation, which holds the axis.

    A *place* is two angles in degrees, along the last axis of an array. In a sector they are the azimuth and the
    elevation. In a cone they are the angle from the axis, split into its parts along θ and along φ.
    """

    axis: Beam
    cone_deg: float = 0.0
    sector: tuple[Span, Span] | None = None

    @property
    def has_extent(self) -> bool:
        return bool(self.cone_deg or self.sector)

    @property
    def region(self) -> Region:
        if self.sector:
            return Region(np.zeros((2, 1)), caps=box(None, None, *self.sector))
        return Region(cosines([self.axis]), (Wedge(0, self.cone_deg),))

    @property
    def widest_deg(self) -> float:
        """The largest θ."""
        if self.sector:
            return max(beam.theta_deg for beam in self.beams(fine=False))
        return abs(self.axis.theta_deg) + self.cone_deg

    def beams(self, *, fine: bool) -> list[Beam]:
        """The axis, and the sample for a search or for a verdict. The second includes the first."""
        return list(dict.fromkeys([self.axis, *self.beams_at(self.places(fine=fine))]))

    def places(self, *, fine: bool) -> FloatArray:
        if self.sector:
            if not fine:
                return self._grid([3, 3])
            steps = 2 * np.maximum(np.ceil(np.ptp(self.sector, axis=1) / 2 / _VERDICT_STEP_DEG), 2).astype(
                int
            )
            close = self._grid(steps * (2 if np.ptp(self.sector, axis=1).all() else 4) + 1)
            on_border = np.isclose(close[..., None], self.sector).any(axis=(1, 2))
            return np.unique(np.vstack([self._grid(steps + 1), close[on_border]]), axis=0)
        rings = [np.zeros((1, 2))]
        for share, count in (_VERDICT_RINGS if fine else _SEARCH_RINGS) if self.cone_deg else ():
            around = np.arange(count) * 2 * math.pi / count
            rings.append(share * self.cone_deg * np.column_stack([np.cos(around), np.sin(around)]))
        return np.vstack(rings)

    def places_every(self, step_deg: float, most: int) -> FloatArray:
        """A grid with this step, or a coarser one if it would have more places than `most`."""
        widths = np.ptp(self._spans, axis=1)
        while np.prod(counts := np.ceil(widths / step_deg).astype(int) + 1) > max(most, 4):
            step_deg *= 1.1
        return self._nearest_inside(self._grid(counts))

    def beams_at(self, places: FloatArray) -> list[Beam]:
        if self.sector:
            return [from_az_el(*place) for place in places.tolist()]
        angles_deg, around = np.hypot(*places.T), np.arctan2(places[:, 1], places[:, 0])
        u, v, _ = circle(self.axis.u, self.axis.v, angles_deg, around).tolist()
        return [
            Beam.from_uv(*at) if angle else self.axis for angle, *at in zip(angles_deg, u, v, strict=True)
        ]

    def neighbours(self, place: FloatArray, step_deg: float) -> FloatArray:
        """The places a step to either side, across the border and along it, kept inside: (2 ways, 2 sides, 2)."""
        turn = 0 if self.sector else math.atan2(place[1], place[0])
        ways = np.array([[math.cos(turn), math.sin(turn)], [-math.sin(turn), math.cos(turn)]])
        return self._nearest_inside(place + step_deg * np.stack([-ways, ways], axis=1))

    @property
    def _spans(self) -> tuple[Span, Span]:
        return self.sector or ((-self.cone_deg, self.cone_deg), (-self.cone_deg, self.cone_deg))

    def _grid(self, counts: Iterable[int]) -> FloatArray:
        axes = (
            np.unique(np.linspace(*span, n).round(10)) for span, n in zip(self._spans, counts, strict=True)
        )
        return np.reshape(np.meshgrid(*axes), (2, -1)).T

    def _nearest_inside(self, places: FloatArray) -> FloatArray:
        if self.sector:
            return np.clip(places, *np.transpose(self.sector))
        return (
            places * self.cone_deg / np.maximum(np.linalg.norm(places, axis=-1, keepdims=True), self.cone_deg)
        )
