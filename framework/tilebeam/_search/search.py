"""What an optimizer works with."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._base.errors import InputError
from tilebeam._covers.family import Encoding
from tilebeam._geometry.placements import Placements
from tilebeam._pattern.requirements import Objective
from tilebeam._search.problem import Problem, Rank, excesses, rank, sidelobe_figure_db
from tilebeam._search.shortlist import Shortlist

if TYPE_CHECKING:
    from tilebeam._search.enumeration.census import Census
    from tilebeam._search.evaluator.scorer import Scorer, Snapshot
    from tilebeam._search.walk.walker import Walker

# In `Score.cost`, a decibel of missed requirement outweighs this many of the objective.
_MISS_WEIGHT = 10.0


class SearchOver(BaseException):
    """Ends an optimizer that goes on scoring after `Search.stopped`. It passes through `except Exception`."""


@dataclass(frozen=True)
class Score:
    """The search evaluator's estimates for one tiling, good to about 0.1 dB, and 0.3 dB at worst.

    `sidelobes_db` is what "lowest-sll" lowers: the sidelobe level, or with masks the worst excess over them.
    `excess` says, for each requirement by name, how far past its limit the tiling is (negative where it is
    met); "max_count" is there too if the tiling has more of some shapes than the spec allows. `cost` folds
    the objective and the misses into one number to minimize.
    """

    tiles: int
    sidelobes_db: float
    excess: Mapping[str, float]
    cost: float

    @property
    def passed(self) -> bool:
        return all(amount <= 1e-9 for amount in self.excess.values())


class Search:
    """One seeded run on one problem. A tiling is an array of indices into `placements`."""

    def __init__(
        self,
        problem: Problem,
        optimizer_name: str,
        seed: int,
        time_limit_s: float | None = None,
        on_progress: Callable[[float], None] = lambda fraction: None,
        is_cancelled: Callable[[], bool] = lambda: False,
    ) -> None:
        self.rng = np.random.default_rng(seed)
        self._problem, self._optimizer_name = problem, optimizer_name
        self._time_limit_s, self._on_progress, self._is_cancelled = time_limit_s, on_progress, is_cancelled
        self._started = time.perf_counter()
        self._evaluations = 0
        self._history: list[tuple[int, float]] = []
        self._details: dict[str, Any] = {}
        self._shortlist = Shortlist(problem)
        self._satisfied = False

    @property
    def placements(self) -> Placements:
        return self._problem.space.placements

    @property
    def objective(self) -> Objective:
        return self._problem.objective

    @property
    def start(self) -> IntArray:
        """A tiling within the spec's limits on tiles."""
        return self._problem.space.placements_of(self._problem.start)

    @property
    def stopped(self) -> bool:
        """Whether to end now: on Ctrl-C, at the time limit, or once "meet-requirements" has its design."""
        return self._satisfied or self.time_spent >= 1 or self._is_cancelled()

    @property
    def time_spent(self) -> float:
        """The share of the time limit that has passed; 0 if there is no limit."""
        return (time.perf_counter() - self._started) / self._time_limit_s if self._time_limit_s else 0.0

    def score(self, tiling: IntArray) -> Score:
        """Estimate a tiling's figures, and remember it if it is among the best."""
        self._end_if_stopped()
        pieces = self._pieces(tiling)
        self._evaluations += 1
        return self._score_of(pieces, self._snapshot(pieces).values)

    def best(self) -> tuple[IntArray, Score]:
        """The best tiling so far, and its score by the reference evaluator, which takes as long as many scores.

        Later estimates of the main beam's figures are corrected by what this shows.
        """
        pieces, _ = self._shortlist.best(thorough=False, final=False)
        values = self._shortlist.finest_values(pieces)
        self._scorer.calibrate(pieces, values)
        return self._problem.space.placements_of(pieces), self._score_of(pieces, values)

    def cover(self, priority: FloatArray) -> IntArray:
        """A tiling that favours the placements with a high priority: a decoder for continuous optimizers."""
        from tilebeam._covers.priorities import preferred_cover

        space = self._problem.space
        if np.shape(priority) != (len(self.placements),):
            raise self._fault(f"gave priorities of shape {np.shape(priority)}, not one for each placement")
        by_piece = space.members @ np.asarray(priority, dtype=float) / np.maximum(space.tile_counts, 1)
        return space.placements_of(preferred_cover(space, by_piece, self._problem.start))

    def encoding(self) -> Encoding:
        """The family's integer coding. Raises an `InputError` if the problem has none."""
        space, family = self._problem.space, self._problem.family
        if np.any(space.tile_counts != 1):
            lacking = "tiles.symmetry and partial covers have none"
        elif (encoding := family.encoding(self.placements)) is None:
            lacking = f"the family '{family.name}' has none for this aperture"
        else:
            return encoding
        raise InputError(
            f"the optimizer '{self._optimizer_name}' needs an integer coding, and {lacking}; use anneal"
        )

    def walker(self) -> "Walker":
        """A compiled random walk over the tilings, from `start`."""
        from tilebeam._search.walk.walker import Walker

        return Walker(self)

    def enumerate(self, max_tilings: int) -> "Census":
        """Score every tiling, on the compiled path. Raises an `InputError` at once if there are too many."""
        from tilebeam._search.enumeration.census import take_census

        return take_census(self, max_tilings)

    def progress(self, fraction: float) -> None:
        """Tell the user what share of the work is done."""
        self._on_progress(min(max(fraction, self.time_spent), 1.0))

    def report(self, **details: Any) -> None:
        """Add to what the run says of itself. The values must fit in JSON."""
        self._details.update(details)

    @cached_property
    def _scorer(self) -> "Scorer":
        from tilebeam._search.evaluator.scorer import Scorer

        scorer = Scorer(self._problem)
        if scorer.required - {*scorer.levels, "tiles"}:
            scorer.calibrate(self._problem.start, self._shortlist.true_values(self._problem.start))
        return scorer

    def _end_if_stopped(self) -> None:
        if self.stopped and self._evaluations:
            raise SearchOver

    def _pieces(self, tiling: IntArray) -> IntArray:
        try:
            return self._problem.space.pieces_of(tiling)
        except ValueError as error:
            raise self._fault(f"gave an invalid tiling: {error}") from None

    def _fault(self, what: str) -> InputError:
        name = self._optimizer_name
        return InputError(f"the optimizer '{name}' {what}; run: tilebeam plugins check {name}")

    def _rank(self, values: Mapping[str, float | None]) -> Rank:
        return rank(self._problem.requirements, self.objective, values)

    def _over_caps(self, pieces: IntArray) -> int:
        space = self._problem.space
        return int(np.maximum(space.uses[pieces].sum(axis=0) - space.caps, 0).sum()) if len(space.caps) else 0

    def _snapshot(self, pieces: IntArray) -> "Snapshot":
        """Sample a tiling's pattern, and offer it to the shortlist."""
        snapshot = self._scorer.snapshot(pieces)
        if not self._over_caps(pieces):
            estimate = self._rank(snapshot.values)
            if self._shortlist.offer(pieces, estimate, snapshot.values):
                self._history.append(
                    (self._evaluations, sidelobe_figure_db(self._problem.requirements, snapshot.values))
                )
                if self.objective == "meet-requirements" and not estimate[0]:
                    self._satisfied = self._confirm(pieces)
        return snapshot

    def _confirm(self, pieces: IntArray) -> bool:
        """Whether the reference evaluator passes a tiling. The estimates learn from its answer."""
        passed = self._shortlist.passes(pieces)
        self._scorer.calibrate(pieces, self._shortlist.true_values(pieces))
        return passed

    def _score_of(self, pieces: IntArray, values: Mapping[str, float | None]) -> Score:
        requirements = self._problem.requirements
        excess = excesses(requirements, values)
        if over := self._over_caps(pieces):
            excess["max_count"] = over
        _, missed, first, second = self._rank(values)
        # The second term only parts ties: tiles at equal sidelobes, or sidelobes at equal tiles.
        cost = first + 1e-6 * second if self.objective != "fewest-tiles" else 0.1 * first + 1e-3 * second
        tiles, sidelobes_db = int(values["tiles"] or 0), sidelobe_figure_db(requirements, values)
        return Score(tiles, sidelobes_db, excess, cost + _MISS_WEIGHT * (missed + over))
