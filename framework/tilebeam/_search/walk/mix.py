"""Choosing among the moves, where there are no fillers, by what each yields for its work."""

import numpy as np
from scipy import sparse

from tilebeam._base.arrays import IntArray
from tilebeam._search.walk.cover_kernel import FREE
from tilebeam._search.walk.moves import Moves, lists
from tilebeam._search.walk.moves_kernel import KINDS, WINDOW_PIECES, Swaps
from tilebeam._search.walk.window_kernel import Windows

# Every kind keeps this share of the best kind's work, since what fails at one temperature may serve at another.
_LEAST_SHARE = 0.04
# The tally forgets over this much work, and the visits over this many for each piece.
_MEMORY_WORK, _MEMORY_VISITS = 1e8, 20
_FIRST_WORK = (100, 3000, *(400 * count for count in WINDOW_PIECES))


def swaps_of(moves: Moves) -> Swaps | None:
    if moves.fillers.size:
        return None
    space, pieces = moves.space, moves.pieces
    site_keys = np.random.default_rng(0).integers(2**62, size=space.site_count)
    keys = np.bitwise_xor.reduceat(site_keys[pieces.sites], pieces.site_start[:-1])
    leading_start, leading = moves.leading(np.arange(space.site_count))
    windows = Windows(
        leading_start,
        leading,
        np.argsort(leading),
        *lists(space.neighbours),
        keys,
        np.zeros(2 ** min(int(64 * space.site_count).bit_length(), 22), dtype=np.int64),
        int(np.ceil(np.max(np.diff(pieces.site_start) / np.maximum(pieces.uses[:, 0], 1e-6)))),
        np.zeros((8, space.site_count + WINDOW_PIECES[-1]), dtype=np.int64),
    )
    edges = np.column_stack(sparse.triu(space.neighbours).nonzero()).ravel()
    # Where no sites touch, a try still needs a pair to draw.
    edges = edges if edges.size else np.zeros(2)
    tally = np.array([np.ones(KINDS), _FIRST_WORK, np.zeros(KINDS)])
    odds, visits = np.zeros(KINDS, dtype=np.int64), np.zeros(len(keys))
    swaps = Swaps(windows, edges.astype(np.uint32), _hash_table(keys), _rings(moves), odds, tally, visits)
    remix(swaps)
    return swaps


def remix(swaps: Swaps) -> None:
    """Share the work among the kinds in proportion to their recent yield for it."""
    tries, work, gained = swaps.tally
    rate = gained / work
    share = np.maximum(rate / rate.max(), _LEAST_SHARE) if rate.any() else np.ones(KINDS)
    odds = np.cumsum(share * tries / work)
    swaps.odds[:] = 2**32 * odds / odds[-1]
    swaps.tally[:] *= np.minimum(_MEMORY_WORK * share / share.sum() / work, 1)
    swaps.visits[:] *= _MEMORY_VISITS / max(swaps.visits.mean(), _MEMORY_VISITS)


def _rings(moves: Moves) -> IntArray:
    """Each ring of six sites that pairs link, as its alternate pieces and then the others.

    There are none unless the pieces link each site to at most three, as diamonds do, which seldom swap in twos.
    """
    starts, sites = moves.pieces.site_start.astype(int), moves.pieces.sites.astype(int)
    sizes, none = np.diff(starts), np.zeros((0, 6), dtype=np.int64)
    pairs = np.flatnonzero(sizes == 2)
    tails = np.concatenate([sites[starts[pairs]], sites[starts[pairs] + 1]])
    if sizes.max() != 2 or np.bincount(tails).max() > 3:
        return none
    order = np.argsort(tails, kind="stable")
    tails, heads, links = tails[order], np.roll(tails, len(pairs))[order], np.tile(pairs, 2)[order]
    # Paths from their lowest site, which they meet again only at the end.
    path, taken = np.unique(tails)[:, None], np.zeros((len(np.unique(tails)), 0), dtype=np.int64)
    for length in range(1, 7):
        ways = (np.searchsorted(tails, path[:, -1])[:, None] + np.arange(3)).ravel()
        own, at = np.arange(len(ways)) // 3, ways % len(tails)
        is_new = (heads[at] > path[own, 0]) & (heads[at, None] != path[own]).all(axis=1)
        keep = (
            (ways == at)
            & (tails[at] == path[own, -1])
            & (is_new if length < 6 else heads[at] == path[own, 0])
        )
        path, taken = (
            np.column_stack([path[own], heads[at]])[keep],
            np.column_stack([taken[own], links[at]])[keep],
        )
    return np.ascontiguousarray(taken[path[:, 1] < path[:, 5]][:, [0, 2, 4, 1, 3, 5]])


def _hash_table(keys: IntArray) -> IntArray:
    table = np.full(2 ** int(8 * len(keys)).bit_length(), FREE, dtype=np.int64)
    for piece, key in enumerate(keys.tolist()):
        slot = key % len(table)
        while table[slot] != FREE:
            slot = (slot + 1) % len(table)
        table[slot] = piece
    return table
