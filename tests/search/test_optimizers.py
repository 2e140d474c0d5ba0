"""anneal and exhaustive, against the paper, brute force and each other."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tilebeam
from specs import QUICK, problem_of, spec
from tilebeam._search.enumeration.stream import Stream
from tilebeam._search.problem import rank
from tilebeam._search.search import Search
from tilebeam._search.shortlist import Shortlist
from tilebeam._search.state import RunState

STEERED = {"beam": {"theta_deg": 12, "phi_deg": 35}}
MATCHED = {"feed": {"kind": "matched"}, **STEERED}
L_TROMINO = {"family": "polyomino", "shapes": ["L-tromino"]}


def details(design):
    return design.to_dict()["optimizer_details"]


@pytest.fixture
def ring(tmp_path):
    """A ring of width one has two domino tilings, and no flip joins them."""
    mask = np.ones((4, 5), dtype=int)
    mask[1:-1, 1:-1] = 0
    np.savetxt(tmp_path / "ring.csv", mask, "%d", ",")
    return {"mask": str(tmp_path / "ring.csv")}


def test_the_paper_s_enumeration():
    found = details(tilebeam.design("small-5x8", optimizer="exhaustive"))
    assert (found["tilings"], found["optima"], found["complete"]) == (16334, 24, True)
    spread = [found["distribution"][key] for key in ("best_db", "worst_db", "mean_db", "variance_db2")]
    assert spread == pytest.approx([-13.06, -7.37, -10.57, 0.85], abs=0.005)
    assert sum(found["distribution"]["counts"]) == 16334


@pytest.mark.parametrize(
    ("objective", "requirements"),
    [
        ("lowest-sll", {"max_hpbw_az_deg": 21.5, "max_tiles": 12}),
        ("fewest-tiles", {"max_sll_db": -8.5}),
        ("lowest-sll", {"min_directivity_dbi": 30}),
    ],
)
def test_exhaustive_agrees_with_judging_every_tiling(objective, requirements):
    values = spec(3, 5, objective=objective, requirements=requirements, **STEERED)
    problem = problem_of(values)
    space, ranks = problem.space, []
    sites = space.sites.toarray()
    large, small = (np.flatnonzero(sites.sum(axis=1) == size) for size in (4, 1))
    for chosen in itertools.chain.from_iterable(itertools.combinations(large, n) for n in range(3)):
        cover = sites[list(chosen)].sum(axis=0)
        pieces = np.concatenate([chosen, small[sites[small] @ cover == 0]]).astype(int)
        if cover.max(initial=0) <= 1 and len(pieces) <= requirements.get("max_tiles", 15):
            ranks.append(rank(problem.requirements, objective, problem.judge(pieces).values))
    found = tilebeam.design(values, optimizer="exhaustive")
    assert details(found)["tilings"] == len(ranks)
    assert rank(problem.requirements, objective, found._result.verdict.values) == pytest.approx(min(ranks))


SMALL_CASES = {
    "two-square": spec(5, 7, **STEERED),
    "tile limit": spec(5, 6, requirements={"max_tiles": 18}, **STEERED),
    "fewest tiles": spec(5, 6, objective="fewest-tiles", requirements={"max_sll_db": -11}),
    "three squares": spec(
        5, 6, {"family": "squares", "sizes": [1, 2, 3], "max_count": {"2x2": 2}}, **STEERED
    ),
    "squares 2 and 3": spec(8, 12, {"family": "squares", "sizes": [2, 3]}, **STEERED),
    "symmetric": spec(8, 8, {"family": "two-square", "symmetry": "quadrant"}, **STEERED),
    "domino": spec(5, 6, {"family": "domino"}, **MATCHED),
    "L-tromino": spec(6, 6, L_TROMINO, **MATCHED),
    "tetrominoes": spec(4, 5, {"family": "polyomino", "shapes": ["tetrominoes"]}, **MATCHED),
    "partial": spec(3, 5, {"family": "domino", "partial": True}, **MATCHED),
    "one tiling": spec(3, 4, {"family": "fully-populated"}),
}


@pytest.mark.parametrize("name", SMALL_CASES)
def test_anneal_finds_the_optimum_that_exhaustive_proves(name):
    values = SMALL_CASES[name]
    proved = tilebeam.design(values, optimizer="exhaustive")
    found = tilebeam.design(values | {"optimizer": {"effort": 0.15}})
    assert found.sll_db == pytest.approx(proved.sll_db, abs=1e-3)
    assert found.passed
    assert found.tiles == proved.tiles or name != "fewest tiles"


def reached(values, steps):
    walker, seen = Search(RunState(problem_of(values), "test", 1)).walker(), set()
    walker._state.offer = lambda pieces: seen.add(tuple(sorted(pieces))) or walker._snapshot
    for _ in range(steps):
        walker.walk(5, 1e3, 1e3)
    return len(seen)


@pytest.mark.parametrize(
    "values",
    [
        spec(4, 4),
        spec(4, 4, {"family": "domino"}),
        spec(4, 6, L_TROMINO),
        spec(4, 4, {"family": "polyomino", "shapes": ["T-tetromino"]}),
        spec(7, 6, {"family": "squares", "sizes": [2, 3]}),
        spec(3, 3, {"family": "domino", "partial": True}),
    ],
)
def test_moves_reach_every_tiling(values):
    assert reached(values, 700) == tilebeam.count(values).count


def test_moves_go_round_a_hole(ring):
    values = spec(4, 5, {"family": "domino"}, aperture=ring)
    assert reached(values, 100) == tilebeam.count(values).count == 2


@settings(max_examples=18)
@given(
    optimizer=st.sampled_from([QUICK, {"name": "iga", "generations": 3}, {"name": "exhaustive"}]),
    tiles=st.sampled_from(
        [{"family": "two-square"}, {"family": "two-square", "large": 3}, {"family": "domino"}]
    ),
    rows=st.integers(2, 5),
    seed=st.integers(0, 999),
)
def test_every_optimizer_gives_an_exact_cover(optimizer, tiles, rows, seed):
    layout = tilebeam.design(spec(rows, 4, tiles, optimizer=optimizer, **STEERED), seed=seed).layout
    large = tiles.get("large", 2)
    allowed = {(1, 2), (2, 1)} if tiles["family"] == "domino" else {(1, 1), (large, large)}
    assert layout.min() == 1
    for tile in range(1, layout.max() + 1):
        cells = np.argwhere(layout == tile)
        height, width = np.ptp(cells, axis=0) + 1
        assert (height, width) in allowed
        assert len(cells) == height * width


def test_the_seed_decides_the_design():
    values = spec(12, 12, optimizer={"effort": 0.005}, **STEERED)
    first, again, other = (tilebeam.design(values, seed=seed).layout for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_meet_requirements_stops_early():
    values = spec(12, 12, objective="meet-requirements", requirements={"max_sll_db": -15})
    found = tilebeam.design(values)
    assert found.passed
    assert found.to_dict()["evaluations"] < 200_000


def test_one_requirement_out_of_reach_does_not_spoil_the_others():
    requirements = {"max_sll_db": -16, "max_hpbw_az_deg": 5}
    found = tilebeam.design(spec(12, 12, requirements=requirements, optimizer={"effort": 0.2}))
    assert [each.passed for each in found.requirements] == [True, False]


def test_the_steered_example():
    found = tilebeam.design("steered-15x20")
    assert (found.sll_db <= -19.15, found.tiles <= 150, found.directivity_dbi >= 28.7) == (True, True, True)
    assert found.to_dict()["evaluations"] < 2_000_000


def test_the_radar():
    found = tilebeam.design("cubesat-radar", element="ka-patch")
    assert found.passed
    assert found.sll_db <= -19.15
    assert found.realized_gain_dbi > 42


def test_a_design_that_passes_is_not_lost_to_many_that_only_seem_to():
    problem = problem_of(spec(6, 6, objective="fewest-tiles", requirements={"max_sll_db": -12}))
    search, shortlist = Search(RunState(problem, "test", 1)), Shortlist(problem)
    sizes = search.placements.sizes

    def offer(priority, sll_db):
        pieces = problem.space.pieces_of(search.cover(priority))
        values = {"tiles": len(pieces), "sll_db": sll_db}
        shortlist.offer(pieces, problem.rank(values), values)
        return pieces

    # Single elements throughout are a uniform line of six, at -12.43 dB.
    uniform = offer(-1.0 * sizes, -12.43)
    offered = 0
    while offered < 60:
        priority = search.rng.random(len(sizes))
        if problem.judge(problem.space.pieces_of(search.cover(priority))).figures["sll_db"].value > -12:
            offer(priority, -12.001)
            offered += 1
    pieces, found = shortlist.best(thorough=True, final=True)
    assert sorted(pieces) == sorted(uniform)
    assert found[:3] == (0, 0, 36)


def test_anneal_skips_its_last_step_where_the_table_of_every_sample_would_not_fit(monkeypatch):
    values = spec(6, 6, {"family": "polyomino", "shapes": ["tetrominoes"]}, **STEERED)
    assert Search(RunState(problem_of(values), "test", 1)).walker().can_be_exact
    monkeypatch.setattr("tilebeam._search.walk.stages._TABLE_BYTES", 1e6)
    assert not Search(RunState(problem_of(values), "test", 1)).walker().can_be_exact
    assert tilebeam.design(values, workers=1).to_dict()["tiles"] == 9


@pytest.mark.parametrize("size", [(6, 40), (40, 6)])
def test_a_long_aperture_is_enumerated_across_its_short_side(size):
    """Along the long side, whole batches go by on dead ends alone."""
    values = spec(*size, {"family": "squares", "sizes": [2, 3]})
    total = tilebeam.count(values).count
    found = [len(batch.room) for batch in Stream(RunState(problem_of(values), "test", 1), total).batches()]
    assert sum(found) == total
    assert len(set(found[:-1])) == 1


def test_exhaustive_does_not_call_an_excess_over_a_mask_a_sidelobe_level():
    found = tilebeam.design(spec(3, 5, requirements={"masks": [{"max_db": -20}]}), optimizer="exhaustive")
    assert f"excess over the limits on sidelobes: best {found.sll_db + 20:.2f} dB" in details(found)["remark"]
