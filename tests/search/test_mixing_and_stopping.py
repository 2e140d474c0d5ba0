"""Moves that free interlocking shapes, and the rules by which anneal ends early."""

import numpy as np
import pytest

import tilebeam
from specs import problem_of, spec
from tilebeam._search.search import Search
from tilebeam._search.state import RunState
from tilebeam._search.walk import walker as walker_module

STEERED = {"feed": {"kind": "matched"}, "beam": {"theta_deg": 9, "phi_deg": 40}}
BRICKS = {"family": "polyomino", "shapes": ["###/###"]}
OCTOMINO = {"family": "polyomino", "shapes": ["#../#../###/###"]}
TWO_LS = {"family": "polyomino", "shapes": ["L-tromino", "##../##../####/####"]}


def walker_of(values):
    problem = problem_of(values)
    return problem.space, Search(RunState(problem, "test", 1)).walker()


@pytest.mark.parametrize(
    "values",
    [
        spec(7, 6, BRICKS),
        spec(8, 8, OCTOMINO),
        spec(6, 6, {"family": "squares", "sizes": [2, 3, 4], "max_count": {"4x4": 0}}),
        spec(5, 5, BRICKS | {"partial": True}),
        spec(6, 8, {"family": "domino", "symmetry": "quadrant"}),
    ],
)
def test_windows_alone_reach_every_tiling_and_nothing_else(values, monkeypatch):
    space, walker = walker_of(values)
    monkeypatch.setattr(walker_module, "remix", lambda swaps: None)
    walker._swaps.odds[:] = 2**32 * np.array([0, 0, 1, 2, 3, 4]) // 4
    seen, count = set(), tilebeam.count(values).count
    for _ in range(3000):
        walker.walk(3, 1e3, 1e3)
        seen.add(tuple(space.pieces_of(walker.tiling)))
        if len(seen) == count:
            break
    assert len(seen) == count


@pytest.mark.parametrize("tiles", [OCTOMINO, BRICKS, {"family": "squares", "sizes": [2, 3]}])
def test_a_walk_forgets_its_periodic_start(tiles):
    _, walker = walker_of(spec(24, 24, tiles, **STEERED))
    start = walker.tiling
    for _ in range(3):
        walker.walk(60_000, 100, 100)
    assert np.isin(walker.tiling, start).mean() < 0.5


def test_windows_keep_to_the_limit_on_tiles():
    _, walker = walker_of(spec(12, 18, TWO_LS, requirements={"max_tiles": 30}, **STEERED))
    counts = set()
    for _ in range(30):
        walker.walk(500, 100, 100)
        counts.add(len(walker.tiling))
    assert max(counts) == 30


def test_a_walk_with_no_move_ends():
    _, walker = walker_of(spec(2, 10, {"family": "squares", "sizes": [2, 3]}))
    assert walker.walk(1000, 1, 1).scored == 0


@pytest.mark.parametrize(
    ("values", "count"),
    [
        (spec(40, 40, {"family": "squares", "sizes": [2, 7], "max_count": {"7x7": 0}}), 1),
        (spec(3, 4, {"family": "fully-populated"}), 1),
        (spec(4, 4, {"family": "domino"}, **STEERED), 36),
    ],
)
def test_few_tilings_are_enumerated(values, count):
    found = tilebeam.design(values).to_dict()
    assert found["evaluations"] == count
    assert "optimal" in found["optimizer_details"]["remark"]


def test_a_stalled_search_ends_early_but_a_stated_effort_is_spent():
    values = spec(6, 8, {"family": "domino"})
    default, stated = (
        tilebeam.design(values | more).to_dict() for more in ({}, {"optimizer": {"effort": 1}})
    )
    assert default["evaluations"] < stated["evaluations"] / 10
    assert default["sll_db"] == pytest.approx(stated["sll_db"], abs=1e-6)
