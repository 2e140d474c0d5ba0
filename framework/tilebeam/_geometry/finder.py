"""Finding placements by the cells that they cover, whatever their shapes and lattice."""

import numpy as np
from numpy.typing import NDArray

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._geometry.placements import Placements

Keys = NDArray[np.uint64]


class Finder:
    """A set of cells has the sum of their random 64-bit numbers as its key. Two sets never share one in practice.

    `firsts` has the first placement that covers each distinct set of cells.
    """

    def __init__(self, placements: Placements) -> None:
        mask = placements.aperture.mask
        self._numbers = np.random.default_rng(0).integers(2**64, size=mask.size, dtype=np.uint64)
        self._tile, row, column = placements.cells()
        self._cell, self._count = row * mask.shape[1] + column, len(placements)
        keys = self._keys(self._tile, self._cell, self._count)
        self._sorted, self.firsts = np.unique(keys, return_index=True)

    def images(self, cell_map: IntArray) -> IntArray:
        """The placement onto which a grid of flat indices takes each placement, or -1."""
        return self._find(self._keys(self._tile, cell_map.take(self._cell), self._count))

    def tiles(self, labels: IntArray | FloatArray) -> IntArray:
        """The placement of each tile of a grid, in the order of their numbers, or -1. The number 0 is no tile."""
        cell = np.flatnonzero(labels)
        numbers, tile = np.unique(labels.take(cell), return_inverse=True)
        return self._find(self._keys(tile, cell, len(numbers)))

    def _keys(self, tile: IntArray, cell: IntArray, count: int) -> Keys:
        keys = np.zeros(count, dtype=np.uint64)
        np.add.at(keys, tile, self._numbers[cell])
        return keys

    def _find(self, keys: Keys) -> IntArray:
        if not self._count:
            return np.full(len(keys), -1)
        at = np.searchsorted(self._sorted, keys) % len(self._sorted)
        return np.where(self._sorted[at] == keys, self.firsts[at], -1)
