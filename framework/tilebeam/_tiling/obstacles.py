"""Counting arguments that hold for any shapes: how many elements no cover can reach, and why."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tilebeam._arrays import BoolArray, IntArray
from tilebeam._tiling.placements import block_side
from tilebeam._tiling.shape import Shape

_MAX_COLOURS = 8


@dataclass(frozen=True)
class Shortfall:
    """Every cover leaves out at least this many elements. `reason` says why it leaves out any."""

    elements: int = 0
    reason: str = ""

    def also(self, elements: int, reason: str) -> "Shortfall":
        """With one more argument. The first that proves anything is the one to tell."""
        return Shortfall(max(self.elements, elements), self.reason or (reason if elements > 0 else ""))


def shortfall(
    known: Shortfall, mask: BoolArray, reach: BoolArray, shapes: Sequence[Shape], caps: Mapping[str, int]
) -> Shortfall:
    """What is `known`, and all that counting adds. `reach` holds the cells that some tile can cover."""
    beyond, area = int((mask & ~reach).sum()), int(reach.sum())
    if beyond:
        others = f", or {beyond - 1} more" if beyond > 1 else ""
        known = known.also(beyond, f"no tile can reach the element at {_first(mask & ~reach)}{others}")
    if not area:
        return known
    for elements, why in (_parts(reach, shapes), *_colourings(reach, shapes)):
        known = known.also(beyond + elements, why)
    if (side := block_side(shapes)) > 1 and not known.elements and (stuck := _unblocked(mask, side)):
        why = f"every tile is made of {side} x {side} blocks, and laid from the first corner on, none fits at {stuck}"
        known = known.also(1, why)
    supply = _supply(reach, shapes, caps)
    most = _largest_sum(supply, area)
    if caps:
        why = f"the tiles that fit within the caps add up to {most} of its {area} elements at best"
        known = known.also(beyond + area - most, why)
    covered = _largest_sum(supply, beyond + area - known.elements)
    return known.also(beyond + area - covered, f"the tiles that fit do not add up to its {area} elements")


def least_tiles(mask: BoolArray, shapes: Sequence[Shape], caps: Mapping[str, int], elements: int) -> int:
    """A bound on the tiles that cover so many elements: the largest, for as long as they last."""
    tiles = 0
    for size, number in sorted(_supply(mask, shapes, caps), reverse=True):
        if size * number >= elements:
            return tiles - (-elements // size)
        tiles, elements = tiles + number, elements - size * number
    return tiles


def _parts(reach: BoolArray, shapes: Sequence[Shape]) -> tuple[int, str]:
    """The area of each separate part must be a sum of tiles' areas."""
    sizes = sorted({shape.size for shape in shapes})
    if sizes[0] == 1:
        return 0, ""
    from scipy import ndimage

    labels, count = ndimage.label(reach)
    areas = np.bincount(labels.ravel())[1:].tolist()
    short = {area: area - _largest_sum([(size, area // size) for size in sizes], area) for area in set(areas)}
    worst = max(range(count), key=lambda part: short[areas[part]] > 0)
    subject = "it" if count == 1 else f"its separate part at {_first(labels == worst + 1)}"
    rule = f"a multiple of {sizes[0]}" if len(sizes) == 1 else f"a sum of {' and '.join(map(str, sizes))}"
    why = f"{subject} has {areas[worst]} elements, which is not {rule}, the elements in a tile"
    return sum(short[area] for area in areas), why


def _colourings(reach: BoolArray, shapes: Sequence[Shape]) -> Iterator[tuple[int, str]]:
    """Where every tile takes equally of each colour, the rarest colour limits the cover."""
    row, column = np.nonzero(reach)
    cells = [np.array(shape.cells).T for shape in shapes]
    side = block_side(shapes)
    if side > 1:
        counts = _class_counts(reach, side, side)
        yield _imbalance(counts, f"with a colour for each cell of a repeating {side} x {side} block")
    for colours in range(2, _MAX_COLOURS + 1):
        for slope in (1, -1)[: colours - 1]:
            if all(np.ptp(np.bincount((r + slope * c) % colours, minlength=colours)) == 0 for r, c in cells):
                counts = np.bincount((row + slope * column) % colours, minlength=colours)
                style = (
                    "coloured like a chessboard"
                    if colours == 2
                    else f"with its diagonals in {colours} colours"
                )
                yield _imbalance(counts, style)


def _imbalance(counts: IntArray, style: str) -> tuple[int, str]:
    why = (
        f"{style}, it has {counts.max()} elements of one colour and {counts.min()} of another, "
        "but every tile covers the same number of each"
    )
    return int(counts.sum() - counts.size * counts.min()), why


def _class_counts(mask: BoolArray, height: int, width: int) -> IntArray:
    """The cells at each position within a repeating rectangle."""
    row, column = np.nonzero(mask)
    return np.bincount(row % height * width + column % width, minlength=height * width)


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


def _supply(mask: BoolArray, shapes: Sequence[Shape], caps: Mapping[str, int]) -> list[tuple[int, int]]:
    """The size of each kind of tile, and the most of it that a cover can hold."""
    room: dict[tuple[str, int], int] = {}
    for shape in shapes:
        # A rectangle holds one cell of each position within a repeating rectangle like itself.
        most = _class_counts(mask, *shape.mask.shape).min() if shape.mask.all() else mask.sum() // shape.size
        room[shape.name, shape.size] = room.get((shape.name, shape.size), 0) + int(most)
    return [(size, min(number, caps.get(name, number))) for (name, size), number in room.items()]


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
