"""Where the cell of each row and column lies, what it looks like, and which cells it touches.

Every centre and corner is a whole *point* (x, y), in halves of a column's pitch and sixths of a row's. So all the
geometry is exact, and holds for any pitch.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from tilebeam._base.arrays import BoolArray, IntArray
from tilebeam._base.errors import InputError, suggest

LatticeName = Literal["rectangular", "triangular", "honeycomb"]
Point = tuple[int, int]

POINTS_PER_PITCH = np.array([2, 6])


@dataclass(frozen=True, kw_only=True)
class Lattice:
    """Cells are of one or two kinds, which alternate with `alternation` · (row, column).

    For each kind, `offsets` has its centre's shift from a rectangular grid, and `corners` its polygon,
    anticlockwise from that centre. `translations` move the lattice onto itself: along a row, and up to the next.
    At the `pitch` (dx, dy) of unit spacing, so do `turns` turns about the `pivot`, which is the middle of a grid
    of `centred` rows and columns. All centres lie on a rectangular raster with the given `step`.
    """

    name: LatticeName
    corners: tuple[tuple[Point, ...], ...]
    translations: tuple[Point, Point]
    step: Point
    pitch: tuple[float, float]
    turns: int
    offsets: tuple[Point, ...] = ((0, 0),)
    alternation: tuple[int, int] = (0, 0)
    pivot: Point = (0, 0)
    centred: tuple[int, int] = (1, 1)

    @property
    def is_staggered(self) -> bool:
        return len(self.offsets) > 1

    def kinds(self, row: ArrayLike, column: ArrayLike) -> IntArray:
        return (np.multiply(row, self.alternation[0]) + np.multiply(column, self.alternation[1])) % 2

    def centres(self, row: ArrayLike, column: ArrayLike) -> IntArray:
        """The points of these cells, along a new last axis."""
        grid = np.stack(np.broadcast_arrays(column, row), axis=-1) * POINTS_PER_PITCH
        return grid + np.array(self.offsets)[self.kinds(row, column)]

    def cells_at(self, points: IntArray) -> tuple[IntArray, IntArray, BoolArray]:
        """The row and column of each point, and whether it is the centre of that cell."""
        row, column = (points[..., 1] + 3) // 6, points[..., 0] // 2
        return row, column, np.asarray((self.centres(row, column) == points).all(axis=-1))

    def polygons(self, row: ArrayLike, column: ArrayLike) -> IntArray:
        """The corners of these cells, of shape (*cells, corners, 2)."""
        return self.centres(row, column)[..., None, :] + np.array(self.corners)[self.kinds(row, column)]

    def neighbours(self, row: ArrayLike, column: ArrayLike) -> tuple[IntArray, IntArray]:
        """The row and column across each edge, along a new last axis. Edge i starts at corner i."""
        corners = self.polygons(row, column)
        across = corners + np.roll(corners, -1, axis=-2) - self.centres(row, column)[..., None, :]
        return self.cells_at(across)[:2]

    @cached_property
    def steps(self) -> list[list[list[int]]]:
        """For each kind of cell, the (rows, columns) to each neighbour."""
        return [(np.transpose(self.neighbours(*cell)) - cell).tolist() for cell in self.cells_of_each_kind()]

    def moved(self, cells: IntArray, along: int, up: int) -> IntArray:
        """(row, column) pairs after so many of each translation."""
        points = self.centres(*cells.T) + np.array([along, up]) @ self.translations
        return np.column_stack(self.cells_at(points)[:2])

    def cornered(self, cells: IntArray) -> IntArray:
        """The same figure, translated to start in row 0 and as near to column 0 as can be."""
        cells = self.moved(cells, 0, -cells[:, 0].min())
        return self.moved(cells, -(2 * cells[:, 1].min() // self.translations[0][0]), 0)

    def turned(self, cells: IntArray, turns: int, *, mirror: bool = False) -> IntArray:
        """(row, column) pairs, mirrored in x if asked, and then turned clockwise about the pivot."""
        unit = np.array(self.pitch) / POINTS_PER_PITCH
        x, y = ((self.centres(*cells.T) - self.pivot) * unit).T
        z = ((-x if mirror else x) + 1j * y) * np.exp(-2j * np.pi * turns / self.turns)
        points = np.rint(np.column_stack([z.real, z.imag]) / unit).astype(int) + self.pivot
        return np.column_stack(self.cells_at(points)[:2])

    def links(self, mask: BoolArray) -> tuple[IntArray, IntArray]:
        """Each pair of a mask's cells that share an edge, once, as flat indices."""
        number = np.pad(np.where(mask, np.arange(mask.size).reshape(mask.shape), -1), 1, constant_values=-1)
        row, column = np.nonzero(mask)
        kinds, firsts, seconds = self.kinds(row, column), [], []
        for kind, steps in enumerate(self.steps):
            own = row[kinds == kind] + 1, column[kinds == kind] + 1
            for up, right in steps:
                first, second = number[own], number[own[0] + up, own[1] + right]
                firsts.append(first[second > first])
                seconds.append(second[second > first])
        return np.concatenate(firsts), np.concatenate(seconds)

    def parts(self, mask: BoolArray) -> IntArray:
        """The number of each cell's connected part, from 1 in reading order; 0 outside the mask."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        ends = self.links(mask)
        graph = coo_array((np.ones(len(ends[0]), dtype=bool), ends), shape=(mask.size,) * 2)
        labels = np.zeros(mask.shape, dtype=int)
        found = connected_components(graph, directed=False)[1][mask.ravel()]
        labels[mask] = np.unique(found, return_inverse=True)[1] + 1
        return labels

    def outline(self, cells: IntArray) -> list[IntArray]:
        """The corners of each loop round some (row, column) pairs. Those of holes run clockwise."""
        low = cells.min(axis=0) - 1
        inside = np.zeros(np.ptp(cells, axis=0) + 3, dtype=bool)
        inside[*(cells - low).T] = True
        row, column = self.neighbours(*cells.T)
        exposed = ~inside[row - low[0], column - low[1]].T
        starts = self.polygons(*cells.T).swapaxes(0, 1)
        onward: dict[Point, list[Point]] = {}
        for start, end in np.stack([starts, np.roll(starts, -1, axis=0)], axis=2)[exposed].tolist():
            onward.setdefault((start[0], start[1]), []).append((end[0], end[1]))
        loops = []
        for first, ends in onward.items():
            while ends:
                loop = [first]
                while (point := onward[loop[-1]].pop()) != first:
                    loop.append(point)
                bends = np.roll(loop, 1, axis=0) + np.roll(loop, -1, axis=0) - 2 * np.array(loop)
                loops.append(np.array(loop)[bends.any(axis=1)])
        return loops

    def cells_of_each_kind(self) -> list[Point]:
        """The (row, column) of one cell of each kind."""
        return [(0, 0), (1, 0)][: len(self.offsets)]


_ROW_HEIGHT = math.sqrt(3) / 2

RECTANGULAR = Lattice(
    name="rectangular",
    corners=(((-1, -3), (1, -3), (1, 3), (-1, 3)),),
    translations=((2, 0), (0, 6)),
    step=(2, 6),
    pitch=(1.0, 1.0),
    turns=4,
)
# Odd rows lie half a pitch further along x. A cell is a hexagon.
TRIANGULAR = Lattice(
    name="triangular",
    corners=(((0, -4), (1, -2), (1, 2), (0, 4), (-1, 2), (-1, -2)),) * 2,
    translations=((2, 0), (1, 6)),
    step=(1, 6),
    pitch=(1.0, _ROW_HEIGHT),
    turns=6,
    offsets=((0, 0), (1, 0)),
    alternation=(1, 0),
)
# A cell is a triangle, two columns wide. It points up where row + column is even.
HONEYCOMB = Lattice(
    name="honeycomb",
    corners=(((-2, -2), (2, -2), (0, 4)), ((0, -4), (2, 2), (-2, 2))),
    translations=((4, 0), (2, 6)),
    step=(2, 2),
    pitch=(0.5, _ROW_HEIGHT),
    turns=6,
    offsets=((0, -1), (0, 1)),
    alternation=(1, 1),
    pivot=(0, 3),
    centred=(2, 1),
)
LATTICES: dict[str, Lattice] = {each.name: each for each in (RECTANGULAR, TRIANGULAR, HONEYCOMB)}


def lattice_named(name: object) -> Lattice:
    if not isinstance(name, str) or name not in LATTICES:
        raise InputError(f"there is no lattice {name!r}; {suggest(str(name), LATTICES)}")
    return LATTICES[name]


def hexagon_mask(lattice: Lattice, side: int) -> BoolArray:
    """The hexagon with so many cells along each edge, on a lattice of six turns."""
    row, column = np.mgrid[-side : side + 1, -2 * side : 2 * side + 1]
    x, y = np.moveaxis(abs(lattice.centres(row, column) - lattice.pivot), -1, 0)
    # In sixths of a spacing, the distance from the pivot to the corners of the hexagon through each centre.
    reach = np.maximum(y, x * 3 * lattice.pitch[0] + y / 2)
    return mask_of(lattice.cornered(np.column_stack([row[reach < 6 * side], column[reach < 6 * side]])))


def mask_of(cells: IntArray) -> BoolArray:
    """The least grid that is true at these (row, column) pairs."""
    mask = np.zeros(cells.max(axis=0) + 1, dtype=bool)
    mask[*cells.T] = True
    return mask
