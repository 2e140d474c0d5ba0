"""Co-polar and cross-polar power, in Ludwig's third definition."""

import numpy as np

from tilebeam._arrays import ComplexArray, FloatArray
from tilebeam._pattern.array import ArrayPattern
from tilebeam._pattern.lobes import Lobes, climb, grid_maxima

# Unit vectors in (E_x, E_y). With exp(+jωt), a right-hand wave along +z is x - jy.
_NAMED = {"x": (1, 0), "y": (0, 1), "rhcp": (0.5**0.5, -1j * 0.5**0.5), "lhcp": (0.5**0.5, 1j * 0.5**0.5)}
_SLANTS_DEG = (45.0, 135.0)
# Where symmetry cancels the cross-polar field, what is left is rounding noise.
_FLOOR = 1e-15


def cross_polar_level(
    pattern: ArrayPattern, lobes: Lobes, polarization: str | float
) -> tuple[float, tuple[float, float]]:
    """The highest cross-polar power in the visible disc over the co-polar power at the peak, and its (u, v).

    `polarization` is a name, a slant angle in degrees from x towards y, or "auto" for whichever of the named
    and 45° polarizations is nearest to the field at the peak.
    """
    main = lobes.main
    at_peak = _ludwig3(pattern.field(main.u, main.v), np.array(main.u), np.array(main.v))
    choices: list[str | float] = [*_NAMED, *_SLANTS_DEG] if polarization == "auto" else [polarization]
    wanted = max(map(_unit_vector, choices), key=lambda vector: abs(np.vdot(vector, at_peak)))

    def cross_power(field: ComplexArray, u: FloatArray, v: FloatArray) -> FloatArray:
        e_x, e_y = _ludwig3(field, u, v)
        return np.abs(wanted[0] * e_y - wanted[1] * e_x) ** 2

    co_polar = max(abs(np.vdot(wanted, at_peak)) ** 2, _FLOOR * main.power)
    axes = pattern.lattice.axes(4, 24)
    u, v, power = grid_maxima(cross_power(pattern.field_grid(*axes), *np.meshgrid(*axes)), *axes)
    if not len(power) or power.max() < _FLOOR * co_polar:
        return _FLOOR, (main.u, main.v)
    top = np.argsort(-power)[: min(np.sum(power >= 0.6 * power.max()), 32)]
    u, v, power = climb(lambda u, v: cross_power(pattern.field(u, v), u, v), u[top], v[top], lobes.steps / 2)
    best = power.argmax()
    return float(power[best] / co_polar), (float(u[best]), float(v[best]))


def _unit_vector(polarization: str | float) -> ComplexArray:
    if isinstance(polarization, str):
        return np.array(_NAMED[polarization], dtype=complex)
    return np.array([np.cos(np.radians(polarization)), np.sin(np.radians(polarization))], dtype=complex)


def _ludwig3(field: ComplexArray, u: FloatArray, v: FloatArray) -> ComplexArray:
    phi = np.arctan2(v, u)
    cos, sin = np.cos(phi), np.sin(phi)
    return np.array([field[0] * cos - field[1] * sin, field[0] * sin + field[1] * cos])
