"""Making a packing, and annealing it: put a piece on a free site, and lift whatever is in its way."""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from tilebeam._base.arrays import BoolArray, FloatArray, IntArray


def _compiled(function: Callable[..., Any]) -> Any:
    # Without Numba's runtime the kernel cannot allocate, and compiles in half the time.
    flags: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "nogil": True}
    try:
        return numba.njit(cache=True, **flags)(function)
    except RuntimeError:
        # No folder can hold a cache.
        return numba.njit(**flags)(function)


@_compiled
def take_in_turn(
    site_ends: IntArray,
    sites: IntArray,
    uses: IntArray,
    room: IntArray,
    order: IntArray,
    free: BoolArray,
    taken: BoolArray,
) -> None:
    """Mark in `taken` each piece of `order` that still fits. `Packer.greedy` has the same in plain Python."""
    for turn in range(len(order)):
        piece, fits = order[turn], True
        for entry in range(site_ends[piece], site_ends[piece + 1]):
            fits &= free[sites[entry]]
        for cap in range(len(room)):
            fits &= uses[piece, cap] <= room[cap]
        if fits:
            taken[turn] = True
            for entry in range(site_ends[piece], site_ends[piece + 1]):
                free[sites[entry]] = False
            for cap in range(len(room)):
                room[cap] -= uses[piece, cap]


@_compiled
def anneal_packing(
    site_ends: IntArray,
    sites: IntArray,
    piece_ends: IntArray,
    pieces: IntArray,
    gain: FloatArray,
    merit: IntArray,
    uses: IntArray,
    room: IntArray,
    owner: IntArray,
    best_owner: IntArray,
    work: IntArray,
    wanted: int,
    moves: int,
    hot: float,
    cold: float,
    seed: int,
) -> None:
    """Climb the sum of `gain`, and keep in `best_owner` the packing with the highest sum of `merit`.

    `sites` lists the sites of each piece, and `pieces` the pieces on each site, in compressed rows. `owner` is
    each site's piece or -1, and `room` what is left of each cap. `work` is scratch, of shape (3, sites). The
    search ends once the merit has risen by `wanted`.
    """
    free, place, lifted = work[0], work[1], work[2]
    free_count = risen = best = 0
    for site in range(len(owner)):
        if owner[site] < 0 and piece_ends[site + 1] > piece_ends[site]:
            free[free_count], place[site] = site, free_count
            free_count += 1
    state = np.uint64(seed)
    for move in range(moves):
        # Knuth's 64-bit linear congruence, whose high bits are the random ones.
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        first: Any = np.int64(state >> np.uint64(33))
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        second, chance = np.int64(state >> np.uint64(44)), np.int64(state >> np.uint64(20)) & 0xFFFFFF
        site = free[first * free_count >> 31] if free_count else first * len(owner) >> 31
        options = piece_ends[site + 1] - piece_ends[site]
        if not options:
            continue
        piece = pieces[piece_ends[site] + (second * options >> 20)]

        change, lifted_count = gain[piece], 0
        for entry in range(site_ends[piece], site_ends[piece + 1]):
            other = owner[sites[entry]]
            is_new = other >= 0
            for earlier in range(lifted_count):
                is_new &= lifted[earlier] != other
            if is_new:
                lifted[lifted_count] = other
                lifted_count += 1
                change -= gain[other]
        allowed = change >= 0 or chance < 0x1000000 * math.exp(change / (hot + (cold - hot) * move / moves))
        for cap in range(len(room)):
            left = room[cap] - uses[piece, cap]
            for earlier in range(lifted_count):
                left += uses[lifted[earlier], cap]
            allowed &= left >= 0
        if not allowed:
            continue

        for earlier in range(lifted_count):
            other = lifted[earlier]
            risen -= merit[other]
            for cap in range(len(room)):
                room[cap] += uses[other, cap]
            for entry in range(site_ends[other], site_ends[other + 1]):
                site = sites[entry]
                owner[site], free[free_count], place[site] = -1, site, free_count
                free_count += 1
        risen += merit[piece]
        for cap in range(len(room)):
            room[cap] -= uses[piece, cap]
        for entry in range(site_ends[piece], site_ends[piece + 1]):
            site = sites[entry]
            free_count -= 1
            last = free[free_count]
            owner[site], free[place[site]], place[last] = piece, last, place[site]
        if risen > best:
            best = risen
            for site in range(len(owner)):
                best_owner[site] = owner[site]
            if best >= wanted:
                return
