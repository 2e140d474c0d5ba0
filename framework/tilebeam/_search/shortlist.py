"""The best tilings of a search, from which the reference evaluator picks the design."""

import bisect
import math
from collections.abc import Mapping

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._base.pace import is_late
from tilebeam._geometry.aperture import Beam
from tilebeam._pattern.verdict import Verdict
from tilebeam._search.problem import Problem, Rank, decibels_per_unit, excesses, sidelobe_figure_db

_LENGTH = 32
# How much better than its estimate a tiling's sidelobes may prove to be.
ESTIMATE_ERROR_DB = 0.4
# A margin, in any requirement's unit, that a scan's fine samples are not expected to use up.
_ROOM = 0.5
# A beam that is worse than the search's own by this much is worth another search.
_NOTABLE_DB = 0.1
# The final choice judges this many element patterns over all beams, but always a few tilings.
_PATTERN_BUDGET, _FEWEST_JUDGED = 32, 3
# A search presses against its limits, so its best tilings may all pass by estimate alone. Against that, the
# best that clears a limit by each of these margins is held in reserve.
_RESERVE_MARGINS_DB = (0.01, 0.03, 0.1, ESTIMATE_ERROR_DB)


class Shortlist:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._entries: list[tuple[Rank, bytes]] = []
        self._reserves: dict[tuple[str, float], tuple[Rank, bytes]] = {}
        self._judged: dict[tuple[bytes, bool], dict[str, float | None]] = {}
        self._surveyed: dict[bytes, Verdict] = {}
        conditions = problem.operation.conditions(fine=False)
        self._patterns = sum(len(condition.radiators.patterns) for condition in conditions)
        self._is_scanned = problem.operation.is_scanned
        self._scales = {
            limit.name: decibels_per_unit(limit)
            for limit in problem.requirements.limits()
            if limit.name != "max_tiles"
        }

    def offer(self, pieces: IntArray, estimate: Rank, values: Mapping[str, float | None]) -> bool:
        """Keep a tiling if its estimate is among the best, and say whether it is the very best."""
        if not estimate[0]:
            self._hold_in_reserve(pieces, estimate, values)
        if len(self._entries) == _LENGTH and estimate >= self._entries[-1][0]:
            return False
        key = _key(pieces)
        if any(key == other for _, other in self._entries):
            return False
        place = bisect.bisect(self._entries, estimate, key=lambda entry: entry[0])
        self._entries.insert(place, (estimate, key))
        del self._entries[_LENGTH:]
        return place == 0

    def true_values(self, pieces: IntArray, *, fine: bool = False) -> dict[str, float | None]:
        """The reference evaluator's figures. Every tiling that it has seen stays in the running."""
        key = _key(pieces), fine and self._is_scanned
        if key not in self._judged:
            verdict = self._problem.judge(pieces, fine=key[1])
            self._judged[key] = verdict.values
            if key[1]:
                self._surveyed[key[0]] = verdict
        return self._judged[key]

    def missed_beams(self, pieces: IntArray) -> list[Beam]:
        """The beams of a scan at which a tiling proves to fail, or to have higher sidelobes than the search saw."""
        asked, seen, true = (
            self._problem.requirements,
            self.true_values(pieces),
            self.true_values(pieces, fine=True),
        )
        figure_db, limits = sidelobe_figure_db(asked, seen), asked.sidelobe_limits()
        keys = [
            key for key, limit in limits.items() if (true[key] or -math.inf) - limit > figure_db + _NOTABLE_DB
        ]
        before, after = excesses(asked, seen), excesses(asked, true)
        keys += [each.quantity.key for each in asked.limits() if before[each.name] <= 1e-9 < after[each.name]]
        return [beam for key in keys if (beam := self._surveyed[_key(pieces)].figures[key].beam)]

    def finest_values(self, pieces: IntArray) -> dict[str, float | None]:
        """`true_values` over a scan's fine samples if they have been judged, and else over its coarse ones."""
        return self._judged.get((_key(pieces), True)) or self.true_values(pieces)

    def true_rank(self, pieces: IntArray, *, fine: bool = False) -> Rank:
        return self._problem.rank(self.true_values(pieces, fine=fine))

    def passes(self, pieces: IntArray) -> bool:
        return not self.true_rank(pieces)[0] and not self.true_rank(pieces, fine=True)[0]

    def best(self, *, thorough: bool, final: bool) -> tuple[IntArray, Rank]:
        """The best tiling by the reference evaluator, and its rank. Unless `thorough`, only a few are judged.

        Unless the choice is `final`, or tiles are being saved, a scan's coarse samples will do.
        """
        pieces, found = self._best_listed(thorough=thorough, final=final)
        if final and found[0]:
            for _, key in sorted(set(self._reserves.values())):
                if is_late():
                    break
                if self.passes(reserve := _pieces(key)):
                    return reserve, self.true_rank(reserve, fine=True)
        return pieces, found

    def _hold_in_reserve(self, pieces: IntArray, estimate: Rank, values: Mapping[str, float | None]) -> None:
        for name, amount in excesses(self._problem.requirements, values).items():
            for margin in _RESERVE_MARGINS_DB:
                held = self._reserves.get((name, margin))
                if -amount * self._scales.get(name, 0) >= margin and (held is None or estimate < held[0]):
                    self._reserves[name, margin] = estimate, _key(pieces)

    def _best_listed(self, *, thorough: bool, final: bool) -> tuple[IntArray, Rank]:
        best = None
        for estimate, key in self._entries[
            : max(thorough * _PATTERN_BUDGET // self._patterns, _FEWEST_JUDGED)
        ]:
            if best is not None and not could_beat(estimate, best):
                break
            found = self.true_rank(_pieces(key))
            best = found if best is None else min(best, found)
        keys = dict.fromkeys(key for key, _ in self._judged) or {_key(self._problem.start): None}
        ranked = sorted(map(_pieces, keys), key=self.true_rank)
        if self._problem.objective == "lowest-sll" and (self._has_room(ranked[0]) or not final):
            return ranked[0], self.true_rank(ranked[0])
        # A scan's fine samples can fail a tiling that its coarse samples passed.
        passing = (pieces for pieces in ranked[:_FEWEST_JUDGED] if self.passes(pieces))
        pieces = next(passing, ranked[0])
        return pieces, self.true_rank(pieces, fine=True)

    def _has_room(self, pieces: IntArray) -> bool:
        """Whether a tiling passes so clearly that finer samples of a scan would hardly change the choice."""
        excess = excesses(self._problem.requirements, self.true_values(pieces))
        return all(amount < -_ROOM for name, amount in excess.items() if name != "max_tiles")


def could_beat(estimate: Rank, best: Rank) -> bool:
    """Whether a tiling with this estimate may prove as good as the best one. Tile counts are exact."""
    misses, missed, first, second = estimate
    if best[0]:
        return missed - ESTIMATE_ERROR_DB <= best[1] or misses < best[0]
    return (
        missed <= ESTIMATE_ERROR_DB
        and first - ESTIMATE_ERROR_DB <= best[2]
        and (first != best[2] or second - ESTIMATE_ERROR_DB <= best[3])
    )


def _key(pieces: IntArray) -> bytes:
    return np.sort(pieces).astype(np.int32).tobytes()


def _pieces(key: bytes) -> IntArray:
    return np.frombuffer(key, dtype=np.int32)
