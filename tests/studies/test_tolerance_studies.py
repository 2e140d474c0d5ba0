"""The studies against closed forms and the reference evaluator."""

import math

import numpy as np
import pytest
from scipy.stats import binom, binomtest

import tilebeam
from hardware_cases import designed, uniform
from tilebeam._geometry.aperture import Beam
from tilebeam._pattern.model import fitted_model
from tilebeam._pattern.verdict import judge
from tilebeam._pattern.yields import ModuleErrors, yield_interval
from tilebeam._studies.tolerance.run import tolerance

STEERED = {"theta_deg": 20, "phi_deg": 30}


def test_gain_loss_and_sidelobe_floor_follow_the_closed_forms(tmp_path):
    modules, trials, amplitude_db, phase_deg, rate = 64, 600, 1.0, 25.0, 0.05
    studied = tolerance(
        designed(tmp_path, uniform(8, 8)),
        amplitude_error_db=amplitude_db,
        phase_error_deg=phase_deg,
        failure_rate=rate,
        trials=trials,
    )
    nepers, radians = amplitude_db * math.log(10) / 20, math.radians(phase_deg)
    coherent = (1 - rate) ** 2 * math.exp(nepers**2 - radians**2)
    total = (1 - rate) * math.exp(2 * nepers**2)
    floor = (total - coherent) / modules
    errors = studied.to_dict()["errors"]
    assert errors["mean_eirp_change_db"] == pytest.approx(10 * math.log10(coherent + floor), abs=0.05)
    assert errors["sidelobe_floor_db"] == pytest.approx(10 * math.log10(floor), abs=0.5)
    loss = (
        errors["percentiles"]["directivity_dbi"]["p50"] - studied.to_dict()["error_free"]["directivity_dbi"]
    )
    # Scattered power is spread evenly, as a single element's is, whose directivity is 2.
    spread = floor * 10 ** (studied.to_dict()["error_free"]["directivity_dbi"] / 10) / 2
    assert loss == pytest.approx(10 * math.log10((coherent + floor) / (coherent + spread)), abs=0.07)
    cuts = studied._studies["errors"].tables["errors-cuts"]
    nulls = [10 ** (row["mean_db"] / 10) for row in cuts if row["error_free_db"] < -100]
    assert len(nulls) >= 12
    assert np.mean(nulls) == pytest.approx(floor, rel=0.06)


def test_yield_is_the_chance_of_few_enough_failures(tmp_path):
    """Elements half a wavelength apart on a line are uncoupled, so the directivity is twice the live ones."""
    design = designed(tmp_path, uniform(1, 8), requirements={"min_directivity_dbi": 10 * math.log10(2 * 6.5)})
    studied = tolerance(design, failure_rate=0.15, trials=40, min_yield=0.99)
    errors, rows = studied.to_dict()["errors"], studied._studies["errors"].tables["errors"]
    assert [row["passed"] for row in rows] == [row["failed_modules"] <= 1 for row in rows]
    assert errors["yield_interval"][0] < binom.cdf(1, 8, 0.15) < errors["yield_interval"][1]
    assert (studied.passed, studied.to_dict()["missed"]) == (False, ["min_yield"])


@pytest.mark.parametrize(("passes", "trials"), [(0, 10), (7, 10), (993, 1000), (50, 50)])
def test_the_interval_is_clopper_and_pearsons(passes, trials):
    assert yield_interval(passes, trials) == pytest.approx(
        binomtest(passes, trials).proportion_ci(), abs=1e-9
    )


def test_a_trial_depends_on_its_number_and_the_seed_alone():
    first, other = (ModuleErrors(1, 5, 0, seed) for seed in (1, 2))
    np.testing.assert_array_equal(first.factors(9, slice(0, 5))[3:], first.factors(9, slice(3, 5)))
    assert not np.isin(other.factors(9, slice(0, 5)), first.factors(9, slice(0, 5))).any()


def test_a_trial_with_no_live_module_fails(tmp_path):
    design = designed(tmp_path, np.ones((2, 2), int), requirements={"max_sll_db": -10})
    document = tolerance(design, failure_rate=1, trials=3).to_dict()
    assert design.passed
    assert document["errors"]["yield"] == 0
    assert document["failures"]["worst"]["directivity_dbi"] is None


def test_single_failures(tmp_path):
    design = designed(tmp_path, requirements={"max_sll_db": -11})
    result, failures = design._result, tolerance(design, studies=["failures"]).to_dict()["failures"]
    share = np.sqrt(result.tiling.sizes) / np.sqrt(result.tiling.sizes).sum()
    np.testing.assert_allclose([row["eirp_change_db"] for row in failures["rows"]], 20 * np.log10(1 - share))
    worst = failures["worst"]
    feed = result.feed_weights * (np.arange(design.tiles) != worst["tile"] - 1)
    verdict = judge(
        fitted_model(result.tiling, feed), [result.operation.nominal], result.verdict.requirements
    )
    assert worst["sll_db"] == max(row["sll_db"] for row in failures["rows"])
    assert worst["sll_db"] == pytest.approx(verdict.value("sll_db"), abs=0.01)
    assert worst["sidelobe_rise_db"] == pytest.approx(worst["sll_db"] - design.sll_db)
    assert failures["critical_tiles"] == [row["tile"] for row in failures["rows"] if row["sll_db"] > -11]


def test_quantization_loses_the_closed_form_and_matches_the_spec_key(tmp_path):
    tables = {"beam": {"theta_deg": 23, "phi_deg": 37}, "requirements": {"max_sll_db": -12}}
    studied = tolerance(designed(tmp_path, uniform(16, 16), **tables), phase_bits=1)
    document = studied.to_dict()
    for row in document["quantization"]["rows"][1:]:
        assert row["eirp_change_db"] == pytest.approx(
            20 * np.log10(np.sinc(0.5 ** row["phase_bits"])), abs=0.04
        )
    in_spec = designed(tmp_path, uniform(16, 16), **tables, feed={"phase_bits": 1})
    assert document["error_free"]["sll_db"] == in_spec.sll_db
    assert document["quantization"]["rows"][0]["sll_db"] == pytest.approx(in_spec.sll_db, abs=0.01)
    assert (studied.passed, document["missed"], document["errors"]) == (False, ["max_sll_db"], None)


@pytest.mark.parametrize("percent", [6, 60])
def test_squint_follows_the_closed_form_even_past_the_first_null(tmp_path, percent):
    design = designed(tmp_path, uniform(4, 24), beam={"theta_deg": 30})
    rows = tolerance(design, bandwidth_percent=percent, band_points=2).to_dict()["band"]["rows"]
    assert [row["frequency_ratio"] for row in rows] == [1 - percent / 200, 1, 1 + percent / 200] * 2
    for row in rows:
        ratio = row["frequency_ratio"] if row["steering"] == "phase-shifter" else 1
        expected = math.degrees(math.asin(0.5 / ratio))
        assert row["peak_theta_deg"] == pytest.approx(expected, abs=0.002)
        assert row["squint_deg"] == pytest.approx(abs(expected - 30), abs=0.002)
        assert row["element_data"]


def test_a_band_study_agrees_with_the_band_in_a_spec(tmp_path):
    band = {"low": "9 GHz", "high": "11 GHz", "steering": "true-time-delay"}
    design = designed(tmp_path, frequency="10 GHz", beam=STEERED, band=band)
    found = tolerance(design, band_points=3).to_dict()["band"]
    rows = [row for row in found["rows"] if row["steering"] == found["design_steering"]]
    assert [row["frequency_hz"] for row in rows] == pytest.approx([9e9, 10e9, 11e9])
    assert max(row["sll_db"] for row in rows) == pytest.approx(design.sll_db, abs=0.01)
    assert min(row["directivity_dbi"] for row in rows) == pytest.approx(design.directivity_dbi, abs=0.01)


def test_gain_is_not_judged_where_the_element_has_no_data(tmp_path):
    element = {"model": "embedded", "source": "ka-patch"}
    design = designed(tmp_path, element=element, requirements={"min_realized_gain_dbi": 10})
    document = tolerance(design, bandwidth_percent=80, band_points=2).to_dict()
    low, centre, _ = document["band"]["rows"][:3]
    assert (low["element_data"], low["realized_gain_dbi"], low["passed"]) == (False, None, None)
    assert centre["realized_gain_dbi"] == pytest.approx(design.realized_gain_dbi, abs=0.01)
    assert document["band"]["passing_ratios"]["phase-shifter"] == [1, 1]
    assert any("does not reach across the band" in note for note in document["notes"])


def test_the_scan_limit_is_where_the_reference_evaluator_stops_passing(tmp_path):
    tables = {"requirements": {"max_scan_loss_db": 1}}
    scan = tolerance(designed(tmp_path, **tables), scan_deg=40, scan_phi_deg=[90], scan_points=5).to_dict()[
        "scan"
    ]
    inside, outside = (Beam(scan["limit_deg"] + more, 90) for more in (0, 10 / 64))
    assert designed(tmp_path, **tables, beam=vars(inside)).passed
    assert not designed(tmp_path, **tables, beam=vars(outside)).passed
    assert scan["planes"] == [
        {"phi_deg": 90, "passing_deg": [[0, scan["limit_deg"]]], "stopped_by": ["max_scan_loss_db"]}
    ]


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"failure_rate": 2}, r"--failure-rate 2 will not do; give a fraction \(0.02 for 2%\)"),
        ({"phase_error_deg": math.nan}, "--phase-error-deg nan will not do"),
        ({"trials": 2.5}, "--trials 2.5 will not do; give a whole number"),
        ({"phase_bits": 0}, "--phase-bits 0 will not do"),
        ({"studies": ["failure"]}, "did you mean 'failures'"),
        ({"band": ("9 GHz", "11 GHz")}, "--band needs a design frequency.*--bandwidth-percent"),
        ({"band": ("11 GHz", "9 GHz")}, "give the low and then the high"),
        ({"band": (9e9, 11e9), "bandwidth_percent": 5}, "give one of them"),
    ],
)
def test_bad_options(tmp_path, options, text):
    with pytest.raises(tilebeam.InputError, match=text):
        tolerance(designed(tmp_path, uniform(2, 2)), **options)
