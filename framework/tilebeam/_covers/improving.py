"""Improving a packing by rounds of annealing.

A site that one piece covers alone can always be filled afterwards. Such *fillers* stay out of the walk, and
each other piece is worth what it saves on its sites.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tilebeam._base.arrays import BoolArray, FloatArray, IntArray
from tilebeam._covers.packing import Packer


class Round(NamedTuple):
    """`hot` is the first temperature and `slope` the pull on gaps, both in units of the least gain."""

    moves_per_piece: int
    hot: float
    slope: float


# Gaps must meet to make room for a tile. A steep slope gathers them at once where the shapes slide freely,
# while shapes that interlock do better on the level.
ROUNDS: Sequence[Round] = (
    Round(40, 0.25, 0.4),
    Round(150, 0.4, 0.0),
    Round(400, 0.4, 0.1),
    Round(1500, 0.4, 0.0),
    Round(3000, 0.45, 0.03),
)
_COLD = 0.07
# The most sites that one round may visit: about a second's worth.
_MAX_VISITS = 100_000_000


def cover_more(
    packer: Packer, packing: IntArray, elements: int, effort: Round, among: BoolArray | bool = True
) -> IntArray:
    """A packing that covers up to so many elements more. Capped fillers are spent last, on what gaps remain."""
    single = np.diff(packer.sites.indptr) == 1
    walk = _Walk(packer, single & ~packer.uses.any(axis=1), ~single & among)
    merit = walk.weight * walk.elements_saved + walk.tiles_saved
    packing = walk.run(packing, walk.elements_saved, merit, walk.weight * elements - walk.weight // 2, effort)
    return packer.greedy(np.concatenate([packing, walk.fillers, np.flatnonzero(single)]))


def cover_with_smallest(packer: Packer, effort: Round) -> IntArray:
    """A fresh packing by fillers and the smallest other tiles, since larger ones can jam a walk."""
    single, size = np.diff(packer.sites.indptr) == 1, packer.elements // packer.tiles
    smallest = ~single & (size == size[~single].min(initial=size.max()))
    packing = packer.greedy(np.concatenate([np.flatnonzero(smallest), np.flatnonzero(single)]))
    return cover_more(packer, packing, packer.left_out(packing), effort, among=smallest)


def use_fewer(packer: Packer, packing: IntArray, tiles: int, effort: Round) -> IntArray:
    """A packing with up to so many tiles fewer, which covers as many elements."""
    single = np.diff(packer.sites.indptr) == 1
    filled = packer.greedy(np.concatenate([packing, np.flatnonzero(single)]), capped=False)
    fillers = single if packer.within_caps(filled) else single & ~packer.uses.any(axis=1)
    walk = _Walk(packer, fillers, ~fillers)
    # Three tiles fewer are worth a hole as large as the smallest piece.
    smallest = np.min(walk.elements_saved[walk.elements_saved > 0], initial=walk.weight)
    gain = 3 * walk.elements_saved / smallest + walk.tiles_saved
    packing = walk.run(packing, gain, walk.weight * walk.elements_saved + walk.tiles_saved, tiles, effort)
    return packer.greedy(np.concatenate([packing, walk.fillers]))


class _Walk:
    """What each piece saves, against the cheapest filler or else a gap on each of its sites."""

    def __init__(self, packer: Packer, may_fill: BoolArray, may_walk: BoolArray) -> None:
        self._packer = packer
        cheapest_first = np.flatnonzero(may_fill)[np.argsort(packer.tiles[may_fill], kind="stable")]
        self.fillers = packer.greedy(cheapest_first, capped=False)
        filler = packer.owners(self.fillers)
        self._unfilled = filler < 0
        self.elements_saved = packer.sites @ (packer.site_sizes * self._unfilled)
        self.tiles_saved = packer.sites @ np.append(packer.tiles, 0)[filler] - packer.tiles
        self._uses = packer.uses - packer.sites @ np.pad(packer.uses, ((0, 1), (0, 0)))[filler]
        self._usable = may_walk & np.all(packer.uses <= packer.caps, axis=1)
        # In a merit, one element outweighs any number of tiles.
        self.weight = 4 * int(packer.site_sizes.sum())

    def run(
        self, packing: IntArray, gain: FloatArray | IntArray, merit: IntArray, wanted: int, effort: Round
    ) -> IntArray:
        packer, usable = self._packer, self._usable & (gain > 0)
        if not usable.any():
            return packing
        packing = packing[self._usable[packing]]
        room = packer.caps - packer.uses[self.fillers].sum(axis=0) - self._uses[packing].sum(axis=0)
        tilt = packer.sites @ (packer.slope * self._unfilled) / packer.elements[usable].min()
        moves = min(effort.moves_per_piece * usable.sum(), _MAX_VISITS / (8 + packer.sites.nnz / len(usable)))
        return packer.anneal(
            packing,
            gain / gain[usable].min() + effort.slope * tilt,
            merit,
            wanted=wanted,
            moves=int(moves),
            temperatures=(effort.hot, _COLD),
            usable=usable,
            budget=(self._uses, room),
        )
