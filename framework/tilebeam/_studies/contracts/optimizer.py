"""The contract of an optimizer, on a small two-square problem."""

import json
import time
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

import numpy as np

from tilebeam._search.problem import Problem
from tilebeam._search.run import Outcome, run_search
from tilebeam._search.search import Search
from tilebeam._spec.build import build_problem
from tilebeam._spec.spec import Spec
from tilebeam._studies.contracts.clause import Case, ContractError, require

PATIENCE_S = 20.0
_POLLS_AFTER_STOP = 1000


class _Unstoppable(BaseException):
    """Gets out of an optimizer that takes no notice of `Search.stopped`."""


def _scores_covers(case: Case) -> None:
    """It scores exact covers, and ends by itself."""
    _first_outcome(case)


def _is_seeded(case: Case) -> None:
    """The same seed gives the same search."""
    (first, scored), (second, scored_again) = _first_outcome(case), _watched_run(case)
    require(
        scored == scored_again
        and (first.evaluations, first.history) == (second.evaluations, second.history)
        and np.array_equal(first.pieces, second.pieces),
        "two runs with one seed differed; take every random number, or a library's seed, from search.rng",
    )


def _reports_json(case: Case) -> None:
    """What it reports can be stored."""
    try:
        json.dumps(dict(_first_outcome(case)[0].details), allow_nan=False)
    except (TypeError, ValueError) as error:
        raise ContractError(f"search.report() was given what JSON cannot hold ({error})") from None


def _stops(case: Case) -> None:
    """It stops when it is asked to."""
    polls = 0

    def is_cancelled() -> bool:
        nonlocal polls
        polls += 1
        if polls > _POLLS_AFTER_STOP:
            raise _Unstoppable
        return polls > 2

    try:
        run_search(_problem(case), case.plugin, 1, is_cancelled=is_cancelled)
        stopped = polls <= _POLLS_AFTER_STOP
    except _Unstoppable:
        stopped = False
    require(stopped, "it went on after search.stopped; return then, and never catch BaseException")


@lru_cache(maxsize=1)
def _problem(case: Case) -> Problem:
    rows, columns = case.aperture.mask.shape if case.aperture else (4, 6)
    values = {
        "aperture": {"rows": rows, "columns": columns},
        "tiles": {"family": "two-square", "small": 1, "large": 2},
    }
    return build_problem(Spec(values, "the contract"))


@lru_cache(maxsize=1)
def _first_outcome(case: Case) -> tuple[Outcome, list[float]]:
    return _watched_run(case)


def _watched_run(case: Case) -> tuple[Outcome, list[float]]:
    """A run, and the cost of each tiling that it passed to `Search.score`."""
    costs: list[float] = []
    spent_s, last = 0.0, time.process_time()

    def is_overdue() -> bool:
        nonlocal spent_s, last
        # A long silence is Numba compiling, which is not the optimizer's doing.
        spent_s, last = spent_s + min(time.process_time() - last, 0.5), time.process_time()
        return spent_s > PATIENCE_S

    def run(search: Search) -> None:
        score = search.score

        def recorded(tiling: Any) -> Any:
            result = score(tiling)
            costs.append(result.cost)
            return result

        vars(search)["score"] = recorded
        case.plugin.run(search)

    watched: Any = SimpleNamespace(name=case.plugin.name, run=run)
    outcome = run_search(_problem(case), watched, 1, is_cancelled=is_overdue)
    require(
        not outcome.cut_short,
        f"it was still running after {PATIENCE_S:g} s; give it a budget, or a smaller one in contract.toml",
    )
    return outcome, costs


CLAUSES = (_scores_covers, _is_seeded, _reports_json, _stops)
