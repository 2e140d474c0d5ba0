"""One run of one optimizer."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

from tilebeam._base.arrays import IntArray
from tilebeam._search.optimizer import Optimizer
from tilebeam._search.problem import Problem, Rank
from tilebeam._search.search import Search
from tilebeam._search.state import RunState, SearchOver


@dataclass(frozen=True, eq=False)
class Outcome:
    """A run's best tiling, with its rank by the reference evaluator (lower is better).

    `history` has the evaluations so far and the estimated `Score.sidelobes_db` each time the best changed.
    `cut_short` says that Ctrl-C or the time limit ended the run.
    """

    seed: int
    pieces: IntArray
    rank: Rank
    evaluations: int
    seconds: float
    history: tuple[tuple[int, float], ...]
    details: Mapping[str, Any]
    cut_short: bool


def run_search(
    problem: Problem,
    optimizer: Optimizer,
    seed: int,
    time_limit_s: float | None = None,
    on_progress: Callable[[float], None] = lambda fraction: None,
    is_cancelled: Callable[[], bool] = lambda: False,
) -> Outcome:
    """Run an optimizer. The same seed gives the same outcome, unless a time limit or a cancel cuts in."""
    from tilebeam._search.compiled import noting_compilation

    state = RunState(problem, optimizer.name, seed, time_limit_s, on_progress, is_cancelled)
    # One thread keeps sums in a fixed order, and keeps parallel runs from crowding each other. Compiling is off
    # the clock, or else the first run after installing would spend a short time limit on that alone.
    with threadpool_limits(1), noting_compilation(state.take_off_clock):
        with suppress(SearchOver):
            optimizer.run(Search(state))
        # An optimizer that paces itself ends just before its time is up.
        cut_short = (state.stopped or state.time_spent > 0.9) and not state.satisfied
        seconds = state.seconds
        if not state.evaluations and not cut_short:
            raise state.fault("scored no tiling")
        pieces, rank = state.shortlist.best(thorough=not cut_short, final=True)
    history = tuple(state.history)
    return Outcome(seed, pieces, rank, state.evaluations, seconds, history, state.details, cut_short)
