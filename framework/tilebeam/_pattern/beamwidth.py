"""The half-power beamwidth."""

import numpy as np

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._geometry.directions import separation_deg
from tilebeam._pattern.lobes import Lobes

_SAMPLES = np.arange(17)


def half_power_beamwidths_deg(lobes: Lobes) -> FloatArray:
    """The angle between the half-power directions on the lines through each peak along u and v: (2, patterns).

    It is infinite if the power stays above half all the way to the horizon on either side.
    """
    # Four rays leave each peak: along u and along v, to either side.
    which, axis, side = (each.ravel() for each in np.meshgrid(lobes.each, [0, 1], [-1, 1], indexing="ij"))
    peak = lobes.main[which]
    near, across = np.where(axis, peak.v, peak.u), np.where(axis, peak.u, peak.v)
    horizon = np.sqrt(np.maximum(1 - across**2, 0))
    step = side * np.minimum(lobes.pattern.raster.lobe_widths, 0.25)[axis] / 32

    def sample(rays: IntArray) -> tuple[FloatArray, FloatArray]:
        """The next points of some rays, and by how much their power is over half."""
        along = np.clip(
            near[rays, None] + step[rays, None] * _SAMPLES, -horizon[rays, None], horizon[rays, None]
        )
        is_along_v, fixed = axis[rays, None], across[rays, None]
        u, v = np.where(is_along_v, fixed, along), np.where(is_along_v, along, fixed)
        return along, lobes.pattern.power(u, v, which[rays, None]) - peak.power[rays, None] / 2

    walking, endless = np.arange(len(which)), np.zeros(len(which), dtype=bool)
    while walking.size:
        along, over = sample(walking)
        found = (over[:, 1:] <= 0).any(axis=1)
        near[walking] = along[np.arange(len(walking)), np.where(found, (over[:, 1:] <= 0).argmax(axis=1), -1)]
        endless[walking] = ~found & (side[walking] * near[walking] >= horizon[walking])
        walking = walking[~found & ~endless[walking]]
    rays = np.flatnonzero(~endless)
    for is_last in (False, True) if rays.size else ():
        step /= _SAMPLES[-1]
        along, over = sample(rays)
        over[:, -1] = np.minimum(over[:, -1], 0)
        last = np.arange(len(rays)), (over[:, 1:] <= 0).argmax(axis=1)
        # Across the last and narrowest bracket, the power is as good as straight.
        share = over[last] / np.maximum(over[last] - over[:, 1:][last], 1e-300) if is_last else 0
        near[rays] = along[last] + np.clip(share, 0, 1) * (along[:, 1:][last] - along[last])
    widths = separation_deg(near[::2], across[::2], near[1::2], across[1::2])
    return np.where(endless[::2] | endless[1::2], np.inf, widths).reshape(-1, 2).T
