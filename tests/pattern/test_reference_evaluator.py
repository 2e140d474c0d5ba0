"""Every figure, against recomputed references, closed forms and direct sums."""

import json
import warnings
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import direct_sum
import tilebeam
from direct_sum import decibels
from specs import problem_of, spec
from tilebeam._geometry.aperture import Aperture, Beam
from tilebeam._output.summary import notes
from tilebeam._pattern.array import ArrayPattern
from tilebeam._pattern.conditions import Condition
from tilebeam._pattern.figures import measure
from tilebeam._pattern.requirements import Requirements
from tilebeam._search.search import Search
from tilebeam._search.state import RunState
from tilebeam.plugin import ElementPattern, Radiators
from tilebeam_plugins.elements.cosine import CosinePattern

EVERY_ELEMENT = {"family": "fully-populated"}


@pytest.fixture
def judge(tmp_path):
    """Judge a layout, by default the fully populated one."""

    def judged(values, layout=None):
        rows, columns = values["aperture"]["rows"], values["aperture"]["columns"]
        layout = np.arange(1, rows * columns + 1).reshape(rows, columns) if layout is None else layout
        np.savetxt(tmp_path / "layout.csv", layout, "%d", ",")
        return tilebeam.check(values, layout=tmp_path / "layout.csv")

    return judged


def random_layout(values, seed):
    problem = problem_of(values)
    search = Search(RunState(problem, "test", seed))
    chosen = search.cover(search.rng.random(len(search.placements)))
    return problem.space.tiling(problem.space.pieces_of(chosen)).labels


def line_factor(count, spacing, cosine):
    return np.abs(np.sinc(count * spacing * cosine) / np.sinc(spacing * cosine)) ** 2


@pytest.mark.parametrize(("layout", "example"), [("15x20", "steered-15x20"), ("90x90", "cubesat-radar")])
def test_the_reference_layouts(shared, layout, example):
    file = shared / "reference" / f"layout-{layout}.csv"
    expected = json.loads((shared / "reference" / "figures.json").read_text())["layouts"][file.name]
    export = shared / "far-field/hfss_element_set/patch_4x16_partial/exportelement_1.ffd"
    for element, key, tolerance_db in ((None, "isotropic", 0.002), (export, "with_element", 0.03)):
        found = tilebeam.check(example, layout=file, element=element)
        assert found.tiles == expected["tiles"]
        for figure, value in expected[key].items():
            tolerance = 0.002 if figure.endswith("deg") else tolerance_db
            assert getattr(found, figure) == pytest.approx(value, abs=tolerance), figure


def test_a_uniform_array(judge):
    found = judge(spec(12, 20, EVERY_ELEMENT))
    assert found.sll_db == pytest.approx(
        decibels(line_factor(12, 0.5, np.linspace(0.17, 0.3, 999)).max()), abs=1e-3
    )
    for count, width in ((20, found.hpbw_az_deg), (12, found.hpbw_el_deg)):
        half = brentq(lambda u, count=count: line_factor(count, 0.5, u) - 0.5, 1e-3, 1.5 / count)
        assert width == pytest.approx(2 * np.degrees(np.arcsin(half)), abs=1e-5)
    assert found.realized_gain_dbi is None


@pytest.mark.parametrize(
    ("element", "directivity"),
    [
        ({"model": "isotropic"}, 2),
        ({"model": "isotropic", "whole_sphere": True}, 1),
        ({"model": "cosine"}, 4),
        ({"model": "cosine", "exponent": 2.5}, 7),
    ],
)
def test_one_element_has_its_own_directivity_and_no_sidelobe(judge, element, directivity):
    found = judge(spec(1, 1, EVERY_ELEMENT, element=element, requirements={"max_sll_db": -30}))
    assert found.directivity_dbi == pytest.approx(decibels(directivity), abs=1e-4)
    assert found.sll_db is None
    assert found.passed


def test_a_linear_array_has_a_ridge_for_a_main_lobe(judge):
    found = judge(spec(1, 16, EVERY_ELEMENT, beam={"theta_deg": 20}, requirements={"max_hpbw_el_deg": 90}))
    assert found.sll_db == pytest.approx(-13.147, abs=2e-3)
    assert found.directivity_dbi == pytest.approx(decibels(32), abs=1e-4)
    assert found.hpbw_el_deg is None
    assert not found.passed


def test_grating_lobes_count_even_on_the_horizon(judge):
    assert judge(spec(6, 6, EVERY_ELEMENT, spacing=0.8, beam={"theta_deg": 30})).sll_db == pytest.approx(
        0, abs=1e-4
    )
    skirt = judge(spec(8, 8, EVERY_ELEMENT, spacing=0.95))
    assert skirt.sll_db == pytest.approx(decibels(line_factor(8, 0.95, 1.0)), abs=1e-3)


@given(
    rows=st.integers(3, 9),
    columns=st.integers(3, 9),
    spacing=st.floats(0.4, 0.75),
    theta_deg=st.floats(0, 25),
    phi_deg=st.floats(0, 360),
    seed=st.integers(0, 99),
)
def test_figures_agree_with_a_direct_sum(judge, rows, columns, spacing, theta_deg, phi_deg, seed):
    values = spec(rows, columns, spacing=spacing, beam={"theta_deg": theta_deg, "phi_deg": phi_deg})
    layout = random_layout(values, seed)
    found = judge(values, layout)
    weights = direct_sum.isophoric_weights(found.layout, spacing, theta_deg, phi_deg)
    assert found.weights == pytest.approx(weights)
    u0, v0 = direct_sum.cosines(theta_deg, phi_deg)
    u, v, power = direct_sum.lobes(weights, spacing)
    main = np.hypot(u - u0, v - v0).argmin()
    others = power[np.hypot(u - u[main], v - v[main]) > 0.05]
    steered = direct_sum.power(weights, spacing, u0, v0)
    assert found.sll_db == (pytest.approx(decibels(others[0] / steered), abs=0.01) if others.size else None)
    directivity = 4 * np.pi * power[main] / direct_sum.half_space_power(weights, spacing)
    assert found.directivity_dbi == pytest.approx(decibels(directivity), abs=0.005)


def test_a_large_aperture_s_directivity():
    weights = np.ones((1, 500), dtype=complex)
    pattern = ArrayPattern(Aperture.rectangle(1, 500, 0.57), weights, Radiators((CosinePattern(0),)))
    assert pattern.radiated_power() == pytest.approx(direct_sum.half_space_power(weights, 0.57), rel=1e-6)


def test_masks_and_the_edge_of_coverage(judge):
    masks = [
        {"max_db": -10, "to_deg": 13},
        {"max_db": -10, "from_deg": 6, "to_deg": 40, "relative_to": "edge"},
        {"max_db": -10, "from_deg": 50, "measured_from": "boresight"},
    ]
    values = spec(
        10,
        12,
        beam={"theta_deg": 15, "phi_deg": 30},
        requirements={"masks": masks, "edge_of_coverage_deg": 3},
    )
    found = judge(values, random_layout(values, 3))
    figures, weights = found.to_dict(), found.weights
    axis = np.array([*direct_sum.cosines(15, 30), np.cos(np.radians(15))])
    first = np.cross(axis, [0, 0, 1]) / np.sin(np.radians(15))
    around = np.linspace(0, 2 * np.pi, 720)[:, None, None]

    def about_beam(angles_deg):
        angle = np.radians(angles_deg)[:, None]
        points = np.cos(angle) * axis + np.sin(angle) * (
            np.cos(around) * first + np.sin(around) * np.cross(axis, first)
        )
        return direct_sum.power(weights, 0.5, points[..., 0], points[..., 1])

    near = about_beam(np.linspace(0, 13, 131))
    peak, edge = direct_sum.lobes(weights, 0.5)[2, 0], about_beam(np.array([3.0])).min()
    past_a_dip = np.maximum.accumulate(np.diff(near, axis=1)[:, 20:] > 0, axis=1)
    assert figures["mask_1_db"] == pytest.approx(decibels(near[:, 21:][past_a_dip].max() / peak), abs=0.01)
    assert figures["mask_2_db"] == pytest.approx(
        decibels(about_beam(np.linspace(6, 40, 171)).max() / edge), abs=0.01
    )
    far = direct_sum.power(
        weights, 0.5, *direct_sum.cosines(np.linspace(50, 90, 161)[:, None], np.arange(0, 360, 0.5))
    )
    assert figures["mask_3_db"] == pytest.approx(decibels(far.max() / peak), abs=0.01)
    radiated = direct_sum.half_space_power(weights, 0.5)
    assert figures["edge_directivity_dbi"] == pytest.approx(decibels(4 * np.pi * edge / radiated), abs=0.005)
    assert [each.name for each in found.requirements] == ["max_mask_1_db", "max_mask_2_db", "max_mask_3_db"]


def test_several_beams_and_a_cone_give_the_worst_case(judge):
    layout = random_layout(spec(6, 8), 1)
    beams = [{"theta_deg": 12, "phi_deg": phi} for phi in (0, 90, 200)]
    alone = [judge(spec(6, 8, beam=beam), layout) for beam in beams]
    together = judge(spec(6, 8, beam=beams), layout).to_dict()
    worst = max(range(3), key=lambda index: alone[index].sll_db)
    assert together["sll_db"] == alone[worst].sll_db
    assert together["where"]["sll_db"]["beam"] == beams[worst]
    assert together["directivity_dbi"] == min(each.directivity_dbi for each in alone)
    broadside = judge(spec(6, 8), layout)
    assert together["scan_loss_db"] == pytest.approx(broadside.directivity_dbi - together["directivity_dbi"])

    cone = judge(spec(6, 8, beam={"scan_cone_deg": 12}), layout)
    levels = []
    for phi in np.arange(1.0, 180, 4):
        weights = direct_sum.isophoric_weights(layout, 0.5, 12, phi)
        steered = direct_sum.power(weights, 0.5, *direct_sum.cosines(12, phi))
        levels.append(decibels(direct_sum.lobes(weights, 0.5, 201)[2, 1] / steered))
    assert cone.sll_db == pytest.approx(max(levels), abs=0.03)


@pytest.mark.parametrize(("steering", "sine"), [("phase-shifter", 0.5 / 1.2), ("true-time-delay", 0.5)])
def test_a_beam_squints_with_phase_shifters_alone(judge, steering, sine):
    band = {"low": "10 GHz", "high": "12 GHz", "points": 2, "steering": steering}
    found = judge(spec(4, 64, EVERY_ELEMENT, frequency="10 GHz", band=band, beam={"theta_deg": 30}))._result
    high = found.operation.conditions(fine=True)[1]
    figures = measure(ArrayPattern.of(found.tiling, found.feed_weights, high), [high], Requirements())
    assert figures["directivity_dbi"].at.u[0] == pytest.approx(sine, abs=1e-5)


def test_phase_bits_round_each_tile_s_phase(judge):
    found = judge(spec(4, 9, EVERY_ELEMENT, beam={"theta_deg": 17, "phi_deg": 10}, feed={"phase_bits": 3}))
    ideal = direct_sum.isophoric_weights(found.layout, 0.5, 17, 10)
    assert found.weights == pytest.approx(np.exp(1j * np.round(np.angle(ideal) / (np.pi / 4)) * np.pi / 4))


@dataclass(frozen=True)
class Dipoles(ElementPattern):
    """Short crossed dipoles with these currents along x and y."""

    x: complex
    y: complex

    def field(self, theta, phi):
        cos, sin = np.cos(phi), np.sin(phi)
        return np.sqrt(1.5) * np.array(
            [np.cos(theta) * (self.x * cos + self.y * sin), self.y * cos - self.x * sin + 0j]
        )


def figures_of(radiators, weights, **requirements):
    pattern = ArrayPattern(Aperture.rectangle(*weights.shape), weights + 0j, radiators)
    figures = measure(pattern, [Condition(Beam(), radiators)], Requirements(**requirements))
    return {key: float(each.values[0]) for key, each in figures.items()}


def test_realized_gain_and_cross_polar_level():
    dipole = figures_of(
        Radiators((Dipoles(1, 0),), is_realized_gain=True, is_polarized=True), np.full((1, 1), 3)
    )
    assert dipole["realized_gain_dbi"] == pytest.approx(decibels(1.5), abs=1e-4)
    assert dipole["directivity_dbi"] == pytest.approx(decibels(1.5), abs=1e-4)
    # In Ludwig's third definition the cross-polar field is (1 - cos θ) sin φ cos φ.
    assert dipole["cross_polar_db"] == pytest.approx(decibels(0.25), abs=1e-3)

    # With exp(+jωt), y lagging x turns clockwise as seen from behind: right-handed.
    turnstile = Radiators((Dipoles(1, -0.9j),), is_polarized=True)
    levels = {
        hand: figures_of(turnstile, np.ones((30, 30)), polarization=hand) for hand in ("auto", "rhcp", "lhcp")
    }
    assert levels["auto"] == levels["rhcp"]
    assert levels["rhcp"]["cross_polar_db"] == pytest.approx(20 * np.log10(0.1 / 1.9), abs=0.01)
    assert levels["lhcp"]["cross_polar_db"] == pytest.approx(20 * np.log10(1.9 / 0.1), abs=0.01)


def test_a_set_of_equal_patterns_is_the_common_pattern():
    rng = np.random.default_rng(1)
    weights, pattern = rng.uniform(0.5, 1, (5, 7)), Dipoles(1, 0.3j)
    as_set = Radiators((pattern,) * 4, rng.integers(4, size=(5, 7)), is_polarized=True)
    assert figures_of(as_set, weights) == pytest.approx(
        figures_of(Radiators((pattern,), is_polarized=True), weights)
    )


@pytest.mark.parametrize("bits", [None, 3])
def test_a_cone_with_phase_bits_says_that_it_is_only_sampled(judge, bits):
    design = judge(spec(2, 2, EVERY_ELEMENT, beam={"scan_cone_deg": 5}, feed={"phase_bits": bits}))
    assert any("between the sampled beams" in note for note in notes(design._result)) == bool(bits)


def test_a_beam_that_misses_its_direction_says_what_that_costs(judge):
    one_tile = spec(4, 4, {"family": "squares", "sizes": [4]}, beam=[{}, {"theta_deg": 15}])
    (note,) = notes(judge(one_tile, np.ones((4, 4)))._result)
    assert "θ 15°, φ 0° peaks elsewhere" in note
    assert f"{-decibels(line_factor(4, 0.5, np.sin(np.radians(15)))):.1f} dB lower" in note


def test_a_lobe_above_the_beam_is_pointed_out(judge):
    squares = spec(2, 8, {"family": "squares", "sizes": [2]}, beam={"theta_deg": 40})
    design = judge(squares, np.tile(np.repeat([1, 2, 3, 4], 2), (2, 1)))
    assert design.sll_db > 0
    assert any("stronger than the beam" in note for note in notes(design._result))


@pytest.mark.parametrize("spacing", [0.5, 0.84])
def test_a_gain_above_the_directivity_is_pointed_out(judge, spacing):
    """Packed closer than it was simulated, the waveguide claims more area than its cell has."""
    with warnings.catch_warnings(action="ignore", category=tilebeam.TilebeamWarning):
        design = judge(
            spec(
                4, 4, EVERY_ELEMENT, spacing=spacing, element={"model": "embedded", "source": "ka-waveguide"}
            )
        )
    is_noted = any("no passive array" in note for note in notes(design._result))
    assert is_noted == (spacing == 0.5)
