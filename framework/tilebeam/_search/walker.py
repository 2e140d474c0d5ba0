"""A compiled random walk over a problem's tilings."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from tilebeam._arrays import FloatArray, IntArray
from tilebeam._search.field_kernel import gather_columns, sum_rows
from tilebeam._search.moves import Moves
from tilebeam._search.probes import Probes
from tilebeam._search.terms import Terms
from tilebeam._search.walk_kernel import Stage, walk
from tilebeam._search.watch import Watch

if TYPE_CHECKING:
    from tilebeam._search.search import Score, Search

import os

_HEAD_LOBES = int(os.environ.get("HEAD", 56))
_BODY_SAMPLES = int(os.environ.get("BODY", 512))
_STRETCH = float(os.environ.get("STRETCH", 1))
_TABLE_BYTES = 400e6
_EXACT_TABLE_BYTES = 40e6


@dataclass(frozen=True)
class Stretch:
    """What happened in one call of `Walker.walk`. `cost_db` is the final cost, and `best_db` the lowest."""

    scored: int
    accepted: int
    step_db: float
    cost_db: float
    best_db: float


class Walker:
    """A Metropolis walk by local moves, which keeps to the spec's limits on tiles. `Search.walker` gives one.

    Its cost, in decibels, is a norm of the sidelobes' power plus a penalty for missed requirements on the
    main beam. The best tilings that it meets go to the search, as if they had been passed to `Search.score`.
    """

    def __init__(self, search: "Search") -> None:
        self._search, self._scorer = search, search._scorer
        problem = search._problem
        self._moves = Moves(problem.space)
        self._terms = terms = Terms(self._scorer, self._moves.changes)
        self._probes = Probes(terms, self._moves.changes @ self._scorer.incident_powers)
        self._ceilings = terms.ceilings()
        self._column_bytes = 4 * terms.rows * terms.parts
        wanted = min(_BODY_SAMPLES * math.sqrt(len(self._scorer.views)), _TABLE_BYTES / self._column_bytes)
        self._watch = Watch(terms, _padded(min(wanted, terms.sample_count)))
        head_size = _padded(len(self._probes.samples) + _HEAD_LOBES)
        self._head = np.zeros((terms.rows, terms.parts, head_size), dtype=np.float32)
        self._head[:, :, : len(self._probes.samples)] = self._probes.table
        self._ignored: frozenset[str] = frozenset()
        self._lowest: dict[int, float] = {}
        self.restart(search.start)

    @property
    def size(self) -> int:
        """The number of placements that moves choose among: a measure of how hard the problem is."""
        return len(self._moves.kept)

    @property
    def stretch(self) -> int:
        """How many candidates to a call of `walk` make its overhead small."""
        terms = self._terms
        return int(_STRETCH * (12_000 + 0.15 * terms.sample_count + 2 * terms.rows))

    @property
    def tiling(self) -> IntArray:
        """Where the walk is now."""
        return self._search._problem.space.placements_of(self._snapshot.pieces)

    @property
    def score(self) -> "Score":
        """The estimates for `tiling`."""
        return self._search._score_of(self._snapshot)

    def restart(self, tiling: IntArray, *, max_tiles: int | None = None) -> None:
        """Go on from a tiling that keeps to the limits, which `max_tiles` may tighten."""
        search, problem = self._search, self._search._problem
        pieces = search._pieces(tiling)
        limit = min(each for each in (max_tiles, problem.requirements.max_tiles, 2**30) if each is not None)
        cover = self._moves.cover(pieces, limit, search.rng)
        if cover.room.min() < 0:
            raise search._fault("restarted its walk from a tiling that is past a limit on tiles")
        search._evaluations += 1
        self._cover, self._snapshot = cover, search._snapshot(pieces)
        self._lowest.clear()

    def walk(
        self, candidates: int, hot_db: float, cold_db: float, norm: Literal[0, 8, 16, 32] = 8
    ) -> Stretch:
        """Score about this many neighbours, while the temperature goes from `hot_db` to `cold_db`."""
        search, cover = self._search, self._cover
        if not self.size:
            return Stretch(0, 0, 0.0, 0.0, 0.0)
        placed = self._moves.placed(cover.owner)
        head_weight = np.zeros(self._head.shape[2], dtype=np.float32)
        if norm:
            columns, top = self._watch.look(self._snapshot)
            self._fill_head(columns, head_weight)
            body = _stage(self._watch.table, self._watch.weight, placed)
        else:
            top, body = (
                1.0,
                _stage(self._every_sample, np.zeros(self._terms.sample_count, np.float32), placed),
            )
        head = _stage(self._head, head_weight, placed)
        beam = self._probes.bounds(self._snapshot, self._ignored)
        best_owner = cover.owner.copy()
        scored, accepted, step_db, *costs = walk(
            self._moves.pieces, cover, head, body, beam, self._ceilings, norm, max(int(candidates), 1),
            float(hot_db), float(cold_db), best_owner,
        )  # fmt: skip
        cost_db, best_db = (cost + 10 * math.log10(top) for cost in costs)
        search._evaluations += scored
        self._lowest[norm] = min(self._lowest.get(norm, math.inf), best_db)
        if best_db < self._lowest[norm] + 0.1 and not np.array_equal(best_owner, cover.owner):
            search._snapshot(self._moves.tiling(best_owner))
        if accepted:
            self._snapshot = search._snapshot(self._moves.tiling(cover.owner))
        return Stretch(scored, accepted, step_db, cost_db, best_db)

    @cached_property
    def _every_sample(self) -> FloatArray:
        return self._terms.table(np.arange(self._terms.sample_count))

    def _fill_head(self, columns: IntArray, weight: FloatArray) -> None:
        first = len(self._probes.samples)
        columns = columns[: len(weight) - first]
        lobes = slice(first, first + len(columns))
        table, head = (each.reshape(-1, each.shape[2]) for each in (self._watch.table, self._head))
        gather_columns(table, columns, head[:, lobes])
        weight[lobes] = self._watch.weight[columns]


def _padded(count: float) -> int:
    """Loops over a multiple of 32 floats have no scalar remainder."""
    return 32 * math.ceil(count / 32)


def _stage(table: FloatArray, weight: FloatArray, placed: IntArray) -> Stage:
    terms = table.reshape(len(table), -1)
    field = np.empty(terms.shape[1], dtype=np.float32)
    sum_rows(terms, placed, field)
    return Stage(terms, field, weight, field.copy(), np.empty_like(weight))
