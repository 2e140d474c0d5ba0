"""A tiling as the compiled moves hold it, and the steps that they are made of.

A move changes `Cover.owner` in place and logs its net effect: p for a piece that it placed, and ~p for one
that it lifted. Each function takes the length of the log so far and returns its new length.
"""

from typing import NamedTuple, cast

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._search.compiled import step

# Numba compiles a function anew for each plain literal that it is called with, but not for these.
FREE, ZERO = cast(int, np.int64(-1)), cast(int, np.int64(0))


class Pieces(NamedTuple):
    """The pieces that a walk may place. Each `*_start` has the offsets into the list that follows it."""

    site_start: IntArray
    sites: IntArray
    covering_start: IntArray
    covering: IntArray
    uses: IntArray


class Cover(NamedTuple):
    """The piece on each site, and what is left of each cap (the first is on tiles); the rest is scratch.

    A site is FREE while a move is under way, or for good if it holds its filler. `work[0]` counts what the
    moves have cost, in about nanoseconds, so that a budget needs no clock.
    """

    owner: IntArray
    room: IntArray
    log: IntArray
    hole: IntArray
    fixed: IntArray
    random: IntArray
    work: IntArray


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
def pick(state: IntArray, start: IntArray, values: IntArray, index: int) -> int:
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
def apply(pieces: Pieces, cover: Cover, entry: int, length: int) -> int:
    """Place the piece p, or lift ~p."""
    mark(pieces, cover, entry if entry >= 0 else ~entry, max(entry, FREE))
    return note(cover, entry, length)


@step
def note(cover: Cover, entry: int, length: int) -> int:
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
def size_of(pieces: Pieces, piece: int) -> int:
    return pieces.site_start[piece + 1] - pieces.site_start[piece]


@step
def is_placed(pieces: Pieces, cover: Cover, piece: int) -> bool:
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
    for cap in range(len(cover.room)):
        least = min(least, cover.room[cap])
    return least < 0
