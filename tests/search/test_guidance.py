"""Every kind of mask, EIRP and G/T in the search: its estimates, and the designs that they lead to."""

import numpy as np
import pytest

import tilebeam
from specs import problem_of, spec
from tilebeam._search.problem import excesses, sidelobe_figure_db
from tilebeam._search.search import Search
from tilebeam._search.state import RunState

SYSTEM = {"tile_power_w": 2, "feed_loss_db": {"2x2": 1}, "noise_figure_db": 2, "antenna_temperature_k": 60}
CEILINGS = [
    {"max_db": -30, "u": [0.3, 0.5], "v": [-0.3, -0.2]},
    {"max_db": -5, "el_deg": [-90, -30], "relative_to": "isotropic"},
    {"max_db": -20, "phi_deg": [90, 90]},
    {"envelope": [[14, -8], [40, -22], [40, -17], [90, -25]]},
    {"envelope": [[5, -5], [60, -28]], "from_deg": "main-lobe"},
    {"max_db": 10, "from_deg": 20, "phi_deg": [100, 200], "relative_to": "eirp"},
    {"preset": "fcc-25.218-ku", "bandwidth": "1 MHz", "arc_phi_deg": 20},
]
FLOORS = [{"min_db": -3, "to_deg": 4}, {"min_db": 30, "to_deg": 3, "phi_deg": [0, 90], "relative_to": "eirp"}]


@pytest.mark.parametrize(
    "tables", [{}, {"beam": {"theta_deg": 12, "phi_deg": 70}, "element": {"source": "ka-patch"}}]
)
def test_the_estimates_follow_the_reference(tables):
    requirements = {"masks": CEILINGS + FLOORS, "min_eirp_dbw": 20, "min_g_over_t_db_k": -9}
    problem = problem_of(spec(10, 12, system=SYSTEM, requirements=requirements, **tables))
    search = Search(RunState(problem, "test", 1))
    for _ in range(4):
        tiling = search.cover(search.rng.random(len(search.placements)))
        truth = {each.name: -each.margin for each in problem.judge(problem.space.pieces_of(tiling)).results}
        assert search.score(tiling).excess == pytest.approx(truth, abs=0.3)


@pytest.mark.parametrize("shape", [(4, 4), (5, 7)])
def test_the_estimates_see_a_mask_that_ends_on_the_flank_of_a_near_sidelobe(shape):
    problem = problem_of(spec(*shape, requirements={"masks": [CEILINGS[4], {"max_db": -20, "to_deg": 35}]}))
    search = Search(RunState(problem, "test", 1))
    for _ in range(8):
        tiling = search.cover(search.rng.normal(size=len(search.placements)))
        values = problem.judge(problem.space.pieces_of(tiling)).values
        assert search.score(tiling).excess == pytest.approx(excesses(problem.requirements, values), abs=0.15)


@pytest.mark.parametrize("element", [{}, {"source": "ka-patch"}])
@pytest.mark.parametrize("mask", [CEILINGS[n] for n in (0, 1, 3, 5, 6)])
def test_an_enumeration_finds_the_best_and_the_mean_of_every_tiling(mask, element):
    problem = problem_of(spec(3, 4, system=SYSTEM, element=element, requirements={"masks": [mask]}))
    search = Search(RunState(problem, "test", 1))
    covers = {tuple(np.sort(search.cover(search.rng.normal(size=len(search.placements))))) for _ in range(90)}
    verdicts = [problem.judge(problem.space.pieces_of(np.array(each))) for each in covers]
    levels = [sidelobe_figure_db(problem.requirements, each.values) for each in verdicts]
    census = search.enumerate(1000)
    assert census.tilings == len(levels) == 11
    assert census.best_db == pytest.approx(min(levels), abs=1e-6)
    assert census.mean_db == pytest.approx(np.mean(levels), abs=0.1)


def walked(problem):
    """The best tiling of a short walk by a norm, with its score by the reference evaluator."""
    search = Search(RunState(problem, "test", 1))
    walker = search.walker()
    for hot_db in np.geomspace(1, 0.02, 24):
        walker.walk(1500, hot_db, hot_db, norm=32)
    return search.best()[1]


@pytest.mark.parametrize("mask", [CEILINGS[n] for n in (0, 1, 3, 5, 6)])
def test_a_walk_finds_what_an_enumeration_does(mask):
    problem = problem_of(spec(5, 6, system=SYSTEM, requirements={"masks": [mask]}))
    census = Search(RunState(problem, "test", 1)).enumerate(10**6)
    assert walked(problem).sidelobes_db < census.best_db + 0.1 * (census.mean_db - census.best_db)


@pytest.mark.parametrize(
    "requirements",
    [{"min_eirp_dbw": 47.2}, {"min_g_over_t_db_k": 1.5}, {"masks": [{"min_db": -3, "to_deg": 5.0}]}],
)
def test_a_walk_keeps_to_a_limit_on_the_main_beam(requirements):
    values = spec(10, 12, system=SYSTEM, optimizer={"effort": 0.05})
    free = tilebeam.design(values)
    values["requirements"] = requirements
    assert not tilebeam.check(values, layout=free.layout).passed
    (result,) = tilebeam.design(values).requirements
    # Lower sidelobes lie beyond the limit, so a guided walk ends close to it.
    assert 0 <= result.margin < 0.15
