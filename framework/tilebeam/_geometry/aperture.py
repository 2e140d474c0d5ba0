"""The lattice of elements, and the direction in which its beam points."""

import math
from dataclasses import dataclass

import numpy as np

from tilebeam._base.arrays import BoolArray, FloatArray


@dataclass(frozen=True, eq=False)
class Aperture:
    """Elements on a rectangular lattice whose centre is the origin.

    `mask` has the shape (rows, columns) and is true where there is an element. Columns run along x and rows
    along y, lowest first. Lengths are in wavelengths at `frequency_hz`, which is None if the spec gives none.
    """

    mask: BoolArray
    dx_wavelengths: float = 0.5
    dy_wavelengths: float = 0.5
    frequency_hz: float | None = None

    @classmethod
    def rectangle(cls, rows: int, columns: int, spacing_wavelengths: float = 0.5) -> "Aperture":
        """A full rectangle on a square lattice."""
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
