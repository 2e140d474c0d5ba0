"""Finding one good cover of a set of placements: first the fewest elements left out, then the fewest tiles."""

from collections import Counter

import numpy as np

from tilebeam._arrays import IntArray
from tilebeam._tiling.obstacles import Shortfall
from tilebeam._tiling.packing import Packer
from tilebeam._tiling.patchwork import patchwork
from tilebeam._tiling.program import solve
from tilebeam._tiling.space import Symmetry, TilingSpace
from tilebeam._tiling.sweep import Sweep

_BACKTRACKING_STEPS = 60_000
# Each round of annealing: the moves for each piece, the first temperature in units of the least gain, and the
# slope down which gaps drift. Gaps must meet to make room for a tile: a steep slope gathers them at once where
# the shapes slide freely, while shapes that interlock do better on the level.
_ROUNDS = ((40, 0.25, 0.4), (150, 0.4, 0.0), (400, 0.4, 0.1), (1500, 0.4, 0.0), (3000, 0.45, 0.03))
_QUICK_ROUNDS = 2
_COLD = 0.07
# The most sites that one round may visit: about a second's worth.
_MAX_VISITS = 100_000_000
# The integer program settles so few pieces sooner than the annealer is loaded.
_FEW_PIECES = 300
# The solver's time where a cover depends on it, and where only the proof that none is better does.
_SECONDS_TO_FIND, _SECONDS_TO_PROVE = 10.0, 3.0
_SEARCHED = "a complete search shows that no arrangement of the tiles covers it"


class CoverSearch:
    """The best packing found so far in a space with uncapped gaps, and what is proved of the others."""

    def __init__(self, space: TilingSpace, known: Shortfall) -> None:
        self.space, self.shortfall = space, known
        self.least_tiles = 0
        self._rounds_done: Counter[int | None] = Counter()
        self._packer = Packer(space)
        self.packing: IntArray = np.zeros(0, dtype=np.intp)
        for order in self._greedy_orders():
            self.offer(self._packer.greedy(order))

    @property
    def left_out(self) -> int:
        return self._packer.left_out(self.packing)

    @property
    def tiles(self) -> int:
        return int(self._packer.tiles[self.packing].sum())

    def result(self) -> tuple[TilingSpace, IntArray]:
        """The space of the covers that leave out no more than the best, and the pieces of that one."""
        return self.space.leaving_out(self.left_out), self._packer.with_gaps(self.packing)

    def offer(self, pieces: IntArray | None) -> None:
        """Keep these pieces, which do not overlap, if they are within the caps and better than the best."""
        if pieces is None:
            return
        packer = self._packer
        packing = pieces[pieces < len(packer.tiles)]
        figures = packer.left_out(packing), packer.tiles[packing].sum()
        if packer.within_caps(packing) and figures < (self.left_out, self.tiles):
            self.packing = packing

    def seek_exact_cover(self, symmetry: Symmetry) -> None:
        """Find an exact cover, or prove that there is none, if either can be done in good time."""
        if not self.left_out or self.shortfall.elements:
            return
        exact = self.space.leaving_out(0)
        pieces, ended = Sweep(exact).find(_BACKTRACKING_STEPS)
        self.offer(pieces)
        if not ended and (patches := patchwork(exact.placements, symmetry)) is not None:
            self.offer(np.flatnonzero(exact.members @ np.bincount(patches, minlength=len(exact.placements))))
        if not ended:
            self._anneal(len(_ROUNDS) - 1)
        if not ended and self.left_out:
            answer = solve(exact, np.zeros(exact.piece_count, dtype=int), 0, _SECONDS_TO_FIND, cheapest=False)
            self.offer(answer.pieces)
            ended = answer.least > 0
        if ended and self.left_out:
            self.shortfall = self.shortfall.also(1, _SEARCHED)

    def lessen_left_out(self, *, thorough: bool) -> None:
        """A thorough search starts as a quick one does, so it never leaves out more."""
        few = len(self._packer.tiles) <= _FEW_PIECES
        if not few:
            self._anneal(len(_ROUNDS) if thorough else _QUICK_ROUNDS)
        if self.left_out > self.shortfall.elements and (few or thorough):
            space = self.space
            answer = solve(space, space.uses[:, -1], self.left_out - 1, _SECONDS_TO_PROVE, cheapest=True)
            self.offer(answer.pieces)
            self.shortfall = self.shortfall.also(answer.least, _SEARCHED)
        if few:
            self._anneal(len(_ROUNDS))

    def lessen_tiles(self, max_tiles: int, known_least: int) -> None:
        """Come down to `max_tiles`, or else as near as can be, and raise `least_tiles` by what is proved."""
        self.least_tiles = known_least
        goal = max(max_tiles, known_least)
        if len(self._packer.tiles) > _FEW_PIECES:
            self._anneal(len(_ROUNDS), goal)
        if self.tiles > max_tiles >= self.least_tiles:
            self._solve_for_tiles(max_tiles, _SECONDS_TO_FIND, cheapest=False)
        if self.tiles > self.least_tiles > max_tiles:
            self._solve_for_tiles(self.tiles - 1, _SECONDS_TO_PROVE, cheapest=True)

    def _solve_for_tiles(self, most: int, seconds: float, *, cheapest: bool) -> None:
        space = self.space.leaving_out(self.left_out)
        answer = solve(space, space.tile_counts, most, seconds, cheapest=cheapest)
        self.offer(answer.pieces)
        self.least_tiles = max(self.least_tiles, answer.least)

    def _greedy_orders(self) -> list[IntArray]:
        """The largest tiles first, swept from each side; then shape by shape; then site by site."""
        packer, space = self._packer, self.space
        if not len(packer.tiles):
            return []
        size = packer.elements // packer.tiles
        ranks = [*space.site_ranks(), *(-rank for rank in space.site_ranks())]
        firsts = [np.minimum.reduceat(rank[packer.sites.indices], packer.sites.indptr[:-1]) for rank in ranks]
        keys = [*((first, -size) for first in firsts), (-size,), (-size, firsts[0])]
        return [np.lexsort(key) for key in keys]

    def _anneal(self, rounds: int, max_tiles: int | None = None) -> None:
        """Leave out fewer elements, or with `max_tiles` use fewer tiles too.

        A site that an uncapped piece covers alone is never a gap. Such fillers stay out of the walk, and each
        other piece is worth what it saves on its sites.
        """
        if self.tiles <= max_tiles if max_tiles is not None else self.left_out == self.shortfall.elements:
            return
        packer = self._packer
        single = (np.diff(packer.sites.indptr) == 1) & ~packer.uses.any(axis=1)
        fillers = packer.greedy(np.flatnonzero(single)[np.argsort(packer.tiles[single], kind="stable")])
        filler = packer.owners(fillers)
        elements_saved = packer.sites @ np.where(filler < 0, packer.site_sizes, 0)
        tiles_saved = packer.sites @ np.append(packer.tiles, 0)[filler] - packer.tiles
        # One element outweighs any number of tiles.
        weight = 4 * int(packer.site_sizes.sum())
        merit = weight * elements_saved + tiles_saved
        usable = (merit > 0) & np.all(packer.uses <= packer.caps, axis=1)
        unit = np.min(elements_saved[elements_saved > 0], initial=weight)
        gain = elements_saved / unit
        if max_tiles is not None:
            gain = 3 * gain + tiles_saved
        if not np.any(gain[usable] > 0):
            return
        gain /= gain[usable & (gain > 0)].min()
        tilt = packer.sites @ np.where(filler < 0, packer.slope, 0) / unit
        done = self._rounds_done[max_tiles]
        for moves, hot, slope in _ROUNDS[done:rounds]:
            self._rounds_done[max_tiles] += 1
            if max_tiles is None:
                wanted = weight * (self.left_out - self.shortfall.elements) - weight // 2
            else:
                wanted = self.tiles - max_tiles
            if wanted <= 0:
                return
            packing = packer.anneal(
                self.packing[usable[self.packing]],
                gain + slope * tilt,
                merit,
                wanted=wanted,
                moves=int(min(moves * usable.sum(), _MAX_VISITS / (8 + packer.sites.nnz / len(usable)))),
                temperatures=(hot, _COLD),
                usable=usable,
            )
            self.offer(packer.greedy(np.concatenate([packing, fillers])))
