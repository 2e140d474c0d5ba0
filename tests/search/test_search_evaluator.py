"""The compiled evaluator, held to its NumPy twins and to the reference evaluator."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from specs import problem_of, spec
from tilebeam._pattern.array import ArrayPattern
from tilebeam._search.evaluator.field_kernel import gather_columns, sum_rows
from tilebeam._search.search import Search
from tilebeam._search.shortlist import ESTIMATE_ERROR_DB
from tilebeam._search.state import RunState
from tilebeam._search.walk import walker as walker_module

FAMILIES = [
    {"family": "two-square"},
    {"family": "two-square", "small": 2, "large": 4},
    {"family": "two-square", "symmetry": "quadrant"},
    {"family": "squares", "sizes": [2, 3]},
    {"family": "domino"},
    {"family": "polyomino", "shapes": ["L-tromino"]},
]
SETTINGS = [
    {},
    {"feed": {"kind": "matched"}, "element": {"model": "cosine"}},
    {
        "feed": {"phase_bits": 3},
        "frequency": "10 GHz",
        "band": {"low": "9.5 GHz", "high": "10.5 GHz", "points": 2},
    },
    {
        "requirements": {
            "edge_of_coverage_deg": 3,
            "masks": [{"max_db": -9, "from_deg": 16, "relative_to": "edge"}],
        }
    },
]


def directions_of(sampler):
    """u and v of the samples on a sampler's mesh."""
    return [each.ravel() for each in np.meshgrid(sampler.mesh.u_axis, sampler.mesh.v_axis)]


@given(
    tiles=st.sampled_from(FAMILIES),
    settings=st.sampled_from(SETTINGS),
    theta_deg=st.sampled_from([0, 7, 20]),
    norm=st.sampled_from([8, 16, 32]),
    seed=st.integers(0, 999),
    tabled_rows=st.sampled_from([0, 10**6]),
)
def test_the_running_field_is_the_reference_field_after_many_moves(
    tiles, settings, theta_deg, norm, seed, tabled_rows
):
    problem = problem_of(spec(10, 12, tiles, beam={"theta_deg": theta_deg, "phi_deg": 30}, **settings))
    bodies = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(walker_module, "_MOST_TABLED_ROWS", tabled_rows)
        walker = Search(RunState(problem, "test", seed)).walker()
        compiled = walker_module.walk
        patch.setattr(walker_module, "walk", lambda *given: bodies.append(given[4]) or compiled(*given))
        stretch = walker.walk(10_000, 1, 1, norm=norm)
    assert stretch.accepted > 20

    pieces = problem.space.pieces_of(walker.tiling)
    tiling, weights = problem.excited(pieces)
    assert tiling.sizes.sum() == np.count_nonzero(tiling.labels) == 120
    terms, samples = walker._terms, walker._follower.samples
    running = (bodies[-1].field.reshape(terms.parts, -1) ** 2).sum(axis=0)
    for start, sampler in zip(terms.start, terms.scorer.samplers, strict=False):
        own = (samples >= start) & (samples < start + sampler.mesh.size)
        u, v = (each[samples[own] - start] for each in directions_of(sampler))
        expected = ArrayPattern.of(tiling, weights, sampler.condition).power(u, v) / terms.unit**2
        assert np.sqrt(running[own]) == pytest.approx(np.sqrt(expected), abs=1e-4)
    truth = problem.judge(pieces).values
    for key in terms.scorer.levels:
        assert walker._snapshot.values[key] == pytest.approx(truth[key], abs=ESTIMATE_ERROR_DB)


def test_the_main_beam_s_estimates_follow_the_reference():
    requirements = {
        "max_hpbw_az_deg": 7,
        "max_hpbw_el_deg": 8.5,
        "min_directivity_dbi": 20,
        "min_realized_gain_dbi": 20,
        "edge_of_coverage_deg": 2,
        "min_edge_directivity_dbi": 20,
        "max_scan_loss_db": 3,
    }
    values = spec(
        12,
        15,
        element={"source": "ka-patch"},
        beam={"theta_deg": 10, "phi_deg": 60},
        requirements=requirements,
    )
    problem = problem_of(values)
    walker = Search(RunState(problem, "test", 1)).walker()
    for _ in range(5):
        walker.walk(500, 0.2, 0.2)
        truth = problem.judge(walker._snapshot.pieces).values
        assert walker._snapshot.values == pytest.approx(truth, abs=0.12)


def test_the_exact_cost_is_the_sidelobe_level():
    problem = problem_of(spec(6, 7, beam={"theta_deg": 12}))
    search = Search(RunState(problem, "test", 1))
    walker = search.walker()
    walker.walk(3000, 0.5, 0.05, norm=math.inf)
    assert walker._lowest_db[math.inf] == pytest.approx(search.best()[1].sidelobes_db, abs=0.1)


def test_kernels_match_their_twins():
    rng = np.random.default_rng(0)
    terms, rows = rng.random((9, 128), dtype=np.float32), np.array([5, 0, 3])
    total, wide = np.empty(128, np.float32), np.zeros((9, 8), np.float32)
    sum_rows(terms, rows, total)
    gather_columns(terms, rows, wide, 2)
    assert total == pytest.approx(terms[rows].sum(axis=0) + terms[-1])
    assert np.array_equal(wide[:, 2:5], terms[:, rows])
