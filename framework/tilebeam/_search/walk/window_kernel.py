"""The move that frees interlocking shapes: lift the pieces in a window, and cover the hole another way."""

from typing import NamedTuple

from numba.cpython.unsafe.numbers import trailing_zeros

from tilebeam._base.arrays import IntArray
from tilebeam._search.compiled import step
from tilebeam._search.walk.cover_kernel import FREE, ZERO, Cover, Pieces, below, fits, mark, note, size_of

# The backtracking gives up after placing this many pieces for each that was lifted.
_STEPS_PER_PIECE = 24
# The rows of `Windows.scratch`.
_SEEN, _BITS, _LIFTED, _FORMER, _AT, _NEXT, _LEFT, _PLACED = range(8)


class Windows(NamedTuple):
    """`leading` lists the pieces by their first site, and `place` says where each is in that list.

    `touching` lists each site's neighbours. A piece's `key` is the XOR of random numbers for its sites, and `rigid`
    remembers the keys of holes that proved to have no other cover, as most have none. No piece has more than
    `sites_per_tile` sites for each of its tiles.
    """

    leading_start: IntArray
    leading: IntArray
    place: IntArray
    touching_start: IntArray
    touching: IntArray
    key: IntArray
    rigid: IntArray
    sites_per_tile: int
    scratch: IntArray


@step
def cover_again(pieces: Pieces, windows: Windows, cover: Cover, count: int, length: int) -> int:
    """Lift the `count` pieces nearest to a random site, and cover their sites without the piece that was on it."""
    scratch = windows.scratch
    count = _nearest(windows, cover, below(cover.random, len(cover.owner)), count)
    banned = scratch[_LIFTED, 0]
    key = 3 * windows.key[banned]
    for at in range(count):
        key ^= windows.key[scratch[_LIFTED, at]]
    for cap in range(len(cover.room)):
        key += min(cover.room[cap], 16) * 17**cap
    memo = key & (len(windows.rigid) - 1)
    if windows.rigid[memo] == key:
        return length
    size = _lift(pieces, windows, cover, count)
    placed = _fill(pieces, windows, cover, size, banned, _STEPS_PER_PIECE * count)
    for at in range(count):
        piece = scratch[_LIFTED, at]
        if not placed:
            mark(pieces, cover, piece, piece)
        elif cover.owner[pieces.sites[pieces.site_start[piece]]] != piece:
            length = note(cover, ~piece, length)
    for at in range(placed):
        if cover.fixed[scratch[_PLACED, at]] != cover.fixed[-1]:
            length = note(cover, scratch[_PLACED, at], length)
    if not placed:
        windows.rigid[memo] = key
    return length


@step
def _nearest(windows: Windows, cover: Cover, site: int, most: int) -> int:
    """Spread from a site until so many pieces are met. They are listed, and stamped in `cover.fixed`."""
    scratch, queue = windows.scratch, cover.hole
    cover.fixed[-1] += 1
    stamp = cover.fixed[-1]
    queue[0], scratch[_SEEN, site] = site, stamp
    count, head, tail = 0, 0, 1
    while head < tail and count < most:
        site, head = queue[head], head + 1
        piece = cover.owner[site]
        scratch[_LIFTED, count] = piece
        count += cover.fixed[piece] != stamp
        cover.fixed[piece] = stamp
        for at in range(windows.touching_start[site], windows.touching_start[site + 1]):
            other = queue[tail] = windows.touching[at]
            tail += scratch[_SEEN, other] != stamp
            scratch[_SEEN, other] = stamp
    cover.work[0] += 15 * head
    return count


@step
def _lift(pieces: Pieces, windows: Windows, cover: Cover, count: int) -> int:
    """Lift the listed pieces, and put their sites in `cover.hole` in rising order. Gives how many there are."""
    scratch = windows.scratch
    low, high = len(cover.owner), 0
    for index in range(count):
        piece = scratch[_LIFTED, index]
        mark(pieces, cover, piece, FREE)
        for at in range(pieces.site_start[piece], pieces.site_start[piece + 1]):
            site = pieces.sites[at]
            scratch[_BITS, site >> 6] |= 1 << (site & 63)
            scratch[_FORMER, site] = windows.place[piece]
            low, high = min(low, site), max(high, site)
    size = 0
    for word in range(low >> 6, (high >> 6) + 1):
        bits, scratch[_BITS, word] = scratch[_BITS, word], 0
        while bits:
            cover.hole[size] = 64 * word + trailing_zeros(bits)  # type: ignore[call-arg]
            bits, size = bits & (bits - 1), size + 1
    cover.work[0] += 10 * size
    return size


@step
def _fill(pieces: Pieces, windows: Windows, cover: Cover, size: int, banned: int, steps: int) -> int:
    """Cover the hole within the caps, first free site first. Gives the pieces placed, or 0 and leaves it empty.

    A site tries the piece that it had before any other, so that the move is little larger than it has to be.
    """
    scratch = windows.scratch
    depth, at, free, work = ZERO, ZERO, size, 0
    while free:
        while cover.owner[cover.hole[at]] != FREE:
            at += 1
        site = cover.hole[at]
        start, end = windows.leading_start[site], windows.leading_start[site + 1]
        turn, left = scratch[_FORMER, site], end - start
        if not start <= turn < end:
            turn = start + below(cover.random, left)
        while True:
            if left and steps:
                piece = windows.leading[turn]
                turn, left, work = turn + 1 if turn + 1 < end else start, left - 1, work + 8
                if piece != banned and _allowed(pieces, windows, cover, piece, free):
                    break
            elif depth:
                depth -= 1
                at, turn, left = scratch[_AT, depth], scratch[_NEXT, depth], scratch[_LEFT, depth]
                mark(pieces, cover, scratch[_PLACED, depth], FREE)
                free += size_of(pieces, scratch[_PLACED, depth])
                start, end = windows.leading_start[cover.hole[at]], windows.leading_start[cover.hole[at] + 1]
            else:
                cover.work[0] += work
                return ZERO
        scratch[_AT, depth], scratch[_NEXT, depth], scratch[_LEFT, depth] = at, turn, left
        scratch[_PLACED, depth] = piece
        mark(pieces, cover, piece, piece)
        depth, steps, free = depth + 1, steps - 1, free - size_of(pieces, piece)
        work += 40 + 2 * size_of(pieces, piece)
    cover.work[0] += work
    return depth


@step
def _allowed(pieces: Pieces, windows: Windows, cover: Cover, piece: int, free: int) -> bool:
    """Whether a piece fits, keeps to the caps, and leaves enough tiles for the other free sites."""
    if not fits(pieces, cover, piece):
        return False
    allowed = (
        free - size_of(pieces, piece) <= (cover.room[0] - pieces.uses[piece, 0]) * windows.sites_per_tile
    )
    for cap in range(1, len(cover.room)):
        allowed &= pieces.uses[piece, cap] <= cover.room[cap]
    return allowed
