"""The lattice of elements, and the direction in which its beam points."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral, Real

import numpy as np

from tilebeam._base.arrays import BoolArray, FloatArray, IntArray
from tilebeam._base.errors import InputError
from tilebeam._base.units import format_frequency
from tilebeam._geometry.lattice import POINTS_PER_PITCH, Lattice, hexagon_mask, lattice_named

MAX_SIDE = 1000
MAX_SIDE_WAVELENGTHS = 500


@dataclass(frozen=True, eq=False, repr=False)
class Aperture:
    """Elements on a lattice whose centre is the origin; on a staggered lattice, the middle of the elements is.

    `mask` has the shape (rows, columns) and is true where there is an element. Columns run along x and rows
    along y, lowest first. Lengths are in wavelengths at `frequency_hz`, which is None if the spec gives none.
    dx and dy are the pitches of the columns and of the rows, so a cell's area is dx dy on every lattice.

    The pitches are `dx_wavelengths` and `dy_wavelengths`, and `lattice` is named as in a spec. `rows`, `columns`
    and `element_count` are its counts.
    """

    mask: BoolArray
    dx_wavelengths: float = 0.5
    dy_wavelengths: float = 0.5
    frequency_hz: float | None = None
    lattice: str = "rectangular"

    def __post_init__(self) -> None:
        try:
            mask = np.asarray(self.mask)
        except ValueError:
            mask = np.empty(0, dtype=bool)
        if mask.ndim != 2 or not (mask.dtype == bool or np.isin(mask, (0, 1)).all()) or not mask.any():
            raise InputError(
                "an aperture's mask is a grid of (rows, columns), true or 1 at each element, with at least one"
            )
        object.__setattr__(self, "mask", mask.astype(bool, copy=False))
        lattice_named(self.lattice)
        for name in ("dx_wavelengths", "dy_wavelengths", *["frequency_hz"] * (self.frequency_hz is not None)):
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
                raise InputError(f"an aperture's {name} = {value!r} will not do; give a number above 0")

    def __repr__(self) -> str:
        at = f" at {format_frequency(self.frequency_hz)}" if self.frequency_hz else ""
        kind = f" ({self.lattice})" * lattice_of(self).is_staggered
        return (
            f"<Aperture of {self.element_count} elements on {self.rows} x {self.columns}{kind}, spaced "
            f"{self.dx_wavelengths:.4g} by {self.dy_wavelengths:.4g} wavelengths{at}>"
        )

    @classmethod
    def rectangle(
        cls, rows: int, columns: int, spacing_wavelengths: float = 0.5, *, lattice: str = "rectangular"
    ) -> "Aperture":
        """Full rows and columns, with square or equilateral cells."""
        _require_counts(rows=rows, columns=columns)
        return cls._regular(np.ones((rows, columns), dtype=bool), spacing_wavelengths, lattice)

    @classmethod
    def hexagon(
        cls, side: int, spacing_wavelengths: float = 0.5, *, lattice: str = "triangular"
    ) -> "Aperture":
        """A regular hexagon with `side` cells along each edge."""
        _require_counts(MAX_SIDE, side=side)
        if lattice_named(lattice).turns != 6:
            raise InputError(f'a {lattice} lattice has no hexagon; give lattice="triangular" or "honeycomb"')
        return cls._regular(hexagon_mask(lattice_named(lattice), side), spacing_wavelengths, lattice)

    @classmethod
    def _regular(cls, mask: BoolArray, spacing_wavelengths: float, lattice: str) -> "Aperture":
        square = cls(mask, spacing_wavelengths, spacing_wavelengths, lattice=lattice)
        dx, dy = (spacing_wavelengths * each for each in lattice_of(square).pitch)
        return replace(square, dx_wavelengths=dx, dy_wavelengths=dy)

    @property
    def rows(self) -> int:
        return self.mask.shape[0]

    @property
    def columns(self) -> int:
        return self.mask.shape[1]

    @property
    def element_count(self) -> int:
        return int(self.mask.sum())

    @property
    def size_wavelengths(self) -> tuple[float, float]:
        """The width and the height of the lattice's cells."""
        if not lattice_of(self).is_staggered:
            return self.columns * self.dx_wavelengths, self.rows * self.dy_wavelengths
        width, height = np.ptp(self.corners_wavelengths[:, self.mask], axis=(1, 2)).tolist()
        return width, height

    @cached_property
    def positions_wavelengths(self) -> FloatArray:
        """The x and y of each cell's centre, of shape (2, rows, columns)."""
        positions = np.moveaxis(self._located(centre_points(self)), -1, 0)
        positions.flags.writeable = False
        return positions

    @property
    def corners_wavelengths(self) -> FloatArray:
        """The x and y of each cell's polygon, anticlockwise, of shape (2, rows, columns, corners)."""
        return np.moveaxis(self._located(lattice_of(self).polygons(*np.indices(self.mask.shape))), -1, 0)

    @property
    def x_wavelengths(self) -> FloatArray:
        """The x of each column, on a lattice whose columns are straight."""
        return self._lines(0)

    @property
    def y_wavelengths(self) -> FloatArray:
        """The y of each row, on a lattice whose rows are straight."""
        return self._lines(1)

    def _lines(self, axis: int) -> FloatArray:
        if len({offset[axis] for offset in lattice_of(self).offsets}) > 1:
            name, line = "xy"[axis], ("column", "row")[axis]
            raise InputError(
                f'a plugin or script asks for `{name}_wavelengths`, but with aperture.lattice = "{self.lattice}" '
                f"a {line} has no one {name}; make it read `positions_wavelengths`, or use a rectangular lattice"
            )
        return self.positions_wavelengths[axis].take(0, axis=axis)

    @cached_property
    def _origin(self) -> FloatArray:
        """In the lattice's points, so it is a whole number of halves."""
        if not lattice_of(self).is_staggered:
            return lattice_of(self).centres(self.rows - 1, self.columns - 1) / 2
        points = centre_points(self)[self.mask]
        return (points.min(axis=0) + points.max(axis=0)) / 2

    def _located(self, points: IntArray) -> FloatArray:
        """From points along the last axis to wavelengths."""
        return (points - self._origin) / POINTS_PER_PITCH * (self.dx_wavelengths, self.dy_wavelengths)


def lattice_of(aperture: Aperture) -> Lattice:
    return lattice_named(aperture.lattice)


def is_regular(aperture: Aperture) -> bool:
    """Whether the cells are square or equilateral, so that the lattice has all its turns."""
    dx, dy = lattice_of(aperture).pitch
    return math.isclose(aperture.dx_wavelengths / dx, aperture.dy_wavelengths / dy, rel_tol=1e-6)


def centre_points(aperture: Aperture) -> IntArray:
    """Each cell's centre, in the lattice's whole points."""
    return lattice_of(aperture).centres(np.arange(aperture.rows)[:, None], np.arange(aperture.columns))


def origin_point(aperture: Aperture) -> FloatArray:
    """Where x = y = 0, in those points too."""
    return aperture._origin


def outline_wavelengths(aperture: Aperture, cells: IntArray) -> list[FloatArray]:
    """The (x, y) of the corners of each loop round some (row, column) pairs. Those of holes run clockwise."""
    return [aperture._located(loop) for loop in lattice_of(aperture).outline(cells)]


def _require_counts(most: int = 100_000, **counts: object) -> None:
    for name, count in counts.items():
        if isinstance(count, bool) or not isinstance(count, Integral) or not 1 <= int(count) <= most:
            raise InputError(
                f"an aperture's {name} = {count!r} will not do; give a whole number from 1 to {most:,}"
            )


@dataclass(frozen=True)
class Beam:
    """A steering direction.

    `theta_deg` is from broadside, `phi_deg` is from x towards y, and `u` and `v` are its direction cosines.
    """

    theta_deg: float = 0.0
    phi_deg: float = 0.0

    @classmethod
    def from_uv(cls, u: float, v: float) -> "Beam":
        """The direction in front of the aperture with these direction cosines."""
        sine = min(math.hypot(u, v), 1.0)
        phi_deg = round(math.degrees(math.atan2(v, u)), 10) % 360 if sine > 1e-12 else 0.0
        return cls(round(math.degrees(math.asin(sine)), 10), phi_deg)

    @property
    def u(self) -> float:
        return math.sin(math.radians(self.theta_deg)) * math.cos(math.radians(self.phi_deg))

    @property
    def v(self) -> float:
        return math.sin(math.radians(self.theta_deg)) * math.sin(math.radians(self.phi_deg))
