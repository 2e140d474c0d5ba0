"""The half-power beamwidth."""

import math

import numpy as np

from tilebeam._directions import separation_deg
from tilebeam._pattern.array import ArrayPattern
from tilebeam._pattern.lobes import Peak


def half_power_beamwidth_deg(pattern: ArrayPattern, peak: Peak, axis: int) -> float | None:
    """The angle between the half-power directions on the line through the peak along u (axis 0) or v (1).

    None if the power stays above half all the way to the horizon on either side.
    """
    ends = [_half_power_direction(pattern, peak, axis, side) for side in (-1, 1)]
    if ends[0] is None or ends[1] is None:
        return None
    return float(separation_deg(*ends[0], *ends[1]))


def _half_power_direction(
    pattern: ArrayPattern, peak: Peak, axis: int, side: int
) -> tuple[float, float] | None:
    near, across = (peak.v, peak.u) if axis else (peak.u, peak.v)
    horizon = side * math.sqrt(max(1 - across**2, 0))
    stride = side * min(pattern.lattice.lobe_widths[axis], 0.25)
    far = near + stride
    while abs(far - near) > 1e-9:
        far = min(far, horizon) if side > 0 else max(far, horizon)
        along = np.linspace(near, far, 33)
        power = pattern.power(across, along) if axis else pattern.power(along, across)
        below = np.flatnonzero(power[1:] <= peak.power / 2)
        if below.size:
            near, far = along[below[0]], along[below[0] + 1]
        elif far == horizon:
            return None
        else:
            near, far = far, far + stride
    return (across, float(near)) if axis else (float(near), across)
