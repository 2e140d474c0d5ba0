"""A quicker way to the patterns of a per-element set, where one array is judged under very many weights."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from tilebeam._base.arrays import ComplexArray, FloatArray, IntArray
from tilebeam._geometry.directions import spherical
from tilebeam._geometry.tiling import Tiling
from tilebeam._pattern.array import ArrayPattern
from tilebeam._pattern.conditions import Condition
from tilebeam._pattern.factor import parts, phasors
from tilebeam._pattern.raster import Axes, Raster, sphere_nodes

# The most numbers in all the tables that are kept, and in one working array.
_TABLE_ENTRIES, _ENTRIES_AT_ONCE = 40_000_000, 1_000_000


def tables_that_fit(tiling: Tiling, channel: Condition) -> int:
    """How many `TileFields` like this one may be kept in memory at once."""
    points = Raster.of(tiling.aperture, channel.frequency_ratio).disc_size
    return _TABLE_ENTRIES // (2 * len(tiling) * (points + 10 * len(tiling)))


class TileFields:
    """The field of each tile on its own, at unit weight. The array's field is linear in these."""

    def __init__(self, tiling: Tiling, channel: Condition) -> None:
        self._raster = Raster.of(tiling.aperture, channel.frequency_ratio)
        self._tiles, radiators = len(tiling), channel.radiators
        tile, row, column = tiling.cells()
        first = np.unique(tile, return_index=True)[1]
        self.first_cells = row[first], column[first]
        index = np.zeros_like(tile) if radiators.index is None else radiators.index[row, column]
        self._groups = []
        for pattern in np.unique(index):
            own = np.flatnonzero(index == pattern)
            tiles, place = np.unique(tile[own], return_inverse=True)
            summing = csr_array((np.ones(len(own)), (place, np.arange(len(own)))))
            lines = self._raster.lines(row[own], column[own])
            self._groups.append((radiators.patterns[pattern], tiles, summing, *lines))
        self._at_once = _ENTRIES_AT_ONCE // len(tile)

    def on_grid(self, axes: Axes) -> tuple[np.ndarray, ComplexArray, float]:
        """Which points of a grid are visible, the fields there as (tiles, 2 x points), and the fields' unit."""
        return self._on_disc if all(map(np.array_equal, axes, self._raster.disc)) else self._tabulate(axes)

    @cached_property
    def overlaps(self) -> ComplexArray:
        """∮ E_s · E_t* dΩ for each pair of tiles."""
        u, v, solid_angles = (each.ravel() for each in sphere_nodes(self._raster))
        overlaps = np.zeros((self._tiles, self._tiles), dtype=complex)
        for part in parts(len(u), self._at_once):
            for behind in (False, True):
                fields = self._at(u[part], v[part], behind=behind) * np.sqrt(solid_angles[part])
                flat = fields.reshape(self._tiles, -1)
                overlaps += flat @ flat.conj().T
        return overlaps

    @cached_property
    def _on_disc(self) -> tuple[np.ndarray, ComplexArray, float]:
        return self._tabulate(self._raster.disc)

    def _tabulate(self, axes: Axes) -> tuple[np.ndarray, ComplexArray, float]:
        u, v = np.meshgrid(*axes)
        visible = np.hypot(u, v) <= 1
        u, v = u[visible], v[visible]
        unit = float(np.sqrt(self.overlaps.real.max())) or 1.0
        table = np.empty((self._tiles, 2, len(u)), dtype=np.complex64)
        for part in parts(len(u), self._at_once):
            table[..., part] = self._at(u[part], v[part]) / unit
        return visible, table.reshape(self._tiles, -1), unit

    def _at(self, u: FloatArray, v: FloatArray, *, behind: bool = False) -> ComplexArray:
        """E-theta and E-phi, of shape (tiles, 2, directions)."""
        theta, phi = spherical(u, v)
        down, across = phasors(v, self._raster.y), phasors(u, self._raster.x)
        fields = np.zeros((self._tiles, 2, len(u)), dtype=complex)
        for pattern, tiles, summing, row, column in self._groups:
            element = pattern.field(np.pi - theta if behind else theta, phi)
            if element.any():
                fields[tiles] += (summing @ (down[row] * across[column]))[:, None] * element
        return fields


@dataclass(frozen=True, eq=False, kw_only=True)
class TabulatedPattern(ArrayPattern):
    """Patterns whose weights are constant over each tile. Their grids and integrals are matrix products."""

    fields: TileFields

    def sketches(self, axes: Axes, which: IntArray) -> Iterator[tuple[FloatArray, float]]:
        visible, table, unit = self.fields.on_grid(axes)
        largest = float(np.abs(self._by_tile).max()) or 1.0
        for part in parts(len(which), 16):
            for field in (self._by_tile[which[part]] / largest).astype(np.complex64) @ table:
                sketch = np.zeros(visible.shape, dtype=np.float32)
                sketch[visible] = np.sum(np.abs(field.reshape(2, -1)) ** 2, axis=0)
                yield sketch, (unit * largest) ** 2

    @cached_property
    def _radiated(self) -> FloatArray:
        return np.sum(self._by_tile @ self.fields.overlaps * self._by_tile.conj(), axis=1).real

    @cached_property
    def _by_tile(self) -> ComplexArray:
        return self.batch[:, *self.fields.first_cells]
