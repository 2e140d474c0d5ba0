"""Boxes, wedges, envelopes, floors and presets, held to plain sums."""

import numpy as np
import pytest
import tomli_w

import direct_sum
import mask_truth
import tilebeam
from mask_truth import DOMINOES
from specs import spec

MASKS = [
    {"max_db": -20, "u": [0.3, 0.4], "v": [-0.05, 0.05]},
    {"max_db": -20, "u": [-0.52, -0.517], "v": [0.1, 0.7]},
    {"max_db": -20, "u": [0.61, 0.61], "v": [-0.2, -0.2]},
    {"max_db": -20, "v": [-1, -0.6]},
    {"max_db": -1, "u": [-0.1, 0.5], "v": [-0.3, 0.3]},
    {"max_db": -20, "az_deg": [-80, -50], "el_deg": [10, 75]},
    {"max_db": -20, "el_deg": [-90, -35], "relative_to": "isotropic"},
    {"max_db": -20, "from_deg": 21, "to_deg": 60, "phi_deg": [100, 130]},
    {"max_db": -20, "from_deg": 30, "to_deg": 70, "phi_deg": [-20, 250], "measured_from": "boresight"},
    {"max_db": -20, "from_deg": 25, "phi_deg": [0, 0]},
    {"envelope": [[4, 0], [60, -35]]},
    {"envelope": [[18, -8], [30, -24], [45, -16], [45, -25], [65, -19]]},
    {"envelope": [[25, 8], [50, -4], [180, -4]], "phi_deg": [200, 200], "relative_to": "isotropic"},
    {"envelope": [[33, -20], [33.4, -21]], "phi_deg": [10, 80], "measured_from": "boresight"},
    {"min_db": -3, "to_deg": 5},
    {"min_db": 3, "from_deg": 2, "to_deg": 8, "phi_deg": [60, 120], "relative_to": "isotropic"},
]


def judged(masks, beam=(0, 0), **tables):
    beams = {"theta_deg": beam[0], "phi_deg": beam[1]}
    values = spec(6, 10, {"family": "domino"}, beam=beams, requirements={"masks": masks}, **tables)
    return tilebeam.check(values, layout=DOMINOES)


def references_db(weights, beam):
    u, v = direct_sum.cosines(*beam)
    peak = mask_truth.figure_db(weights, 0.5, beam, {"u": (u - 0.1, u + 0.1), "v": (v - 0.1, v + 0.1)})
    return {
        "peak": peak,
        "isotropic": direct_sum.decibels(direct_sum.half_space_power(weights, 0.5) / 4 / np.pi),
    }


@pytest.mark.parametrize("beam", [(0, 0), (24, 35)])
def test_every_kind_of_mask_agrees_with_a_dense_sum(beam):
    found, weights = judged(MASKS, beam), direct_sum.isophoric_weights(DOMINOES, 0.5, *beam)
    references = references_db(weights, beam)
    for number, (mask, result) in enumerate(zip(MASKS, found.requirements, strict=True), start=1):
        expected = (
            mask_truth.figure_db(weights, 0.5, beam, mask) - references[mask.get("relative_to", "peak")]
        )
        assert result.value == pytest.approx(expected, abs=0.01), mask
        assert result.name == f"{'min' if 'min_db' in mask else 'max'}_mask_{number}_db"
        margin = expected - mask["min_db"] if "min_db" in mask else mask.get("max_db", 0) - expected
        assert result.margin == pytest.approx(margin, abs=0.01)


def test_each_beam_of_a_batch_has_its_own_region():
    beams = [(0, 0), (24, 35), (40, 200)]
    listed = [{"theta_deg": theta, "phi_deg": phi} for theta, phi in beams]
    values = spec(6, 10, {"family": "domino"}, beam=listed, requirements={"masks": MASKS})
    together = [each.margin for each in tilebeam.check(values, layout=DOMINOES).requirements]
    alone = [[each.margin for each in judged(MASKS, beam).requirements] for beam in beams]
    assert together == pytest.approx(np.min(alone, axis=0), abs=0.002)


def test_a_floor_finds_a_null_between_samples():
    (result,) = judged([{"min_db": -50, "u": [0.15, 0.26], "v": [-0.02, 0.03]}]).requirements
    assert result.value < -80
    assert not result.passed


def test_an_envelope_may_leave_out_the_main_lobe():
    flat, sloped = {"max_db": -10, "to_deg": 50}, {"envelope": [[1, -10], [50, -10.001]]}
    level, with_it, without = judged(
        [flat, sloped, sloped | {"from_deg": "main-lobe"}], (24, 35)
    ).requirements
    assert without.margin == pytest.approx(level.margin, abs=0.002)
    assert with_it.value == pytest.approx(10, abs=0.05)


def rule(*parts):
    """Each part is its first and last angle, and its level at 1° and slope."""
    return [[at, level - slope * np.log10(at)] for *ends, level, slope in parts for at in ends]


@pytest.mark.parametrize(
    ("preset", "tangent", "perpendicular"),
    [
        (
            "fcc-25.209-ku",
            rule((1.5, 7, 29, 25), (7, 9.2, 8, 0), (9.2, 19.1, 32, 25), (19.1, 180, 0, 0)),
            rule((3, 19.1, 32, 25), (19.1, 180, 0, 0)),
        ),
        (
            "fcc-25.209-ka",
            rule((2, 7, 29, 25), (7, 9.2, 8, 0), (9.2, 19.1, 32, 25), (19.1, 180, 0, 0)),
            rule((3.5, 7, 32, 25), (7, 9.2, 10.9, 0), (9.2, 19.1, 35, 25), (19.1, 180, 3, 0)),
        ),
    ],
)
def test_a_preset_is_its_rule_along_the_arc_and_across_it(preset, tangent, perpendicular):
    beam, arc = (24, 35), 20
    weights = direct_sum.isophoric_weights(DOMINOES, 0.5, *beam)
    planes = [
        {"envelope": envelope, "phi_deg": [arc + 90 * n] * 2}
        for n, envelope in enumerate([tangent, perpendicular] * 2)
    ]
    expected = max(mask_truth.figure_db(weights, 0.5, beam, plane) for plane in planes)
    (result,) = judged([{"preset": preset, "arc_phi_deg": arc}], beam).requirements
    assert result.value == pytest.approx(expected - references_db(weights, beam)["isotropic"], abs=0.01)


def test_a_comparison_keeps_envelopes_over_the_same_angles_apart():
    masks = [{"envelope": [[40, level], [80, level]]} for level in (-40, -1)]
    values = spec(2, 2, {"family": "fully-populated"}, requirements={"masks": masks})
    page = tilebeam.compare([tilebeam.check(values, layout=[[1, 2], [3, 4]])])._repr_html_()
    assert [page.count(each) for each in ("(mask 1)", "(mask 2)", "✗")] == [1, 1, 1]


def test_a_stored_design_does_not_need_its_envelope_s_file(tmp_path):
    (tmp_path / "mask.csv").write_text("Angle (°);Level (dB)\r\n18;-8\r\n30,5;-24\r\n", encoding="utf-8-sig")
    values = spec(6, 10, {"family": "domino"}, requirements={"masks": [{"Envelope": "mask.csv"}]})
    (tmp_path / "spec.toml").write_text(tomli_w.dumps(values))
    found = tilebeam.check(tmp_path / "spec.toml", layout=DOMINOES)
    assert found.requirements == judged([{"envelope": [[18, -8], [30.5, -24]]}]).requirements
    found.save(tmp_path / "run")
    (tmp_path / "mask.csv").unlink()
    assert tilebeam.check(tmp_path / "run").requirements == found.requirements


@pytest.mark.parametrize(
    ("mask", "message"),
    [
        ({"to_deg": 20}, "max_db is missing"),
        ({"max_db": -9, "min_db": -20}, "max_db and min_db are both given"),
        ({"min_db": 3, "to_deg": 4}, "above the peak"),
        ({"min_db": -3, "from_deg": "main-lobe"}, "make from_deg an angle"),
        ({"max_db": -9, "u": [0.4, 0.3]}, r"masks\[1\].u: .*swap its ends"),
        ({"max_db": -9, "u": 0.3}, "give two numbers"),
        ({"max_db": -9, "v": [10, 20]}, "check its unit"),
        ({"max_db": -9, "u": [0.8, 0.9], "v": [0.7, 0.9]}, "holds no visible direction"),
        ({"max_db": -9, "u": [0.8, 0.9], "to_deg": 10}, "holds no visible direction"),
        ({"envelope": [[95, -9], [120, -20]]}, "behind the aperture"),
        ({"envelope": [[9, -9], [5, -20]]}, "point 2 goes back"),
        ({"envelope": [[0, -9], [5, -20]]}, "no logarithm"),
        ({"envelope": [[-9, 5], [-20, 9]]}, "an angle from 0 to 180 first"),
        ({"envelope": [[2, 21], [7, 8]]}, 'relative_to = "isotropic"'),
        ({"envelope": [[2, -3], [7, -8]], "from_deg": 9}, "no part between"),
        ({"envelope": "absent.csv"}, "absent.csv"),
        ({"preset": "fcc-25.209-ku", "relative_to": "edge"}, "sets its own relative_to"),
        ({"preset": "fcc-25.218-ku"}, "bandwidth ="),
        ({"preset": "fcc-25.218-ku", "bandwidth": "1 MHz"}, "tile_power_w"),
        ({"preset": "fcc-25.209"}, "fcc-25.209-k"),
    ],
)
def test_a_mask_that_cannot_be_judged_is_refused(mask, message):
    with pytest.raises(tilebeam.InputError, match=message):
        tilebeam.design(spec(4, 4, requirements={"masks": [mask]}))
