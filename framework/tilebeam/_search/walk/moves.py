"""A tiling space, laid out for the compiled moves."""

import numpy as np
from scipy import sparse

from tilebeam._base.arrays import IntArray
from tilebeam._covers.space import TilingSpace, incidence, ones_where
from tilebeam._search.walk.moves_kernel import FREE, Cover, Pieces, Swaps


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

        self.pieces = Pieces(*_lists(sites), *_lists(ones_where(sites.T)), self.uses[:-1].astype(np.int64))

    def leading(self, ranks: IntArray) -> tuple[IntArray, IntArray]:
        """The pieces by the least of `ranks` among their sites: each rank's offset, and then the list."""
        first = np.minimum.reduceat(ranks[self.pieces.sites], self.pieces.site_start[:-1])
        return _lists(incidence(first, np.arange(len(first)), (len(ranks), len(first))))

    def swaps(self) -> Swaps | None:
        if self.fillers.size:
            return None
        site_keys = np.random.default_rng(0).integers(2**62, size=self.space.site_count)
        keys = np.bitwise_xor.reduceat(site_keys[self.pieces.sites], self.pieces.site_start[:-1])
        # A chain costs about this many swaps, so each kind of move gets about half of the time.
        size = len(self.pieces.sites) / len(keys)
        tries = round(8 / 3 + (1 + size / 4.5) * len(self.pieces.covering) / self.space.site_count)
        edges = np.column_stack(sparse.triu(self.space.neighbours).nonzero()).ravel()
        # Where no sites touch, a try still needs a pair to draw.
        edges = edges if edges.size else np.zeros(2)
        rigid = np.zeros(2 ** int(8 * self.space.site_count).bit_length(), dtype=np.int64)
        leading = self.leading(np.arange(self.space.site_count))
        return Swaps(*leading, edges.astype(np.uint32), keys, _hash_table(keys), rigid, tries)

    def cover(self, pieces: IntArray, max_tiles: int, rng: np.random.Generator) -> Cover:
        """The walk's state for a tiling of the space."""
        own = self._renumbered[pieces]
        own = own[own != FREE]
        owner = self.owners(own)
        room = np.array([max_tiles, *self.space.caps]) - self.uses[own].sum(axis=0) - self.uses[-1]
        log, hole = np.zeros((2, 2 * len(owner) + 4), dtype=np.int64)
        fixed = np.zeros(len(self.kept) + 1, dtype=np.int64)
        return Cover(
            owner, room.astype(np.int64), log, hole, fixed, rng.integers(2**63, size=1, dtype=np.uint64)
        )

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


def _lists(matrix: sparse.csr_array) -> tuple[IntArray, IntArray]:
    """One integer type throughout spares Numba from compiling each function for several."""
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)


def _hash_table(keys: IntArray) -> IntArray:
    table = np.full(2 ** int(8 * len(keys)).bit_length(), FREE, dtype=np.int64)
    for piece, key in enumerate(keys.tolist()):
        slot = key % len(table)
        while table[slot] != FREE:
            slot = (slot + 1) % len(table)
        table[slot] = piece
    return table
