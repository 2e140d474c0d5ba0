"""The difference patterns, the cross-polar level and the active VSWR guide a search."""

import numpy as np
import pytest

import tilebeam
from specs import QUICK, problem_of, spec
from tilebeam._search.search import Search
from tilebeam._search.state import RunState

QUADRANTS = {"family": "squares", "sizes": [1, 2, 3], "symmetry": "quadrant", "cross_axes": False}
PATCH = {"element": {"model": "embedded", "source": "ka-patch"}, "frequency": "35.75 GHz"}
STEERED = {"beam": {"theta_deg": 25, "phi_deg": 30}}
BAND = {"band": {"low": "35.5 GHz", "high": "36 GHz", "points": 2, "steering": "true-time-delay"}}
ALL = {"max_difference_sll_db": -9, "max_cross_polar_db": -20, "max_active_vswr": 3}


def random_tilings(search, count):
    return [search.cover(search.rng.random(len(search.placements))) for _ in range(count)]


@pytest.mark.parametrize(
    "tables", [{}, STEERED | BAND, STEERED | {"feed": {"element_steering": "phase-shifter"}}]
)
def test_scores_agree_with_the_reference_evaluator(tables):
    problem = problem_of(spec(8, 10, QUADRANTS, requirements=ALL, **PATCH, **tables))
    search = Search(RunState(problem, "test", 1))
    for tiling in random_tilings(search, 4):
        excess = search.score(tiling).excess
        for truth in problem.judge(problem.space.pieces_of(tiling)).results:
            allowed = 1e-4 if truth.name == "max_active_vswr" else 0.2
            assert excess[truth.name] == pytest.approx(-truth.margin, abs=allowed)


@pytest.mark.parametrize(
    ("values", "name", "limit"),
    [
        (spec(16, 16, QUADRANTS), "max_difference_sll_db", -13),
        (spec(12, 12, {"family": "domino"}, **PATCH, **STEERED), "max_cross_polar_db", -25),
        (spec(12, 12, {"family": "domino"}, **PATCH, **STEERED), "max_active_vswr", 2.05),
    ],
)
def test_a_guided_search_meets_what_an_unguided_one_misses(values, name, limit):
    asked = values | {"requirements": {name: limit}, "optimizer": QUICK}
    unguided = tilebeam.design(values | {"optimizer": QUICK})
    assert not tilebeam.check(asked, layout=unguided.layout).passed
    assert tilebeam.design(asked).passed


@pytest.mark.parametrize("name", ALL)
def test_exhaustive_search_finds_the_best_tiling_within_the_limit(name):
    values = spec(6, 6, QUADRANTS, beam={"theta_deg": 8, "phi_deg": 30}, **PATCH)
    problem = problem_of(values | {"requirements": {name: ALL[name]}})
    every = {tuple(np.sort(each)) for each in random_tilings(Search(RunState(problem, "test", 1)), 200)}
    assert len(every) == 6
    verdicts = [problem.judge(problem.space.pieces_of(np.array(each))) for each in every]
    figures = sorted((each.value(name.removeprefix("max_")), each.value("sll_db")) for each in verdicts)
    for rank in (0, 2):
        limit = figures[rank][0]
        found = tilebeam.design(values | {"requirements": {name: limit + 1e-3}}, optimizer="exhaustive")
        assert found.passed
        assert found.sll_db == pytest.approx(min(level for _, level in figures[: rank + 1]), abs=0.01)
