"""A compiled random walk over a problem's tilings."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._search.evaluator.field_kernel import gather_columns, sum_rows
from tilebeam._search.evaluator.terms import Terms
from tilebeam._search.state import RunState, Score
from tilebeam._search.walk.moves import Moves
from tilebeam._search.walk.probes import Probes
from tilebeam._search.walk.walk_kernel import Plan, Stage, walk
from tilebeam._search.walk.watch import Watch

# The samples that a move is tried on first, and those (for one beam) that decide it.
_HEAD_LOBES, _BODY_SAMPLES = 56, 512
_TABLE_BYTES = 400e6
# The penalty on the main beam's requirements adapts, so that the walk breaks them about this much of the time.
# Good tilings lie on those limits, and a walk that may cross them finds its way along them.
_STRAY_SHARE = 0.4
_FIRST_PENALTY, _LEAST_PENALTY, _MOST_PENALTY = 25.0, 5.0, 500.0
# A stretch's best tiling is scored in full if its cost is this near the lowest so far.
_PROMISING_DB = 0.1
_ORDERS = {8: 8, 16: 16, 32: 32, math.inf: 0}


@dataclass(frozen=True)
class Stretch:
    """What one call of `Walker.walk` did.

    `step_db` is the mean size of a change in cost. At a high temperature, it is the scale for temperatures.

    `scored` and `accepted` count its moves.
    """

    scored: int
    accepted: int
    step_db: float


class Walker:
    """A Metropolis walk by local moves, which keeps to the spec's limits on tiles. `Search.walker` gives one.

    Its cost, in decibels, is a norm of the sidelobes' power plus a penalty for missed requirements on the
    main beam. The best tilings that it meets go to the search, as if they had been passed to `Search.score`.
    """

    def __init__(self, state: RunState) -> None:
        self._state, self._scorer = state, state.scorer
        self._moves = Moves(state.problem.space)
        self._swaps = self._moves.swaps()
        self._terms = terms = Terms(self._scorer, self._moves.changes)
        self._probes = Probes(terms, self._moves.changes @ self._scorer.incident_powers)
        self._ceilings = terms.ceilings()
        affordable = _TABLE_BYTES / (4 * terms.rows * terms.parts)
        wanted = _BODY_SAMPLES * math.sqrt(len(self._scorer.samplers))
        self._watch = Watch(terms, _padded(min(wanted, affordable, terms.sample_count)))
        self._can_be_exact = terms.sample_count <= affordable
        head_size = _padded(len(self._probes.samples) + _HEAD_LOBES)
        self._head = np.zeros((terms.rows, terms.parts, head_size), dtype=np.float32)
        self._head[:, :, : len(self._probes.samples)] = self._probes.table
        self.restart(state.problem.space.placements_of(state.problem.start))

    @property
    def size(self) -> int:
        """How hard the problem is: the placements that moves choose among, but at most two for each site."""
        return min(len(self._moves.kept), 2 * self._moves.space.site_count)

    @property
    def samples(self) -> int:
        """The number of directions in the whole pattern, over all beams and frequencies."""
        return self._terms.sample_count

    @property
    def can_be_exact(self) -> bool:
        """Whether every placement's terms at all `samples` fit in memory, as the infinite norm needs."""
        return self._can_be_exact

    @property
    def stretch(self) -> int:
        """How many candidates to a call of `walk` make its overhead small."""
        return int(12_000 + 0.15 * self.samples + 2 * self._terms.rows)

    @property
    def tiling(self) -> IntArray:
        """Where the walk is now."""
        return self._state.problem.space.placements_of(self._snapshot.pieces)

    @property
    def score(self) -> Score:
        """The estimates for `tiling`."""
        return self._state.score_of(self._snapshot.pieces, self._snapshot.values)

    def restart(
        self, tiling: IntArray, *, max_tiles: int | None = None, ignoring: Iterable[str] = ()
    ) -> None:
        """Go on from a tiling that keeps to the limits, which `max_tiles` may tighten.

        The requirements on the main beam that `ignoring` names are left out of the cost.
        """
        state, requirements = self._state, self._state.problem.requirements
        pieces = state.pieces_of(tiling)
        limit = min(each for each in (max_tiles, requirements.max_tiles, 2**30) if each is not None)
        cover = self._moves.cover(pieces, limit, state.rng)
        if cover.room.min() < 0:
            raise state.fault("restarted its walk from a tiling that is past a limit on tiles")
        state.evaluations += 1
        self._cover, self._snapshot = cover, state.offer(pieces)
        names = set(ignoring)
        self._limits = {
            each.quantity.key: each.value for each in requirements.limits() if each.name not in names
        }
        self._penalty = _FIRST_PENALTY
        self._lowest_db: dict[float, float] = {}

    def walk(
        self, candidates: int, hot_db: float, cold_db: float, *, norm: float = 8, tile_price_db: float = 0.0
    ) -> Stretch:
        """Score about this many neighbours, while the temperature goes from `hot_db` to `cold_db`.

        `norm` is 8, 16 or 32. With `math.inf` the cost is the highest lobe itself, for which each candidate
        needs all `samples`. Each tile adds `tile_price_db` to the cost.
        """
        state, cover = self._state, self._cover
        if norm not in _ORDERS or (norm == math.inf and not self._can_be_exact):
            raise state.fault(f"asked for the norm {norm}; it may be 8, 16, 32 or, if can_be_exact, infinite")
        state.end_if_stopped()
        if not self.size:
            return Stretch(0, 0, 0.0)
        head, body, top = self._stages(exact=norm == math.inf)
        beam = self._probes.bounds(self._snapshot, self._limits, self._penalty)
        plan = Plan(
            max(int(candidates), 1), float(hot_db), float(cold_db), _ORDERS[norm], float(tile_price_db)
        )
        best_owner = cover.owner.copy()
        scored, accepted, step_db, strayed, best_db = walk(
            self._moves.pieces, self._swaps, cover, head, body, beam, self._ceilings, plan, best_owner
        )
        state.evaluations += scored
        self._penalty = min(max(self._penalty * 2 ** (strayed - _STRAY_SHARE), _LEAST_PENALTY), _MOST_PENALTY)
        best_db += 10 * math.log10(top) + tile_price_db * (self._snapshot.values["tiles"] or 0)
        self._lowest_db[norm] = min(self._lowest_db.get(norm, math.inf), best_db)
        if accepted and best_db < self._lowest_db[norm] + _PROMISING_DB:
            state.offer(self._moves.tiling(best_owner))
        if accepted:
            self._snapshot = state.offer(self._moves.tiling(cover.owner))
        return Stretch(scored, accepted, step_db)

    @cached_property
    def _every_sample(self) -> FloatArray:
        return self._terms.table(np.arange(self.samples))

    def _stages(self, *, exact: bool) -> tuple[Stage, Stage, float]:
        """The head and the body for the present tiling, and the level that their weights take as 1."""
        placed = self._moves.placed(self._cover.owner)
        weight = np.zeros(self._head.shape[2], dtype=np.float32)
        if exact:
            unused = np.zeros(self.samples, dtype=np.float32)
            return _stage(self._head, weight, placed), _stage(self._every_sample, unused, placed), 1.0
        columns, top = self._watch.look(self._snapshot)
        first = len(self._probes.samples)
        columns = columns[: len(weight) - first]
        lobes = slice(first, first + len(columns))
        table, head = (each.reshape(-1, each.shape[2]) for each in (self._watch.table, self._head))
        gather_columns(table, columns, head[:, lobes])
        weight[lobes] = self._watch.weight[columns]
        return _stage(self._head, weight, placed), _stage(self._watch.table, self._watch.weight, placed), top


def _padded(count: float) -> int:
    """Loops over a multiple of 32 floats have no scalar remainder."""
    return 32 * math.ceil(count / 32)


def _stage(table: FloatArray, weight: FloatArray, placed: IntArray) -> Stage:
    terms = table.reshape(len(table), -1)
    field = np.empty(terms.shape[1], dtype=np.float32)
    sum_rows(terms, placed, field)
    return Stage(terms, field, weight, field.copy(), np.empty_like(weight))
