"""Tiles that overhang the outline, and keep only the cells inside it."""

from collections.abc import Sequence

import numpy as np

from tilebeam._geometry.aperture import Aperture
from tilebeam._geometry.finder import Finder
from tilebeam._geometry.placements import Placements, overlaps, refuse_too_many
from tilebeam._geometry.shape import Shape, true_cells, unchecked


def overhanging(aperture: Aperture, ranks: Sequence[Sequence[Shape]]) -> Placements:
    """Each shape at each position where it covers an element. What remains of a clipped one is a shape too.

    Several shapes can leave the same cells, and a second would count every layout again. Those cells go to the
    first of the `ranks` that leaves them, and within it to a whole shape, or else to the first.
    """
    # An even margin keeps the kind of every cell.
    margin = 2 * (max(max(shape.mask.shape) for rank in ranks for shape in rank) // 2 + 1)
    mask = np.pad(aperture.mask, margin)
    counts = {shape: overlaps(mask, shape) for rank in ranks for shape in rank}
    refuse_too_many(
        sum(int(np.count_nonzero(each)) for each in counts.values()),
        sum(int(each.sum()) for each in counts.values()),
    )
    found = []
    for rank in ranks:
        found += [(shape, np.argwhere(counts[shape] == shape.size)) for shape in rank]
        for shape in rank:
            corners = np.argwhere((counts[shape] > 0) & (counts[shape] < shape.size))
            inside = mask[*np.moveaxis(corners[:, None] + shape.cells, -1, 0)]
            _, firsts, which = np.unique(np.packbits(inside, axis=1), True, True, axis=0)
            for number, kept in enumerate(inside[firsts]):
                remnant = unchecked(shape.name, true_cells(shape)[kept], shape.lattice, cut_from=shape)
                found.append((remnant, corners[which == number] + np.array(shape.cells)[kept].min(axis=0)))
    shapes, places = zip(*found, strict=True)
    index = np.repeat(np.arange(len(shapes)), [len(each) for each in places])
    placements = Placements(aperture, shapes, index, *(np.concatenate(places) - margin).T)
    placements = placements.take(np.sort(Finder(placements).firsts))
    used, index = np.unique(placements.shape_index, return_inverse=True)
    return Placements(
        aperture, tuple(shapes[each] for each in used), index, placements.row, placements.column
    )
