"""Scoring every tiling, and proving which is best."""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._base.errors import InputError
from tilebeam._covers.counting import count_briefly, count_covers
from tilebeam._search.enumeration.contenders import Contenders
from tilebeam._search.enumeration.enumeration_kernel import Batch
from tilebeam._search.enumeration.stream import NO_LOBE_DB, Stream
from tilebeam._search.problem import sidelobe_figure_db
from tilebeam._search.shortlist import ESTIMATE_ERROR_DB
from tilebeam._search.state import RunState

_BIN_DB, _HIGHEST_DB = 0.05, 100.0


@dataclass(frozen=True)
class Census:
    """What `Search.enumerate` found among the tilings within the spec's limits on tiles.

    `optima` are the best tiling and its ties (within 0.001 dB) by the reference evaluator, which also gives
    `best_db` and `worst_db`, the extremes of `Score.sidelobes_db`. Its mean, variance and histogram come from
    the search evaluator, over the tilings that have a sidelobe. `complete` is false if the search was stopped.
    `over_masks` is true if these levels are the worst excess over the spec's masks, and not the sidelobe level.

    `tilings` counts them. The level has `mean_db`, `variance_db2`, and a histogram of `counts` between
    `edges_db`.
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
    over_masks: bool


def take_census(state: RunState, max_tilings: int, *, quickly: bool) -> Census:
    space = state.problem.space
    total = count_briefly(space) if quickly else count_covers(space, state.problem.family)
    if total is None or total > max_tilings:
        raise InputError(
            f"there are {_in_words(total)}, and exhaustive search is limited to {max_tilings:,} "
            "(optimizer.max_tilings); use --optimizer anneal"
        )
    state.is_enumerated = True
    stream = Stream(state, total)
    contenders, spread, complete = Contenders(state, stream), _Spread(), True
    for batch in stream.batches():
        state.evaluations += len(batch.room)
        spread.add(batch)
        contenders.add(batch)
        state.progress(spread.tilings / total)
        if state.stopped:
            complete = False
            break
    contenders.settle()

    def true_level_db(row: IntArray) -> float:
        return sidelobe_figure_db(state.problem.requirements, state.shortlist.true_values(stream.tiling(row)))

    occupied = np.flatnonzero(spread.counts)
    first, last = (occupied[0], occupied[-1] + 1) if occupied.size else (0, 0)
    count = int(spread.counts.sum())
    mean = spread.total / count if count else None
    return Census(
        spread.tilings,
        complete and not state.stopped,
        tuple(space.placements_of(pieces) for pieces in contenders.optima()),
        min(map(true_level_db, spread.extremes(+1)), default=None),
        max(map(true_level_db, spread.extremes(-1)), default=None),
        mean,
        None if mean is None else max(spread.squares / count - mean**2, 0),
        np.round(NO_LOBE_DB + _BIN_DB * np.arange(first, last + 1), 6),
        spread.counts[first:last],
        state.problem.requirements.has_ceilings,
    )


def _in_words(count: int | None) -> str:
    if count is None:
        return "more tilings than can be counted"
    rounded = f"about {Decimal(count):.1e}"
    if count >= 10**60:
        return f"{rounded} tilings"
    return f"{count} tilings" + (f" ({rounded})" if count >= 10**6 else "")


class _Spread:
    """The distribution of the sidelobe level, and a few tilings from either end of it."""

    _KEPT = 8

    def __init__(self) -> None:
        self.tilings, self.total, self.squares = 0, 0.0, 0.0
        self.counts = np.zeros(round((_HIGHEST_DB - NO_LOBE_DB) / _BIN_DB), dtype=np.int64)
        self._ends: dict[int, dict[float, IntArray]] = {+1: {}, -1: {}}

    def add(self, batch: Batch) -> None:
        self.tilings += len(batch.room)
        with_lobe = np.flatnonzero(batch.level_db > NO_LOBE_DB + 1)
        levels = batch.level_db[with_lobe]
        self.total, self.squares = self.total + float(levels.sum()), self.squares + float(levels @ levels)
        self.counts += np.histogram(levels, len(self.counts), (NO_LOBE_DB, _HIGHEST_DB))[0]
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
