"""Covering a large rectangle with copies of small ones, for shapes that interlock too tightly for a walk."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._covers.obstacles import Kit, Shortfall
from tilebeam._covers.profiles import Sweep
from tilebeam._covers.space import TilingSpace
from tilebeam._geometry.aperture import Aperture, lattice_of
from tilebeam._geometry.placements import Placements, block_side
from tilebeam._geometry.shape import Shape, is_clipped
from tilebeam._geometry.symmetry import Symmetry, panel_axes

# Sides of patches, in blocks; the patches to try; and the backtracking steps for each.
_MAX_PERIOD, _MAX_PATCH = 12, 21
_MAX_PATCHES, _STEPS = 40, 20_000


def patchwork(placements: Placements, symmetry: Symmetry) -> IntArray | None:
    """Placements that cover a full rectangle, or the part of it that the symmetry repeats.

    Each side is cut into equal lengths and one other, so four small patches make the whole.
    """
    mask, shapes = placements.aperture.mask, placements.shapes
    halves = np.array([1 + (axis in panel_axes(placements.aperture, symmetry)) for axis in (0, 1)])
    side = block_side(shapes)
    is_plain = not lattice_of(placements.aperture).is_staggered and not any(map(is_clipped, shapes))
    if not is_plain or not mask.all() or np.any(mask.shape % (halves * side)):
        return None
    lengths = (mask.shape // halves).tolist()
    patches: dict[tuple[int, int], Placements | None] = {}
    tried = 0

    def patch(rows: int, columns: int) -> Placements | None:
        nonlocal tried
        if (rows, columns) not in patches:
            worth_trying = tried < _MAX_PATCHES and _adds_up(rows, columns, shapes)
            tried += worth_trying
            patches[rows, columns] = _cover(rows, columns, shapes) if worth_trying else None
        return patches[rows, columns]

    cuts = (
        [
            (first,) + (period,) * ((length - first) // period)
            for length, first in zip(lengths, firsts, strict=True)
        ]
        for period in range(side, side * _MAX_PERIOD + 1, side)
        for firsts in product(
            *(range(n % period or period, min(n, side * _MAX_PATCH) + 1, period) for n in lengths)
        )
    )
    for heights, widths in sorted(cuts, key=lambda cut: max(cut[0]) * max(cut[1])):
        if all(patch(*size) for size in product(sorted({*heights}), sorted({*widths}))):
            index_at = np.full((len(shapes), *mask.shape), -1)
            index_at[placements.shape_index, placements.row, placements.column] = np.arange(len(placements))
            corners = product(np.cumsum((0, *heights[:-1])), np.cumsum((0, *widths[:-1])))
            chosen = np.concatenate(
                [
                    index_at[tiles.shape_index, tiles.row + row, tiles.column + column]
                    for (row, column), size in zip(corners, product(heights, widths), strict=True)
                    if (tiles := patches[size])
                ]
            )
            return chosen[chosen >= 0]
    return None


def _adds_up(rows: int, columns: int, shapes: Sequence[Shape]) -> bool:
    return not Kit(shapes).shortfall(Shortfall(), np.ones((rows, columns), dtype=bool)).elements


def _cover(rows: int, columns: int, shapes: Sequence[Shape]) -> Placements | None:
    placements = Placements.everywhere(Aperture.rectangle(rows, columns), shapes)
    pieces, _ = Sweep(TilingSpace.build(placements)).find(_STEPS)
    return None if pieces is None else placements.take(pieces)
