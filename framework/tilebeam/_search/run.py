"""One run of one optimizer."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any

from threadpoolctl import threadpool_limits

from tilebeam._base.arrays import IntArray
from tilebeam._base.pace import is_late
from tilebeam._pattern.model import fitted_model
from tilebeam._search.margins import Forecast, with_margins
from tilebeam._search.optimizer import Optimizer
from tilebeam._search.problem import Problem, Rank
from tilebeam._search.search import Search
from tilebeam._search.state import RunState, SearchOver

# The shares of the time limit, and of the progress, at which the passes over a scan begin and end.
_PASSES = (0.0, 0.6, 0.85, 1.0)
# The same for the passes that seek a yield, and the most of a time limit that one Monte Carlo may take.
_YIELD_PASSES, _FORECAST_SHARE = (0.0, 0.55, 0.85, 0.95, 1.0), 0.08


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
    run = _run_for_yield if problem.requirements.min_yield else _run_over_scan
    return run(problem, optimizer, seed, time_limit_s, on_progress, is_cancelled)


def _run_for_yield(
    problem: Problem,
    optimizer: Optimizer,
    seed: int,
    time_limit_s: float | None,
    on_progress: Callable[[float], None],
    is_cancelled: Callable[[], bool],
) -> Outcome:
    """Search within margins. They are first those that the start needs, and then those of the last tiling found."""
    spent_s, limit_s = 0.0, time_limit_s or math.inf

    def forecast(pieces: IntArray) -> Forecast:
        nonlocal spent_s
        assert problem.errors
        started, model = time.perf_counter(), fitted_model(*problem.excited(pieces))

        def must_end() -> bool:
            return is_cancelled() or is_late() or time.perf_counter() - started > _FORECAST_SHARE * limit_s

        with threadpool_limits(1):
            found = Forecast.of(model, problem.operation, problem.requirements, problem.errors, must_end)
        spent_s += time.perf_counter() - started
        return found

    passes: list[Outcome] = []
    within, failures = replace(problem, requirements=forecast(problem.start).tightened(is_typical=False)), 0
    for number, (begun, ended) in enumerate(pairwise(_YIELD_PASSES)):
        outcome = _run_over_scan(
            within,
            optimizer,
            seed + (number << 72),
            time_limit_s and max((ended - _FORECAST_SHARE) * limit_s - spent_s, 1e-3),
            lambda fraction, begun=begun, ended=ended: on_progress(begun + fraction * (ended - begun)),  # type: ignore[misc]
            is_cancelled,
        )
        spent_s += outcome.seconds
        found, failures = forecast(outcome.pieces), failures + bool(outcome.rank[0])
        own = problem.rank(found.values)
        details = with_margins(outcome.details, problem.requirements, within.requirements)
        passes.append(replace(outcome, rank=found.rank(own), details=details))
        is_over = is_cancelled() or is_late() or spent_s > (1 - 2 * _FORECAST_SHARE) * limit_s
        is_met = not (found.shortfall or own[0])
        may_gain = not number and found.is_overcautious and problem.objective != "meet-requirements"
        if (
            is_over
            or (is_met and not may_gain)
            or failures == 2
            or within.requirements is problem.requirements
        ):
            break
        # Margins that are out of reach can cost a requirement itself, so the search then goes without them.
        within = replace(
            problem, requirements=problem.requirements if own[0] else found.tightened(), start=outcome.pieces
        )
    on_progress(1.0)
    return replace(_best_of(passes), seconds=spent_s)


def _run_over_scan(
    problem: Problem,
    optimizer: Optimizer,
    seed: int,
    time_limit_s: float | None,
    on_progress: Callable[[float], None],
    is_cancelled: Callable[[], bool],
) -> Outcome:
    if not problem.operation.is_scanned:
        return _run_once(problem, optimizer, seed, time_limit_s, on_progress, is_cancelled)[0]
    # The search sees a few beams of a scan. Where the verdict finds a worse one, it goes again with that too.
    passes: list[Outcome] = []
    for number, (begun, ended) in enumerate(pairwise(_PASSES)):
        spent_s = sum(each.seconds for each in passes)
        outcome, state = _run_once(
            problem,
            optimizer,
            seed + (number << 64),
            time_limit_s and max(ended * time_limit_s - spent_s, 1e-3),
            lambda fraction, begun=begun, ended=ended: on_progress(begun + fraction * (ended - begun)),  # type: ignore[misc]
            is_cancelled,
        )
        if is_cancelled() or is_late() or state.is_enumerated:
            passes.append(outcome)
            break
        missed = state.shortlist.missed_beams(outcome.pieces)
        rank = state.shortlist.true_rank(outcome.pieces, fine=True)
        passes.append(replace(outcome, rank=rank, seconds=state.seconds))
        # Another pass must leave time to search, as well as to judge what it finds.
        left_s = (time_limit_s or math.inf) - spent_s - state.seconds
        is_worthwhile = left_s > 3 * (state.seconds - outcome.seconds) and passes[-1].rank <= passes[0].rank
        if state.satisfied or not (is_worthwhile and (missed or outcome.cut_short)):
            break
        problem = replace(problem, operation=problem.operation.including(missed), start=outcome.pieces)
    on_progress(1.0)
    return _best_of(passes)


def _best_of(passes: list[Outcome]) -> Outcome:
    """The best pass, with the work of them all, and the history up to its end."""
    best = min(range(len(passes)), key=lambda n: passes[n].rank)
    before = [0, *accumulate(each.evaluations for each in passes)]
    return replace(
        passes[best],
        seed=passes[0].seed,
        evaluations=before[-1],
        seconds=sum(each.seconds for each in passes),
        history=tuple((before[n] + done, db) for n in range(best + 1) for done, db in passes[n].history),
        cut_short=any(each.cut_short for each in passes),
    )


def _run_once(
    problem: Problem,
    optimizer: Optimizer,
    seed: int,
    time_limit_s: float | None,
    on_progress: Callable[[float], None],
    is_cancelled: Callable[[], bool],
) -> tuple[Outcome, RunState]:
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
    return Outcome(seed, pieces, rank, state.evaluations, seconds, history, state.details, cut_short), state
