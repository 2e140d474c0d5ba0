"""Local moves that turn one exact cover into another, for any family.

A move changes `Cover.owner` in place and logs its net effect: p for a piece that it placed, and ~p for one
that it lifted. Each function takes the length of the log so far and returns its new length.
"""

from typing import NamedTuple, cast

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._search.compiled import part, step

# Numba compiles a function anew for each plain literal that it is called with, but not for these.
FREE, ZERO = cast(int, np.int64(-1)), cast(int, np.int64(0))
_PAIRS_PER_TRY = 8


class Pieces(NamedTuple):
    """The pieces that a walk may place. Each `*_start` has the offsets into the list that follows it."""

    site_start: IntArray
    sites: IntArray
    covering_start: IntArray
    covering: IntArray
    uses: IntArray


class Swaps(NamedTuple):
    """What moves need where there are no fillers. With fillers this is None, and those moves are not compiled.

    `leading` lists the pieces by their first site, and `edges` has the pairs of neighbouring sites, end to end.
    `key` is the XOR of random numbers for a piece's sites, and `by_key` is an open-addressed table that finds
    a piece from it. `rigid` remembers the keys of pairs that proved to have no swap, as most have none. One try
    in `tries_per_chain` is an ejection chain, and the others are swaps.
    """

    leading_start: IntArray
    leading: IntArray
    edges: IntArray
    key: IntArray
    by_key: IntArray
    rigid: IntArray
    tries_per_chain: int


class Cover(NamedTuple):
    """The piece on each site, and what is left of each cap (the first is on tiles); the rest is scratch.

    A site is FREE while a move is under way, or for good if it holds its filler.
    """

    owner: IntArray
    room: IntArray
    log: IntArray
    hole: IntArray
    fixed: IntArray
    random: IntArray


@step
def random_bits(state: IntArray) -> np.int64:
    """32 bits from SplitMix64."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return np.int64(((bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)) >> np.uint64(32))


@step
def below(state: IntArray, bound: int) -> int:
    """A random whole number from 0 to bound - 1."""
    return (random_bits(state) * bound) >> 32  # type: ignore[return-value]


@step
def _pick(state: IntArray, start: IntArray, values: IntArray, index: int) -> int:
    """A random entry of a list, or FREE if it is empty."""
    count = start[index + 1] - start[index]
    return values[start[index] + below(state, count)] if count else FREE


@step
def mark(pieces: Pieces, cover: Cover, piece: int, owner: int) -> None:
    for at in range(pieces.site_start[piece], pieces.site_start[piece + 1]):
        cover.owner[pieces.sites[at]] = owner
    for cap in range(len(cover.room)):
        cover.room[cap] += pieces.uses[piece, cap] if owner == FREE else -pieces.uses[piece, cap]


@step
def _apply(pieces: Pieces, cover: Cover, entry: int, length: int) -> int:
    """Place the piece p, or lift ~p."""
    mark(pieces, cover, entry if entry >= 0 else ~entry, max(entry, FREE))
    for at in range(length):
        if cover.log[at] == ~entry:
            cover.log[at] = cover.log[length - 1]
            return length - 1
    cover.log[length] = entry
    return length + 1


@step
def undo(pieces: Pieces, cover: Cover, length: int) -> None:
    for at in range(length):
        if cover.log[at] >= 0:
            mark(pieces, cover, cover.log[at], FREE)
    for at in range(length):
        if cover.log[at] < 0:
            mark(pieces, cover, ~cover.log[at], ~cover.log[at])


@step
def _size(pieces: Pieces, piece: int) -> int:
    return pieces.site_start[piece + 1] - pieces.site_start[piece]


@step
def _is_placed(pieces: Pieces, cover: Cover, piece: int) -> bool:
    return cover.owner[pieces.sites[pieces.site_start[piece]]] == piece


@step
def fits(pieces: Pieces, cover: Cover, piece: int) -> bool:
    owners = FREE
    for at in range(pieces.site_start[piece], pieces.site_start[piece + 1]):
        owners &= cover.owner[pieces.sites[at]]
    return owners == FREE


@step
def exceeds_caps(cover: Cover) -> bool:
    least = 0
    for room in cover.room:
        least = min(least, room)
    return least < 0


@part
def propose(pieces: Pieces, swaps: Swaps | None, cover: Cover) -> int:
    """Make one random move that keeps to the caps. Returns 0, with nothing changed, if this try found none."""
    length = ZERO
    # A move that breaks a cap gets further moves, which may mend it.
    for _ in range(4):
        if swaps is None:
            length = _repack(pieces, cover, length)
        elif below(cover.random, swaps.tries_per_chain):
            length = _swap_pair(pieces, swaps, cover, length)
        else:
            length = _eject(pieces, cover, length)
        if not exceeds_caps(cover):
            return length
    undo(pieces, cover, length)
    return 0


@part
def _repack(pieces: Pieces, cover: Cover, length: int) -> int:
    """Add, shift, remove or relocate a piece, among fillers."""
    count = len(pieces.uses)
    if cover.room[0] >= 0:
        piece = below(cover.random, count)
        if not _is_placed(pieces, cover, piece):
            return _insert(pieces, cover, piece, length)
        length = _apply(pieces, cover, ~piece, length)
        if cover.room[0] >= 0 and random_bits(cover.random) & 1:
            return length
    for _ in range(16):
        piece = below(cover.random, count)
        if fits(pieces, cover, piece):
            return _apply(pieces, cover, piece, length)
    return length


@part
def _insert(pieces: Pieces, cover: Cover, piece: int, length: int) -> int:
    """Put a piece in place of those that it overlaps. Each of them but one tries to step aside."""
    evicted = 0
    for at in range(pieces.site_start[piece], pieces.site_start[piece + 1]):
        owner = cover.owner[pieces.sites[at]]
        if owner != FREE:
            length = _apply(pieces, cover, ~owner, length)
            cover.hole[evicted] = owner
            evicted += 1
    length = _apply(pieces, cover, piece, length)
    wanted = evicted - 1
    for _ in range(4 * wanted):
        site = _pick(cover.random, pieces.site_start, pieces.sites, cover.hole[below(cover.random, evicted)])
        other = _pick(cover.random, pieces.covering_start, pieces.covering, site)
        if fits(pieces, cover, other):
            length = _apply(pieces, cover, other, length)
            wanted -= 1
            if not wanted:
                break
    return length


@part
def _swap_pair(pieces: Pieces, swaps: Swaps, cover: Cover, length: int) -> int:
    """Cover the sites of two neighbouring pieces with two others. For dominoes this is the flip."""
    for _ in range(_PAIRS_PER_TRY):
        edge = 2 * below(cover.random, len(swaps.edges) // 2)
        first, second = cover.owner[swaps.edges[edge]], cover.owner[swaps.edges[edge + 1]]
        union = swaps.key[first] ^ swaps.key[second]
        memo = union & (len(swaps.rigid) - 1)
        if (first != second) & (swaps.rigid[memo] != union):
            break
    else:
        return length
    size = _size(pieces, first) + _size(pieces, second)
    corner = min(pieces.sites[pieces.site_start[first]], pieces.sites[pieces.site_start[second]])
    start, end = swaps.leading_start[corner], swaps.leading_start[corner + 1]
    at = start + below(cover.random, end - start)
    wrap = len(swaps.by_key) - 1
    for _ in range(end - start):
        at = at + 1 if at + 1 < end else start
        one = swaps.leading[at]
        if one in (first, second) or cover.owner[pieces.sites[pieces.site_start[one + 1] - 1]] not in (
            first,
            second,
        ):
            continue
        rest = union ^ swaps.key[one]
        slot = rest & wrap
        while swaps.by_key[slot] != FREE and swaps.key[swaps.by_key[slot]] != rest:
            slot = (slot + 1) & wrap
        other = swaps.by_key[slot]
        if other != FREE and _size(pieces, one) + _size(pieces, other) == size:
            for entry in (~first, ~second, one, other):
                length = _apply(pieces, cover, entry, length)
            return length
    swaps.rigid[memo] = union
    return length


@part
def _eject(pieces: Pieces, cover: Cover, length: int) -> int:
    """Force a piece in, and keep covering the hole that it leaves, evicting more pieces until it closes.

    Any piece may be chosen at any step, and the limit on steps has a heavy tail, so every tiling can be
    reached from every other: around holes too, where flips alone fail.
    """
    piece = below(cover.random, len(pieces.uses))
    if _is_placed(pieces, cover, piece):
        return length
    # The last entry of `fixed` counts the chains; a piece that holds the count may not be evicted.
    cover.fixed[-1] += 1
    holes = 0
    for _ in range(min(5 * 2**32 // (random_bits(cover.random) + 1), len(cover.owner)) + 1):
        for at in range(pieces.site_start[piece], pieces.site_start[piece + 1]):
            owner = cover.owner[pieces.sites[at]]
            if owner != FREE:
                length = _apply(pieces, cover, ~owner, length)
                for freed in range(pieces.site_start[owner], pieces.site_start[owner + 1]):
                    cover.hole[holes] = pieces.sites[freed]
                    holes += 1
        length = _apply(pieces, cover, piece, length)
        cover.fixed[piece] = cover.fixed[-1]
        while holes and cover.owner[cover.hole[holes - 1]] != FREE:
            holes -= 1
        if not holes:
            return length
        piece = _patch(pieces, cover, cover.hole[holes - 1])
        if piece == FREE:
            break
    undo(pieces, cover, length)
    return 0


@part
def _patch(pieces: Pieces, cover: Cover, site: int) -> int:
    """A piece for a free site: most often one that leaves the smallest hole, and sometimes any."""
    best, least = FREE, 2**62
    greed = 2**32 if random_bits(cover.random) & 7 else 0
    for at in range(pieces.covering_start[site], pieces.covering_start[site + 1]):
        piece = pieces.covering[at]
        growth, previous, allowed = -_size(pieces, piece), FREE, True
        for cap in range(1, len(cover.room)):
            allowed &= pieces.uses[piece, cap] <= max(cover.room[cap], 0)
        for inner in range(pieces.site_start[piece], pieces.site_start[piece + 1]):
            owner = cover.owner[pieces.sites[inner]]
            if owner != FREE and owner != previous:
                allowed &= cover.fixed[owner] != cover.fixed[-1]
                growth += _size(pieces, owner)
                previous = owner
        if allowed:
            cost = greed * growth + random_bits(cover.random)
            if cost < least:
                best, least = piece, cost
    return best
