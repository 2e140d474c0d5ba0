"""Simulated annealing on the compiled walk. docs/method.md gives the reasons for its schedule."""

import math
from collections.abc import Collection
from contextlib import suppress
from typing import ClassVar

from pydantic import Field

from tilebeam.plugin import InputError, IntArray, Optimizer, Score, Search, hookimpl

# Temperatures, as shares of the mean change in cost that a move makes.
_HOT, _COLD = 0.55, 0.12
# Where one high lobe that moves hardly alter sets the cost at first, that change grows once the lobe is down. The
# scale follows if it grows by more than this, for each norm.
_MOST_GROWTH = {8: 4, 32: 8}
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
# Unless the effort is stated, so few tilings are enumerated, and a walk whose moves change the cost by less ends.
_FEW_TILINGS, _FLAT_DB = 300, 1e-5
# Where there is time for several coolings, some short ones come first: an eighth as long, and cooler at either end.
# The search has stalled once three have ended this near to the best, or three full ones on the very same level.
_FEWEST_SHORT, _MOST_SHORT, _SHORT, _SHORT_HOT, _SHORT_COLD = 10, 16, 1 / 8, 0.65, 0.4
_STALLED_DB, _SAME_DB = 0.02, 0.002


class Anneal(Optimizer):
    """Simulated annealing by local moves, with a budget that suits the problem."""

    name: ClassVar[str] = "anneal"

    effort: float = Field(
        1.0,
        gt=0,
        le=10_000,
        description="If stated, a fixed budget, which scales the tilings scored. Otherwise the search stops once "
        "it has settled.",
    )

    def run(self, search: Search) -> None:
        may_stop = "effort" not in self.model_fields_set
        relaxed = None if search.objective == "fewest-tiles" else search.relax()
        if relaxed and may_stop and _is_settled(search, *relaxed[1:]):
            return
        if may_stop and not relaxed and _enumerates(search):
            return
        annealer = _Annealer(search, self.effort, may_stop=may_stop)
        if relaxed:
            annealer.walker.restart(relaxed[0])
        if search.objective == "fewest-tiles":
            annealer.lessen_tiles()
        elif not may_stop or relaxed:
            annealer.lower_sidelobes()
        elif annealer.is_flat():
            return
        elif annealer.stalls():
            annealer.polish(None)
        else:
            annealer.lower_sidelobes()


def _enumerates(search: Search) -> bool:
    """Score every tiling if there are few, and say whether that was so."""
    with suppress(InputError):
        if (census := search.enumerate(_FEW_TILINGS, quickly=True)).complete:
            search.report(
                remark=f"This design is optimal: every tiling was scored, of {census.tilings} in all."
            )
        return True
    return False


def _is_settled(search: Search, score: Score, relaxed_db: float) -> bool:
    """Whether a walk has nothing to gain on a tiling that was rounded from a relaxation with this figure."""
    if search.objective == "meet-requirements" and score.passed:
        return True
    others = (excess for name, excess in score.excess.items() if _is_on_main_beam(name))
    return abs(score.sidelobes_db - relaxed_db) < _NEAR_DB and max(others, default=0) <= 0


def _agree(costs: Collection[float], within_db: float) -> bool:
    return sum(cost < min(costs) + within_db for cost in costs) >= 3


def _is_on_main_beam(requirement: str) -> bool:
    return not requirement.startswith(("max_sll", "max_mask", "max_tiles"))


class _Annealer:
    """Several coolings in a row. Each takes longer on a larger problem, which then gets fewer of them."""

    def __init__(self, search: Search, effort: float, *, may_stop: bool) -> None:
        self.search, self.walker, self.effort, self.may_stop = search, search.walker(), effort, may_stop
        size = max(self.walker.size, 1)
        usual = min(25 * size**2, 4000 * size, 1.5e7)
        self.step_db = self.walker.walk(min(math.ceil(usual * effort), 4000), 100, 100).step_db
        # The more tiles there are, the colder it must be for all of them to settle. Those that can each lie in many
        # ways interlock: they need more heat to come free, and jam by chance, so more coolings beat longer ones.
        free = min(size, 2 * self.walker.score.tiles)
        self.hot, self.cold = _HOT * (size / free) ** (1 / 6), _COLD * math.sqrt(min(300 / free, 2))
        total = min(max(6e6, usual), 10 * usual)
        usual = min(usual, 4000 * math.sqrt(size * free)) if size > 2 * free else usual
        coolings = min(total / usual, 10)
        # More effort goes equally into more coolings and longer ones; less takes from their number first.
        self.coolings = max(round(coolings * min(effort, math.sqrt(effort))), 1)
        self.candidates = total * effort / self.coolings
        self.done, self.planned, self.begun = 0.0, float(self.coolings), 0

    def is_flat(self) -> bool:
        """Whether moves cannot be found or change nothing, as with tiles of one size and weight at broadside."""
        if self.step_db >= _FLAT_DB or not self.walker.score.passed:
            return False
        self.step_db = self.walker.walk(math.ceil(self.candidates / 16), 100, 100).step_db
        return self.step_db < _FLAT_DB

    def stalls(self) -> bool:
        """Whether a longer search has nothing to gain. If it has, the short coolings stand for one of the others."""
        # A limit on the main beam makes the cost rugged: short coolings often agree there, on a poor level.
        if self.coolings < 4 or any(map(_is_on_main_beam, self.walker.score.excess)):
            return False
        self.coolings -= 1
        self.planned = self.coolings + _SHORT * _MOST_SHORT
        costs = []
        for _ in range(_MOST_SHORT):
            self.walker.restart(self.walker.tiling)
            # Or else it would often fall back into the last basin, and so agree with itself.
            self.walker.walk(10 * self.walker.size, 100, 100)
            costs.append(self.cool(short=True))
            if costs[-1] < min(costs) + _STALLED_DB:
                # Estimates cannot order tilings so near, so the reference evaluator sees them before they are outdone.
                self.search.best()
            # One tiling that is found again and again may only have a wide basin, so each level counts once.
            if len(costs) >= _FEWEST_SHORT and _agree({round(cost, 4) for cost in costs}, _STALLED_DB):
                return True
        return False

    def lower_sidelobes(self, max_tiles: int | None = None) -> None:
        tiling = self.walker.tiling if max_tiles is None else self.search.best()[0]
        ignored: list[str] = []
        costs: list[float] = []
        for left in range(self.coolings, 0, -1):
            self.walker.restart(tiling, max_tiles=max_tiles, ignoring=ignored)
            costs.append(self.cool())
            missed = []
            if (left > 1 or self.coolings == 1) and any(map(_is_on_main_beam, self.walker.score.excess)):
                missed = [name for name, excess in self.search.best()[1].excess.items() if excess > 0]
            if self.may_stop and not missed and _agree(costs, _SAME_DB):
                break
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

    def cool(self, *, short: bool = False, until_passed: bool = False, tile_price_db: float = 0.0) -> float:
        """One cooling, which gives the lowest cost that it saw. It hurries if it would not end by the time limit."""
        length, first, last = (
            (_SHORT, _SHORT_HOT * self.hot, _SHORT_COLD * self.cold) if short else (1, self.hot, self.cold)
        )
        search, began, candidates = self.search, self.search.time_spent, length * self.candidates
        count = max(
            math.ceil(candidates / self.walker.stretch),
            _FEWEST_STRETCHES // 3 if short else _FEWEST_STRETCHES,
        )
        share, lowest = 0.0, math.inf
        while share < 1:
            following = min(max(share + 1 / count, (search.time_spent - began) / max(0.97 - began, 1e-3)), 1)
            scale = tile_price_db or self.step_db
            hot, cold = (scale * first * (last / first) ** each for each in (share, following))
            norm = 8 if share < _SHARPEN_FROM and self.begun % 2 == 0 and not short else 32
            stretch = self.walker.walk(
                math.ceil(candidates / count), hot, cold, norm=norm, tile_price_db=tile_price_db
            )
            if not tile_price_db:
                self.step_db = max(self.step_db, stretch.step_db / _MOST_GROWTH[norm])
            share, score = following + 1e-9, self.walker.score
            lowest = min(lowest, score.cost)
            search.progress((self.done + length * share) / max(self.planned, self.done + length))
            if until_passed and score.passed and self._has_passed(score.tiles):
                break
        if self.may_stop and self.coolings > 2 and not until_passed and not tile_price_db:
            lowest = min(lowest, self._quench())
        self.done, self.begun = self.done + length, self.begun + (not short)
        return lowest

    def polish(self, max_tiles: int | None) -> None:
        """End on the highest lobe itself, where the pattern has few enough samples for that."""
        walker = self.walker
        candidates = self.effort * min(_EXACT_WORK / walker.samples, 200 * walker.size**2)
        if candidates <= 20 * walker.size or not self._can_polish:
            return
        # A small array's optimum may be a freak that the norms rate poorly, so there the walk starts afresh.
        coolings, hot = (8, 2 * _HOT) if walker.size <= _SMALL else (1, _POLISH)
        # On the others, most moves are rejected on the highest lobes alone, so more of them fit.
        candidates *= 1 if walker.size <= _SMALL else 3
        walker.restart(self.search.best()[0], max_tiles=max_tiles)
        for stretch in range(coolings * 12):
            temperatures = (self.step_db * hot * 0.15 ** ((stretch % 12 + each) / 12) for each in (0, 1))
            walker.walk(math.ceil(candidates / coolings / 12), *temperatures, norm=math.inf)

    def _quench(self) -> float:
        """The cost at the bottom of the present basin, by which coolings can be compared."""
        norm = math.inf if self._can_polish else 32
        self.walker.walk(8 * self.walker.size, self.step_db * self.cold / 3, 0, norm=norm)
        return self.walker.score.cost

    @property
    def _can_polish(self) -> bool:
        walker = self.walker
        return (
            walker.samples <= min(_MOST_EXACT_SAMPLES, self.effort * _EXACT_WORK / (20 * walker.size + 1))
            and walker.can_be_exact
        )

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
