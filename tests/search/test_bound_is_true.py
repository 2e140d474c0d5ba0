"""The bound against every tiling of small problems, and its references against direct sums."""

from dataclasses import replace

import numpy as np
import pytest

import tilebeam
from specs import problem_of, spec
from tilebeam._element.model import ElementPattern, Radiators
from tilebeam._pattern.lobes import Lobes
from tilebeam._pattern.model import far_field, fitted_model
from tilebeam._search.relaxation import excess
from tilebeam._search.relaxation.cover import cover_of
from tilebeam._search.relaxation.excess import Question, least_db
from tilebeam._search.relaxation.fields import Fields
from tilebeam._search.relaxation.nulls import Nulls
from tilebeam._search.relaxation.program import Program
from tilebeam._search.relaxation.references import above_field, above_incident, above_peak
from tilebeam._search.relaxation.rounds import Budget

STEERED = {"theta_deg": 20, "phi_deg": 30}
TROMINOES = {"family": "polyomino", "shapes": ["L-tromino"]}
BEYOND = {"from_deg": 40, "max_db": -15}
CASES = {
    "broadside": spec(3, 5),
    "tile limit": spec(4, 4, beam=STEERED, requirements={"max_tiles": 10}),
    "caps and symmetry": spec(
        4, 6, {"family": "two-square", "symmetry": "left-right", "max_count": {"2x2": 3}}
    ),
    "rounded phases": spec(4, 4, {"family": "domino"}, beam=STEERED, feed={"phase_bits": 2}),
    "trominoes": spec(4, 6, TROMINOES, beam=STEERED, feed={"kind": "matched", "sll_db": -20}),
    "partial": spec(3, 3, {"family": "domino", "partial": True}, spacing=0.7, beam=STEERED),
    "triangular": spec(
        3, 4, {"family": "domino"}, aperture={"lattice": "triangular"}, spacing=0.7, beam=STEERED
    ),
    "honeycomb": spec(
        2, 6, {"family": "diamond", "edges": "clip"}, aperture={"lattice": "honeycomb"}, spacing=1.0
    ),
    "clipped": spec(3, 5, {"family": "squares", "sizes": [2], "edges": "clip"}, beam=STEERED),
    "half-turn": spec(4, 6, {"family": "domino", "symmetry": "half-turn"}, beam=STEERED),
    "losses": spec(3, 5, beam=STEERED, system={"feed_loss_db": {"2x2": 2}}),
    "element shifters": spec(3, 5, beam=STEERED, feed={"element_steering": "phase-shifter"}),
    "beams and band": spec(
        3,
        5,
        frequency="10 GHz",
        band={"low": "8 GHz", "high": "11 GHz", "points": 2},
        beam=[STEERED, {"theta_deg": 10, "phi_deg": 200}],
        element={"model": "cosine"},
    ),
}
MASKS = {
    "peak": {"masks": [BEYOND]},
    "edge": {"masks": [BEYOND | {"relative_to": "edge"}], "edge_of_coverage_deg": 8},
    "box and floor": {"masks": [{"u": [-0.9, -0.3], "max_db": -18}, {"to_deg": 3, "min_db": -3}]},
    "envelope": {"masks": [{"envelope": [[35, -8], [60, -14], [60, -20], [180, -20]]}]},
    "plane": {"masks": [BEYOND | {"phi_deg": [180, 180]}]},
    "gain": {"masks": [{"from_deg": 40, "max_db": 0, "relative_to": "isotropic"}]},
}


def tilings_of(problem):
    """The pieces of every tiling within the limits, by plain recursion."""
    cover = cover_of(problem)
    sites = [frozenset(np.flatnonzero(row)) for row in cover.sites.toarray()]

    def extend(free):
        fitting = (piece for piece, own in enumerate(sites) if min(free) in own and own <= free)
        return [[piece, *rest] for piece in fitting for rest in extend(free - sites[piece])] if free else [[]]

    every = map(np.array, extend(frozenset(range(problem.space.site_count))))
    return [pieces for pieces in every if np.all(cover.uses[pieces].sum(axis=0) <= cover.caps)]


def patterns_of(problem, pieces):
    model = fitted_model(*problem.excited(pieces))
    return [(each, far_field(model, [each])) for each in problem.operation.conditions(fine=True)]


def with_own_patterns(problem, seed):
    """Each element gets another pattern, with two polarizations and a phase that turns."""

    class Random(ElementPattern):
        def __init__(self, rng):
            self.terms = 0.25 * (rng.normal(size=(2, 3)) + 1j * rng.normal(size=(2, 3))) + [0, 0, 1]

        def field(self, theta, phi):
            parts = [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.ones_like(theta)]
            return np.tensordot(self.terms, parts, 1)

    rng, mask = np.random.default_rng(seed), problem.space.placements.aperture.mask
    own = Radiators(tuple(Random(rng) for _ in mask.flat), np.arange(mask.size).reshape(mask.shape))
    channels = tuple(replace(each, radiators=own) for each in problem.operation.channels)
    return replace(problem, operation=replace(problem.operation, channels=channels))


@pytest.mark.parametrize("name", [*CASES, "per-element"])
def test_no_tiling_is_under_the_bound_outside_the_nulls(name):
    problem = (
        problem_of(CASES[name]) if name in CASES else with_own_patterns(problem_of(CASES["tile limit"]), 1)
    )
    every = tilings_of(problem)
    design = every[len(every) // 2]
    u, v = np.reshape(np.meshgrid(*[np.linspace(-1, 1, 61)] * 2), (2, -1))
    u, v = np.array([u, v]) / np.maximum(np.hypot(u, v), 1)
    regions = []
    for condition, pattern in patterns_of(problem, design):
        nulls = Nulls(pattern, condition.aim)
        outside = np.hstack([np.array([u, v])[:, nulls.outside(u, v)], nulls.points])
        regions.append(outside[:, np.hypot(*outside) <= 1 + 1e-9])

    def level_db(pieces):
        pairs = zip(patterns_of(problem, pieces), regions, strict=True)
        ratios = [own.power(*at).max(initial=0) / own.power(c.beam.u, c.beam.v) for (c, own), at in pairs]
        return 10 * np.log10(max(ratios))

    best_db = min(map(level_db, every))
    # The design meets its own condition, and a goal far above the best leaves the proof free to overshoot.
    assert level_db(design) <= problem.judge(design).value("sll_db") + 0.01
    conditions = problem.operation.conditions(fine=True)
    question = Question(problem, fitted_model(*problem.excited(design)), design, conditions, (), best_db + 3)
    found_db, _ = least_db(question, Budget(branch_work=5e7))
    # The grid may miss a lobe's top by a little.
    assert best_db - 1.0 < found_db <= best_db + 0.05


@pytest.mark.parametrize("name", ["tile limit", "caps and symmetry", "partial", "beams and band"])
def test_a_coarse_program_proves_no_more_than_the_whole_one(name, monkeypatch):
    problem = problem_of(CASES[name])
    conditions, model = problem.operation.conditions(fine=True), fitted_model(*problem.excited(problem.start))
    question = Question(problem, model, problem.start, conditions, (), 10)
    whole_db, _ = least_db(question, Budget())
    monkeypatch.setattr(excess, "_MANY_PIECES", 0)
    monkeypatch.setattr("tilebeam._search.relaxation.cover._CELLS_A_SIDE", 2)
    assert whole_db - 10 < least_db(question, Budget())[0] <= whole_db + 0.03


@pytest.mark.parametrize("name", MASKS)
def test_no_tiling_exceeds_masks_by_less_than_the_bound(name):
    element = {"model": "embedded", "source": "ka-patch"} if name == "gain" else {"model": "cosine"}
    values = spec(3, 5, frequency="35.75 GHz", beam=STEERED, element=element, requirements=MASKS[name])
    problem = problem_of(values)
    limit_db = problem.requirements.masks[0].limit_db
    best_db = min(problem.judge(pieces).value("mask_1_db") for pieces in tilings_of(problem)) - limit_db
    found = tilebeam.bound(
        tilebeam.check(values, layout=np.array([[1, 1, 2, 3, 3], [1, 1, 4, 3, 3], [5, 6, 7, 8, 9]]))
    )
    assert (found.figure, found.condition) == ("mask_excess_db", None)
    assert best_db - 1.5 < found.bound_db <= best_db + 0.002
    assert ("max_mask_1_db" in found.out_of_reach) == (found.bound_db > 0)


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_under_what_exhaustive_finds(seed):
    rng = np.random.default_rng(seed)
    tiles = [{"family": "two-square"}, {"family": "domino"}][seed % 2]
    beam = {"theta_deg": rng.uniform(0, 25), "phi_deg": rng.uniform(0, 360)}
    masks = [{"from_deg": rng.uniform(25, 45), "max_db": -12}]
    values = spec(4, 4, tiles, spacing=rng.uniform(0.5, 0.7), beam=beam, requirements={"masks": masks})
    best = tilebeam.design(values, optimizer="exhaustive")
    poor = tilebeam.check(values, layout=np.arange(16).reshape(4, 4) // (1 + seed % 2) + 1)
    assert tilebeam.bound(poor, time_limit_s=0.3).bound_db <= best.to_dict()["mask_1_db"] + 12 + 0.002


@pytest.mark.parametrize("name", ["rounded phases", "trominoes", "partial", "beams and band", "per-element"])
def test_references_lie_above_every_tiling(name):
    problem = (
        problem_of(CASES[name]) if name in CASES else with_own_patterns(problem_of(CASES["tile limit"]), 2)
    )
    space, condition = problem.space, problem.operation.conditions(fine=False)[-1]
    fields, beam = Fields.of(space, problem.weights, condition), condition.beam
    u, v = beam.u + np.array([0, 0.15, -0.4]), beam.v + np.array([0, 0.1, 0.3])
    for pieces in tilings_of(problem)[::3]:
        pattern = patterns_of(problem, pieces)[-1][1]
        above = [
            above_field(space, fields, *at)[:, pieces].sum(axis=1).min() for at in zip(u, v, strict=True)
        ]
        assert np.all(np.sqrt(pattern.power(u, v)) <= np.add(above, 1e-9))
        peak = Lobes(pattern, [condition.aim]).main
        reach = float(np.hypot(peak.u - beam.u, peak.v - beam.v)[0]) + 1e-3
        assert np.sqrt(peak.power[0]) <= above_peak(fields, beam, reach)[0, pieces].sum() * (1 + 1e-6)
        incident = above_incident(space, fields, problem.start)[0, pieces].sum()
        assert np.sqrt(pattern.incident_power()) <= incident + 1e-9


def test_wrong_multipliers_prove_less_but_nothing_false():
    problem, rng = problem_of(CASES["tile limit"]), np.random.default_rng(0)
    count = problem.space.piece_count
    reference, planes = rng.uniform(0.05, 0.15, (1, count)), rng.uniform(0, 0.1, (6, count))
    best = min(
        planes[:, pieces].sum(axis=1).max() / reference[0, pieces].sum() for pieces in tilings_of(problem)
    )
    program = Program(cover_of(problem), [reference])
    program.add_planes(planes, 0)
    solution = program.solve()
    assert solution.proved == pytest.approx(solution.level, rel=1e-4)
    program.solve()
    duals = np.array(program._solver.getSolution().row_dual)
    proved = [
        program._prove(duals + rng.normal(0, size, len(duals)), 10) for size in np.geomspace(1e-6, 1, 40)
    ]
    assert 0.99 * solution.level < max(proved) <= min(best, solution.level * (1 + 1e-9))
