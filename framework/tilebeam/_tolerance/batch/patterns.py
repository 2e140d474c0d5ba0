"""The patterns that one tiling has under many sets of tile weights, in which its field is linear."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from tilebeam._arrays import ComplexArray, FloatArray, IntArray
from tilebeam._conditions import Condition
from tilebeam._directions import spherical
from tilebeam._pattern.array import phasors
from tilebeam._pattern.sphere import Lattice, lag_integrals, sphere_nodes
from tilebeam._tiling.placements import Tiling
from tilebeam._tolerance.batch.kernels import factor_power, weighted_power

Axes = tuple[FloatArray, FloatArray]

# The most numbers in a table of every tile's field, and in one working array.
_TABLE_ENTRIES, _ENTRIES_AT_ONCE = 40_000_000, 1_000_000


@dataclass(frozen=True, eq=False)
class Patterns:
    """`power(which, u, v)` broadcasts. `grids(axes)` yields each pattern's power, of shape (v, u), which is
    not positive past the horizon and lasts until the next is asked for.
    """

    lattice: Lattice
    radiated_power: FloatArray
    power: Callable[[IntArray, FloatArray, FloatArray], FloatArray]
    grids: Callable[[Axes | None], Iterator[FloatArray]]

    def __len__(self) -> int:
        return len(self.radiated_power)


class Array(Protocol):
    """A tiling with its radiators at one frequency."""

    def excite(self, weights: ComplexArray) -> Patterns:
        """The patterns for weights of the shape (patterns, tiles)."""


def whole_disc(lattice: Lattice) -> Axes:
    """The grid on which sidelobes are sought, which `grids` uses where it is given none."""
    return lattice.axes(4, 24)


def grid_size(lattice: Lattice) -> int:
    return math.prod(map(len, whole_disc(lattice)))


def arrays_that_fit(tiling: Tiling, channel: Condition) -> int:
    """How many arrays like this one may be kept in memory at once."""
    points = grid_size(Lattice.of(tiling.aperture, channel.frequency_ratio))
    if channel.radiators.index is None:
        return max(_TABLE_ENTRIES // (8 * points), 1)
    return _TABLE_ENTRIES // (2 * len(tiling) * (points + 10 * len(tiling)))


def array_of(tiling: Tiling, channel: Condition) -> Array:
    return _OnePattern(tiling, channel) if channel.radiators.index is None else TileFields(tiling, channel)


class _OnePattern:
    """Where every tile is made of equal blocks, the power is the element's, times a block's, times that of
    the coarse lattice of blocks. The radar's 8,100 elements are 225 blocks.
    """

    def __init__(self, tiling: Tiling, channel: Condition) -> None:
        self.labels, self.element = tiling.labels, channel.radiators.patterns[0]
        self.lattice = lattice = Lattice.of(tiling.aperture, channel.frequency_ratio)
        self.tall, self.wide = (_block_side(labels) for labels in (self.labels, self.labels.T))
        self.blocks = Lattice(
            lattice.rows // self.tall,
            lattice.columns // self.wide,
            lattice.dx * self.wide,
            lattice.dy * self.tall,
        )

    def excite(self, weights: ComplexArray) -> Patterns:
        blocks = np.pad(weights, ((0, 0), (1, 0)))[:, self.labels[:: self.tall, :: self.wide]]
        parts = np.ascontiguousarray(np.stack([blocks.real, blocks.imag], axis=1))
        scratch = np.empty((2, self.blocks.columns))

        def power(which: IntArray, u: FloatArray, v: FloatArray) -> FloatArray:
            envelope = self._envelope(*np.broadcast_arrays(u, v))
            which, u, v = np.broadcast_arrays(which, u, v)
            turns = 2 * np.pi * np.array([self.blocks.dx * u.ravel(), self.blocks.dy * v.ravel()])
            out = np.empty(u.size)
            factor_power(parts, which.astype(np.int64).ravel(), turns, scratch, out)
            return out.reshape(u.shape) * envelope

        def grids(axes: Axes | None) -> Iterator[FloatArray]:
            down, across, envelope = self._tables(axes) if axes else self._disc_tables
            out = np.empty(envelope.shape)
            for each in blocks.astype(np.complex64):
                weighted_power(down @ each @ across, envelope, out)
                yield out

        spectra = (np.fft.fft2(each, self._spectral_weights.shape) for each in blocks)
        radiated = [np.vdot(each, self._spectral_weights * each).real for each in spectra]
        return Patterns(self.lattice, np.array(radiated), power, grids)

    def _envelope(self, u: FloatArray, v: FloatArray) -> FloatArray:
        block = _row_factor(self.wide, self.lattice.dx * u) * _row_factor(self.tall, self.lattice.dy * v)
        return self.element.power(*spherical(u, v)) * block**2

    def _tables(self, axes: Axes) -> tuple[ComplexArray, ComplexArray, FloatArray]:
        u, v = np.meshgrid(*axes)
        down, across = phasors(axes[1], self.blocks.y), phasors(axes[0], self.blocks.x).T
        envelope = np.where(np.hypot(u, v) <= 1, self._envelope(u, v), 0.0)
        return down.astype(np.complex64), across.astype(np.complex64), envelope

    @cached_property
    def _disc_tables(self) -> tuple[ComplexArray, ComplexArray, FloatArray]:
        return self._tables(whole_disc(self.lattice))

    @cached_property
    def _spectral_weights(self) -> FloatArray:
        """The radiated power is the sum of these times the squared, zero-padded FFT of the blocks' weights."""
        fine = np.fft.ifft2(lag_integrals(self.element, self.lattice))
        fine = fine.real * np.abs(np.fft.fft2(np.ones((self.tall, self.wide)), fine.shape)) ** 2
        return fine.reshape(self.tall, 2 * self.blocks.rows, self.wide, -1).sum(axis=(0, 2))


class TileFields:
    """The field of each tile on its own, whatever pattern each element has."""

    def __init__(self, tiling: Tiling, channel: Condition) -> None:
        self.lattice = Lattice.of(tiling.aperture, channel.frequency_ratio)
        self.tiles, radiators = len(tiling), channel.radiators
        tile, row, column = tiling.cells()
        index = np.zeros_like(tile) if radiators.index is None else radiators.index[row, column]
        self.groups = []
        for pattern in np.unique(index):
            own = np.flatnonzero(index == pattern)
            tiles, place = np.unique(tile[own], return_inverse=True)
            summing = csr_array((np.ones(len(own)), (place, np.arange(len(own)))))
            self.groups.append((radiators.patterns[pattern], tiles, summing, row[own], column[own]))
        self.at_once = max(_ENTRIES_AT_ONCE // len(tile), 1)

    def at(self, u: FloatArray, v: FloatArray, *, behind: bool = False) -> ComplexArray:
        """E-theta and E-phi for unit weights, of shape (tiles, 2, directions)."""
        theta, phi = spherical(u, v)
        down, across = phasors(v, self.lattice.y).T.copy(), phasors(u, self.lattice.x).T.copy()
        fields = np.zeros((self.tiles, 2, len(u)), dtype=complex)
        for pattern, tiles, summing, row, column in self.groups:
            element = pattern.field(np.pi - theta if behind else theta, phi)
            if element.any():
                fields[tiles] += (summing @ (down[row] * across[column]))[:, None] * element
        return fields

    def power(self, weights: ComplexArray, u: FloatArray, v: FloatArray) -> FloatArray:
        """The power of every pattern in every direction, of shape (patterns, directions)."""
        fields = (weights @ self.at(u[part], v[part]).swapaxes(0, 1) for part in self._parts(len(u)))
        return np.concatenate([np.sum(np.abs(each) ** 2, axis=0) for each in fields], axis=1)

    def excite(self, weights: ComplexArray) -> Patterns:
        def power(which: IntArray, u: FloatArray, v: FloatArray) -> FloatArray:
            u, v = np.broadcast_arrays(u, v)
            if u.ndim == 1 and which.shape[1:] == (1,):
                return self.power(weights[which[:, 0]], u, v)
            shape = np.broadcast_shapes(which.shape, u.shape)
            which, u, v = (each.ravel() for each in np.broadcast_arrays(which, u, v))
            out = np.empty(len(u))
            for part in self._parts(len(u)):
                field = np.einsum("dt,tcd->cd", weights[which[part]], self.at(u[part], v[part]))
                out[part] = np.sum(np.abs(field) ** 2, axis=0)
            return out.reshape(shape)

        def grids(axes: Axes | None) -> Iterator[FloatArray]:
            visible, table = self._table(axes) if axes else self._disc_table
            out = np.zeros(visible.shape)
            for start in range(0, len(weights), 16):
                for field in weights[start : start + 16].astype(np.complex64) @ table:
                    out[visible] = np.sum(np.abs(field.reshape(2, -1)).astype(float) ** 2, axis=0)
                    yield out

        radiated = np.sum(weights @ self._overlaps * weights.conj(), axis=1).real
        return Patterns(self.lattice, radiated, power, grids)

    def _parts(self, count: int) -> Iterator[slice]:
        return (slice(start, start + self.at_once) for start in range(0, count, self.at_once))

    def _table(self, axes: Axes) -> tuple[np.ndarray, ComplexArray]:
        u, v = np.meshgrid(*axes)
        visible = np.hypot(u, v) <= 1
        u, v = u[visible], v[visible]
        table = np.empty((self.tiles, 2, len(u)), dtype=np.complex64)
        for part in self._parts(len(u)):
            table[..., part] = self.at(u[part], v[part])
        return visible, table.reshape(self.tiles, -1)

    @cached_property
    def _disc_table(self) -> tuple[np.ndarray, ComplexArray]:
        return self._table(whole_disc(self.lattice))

    @cached_property
    def _overlaps(self) -> ComplexArray:
        """∮ E_s · E_t* dΩ for each pair of tiles."""
        u, v, solid_angles = (each.ravel() for each in sphere_nodes(self.lattice))
        overlaps = np.zeros((self.tiles, self.tiles), dtype=complex)
        for part in self._parts(len(u)):
            for behind in (False, True):
                fields = self.at(u[part], v[part], behind=behind) * np.sqrt(solid_angles[part])
                flat = fields.reshape(self.tiles, -1)
                overlaps += flat @ flat.conj().T
        return overlaps


def _block_side(labels: IntArray) -> int:
    """The largest number of rows that the labels repeat over."""
    changes = np.flatnonzero(np.diff(labels, axis=0).any(axis=1)) + 1
    return math.gcd(len(labels), *changes.tolist())


def _row_factor(count: int, path_wavelengths: FloatArray) -> FloatArray:
    """The array factor of `count` equal elements, but for its sign."""
    if count == 1:
        return np.ones(())
    # The floor gives the limit at a grating lobe.
    half = np.pi * np.maximum(np.abs(path_wavelengths - np.rint(path_wavelengths)), 1e-12)
    return np.sin(count * half) / np.sin(half)
