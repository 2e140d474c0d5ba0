"""What an optimizer works with."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._base.errors import InputError
from tilebeam._covers.family import Encoding
from tilebeam._geometry.placements import Placements
from tilebeam._pattern.requirements import Objective
from tilebeam._search.state import RunState, Score

# These bring Numba with them, which most commands never need.
if TYPE_CHECKING:
    from tilebeam._search.enumeration.census import Census
    from tilebeam._search.walk.walker import Walker


class Search:
    """One seeded run on one problem. A tiling is an array of indices into `placements`.

    Those are all the tiles that may be used. `objective` is the spec's, and `rng` is the source of every random
    number and of any library's seed. `score` refuses an invalid tiling, and ends the run once the search has
    stopped.
    """

    def __init__(self, state: RunState) -> None:
        self._state, self._problem = state, state.problem
        self.rng = state.rng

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
        return self._state.stopped

    @property
    def time_spent(self) -> float:
        """The share of the time limit that has passed; 0 if there is no limit."""
        return self._state.time_spent

    def score(self, tiling: IntArray) -> Score:
        """Estimate a tiling's figures, and remember it if it is among the best."""
        state = self._state
        state.end_if_stopped()
        pieces = state.pieces_of(tiling)
        state.evaluations += 1
        return state.score_of(pieces, state.offer(pieces).values)

    def best(self) -> tuple[IntArray, Score]:
        """The best tiling so far, and its score by the reference evaluator, which takes as long as many scores.

        Later estimates of the main beam's figures are corrected by what this shows.
        """
        state = self._state
        pieces, _ = state.shortlist.best(thorough=False, final=False)
        values = state.shortlist.finest_values(pieces)
        state.scorer.calibrate(pieces, values)
        return self._problem.space.placements_of(pieces), state.score_of(pieces, values)

    def cover(self, priority: FloatArray) -> IntArray:
        """A tiling that favours the placements with a high priority: a decoder for continuous optimizers."""
        from tilebeam._covers.priorities import preferred_cover

        space = self._problem.space
        if np.shape(priority) != (len(self.placements),):
            raise self._state.fault(
                f"gave priorities of shape {np.shape(priority)}, not one for each placement"
            )
        by_piece = space.members @ np.asarray(priority, dtype=float) / np.maximum(space.tile_counts, 1)
        return space.placements_of(preferred_cover(space, by_piece, self._problem.start))

    def relax(self) -> tuple[IntArray, Score, float] | None:
        """For a large array: its relaxation rounded to a tiling, that tiling's score by the reference evaluator,
        and the `sidelobes_db` of the relaxation itself. None where a relaxation cannot help.
        """
        from tilebeam._search.relaxation.rounding import relaxed_tiling

        state = self._state
        if not (found := relaxed_tiling(state)):
            return None
        score = state.score_of(found[0], state.shortlist.true_values(found[0]))
        state.evaluations += 1
        state.history.append((state.evaluations, score.sidelobes_db))
        return self._problem.space.placements_of(found[0]), score, found[1]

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
            f"the optimizer '{self._state.optimizer_name}' needs an integer coding, and {lacking}; use anneal"
        )

    def walker(self) -> "Walker":
        """A compiled random walk over the tilings, from `start`."""
        from tilebeam._search.walk.walker import Walker

        return Walker(self._state)

    def enumerate(self, max_tilings: int, *, quickly: bool = False) -> "Census":
        """Score every tiling, on the compiled path. Raises an `InputError` at once if there are too many.

        With `quickly` it does so too if they would take more than a moment to count.
        """
        from tilebeam._search.enumeration.census import take_census

        return take_census(self._state, max_tilings, quickly=quickly)

    def progress(self, fraction: float) -> None:
        """Tell the user what share of the work is done."""
        self._state.progress(fraction)

    def report(self, **details: Any) -> None:
        """Add to what the run says of itself. The values must fit in JSON."""
        self._state.details.update(details)
