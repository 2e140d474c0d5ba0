"""Sampling and integrating over directions, as finely as a lattice's size needs."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import roots_legendre

from tilebeam._base.arrays import ComplexArray, FloatArray, IntArray
from tilebeam._element.model import ElementPattern
from tilebeam._geometry.aperture import Aperture, lattice_of, origin_point
from tilebeam._geometry.directions import spherical
from tilebeam._geometry.lattice import POINTS_PER_PITCH, Lattice
from tilebeam._pattern.factor import parts
from tilebeam._pattern.gridding import lag_sums

# Enough to follow an element pattern that is tabulated every degree or two.
_FEWEST_NODES = 160
_NODES_AT_ONCE = 20_000
SAMPLES_PER_LOBE = 4

Axes = tuple[FloatArray, FloatArray]


@dataclass(frozen=True)
class Raster:
    """Evenly spaced lines, in wavelengths at one frequency, that cross at each of an aperture's cells.

    A staggered lattice has more lines than rows or columns, and no cell at some crossings. `origin` is in lines.
    """

    rows: int
    columns: int
    dx: float
    dy: float
    origin: tuple[float, float]
    lattice: Lattice

    @classmethod
    def of(cls, aperture: Aperture, frequency_ratio: float) -> "Raster":
        lattice = lattice_of(aperture)
        first, step = lattice.centres(0, 0), np.array(lattice.step)
        last_two = (np.arange(count)[-2:] for count in aperture.mask.shape)
        columns, rows = ((lattice.centres(*np.ix_(*last_two)).max(axis=(0, 1)) - first) // step + 1).tolist()
        pitch = np.array([aperture.dx_wavelengths, aperture.dy_wavelengths]) * frequency_ratio
        dx, dy = (pitch / (POINTS_PER_PITCH / step)).tolist()
        return cls(rows, columns, dx, dy, tuple(((origin_point(aperture) - first) / step).tolist()), lattice)

    @cached_property
    def x(self) -> FloatArray:
        return (np.arange(self.columns) - self.origin[0]) * self.dx

    @cached_property
    def y(self) -> FloatArray:
        return (np.arange(self.rows) - self.origin[1]) * self.dy

    def lines(self, row: IntArray, column: IntArray) -> tuple[IntArray, IntArray]:
        """The indices into `y` and into `x` of these cells."""
        if not self.lattice.is_staggered:
            return row, column
        lines = (self.lattice.centres(row, column) - self.lattice.centres(0, 0)) // self.lattice.step
        return lines[..., 1], lines[..., 0]

    def laid(self, grids: np.ndarray) -> np.ndarray:
        """Values for the cells, along the last two axes, at their crossings; and 0 at the others."""
        if not self.lattice.is_staggered:
            return grids
        laid = np.zeros((*grids.shape[:-2], self.rows, self.columns), dtype=grids.dtype)
        laid[..., *self.lines(*np.indices(grids.shape[-2:]))] = grids
        return laid

    @property
    def lobe_widths(self) -> tuple[float, float]:
        """The width in u and in v of a uniform aperture's sidelobes, which is about its beamwidth."""
        return 1 / (self.columns * self.dx), 1 / (self.rows * self.dy)

    @property
    def diagonal(self) -> float:
        return math.hypot(self.columns * self.dx, self.rows * self.dy)

    def axes(self, samples_per_lobe: float, fewest: int) -> Axes:
        """u and v from one step below -1 to one step above 1, with at least `fewest` steps from 0 to 1."""
        halves = (max(math.ceil(samples_per_lobe / width), fewest) for width in self.lobe_widths)
        u_axis, v_axis = (np.arange(-half - 1, half + 2) / half for half in halves)
        return u_axis, v_axis

    @cached_property
    def disc(self) -> Axes:
        """The grid on which lobes are sought."""
        return self.axes(SAMPLES_PER_LOBE, 24)

    @property
    def disc_size(self) -> int:
        return len(self.disc[0]) * len(self.disc[1])

    def around(self, samples_per_lobe: float, radius: float = 1.0) -> FloatArray:
        """Angles that sample a circle of this radius in (u, v); their number is a multiple of 8."""
        count = 8 * max(math.ceil(2 * math.pi * radius * self.diagonal * samples_per_lobe / 8), 3)
        return np.arange(count) * (2 * math.pi / count)


def sphere_nodes(raster: Raster) -> tuple[FloatArray, FloatArray, FloatArray]:
    """u, v and solid angle for a Gauss rule over one hemisphere. Each row of nodes shares its u.

    With u = sin α and v = cos α sin β, dΩ = cos α dα dβ, which has no singularity at the horizon. The fastest
    term of an array's power turns π² L radians over the rule's half-width, and Gauss needs half as many nodes.
    """
    needed = math.pi**2 * raster.diagonal / 2
    nodes, weights = roots_legendre(max(math.ceil(needed + 5 * needed ** (1 / 3)), _FEWEST_NODES))
    angles, weights = nodes * np.pi / 2, weights * np.pi / 2
    v = np.outer(np.cos(angles), np.sin(angles))
    return np.broadcast_to(np.sin(angles)[:, None], v.shape), v, np.outer(np.cos(angles) * weights, weights)


class _Same:
    """Makes any object a cache key, by identity."""

    def __init__(self, pattern: ElementPattern) -> None:
        self.pattern = pattern

    def __hash__(self) -> int:
        return id(self.pattern)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.pattern is self.pattern


def lag_integrals(pattern: ElementPattern, raster: Raster) -> ComplexArray:
    """∮ |e|² exp(+j 2π (Δx u + Δy v)) dΩ for each lag, of shape (2 rows, 2 columns) in the order of an FFT."""
    return _lag_integrals(_Same(pattern), raster)


@lru_cache(maxsize=8)
def _lag_integrals(element: _Same, raster: Raster) -> ComplexArray:
    u, v, solid_angles = sphere_nodes(raster)
    by_u = np.empty((len(u), 2 * raster.rows), dtype=complex)
    for part in parts(len(u), _NODES_AT_ONCE // len(u)):
        theta, phi = spherical(u[part], v[part])
        power = element.pattern.power(theta, phi) + element.pattern.power(np.pi - theta, phi)
        by_u[part] = lag_sums(power * solid_angles[part], raster.dy * v[part], raster.rows)
    lags = parts(2 * raster.rows, _NODES_AT_ONCE // raster.columns)
    return np.concatenate([lag_sums(by_u[:, part].T, raster.dx * u[:, 0], raster.columns) for part in lags])


def element_on_grid(
    pattern: ElementPattern, u_axis: FloatArray, v_axis: FloatArray, *, field: bool
) -> np.ndarray:
    """An element's power, of shape (v, u), or its field, of shape (2, v, u)."""
    # Every layout and beam asks for the same grid over the whole disc, so that one is kept.
    find = _on_grid if u_axis[0] == -u_axis[-1] < -1 else _on_grid.__wrapped__
    return find(_Same(pattern), u_axis.astype(float).tobytes(), v_axis.astype(float).tobytes(), field)


@lru_cache(maxsize=4)
def _on_grid(element: _Same, u_axis: bytes, v_axis: bytes, field: bool) -> np.ndarray:
    u, v, find = (
        np.frombuffer(u_axis),
        np.frombuffer(v_axis),
        element.pattern.field if field else element.pattern.power,
    )
    bands = (
        find(*spherical(*np.meshgrid(u, v[part]))) for part in parts(len(v), 4 * _NODES_AT_ONCE // len(u))
    )
    return np.concatenate(list(bands), axis=-2)
