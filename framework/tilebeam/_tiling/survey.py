"""Whether a family can cover an aperture under the spec's rules, and how nearly if it cannot."""

from dataclasses import replace

import numpy as np

from tilebeam._aperture import Aperture
from tilebeam._tiling.family import TileFamily
from tilebeam._tiling.lattice import off_lattice, on_best_lattice
from tilebeam._tiling.obstacles import Shortfall, least_tiles, shortfall
from tilebeam._tiling.placements import Placements, block_side, fitting, within_reach
from tilebeam._tiling.space import Symmetry, TilingSpace, refuse_asymmetry
from tilebeam._tiling.start import CoverSearch
from tilebeam._tiling.vetting import (
    fault,
    stands_anywhere,
    vetted_cover,
    vetted_number,
    vetted_obstacle,
    vetted_placements,
    vetted_shapes,
)

# Positions off the block lattice are tried if they hold at most this many elements in all.
MAX_OFF_LATTICE_ELEMENTS = 1_000_000


class Survey:
    """`best` is the best cover that was found, and `shortfall` what is proved of all covers.

    `on_lattice` says that `best` is among the placements of one block lattice, though others exist. Unless
    `thorough`, little time goes into a cover that cannot be exact.
    """

    def __init__(
        self,
        aperture: Aperture,
        family: TileFamily,
        symmetry: Symmetry,
        caps: dict[str, int],
        *,
        thorough: bool,
    ) -> None:
        self._aperture, self._family, self._symmetry, self._caps = aperture, family, symmetry, caps
        self._shapes, self._thorough = vetted_shapes(family), thorough
        refuse_asymmetry(aperture.mask, symmetry)
        self._obstacle = vetted_obstacle(family, aperture)
        self.shortfall = Shortfall(int(bool(self._obstacle)), self._obstacle)
        self.on_lattice = False
        free = stands_anywhere(family)
        if free:
            reach = within_reach(aperture.mask, self._shapes)
            self.shortfall = shortfall(self.shortfall, aperture.mask, reach, self._shapes, {})
        self._whatever_the_rules = self.shortfall.elements > 0
        if free and caps:
            self.shortfall = shortfall(self.shortfall, aperture.mask, reach, self._shapes, caps)
        in_blocks = free and block_side(self._shapes) > 1
        if in_blocks and self.shortfall.elements:
            self._search_blocks()
            return
        self.best = best = self._search(vetted_placements(family, aperture), self.shortfall)
        best.seek_exact_cover()
        if in_blocks and symmetry != "none" and best.left_out and best.shortfall.elements:
            # These placements hold every exact cover, but a symmetric partial one may lie between them.
            self.shortfall = replace(best.shortfall, elements=1)
            self._search_blocks()
            return
        best.lessen_left_out(thorough=thorough)
        self.shortfall, self.on_lattice = best.shortfall, in_blocks and best.left_out > 0
        if in_blocks and symmetry != "none":
            self.shortfall = replace(best.shortfall, elements=min(best.shortfall.elements, 1))

    @property
    def reason(self) -> str:
        """Why there is no exact cover, and what to do; empty unless that is proved."""
        if self._obstacle or not self.shortfall.elements:
            return self._obstacle
        symmetric, capped = self._symmetry != "none", bool(self._caps)
        rules = [f'tiles.symmetry = "{self._symmetry}"'] * symmetric + ["tiles.max_count"] * capped
        if rules and not self._whatever_the_rules:
            return (
                f"the aperture cannot be tiled with {' and '.join(rules)}: {self.shortfall.reason}; "
                "relax that, or change the outline or the tiles"
            )
        return f"the aperture cannot be tiled: {self.shortfall.reason}; change the outline or the tiles"

    def least_tiles(self) -> int:
        """A bound from theorems alone on the tiles of a cover that leaves out as many elements as `best`."""
        aperture, family, best = self._aperture, self._family, self.best
        least = least_tiles(aperture.mask, self._shapes, self._caps, aperture.element_count - best.left_out)
        claimed = (
            None if best.left_out else vetted_number(family, "fewest_tiles", family.fewest_tiles(aperture))
        )
        if claimed and claimed > best.tiles:
            raise fault(
                family, f"gave {claimed} from `fewest_tiles`, but there is a tiling with {best.tiles}"
            )
        return max(least, claimed or 0)

    def _search_blocks(self) -> None:
        """Keep to one lattice, on which local moves are fast, unless leaving it covers more."""
        aperture, shapes = self._aperture, self._shapes
        self.best = self._search(on_best_lattice(aperture, shapes, self._symmetry), self.shortfall)
        self.best.lessen_left_out(thorough=self._thorough)
        self.on_lattice = True
        placed = sum(int(fitting(aperture.mask, shape).sum()) * shape.size for shape in shapes)
        if self.best.left_out == self.shortfall.elements or placed > MAX_OFF_LATTICE_ELEMENTS:
            return
        free = self._search(off_lattice(aperture, shapes), self.shortfall)
        if free.shortfall.elements < self.best.left_out:
            free.lessen_left_out(thorough=self._thorough)
        self.shortfall = free.shortfall
        if free.left_out < self.best.left_out:
            self.best, self.on_lattice = free, False

    def _search(self, placements: Placements, known: Shortfall) -> CoverSearch:
        """The greedy covers and the family's own, with what counting proves of these placements."""
        aperture, symmetry = self._aperture, self._symmetry
        space = TilingSpace.build(placements, symmetry, self._caps, aperture.element_count)
        # Every site has its gap piece.
        reach = aperture.mask & (np.diff(space.covering.indptr) > 1)[space.site_of_cell]
        known = shortfall(known, aperture.mask, reach, self._shapes, self._caps)
        cover = vetted_cover(self._family, placements) if len(placements) else None
        if cover is not None:
            missed = aperture.element_count - int(placements.sizes[cover].sum())
            known = known.also(missed, f"the family's best cover leaves out {missed} elements")
        search = CoverSearch(space, known)
        if cover is not None and symmetry == "none":
            search.offer(cover)
        if search.left_out < known.elements:
            raise fault(self._family, "ruled out, by `obstacle` or `cover`, a cover that exists")
        return search
