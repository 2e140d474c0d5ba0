"""Packings: sets of pieces that do not overlap, though they may leave sites free."""

from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from tilebeam._base.arrays import BoolArray, FloatArray, IntArray
from tilebeam._covers.space import TilingSpace, ones_where

# With more pieces than this, a compiled greedy cover repays the loading of Numba.
_MANY_PIECES = 40_000


class Packer:
    """Makes and improves packings of a space's pieces, other than its gaps."""

    def __init__(self, space: TilingSpace) -> None:
        real = space.piece_count - space.has_gaps * space.site_count
        shape_caps = len(space.caps) - space.has_gaps
        self.sites = ones_where(space.sites[:real])
        self.site_sizes = space.site_sizes
        self.elements: IntArray = self.sites @ space.site_sizes
        self._neighbours = space.neighbours
        self.tiles = space.tile_counts[:real].astype(np.int64)
        self.uses, self.caps = space.uses[:real, :shape_caps].copy(), space.caps[:shape_caps]

    def left_out(self, packing: IntArray) -> int:
        return int(self.site_sizes.sum() - self.elements[packing].sum())

    def within_caps(self, packing: IntArray) -> bool:
        return bool(np.all(self.uses[packing].sum(axis=0) <= self.caps))

    def owners(self, packing: IntArray) -> IntArray:
        """The piece on each site, or -1."""
        chosen = np.zeros(len(self.tiles), dtype=np.int64)
        chosen[packing] = np.asarray(packing) + 1
        return self._covering @ chosen - 1

    def with_gaps(self, packing: IntArray) -> IntArray:
        """The packing as a cover, with the gap piece of each free site."""
        return np.concatenate([np.sort(packing), len(self.tiles) + np.flatnonzero(self.owners(packing) < 0)])

    def greedy(self, order: IntArray, *, capped: bool = True) -> IntArray:
        """Each piece in turn that still fits."""
        if len(self.tiles) > _MANY_PIECES:
            from tilebeam._covers.packing_kernel import take_in_turn

            fits, free = np.zeros(len(order), dtype=bool), np.ones(len(self.site_sizes), dtype=bool)
            spare = self.caps[: len(self.caps) * capped].copy()
            take_in_turn(
                self.sites.indptr, self.sites.indices, self.uses, spare, order.astype(np.intp), free, fits
            )
            return order[fits].astype(np.intp)
        taken: set[int] = set()
        packing = []
        sites, room = self._site_lists, self.caps.tolist()
        uses = self._use_lists if capped and room else None
        for piece in order.tolist():
            if taken.isdisjoint(sites[piece]):
                if uses and uses[piece]:
                    if any(amount > room[cap] for cap, amount in uses[piece]):
                        continue
                    for cap, amount in uses[piece]:
                        room[cap] -= amount
                taken.update(sites[piece])
                packing.append(piece)
        return np.array(packing, dtype=np.intp)

    def anneal(
        self,
        packing: IntArray,
        gain: FloatArray,
        merit: IntArray,
        *,
        wanted: int,
        moves: int,
        temperatures: tuple[float, float],
        usable: BoolArray | None = None,
        budget: tuple[IntArray, IntArray] | None = None,
    ) -> IntArray:
        """The packing with the most `merit` on a walk that climbs `gain`, until it rises by `wanted`.

        `budget` holds each piece's uses of the caps, and the room left under them. Without it, none apply.
        """
        from tilebeam._covers.packing_kernel import anneal_packing

        covering = self._covering
        if usable is not None:
            covering = covering.copy()
            covering.data = usable[covering.indices].astype(np.int64)
            covering.eliminate_zeros()
        uses, room = budget or (self.uses, self.caps[:0])
        owner = self.owners(packing)
        best = owner.copy()
        structure = self.sites.indptr, self.sites.indices, covering.indptr, covering.indices
        work = np.zeros((3, len(owner)), dtype=np.int64)
        # The number of moves is the seed too, so that a longer walk is also a different one.
        anneal_packing(
            *structure,
            gain,
            merit,
            np.ascontiguousarray(uses),
            room.copy(),
            owner,
            best,
            work,
            wanted,
            moves,
            *temperatures,
            moves,
        )
        return np.unique(best[best >= 0])

    @cached_property
    def slope(self) -> FloatArray:
        """Each site's size times its distance from the first. As a gain, it makes free sites drift together."""
        from scipy.sparse.csgraph import dijkstra

        steps = dijkstra(self._neighbours, indices=0, unweighted=True)
        return self.site_sizes * np.nan_to_num(steps, posinf=0).astype(float)

    @cached_property
    def _covering(self) -> sparse.csr_array:
        return ones_where(self.sites.T)

    @cached_property
    def _site_lists(self) -> list[list[int]]:
        sites = self.sites.indices.tolist()
        return [sites[start:stop] for start, stop in pairwise(self.sites.indptr.tolist())]

    @cached_property
    def _use_lists(self) -> list[list[tuple[int, int]]]:
        return [[(cap, amount) for cap, amount in enumerate(row) if amount] for row in self.uses.tolist()]
