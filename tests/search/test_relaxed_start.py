"""A large array's start: its relaxation in miniature, rounded to a tiling."""

import numpy as np
import pytest

import tilebeam
from direct_sum import decibels, isophoric_weights, lobes
from specs import problem_of, spec
from tilebeam._covers import packing
from tilebeam._search.evaluator import blocks
from tilebeam._search.evaluator.scorer import Scorer
from tilebeam._search.relaxation import rounding
from tilebeam._search.search import Search
from tilebeam._search.state import RunState


@pytest.fixture
def few_cells(monkeypatch):
    monkeypatch.setattr(rounding, "_ROUGH_CELLS", 10)
    monkeypatch.setattr(rounding, "_FINE_CELLS", 16)
    monkeypatch.setattr(rounding, "_MOST_ROUNDINGS", 3)


def relaxed(values):
    return Search(RunState(problem_of(values), "test", 1)).relax()


def test_a_large_array_needs_no_walk():
    design = tilebeam.design(spec(64, 64, optimizer={"time_limit_s": 20}))
    assert design.to_dict()["evaluations"] == 1
    _, _, power = lobes(isophoric_weights(design.layout, 0.5, 0, 0), 0.5, 1201)
    assert decibels(power[1] / power[0]) == pytest.approx(design.sll_db, abs=0.05)
    assert design.sll_db < -20.9
    assert 0 < design.to_dict()["bound"]["gap_db"] < 0.3


@pytest.mark.usefixtures("few_cells")
def test_a_stated_effort_walks_on_from_there():
    design = tilebeam.design(spec(52, 52, optimizer={"effort": 0.002}))
    assert design.to_dict()["evaluations"] > 1000
    assert design.sll_db < -20.5


@pytest.mark.parametrize(
    ("values", "most_db"),
    [
        (spec(60, 60, beam={"theta_deg": 5, "phi_deg": 45}, requirements={"max_tiles": 1500}), -18.5),
        (spec(60, 60, requirements={"max_hpbw_az_deg": 1.78}), -17),
        (spec(72, 72, {"family": "two-square", "symmetry": "left-right", "max_count": {"2x2": 560}}), -18),
        ({"aperture": {"diameter": 30, "spacing": 0.5}, "tiles": {"family": "two-square"}}, -23),
        (spec(60, 60, requirements={"masks": [{"from_deg": 2.5, "max_db": -19}]}), 0),
    ],
)
@pytest.mark.usefixtures("few_cells")
def test_the_rounded_tiling_keeps_to_the_limits(values, most_db):
    _, score, relaxed_db = relaxed(values)
    assert score.passed
    assert relaxed_db - 0.3 < score.sidelobes_db < most_db


@pytest.mark.parametrize(
    "values",
    [
        spec(20, 20),
        spec(52, 52, {"family": "domino"}),
        spec(54, 54, {"family": "squares", "sizes": [2, 3]}),
        spec(52, 52, feed={"kind": "matched", "sll_db": -25}),
    ],
)
def test_it_is_skipped_where_it_cannot_help(values):
    assert relaxed(values) is None


@pytest.mark.parametrize("capped", [True, False])
def test_the_compiled_greedy_cover_is_the_plain_one(monkeypatch, capped):
    space = problem_of(spec(9, 11, {"family": "squares", "sizes": [1, 2, 3], "max_count": {"2x2": 2}})).space
    packer, order = packing.Packer(space), np.random.default_rng(0).permutation(space.piece_count)
    plain = packer.greedy(order, capped=capped)
    monkeypatch.setattr(packing, "_MANY_PIECES", 0)
    assert np.array_equal(packer.greedy(order, capped=capped), plain)


@pytest.mark.parametrize("small", [1, 2])
def test_the_search_evaluator_gives_the_same_by_fft(monkeypatch, small):
    tiles = {"family": "two-square", "small": small, "large": 2 * small}
    problem = problem_of(
        spec(14, 22, tiles, beam={"theta_deg": 20, "phi_deg": 30}, element={"model": "cosine"})
    )
    (by_products,) = Scorer(problem).snapshot(problem.start).powers
    monkeypatch.setattr(blocks, "_MANY_BLOCKS", 2)
    scorer = Scorer(problem)
    assert scorer.samplers[0].mesh.blocks.suits_fft
    (by_fft,) = scorer.snapshot(problem.start).powers
    np.testing.assert_allclose(by_fft, by_products, rtol=0, atol=1e-5 * by_products.max())
