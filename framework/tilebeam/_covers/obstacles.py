"""Counting arguments that hold for any shapes: how many elements no cover can reach, and why."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from tilebeam._base.arrays import BoolArray
from tilebeam._covers.colourings import class_counts, colourings
from tilebeam._geometry.lattice import lattice_named
from tilebeam._geometry.placements import block_side, fitting, within_reach
from tilebeam._geometry.shape import Shape
from tilebeam._geometry.symmetry import MIRRORED_AXES, Symmetry


@dataclass(frozen=True)
class Shortfall:
    """Every cover leaves out at least this many elements. `reason` says why it leaves out any."""

    elements: int = 0
    reason: str = ""

    def also(self, elements: int, reason: str) -> "Shortfall":
        """With one more argument. The first that proves anything is the one to tell."""
        return Shortfall(max(self.elements, elements), self.reason or (reason if elements > 0 else ""))


@dataclass(frozen=True, eq=False)
class Kit:
    """The shapes, and the rules for laying them. `caps` is by the shapes' exact names."""

    shapes: Sequence[Shape]
    symmetry: Symmetry = "none"
    caps: Mapping[str, int] = field(default_factory=dict)
    cross_axes: bool = True
    is_clipped: bool = False

    def shortfall(self, known: Shortfall, mask: BoolArray, reach: BoolArray | None = None) -> Shortfall:
        """What is `known`, and all that counting adds. `reach` holds the cells that some tile can cover."""
        reach = within_reach(mask, self.shapes) if reach is None else reach
        beyond, area = int((mask & ~reach).sum()), int(reach.sum())
        if beyond:
            others = f", nor {beyond - 1} more" if beyond > 1 else ""
            known = known.also(beyond, f"no tile can reach the element at {_first(mask & ~reach)}{others}")
        if not area:
            return known
        if self.is_clipped:
            most = sum(size * number for size, number in self._supply(reach))
            return known.also(
                beyond + area - most, f"the tiles within the caps hold {most} of its {area} elements"
            )
        for elements, why in (_parts(reach, self.shapes), *colourings(reach, self.shapes)):
            known = known.also(beyond + elements, why)
        if (side := block_side(self.shapes)) > 1:
            blocks = f"every tile is made of {side} x {side} blocks"
            if not known.elements and (stuck := _unblocked(mask, side)):
                known = known.also(1, f"{blocks}, and laid from the first corner on, none fits at {stuck}")
            most = self._room_for(Shape.rectangle(side, side), reach)
            known = known.also(beyond + area - most * side**2, f"{blocks}, and at most {most} of those fit")
        covered = _largest_sum(self._supply(reach), beyond + area - known.elements)
        why = f"the tiles that fit{' within the caps' * bool(self.caps)} add up to {covered} of its {area} elements"
        return known.also(beyond + area - covered, f"{why} at best")

    def least_tiles(self, mask: BoolArray, elements: int) -> int:
        """A bound on the tiles that cover so many elements: the largest, for as long as they last."""
        tiles = 0
        for size, number in sorted(self._supply(mask), reverse=True):
            if size * number >= elements:
                return tiles - (-elements // size)
            tiles, elements = tiles + number, elements - size * number
        return tiles

    def _supply(self, mask: BoolArray) -> list[tuple[int, int]]:
        """The size of each kind of tile, and the most of it that a cover can hold."""
        room: Counter[tuple[str, int]] = Counter()
        for shape in self.shapes:
            room[shape.name, shape.size] += self._room_for(shape, mask)
        return [(size, min(number, self.caps.get(name, number))) for (name, size), number in room.items()]

    def _room_for(self, shape: Shape, mask: BoolArray) -> int:
        """If every position of a shape holds a marked cell, there are no more such tiles than marks."""
        if self.is_clipped:
            return int(mask.sum())
        if not shape.mask.all() or lattice_named(shape.lattice).is_staggered:
            return int(mask.sum()) // shape.size
        fits, marked = fitting(mask, shape), []
        for axis, side in enumerate(shape.mask.shape):
            starts, length = np.flatnonzero(fits.any(axis=1 - axis)), mask.shape[axis]
            if axis in MIRRORED_AXES[self.symmetry]:
                # A rectangle across the axis would overlap its mirror image, unless it is its own.
                starts = starts[
                    ((2 * starts + side == length) & self.cross_axes)
                    | (abs(2 * starts + side - length) >= side)
                ]
            lines = [-1]
            for start in starts.tolist():
                if start > lines[-1]:
                    lines.append(start + side - 1)
            marked.append(np.array(lines[1:], dtype=int))
        return int(min(mask[np.ix_(*marked)].sum(), class_counts(mask, *shape.mask.shape).min()))


def _parts(reach: BoolArray, shapes: Sequence[Shape]) -> tuple[int, str]:
    """The area of each separate part must be a sum of tiles' areas."""
    every = {shape.size for shape in shapes}
    sizes = sorted(size for size in every if not any(size % other == 0 for other in every - {size}))
    if sizes[0] == 1:
        return 0, ""
    labels = lattice_named(shapes[0].lattice).parts(reach)
    count = int(labels.max())
    areas = np.bincount(labels.ravel())[1:].tolist()
    short = {area: area - _largest_sum([(size, area // size) for size in sizes], area) for area in set(areas)}
    worst = max(range(count), key=lambda part: short[areas[part]] > 0)
    subject = "it" if count == 1 else f"its separate part at {_first(labels == worst + 1)}"
    rule = f"a multiple of {sizes[0]}" if len(sizes) == 1 else f"a sum of {'s and '.join(map(str, sizes))}s"
    why = f"{subject} has {areas[worst]} elements, but the tiles' areas always add up to {rule}"
    return sum(short[area] for area in areas), why


def _unblocked(mask: BoolArray, side: int) -> str:
    """Where squares fail to cover the mask. The first free cell must be a corner, so there is no choice."""
    free = mask.copy()
    for row in range(len(free)):
        while free[row].any():
            column = free[row].argmax()
            block = free[row : row + side, column : column + side]
            if np.count_nonzero(block) < side * side:
                return f"row {row}, column {column}"
            block[:] = False
    return ""


def _largest_sum(supply: Sequence[tuple[int, int]], limit: int) -> int:
    """The largest area, up to `limit`, that tiles from the supply add up to. Bit i of `sums` is area i."""
    sums, within = 1, (2 << max(limit, 0)) - 1
    for size, number in supply:
        batch = 1
        while number:
            batch = min(batch, number)
            sums = (sums | sums << size * batch) & within
            number, batch = number - batch, 2 * batch
    return sums.bit_length() - 1


def _first(cells: BoolArray) -> str:
    row, column = np.argwhere(cells)[0]
    return f"row {row}, column {column}"
