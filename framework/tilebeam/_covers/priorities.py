"""Turning a priority for each piece into a tiling."""

from weakref import WeakKeyDictionary

import numpy as np

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._covers.packing import Packer
from tilebeam._covers.space import TilingSpace, incidence

# Each attempt at mending heeds the priorities less. It has their weight, the moves for each piece, the
# temperature, and the slope down which the holes drift until they meet.
_ATTEMPTS = (
    (0.5, 10, 0.1, 0.0),
    (0.4, 40, 0.12, 0.25),
    (0.1, 300, 0.15, 0.0),
    (0.2, 300, 0.25, 0.25),
    (0.0, 1000, 0.2, 0.0),
)
_MAX_MOVES = 5_000_000

_packers: WeakKeyDictionary[TilingSpace, Packer] = WeakKeyDictionary()


def preferred_cover(space: TilingSpace, priority_by_piece: FloatArray, fallback_pieces: IntArray) -> IntArray:
    """An exact cover within the cap on gaps. Only the order of the priorities matters.

    Pieces are taken by falling priority, and a seeded walk then closes the holes. Where it cannot, the pieces
    around those holes come from the fallback. Caps on shapes are kept only while they leave no hole.
    """
    if space not in _packers:
        _packers[space] = Packer(space)
    packer = _packers[space]
    order = np.argsort(-priority_by_piece[: len(packer.tiles)], kind="stable")
    packing = packer.greedy(order)
    if len(packer.caps) and packer.left_out(packing) > space.max_left_out:
        packing = packer.greedy(np.concatenate([packing, order]), capped=False)
    for weight, moves, temperature, slope in _ATTEMPTS:
        if (excess := packer.left_out(packing) - space.max_left_out) <= 0:
            break
        unit = np.min(packer.elements / packer.tiles) * packer.tiles.max()
        gain = packer.sites @ (packer.site_sizes + slope * packer.slope) / unit
        gain[order] += np.linspace(weight, 0, len(order)) - weight / 2
        packing = packer.anneal(
            packing,
            gain,
            packer.elements,
            wanted=excess,
            moves=min(moves * len(order), _MAX_MOVES),
            temperatures=(temperature, 0.8 * temperature),
        )
    if packer.left_out(packing) > space.max_left_out:
        packing = _graft(packer, packing, fallback_pieces[fallback_pieces < len(order)])
    return packer.with_gaps(packing)


def _graft(packer: Packer, packing: IntArray, fallback: IntArray) -> IntArray:
    """The fallback, but for each region that no piece of either crosses and that `packing` covers as well."""
    from scipy.sparse.csgraph import connected_components

    both = packer.sites[np.concatenate([packing, fallback])]
    first = both.indices[both.indptr[:-1]]
    links = incidence(np.repeat(first, np.diff(both.indptr)), both.indices, (both.shape[1],) * 2)
    count, region_of_site = connected_components(links, directed=False)
    own, other = np.split(region_of_site[first], [len(packing)])
    kept = np.bincount(own, packer.elements[packing], count) >= np.bincount(
        other, packer.elements[fallback], count
    )
    return np.concatenate([packing[kept[own]], fallback[~kept[other]]])
