"""What one run knows: its clock, its count of tilings, and the best of them."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._base.errors import InputError
from tilebeam._search.problem import Problem, excesses, sidelobe_figure_db
from tilebeam._search.shortlist import Shortlist

if TYPE_CHECKING:
    from tilebeam._search.evaluator.scorer import Scorer, Snapshot

# In `Score.cost`, a decibel of missed requirement outweighs this many of the objective.
_MISS_WEIGHT = 10.0


class SearchOver(BaseException):
    """Ends an optimizer that goes on scoring after `Search.stopped`. It passes through `except Exception`."""


@dataclass(frozen=True)
class Score:
    """The search evaluator's estimates for one tiling, good to about 0.1 dB, and 0.4 dB at worst.

    `sidelobes_db` is what "lowest-sll" lowers: the sidelobe level, or with masks the worst excess over them.
    `excess` says, for each requirement by name, how far past its limit the tiling is (negative where it is
    met); "max_count" is there too if the tiling has more of some shapes than the spec allows. `cost` folds
    the objective and the misses into one number to minimize.

    `tiles` counts the tiles, and `passed` says that no limit is exceeded.
    """

    tiles: int
    sidelobes_db: float
    excess: Mapping[str, float]
    cost: float

    @property
    def passed(self) -> bool:
        return all(amount <= 1e-9 for amount in self.excess.values())


class RunState:
    """Shared by a `Search`, its walkers and its enumeration. Here a tiling is an array of the space's pieces.

    Whoever scores tilings adds them to `evaluations`. `history` and `details` are as in `Outcome`, and
    `satisfied` says that "meet-requirements" has its design. An enumeration judges every beam of a scan itself.
    """

    def __init__(
        self,
        problem: Problem,
        optimizer_name: str,
        seed: int,
        time_limit_s: float | None = None,
        on_progress: Callable[[float], None] = lambda fraction: None,
        is_cancelled: Callable[[], bool] = lambda: False,
    ) -> None:
        self.problem, self.optimizer_name = problem, optimizer_name
        self.rng = np.random.default_rng(seed)
        self.shortlist = Shortlist(problem)
        self.evaluations = 0
        self.history: list[tuple[int, float]] = []
        self.details: dict[str, Any] = {}
        self.satisfied = self.is_enumerated = False
        self._time_limit_s, self._on_progress, self._is_cancelled = time_limit_s, on_progress, is_cancelled
        self._started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def time_spent(self) -> float:
        return self.seconds / self._time_limit_s if self._time_limit_s else 0.0

    @property
    def stopped(self) -> bool:
        return self.satisfied or self.time_spent >= 1 or self._is_cancelled()

    @cached_property
    def scorer(self) -> "Scorer":
        # It brings Numba with it, which most commands never need.
        from tilebeam._search.evaluator.scorer import Scorer

        scorer = Scorer(self.problem)
        if scorer.required - {*scorer.levels, "tiles"}:
            scorer.calibrate(self.problem.start, self.shortlist.true_values(self.problem.start))
        return scorer

    def take_off_clock(self, seconds: float) -> None:
        self._started += seconds

    def progress(self, fraction: float) -> None:
        self._on_progress(min(max(fraction, self.time_spent), 1.0))

    def end_if_stopped(self) -> None:
        if self.stopped and self.evaluations:
            raise SearchOver

    def fault(self, what: str) -> InputError:
        """The error for something that the optimizer did."""
        name = self.optimizer_name
        return InputError(f"the optimizer '{name}' {what}; run: tilebeam plugins check {name}")

    def pieces_of(self, tiling: IntArray) -> IntArray:
        """The pieces of a tiling that the optimizer gave as placements."""
        try:
            return self.problem.space.pieces_of(tiling)
        except ValueError as error:
            raise self.fault(f"gave an invalid tiling: {error}") from None

    def offer(self, pieces: IntArray) -> "Snapshot":
        """Sample a tiling's pattern, and keep the tiling if it is among the best."""
        problem, snapshot = self.problem, self.scorer.snapshot(pieces)
        if not self._over_caps(pieces):
            estimate = problem.rank(snapshot.values)
            if self.shortlist.offer(pieces, estimate, snapshot.values):
                self.history.append(
                    (self.evaluations, sidelobe_figure_db(problem.requirements, snapshot.values))
                )
                if problem.objective == "meet-requirements" and not estimate[0]:
                    self.satisfied = self._confirm(pieces)
        return snapshot

    def score_of(self, pieces: IntArray, values: Mapping[str, float | None]) -> Score:
        problem = self.problem
        excess = excesses(problem.requirements, values)
        if over := self._over_caps(pieces):
            excess["max_count"] = over
        _, missed, first, second = problem.rank(values)
        # The second term only parts ties: tiles at equal sidelobes, or sidelobes at equal tiles.
        cost = first + 1e-6 * second if problem.objective != "fewest-tiles" else 0.1 * first + 1e-3 * second
        tiles, sidelobes_db = int(values["tiles"] or 0), sidelobe_figure_db(problem.requirements, values)
        return Score(tiles, sidelobes_db, excess, cost + _MISS_WEIGHT * (missed + over))

    def _over_caps(self, pieces: IntArray) -> int:
        space = self.problem.space
        return int(np.maximum(space.uses[pieces].sum(axis=0) - space.caps, 0).sum()) if len(space.caps) else 0

    def _confirm(self, pieces: IntArray) -> bool:
        """Whether the reference evaluator passes a tiling. The estimates learn from its answer."""
        passed = self.shortlist.passes(pieces)
        self.scorer.calibrate(pieces, self.shortlist.true_values(pieces))
        return passed
