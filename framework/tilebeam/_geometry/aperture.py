"""The lattice of elements, and the direction in which its beam points."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from tilebeam._base.arrays import BoolArray, FloatArray
from tilebeam._base.errors import InputError
from tilebeam._base.units import format_frequency

MAX_SIDE = 600
MAX_SIDE_WAVELENGTHS = 300


@dataclass(frozen=True, eq=False, repr=False)
class Aperture:
    """Elements on a rectangular lattice whose centre is the origin.

    `mask` has the shape (rows, columns) and is true where there is an element. Columns run along x and rows
    along y, lowest first. Lengths are in wavelengths at `frequency_hz`, which is None if the spec gives none.
    """

    mask: BoolArray
    dx_wavelengths: float = 0.5
    dy_wavelengths: float = 0.5
    frequency_hz: float | None = None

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
        for name in ("dx_wavelengths", "dy_wavelengths", *["frequency_hz"] * (self.frequency_hz is not None)):
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
                raise InputError(f"an aperture's {name} = {value!r} will not do; give a number above 0")

    def __repr__(self) -> str:
        at = f" at {format_frequency(self.frequency_hz)}" if self.frequency_hz else ""
        return (
            f"<Aperture of {self.element_count} elements on {self.rows} x {self.columns}, spaced "
            f"{self.dx_wavelengths:.4g} by {self.dy_wavelengths:.4g} wavelengths{at}>"
        )

    @classmethod
    def rectangle(cls, rows: int, columns: int, spacing_wavelengths: float = 0.5) -> "Aperture":
        """A full rectangle on a square lattice."""
        for name, count in (("rows", rows), ("columns", columns)):
            if isinstance(count, bool) or not isinstance(count, Integral) or not 1 <= count <= 100_000:
                raise InputError(f"an aperture's {name} = {count!r} will not do; give a whole number from 1")
        return cls(np.ones((rows, columns), dtype=bool), spacing_wavelengths, spacing_wavelengths)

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
        return self.columns * self.dx_wavelengths, self.rows * self.dy_wavelengths

    @property
    def x_wavelengths(self) -> FloatArray:
        """The x of each column."""
        return (np.arange(self.columns) - (self.columns - 1) / 2) * self.dx_wavelengths

    @property
    def y_wavelengths(self) -> FloatArray:
        """The y of each row."""
        return (np.arange(self.rows) - (self.rows - 1) / 2) * self.dy_wavelengths


@dataclass(frozen=True)
class Beam:
    """A steering direction."""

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
