"""Local moves that turn one exact cover into another, for any family."""

from typing import NamedTuple

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._search.compiled import part, step
from tilebeam._search.walk.cover_kernel import (
    FREE,
    ZERO,
    Cover,
    Pieces,
    apply,
    below,
    exceeds_caps,
    fits,
    is_placed,
    pick,
    random_bits,
    size_of,
    undo,
)
from tilebeam._search.walk.window_kernel import Windows, cover_again

_PAIRS_PER_TRY, _RINGS_PER_TRY = 8, 32
# The kinds of move without fillers are the swap, the chain, and windows of up to so many pieces.
SWAP, CHAIN, WINDOW_PIECES = 0, 1, (4, 7, 12, 20)
KINDS = 2 + len(WINDOW_PIECES)


class Swaps(NamedTuple):
    """What moves need where there are no fillers. With fillers this is None, and those moves are not compiled.

    `edges` has the pairs of neighbouring sites, end to end, and `by_key` is an open-addressed table that finds a
    piece from its key. Each row of `rings` has three pieces, and three others that cover the same sites; where there
    are any, a swap turns one. A try is of a kind drawn from `odds`, whose running sums these are, out of 2³². For each
    kind, `tally` counts the tries, their work, and their yield; `visits` counts how often each piece was placed.
    """

    windows: Windows
    edges: IntArray
    by_key: IntArray
    rings: IntArray
    odds: IntArray
    tally: FloatArray
    visits: FloatArray


@part
def propose(pieces: Pieces, swaps: Swaps | None, cover: Cover) -> tuple[int, int]:
    """Make one random move that keeps to the caps. Gives its length (0 if this try found none) and its kind."""
    length = kind = ZERO
    if swaps is not None:
        drawn = random_bits(cover.random)
        for bound in range(KINDS - 1):
            kind += drawn >= swaps.odds[bound]
    # A move that breaks a cap gets further moves, which may mend it.
    for _ in range(4):
        cover.work[0] += 30
        if swaps is None:
            length = _repack(pieces, cover, length)
        elif kind == SWAP and len(swaps.rings):
            length = _turn_ring(pieces, swaps, cover, length)
        elif kind == SWAP:
            length = _swap_pair(pieces, swaps, cover, length)
        elif kind == CHAIN:
            length = _eject(pieces, cover, length)
        else:
            most = WINDOW_PIECES[kind - 2]
            count = most - below(cover.random, most // 2)
            length = cover_again(pieces, swaps.windows, cover, count, length)
        if not exceeds_caps(cover):
            return length, kind
    undo(pieces, cover, length)
    return ZERO, kind


@step
def credit(swaps: Swaps, cover: Cover, length: int, kind: int, step_db: float) -> None:
    """An accepted move yields its change in cost, over how often its pieces were placed: to and fro earns little."""
    for at in range(length):
        if cover.log[at] >= 0:
            swaps.visits[cover.log[at]] += 1
            swaps.tally[2, kind] += (step_db + 1e-6) / swaps.visits[cover.log[at]]


@step
def _repack(pieces: Pieces, cover: Cover, length: int) -> int:
    """Add, shift, remove or relocate a piece, among fillers."""
    count = len(pieces.uses)
    if cover.room[0] >= 0:
        piece = below(cover.random, count)
        if not is_placed(pieces, cover, piece):
            return _insert(pieces, cover, piece, length)
        length = apply(pieces, cover, ~piece, length)
        if cover.room[0] >= 0 and random_bits(cover.random) & 1:
            return length
    for _ in range(16):
        piece = below(cover.random, count)
        if fits(pieces, cover, piece):
            return apply(pieces, cover, piece, length)
    return length


@step
def _insert(pieces: Pieces, cover: Cover, piece: int, length: int) -> int:
    """Put a piece in place of those that it overlaps. Each of them but one tries to step aside."""
    evicted = 0
    for at in range(pieces.site_start[piece], pieces.site_start[piece + 1]):
        owner = cover.owner[pieces.sites[at]]
        if owner != FREE:
            length = apply(pieces, cover, ~owner, length)
            cover.hole[evicted] = owner
            evicted += 1
    length = apply(pieces, cover, piece, length)
    wanted = evicted - 1
    for _ in range(4 * wanted):
        site = pick(cover.random, pieces.site_start, pieces.sites, cover.hole[below(cover.random, evicted)])
        other = pick(cover.random, pieces.covering_start, pieces.covering, site)
        if fits(pieces, cover, other):
            length = apply(pieces, cover, other, length)
            wanted -= 1
            if not wanted:
                break
    return length


@step
def _swap_pair(pieces: Pieces, swaps: Swaps, cover: Cover, length: int) -> int:
    """Cover the sites of two neighbouring pieces with two others. For dominoes this is the flip."""
    windows = swaps.windows
    for _ in range(_PAIRS_PER_TRY):
        cover.work[0] += 8
        edge = 2 * below(cover.random, len(swaps.edges) // 2)
        first, second = cover.owner[swaps.edges[edge]], cover.owner[swaps.edges[edge + 1]]
        union = windows.key[first] ^ windows.key[second]
        memo = union & (len(windows.rigid) - 1)
        if (first != second) & (windows.rigid[memo] != union):
            break
    else:
        return length
    size = size_of(pieces, first) + size_of(pieces, second)
    corner = min(pieces.sites[pieces.site_start[first]], pieces.sites[pieces.site_start[second]])
    start, end = windows.leading_start[corner], windows.leading_start[corner + 1]
    at = start + below(cover.random, end - start)
    wrap = len(swaps.by_key) - 1
    cover.work[0] += 40 + 5 * (end - start)
    for _ in range(end - start):
        at = at + 1 if at + 1 < end else start
        one = windows.leading[at]
        if one in (first, second) or cover.owner[pieces.sites[pieces.site_start[one + 1] - 1]] not in (
            first,
            second,
        ):
            continue
        rest = union ^ windows.key[one]
        slot = rest & wrap
        while swaps.by_key[slot] != FREE and windows.key[swaps.by_key[slot]] != rest:
            slot = (slot + 1) & wrap
        other = swaps.by_key[slot]
        if other != FREE and size_of(pieces, one) + size_of(pieces, other) == size:
            for entry in (~first, ~second, one, other):
                length = apply(pieces, cover, entry, length)
            return length
    windows.rigid[memo] = union
    return length


@step
def _turn_ring(pieces: Pieces, swaps: Swaps, cover: Cover, length: int) -> int:
    """Exchange three pieces of a ring for the other three. For diamonds this is the flip."""
    for _ in range(_RINGS_PER_TRY):
        cover.work[0] += 8
        ring, first = below(cover.random, len(swaps.rings)), ZERO
        first += 3 * is_placed(pieces, cover, swaps.rings[ring, 3])
        placed = ZERO
        for at in range(3):
            placed += is_placed(pieces, cover, swaps.rings[ring, first + at])
        if placed == 3:
            for at in range(6):
                piece = swaps.rings[ring, (first + at) % 6]
                length = apply(pieces, cover, ~piece if at < 3 else piece, length)
            break
    return length


@step
def _eject(pieces: Pieces, cover: Cover, length: int) -> int:
    """Force a piece in, and keep covering the hole that it leaves, evicting more pieces until it closes.

    Any piece may be chosen at any step, and the limit on steps has a heavy tail, so every tiling can be
    reached from every other: around holes too, where flips alone fail.
    """
    piece = below(cover.random, len(pieces.uses))
    if is_placed(pieces, cover, piece):
        return length
    # The last entry of `fixed` counts the chains; a piece that holds the count may not be evicted.
    cover.fixed[-1] += 1
    holes = 0
    for _ in range(min(5 * 2**32 // (random_bits(cover.random) + 1), len(cover.owner)) + 1):
        for at in range(pieces.site_start[piece], pieces.site_start[piece + 1]):
            owner = cover.owner[pieces.sites[at]]
            if owner != FREE:
                length = apply(pieces, cover, ~owner, length)
                for freed in range(pieces.site_start[owner], pieces.site_start[owner + 1]):
                    cover.hole[holes] = pieces.sites[freed]
                    holes += 1
        length = apply(pieces, cover, piece, length)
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


@step
def _patch(pieces: Pieces, cover: Cover, site: int) -> int:
    """A piece for a free site: most often one that leaves the smallest hole, and sometimes any."""
    best, least = FREE, 2**62
    greed = 2**32 if random_bits(cover.random) & 7 else 0
    for at in range(pieces.covering_start[site], pieces.covering_start[site + 1]):
        piece = pieces.covering[at]
        cover.work[0] += 12 + 4 * size_of(pieces, piece)
        growth, previous, allowed = -size_of(pieces, piece), FREE, True
        for cap in range(1, len(cover.room)):
            allowed &= pieces.uses[piece, cap] <= max(cover.room[cap], 0)
        for inner in range(pieces.site_start[piece], pieces.site_start[piece + 1]):
            owner = cover.owner[pieces.sites[inner]]
            if owner != FREE and owner != previous:
                allowed &= cover.fixed[owner] != cover.fixed[-1]
                growth += size_of(pieces, owner)
                previous = owner
        if allowed:
            cost = greed * growth + random_bits(cover.random)
            if cost < least:
                best, least = piece, cost
    return best
