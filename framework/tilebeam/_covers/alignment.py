"""Laying a lattice of blocks over an outline that is not made of them."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._covers.obstacles import Kit
from tilebeam._geometry.aperture import Aperture
from tilebeam._geometry.placements import Placements, block_side, fitting, on_lines
from tilebeam._geometry.shape import Shape
from tilebeam._geometry.symmetry import panel_axes


def on_best_lattice(aperture: Aperture, kit: Kit) -> Placements:
    """The placements on the lattice that has most whole blocks, and among those is best centred."""
    side, mirrored = block_side(kit.shapes), panel_axes(aperture, kit.symmetry)
    whole = np.pad(fitting(aperture.mask, Shape.rectangle(side, side)), (0, side + max(aperture.mask.shape)))
    for axis in () if kit.cross_axes else mirrored:
        across = abs(2 * np.arange(whole.shape[axis]) + side - aperture.mask.shape[axis]) < side
        whole.swapaxes(0, axis)[across] = False
    choices = (
        [
            _lines(length, side, offset, mirrored=axis in mirrored or kit.symmetry == "half-turn")
            for offset in range(side)
        ]
        for axis, length in enumerate(aperture.mask.shape)
    )

    def merit(lines: tuple[IntArray, ...]) -> tuple[int, float]:
        starts = [each[:-1][np.diff(each) == side] for each in lines]
        blocks = np.nonzero(whole[np.ix_(*starts)])
        if not blocks[0].size:
            return 0, 0.0
        shifts = zip(starts, blocks, aperture.mask.shape, strict=True)
        return blocks[0].size, -sum(abs(at[used].mean() - (length - side) / 2) for at, used, length in shifts)

    # A quarter turn takes the rows' lines to the columns'.
    pairs = zip(*choices, strict=True) if kit.symmetry == "quarter-turn" else product(*choices)
    return on_lines(aperture, kit.shapes, *max(pairs, key=merit))


def off_lattice(aperture: Aperture, shapes: Sequence[Shape]) -> Placements:
    """Each shape wherever it fits."""
    return on_lines(aperture, shapes, np.arange(aperture.rows + 1), np.arange(aperture.columns + 1))


def _lines(length: int, side: int, offset: int, *, mirrored: bool) -> IntArray:
    """The two halves of a mirrored lattice may leave a strip of another width between them."""
    lines = np.arange(offset, (length // 2 if mirrored else length) + 1, side)
    return np.union1d(lines, length - lines) if mirrored else lines
