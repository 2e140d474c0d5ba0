"""Finding one good cover of a set of placements: first the fewest elements left out, then the fewest tiles."""

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._covers.improving import ROUNDS, cover_more, cover_with_smallest, use_fewer
from tilebeam._covers.obstacles import Shortfall
from tilebeam._covers.packing import Packer
from tilebeam._covers.patchwork import patchwork
from tilebeam._covers.profiles import Sweep
from tilebeam._covers.program import fewer_tiles_near, solve
from tilebeam._covers.space import TilingSpace
from tilebeam._geometry.symmetry import Symmetry

_BACKTRACKING_STEPS = 60_000
_QUICK_ROUNDS = 2
# The integer program settles so few pieces sooner than the annealer is loaded.
_FEW_PIECES = 300
_MAX_WINDOWS = 60
# The solver's time where a cover depends on it, and where only the proof that none is better does.
_SECONDS_TO_FIND, _SECONDS_TO_PROVE = 10.0, 3.0
_SEARCHED = "a complete search shows that no arrangement of the tiles covers it"


class CoverSearch:
    """The best packing found so far in a space with uncapped gaps, and what is proved of the others."""

    def __init__(self, space: TilingSpace, known: Shortfall) -> None:
        self.space, self.shortfall = space, known
        self.least_tiles = 0
        self._rounds_done = 0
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
            self._anneal(_QUICK_ROUNDS)
            if self.left_out and len({shape.size for shape in exact.placements.shapes}) > 1:
                self.offer(cover_with_smallest(self._packer, ROUNDS[-2]))
            self._anneal(len(ROUNDS) - 1)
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
            self._anneal(len(ROUNDS) if thorough else _QUICK_ROUNDS)
        if self.left_out > self.shortfall.elements and (few or thorough):
            space = self.space
            answer = solve(space, space.uses[:, -1], self.left_out - 1, _SECONDS_TO_PROVE, cheapest=True)
            self.offer(answer.pieces)
            self.shortfall = self.shortfall.also(answer.least, _SEARCHED)
        if few:
            self._anneal(len(ROUNDS))

    def lessen_tiles(self, max_tiles: int, known_least: int) -> None:
        """Come down to `max_tiles`, or else as near as can be, and raise `least_tiles` by what is proved."""
        self.least_tiles = known_least
        goal = max(max_tiles, known_least)
        for effort in ROUNDS if len(self._packer.tiles) > _FEW_PIECES else ():
            if self.tiles > goal:
                self.offer(use_fewer(self._packer, self.packing, self.tiles - goal, effort))
        # A window can swap many tiles at once, as nine 2 x 2 for four 3 x 3, which the walk seldom does.
        windows = min(self.space.site_count // 20, _MAX_WINDOWS) * (len(self._packer.tiles) > _FEW_PIECES)
        for site in np.linspace(0, self.space.site_count, windows, endpoint=False, dtype=int).tolist():
            if self.tiles > max_tiles >= self.least_tiles:
                self.offer(fewer_tiles_near(*self.result(), site))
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
        """The largest tiles first, swept from each side; then shape by shape; then site by site; then the
        smallest first, but for those of one site."""
        packer, space = self._packer, self.space
        if not len(packer.tiles):
            return []
        size = packer.elements // packer.tiles
        ranks = [*space.site_ranks(), *(-rank for rank in space.site_ranks())]
        firsts = [np.minimum.reduceat(rank[packer.sites.indices], packer.sites.indptr[:-1]) for rank in ranks]
        keys = [*((first, -size) for first in firsts), (-size,), (-size, firsts[0])]
        keys.append((firsts[0], size, np.diff(packer.sites.indptr) == 1))
        return [np.lexsort(key) for key in keys]

    def _anneal(self, rounds: int) -> None:
        """Go on with the rounds that cover more, up to this many in all."""
        while self._rounds_done < rounds and (excess := self.left_out - self.shortfall.elements) > 0:
            self.offer(cover_more(self._packer, self.packing, excess, ROUNDS[self._rounds_done]))
            self._rounds_done += 1
