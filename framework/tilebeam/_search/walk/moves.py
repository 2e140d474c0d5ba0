"""A tiling space, laid out for the compiled moves."""

import numpy as np
from scipy import sparse

from tilebeam._base.arrays import IntArray
from tilebeam._covers.space import TilingSpace, incidence, ones_where
from tilebeam._search.walk.cover_kernel import FREE, Cover, Pieces


class Moves:
    """The pieces that a walk handles, numbered afresh: `kept` has their numbers in the space.

    Where every site has a one-site piece to fall back on, such as the small square, those fillers are left
    implicit. Each other piece then counts for its difference from the fillers that it displaces, so a move
    of a large square costs one or two terms rather than ten.
    """

    def __init__(self, space: TilingSpace) -> None:
        self.space = space
        self.fillers = _fillers(space)
        kept = np.ones(space.piece_count, dtype=bool)
        kept[self.fillers] = False
        if self.fillers.size:
            # Beside fillers, a gap could only leave out more elements than need be.
            kept &= space.tile_counts > 0
        self.kept = np.flatnonzero(kept)
        self._renumbered = np.where(kept, np.cumsum(kept) - 1, FREE).astype(np.int64)
        sites = ones_where(space.sites[self.kept])
        count, own = len(self.kept), np.arange(len(self.kept))
        # Row i says what piece i adds to a sum over the space's pieces; the last row is the sum of all fillers.
        self.changes = incidence(own, self.kept, (count + 1, space.piece_count))
        if self.fillers.size:
            filler_of_site = incidence(np.arange(space.site_count), self.fillers, space.covering.shape)
            self.changes += (
                sparse.vstack([-sites, np.ones((1, space.site_count), dtype=int)]) @ filler_of_site
            )
        self.uses = self.changes @ np.column_stack([space.tile_counts, space.uses])

        self.pieces = Pieces(*lists(sites), *lists(ones_where(sites.T)), self.uses[:-1].astype(np.int64))

    def leading(self, ranks: IntArray) -> tuple[IntArray, IntArray]:
        """The pieces by the least of `ranks` among their sites: each rank's offset, and then the list."""
        first = np.minimum.reduceat(ranks[self.pieces.sites], self.pieces.site_start[:-1])
        return lists(incidence(first, np.arange(len(first)), (len(ranks), len(first))))

    def cover(self, pieces: IntArray, max_tiles: int, rng: np.random.Generator) -> Cover:
        """The walk's state for a tiling of the space."""
        own = self._renumbered[pieces]
        own = own[own != FREE]
        owner = self.owners(own)
        room = np.array([max_tiles, *self.space.caps]) - self.uses[own].sum(axis=0) - self.uses[-1]
        log, hole = np.zeros((2, 2 * len(owner) + 4), dtype=np.int64)
        fixed = np.zeros(len(self.kept) + 1, dtype=np.int64)
        random = rng.integers(2**63, size=1, dtype=np.uint64)
        return Cover(owner, room.astype(np.int64), log, hole, fixed, random, np.zeros(1, dtype=np.int64))

    def owners(self, own: IntArray) -> IntArray:
        """The piece on each site, for some of the walk's own pieces."""
        owner = np.full(self.space.site_count, FREE, dtype=np.int64)
        sites = self.space.sites[self.kept[own]]
        owner[sites.indices] = np.repeat(own, np.diff(sites.indptr))
        return owner

    def placed(self, owner: IntArray) -> IntArray:
        """The walk's own numbers of the pieces in a state."""
        return np.flatnonzero(np.bincount(owner + 1, minlength=1)[1:])

    def tiling(self, owner: IntArray) -> IntArray:
        """The space's pieces in a state."""
        fillers = self.fillers[owner == FREE] if self.fillers.size else self.fillers
        return np.concatenate([self.kept[self.placed(owner)], fillers])


def _fillers(space: TilingSpace) -> IntArray:
    """For each site, an uncapped one-site piece, or a gap where nothing else reaches; empty if any has none."""
    first_sites = space.sites.indices[space.sites.indptr[:-1]]
    alone = np.diff(space.covering.indptr)[first_sites] == 1
    usable = np.flatnonzero((np.diff(space.sites.indptr) == 1) & (alone | ~space.uses.any(axis=1)))
    fillers = np.full(space.site_count, FREE)
    fillers[first_sites[usable]] = usable
    return fillers if fillers.min() != FREE else fillers[:0]


def lists(matrix: sparse.csr_array) -> tuple[IntArray, IntArray]:
    """Unsigned, so that a kernel need not ask whether they count from the end."""
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)
