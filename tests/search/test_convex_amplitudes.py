from dataclasses import replace

import numpy as np
import pytest

import tilebeam
from tilebeam._element.model import Radiators
from tilebeam._pattern.array import ArrayPattern
from tilebeam._search.convex import program as _gains
from tilebeam._search.convex import step as _step
from tilebeam._search.convex.step import optimize_weights
from tilebeam._search.convex.tangents import Tangents
from tilebeam_plugins.elements.cosine import CosinePattern

IRREGULAR = [
    [1, 1, 2, 3, 4, 4, 5, 6],
    [1, 1, 7, 8, 4, 4, 9, 9],
    [10, 11, 12, 13, 14, 15, 9, 9],
    [16, 16, 17, 18, 19, 20, 21, 22],
    [16, 16, 23, 24, 25, 26, 27, 27],
    [28, 29, 30, 31, 32, 33, 27, 27],
]


@pytest.fixture
def judged(tmp_path):
    def check(layout, *, optimize=True, feed=None, **tables):
        np.savetxt(tmp_path / "layout.csv", layout, "%d", ",")
        aperture = dict(zip(("rows", "columns"), np.shape(layout), strict=True))
        feed = {"optimize_amplitudes": optimize, **(feed or {})}
        spec = {"aperture": aperture, "tiles": {"family": "two-square"}, "feed": feed, **tables}
        return tilebeam.check(spec, layout=tmp_path / "layout.csv")

    return check


def singles(rows, columns):
    return np.arange(rows * columns).reshape(rows, columns) + 1


def chebyshev_db(count, edge_u):
    """Dolph's optimum for a half-wave line whose sidelobe region starts at `edge_u`."""
    return -20 * np.log10(np.cosh((count - 1) * np.arccosh(1 / np.cos(np.pi * edge_u / 2))))


def test_a_uniform_line_becomes_dolph_chebyshev(judged):
    design, level_db = judged(singles(1, 8)), chebyshev_db(8, 2 / 8)
    dolph = judged(singles(1, 8), optimize=False, feed={"kind": "matched", "sll_db": level_db})
    assert design.weights == pytest.approx(dolph.weights, abs=0.01)
    assert design.to_dict()["amplitude_step"] == {
        "sll_before_db": pytest.approx(-12.80, abs=0.01),
        "sll_after_db": design.sll_db,
        "efficiency_before": 1,
        "efficiency_after": pytest.approx(np.mean(np.abs(design.weights) ** 2)),
    }
    assert design.sll_db == pytest.approx(level_db, abs=0.05)


def test_a_beamwidth_limit_gives_the_dolph_taper_of_that_beamwidth(judged):
    dolph = judged(singles(1, 8), optimize=False, feed={"kind": "matched", "sll_db": -16})
    design = judged(singles(1, 8), requirements={"max_hpbw_az_deg": dolph.hpbw_az_deg})
    assert design.passed
    assert design.sll_db == pytest.approx(-16, abs=0.06)


def test_interpolated_gains_come_near_dolph_along_each_axis(judged, monkeypatch):
    monkeypatch.setattr(_gains, "MOST_GAINS", 16)
    design = judged(singles(12, 12))
    assert _gains.gain_basis(design._result.tiling, np.ones(144)).shape == (144, 16)
    assert design.sll_db < chebyshev_db(12, 2 / 12) + 0.3


def test_a_directivity_limit_is_spent_but_not_broken(judged):
    before = judged(singles(8, 8), optimize=False)
    after = judged(singles(8, 8), requirements={"min_directivity_dbi": before.directivity_dbi - 0.1})
    assert 0 <= after.requirements[0].margin < 0.04
    assert after.sll_db < before.sll_db - 2


def test_a_missed_requirement_is_not_missed_by_more(judged):
    before = judged(IRREGULAR, optimize=False)
    after = judged(IRREGULAR, requirements={"max_hpbw_el_deg": 5})
    assert after.hpbw_el_deg <= before.hpbw_el_deg
    assert after.sll_db < before.sll_db - 0.5


def test_a_mask_gets_the_effort_where_it_is_tightest(judged):
    masks = [{"to_deg": 30, "max_db": -13}, {"from_deg": 30, "max_db": -20}]
    design = judged(singles(8, 8), requirements={"masks": masks})
    near, far = (each.margin for each in design.requirements)
    assert near == pytest.approx(far, abs=0.05)
    assert near > 1


def test_every_beam_and_frequency_gains_and_the_phases_stay(judged):
    tables = {
        "frequency": "10 GHz",
        "band": {"low": "10 GHz", "high": "10.5 GHz", "points": 2},
        "beam": [{"theta_deg": 10}, {"theta_deg": 12, "phi_deg": 100}],
        "element": {"model": "cosine"},
        "feed": {"phase_bits": 4},
    }
    before, after = judged(singles(5, 6), optimize=False, **tables), judged(singles(5, 6), **tables)
    assert after.sll_db < before.sll_db - 2
    assert np.angle(after.weights / before.weights) == pytest.approx(0, abs=1e-9)


def test_amplitudes_that_break_a_requirement_are_backed_off(judged, monkeypatch):
    dolph = judged(singles(6, 6), optimize=False, feed={"kind": "matched", "sll_db": -25})
    monkeypatch.setattr(_step.Descent, "run", lambda step: dolph._result.feed_weights)
    design = judged(singles(6, 6), requirements={"max_hpbw_az_deg": dolph.hpbw_az_deg - 1})
    assert design.passed
    assert -25 < design.sll_db < -15


def test_a_symmetric_design_stays_symmetric(judged):
    amplitudes = np.abs(judged(singles(4, 6), beam={"theta_deg": 15, "phi_deg": 30}).weights)
    assert np.ptp(amplitudes) > 0.1
    assert amplitudes == pytest.approx(amplitudes[::-1])
    assert amplitudes == pytest.approx(amplitudes[:, ::-1])


def test_a_pattern_with_no_sidelobe_is_left_alone(judged):
    step = judged([[1, 1], [1, 1]]).to_dict()["amplitude_step"]
    assert step == {
        "sll_before_db": None,
        "sll_after_db": None,
        "efficiency_before": 1,
        "efficiency_after": 1,
    }


def test_elements_that_differ(judged):
    result = judged(IRREGULAR, optimize=False, beam={"theta_deg": 10})._result
    tiling, weights = result.tiling, result.feed_weights
    radiators = Radiators((CosinePattern(1), CosinePattern(4)), singles(6, 8) % 3 // 2)
    operation = replace(
        result.operation, channels=(replace(result.operation.channels[0], radiators=radiators),)
    )
    basis, directions = _gains.gain_basis(tiling, weights), np.array([[0.3, -0.5], [0.4, 0.1]])
    tangents = Tangents(tiling, weights, operation.nominal, result.verdict.requirements)
    slopes = tangents.slopes(tangents.planes(directions), weights, basis)
    for gain in (0, 8, 20):
        nudged = weights * (1 + 1e-6 * (np.arange(len(weights)) == gain))
        powers = [
            ArrayPattern.of(tiling, each, operation.nominal).power(*directions) for each in (weights, nudged)
        ]
        assert slopes[:, gain] == pytest.approx(np.diff(np.sqrt(powers), axis=0)[0] / 1e-6, abs=1e-4)
    _, report = optimize_weights(tiling, weights, operation, result.verdict.requirements)
    assert report["sll_after_db"] < report["sll_before_db"] - 2
