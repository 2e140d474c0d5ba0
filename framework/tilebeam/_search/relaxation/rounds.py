"""Lowering a relaxation round by round, and branching where that is not enough."""

import heapq
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from tilebeam._base.arrays import BoolArray, FloatArray, IntArray
from tilebeam._search.relaxation.cover import Coarse, Cover
from tilebeam._search.relaxation.levels import Level
from tilebeam._search.relaxation.program import Program, Solution

_PLANES_A_ROUND = 24
# What looking at a pattern costs, in the solver's units of work.
_WORK_A_LOOK, _WORK_A_TERM = 1e6, 30
_CLOSE_DB, _PATIENCE = 0.02, 6
_EXACT = 10 ** (0.002 / 20)


@dataclass
class Budget:
    """Limits on work, which is counted alike on every machine: before branching, and then on it. And one on time."""

    work: float = math.inf
    branch_work: float = 0.0
    seconds: float = math.inf
    _started: float = field(default_factory=time.perf_counter)

    @property
    def seconds_left(self) -> float:
        return self.seconds - (time.perf_counter() - self._started)


class Relaxation:
    """The lowest that the highest of some levels can be, over the mixtures of pieces that cover every site once.

    `start` is one such mixture, but for the caps. `proved` is a level under which no tiling lies; it only ever
    rises, and nothing above `goal` is sought. `best` is the mixture with the lowest level so far, `reached`.
    """

    def __init__(
        self,
        cover: Cover,
        levels: Sequence[Level],
        start: FloatArray,
        budget: Budget,
        goal: float = 1.0,
        coarse: Coarse | None = None,
    ) -> None:
        self._levels, self._budget, self._goal = levels, budget, goal
        self._units = [float((level.reference @ start).min()) for level in levels]
        self._program = Program(
            cover, [level.reference / unit for level, unit in zip(levels, self._units, strict=True)], coarse
        )
        self.proved, self.branches = 0.0, 0
        self.best, self.reached = start, math.inf
        self._latest, self._most_work, self._looking_work = start, budget.work, 0.0
        self._cut(start, 0.0)
        if np.any(start @ cover.uses > cover.caps + 1e-6):
            self.reached = math.inf

    @property
    def work(self) -> float:
        return self._program.work + self._looking_work

    def lower(self, close_db: float = _CLOSE_DB) -> None:
        """Add planes until a mixture is this near the bound, or the bound has all but stopped rising."""
        history, close = [], 10 ** (close_db / 20)
        while self.proved < self._goal and (solution := self._solve()):
            self.proved, self._latest = max(self.proved, solution.proved), solution.shares
            history.append(solution.level)
            if len(history) > _PATIENCE and 0 < history[-1] < history[-1 - _PATIENCE] * close:
                return
            # The solver's own mixtures swing wildly, and planes nearer to the best one last longer.
            steady = solution.shares if math.isinf(self.reached) else self.best
            self._cut((steady + solution.shares) / 2, solution.level)
            if self.reached < solution.level * close:
                return

    def branch(self, kinds: IntArray) -> None:
        """Split the tilings by which of the pieces on a site they use, always where the bound is lowest.

        Pieces of one kind give their sites about the same field, so those are parted last.
        """
        cover, enough = self._program.cover, self._goal / _EXACT
        self._most_work = self.work + self._budget.branch_work
        queue = [(self.proved, 0, np.ones(len(kinds), dtype=bool), self._latest.astype(np.float32))]
        while queue[0][0] < enough and self._budget.branch_work:
            self.proved, _, allowed, shares = heapq.heappop(queue)
            sides = _split(cover, kinds, allowed, shares)
            # A whole tiling that needs no more planes is the best of all.
            if not sides and self._cut(shares.astype(float), self.proved) < self.proved * _EXACT:
                return
            for side in sides or [allowed]:
                self._program.allow(side)
                if not (solution := self._solve()):
                    return
                if solution.proved < enough:
                    self._cut(solution.shares, solution.level * _EXACT)
                proved = max(self.proved, solution.proved)
                self.branches += 1
                heapq.heappush(queue, (proved, self.branches, side, solution.shares.astype(np.float32)))
        self.proved = queue[0][0]

    def _solve(self) -> Solution | None:
        work, seconds = self._most_work - self.work, self._budget.seconds_left
        return self._program.solve(work, seconds) if work > 0 and seconds > 0 else None

    def _cut(self, shares: FloatArray, above: float) -> float:
        """Add planes at a mixture's lobes that are higher than `above`. Gives its level, or else `above`."""
        most, highest = math.ceil(_PLANES_A_ROUND / math.sqrt(len(self._levels))), 0.0
        for number, (level, unit) in enumerate(zip(self._levels, self._units, strict=True)):
            found, planes = level.planes(shares, max(above, 1e-6), most)
            self._program.add_planes(planes / unit, number)
            highest = max(highest, found, above)
            self._looking_work += _WORK_A_LOOK + _WORK_A_TERM * level.fields.weights.nnz
        if highest < self.reached:
            self.best, self.reached = shares, highest
        return highest


def _split(cover: Cover, kinds: IntArray, allowed: BoolArray, shares: FloatArray) -> list[BoolArray]:
    """The allowed pieces of two branches that hold every tiling between them; none if the shares are whole."""
    for groups in (kinds, np.arange(len(kinds))):
        used = np.flatnonzero((shares > 1e-6) & allowed)
        by_group = cover.covering[:, used] @ sparse.csr_array(
            (shares[used], (np.arange(len(used)), groups[used]))
        )
        by_group = by_group.tocoo()
        doubt = np.minimum(by_group.data, 1 - by_group.data)
        if doubt.max(initial=0) > 1e-4:
            site, group = (each[doubt.argmax()] for each in by_group.coords)
            on_site = np.zeros(len(kinds), dtype=bool)
            on_site[cover.covering[[site]].indices] = True
            return [allowed & ~(on_site & side) for side in (groups == group, groups != group)]
    return []
