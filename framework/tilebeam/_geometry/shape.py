"""The outline of one tile."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tilebeam._base.arrays import BoolArray, IntArray
from tilebeam._base.errors import InputError
from tilebeam._geometry.lattice import RECTANGULAR, TRIANGULAR, Lattice, lattice_named, mask_of

Form = tuple[tuple[tuple[int, int], ...], int]


class LatticeError(InputError):
    """A shape has no form on a lattice."""


@dataclass(frozen=True, init=False)
class Shape:
    """A connected set of (row, column) cells of a lattice, moved so that its lowest row and column are 0.

    The orientations of one part share its `name`, by which users cap it and the bill of tiles counts it.
    A shape stands only where its (0, 0) is a cell of the same kind as where it was given, which keeps it rigid.

    `cells` has the pairs, and `lattice` is named as in a spec.
    """

    name: str
    cells: tuple[tuple[int, int], ...]
    lattice: str
    _kind: int = field(repr=False)
    # The whole shape, if this is what remains of it inside an outline.
    _cut_from: "Shape | None" = field(repr=False)

    def __init__(
        self,
        name: str,
        cells: Iterable[tuple[int, int]],
        lattice: str = "rectangular",
        *,
        _kind: int = 0,
        _cut_from: "Shape | None" = None,
    ) -> None:
        # `dataclasses.replace` passes the private fields too, with cells that are already moved.
        up, right = lattice_named(lattice).cells_of_each_kind()[_kind]
        found = {(int(row) + up, int(column) + right) for row, column in cells}
        if not found:
            raise InputError(f"the shape '{name}' has no cells; give it at least one")
        if not is_connected(found, lattice_named(lattice)):
            raise InputError(f"the shape '{name}' is disconnected; join all its cells edge to edge")
        self._hold(name, found, lattice, _cut_from)

    def _hold(self, name: str, cells: set[tuple[int, int]], lattice: str, whole: "Shape | None") -> None:
        low_row, low_column = min(row for row, _ in cells), min(column for _, column in cells)
        vars(self).update(
            name=name,
            cells=tuple(sorted((row - low_row, column - low_column) for row, column in cells)),
            lattice=lattice,
            _kind=int(lattice_named(lattice).kinds(low_row, low_column)),
            _cut_from=whole,
        )

    @classmethod
    def rectangle(cls, rows: int, columns: int, name: str | None = None) -> "Shape":
        """A full rectangle, named like '2x3' by default."""
        return cls(name or f"{rows}x{columns}", ((r, c) for r in range(rows) for c in range(columns)))

    @property
    def size(self) -> int:
        """The number of elements."""
        return len(self.cells)

    @cached_property
    def mask(self) -> BoolArray:
        """The cells within their bounding box."""
        return mask_of(np.array(self.cells))

    def on(self, lattice: str, *, name: str | None = None) -> "Shape":
        """This shape on a lattice. On a triangular one, each row of a rectangular shape lies half a pitch further."""
        cells = true_cells(self)
        if lattice != self.lattice:
            if self.size > 1 and (self.lattice, lattice) != (RECTANGULAR.name, TRIANGULAR.name):
                raise LatticeError(
                    f"the shape '{self.name}' is made of the cells of a {self.lattice} lattice"
                )
            cells[:, 1] += cells[:, 0] // 2
        return Shape(self.name if name is None else name, cells.tolist(), lattice)

    def orientations(self, *, rotate: bool = True, mirror: bool = False) -> tuple["Shape", ...]:
        """This shape, and its distinct turns and mirror images: by 90° on a rectangular lattice, and else by 60°."""
        lattice = lattice_named(self.lattice)
        images = (
            lattice.cornered(lattice.turned(true_cells(self), turn, mirror=mirrored))
            for mirrored in (False, True)[: 1 + mirror]
            for turn in range(lattice.turns if rotate else 1)
        )
        return tuple(dict.fromkeys(unchecked(self.name, cells, self.lattice) for cells in images))


def true_cells(shape: Shape) -> IntArray:
    """The (row, column) pairs of a shape at one of the places where it can stand."""
    return np.add(shape.cells, lattice_named(shape.lattice).cells_of_each_kind()[shape._kind])


def form(shape: Shape) -> Form:
    """What two shapes share if they cover the same cells in the same places, whatever their names."""
    return shape.cells, shape._kind


def unchecked(name: str, cells: IntArray, lattice: str, cut_from: Shape | None = None) -> Shape:
    """A shape that may be in several pieces, as what remains of a whole one inside an outline can be."""
    shape = Shape.__new__(Shape)
    shape._hold(name, {(row, column) for row, column in cells.tolist()}, lattice, cut_from)
    return shape


def whole(shape: Shape) -> Shape:
    """The part that a clipped tile is cut from; or else the shape itself."""
    return shape._cut_from or shape


def is_clipped(shape: Shape) -> bool:
    return shape._cut_from is not None


def forms_on(shapes: Sequence[Shape], lattice: Lattice) -> tuple[Shape, ...]:
    """The first shape of each form that these have on a lattice: a second would count every tiling again.

    On a triangular lattice one rigid shape has two forms, since it starts in an even row or in an odd one.
    """
    first: dict[Form, Shape] = {}
    for shape in carried(shapes, lattice.name):
        first.setdefault(form(shape), shape)
        if lattice.is_staggered:
            above = Shape(shape.name, lattice.moved(true_cells(shape), 0, 1).tolist(), lattice.name)
            first.setdefault(form(above), above)
    return tuple(first.values())


def carried(shapes: Sequence[Shape], lattice: str) -> list[Shape]:
    """Shapes on this lattice. One that comes in all its turns, or mirrored too, does so there as well."""
    found, done = [], set[Shape]()
    for shape in shapes:
        if shape.lattice == lattice:
            found.append(shape)
        elif shape not in done:
            turns, images = {*shape.orientations()}, {*shape.orientations(mirror=True)}
            rotate, mirror = turns <= {*shapes}, turns < images <= {*shapes}
            done |= images if mirror else turns if rotate else set()
            found += shape.on(lattice).orientations(rotate=rotate, mirror=mirror)
    return found


def is_connected(cells: set[tuple[int, int]], lattice: Lattice) -> bool:
    unreached, (by_row, by_column) = set(cells), lattice.alternation
    frontier = [unreached.pop()]
    while frontier:
        row, column = frontier.pop()
        around = lattice.steps[(row * by_row + column * by_column) % 2]
        touching = unreached & {(row + up, column + right) for up, right in around}
        unreached -= touching
        frontier.extend(touching)
    return not unreached
