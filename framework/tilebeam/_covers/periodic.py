"""Tiling the whole plane by repeating a few tiles. Clipped to any outline, that covers it."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._geometry.aperture import Aperture, lattice_of
from tilebeam._geometry.lattice import Lattice
from tilebeam._geometry.shape import Shape, true_cells

# The tiles in one period, in the order tried; and the backtracking steps for each period, and for all.
_TILES = (1, 2, 3, 4, 6, 8)
_STEPS, _ALL_STEPS = 1_000, 200_000

Period = tuple[int, int, int]
"""(a, b, d): the pattern repeats after a translations along a row, and after b of those with d upwards."""


def periodic_layout(aperture: Aperture, shapes: Sequence[Shape]) -> IntArray | None:
    """A number for the tile on each element, in a periodic tiling by these shapes; None if none is found."""
    lattice, budget = lattice_of(aperture), _ALL_STEPS
    figures = (_addresses(lattice, lattice.cornered(true_cells(shape))) for shape in shapes)
    outlines = list({each.tobytes(): each for each in figures}.values())
    kinds = lattice.translations[0][0] // 2
    for size in (tiles * size for tiles in _TILES for size in sorted({*map(len, outlines)}, reverse=True)):
        for period in _periods(size // kinds) if size % kinds == 0 else ():
            tiles, steps = _cover(outlines, period, kinds)
            if tiles is not None:
                return _repeated(aperture, tiles, period, kinds)
            if (budget := budget - steps) < 0:
                return None
    return None


def _addresses(lattice: Lattice, cells: IntArray) -> IntArray:
    """For each (row, column): its translations along and up, and which it is of the cells that none relates."""
    (along, _), (rise, _) = lattice.translations
    steps, rest = np.divmod(lattice.centres(*cells.T)[:, 0] - rise * cells[:, 0], along)
    return np.column_stack([steps, cells[:, 0], rest // 2])


def _periods(area: int) -> Iterator[Period]:
    """Every sublattice with this index, those without a shear first."""
    return ((a, b, area // a) for b in range(area) for a in range(b + 1, area + 1) if area % a == 0)


def _classes(addresses: IntArray, period: Period, kinds: int) -> IntArray:
    """The cell of the first period that each address repeats."""
    (along, up, kind), (a, b, d) = addresses.T, period
    return (up % d * a + (along - up // d * b) % a) * kinds + kind


def _cover(outlines: list[IntArray], period: Period, kinds: int) -> tuple[list[IntArray] | None, int]:
    """The addresses of tiles that cover each class once, if backtracking soon finds any; and its steps."""
    size = period[0] * period[2] * kinds
    usable = [each for each in outlines if len({*_classes(each, period, kinds).tolist()}) == len(each)]

    @cache
    def options(first: int) -> list[tuple[int, IntArray]]:
        place = [first // kinds % period[0], first // kinds // period[0], first % kinds]
        tiles = [each - cell + place for each in usable for cell in each if cell[2] == place[2]]
        return [(sum(1 << bit for bit in _classes(tile, period, kinds).tolist()), tile) for tile in tiles]

    stack: list[tuple[int, list[IntArray]]] = [(0, [])]
    steps = 0
    while stack and (steps := steps + 1) < _STEPS:
        taken, tiles = stack.pop()
        if (first := (taken ^ (taken + 1)).bit_length() - 1) == size:
            return tiles, steps
        stack += [(taken | bits, [*tiles, tile]) for bits, tile in options(first) if not taken & bits]
    return None, steps + len(outlines) + options.cache_info().currsize * sum(map(len, usable))


def _repeated(aperture: Aperture, tiles: list[IntArray], period: Period, kinds: int) -> IntArray:
    """Two elements share a tile if they repeat the same tile of the first period, by the same translation."""
    model = np.concatenate(tiles)
    order = np.argsort(_classes(model, period, kinds))
    addresses = _addresses(lattice_of(aperture), np.argwhere(aperture.mask))
    own = order[_classes(addresses, period, kinds)]
    keys = addresses - model[own]
    keys[:, 2] = np.repeat(np.arange(len(tiles)), [len(each) for each in tiles])[own]
    labels = np.zeros(aperture.mask.shape, dtype=int)
    labels[aperture.mask] = np.unique(keys, axis=0, return_inverse=True)[1] + 1
    return labels
