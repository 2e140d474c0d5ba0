"""Shapes at positions: all that a family offers, or the few that make one tiling."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tilebeam._base.arrays import BoolArray, FloatArray, IntArray
from tilebeam._base.errors import InputError
from tilebeam._geometry.aperture import Aperture, lattice_of
from tilebeam._geometry.lattice import RECTANGULAR, lattice_named
from tilebeam._geometry.shape import Shape, form, forms_on

MAX_PLACEMENTS = 2_000_000
MAX_PLACED_ELEMENTS = 20_000_000


@dataclass(frozen=True, eq=False)
class Placements:
    """Tiles on an aperture. Tile i is `shapes[shape_index[i]]`, with its (0, 0) at `row[i]`, `column[i]`.

    They lie on `aperture`, `shape_index` says which shape each has, and `len` counts them.
    """

    aperture: Aperture
    shapes: tuple[Shape, ...]
    shape_index: IntArray
    row: IntArray
    column: IntArray

    @classmethod
    def everywhere(cls, aperture: Aperture, shapes: Sequence[Shape]) -> "Placements":
        """Each shape at each position where it fits and can be part of an exact cover.

        Where the shapes and the aperture are all made of g x g blocks, so is every exact cover, and only
        positions on that coarser lattice are listed: the paper's virtual aperture.
        """
        shapes = forms_on(shapes, lattice_of(aperture))
        step = lattice_step(aperture.mask, shapes)
        lines = (np.arange(edges[0], edges[-1] + 1, step) for edges in _edges(aperture.mask))
        return on_lines(aperture, shapes, *lines)

    def __len__(self) -> int:
        return len(self.shape_index)

    def take(self, indices: IntArray | BoolArray) -> "Placements":
        """Some of these placements."""
        chosen = self.shape_index[indices], self.row[indices], self.column[indices]
        return Placements(self.aperture, self.shapes, *chosen)

    @cached_property
    def sizes(self) -> IntArray:
        """The number of elements in each tile."""
        return np.array([shape.size for shape in self.shapes], dtype=int)[self.shape_index]

    @cached_property
    def centroids_wavelengths(self) -> FloatArray:
        """The x and y of each tile's centre, of shape (2, tiles): eq. 4."""
        aperture = self.aperture
        if lattice_of(aperture).is_staggered:
            return np.array([self.mean(each) for each in aperture.positions_wavelengths])
        row, column = np.array([np.mean(shape.cells, axis=0) for shape in self.shapes])[self.shape_index].T
        x = (self.column + column - (aperture.columns - 1) / 2) * aperture.dx_wavelengths
        y = (self.row + row - (aperture.rows - 1) / 2) * aperture.dy_wavelengths
        return np.array([x, y])

    def cells(self) -> tuple[IntArray, IntArray, IntArray]:
        """The tile, the row and the column of every element of every tile."""
        parts, order = [], np.argsort(self.shape_index, kind="stable")
        ends = np.searchsorted(self.shape_index[order], np.arange(1, len(self.shapes)))
        for shape, tiles in zip(self.shapes, np.split(order, ends), strict=True):
            row, column = np.array(shape.cells).T
            rows, columns = self.row[tiles, None] + row, self.column[tiles, None] + column
            parts.append((np.repeat(tiles, shape.size), rows.ravel(), columns.ravel()))
        tile, row, column = (np.concatenate(each) for each in zip(*parts, strict=True))
        return tile, row, column

    def mean(self, values: FloatArray) -> FloatArray:
        """The mean over each tile of a real (rows, columns) array."""
        tile, row, column = self.cells()
        return np.bincount(tile, values[row, column], len(self)) / self.sizes


def block_side(shapes: Sequence[Shape]) -> int:
    """The side of the largest square blocks of which all the shapes are made."""
    if any(shape.lattice != RECTANGULAR.name for shape in shapes):
        return 1
    return math.gcd(*np.concatenate([edges for shape in shapes for edges in _edges(shape.mask)]).tolist())


def lattice_step(mask: BoolArray, shapes: Sequence[Shape]) -> int:
    """The side of the largest blocks, all on one lattice, of which both the mask and the shapes are made."""
    return math.gcd(
        block_side(shapes), *np.concatenate([edges - edges[0] for edges in _edges(mask)]).tolist()
    )


def on_lines(aperture: Aperture, shapes: Sequence[Shape], rows: IntArray, columns: IntArray) -> Placements:
    """Each shape wherever it fits with its whole outline on these lattice lines. Line i precedes cell i."""
    shapes, corners = forms_on(shapes, lattice_of(aperture)), []
    for shape in shapes:
        fits = fitting(aperture.mask, shape)
        row_ok, column_ok = (
            np.asarray(np.isin(np.arange(length)[:, None] + edges, lines).all(axis=1))
            for length, edges, lines in zip(fits.shape, _edges(shape.mask), (rows, columns), strict=True)
        )
        corners.append(np.argwhere(fits & row_ok[:, None] & column_ok))
    counts = [len(each) for each in corners]
    refuse_too_many(sum(counts), sum(count * shape.size for count, shape in zip(counts, shapes, strict=True)))
    row, column = np.concatenate(corners).T
    return Placements(aperture, shapes, np.repeat(np.arange(len(shapes)), counts), row, column)


def refuse_too_many(positions: int, elements: int) -> None:
    for found, limit, what in (
        (positions, MAX_PLACEMENTS, "positions"),
        (elements, MAX_PLACED_ELEMENTS, "elements in all their positions"),
    ):
        if found > limit:
            raise InputError(
                f"these tiles have {found:,} {what} on this aperture, past the limit of {limit:,}; "
                "use sizes with a larger common factor, fewer shapes or a smaller aperture"
            )


def fitting(mask: BoolArray, shape: Shape) -> BoolArray:
    """Whether the shape lies inside the mask, for each position of its (0, 0) that keeps it on the lattice."""
    return overlaps(mask, shape) == shape.size


def overlaps(mask: BoolArray, shape: Shape) -> IntArray:
    """How many of the mask's cells the shape covers at each of those positions; 0 where it cannot stand."""
    rows, columns = np.maximum(np.subtract(mask.shape, shape.mask.shape) + 1, 0)
    counts = np.zeros((rows, columns), dtype=np.int32)
    before = np.pad(mask, ((0, 0), (1, 0))).cumsum(axis=1, dtype=np.int32)
    for row, start, stop in _runs(shape) if counts.size else ():
        band = before[row : row + rows]
        counts += band[:, stop : stop + columns] - band[:, start : start + columns]
    if (lattice := lattice_named(shape.lattice)).is_staggered:
        counts *= lattice.kinds(np.arange(rows)[:, None], np.arange(columns)) == form(shape)[1]
    return counts


def within_reach(mask: BoolArray, shapes: Sequence[Shape]) -> BoolArray:
    """The cells that some shape covers in some position inside the mask."""
    changes = np.zeros((mask.shape[0], mask.shape[1] + 1), dtype=np.int32)
    for shape in shapes:
        fits = fitting(mask, shape)
        rows, columns = fits.shape
        for row, start, stop in _runs(shape) if fits.size else ():
            changes[row : row + rows, start : start + columns] += fits
            changes[row : row + rows, stop : stop + columns] -= fits
    return changes.cumsum(axis=1)[:, :-1] > 0


def _runs(shape: Shape) -> list[tuple[int, int, int]]:
    """The row, first column and end column of each unbroken run of cells."""
    row, column = np.nonzero(np.diff(np.pad(shape.mask, ((0, 0), (1, 1))), axis=1))
    return list(zip(row[::2].tolist(), column[::2].tolist(), column[1::2].tolist(), strict=True))


def _edges(mask: BoolArray) -> tuple[IntArray, IntArray]:
    """The lattice lines, across y and across x, on which some of a mask's outline lies."""
    padded = np.pad(mask, 1)
    across_y, across_x = np.diff(padded, axis=0).any(axis=1), np.diff(padded, axis=1).any(axis=0)
    return np.flatnonzero(across_y), np.flatnonzero(across_x)
