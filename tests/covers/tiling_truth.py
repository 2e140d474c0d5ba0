"""Brute force over cells, sharing nothing with the package but its shapes; and short ways to write specs."""

from collections import Counter
from functools import cache

import numpy as np

from tilebeam._covers.rules import tiling_space
from tilebeam._spec.build import build_aperture, build_family
from tilebeam._spec.spec import Spec
from tilebeam.plugin import Shape

MIRRORS = {"none": (), "left-right": (1,), "up-down": (0,), "quadrant": (0, 1)}


def covers(mask, shapes, left_out=0, symmetry="none", caps=None):
    """Each set of (name, cells) that leaves out exactly so many cells."""
    names = {shape.cells: shape.name for shape in shapes}
    flips = (lambda r, c: (mask.shape[0] - 1 - r, c), lambda r, c: (r, mask.shape[1] - 1 - c))

    def images(cells):
        found = {frozenset(cells)}
        for axis in MIRRORS[symmetry]:
            found |= {frozenset(flips[axis](*cell) for cell in each) for each in found}
        return found

    @cache
    def tiles_from(row, column):
        groups = (images((row + r, column + c - cells[0][1]) for r, c in cells) for cells in names)
        named = {frozenset((names.get(Shape("", cells).cells), cells) for cells in group) for group in groups}
        return [group for group in named if all(name for name, _ in group)]

    @cache
    def extend(free, gaps, room):
        if not 0 <= gaps <= len(free) or any(left < 0 for _, left in room):
            return []
        if not free:
            return [()]
        gap = frozenset().union(*images([min(free)]))
        found = list(extend(free - gap, gaps - len(gap), room))
        for group in tiles_from(*min(free)):
            cells = [cell for _, tile in group for cell in tile]
            if len(free.intersection(cells)) == len(cells):
                used = Counter(name for name, _ in group)
                left = tuple((name, number - used[name]) for name, number in room)
                found += [(*group, *rest) for rest in extend(free.difference(cells), gaps, left)]
        return found

    return extend(frozenset(map(tuple, np.argwhere(mask).tolist())), left_out, tuple((caps or {}).items()))


def as_cover(tiling):
    return [
        (name, frozenset(map(tuple, np.argwhere(tiling.labels == number).tolist())))
        for number, name in enumerate(tiling.shape_names, start=1)
    ]


def spec_of(aperture, family, **tiles):
    """`aperture` is a table, or rows and columns."""
    table = aperture if isinstance(aperture, dict) else {"rows": aperture[0], "columns": aperture[1]}
    return {"aperture": table, "tiles": {"family": family, **tiles}}


def drawn_mask(folder, mask):
    """The `[aperture]` table of an array, or of text such as '##./###'."""
    if isinstance(mask, str):
        mask = [[mark == "#" for mark in line] for line in mask.split("/")]
    np.savetxt(folder / "mask.csv", mask, fmt="%d", delimiter=",")
    return {"mask": folder / "mask.csv"}


def start_of(spec, max_tiles=None):
    loaded = Spec.load(spec)
    return tiling_space(build_aperture(loaded), build_family(loaded), loaded.tiles_keys, max_tiles)
