"""Whether a family can cover an aperture under the spec's rules, and how nearly if it cannot."""

from dataclasses import replace

import numpy as np

from tilebeam._covers.alignment import off_lattice, on_best_lattice
from tilebeam._covers.family import TileFamily
from tilebeam._covers.obstacles import Kit, Shortfall
from tilebeam._covers.space import TilingSpace
from tilebeam._covers.start import CoverSearch
from tilebeam._covers.vetting import (
    fault,
    stands_anywhere,
    vetted_cover,
    vetted_number,
    vetted_obstacle,
    vetted_placements,
)
from tilebeam._geometry.aperture import Aperture
from tilebeam._geometry.placements import Placements, block_side, fitting, lattice_step
from tilebeam._geometry.symmetry import across_axes, required_maps

# Positions off the block lattice are tried if they hold at most this many elements in all.
MAX_OFF_LATTICE_ELEMENTS = 1_000_000


class Survey:
    """`best` is the best cover that was found, and `shortfall` what is proved of all covers.

    `on_lattice` says that `best` is a partial cover on one lattice of blocks, though tiles could stand off it.
    Unless `thorough`, little time goes into a cover that cannot be exact.
    """

    best: CoverSearch

    def __init__(self, aperture: Aperture, family: TileFamily, kit: Kit, *, thorough: bool) -> None:
        self._aperture, self._family, self._kit, self._thorough = aperture, family, kit, thorough
        required_maps(aperture, kit.symmetry)
        self._obstacle = vetted_obstacle(family, aperture)
        self.shortfall = Shortfall(int(bool(self._obstacle)), self._obstacle)
        self._side = block_side(kit.shapes) if stands_anywhere(family) else 1
        if stands_anywhere(family):
            self.shortfall = Kit(kit.shapes).shortfall(self.shortfall, aperture.mask)
        self._rules_to_blame = not self.shortfall.elements
        if stands_anywhere(family) and (kit.caps or kit.symmetry != "none"):
            self.shortfall = kit.shortfall(self.shortfall, aperture.mask)

        # If the outline too is made of blocks, any cover can slide onto their lattice, unless it is mirrored.
        lattice_will_do = kit.symmetry == "none" and lattice_step(aperture.mask, kit.shapes) == self._side
        if self._side == 1 or lattice_will_do:
            self._seek_exact_cover()
            self.best.lessen_left_out(thorough=thorough)
            self.shortfall = self.best.shortfall
            self.on_lattice = self._side > 1 and self.best.left_out > 0
            return
        self.on_lattice = False
        if not self.shortfall.elements:
            self._seek_exact_cover()
            if not self.best.left_out:
                return
            # Those placements hold every exact cover, but not every partial one.
            self.shortfall = replace(self.best.shortfall, elements=min(self.best.shortfall.elements, 1))
            self.shortfall = kit.shortfall(self.shortfall, aperture.mask)
        self._search_blocks()

    @property
    def reason(self) -> str:
        """Why there is no exact cover, and what to do; empty unless that is proved."""
        if self._obstacle or not self.shortfall.elements:
            return self._obstacle
        kit, why = self._kit, self.shortfall.reason
        rules = [f'tiles.symmetry = "{kit.symmetry}"'] * (kit.symmetry != "none")
        rules += ["tiles.cross_axes = false"] * (not kit.cross_axes) + ["tiles.max_count"] * bool(kit.caps)
        if rules and self._rules_to_blame:
            fix = "relax that, or change the outline or the tiles"
            return f"the aperture cannot be tiled with {' and '.join(rules)}: {why}; {fix}"
        if lattice_step(self._aperture.mask, kit.shapes) < self._side:
            return (
                f"the aperture cannot be tiled: {why}; draw it in blocks with aperture.block = {self._side}"
            )
        return f"the aperture cannot be tiled: {why}; change the outline or the tiles"

    def least_tiles(self) -> int:
        """A bound from theorems alone on the tiles of a cover that leaves out no more elements than `best`."""
        aperture, family, best = self._aperture, self._family, self.best
        least = self._kit.least_tiles(aperture.mask, aperture.element_count - best.left_out)
        claimed = (
            None if best.left_out else vetted_number(family, "fewest_tiles", family.fewest_tiles(aperture))
        )
        if claimed and claimed > best.tiles:
            raise fault(
                family, f"gave {claimed} from `fewest_tiles`, but there is a tiling with {best.tiles}"
            )
        return max(least, claimed or 0)

    def _seek_exact_cover(self) -> None:
        self.best = self._search(vetted_placements(self._family, self._aperture))
        self.best.seek_exact_cover(self._kit.symmetry)

    def _search_blocks(self) -> None:
        """Keep to one lattice, on which local moves are fast, unless leaving it covers more."""
        aperture, shapes = self._aperture, self._kit.shapes
        self.best = self._search(on_best_lattice(aperture, self._kit))
        self.best.lessen_left_out(thorough=self._thorough)
        self.on_lattice = self.best.left_out > 0
        placed = sum(int(fitting(aperture.mask, shape).sum()) * shape.size for shape in shapes)
        if self.best.left_out == self.shortfall.elements or placed > MAX_OFF_LATTICE_ELEMENTS:
            return
        free = self._search(off_lattice(aperture, shapes))
        if free.shortfall.elements < self.best.left_out:
            free.lessen_left_out(thorough=self._thorough)
        self.shortfall = free.shortfall
        if free.left_out < self.best.left_out:
            self.best, self.on_lattice = free, False

    def _search(self, placements: Placements) -> CoverSearch:
        """The greedy covers and the family's own, with what counting proves of these placements."""
        aperture, kit = self._aperture, self._kit
        if not kit.cross_axes:
            placements = placements.take(~across_axes(placements, kit.symmetry))
        space = TilingSpace.build(placements, kit.symmetry, kit.caps, aperture.element_count)
        # Every site has its gap piece.
        reach = aperture.mask & (np.diff(space.covering.indptr) > 1)[space.site_of_cell]
        known = kit.shortfall(self.shortfall, aperture.mask, reach)
        cover = vetted_cover(self._family, placements) if len(placements) else None
        if cover is not None:
            missed = aperture.element_count - int(placements.sizes[cover].sum())
            known = known.also(missed, f"the family's best cover leaves out {missed} elements")
        search = CoverSearch(space, known)
        if kit.symmetry == "none":
            search.offer(cover)
        if search.left_out < known.elements:
            raise fault(self._family, "ruled out, by `obstacle` or `cover`, a cover that exists")
        return search
