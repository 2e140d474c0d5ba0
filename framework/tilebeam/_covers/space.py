"""The tilings of one problem, as an abstract exact-cover problem.

Counting, enumeration and local moves all work on *pieces* that cover *sites*, and know nothing of geometry:

- A block is a rectangle of cells that no placement cuts: a pixel of the paper's virtual aperture.
- A site is a block together with its mirrored or turned images, where the spec asks for symmetry.
- A piece is a placement together with its images. In a partial cover there is also a *gap* piece for
  each site, which has no placement.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from tilebeam._base.arrays import IntArray
from tilebeam._geometry.aperture import Aperture, lattice_of
from tilebeam._geometry.finder import Finder
from tilebeam._geometry.placements import Placements
from tilebeam._geometry.symmetry import Symmetry, panel_axes, required_maps
from tilebeam._geometry.tiling import Tiling, tiling_of


@dataclass(frozen=True, eq=False)
class TilingSpace:
    """Pieces, the sites that they cover, and the caps that a tiling keeps to.

    `members` is (pieces, placements), `sites` is (pieces, sites) and `neighbours` is (sites, sites), all of
    ones and zeros. `site_of_cell` is -1 where there is no element; sites are numbered in reading order.
    A tiling's `uses` (pieces, caps), summed over its pieces, may not exceed `caps`.
    """

    placements: Placements
    members: sparse.csr_array
    sites: sparse.csr_array
    neighbours: sparse.csr_array
    site_of_cell: IntArray
    uses: IntArray
    caps: IntArray

    @classmethod
    def build(
        cls,
        placements: Placements,
        symmetry: Symmetry = "none",
        max_count: Mapping[str, int] | None = None,
        max_left_out: int = 0,
    ) -> "TilingSpace":
        """`max_count` caps shapes by name. Gaps exist if `max_left_out` > 0, and theirs is the last cap."""
        tile, row, column = placements.cells()
        maps = required_maps(placements.aperture, symmetry)
        site_of_cell = _number_sites(placements, symmetry, maps)
        site_count = int(site_of_cell.max()) + 1
        site_sizes = np.bincount(site_of_cell[site_of_cell >= 0])
        members = _orbits(placements, maps)
        sites = ones_where(
            members @ incidence(tile, site_of_cell[row, column], (len(placements), site_count))
        )
        # A placement that overlaps its own image covers fewer cells than its group holds.
        sound = np.flatnonzero(sites @ site_sizes == members @ placements.sizes)
        members, sites = members[sound], sites[sound]

        names = np.array([shape.name for shape in placements.shapes])[placements.shape_index]
        caps = list((max_count or {}).values())
        uses = [members @ (names == name).astype(int) for name in max_count or {}]
        if max_left_out:
            caps.append(max_left_out)
            uses = [np.pad(each, (0, site_count)) for each in uses] + [np.pad(site_sizes, (len(sound), 0))]
            members = sparse.vstack([members, sparse.csr_array((site_count, len(placements)), dtype=int)])
            sites = sparse.vstack([sites, sparse.eye_array(site_count, dtype=int)])
        return cls(
            placements,
            ones_where(members),
            ones_where(sites),
            _touching(placements.aperture, site_of_cell),
            site_of_cell,
            np.array(uses, dtype=np.int64).reshape(len(caps), sites.shape[0]).T.copy(),
            np.array(caps, dtype=np.int64),
        )

    @property
    def piece_count(self) -> int:
        return self.sites.shape[0]

    @property
    def site_count(self) -> int:
        return self.sites.shape[1]

    @cached_property
    def tile_counts(self) -> IntArray:
        """The number of tiles in each piece."""
        return np.diff(self.members.indptr)

    @cached_property
    def covering(self) -> sparse.csr_array:
        """The pieces that cover each site, of shape (sites, pieces)."""
        return ones_where(self.sites.T)

    @cached_property
    def site_sizes(self) -> IntArray:
        """The number of elements in each site."""
        return np.bincount(self.site_of_cell[self.site_of_cell >= 0])

    @property
    def has_gaps(self) -> bool:
        return bool(self.piece_count) and not self.tile_counts[-1]

    @property
    def max_left_out(self) -> int:
        return int(self.caps[-1]) if self.has_gaps else 0

    def leaving_out(self, elements: int) -> "TilingSpace":
        """This space, which has gaps, with another cap on them. The other pieces keep their numbers."""
        if elements:
            return replace(self, caps=np.append(self.caps[:-1], elements))
        real = slice(self.piece_count - self.site_count)
        members, sites = ones_where(self.members[real]), ones_where(self.sites[real])
        return replace(
            self, members=members, sites=sites, uses=self.uses[real, :-1].copy(), caps=self.caps[:-1]
        )

    def site_ranks(self) -> tuple[IntArray, IntArray]:
        """The place of each site in a sweep row by row, and in a sweep column by column."""
        by_columns = self.site_of_cell.T[self.site_of_cell.T >= 0]
        first_seen = np.unique(by_columns, return_index=True)[1]
        return np.arange(self.site_count), np.argsort(np.argsort(first_seen))

    def narrowest_ranks(self) -> IntArray:
        """Those of `site_ranks` in which the pieces reach least far ahead, so that dead ends show soonest."""

        def reach(ranks: IntArray) -> int:
            own, starts = ranks[self.sites.indices], self.sites.indptr
            return int(own.sum() - np.minimum.reduceat(own, starts[:-1]) @ np.diff(starts))

        return min(self.site_ranks(), key=reach)

    def chosen(self, pieces: IntArray) -> IntArray:
        """How often each piece occurs in a list of pieces."""
        return np.bincount(pieces, minlength=self.piece_count)

    def placements_of(self, pieces: IntArray) -> IntArray:
        return np.flatnonzero(self._owners @ self.chosen(pieces))

    def tiling(self, pieces: IntArray) -> Tiling:
        return tiling_of(self.placements.take(self.placements_of(pieces)))

    def pieces_of(self, placements: IntArray) -> IntArray:
        """The pieces, gaps included, of the tiling with these placements.

        Raises a ValueError that says what is wrong if they make no tiling. Caps on shapes are not checked.
        """
        indices = np.asarray(placements)
        if indices.ndim != 1 or indices.dtype.kind not in "iu" or not indices.size:
            raise ValueError("it is not a list of placement indices")
        if indices.min() < 0 or indices.max() >= len(self.placements):
            raise ValueError(f"it has an index outside 0 to {len(self.placements) - 1}")
        times = np.bincount(indices.astype(np.intp), minlength=len(self.placements))
        if times.max() > 1:
            raise ValueError(f"it holds placement {times.argmax()} twice")
        taken = self.members @ times
        if taken.sum() != len(indices) or np.any((taken > 0) & (taken != self.tile_counts)):
            raise ValueError("it lacks the spec's symmetry")
        cover = self.covering @ (taken > 0).astype(np.int64)
        if cover.max() > 1:
            raise ValueError(f"its tiles overlap at {self._place(cover.argmax())}")
        gaps = np.flatnonzero(cover == 0) + self.piece_count - self.site_count
        if gaps.size and self.site_sizes[cover == 0].sum() > self.max_left_out:
            raise ValueError(f"it leaves {self._place(cover.argmin())} uncovered")
        return np.concatenate([np.flatnonzero(taken), gaps])

    @cached_property
    def _owners(self) -> sparse.csr_array:
        return ones_where(self.members.T)

    def _place(self, site: np.intp) -> str:
        row, column = np.argwhere(self.site_of_cell == site)[0]
        return f"row {row}, column {column}"


def incidence(rows: IntArray, columns: IntArray, shape: tuple[int, int]) -> sparse.csr_array:
    """A matrix with a one at each (row, column), however often that is listed."""
    return ones_where(sparse.coo_array((np.ones(len(rows), dtype=np.int32), (rows, columns)), shape=shape))


def ones_where(matrix: sparse.sparray) -> sparse.csr_array:
    """A matrix with sorted 32-bit indices, and ones where `matrix` has entries."""
    matrix = sparse.csr_array(matrix)
    matrix.sum_duplicates()
    parts = np.ones(matrix.nnz, np.int64), matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return sparse.csr_array(parts, shape=matrix.shape)


def block_numbers(placements: Placements, symmetry: Symmetry = "none") -> tuple[IntArray, IntArray]:
    """The block of each row and of each column: a new one starts wherever a tile's outline runs between two.

    A block that no tile can cover may lie partly outside the aperture. The blocks have the given symmetry.
    """
    aperture = placements.aperture
    if lattice_of(aperture).is_staggered or (
        symmetry == "quarter-turn" and aperture.rows != aperture.columns
    ):
        return np.arange(aperture.rows), np.arange(aperture.columns)
    cuts = []
    for axis, corners in enumerate((placements.row, placements.column)):
        cut = np.zeros(aperture.mask.shape[axis] + 1, dtype=bool)
        for index, shape in enumerate(placements.shapes):
            edges = np.flatnonzero(np.diff(np.pad(shape.mask, 1), axis=axis).any(axis=1 - axis))
            cut[np.unique(corners[placements.shape_index == index])[:, None] + edges] = True
            if cut.all():
                break
        cuts.append(
            cut | cut[::-1] if symmetry == "half-turn" or axis in panel_axes(aperture, symmetry) else cut
        )
    if symmetry == "quarter-turn":
        cuts = [cuts[0] | cuts[1]] * 2
    rows, columns = (np.concatenate([[0], np.cumsum(cut[1:-1])]) for cut in cuts)
    return rows, columns


def _number_sites(placements: Placements, symmetry: Symmetry, maps: list[IntArray]) -> IntArray:
    mask = placements.aperture.mask
    rows, columns = block_numbers(placements, symmetry)
    blocks = lowest = rows[:, None] * (columns[-1] + 1) + columns
    for image in maps:
        lowest = np.minimum(lowest, blocks.take(image))
    sites = np.full(mask.shape, -1, dtype=np.int32)
    sites[mask] = np.unique(lowest[mask], return_inverse=True)[1]
    return sites


def _orbits(placements: Placements, maps: list[IntArray]) -> sparse.csr_array:
    """Each set of placements that are images of one another, where the family has them all."""
    own = np.arange(len(placements))
    groups = np.column_stack([own, *(map(Finder(placements).images, maps) if maps else ())])
    groups = groups[groups.min(axis=1) == own]
    pieces = np.repeat(np.arange(len(groups)), groups.shape[1])
    return incidence(pieces, groups.ravel(), (len(groups), len(placements)))


def _touching(aperture: Aperture, site_of_cell: IntArray) -> sparse.csr_array:
    first, second = map(site_of_cell.take, lattice_of(aperture).links(aperture.mask))
    count = int(site_of_cell.max()) + 1
    pairs = incidence(first[first != second], second[first != second], (count, count))
    return ones_where(pairs + pairs.T)
