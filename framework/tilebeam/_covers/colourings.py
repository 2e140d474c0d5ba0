"""Colouring arguments. Each gives the elements that every cover must leave out, and why."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from tilebeam._base.arrays import BoolArray, IntArray
from tilebeam._geometry.placements import block_side
from tilebeam._geometry.shape import Shape

_MAX_COLOURS = 8
# The weights of the row and of the column in each colouring with two colours.
_TWO_COLOURS = {"like a chessboard": (1, 1), "in alternate rows": (1, 0), "in alternate columns": (0, 1)}


def colourings(mask: BoolArray, shapes: Sequence[Shape]) -> Iterator[tuple[int, str]]:
    cells = [np.array(shape.cells) for shape in shapes]
    elements = np.argwhere(mask)
    if (side := block_side(shapes)) > 1:
        counts = class_counts(mask, side, side)
        yield _rarest_colour(counts, f"with a colour for each cell of a repeating {side} x {side} block")
    for colours in range(2, _MAX_COLOURS + 1):
        for weights in ((1, 1), (1, -1))[: colours - 1]:
            if all(np.ptp(_coloured(each, weights, colours)) == 0 for each in cells):
                style = (
                    "coloured like a chessboard"
                    if colours == 2
                    else f"with its diagonals in {colours} colours"
                )
                yield _rarest_colour(_coloured(elements, weights, colours), style)
    for style, weights in _TWO_COLOURS.items():
        black, white = _coloured(elements, weights, 2).tolist()
        splits = {tuple(sorted(_coloured(each, weights, 2).tolist(), reverse=True)) for each in cells}
        if not _is_whole_sum(black, white, [pair for split in splits for pair in (split, split[::-1])]):
            takes = ", or ".join(f"{more} and {fewer}" for more, fewer in sorted(splits))
            why = f"coloured {style}, it has {black} black elements and {white} white; a tile covers {takes}"
            yield 1, f"{why}, either way round, and no set of tiles adds up to both numbers"


def class_counts(mask: BoolArray, height: int, width: int) -> IntArray:
    """The cells at each position within a repeating rectangle."""
    row, column = np.nonzero(mask)
    return np.bincount(row % height * width + column % width, minlength=height * width)


def _coloured(cells: IntArray, weights: tuple[int, int], colours: int) -> IntArray:
    return np.bincount(cells @ weights % colours, minlength=colours)


def _rarest_colour(counts: IntArray, style: str) -> tuple[int, str]:
    """Where every tile takes equally of each colour, the rarest colour limits the cover."""
    why = (
        f"{style}, it has {counts.max()} elements of one colour and {counts.min()} of another, "
        "but every tile covers the same number of each"
    )
    return int(counts.sum() - counts.size * counts.min()), why


def _is_whole_sum(black: int, white: int, pairs: list[tuple[int, ...]]) -> bool:
    """Whether whole multiples of the pairs, even negative ones, add up to (black, white)."""
    # Euclid's algorithm leaves the basis (first, second) and (0, spare).
    first = second = spare = 0
    for one, other in pairs:
        while one:
            times = first // one
            first, second, one, other = one, other, first - times * one, second - times * other
        spare = math.gcd(spare, other)
    rest = white - black // first * second
    return black % first == 0 and (rest % spare if spare else rest) == 0
