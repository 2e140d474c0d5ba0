"""Scoring every tiling, and proving which is best."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np

from tilebeam._arrays import BoolArray, FloatArray, IntArray
from tilebeam._errors import InputError
from tilebeam._problem import Rank, sidelobe_figure_db
from tilebeam._search.enumeration_kernel import Batch, Path, next_tilings
from tilebeam._search.moves import Moves
from tilebeam._search.moves_kernel import FREE
from tilebeam._search.shortlist import ESTIMATE_ERROR_DB, could_beat
from tilebeam._search.terms import Terms
from tilebeam._tiling.counting import count_covers

if TYPE_CHECKING:
    from tilebeam._search.search import Search

_TIE_DB = 1e-3
_BIN_DB, _LOWEST_DB, _HIGHEST_DB = 0.05, -100.0, 100.0
_MOST_WAITING = 100_000
_MOST_BYTES = 1.5e9


@dataclass(frozen=True)
class Census:
    """What `Search.enumerate` found among the tilings within the spec's limits on tiles.

    `optima` are the best tiling and its ties (within 0.001 dB) by the reference evaluator, which also gives
    `best_db` and `worst_db`, the extremes of `Score.sidelobes_db`. Its mean, variance and histogram come from
    the search evaluator, over the tilings that have a sidelobe. `complete` is false if the search was stopped.
    """

    tilings: int
    complete: bool
    optima: tuple[IntArray, ...]
    best_db: float | None
    worst_db: float | None
    mean_db: float | None
    variance_db2: float | None
    edges_db: FloatArray
    counts: IntArray


def take_census(search: "Search", max_tilings: int) -> Census:
    space = search._problem.space
    total = count_covers(space, search._problem.family)
    if total is None or total > max_tilings:
        raise InputError(
            f"there are {_in_words(total)} tilings, and exhaustive search is limited to {max_tilings:,} "
            "(optimizer.max_tilings); use --optimizer anneal"
        )
    stream = _Stream(search)
    contenders, spread, complete = _Contenders(search, stream), _Spread(), True
    for batch in stream.batches():
        search._evaluations += len(batch.room)
        spread.add(batch)
        contenders.add(batch)
        search.progress(spread.tilings / total)
        if search.stopped:
            complete = False
            break
    contenders.settle()

    def true_level_db(row: IntArray) -> float:
        return sidelobe_figure_db(
            search._problem.requirements, search._shortlist.true_values(stream.tiling(row))
        )

    occupied = np.flatnonzero(spread.counts)
    first, last = (occupied[0], occupied[-1] + 1) if occupied.size else (0, 0)
    count = int(spread.counts.sum())
    mean = spread.total / count if count else None
    return Census(
        spread.tilings,
        complete and not search.stopped,
        tuple(space.placements_of(pieces) for pieces in contenders.optima()),
        min(map(true_level_db, spread.extremes(+1)), default=None),
        max(map(true_level_db, spread.extremes(-1)), default=None),
        mean,
        None if mean is None else max(spread.squares / count - mean**2, 0),
        np.round(_LOWEST_DB + _BIN_DB * np.arange(first, last + 1), 6),
        spread.counts[first:last],
    )


def _in_words(count: int | None) -> str:
    if count is None:
        return "too many to count of the"
    return (
        f"{count:,}"
        if count < 10**6
        else f"{count} (about {Decimal(count):.1e})"
        if count < 10**60
        else f"about {Decimal(count):.1e}"
    )


class _Stream:
    """Every tiling, in batches."""

    def __init__(self, search: "Search") -> None:
        self._search, self._moves = search, Moves(search._problem.space)
        self.max_tiles = search._problem.requirements.max_tiles or 2**30

    def batches(self) -> Iterator[Batch]:
        moves, terms = self._moves, Terms(self._search._scorer, self._moves.changes)
        deepest = moves.space.site_count // int(
            np.diff(moves.pieces.site_start).min(initial=moves.space.site_count)
        )
        if 4 * (terms.rows + deepest) * terms.parts * terms.sample_count > _MOST_BYTES:
            raise InputError("this aperture has too many lobes for exhaustive search; use --optimizer anneal")
        table = terms.table(np.arange(terms.sample_count)).reshape(terms.rows, -1)
        piece, following, end = np.full((3, deepest + 1), FREE, dtype=np.int32)
        path = Path(
            piece,
            following,
            end,
            np.tile(table[-1], (deepest + 1, 1)),
            np.empty(terms.sample_count, np.float32),
        )
        cover, ceilings = moves.cover(moves.fillers, self.max_tiles, self._search.rng), terms.ceilings()
        # About a tenth of a second to a batch, so that Ctrl-C and the time limit act at once.
        size, depth = max(50_000_000 // table.shape[1], 1), 0
        while depth >= 0:
            batch = Batch(np.empty((size, deepest), np.int32), np.empty(size, np.int32), np.empty(size))
            found, depth = next_tilings(moves.pieces, cover, table, ceilings, path, depth, batch)
            yield Batch(*(part[:found] for part in batch))

    def tiling(self, row: IntArray) -> IntArray:
        """The space's pieces for a row of a batch."""
        return self._moves.tiling(self._moves.owners(row[row != FREE]))


class _Spread:
    """The distribution of the sidelobe level, and a few tilings from either end of it."""

    _KEPT = 8

    def __init__(self) -> None:
        self.tilings, self.total, self.squares = 0, 0.0, 0.0
        self.counts = np.zeros(round((_HIGHEST_DB - _LOWEST_DB) / _BIN_DB), dtype=np.int64)
        self._ends: dict[int, dict[float, IntArray]] = {+1: {}, -1: {}}

    def add(self, batch: Batch) -> None:
        self.tilings += len(batch.room)
        with_lobe = np.flatnonzero(batch.level_db > _LOWEST_DB + 1)
        levels = batch.level_db[with_lobe]
        self.total, self.squares = self.total + float(levels.sum()), self.squares + float(levels @ levels)
        self.counts += np.histogram(levels, len(self.counts), (_LOWEST_DB, _HIGHEST_DB))[0]
        for sign, kept in self._ends.items():
            # Mirror images share a level, so one of them stands for all.
            near = np.flatnonzero(
                sign * levels <= min([*kept, (sign * levels).min(initial=np.inf)]) + ESTIMATE_ERROR_DB
            )
            distinct, first = np.unique(np.round(sign * levels[near], 3), return_index=True)
            kept |= zip(distinct.tolist(), batch.pieces[with_lobe[near[first]]], strict=True)
            self._ends[sign] = {level: kept[level] for level in sorted(kept)[: self._KEPT]}

    def extremes(self, sign: int) -> list[IntArray]:
        return list(self._ends[sign].values())


class _Contenders:
    """The tilings whose estimates leave them a chance, until the reference evaluator has ruled them out."""

    def __init__(self, search: "Search", stream: _Stream) -> None:
        self._search, self._stream = search, stream
        self._waiting: Batch | None = None
        self._judged: list[tuple[Rank, IntArray]] = []
        self._best: Rank | None = None
        requirements = search._problem.requirements
        allowed_db = 0.0 if requirements.masks else requirements.max_sll_db
        self._allowed_db = math.inf if allowed_db is None else allowed_db

    def add(self, batch: Batch) -> None:
        parts = zip(self._waiting, batch, strict=True) if self._waiting else zip(batch)
        waiting = Batch(*(np.concatenate(each) for each in parts))
        self._waiting = self._best_first(waiting, self._has_chance(waiting))
        # One verdict a batch keeps the bar high. The rest wait, since a later batch may rule them out for free.
        self._judge(
            1 if len(self._waiting.room) < _MOST_WAITING else _MOST_WAITING,
            leaders_only=len(self._waiting.room) < _MOST_WAITING,
        )

    def settle(self) -> None:
        self._judge(2 * _MOST_WAITING + 2**30, leaders_only=False)

    def optima(self) -> list[IntArray]:
        best = self._best
        if best is None:
            return []
        # Under "lowest-sll", a tie in sidelobes is a tie whatever the tiles.
        parts = 4 if self._search.objective == "fewest-tiles" else 3
        return [
            pieces for rank, pieces in self._judged if np.allclose(rank[:parts], best[:parts], 0, _TIE_DB)
        ]

    def _has_chance(self, batch: Batch, allowance_db: float = ESTIMATE_ERROR_DB) -> BoolArray:
        level, tiles = batch.level_db - allowance_db, self._stream.max_tiles - batch.room
        if self._best is None or self._best[0] > 1:
            return np.ones(len(level), dtype=bool)
        misses, missed, first, second = self._best
        within = level - self._allowed_db <= missed
        if misses:
            return within
        if self._search.objective == "fewest-tiles":
            return within & ((tiles < first) | ((tiles == first) & (level <= second)))
        return within & (level <= max(first, _LOWEST_DB))

    def _best_first(self, batch: Batch, keep: BoolArray) -> Batch:
        level, room = batch.level_db[keep], batch.room[keep]
        keys = (
            (level, -room, level > self._allowed_db)
            if self._search.objective == "fewest-tiles"
            else (-room, level)
        )
        order = np.flatnonzero(keep)[np.lexsort(keys)]
        return Batch(*(part[order] for part in batch))

    def _judge(self, most: int, *, leaders_only: bool) -> None:
        search, waiting, done = self._search, self._waiting, 0
        if waiting is None:
            return
        while done < min(most, len(waiting.room)) and not (search.stopped and self._judged):
            one = Batch(*(part[done : done + 1] for part in waiting))
            if leaders_only and not self._has_chance(one, 0.0)[0]:
                break
            done += 1
            if self._has_chance(one)[0]:
                pieces = self._stream.tiling(one.pieces[0])
                estimate = search._rank(search._snapshot(pieces).values)
                if self._best is None or could_beat(estimate, self._best):
                    rank = search._shortlist.true_rank(pieces, fine=True)
                    self._judged.append((rank, pieces))
                    self._best = min(self._best or rank, rank)
        self._waiting = Batch(*(part[done:] for part in waiting))
