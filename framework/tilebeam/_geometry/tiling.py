"""One arrangement of tiles, and the grid of tile numbers that stands for it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from tilebeam._base.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from tilebeam._base.errors import InputError
from tilebeam._geometry.aperture import Aperture, lattice_of
from tilebeam._geometry.placements import Placements
from tilebeam._geometry.shape import Shape, is_connected, unchecked


@dataclass(frozen=True, eq=False, repr=False)
class Tiling(Placements):
    """Tiles that do not overlap, in the order of their first cells. `len` counts them."""

    @classmethod
    def from_layout(
        cls, aperture: Aperture, labels: ArrayLike, *, edges: Literal["whole", "clip"] = "whole"
    ) -> "Tiling":
        """From a grid of (rows, columns), as in layout.csv: each tile has a number, and 0 is no element.

        With `edges="clip"`, a tile may be in several pieces, as the outline can leave a clipped one.
        """
        if edges not in ("whole", "clip"):
            raise InputError(f'edges = {edges!r} will not do; give "whole" or "clip"')
        if not isinstance(aperture, Aperture):
            raise InputError(
                "the aperture is no Aperture; make one, as with Aperture.rectangle(rows, columns)"
            )
        layout, shapes, tiles = Layout.of(labels), dict[Shape, int](), []
        for label, cells in layout.tiles(aperture, may_leave_out=True).items():
            height, width = np.ptp(cells, axis=0) + 1
            is_rectangle = len(cells) == height * width and not lattice_of(aperture).is_staggered
            name = f"{height}x{width}" if is_rectangle else f"{len(cells)}-cell"
            if not is_connected({*map(tuple, cells.tolist())}, lattice_of(aperture)) and edges == "whole":
                fix = 'give each tile its own number, or edges="clip" if the outline has cut it'
                raise layout.fault(cells[0], f"tile {label} is in several pieces; {fix}")
            shape = unchecked(name, cells, aperture.lattice)
            tiles.append((shapes.setdefault(shape, len(shapes)), *cells.min(axis=0)))
        return tiling_of(Placements(aperture, tuple(shapes), *np.array(tiles).T))

    def __repr__(self) -> str:
        counts = Counter(self.shape_names).most_common()
        shapes = ", ".join([f"{count} of {name}" for name, count in counts[:4]] + ["..."] * (len(counts) > 4))
        return f"<Tiling of {self.aperture.rows} x {self.aperture.columns} by {len(self)} tiles: {shapes}>"

    @cached_property
    def labels(self) -> IntArray:
        """The tile number of each cell, from 1, and 0 where there is no element: the paper's c."""
        labels = np.zeros(self.aperture.mask.shape, dtype=np.int32)
        tile, row, column = self.cells()
        labels[row, column] = tile + 1
        labels.flags.writeable = False
        return labels

    @property
    def left_out(self) -> BoolArray:
        """The aperture's elements that belong to no tile."""
        return self.aperture.mask & (self.labels == 0)

    @property
    def shape_names(self) -> list[str]:
        """The name of each tile's shape."""
        return [self.shapes[index].name for index in self.shape_index]

    def spread(self, values: ComplexArray) -> ComplexArray:
        """A value for each tile, along the last axis, given to each of its cells; 0 elsewhere."""
        return np.concatenate([np.zeros_like(values[..., :1]), values], axis=-1).take(self.labels, axis=-1)


@dataclass(frozen=True, eq=False)
class Layout:
    """A user's grid of tile numbers, as yet unchecked. `name` and `place` say where a fault in it is."""

    values: FloatArray | IntArray
    name: str = "the layout"
    place: Callable[[int, int], str] = "row {}, column {}".format

    @classmethod
    def of(cls, labels: ArrayLike) -> "Layout":
        try:
            values = np.asarray(labels)
        except ValueError:
            raise InputError(
                "the layout's rows differ in length; give each a number for every column"
            ) from None
        if values.ndim != 2 or values.dtype.kind not in "iuf":
            raise InputError(
                "the layout is no grid of tile numbers; give integers in the shape (rows, columns)"
            )
        return cls(values)

    def fault(self, cell: IntArray, what: str) -> InputError:
        return InputError(f"{self.name}, {self.place(*cell)}: {what}")

    def tiles(self, aperture: Aperture, *, may_leave_out: bool) -> dict[int, IntArray]:
        """The cells of each tile, once the grid is known to fit the aperture."""
        values, mask = self.values, aperture.mask
        if values.shape != mask.shape:
            fix = "transpose it" if values.T.shape == mask.shape else "give no header row or index column"
            raise InputError(
                f"{self.name} has {values.shape[0]} rows of {values.shape[1]} values, but the aperture has "
                f"{aperture.rows} rows of {aperture.columns}; {fix}, or correct the aperture"
            )
        checks = (
            (
                ~((values >= 0) & (values == np.floor(values)) & (values <= 2**53)),
                "this is no tile number; use whole numbers from 1",
            ),
            ((values > 0) & ~mask, "this cell is outside the aperture's outline; write 0"),
            (
                (values == 0) & mask & (not may_leave_out),
                "this element is in no tile; give it a tile number, or set tiles.partial = true",
            ),
        )
        for wrong, what in checks:
            if wrong.any():
                raise self.fault(np.argwhere(wrong)[0], what)
        if not values.any():
            raise InputError(f"{self.name} holds no tile; number the tiles from 1")
        return cells_by_label(values.astype(np.int64))


def cells_by_label(labels: IntArray) -> dict[int, IntArray]:
    """The (row, column) of each tile's cells, in reading order."""
    cells = np.argwhere(labels)
    numbers, counts = np.unique(labels[labels != 0], return_counts=True)
    groups = np.split(cells[np.argsort(labels[labels != 0], kind="stable")], np.cumsum(counts)[:-1])
    return dict(zip(numbers.tolist(), groups, strict=True))


def tiling_of(placements: Placements) -> Tiling:
    """Placements that are known not to overlap, as a tiling."""
    ordered = placements.take(reading_order(placements))
    return Tiling(ordered.aperture, ordered.shapes, ordered.shape_index, ordered.row, ordered.column)


def reading_order(placements: Placements) -> IntArray:
    """The order that sorts tiles by their first cells, row by row."""
    first_column = np.array([shape.cells[0][1] for shape in placements.shapes])[placements.shape_index]
    return np.lexsort((placements.column + first_column, placements.row))
