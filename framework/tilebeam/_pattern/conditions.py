"""The beams and frequencies at which an array has to work."""

import math
from dataclasses import dataclass, replace

import numpy as np

from tilebeam._base.arrays import ComplexArray, FloatArray
from tilebeam._element.model import Radiators
from tilebeam._geometry.aperture import Beam
from tilebeam._geometry.directions import circle
from tilebeam._geometry.placements import Placements

# The rings that sample a scan cone: the share of its angle, and the number of beams.
_SEARCH_RINGS = ((1.0, 8),)
_VERDICT_RINGS = ((1 / 3, 8), (2 / 3, 16), (1.0, 48))


@dataclass(frozen=True, eq=False)
class Condition:
    """One beam at one frequency, which is `frequency_ratio` times the design frequency."""

    beam: Beam
    radiators: Radiators
    frequency_hz: float | None = None
    frequency_ratio: float = 1.0
    phase_bits: int | None = None
    true_time_delay: bool = False

    @property
    def aim(self) -> Beam:
        """Where the main lobe points. Off the design frequency, phase shifters make it squint from `beam`."""
        if self.true_time_delay or self.frequency_ratio == 1:
            return self.beam
        return Beam.from_uv(self.beam.u / self.frequency_ratio, self.beam.v / self.frequency_ratio)

    def commanded_phases_rad(self, tiles: Placements, feed_weights: ComplexArray) -> FloatArray:
        """Each tile's unwrapped phase at the design frequency: the feed's plus eq. 3, in the shifter's steps."""
        x, y = tiles.centroids_wavelengths
        phases = np.angle(feed_weights) - 2 * np.pi * (x * self.beam.u + y * self.beam.v)
        if self.phase_bits is None:
            return phases
        step = 2 * np.pi / 2**self.phase_bits
        # Rounding noise must not decide a phase that lies half-way between two steps.
        return np.floor(phases / step + 0.5 + 1e-9) * step

    def tile_weights(self, tiles: Placements, feed_weights: ComplexArray) -> ComplexArray:
        """The weight of each tile's elements. A delay line's phase grows with frequency; a shifter's stays."""
        scale = self.frequency_ratio if self.true_time_delay else 1.0
        return np.abs(feed_weights) * np.exp(1j * scale * self.commanded_phases_rad(tiles, feed_weights))


@dataclass(frozen=True)
class Scan:
    """Every beam within `cone_deg` of an axis."""

    axis: Beam
    cone_deg: float = 0.0

    def beams(self, *, fine: bool) -> list[Beam]:
        beams = [self.axis]
        for share, count in (_VERDICT_RINGS if fine else _SEARCH_RINGS) if self.cone_deg else ():
            around = np.arange(count) * 2 * math.pi / count
            u, v, _ = circle(self.axis.u, self.axis.v, share * self.cone_deg, around)
            beams += map(Beam.from_uv, u.tolist(), v.tolist())
        return beams


@dataclass(frozen=True, eq=False)
class Operation:
    """Every scan at every frequency. `channels` has a broadside condition for each, the design's first."""

    scans: tuple[Scan, ...]
    channels: tuple[Condition, ...]

    @property
    def nominal(self) -> Condition:
        """The first beam at the design frequency: what plots and tables of weights show."""
        return replace(self.channels[0], beam=self.scans[0].axis)

    def conditions(self, *, fine: bool) -> list[Condition]:
        """The nominal condition and all others. A search samples cones coarsely, and a verdict finely."""
        beams = dict.fromkeys(beam for scan in self.scans for beam in scan.beams(fine=fine))
        return [replace(channel, beam=beam) for channel in self.channels for beam in beams]
