"""A delay or a shifter for each tile, and a phase for each element, against direct sums and closed forms."""

from dataclasses import replace

import numpy as np
import pytest

import direct_sum
import tilebeam
from hardware_cases import two_squares, uniform
from specs import QUICK, problem_of, spec
from tilebeam import Aperture, InputError, PatternModel, Tiling
from tilebeam._element.model import Radiators
from tilebeam._output.tables import write_elements
from tilebeam._pattern.excitation import equal_weight_groups
from tilebeam._pattern.reflection import active_reflection
from tilebeam._search.evaluator.scorer import Scorer
from tilebeam_plugins.elements.cosine import CosinePattern

SHIFTERS = {"element_steering": "phase-shifter"}
FIXED = {"element_steering": "fixed", "element_beam": {"theta_deg": 20, "phi_deg": 90}}
FEEDS = [
    SHIFTERS,
    SHIFTERS | {"element_phase_bits": 3, "phase_bits": 4},
    FIXED,
    FIXED | {"element_phase_bits": 2},
]
BAND = {"low": "10 GHz", "high": "13 GHz", "points": 2, "steering": "true-time-delay"}
WIDE = {"frequency": "10 GHz", "band": BAND, "beam": {"theta_deg": 25, "phi_deg": 70}}


def two_level_weights(labels, feed, beam, delay_ratio):
    def rounded(turns, key):
        return np.round(turns * 2 ** feed[key]) / 2 ** feed[key] if key in feed else turns

    x, y = direct_sum.positions(labels.shape, 0.5)
    u, v = direct_sum.cosines(**beam)
    own_u, own_v = direct_sum.cosines(**feed.get("element_beam", beam))
    weights = np.zeros(labels.shape, dtype=complex)
    for own in (labels == tile for tile in np.unique(labels)):
        cx, cy = x[own].mean(), y[own].mean()
        tile = rounded(-(cx * u + cy * v), "phase_bits") * delay_ratio
        elements = rounded(-((x[own] - cx) * own_u + (y[own] - cy) * own_v), "element_phase_bits")
        weights[own] = np.exp(2j * np.pi * (tile + elements)) / np.sqrt(own.sum())
    return weights


@pytest.mark.parametrize("feed", FEEDS)
@pytest.mark.parametrize("steering", ["true-time-delay", "phase-shifter"])
def test_weights_and_figures_are_those_of_a_direct_sum(feed, steering):
    tiling, beam = two_squares(5, 6, seed=2, small=2), {"theta_deg": 25, "phi_deg": 70}
    model = PatternModel(tiling, feed=feed, frequency="10 GHz", steering=steering)
    pattern = model.steer(**beam, frequency="11 GHz")
    weights = two_level_weights(tiling.labels, feed, beam, 1.1 if steering == "true-time-delay" else 1)
    np.testing.assert_allclose(pattern.weights, weights, atol=1e-12)
    peak, sidelobe = direct_sum.lobes(weights, 0.55)[2, :2]
    on_axis = direct_sum.power(weights, 0.55, *direct_sum.cosines(**beam))
    assert pattern.sll_db == pytest.approx(direct_sum.decibels(sidelobe / on_axis), abs=0.02)
    directivity = 4 * np.pi * peak / direct_sum.half_space_power(weights, 0.55)
    assert pattern.directivity_dbi == pytest.approx(direct_sum.decibels(directivity), abs=0.02)


def test_at_the_design_frequency_the_tiling_adds_no_phase_error():
    tiling = two_squares(6, 8, seed=5, small=2)
    x, y = direct_sum.positions(tiling.labels.shape, 0.5)
    u, v = direct_sum.cosines(55, 200)
    weights = PatternModel(tiling, feed=SHIFTERS).steer(55, 200).weights
    np.testing.assert_allclose(np.angle(weights * np.exp(2j * np.pi * (x * u + y * v))), 0, atol=1e-12)


def test_regular_tiles_put_quantization_lobes_where_their_period_says():
    """Tiles of M elements, d apart: lobes at u0 + n / (r M d), under a tile's pattern that squints to u0 / r."""
    size, ratio, u0 = 4, 1.3, np.sin(np.radians(30))
    tiling = Tiling.from_layout(Aperture.rectangle(1, 256), [np.arange(256) // size + 1])
    model = PatternModel(tiling, feed=SHIFTERS, frequency="10 GHz", steering="true-time-delay")
    pattern = model.steer(30, frequency="13 GHz")
    u = u0 + np.array([0, -1, 1, -2]) / (ratio * size * 0.5)
    half_step = np.pi * 0.5 * (ratio * u - u0)
    tile_db = 20 * np.log10(np.abs(np.sin(size * half_step) / np.sin(half_step)))
    levels = pattern.dbi(np.degrees(np.arcsin(u)), 0)
    np.testing.assert_allclose(levels - levels[0], tile_db - tile_db[0], atol=1e-6)
    assert pattern.sll_db == pytest.approx(tile_db[1] - tile_db[0], abs=0.02)


@pytest.mark.parametrize("feed", FEEDS)
@pytest.mark.parametrize("index", [None, np.arange(144).reshape(12, 12) // 72])
def test_the_search_estimates_what_the_reference_evaluator_finds(feed, index):
    tables = WIDE | {"beam": [WIDE["beam"], {"theta_deg": 0}], "system": {"feed_loss_db": {"4x4": 3}}}
    tiles = {"family": "two-square", "small": 2, "large": 4}
    problem = problem_of(spec(12, 12, tiles, feed=feed, **tables))
    radiators = Radiators((CosinePattern(1), CosinePattern(3))[: 1 + (index is not None)], index)
    channels = tuple(replace(each, radiators=radiators) for each in problem.operation.channels)
    problem = replace(problem, operation=replace(problem.operation, channels=channels))
    estimate = Scorer(problem).snapshot(problem.start).values["sll_db"]
    assert estimate == pytest.approx(problem.judge(problem.start).value("sll_db"), abs=0.15)


def test_the_walk_finds_the_optimum_that_enumeration_proves():
    values = spec(8, 10, {"family": "two-square", "small": 2, "large": 4}, feed=SHIFTERS, **WIDE)
    proved, walked = (
        tilebeam.design(values | {"optimizer": each}) for each in ({"name": "exhaustive"}, QUICK)
    )
    assert walked.sll_db == pytest.approx(proved.sll_db, abs=0.01)
    weights = two_level_weights(proved.layout, SHIFTERS, WIDE["beam"], 1)
    np.testing.assert_allclose(proved.weights, weights, atol=1e-12)


def test_scan_loss_is_measured_from_a_fixed_tilt():
    labels = np.kron(uniform(3, 3), np.ones((4, 4), dtype=int))
    tiles, beam = {"family": "two-square", "small": 2, "large": 4}, {"theta_deg": 26, "phi_deg": 90}
    design = tilebeam.check(spec(12, 12, tiles, feed=FIXED, beam=beam), layout=labels)
    loss_db = design.model.steer(20, 90).directivity_dbi - design.directivity_dbi
    assert design.to_dict()["scan_loss_db"] == pytest.approx(loss_db)
    assert loss_db > 0.3


def test_a_reflection_passes_an_elements_shifter_twice():
    class Mismatch:
        def outgoing(self, incident):
            return 0.3 * incident

    # Two equal mismatches, a quarter of a cycle apart, cancel at the divider.
    tiling = Tiling.from_layout(Aperture.rectangle(1, 2), [[1, 1]])
    weights = PatternModel(tiling, feed=SHIFTERS).steer(30).weights
    elements, ports = active_reflection(tiling, weights, Mismatch())
    np.testing.assert_allclose([*elements[0], *ports], [0.3, 0.3, 0], atol=1e-12)


@pytest.mark.parametrize("feed", [SHIFTERS, FIXED])
def test_a_runs_own_elements_are_a_reference_that_includes_the_steering(feed, tmp_path):
    labels = two_squares(6, 8, seed=3).labels
    first = tilebeam.check(spec(6, 8, feed=feed, **WIDE), layout=labels)
    write_elements(first._result, tmp_path / "elements.csv")
    matched = feed | {"kind": "matched", "source": str(tmp_path / "elements.csv"), "includes_steering": True}
    again = tilebeam.check(spec(6, 8, feed=matched, **WIDE), layout=labels)
    np.testing.assert_allclose(again.weights, first.weights, atol=1e-7)


@pytest.mark.parametrize(
    ("feed", "other"),
    [
        ({"element_steering": "fixed"}, "element_beam"),
        (FIXED | SHIFTERS, "element_beam"),
        ({"element_beam": {"theta_deg": 5}}, "element_beam"),
        ({"element_phase_bits": 4}, "element_phase_bits"),
    ],
)
def test_an_impossible_combination_names_both_keys(feed, other):
    with pytest.raises(InputError, match=f"(?=.*element_steering)(?=.*{other})"):
        tilebeam.design(spec(4, 4, feed=feed))


@pytest.mark.parametrize("bits", [{}, {"element_phase_bits": 3}])
@pytest.mark.parametrize(
    ("aperture", "tiles"),
    [
        ({"lattice": "triangular", "rows": 8, "columns": 8}, {"family": "domino"}),
        ({"lattice": "honeycomb", "shape": "hexagon", "side": 4, "spacing": 0.8}, {"family": "diamond"}),
        ({"rows": 9, "columns": 9}, {"family": "polyomino", "shapes": ["2x2"], "edges": "clip"}),
    ],
)
def test_other_lattices_and_clipped_tiles_steer_at_two_levels(aperture, tiles, bits):
    problem = problem_of({"aperture": aperture, "tiles": tiles, "feed": SHIFTERS | bits, **WIDE})
    estimate = Scorer(problem).snapshot(problem.start).values["sll_db"]
    assert estimate == pytest.approx(problem.judge(problem.start).value("sll_db"), abs=0.3)
    tiling = problem.excited(problem.start)[0]
    x, y = tiling.aperture.positions_wavelengths
    u, v = direct_sum.cosines(25, 70)
    weights = PatternModel(tiling, feed=SHIFTERS | bits).steer(25, 70).weights
    errors = np.angle(weights * np.exp(2j * np.pi * (x * u + y * v)))[tiling.labels > 0]
    assert np.abs(errors).max() <= (np.pi / 8 if bits else 0) + 1e-9
    assert len(equal_weight_groups(tiling, problem.operation.nominal)) == tiling.aperture.element_count
