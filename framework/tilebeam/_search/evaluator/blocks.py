"""The field of an array whose weights are constant over blocks of elements, but for one ramp of phase."""

import copy
import math
import operator
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from scipy import ndimage, sparse

from tilebeam._base.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from tilebeam._covers.space import TilingSpace, block_numbers, incidence
from tilebeam._geometry.directions import spherical
from tilebeam._pattern.conditions import Condition
from tilebeam._pattern.excitation import excite, weights_under_ramp
from tilebeam._pattern.factor import phasors
from tilebeam._pattern.gridding import Spectrum
from tilebeam._pattern.raster import Raster

# With this many blocks each way, an FFT is quicker than the matrix products.
_MANY_BLOCKS = 350


class Blocks:
    """The coarsest grid of blocks within which neither the tile nor the element's pattern can change.

    Its rows and columns are runs of the raster's lines. On a staggered lattice, every other block holds no cell.
    Exact element phases make one ramp across the aperture, which shifts every block's factor by `tilt`, in u and v.
    Rounded ones make each element a block.
    """

    tilt = 0.0, 0.0

    def __init__(self, space: TilingSpace, channel: Condition) -> None:
        placements = space.placements
        self.raster = Raster.of(placements.aperture, channel.frequency_ratio)
        self.radiators = channel.radiators
        index = self.radiators.index
        numbers = list(block_numbers(placements))
        if channel.element_phase_bits:
            numbers = [np.arange(len(each)) for each in numbers]
        if index is not None:
            for axis in (0, 1):
                cut = np.diff(numbers[axis]).astype(bool) | np.diff(index, axis=axis).any(axis=1 - axis)
                numbers[axis] = np.concatenate([[0], np.cumsum(cut)])
        lines = self.raster.lines(*np.indices(placements.aperture.mask.shape))
        self._is_row_used = np.bincount(lines[0].ravel()) > 0
        self.first_rows, self.first_columns = firsts = [
            np.unique(lines[axis].compress(np.diff(numbers[axis], prepend=-1), axis)) for axis in (0, 1)
        ]
        self.shape = len(self.first_rows), len(self.first_columns)
        row, column = (np.searchsorted(*each, side="right") - 1 for each in zip(firsts, lines, strict=True))
        block_of_cell = row * self.shape[1] + column
        self._first_cell = np.zeros(self.shape, dtype=int)
        self._first_cell.put(*np.unique(block_of_cell, return_index=True))
        self.pattern_of_block = None if index is None else self.at_blocks(index).clip(0)
        tile, *cell = placements.cells()
        self._covered = incidence(
            tile, block_of_cell[*cell], (len(placements), self.shape[0] * self.shape[1])
        )
        self._members, self._placements = space.members, placements

    @property
    def polarizations(self) -> int:
        """With one pattern for all, the power is that of a scalar sum."""
        return 1 if self.pattern_of_block is None else 2

    def at_blocks(self, by_cell: np.ndarray) -> np.ndarray:
        """Each block's value, of a grid that is constant over blocks."""
        return by_cell.take(self._first_cell)

    @cached_property
    def suits_fft(self) -> bool:
        """Whether the blocks are many and all alike."""
        ends = (
            np.append(self.first_rows, self.raster.rows),
            np.append(self.first_columns, self.raster.columns),
        )
        is_even = not self.raster.lattice.is_staggered and not any(np.ptp(np.diff(each)) for each in ends)
        return is_even and self.pattern_of_block is None and min(self.shape) >= _MANY_BLOCKS

    def excitation(self, feed_weights: ComplexArray, condition: Condition) -> sparse.csr_array:
        """The weight that each piece gives each block, of shape (pieces, blocks)."""
        tile, block = self._covered.tocoo().coords
        cells = tile, *np.divmod(self._first_cell.take(block), self._placements.aperture.columns)
        if condition.element_phase_bits:
            weights = excite(self._placements, feed_weights, condition, cells)
        else:
            weights = weights_under_ramp(self._placements, feed_weights, condition)[tile]
        by_placement = sparse.csr_array((weights, block, self._covered.indptr), self._covered.shape)
        return sparse.csr_array(self._members @ by_placement, dtype=np.complex64)

    def along_x(self, u: FloatArray) -> ComplexArray:
        """The array factor of each column of blocks, of shape (u, columns)."""
        terms = phasors(u - self.tilt[0], self.raster.x).T
        return np.add.reduceat(terms, self.first_columns, axis=1).astype(np.complex64)

    def along_y(self, v: FloatArray) -> ComplexArray:
        terms = phasors(v - self.tilt[1], self.raster.y).T * self._is_row_used
        return np.add.reduceat(terms, self.first_rows, axis=1).astype(np.complex64)

    def element(self, u: FloatArray, v: FloatArray, *, folded: bool = False) -> np.ndarray:
        """Each pattern's field, of shape (patterns, polarizations, *directions).

        If `folded`, each direction stands for its opposite too, and gets the stronger of the two fields.
        """
        if self.pattern_of_block is not None:
            angles = spherical(u, v)
            return np.array([each.field(*angles).astype(np.complex64) for each in self.radiators.patterns])
        power = self.radiators.patterns[0].power(*spherical(u, v))
        if folded:
            power = np.maximum(power, self.radiators.patterns[0].power(*spherical(-u, -v)))
        return np.sqrt(power).astype(np.float32)[None, None]

    def groups(self, weights: ComplexArray) -> list[tuple[int, slice, slice, ComplexArray]]:
        """For each pattern: its number, and the rows, columns and weights of the box around its blocks."""
        if self.pattern_of_block is None:
            return [(0, slice(None), slice(None), weights)]
        return [(pattern, *box, weights[box] * own) for pattern, box, own in self._boxes]

    @cached_property
    def _boxes(self) -> list[tuple[int, tuple[slice, slice], BoolArray]]:
        patterns = np.asarray(self.pattern_of_block)
        boxes = enumerate(ndimage.find_objects(patterns.astype(np.int32) + 1))
        return [(pattern, box, patterns[box] == pattern) for pattern, box in boxes if box]


@dataclass(frozen=True, eq=False)
class Directions:
    """The factors of the field in some directions: `x` and `y` are (directions, blocks along that axis)."""

    blocks: Blocks
    x: ComplexArray
    y: ComplexArray
    element: ComplexArray

    def field(self, weights: ComplexArray) -> ComplexArray:
        """The field of the blocks' weights, of shape (polarizations, directions)."""
        if self.blocks.suits_fft and len(self.x) > 8 * _MANY_BLOCKS:
            (s, across), (t, down) = _progression(self.x), _progression(self.y)
            return (self.element[0] * across * down * Spectrum(weights).at(s, t)).astype(np.complex64)
        terms = (
            self.element[pattern] * np.einsum("dc,dc->d", self.y[:, rows] @ part, self.x[:, columns])
            for pattern, rows, columns, part in self.blocks.groups(weights)
        )
        return reduce(operator.iadd, terms)

    def take(self, indices: IntArray) -> "Directions":
        return Directions(self.blocks, self.x[indices], self.y[indices], self.element[..., indices])

    def block_terms(self) -> ComplexArray:
        """The field of each block at unit weight, of shape (blocks, polarizations, directions)."""
        patterns = self.blocks.pattern_of_block
        element = self.element[0] if patterns is None else self.element[patterns]
        terms = self.y.T[:, None, None, :] * (self.x.T[None, :, None, :] * element)
        return terms.reshape(math.prod(self.blocks.shape), *terms.shape[2:])


class Mesh:
    """A (v, u) mesh of directions, whose field is two matrix products."""

    def __init__(self, blocks: Blocks, samples_per_lobe: float, *, folded: bool) -> None:
        self.blocks, self.folded = blocks, folded
        self.u_axis, self.v_axis = blocks.raster.axes(samples_per_lobe, fewest=round(4 * samples_per_lobe))
        if folded:
            self.v_axis = self.v_axis[len(self.v_axis) // 2 - 1 :]
        self.shape = len(self.v_axis), len(self.u_axis)
        self.size = self.shape[0] * self.shape[1]
        self.x, self.y = blocks.along_x(self.u_axis), blocks.along_y(self.v_axis)
        self.element = blocks.element(*np.meshgrid(self.u_axis, self.v_axis), folded=folded)

    def under_ramp(self, condition: Condition) -> "Mesh":
        """The mesh for `Blocks.excitation` in this condition. It shares the elements' fields with this one."""
        beam, ratio = condition.tile_beam, condition.frequency_ratio
        if condition.element_phase_bits or not beam.theta_deg:
            return self
        mesh, blocks = copy.copy(self), copy.copy(self.blocks)
        blocks.tilt = beam.u / ratio, beam.v / ratio
        mesh.blocks, mesh.x, mesh.y = blocks, blocks.along_x(self.u_axis), blocks.along_y(self.v_axis)
        return mesh

    def field(self, weights: ComplexArray) -> ComplexArray:
        """The field of the blocks' weights, of shape (polarizations, v, u)."""
        if self.blocks.suits_fft:
            (s, across), (t, down) = _progression(self.x), _progression(self.y)
            field = Spectrum(weights).on_grid(s, t, np.complex64, 1.0)[None]
            return reduce(operator.imul, (across, down[:, None], self.element[0]), field)
        terms = (
            self.element[pattern] * (self.y[:, rows] @ part @ self.x[:, columns].T)
            for pattern, rows, columns, part in self.blocks.groups(weights)
        )
        return reduce(operator.iadd, terms)

    def take(self, indices: IntArray) -> Directions:
        row, column = np.divmod(indices, self.shape[1])
        return Directions(self.blocks, self.x[column], self.y[row], self.element[..., row, column])

    def solid_angles(self) -> FloatArray:
        """The solid angle that each point stands for, exact along u: ∫ du / √(1 - v² - u²) is an arcsine."""
        du, dv = self.u_axis[1] - self.u_axis[0], self.v_axis[1] - self.v_axis[0]
        low, high = (np.clip(self.v_axis + side * dv / 2, 0 if self.folded else -1, 1) for side in (-1, 1))
        radius = np.sqrt(np.maximum(1 - ((low + high) / 2) ** 2, 1e-12))[:, None]
        edges = np.arcsin(np.clip(np.append(self.u_axis - du / 2, 2) / radius, -1, 1))
        return (np.diff(edges) * (high - low)[:, None] * (2 if self.folded else 1)).astype(np.float32)


def _progression(factors: ComplexArray) -> tuple[FloatArray, ComplexArray]:
    """For factors (directions, blocks) of equal blocks: the turns from each to the next, and the middle one."""
    middle, following = factors[:, factors.shape[1] // 2 :][:, :2].T
    return np.angle(following * middle.conj().astype(complex)) / (2 * np.pi), middle
