"""The exact cover in fractions, and a coarser one that keeps a large program small."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._covers.space import incidence
from tilebeam._search.problem import Problem

_CELLS_A_SIDE, _ASCENTS = 20, 12


@dataclass(frozen=True, eq=False)
class Cover:
    """Shares x ≥ 0 of the pieces, with `x @ sites` = 1 and `x @ uses` ≤ `caps`."""

    sites: sparse.csr_array
    uses: FloatArray
    caps: FloatArray

    @cached_property
    def covering(self) -> sparse.csr_array:
        return sparse.csr_array(self.sites.T)

    def cheapest(self, costs: FloatArray) -> FloatArray:
        """Each site's part of the piece that costs least for its size. No cover costs less than their sum."""
        parts = (costs / np.diff(self.sites.indptr))[self.covering.indices]
        return np.minimum.reduceat(parts, self.covering.indptr[:-1])


@dataclass(frozen=True, eq=False)
class Coarse:
    """A `cover` of cells by groups: the pieces of one kind in one cell. `spread` (pieces, groups) shares them out."""

    cover: Cover
    spread: sparse.csr_array
    kinds: IntArray

    @classmethod
    def of(cls, problem: Problem) -> "Coarse":
        space, fine, kinds = problem.space, cover_of(problem), kinds_of(problem)
        numbers, first = np.unique(space.site_of_cell, return_index=True)
        shape = space.site_of_cell.shape
        row, column = np.unravel_index(first[numbers >= 0], shape)
        places = row * _CELLS_A_SIDE // shape[0] * _CELLS_A_SIDE + column * _CELLS_A_SIDE // shape[1]
        own = places[fine.sites.indices[(fine.sites.indptr[:-1] + fine.sites.indptr[1:]) // 2]]
        pairs, group = np.unique(kinds * _CELLS_A_SIDE**2 + own, return_inverse=True)
        areas = np.bincount(places, space.site_sizes)[own]
        shares = areas / np.bincount(group, space.sites @ space.site_sizes)[group]
        spread = sparse.csr_array((shares, (np.arange(len(group)), group)))
        cells, cell = np.unique(pairs % _CELLS_A_SIDE**2, return_inverse=True)
        sites = incidence(np.arange(len(pairs)), cell, (len(pairs), len(cells)))
        return cls(Cover(sites, spread.T @ fine.uses, fine.caps), spread, kinds)

    def site_prices(self, fine: Cover, costs: FloatArray) -> FloatArray:
        """Prices that nearly pay for the cheapest pieces, where costs vary slowly over the aperture.

        A site starts at the lowest of each kind's mean, and then takes what is left over on its best piece.
        """
        by_kind = incidence(np.arange(len(costs)), self.kinds, (len(costs), self.kinds.max() + 1)).toarray()
        counts = fine.covering @ by_kind
        sums = fine.covering @ (by_kind * (costs / np.diff(fine.sites.indptr))[:, None])
        prices = np.where(counts > 0, sums / np.maximum(counts, 1), np.inf).min(axis=1)
        for _ in range(_ASCENTS):
            prices += fine.cheapest(costs - fine.sites @ prices) / 2
        return prices


def cover_of(problem: Problem) -> Cover:
    space, most = problem.space, problem.requirements.max_tiles
    uses, caps = np.column_stack([space.uses, space.tile_counts]), np.append(space.caps, most or 0)
    limits = slice(len(space.caps) + bool(most))
    return Cover(space.sites, uses[:, limits].astype(float), caps[limits].astype(float))


def kinds_of(problem: Problem) -> IntArray:
    """A number for each piece, which is the same for those whose tiles have the same size."""
    space = problem.space
    sizes = space.members @ space.placements.sizes // np.maximum(space.tile_counts, 1)
    return np.unique(sizes, return_inverse=True)[1]
