import numpy as np
import pytest

import tilebeam
from tilebeam.plugin import Score, Search
from tilebeam_plugins.optimizers.genetic_operators import Individual, elitism, roulette_wheel
from tilebeam_plugins.optimizers.iga import Iga


def spec(
    rows, columns, family="two-square", tiles=None, requirements=None, objective="lowest-sll", **options
):
    return {
        "objective": objective,
        "aperture": {"rows": rows, "columns": columns},
        "tiles": {"family": family, **(tiles or {})},
        "requirements": requirements or {},
        "optimizer": {"name": "iga", **options},
    }


@pytest.fixture
def scored(monkeypatch):
    """Every tiling that is scored, with its score."""
    seen, score = [], Search.score

    def record(search, tiling):
        seen.append((frozenset(tiling.tolist()), score(search, tiling)))
        return seen[-1][1]

    monkeypatch.setattr(Search, "score", record)
    return seen


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_it_finds_the_5x8_optimum(seed):
    design = tilebeam.design(spec(5, 8, generations=25), seed=seed)
    assert (design.sll_db, design.tiles) == (pytest.approx(-13.06, abs=0.005), 34)
    details = design.to_dict()["optimizer_details"]
    assert details == {"genes": 4, "population": 12, "mutation_probability": 0.01, "generations": 25}


@pytest.mark.parametrize(
    ("rows", "columns", "family", "count"),
    [(4, 4, "two-square", 35), (4, 4, "domino", 36), (2, 6, "two-square", 13), (1, 6, "domino", 1)],
)
def test_a_tiny_space_runs_out_with_each_tiling_scored_once(scored, rows, columns, family, count):
    design = tilebeam.design(spec(rows, columns, family))
    assert len(scored) == len({tiling for tiling, _ in scored}) == count
    assert design.to_dict()["optimizer_details"]["ran_out_of_tilings"]


@pytest.mark.parametrize("max_tiles", [20, 32])
def test_it_keeps_to_the_tile_limit_though_more_tiles_would_miss_by_less(scored, max_tiles):
    requirements = {"max_tiles": max_tiles, "max_sll_db": -25}
    design = tilebeam.design(spec(7, 8, requirements=requirements, generations=3))
    assert max(score.tiles for _, score in scored) <= max_tiles
    assert len(scored) > 20
    assert [each.name for each in design.requirements if not each.passed] == ["max_sll_db"]


def test_it_keeps_to_a_cap_on_a_shape():
    capped = spec(5, 8, tiles={"max_count": {"2x2": 1}}, objective="fewest-tiles", generations=5)
    assert tilebeam.design(capped).to_dict()["tiles_by_shape"] == {"1x1": 36, "2x2": 1}


def test_fewest_tiles_agrees_with_enumeration():
    problem = spec(5, 6, requirements={"max_sll_db": -11}, objective="fewest-tiles", generations=25)
    found, proven = tilebeam.design(problem), tilebeam.design(problem, optimizer="exhaustive")
    assert found.passed
    assert found.tiles == proven.tiles < 30


def test_meet_requirements_stops_at_the_first_design_that_does():
    design = tilebeam.design(spec(5, 8, requirements={"max_sll_db": -12.5}, objective="meet-requirements"))
    assert design.passed
    assert design.to_dict()["evaluations"] < 300


def test_a_seed_gives_one_design_and_progress_rises_to_one():
    problem, shares = spec(6, 8, "domino", population=8, generations=5), []
    problem["feed"] = {"kind": "matched"}
    first = tilebeam.design(problem, seed=4, progress=shares.append)
    assert np.array_equal(first.layout, tilebeam.design(problem, seed=4).layout)
    assert not np.array_equal(first.layout, tilebeam.design(problem, seed=5).layout)
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_the_cost_weighs_only_what_is_missed():
    excess = {"max_sll_db": 2, "max_mask_1_db": 1, "max_hpbw_az_deg": 0.5, "max_hpbw_el_deg": -4}
    score = Score(10, -15, excess | {"min_directivity_dbi": 0.25}, 0)
    options = Iga(sidelobe_weight=100, beamwidth_weight=10, other_weight=2)
    assert options.weighted_misses(score) == 305.5


def test_the_wheel_favours_the_fit_and_elitism_keeps_the_fittest():
    population = [Individual((cost,), (cost,)) for cost in range(4)]
    draws = np.bincount(np.ravel(roulette_wheel(population, 4000, np.random.default_rng(0))))
    assert list(draws) == sorted(draws, reverse=True)
    assert draws[3] > 0
    children = [Individual((cost,), (cost,)) for cost in (9, 7, 8, 6)]
    assert [each.genes[0] for each in elitism(population, children, 4)] == [0, 6, 7, 8]


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (spec(4, 4, populaton=5), "optimizer.populaton is not a known key; did you mean 'population'"),
        (spec(4, 4, mutation_probability=2), "optimizer.mutation_probability = 2 will not do"),
        (spec(4, 4, tiles={"symmetry": "quadrant"}), "'iga' needs an integer coding.*use anneal"),
    ],
)
def test_bad_input(problem, message):
    with pytest.raises(tilebeam.InputError, match=message):
        tilebeam.design(problem)
