"""Proving which of a stream of tilings is best, with few calls of the reference evaluator."""

import math

import numpy as np

from tilebeam._base.arrays import BoolArray, IntArray
from tilebeam._search.enumeration.enumeration_kernel import Batch
from tilebeam._search.enumeration.stream import NO_LOBE_DB, Stream
from tilebeam._search.problem import Rank
from tilebeam._search.shortlist import ESTIMATE_ERROR_DB, could_beat
from tilebeam._search.state import RunState

_TIE_DB = 1e-3
_MOST_WAITING = 100_000


class Contenders:
    """The tilings whose estimates leave them a chance, until the reference evaluator has ruled them out."""

    def __init__(self, state: RunState, stream: Stream) -> None:
        self._state, self._stream = state, stream
        self._waiting: list[Batch] = []
        self._judged: list[tuple[Rank, IntArray]] = []
        self._best: Rank | None = None
        requirements = state.problem.requirements
        allowed_db = 0.0 if requirements.has_ceilings else requirements.max_sll_db
        self._allowed_db = math.inf if allowed_db is None else allowed_db

    def add(self, batch: Batch) -> None:
        pieces, room, level_db = (np.concatenate(parts) for parts in zip(*self._waiting, batch, strict=True))
        waiting = self._best_first(Batch(pieces, room, level_db))
        # Judging a new leader keeps the bar high. The rest wait, since a later batch may rule them out for free.
        leads = int(self._has_chance(waiting.take(slice(1)), allowance_db=0.0).sum())
        self._judge(waiting.take(slice(leads)))
        self._waiting = [waiting.take(slice(leads, None))]
        if len(waiting.room) > _MOST_WAITING:
            self.settle()

    def settle(self) -> None:
        """Judge all that are waiting."""
        while self._waiting:
            self._judge(self._waiting.pop())

    def optima(self) -> list[IntArray]:
        return [pieces for rank, pieces in self._judged if self._best and self._ties(rank, self._best)]

    def _has_chance(self, batch: Batch, allowance_db: float = ESTIMATE_ERROR_DB) -> BoolArray:
        """Whether each tiling could equal the best, if it met every requirement but those on sidelobes."""
        level, tiles = batch.level_db - allowance_db, self._stream.max_tiles - batch.room
        if self._best is None or self._best[0] > 1:
            return np.ones(len(level), dtype=bool)
        misses, missed, first, second = self._best
        within = level - self._allowed_db <= missed
        if misses:
            return within
        if self._state.problem.objective == "fewest-tiles":
            return within & ((tiles < first) | ((tiles == first) & (level <= max(second, NO_LOBE_DB))))
        return within & (level <= max(first, NO_LOBE_DB))

    def _best_first(self, batch: Batch) -> Batch:
        batch = batch.take(np.flatnonzero(self._has_chance(batch)))
        if self._state.problem.objective == "fewest-tiles":
            return batch.take(np.lexsort((batch.level_db, -batch.room, batch.level_db > self._allowed_db)))
        return batch.take(np.lexsort((-batch.room, batch.level_db)))

    def _holds_up(self, pieces: IntArray, best: Rank) -> bool:
        """A cone's fine samples include its coarse ones, so they can only make a tiling worse."""
        coarse = self._state.shortlist.true_rank(pieces)
        return coarse < best or self._ties(coarse, best)

    def _ties(self, rank: Rank, other: Rank) -> bool:
        # Under "lowest-sll", a tie in sidelobes is a tie whatever the tiles.
        parts = 4 if self._state.problem.objective == "fewest-tiles" else 3
        return np.allclose(rank[:parts], other[:parts], 0, _TIE_DB)

    def _judge(self, batch: Batch) -> None:
        state = self._state
        for index, row in enumerate(batch.pieces):
            if state.stopped and self._judged:
                return
            if self._has_chance(batch.take(slice(index, index + 1)))[0]:
                pieces = self._stream.tiling(row)
                estimate = state.problem.rank(state.offer(pieces).values)
                if self._best is None or (
                    could_beat(estimate, self._best) and self._holds_up(pieces, self._best)
                ):
                    rank = state.shortlist.true_rank(pieces, fine=True)
                    self._judged.append((rank, pieces))
                    self._best = min(self._best or rank, rank)
