"""Where a pattern's main lobe ends."""

import numpy as np

from tilebeam._base.arrays import BoolArray, FloatArray
from tilebeam._geometry.aperture import Beam
from tilebeam._pattern.array import ArrayPattern
from tilebeam._pattern.lobes import Lobes

_RAYS, _SAMPLES_PER_LOBE, _SAMPLES_AT_ONCE = 160, 16, 24


class Nulls:
    """On rays from the peak, the first minimum that is no higher than the highest sidelobe.

    `radii` has one for each sector between two rays, in lobe widths, and errs outward. It is infinite where the
    main lobe reaches the horizon. `sidelobe` is the power of the highest sidelobe over the peak's.
    """

    def __init__(self, pattern: ArrayPattern, aim: Beam) -> None:
        lobes = Lobes(pattern, [aim])
        self.peak = np.array([lobes.main.u, lobes.main.v])
        self._widths = np.minimum(pattern.raster.lobe_widths, 1)[:, None]
        level = float(lobes.highest_sidelobe().power[0])
        self.sidelobe = level / max(float(lobes.main.power[0]), 1e-300)
        radii = self._first_minima(pattern, level)
        before, after, beyond = np.roll(radii, 1), np.roll(radii, -1), np.roll(radii, -2)
        # Two lines of nulls may meet in a corner between two rays.
        with np.errstate(invalid="ignore"):
            corners = np.minimum(2 * radii - before, 2 * after - beyond)
        self.radii = np.fmax(np.maximum(radii, after), corners)

    def outside(self, u: FloatArray, v: FloatArray) -> BoolArray:
        across, up = ((each - at) / by for each, at, by in zip((u, v), self.peak, self._widths, strict=True))
        sector = np.floor(np.arctan2(up, across) * (_RAYS / (2 * np.pi))).astype(int)
        return np.hypot(across, up) >= self.radii[sector]

    @property
    def points(self) -> FloatArray:
        """A direction just outside each sector that is closed, of shape (2, directions)."""
        closed = np.flatnonzero(np.isfinite(self.radii))
        return self.peak + self._rays(closed + 0.5) * self.radii[closed] * (1 + 1e-9)

    def reach(self, beam: Beam) -> float:
        """How far from a beam, in (u, v), the main lobe goes at most."""
        from_peak = np.hypot(self.peak[0, 0] - beam.u, self.peak[1, 0] - beam.v)
        return float(min(from_peak + self.radii.max() * self._widths.max(), 2))

    def _rays(self, numbers: FloatArray) -> FloatArray:
        angles = numbers * (2 * np.pi / _RAYS)
        return np.array([np.cos(angles), np.sin(angles)]) * self._widths

    def _first_minima(self, pattern: ArrayPattern, level: float) -> FloatArray:
        radii, rays, first = np.full(_RAYS, np.inf), np.arange(_RAYS), _SAMPLES_PER_LOBE // 4
        while rays.size:
            along = np.arange(first - 1, first + _SAMPLES_AT_ONCE + 1) / _SAMPLES_PER_LOBE
            u, v = self.peak[..., None] + self._rays(rays * 1.0)[..., None] * along
            power = np.where(np.hypot(u, v) <= 1, pattern.power(u, v), np.nan)
            before, here, after = power[:, :-2], power[:, 1:-1], power[:, 2:]
            is_null = (here <= before) & (here < after) & (here <= level)
            found = is_null.any(axis=1)
            at = np.flatnonzero(found), is_null[found].argmax(axis=1)
            shift = (before[at] - after[at]) / (before[at] - 2 * here[at] + after[at]) / 2
            radii[rays[found]] = (first + at[1] + shift) / _SAMPLES_PER_LOBE
            rays, first = rays[~found & np.isfinite(power[:, -1])], first + _SAMPLES_AT_ONCE
        return radii
