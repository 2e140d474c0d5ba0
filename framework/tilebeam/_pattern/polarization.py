"""Co-polar and cross-polar power, in Ludwig's third definition."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tilebeam._base.arrays import ComplexArray, FloatArray, IntArray
from tilebeam._element.model import ElementPattern
from tilebeam._pattern.lobes import Lobes
from tilebeam._pattern.peaks import Points, climb, grid_maxima

# Unit vectors in (E_x, E_y). With exp(+jωt), a right-hand wave along +z is x - jy.
_NAMED = {"x": (1, 0), "y": (0, 1), "rhcp": (0.5**0.5, -1j * 0.5**0.5), "lhcp": (0.5**0.5, 1j * 0.5**0.5)}
_SLANTS_DEG = (45.0, 135.0)
# Where symmetry cancels the cross-polar field, what is left is rounding noise.
_FLOOR = 1e-15
_MOST_SEEDS = 32


@dataclass(frozen=True, eq=False)
class CrossPolar(ElementPattern):
    """The part of a pattern that is orthogonal to the unit vector `wanted`, as the first component of a field."""

    pattern: ElementPattern
    wanted: ComplexArray

    def field(self, theta_rad: FloatArray, phi_rad: FloatArray) -> ComplexArray:
        turn = np.array([np.cos(phi_rad), np.sin(phi_rad)])
        cross = _across(self.wanted, self.pattern.field(theta_rad, phi_rad), turn)
        return np.array([cross, np.zeros_like(cross)])


def co_polar_vectors(lobes: Lobes, polarization: str | float) -> tuple[ComplexArray, FloatArray]:
    """Each pattern's co-polar unit vector, of shape (2, patterns), and its co-polar power at the peak.

    `polarization` is a name, a slant angle in degrees from x towards y, or "auto" for whichever of the named
    and 45° polarizations is nearest to the field at the peak.
    """
    main = lobes.main
    choices: list[str | float] = [*_NAMED, *_SLANTS_DEG] if polarization == "auto" else [polarization]
    vectors = np.array([_unit_vector(each) for each in choices])
    at_peak = _ludwig3(lobes.pattern.field(main.u, main.v, main.which), _turn(main.u, main.v))
    co_polar = np.abs(vectors.conj() @ at_peak) ** 2
    return vectors[co_polar.argmax(axis=0)].T, co_polar.max(axis=0)


def cross_polar_peak(lobes: Lobes, polarization: str | float) -> tuple[Points, FloatArray]:
    """Each pattern's highest cross-polar power in the visible disc, and its co-polar power at the peak."""
    pattern, main, disc = lobes.pattern, lobes.main, lobes.pattern.raster.disc
    wanted, co_polar = co_polar_vectors(lobes, polarization)

    def cross_power(field: ComplexArray, turn: FloatArray, which: IntArray | int) -> FloatArray:
        return np.abs(_across(wanted[:, which], field, turn)) ** 2

    def sketches() -> Iterator[tuple[FloatArray, float]]:
        turn, visible = _turn(*np.meshgrid(*disc)), np.hypot(disc[0], disc[1][:, None]) <= 1
        for which, field in enumerate(pattern.field_grids(disc, lobes.each)):
            yield cross_power(field, turn, which) * visible, 1.0

    floor = Points(main.which, main.u, main.v, _FLOOR * co_polar)
    seeds = grid_maxima(sketches(), disc, lobes.each)
    seeds = seeds[seeds.power >= np.maximum(0.6 * seeds.highest(floor).power, floor.power)[seeds.which]]
    seeds = seeds[np.lexsort((-seeds.power, seeds.which))]
    seeds = seeds[np.arange(len(seeds)) - np.searchsorted(seeds.which, seeds.which) < _MOST_SEEDS]
    tops = climb(
        lambda u, v, which: cross_power(pattern.field(u, v, which), _turn(u, v), which),
        seeds,
        lobes.steps / 2,
        7,
    )
    return tops.highest(floor), co_polar


def _across(wanted: ComplexArray, field: ComplexArray, turn: FloatArray) -> ComplexArray:
    e_x, e_y = _ludwig3(field, turn)
    return wanted[0] * e_y - wanted[1] * e_x


def _unit_vector(polarization: str | float) -> ComplexArray:
    if isinstance(polarization, str):
        return np.array(_NAMED[polarization], dtype=complex)
    return np.array([np.cos(np.radians(polarization)), np.sin(np.radians(polarization))], dtype=complex)


def _turn(u: FloatArray, v: FloatArray) -> FloatArray:
    phi = np.arctan2(v, u)
    return np.array([np.cos(phi), np.sin(phi)])


def _ludwig3(field: ComplexArray, turn: FloatArray) -> ComplexArray:
    cos, sin = turn
    return np.array([field[0] * cos - field[1] * sin, field[0] * sin + field[1] * cos])
