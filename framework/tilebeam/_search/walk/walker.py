"""A compiled random walk over a problem's tilings."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._search.evaluator.terms import Terms
from tilebeam._search.state import RunState, Score
from tilebeam._search.walk.mix import remix, swaps_of
from tilebeam._search.walk.moves import Moves
from tilebeam._search.walk.probes import Probes
from tilebeam._search.walk.stages import Products, Table, affordable_samples
from tilebeam._search.walk.walk_kernel import Plan, Tally, walk
from tilebeam._search.walk.watch import Watch

# Work is in about nanoseconds. A walk may spend this much for each candidate that it was asked for, with one beam.
_WORK_PER_CANDIDATE, _LEAST_WORK = 1500, 2e5
# A walk looks at the whole pattern often enough that no more than this share of the cost grows unseen.
_UNSEEN_SHARE = 0.01
# Beyond this many pieces that all have to be placed, a table would take longer to refill than it saves.
_MOST_TABLED_ROWS = 2500
# The penalty on the main beam's requirements adapts, so that the walk breaks them about this much of the time.
# Good tilings lie on those limits, and a walk that may cross them finds its way along them.
_STRAY_SHARE = 0.4
_FIRST_PENALTY, _LEAST_PENALTY, _MOST_PENALTY = 25.0, 5.0, 500.0
# A stretch's best tiling is scored in full if its cost is this near the lowest so far.
_PROMISING_DB = 0.1
# Up to this size, the best tiling may be one whose highest lobe has become a shoulder of the main lobe.
_FREAKISH_SIZE = 120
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
        self._swaps = swaps_of(self._moves)
        self._terms = terms = Terms(self._scorer, self._moves.changes)
        self._probes = Probes(terms, self._moves.changes)
        self._ceilings = terms.ceilings()
        self._watch = Watch(terms)
        self._table = Table(terms, self._watch, self._probes)
        wide = (self._swaps is not None and terms.rows > _MOST_TABLED_ROWS) or not self._table.is_affordable
        self._follower = Products(terms, self._watch, self._probes) if wide else self._table
        self._journal = np.empty(self._moves.space.site_count, dtype=np.int64)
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
        return self.samples <= affordable_samples(self._terms)

    @property
    def stretch(self) -> int:
        """How many candidates to a call of `walk` make its overhead small."""
        return int(30_000 + 0.15 * self.samples + 2 * self._terms.rows)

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
        self._changes = self._changes_per_look = 10.0 * len(pieces)
        self._was_due = False
        self._lowest_db: dict[float, float] = {}

    def walk(
        self, candidates: int, hot_db: float, cold_db: float, *, norm: float = 8, tile_price_db: float = 0.0
    ) -> Stretch:
        """Score about this many neighbours, while the temperature goes from `hot_db` to `cold_db`.

        `norm` is 8, 16 or 32. With `math.inf` the cost is the highest lobe itself, for which each candidate
        needs all `samples`. Each tile adds `tile_price_db` to the cost. Where moves are hard to find or to score,
        each counts for several, so that a call takes about as long for any family.
        """
        state = self._state
        if norm not in _ORDERS or (norm == math.inf and not self.can_be_exact):
            raise state.fault(f"asked for the norm {norm}; it may be 8, 16, 32 or, if can_be_exact, infinite")
        state.end_if_stopped()
        if not self.size:
            return Stretch(0, 0, 0.0)
        candidates = max(int(candidates), 1)
        each = _WORK_PER_CANDIDATE * math.sqrt(len(self._scorer.samplers)) + (
            50 * self.samples if norm == math.inf else 0
        )
        work = each * candidates + _LEAST_WORK
        plan = Plan(
            candidates, work, 0.0, 0.0, float(hot_db), float(cold_db), _ORDERS[norm], float(tile_price_db)
        )
        scored = accepted = in_full = 0
        steps_db = 0.0
        while scored < candidates and plan.work > 0 and not (scored and state.stopped):
            leg = self._leg(plan, norm)
            scored, accepted = scored + leg.scored, accepted + leg.accepted
            in_full, steps_db = in_full + leg.in_full, steps_db + leg.steps_db
            left = plan.work - leg.work - self._follower.work
            plan = plan._replace(candidates=candidates - scored, work=left, hot_db=leg.temperature_db)
        return Stretch(scored, accepted, steps_db / max(in_full, 1))

    def _leg(self, plan: Plan, norm: float) -> Tally:
        """Look at the whole pattern, and walk until the plan is done or it is time for another look."""
        state, moves, cover = self._state, self._moves, self._cover
        placed = moves.placed(cover.owner)
        beam = self._probes.bounds(self._snapshot, self._limits, self._penalty)
        if norm == math.inf:
            stages, top, changes = self._table.exact(self._leading_lobes(), placed), 1.0, math.inf
        else:
            stages = self._follower.stages(self._look(to_tops=norm > 8), placed)
            top, changes = self._watch.top, self._changes_per_look
        plan = plan._replace(changes=changes, least_work=self._follower.work)
        best_owner = cover.owner.copy()
        leg = walk(
            moves.pieces,
            self._swaps,
            cover,
            *stages,
            beam,
            self._ceilings,
            plan,
            best_owner,
            self._journal,
        )
        state.evaluations += leg.scored
        if self._swaps is not None:
            remix(self._swaps)
        self._changes = float(max(leg.changes, 1))
        self._was_due = leg.scored < plan.candidates and leg.work < plan.work
        strayed = leg.strayed / max(leg.scored, 1)
        self._penalty = min(max(self._penalty * 2 ** (strayed - _STRAY_SHARE), _LEAST_PENALTY), _MOST_PENALTY)
        tiles = self._snapshot.values["tiles"] or 0
        best_db = leg.best_db + 10 * math.log10(top) + plan.tile_price_db * tiles
        self._lowest_db[norm] = min(self._lowest_db.get(norm, math.inf), best_db)
        if leg.accepted and not self._was_due and best_db < self._lowest_db[norm] + _PROMISING_DB:
            state.offer(moves.tiling(best_owner))
        if leg.accepted:
            self._snapshot = state.offer(moves.tiling(cover.owner))
        return leg

    def _look(self, *, to_tops: bool) -> IntArray:
        """The samples to follow. What grew unseen since the last look says how soon the next is due."""
        follower = self._follower
        wanted, unseen = self._watch.look(self._snapshot, follower.count, follower.samples, to_tops=to_tops)
        if self._was_due or unseen > _UNSEEN_SHARE:
            factor = math.sqrt(_UNSEEN_SHARE / (unseen + 1e-9))
            self._changes_per_look = self._changes * min(max(factor, 0.5), 2)
        return wanted

    def _leading_lobes(self) -> IntArray:
        """Samples on which most moves can be rejected before the whole pattern is searched for its highest lobe."""
        if self.size <= _FREAKISH_SIZE:
            return np.array([], dtype=int)
        # A sample that is over the highest lobe is on a shoulder, which this cost does not count.
        return self._watch.under(self._look(to_tops=True), self.score.sidelobes_db + 0.02)
