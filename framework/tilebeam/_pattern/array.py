"""The far field of an excited array: eq. 2."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tilebeam._base.arrays import ComplexArray, FloatArray, IntArray
from tilebeam._element.model import ElementPattern, Radiators
from tilebeam._geometry.aperture import Aperture
from tilebeam._geometry.directions import spherical
from tilebeam._geometry.tiling import Tiling
from tilebeam._pattern.conditions import Condition
from tilebeam._pattern.excitation import element_weights
from tilebeam._pattern.factor import ArrayFactor, parts
from tilebeam._pattern.raster import Axes, Raster, element_on_grid, lag_integrals, sphere_nodes

# A batch has about this many points on its grids of the whole disc, and no more patterns than this.
_POINTS_IN_A_BATCH, _LARGEST_BATCH = 12_000_000, 256
_FIELDS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class ArrayPattern:
    """E(u, v) = Σ e_mn(u, v) w_mn exp(+j 2π (x_n u + y_m v)).

    `weights` has the shape (rows, columns), or (patterns, rows, columns) for a batch. Then `which` says of which
    pattern each value is wanted, and broadcasts with the directions.
    """

    aperture: Aperture
    weights: ComplexArray
    radiators: Radiators
    frequency_ratio: float = 1.0

    @classmethod
    def of(cls, tiling: Tiling, feed_weights: ComplexArray, condition: Condition) -> "ArrayPattern":
        weights = element_weights(tiling, feed_weights, condition)
        return cls(tiling.aperture, weights, condition.radiators, condition.frequency_ratio)

    def __len__(self) -> int:
        return len(self.batch)

    @property
    def batch(self) -> ComplexArray:
        return self.weights.reshape(-1, *self.aperture.mask.shape)

    @cached_property
    def raster(self) -> Raster:
        return Raster.of(self.aperture, self.frequency_ratio)

    def incident_power(self, which: ArrayLike = 0) -> FloatArray:
        return self._incident[np.asarray(which)]

    def radiated_power(self, which: ArrayLike = 0) -> FloatArray:
        """The integral of the power over the whole sphere."""
        return self._radiated[np.asarray(which)]

    def field(
        self, u: ArrayLike, v: ArrayLike, which: ArrayLike = 0, *, behind: bool = False
    ) -> ComplexArray:
        """E-theta and E-phi, of shape (2, *directions), in front of the aperture or behind it."""
        (u, v), which = np.broadcast_arrays(u, v), np.asarray(which)
        field = np.zeros((2, *np.broadcast_shapes(which.shape, u.shape)), dtype=complex)
        theta, phi = (angle.reshape((1,) * (field.ndim - 1 - u.ndim) + u.shape) for angle in spherical(u, v))
        for element, factor in self._groups:
            field += element.field(np.pi - theta if behind else theta, phi) * factor.at(u, v, which)
        return field

    def power(self, u: ArrayLike, v: ArrayLike, which: ArrayLike = 0) -> FloatArray:
        """The total power in the directions (u, v)."""
        if self.radiators.index is not None:
            return _squared(self.field(u, v, which)).sum(axis=0)
        (element, factor), (u, v) = self._groups[0], np.broadcast_arrays(u, v)
        return element.power(*spherical(u, v)) * _squared(factor.at(u, v, np.asarray(which), phased=False))

    def power_grid(self, u_axis: FloatArray, v_axis: FloatArray, which: int = 0) -> FloatArray:
        """`power` on a grid, of shape (v, u). Past the horizon, the element keeps its value on the horizon."""
        if self.radiators.index is not None:
            return _squared(next(self.field_grids((u_axis, v_axis), np.array([which])))).sum(axis=0)
        element, factor = self._groups[0]
        (grid,) = factor.on_grids(u_axis, v_axis, np.array([which]))
        return element_on_grid(element, u_axis, v_axis, field=False) * _squared(grid)

    def field_grids(self, axes: Axes, which: IntArray) -> Iterator[ComplexArray]:
        """`field` on a grid, of shape (2, v, u), for each of the patterns `which`."""
        shape = len(axes[1]), len(axes[0])
        for part in parts(len(which), _FIELDS_AT_ONCE // (shape[0] * shape[1])):
            fields = np.zeros((part.stop - part.start, 2, *shape), dtype=complex)
            for element, factor in self._groups:
                own = element_on_grid(element, *axes, field=True)
                for field, grid in zip(fields, factor.on_grids(*axes, which[part]), strict=True):
                    field += own * grid
            yield from fields

    def sketches(self, axes: Axes, which: IntArray) -> Iterator[tuple[FloatArray, float]]:
        """`power_grid` to six digits, which is enough to tell where the lobes are, and 0 past the horizon.

        Each of the patterns `which` gives a grid, and the power that 1 on that grid stands for.
        """
        visible = np.hypot(axes[0], axes[1][:, None]) <= 1
        if self.radiators.index is not None:
            yield from ((_squared(each).sum(axis=0) * visible, 1.0) for each in self.field_grids(axes, which))
            return
        element, factor = self._groups[0]
        power = element_on_grid(element, *axes, field=False) * visible
        # Single precision cannot hold every unit of element data, or of weights.
        strongest = float(power.max()) or 1.0
        envelope = np.sqrt(power / strongest).astype(np.float32)
        for sketch, unit in factor.sketches(*axes, which):
            sketch *= envelope
            yield np.square(sketch, out=sketch), strongest * unit**2

    @cached_property
    def _incident(self) -> FloatArray:
        return _squared(self.batch).sum(axis=(1, 2))

    @cached_property
    def _radiated(self) -> FloatArray:
        if self.radiators.index is not None:
            u, v, solid_angles = (each.ravel() for each in sphere_nodes(self.raster))
            each = np.arange(len(self))[:, None]
            by_part = (
                _squared(self.field(u[part], v[part], each, behind=behind)).sum(axis=0) @ solid_angles[part]
                for part in parts(len(u), _FIELDS_AT_ONCE // len(self))
                for behind in (False, True)
            )
            return sum(by_part, np.zeros(len(self)))
        # With one pattern for all, the integral is a sum over the lags between pairs of elements, and so a
        # weighted sum of the weights' spectrum. That of the blocks repeats.
        element, factor = self._groups[0]
        shares = np.fft.ifft2(lag_integrals(element, self.raster)).real
        if factor.tall * factor.wide > 1:
            shares = shares * _squared(np.fft.fft2(np.ones((factor.tall, factor.wide)), shares.shape))
            shares = shares.reshape(factor.tall, 2 * factor.blocks.shape[1], factor.wide, -1).sum(axis=(0, 2))
        return np.einsum("prc,rc->p", _squared(np.fft.fft2(factor.blocks, shares.shape)), shares)

    @cached_property
    def _groups(self) -> list[tuple[ElementPattern, ArrayFactor]]:
        """Each element pattern, with the array factor of the elements that have it."""
        index, x, y = self.radiators.index, self.raster.x, self.raster.y
        batch = self.raster.laid(self.batch)
        if index is None:
            return [(self.radiators.patterns[0], ArrayFactor(batch, x, y))]
        groups, index, driven = [], self.raster.laid(index), batch.any(axis=0)
        for number in np.unique(index[driven]):
            own = driven & (index == number)
            rows, columns = (slice(each.min(), each.max() + 1) for each in np.nonzero(own))
            weights = batch[:, rows, columns] * own[rows, columns]
            groups.append((self.radiators.patterns[number], ArrayFactor(weights, x[columns], y[rows])))
        return groups


def batch_size(aperture: Aperture, frequency_ratio: float) -> int:
    """How many patterns of this aperture to judge at once."""
    raster = Raster.of(aperture, frequency_ratio)
    points = max(raster.disc_size, 8 * raster.rows * raster.columns)
    return min(max(_POINTS_IN_A_BATCH // points, 1), _LARGEST_BATCH)


def _squared(field: ComplexArray) -> FloatArray:
    return field.real**2 + field.imag**2
