"""The far field of an excited array: eq. 2."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tilebeam._aperture import Aperture
from tilebeam._arrays import ComplexArray, FloatArray
from tilebeam._conditions import Condition
from tilebeam._directions import spherical
from tilebeam._element.model import ElementPattern, Radiators
from tilebeam._pattern.sphere import Lattice, element_on_grid, lag_integrals, sphere_nodes
from tilebeam._tiling.placements import Tiling

_DIRECTIONS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class ArrayPattern:
    """E(u, v) = Σ e_mn(u, v) w_mn exp(+j 2π (x_n u + y_m v)), for `weights` of shape (rows, columns)."""

    aperture: Aperture
    weights: ComplexArray
    radiators: Radiators
    frequency_ratio: float = 1.0

    @classmethod
    def of(cls, tiling: Tiling, feed_weights: ComplexArray, condition: Condition) -> "ArrayPattern":
        weights = tiling.spread(condition.tile_weights(tiling, feed_weights))
        return cls(tiling.aperture, weights, condition.radiators, condition.frequency_ratio)

    @cached_property
    def lattice(self) -> Lattice:
        return Lattice.of(self.aperture, self.frequency_ratio)

    @property
    def incident_power(self) -> float:
        return float(np.sum(np.abs(self.weights) ** 2))

    def field(self, u: ArrayLike, v: ArrayLike, *, behind: bool = False) -> ComplexArray:
        """E-theta and E-phi, of shape (2, *directions), in front of the aperture or behind it."""
        u, v = np.broadcast_arrays(u, v)
        theta, phi = spherical(u, v)
        if behind:
            theta = np.pi - theta
        field = np.zeros((2, *u.shape), dtype=complex)
        for pattern, group in self._groups():
            field += pattern.field(theta, phi) * group.at(u, v)
        return field

    def power(self, u: ArrayLike, v: ArrayLike) -> FloatArray:
        """The total power in the directions (u, v)."""
        if self.radiators.index is not None:
            return np.sum(np.abs(self.field(u, v)) ** 2, axis=0)
        u, v = np.broadcast_arrays(u, v)
        return self.radiators.patterns[0].power(*spherical(u, v)) * np.abs(self._whole.at(u, v)) ** 2

    def field_grid(self, u_axis: FloatArray, v_axis: FloatArray) -> ComplexArray:
        """`field` on a grid, of shape (2, v, u)."""
        if self.radiators.index is None:
            element = element_on_grid(self.radiators.patterns[0], u_axis, v_axis, field=True)
            return element * self._whole.on_grid(u_axis, v_axis)
        angles = spherical(*np.meshgrid(u_axis, v_axis))
        field = np.zeros((2, len(v_axis), len(u_axis)), dtype=complex)
        for pattern, group in self._groups():
            field += pattern.field(*angles) * group.on_grid(u_axis, v_axis)
        return field

    def power_grid(self, u_axis: FloatArray, v_axis: FloatArray) -> FloatArray:
        """`power` on a grid, of shape (v, u). Past the horizon, the element keeps its value on the horizon."""
        if self.radiators.index is not None:
            return np.sum(np.abs(self.field_grid(u_axis, v_axis)) ** 2, axis=0)
        element = element_on_grid(self.radiators.patterns[0], u_axis, v_axis, field=False)
        return element * np.abs(self._whole.on_grid(u_axis, v_axis)) ** 2

    def radiated_power(self) -> float:
        """The integral of the power over the whole sphere."""
        if self.radiators.index is not None:
            u, v, solid_angles = sphere_nodes(self.lattice)
            sides = (np.abs(self.field(u, v, behind=behind)) ** 2 for behind in (False, True))
            return float(sum(np.sum(side * solid_angles) for side in sides))
        # With one pattern for all, the integral is a sum over the lags between pairs of elements.
        lags = lag_integrals(self.radiators.patterns[0], self.lattice)
        correlation = np.fft.ifft2(np.abs(np.fft.fft2(self.weights, lags.shape)) ** 2)
        return float(np.sum(correlation * lags).real)

    @cached_property
    def _whole(self) -> "_ArrayFactor":
        return _ArrayFactor(self.weights, self.lattice.x, self.lattice.y)

    def _groups(self) -> Iterator[tuple[ElementPattern, "_ArrayFactor"]]:
        """Each pattern, with the array factor of the elements that have it."""
        if self.radiators.index is None:
            yield self.radiators.patterns[0], self._whole
            return
        for index in np.unique(self.radiators.index[self.weights != 0]):
            weights = np.where(self.radiators.index == index, self.weights, 0)
            rows, columns = weights.any(axis=1), weights.any(axis=0)
            factor = _ArrayFactor(weights[rows][:, columns], self.lattice.x[columns], self.lattice.y[rows])
            yield self.radiators.patterns[index], factor


@dataclass(frozen=True, eq=False)
class _ArrayFactor:
    weights: ComplexArray
    x: FloatArray
    y: FloatArray

    def on_grid(self, u_axis: FloatArray, v_axis: FloatArray) -> ComplexArray:
        return phasors(v_axis, self.y) @ self.weights @ phasors(u_axis, self.x).T

    def at(self, u: FloatArray, v: FloatArray) -> ComplexArray:
        factor = np.empty(u.size, dtype=complex)
        flat_u, flat_v = u.ravel(), v.ravel()
        for start in range(0, u.size, _DIRECTIONS_AT_ONCE):
            part = slice(start, start + _DIRECTIONS_AT_ONCE)
            along_y = phasors(flat_v[part], self.y) @ self.weights
            factor[part] = np.einsum("dc,dc->d", along_y, phasors(flat_u[part], self.x))
        return factor.reshape(u.shape)


def phasors(cosines: FloatArray, positions_wavelengths: FloatArray) -> ComplexArray:
    """exp(+j 2π position cosine), of shape (cosines, positions)."""
    steps = np.diff(positions_wavelengths)
    if len(steps) < 4 or np.ptp(steps) > 1e-9:
        return np.exp(2j * np.pi * np.outer(cosines, positions_wavelengths))
    # Evenly spaced positions give a geometric series, and a product costs far less than an exponential.
    factors = np.empty((len(cosines), len(positions_wavelengths)), dtype=complex)
    factors[:, 0] = np.exp(2j * np.pi * cosines * positions_wavelengths[0])
    factors[:, 1:] = np.exp(2j * np.pi * cosines * steps.mean())[:, None]
    return np.cumprod(factors, axis=1, out=factors)
