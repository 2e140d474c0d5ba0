"""Simulated annealing on the compiled walk. docs/method.md gives the reasons for its schedule."""

import math
from typing import ClassVar

from pydantic import Field

from tilebeam.plugin import IntArray, Optimizer, Score, Search, hookimpl

# Temperatures, as shares of the mean change in cost that a move makes.
_HOT, _COLD = 0.55, 0.12
# The smooth 8-norm finds the basin, and from this share of a cooling on the 32-norm levels the highest lobes.
# The two norms favour different basins, so every other cooling uses the 32-norm throughout.
_SHARPEN_FROM = 0.4
_FEWEST_STRETCHES = 16
# The last step's work, in samples; and the placements up to which a problem is small.
_EXACT_WORK, _MOST_EXACT_SAMPLES, _SMALL = 2e8, 20_000, 120
# On other problems it only polishes the best tiling, from this temperature.
_POLISH = 0.15
# A walk's samples miss the lobes' tops by more than this, so it cannot come any nearer to a relaxation.
_NEAR_DB = 0.06


class Anneal(Optimizer):
    """Simulated annealing by local moves, with a budget that suits the problem."""

    name: ClassVar[str] = "anneal"

    effort: float = Field(1.0, gt=0, le=10_000, description="scales the number of tilings scored")

    def run(self, search: Search) -> None:
        relaxed = None if search.objective == "fewest-tiles" else search.relax()
        if relaxed and "effort" not in self.model_fields_set and _is_settled(search, *relaxed[1:]):
            return
        annealer = _Annealer(search, self.effort)
        if relaxed:
            annealer.walker.restart(relaxed[0])
        if search.objective == "fewest-tiles":
            annealer.lessen_tiles()
        else:
            annealer.lower_sidelobes()


def _is_settled(search: Search, score: Score, relaxed_db: float) -> bool:
    """Whether a walk has nothing to gain on a tiling that was rounded from a relaxation with this figure."""
    if search.objective == "meet-requirements" and score.passed:
        return True
    others = (excess for name, excess in score.excess.items() if not name.startswith(("max_sll", "max_mask")))
    return abs(score.sidelobes_db - relaxed_db) < _NEAR_DB and max(others, default=0) <= 0


class _Annealer:
    """Several coolings in a row. Each takes longer on a larger problem, which then gets fewer of them."""

    def __init__(self, search: Search, effort: float) -> None:
        self.search, self.walker, self.effort = search, search.walker(), effort
        size = max(self.walker.size, 1)
        usual = min(25 * size**2, 4000 * size, 1.5e7)
        coolings = min(max(6e6 / usual, 1), 10)
        # More effort goes equally into more coolings and longer ones; less takes from their number first.
        self.coolings = max(round(coolings * min(effort, math.sqrt(effort))), 1)
        self.candidates = usual * coolings * effort / self.coolings
        # The more tiles there are, the colder it must be for all of them to settle.
        self.cold = _COLD * math.sqrt(min(300 / size, 2))
        self.step_db = self.walker.walk(min(math.ceil(self.candidates), 4000), 100, 100).step_db
        self.done, self.planned = 0, self.coolings

    def lower_sidelobes(self, max_tiles: int | None = None) -> None:
        tiling = self.walker.tiling if max_tiles is None else self.search.best()[0]
        ignored: list[str] = []
        for left in range(self.coolings, 0, -1):
            self.walker.restart(tiling, max_tiles=max_tiles, ignoring=ignored)
            self.cool()
            if left > 1 or self.coolings == 1:
                missed = [name for name, excess in self.search.best()[1].excess.items() if excess > 0]
                # Chasing a requirement that is out of reach can spoil the others, so the last cooling lets it go.
                ignored = missed if left == 2 else []
            tiling = self.walker.tiling
        self.polish(max_tiles)

    def lessen_tiles(self) -> None:
        """Bisect on the tile limit, then try hard for one tile fewer, and lower the sidelobes of what passes."""
        tries = min(self.coolings, 4) + 1
        self.planned = self.coolings + 2 * tries + 6
        sparsest = self._sparsest()
        failed = len(sparsest) - 1
        best = self._reach(sparsest, None, self.coolings)
        while best.passed and best.tiles > len(sparsest):
            limit = (failed + best.tiles) // 2
            last = limit == best.tiles - 1 or limit <= failed
            found = self._reach(sparsest, best.tiles - 1 if last else limit, tries if last else 1)
            if found.tiles < best.tiles:
                best = found
            elif last:
                break
            else:
                failed = limit
        self.planned = self.done + self.coolings
        self.lower_sidelobes(best.tiles if best.passed else None)

    def cool(self, *, until_passed: bool = False, tile_price_db: float = 0.0) -> None:
        """One cooling. It hurries if it would not end by the time limit."""
        search, began = self.search, self.search.time_spent
        count = max(math.ceil(self.candidates / self.walker.stretch), _FEWEST_STRETCHES)
        scale = tile_price_db or self.step_db
        share = 0.0
        while share < 1:
            following = min(max(share + 1 / count, (search.time_spent - began) / max(0.97 - began, 1e-3)), 1)
            hot, cold = (scale * _HOT * (self.cold / _HOT) ** each for each in (share, following))
            norm = 8 if share < _SHARPEN_FROM and self.done % 2 == 0 else 32
            self.walker.walk(
                math.ceil(self.candidates / count), hot, cold, norm=norm, tile_price_db=tile_price_db
            )
            share = following + 1e-9
            search.progress((self.done + share) / max(self.planned, self.done + 1))
            if until_passed and self.walker.score.passed and self._has_passed(self.walker.score.tiles):
                break
        self.done += 1

    def polish(self, max_tiles: int | None) -> None:
        """End on the highest lobe itself, where the pattern has few enough samples for that."""
        walker = self.walker
        candidates = self.effort * min(_EXACT_WORK / walker.samples, 200 * walker.size**2)
        if candidates <= 20 * walker.size or walker.samples > _MOST_EXACT_SAMPLES or not walker.can_be_exact:
            return
        # A small array's optimum may be a freak that the norms rate poorly, so there the walk starts afresh.
        coolings, hot = (8, 2 * _HOT) if walker.size <= _SMALL else (1, _POLISH)
        walker.restart(self.search.best()[0], max_tiles=max_tiles)
        for stretch in range(coolings * 12):
            temperatures = (self.step_db * hot * 0.15 ** ((stretch % 12 + each) / 12) for each in (0, 1))
            walker.walk(math.ceil(candidates / coolings / 12), *temperatures, norm=math.inf)

    def _sparsest(self) -> IntArray:
        """A tiling with as few tiles as can be found, from which a walk can start under any limit."""
        self.cool(tile_price_db=100.0)
        return min(self.search.start, self.walker.tiling, key=len)

    def _reach(self, start: IntArray, max_tiles: int | None, coolings: int) -> Score:
        """Cool under a tile limit until a tiling passes. Returns the search's best score."""
        for _ in range(coolings):
            self.walker.restart(start, max_tiles=max_tiles)
            self.cool(until_passed=True)
            if self._has_passed(max_tiles or 2**30):
                break
        return self.search.best()[1]

    def _has_passed(self, max_tiles: int) -> bool:
        best = self.search.best()[1]
        return best.passed and best.tiles <= max_tiles


@hookimpl
def tilebeam_optimizers() -> list[type[Optimizer]]:
    return [Anneal]
