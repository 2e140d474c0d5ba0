"""Exact covers by brute force: a truth that shares no code with any family, nor with the search."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._geometry.placements import Placements

_MAX_STEPS = 40_000


@dataclass(frozen=True)
class Covers:
    count: int
    fewest_tiles: int | None


def all_covers(placements: Placements) -> Covers | None:
    """Fill the first empty cell in every way, merging equal states. None if that would take long."""
    mask = placements.aperture.mask
    bits = [0] * len(placements)
    for tile, row, column in zip(*(each.tolist() for each in placements.cells()), strict=True):
        bits[tile] |= 1 << (row * mask.shape[1] + column)
    by_first_cell: dict[int, list[int]] = {}
    for tile in bits:
        by_first_cell.setdefault(tile & -tile, []).append(tile)
    # Each state is the set of cells covered ahead, and the number of tiles so far.
    ways, steps = Counter({(0, 0): 1}), 0
    for cell in (1 << index for index in np.flatnonzero(mask).tolist()):
        following: Counter[tuple[int, int]] = Counter()
        for (covered, tiles), count in ways.items():
            if covered & cell:
                following[covered ^ cell, tiles] += count
                continue
            for tile in by_first_cell.get(cell, ()):
                if not tile & covered:
                    following[(covered | tile) ^ cell, tiles + 1] += count
        ways, steps = following, steps + len(following)
        if steps > _MAX_STEPS:
            return None
    return Covers(sum(ways.values()), min((tiles for _, tiles in ways), default=None))


def flaw(placements: Placements, chosen: IntArray, *, whole: bool = True) -> str | None:
    """Why these indices are not an exact cover; or, without `whole`, not a packing."""
    indices = np.asarray(chosen)
    if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
        return "something other than a list of placement indices"
    if np.any((indices < 0) | (indices >= len(placements))):
        return f"an index outside 0 to {len(placements) - 1}"
    times = np.zeros(placements.aperture.mask.shape, dtype=int)
    np.add.at(times, placements.take(indices.astype(int)).cells()[1:], 1)
    for wrong, what in (
        (times > 1, "overlap at"),
        (whole & placements.aperture.mask & (times == 0), "leave out"),
    ):
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            return f"tiles that {what} row {row}, column {column}"
    return None
