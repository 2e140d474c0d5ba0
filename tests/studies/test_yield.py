"""A required yield: its figure, the margins that a search keeps for it, and its way through the other studies."""

import numpy as np
import pytest
from scipy import stats
from support.specs import QUICK, problem_of, spec

import tilebeam
from tilebeam import InputError
from tilebeam._base.errors import TilebeamWarning
from tilebeam._base.pace import late_when
from tilebeam._pattern.requirements import Requirements

ERRORS = {"amplitude_error_db": 0.5, "phase_error_deg": 5, "trials": 200}
SQUARES = {"family": "squares", "sizes": [1, 2]}
SINGLES, LAYOUT = {"family": "fully-populated"}, np.arange(16).reshape(4, 4) + 1


def test_the_yield_of_failing_modules_is_binomial(tmp_path):
    # One failure costs about 0.5 dB of EIRP, so only an array with none passes.
    values = spec(4, 4, SINGLES, system={"tile_power_w": 1})
    intact = tilebeam.check(values, layout=LAYOUT).to_dict()["eirp_dbw"]
    asked = {"min_eirp_dbw": intact - 0.1, "min_yield": 0.9}
    values |= {"requirements": asked, "errors": {"failure_rate": 0.03, "trials": 500}}
    found = tilebeam.check(values, layout=LAYOUT)
    document = found.to_dict()
    low, high = stats.binom.interval(0.999, 500, 0.97**16)
    assert low <= document["errors"]["passes"] == round(500 * document["yield"]) <= high
    assert [(each.name, each.passed) for each in found.requirements] == [
        ("min_eirp_dbw", True),
        ("min_yield", False),
    ]

    found.save(tmp_path)
    assert (tmp_path / "yield.png").exists()
    assert tilebeam.load(tmp_path).to_dict() == document
    assert tilebeam.check(tmp_path).to_dict()["yield"] == document["yield"]
    studied = tilebeam.tolerance(tmp_path, studies="errors").to_dict()
    assert (studied["errors"]["yield"], studied["missed"]) == (document["yield"], ["min_yield"])
    assert tilebeam.tolerance(found, failure_rate=0, trials=5).passed
    assert tilebeam.tolerance(found, phase_bits=6).passed


@pytest.mark.parametrize(
    "tables",
    [
        {"objective": "fewest-tiles", "requirements": {"max_sll_db": -14.8}},
        {"requirements": {"max_sll_db": -12, "max_hpbw_az_deg": 14}, "feed": {"optimize_amplitudes": True}},
    ],
)
def test_a_design_keeps_the_margins_that_its_errors_need(tables):
    values = spec(8, 8, SQUARES, errors=ERRORS, optimizer=QUICK, **tables)
    asked = values | {"requirements": values["requirements"] | {"min_yield": 0.9}}

    def fresh_yield(design):
        return tilebeam.tolerance(design, studies="errors", seed=77).to_dict()["errors"]["yield"]

    careless, careful = tilebeam.design(values), tilebeam.design(asked)
    assert careless.passed
    assert careful.passed
    assert fresh_yield(careless) < 0.8 < 0.9 <= fresh_yield(careful)


def test_a_yield_out_of_reach_costs_no_other_requirement():
    asked = {"max_sll_db": -14, "min_yield": 0.99}
    errors = ERRORS | {"phase_error_deg": 40, "trials": 50}
    found = tilebeam.design(spec(6, 6, SQUARES, requirements=asked, errors=errors, optimizer=QUICK))
    assert [each.name for each in found.requirements if not each.passed] == ["min_yield"]


def test_every_kind_of_limit_can_be_tightened():
    masks = [{"max_db": -20}, {"min_db": -3, "to_deg": 2}, {"envelope": [[20, -10], [90, -30]]}]
    asked = Requirements.model_validate({"masks": masks, "min_directivity_dbi": 20})
    wanted = {"mask_1_db": -21, "mask_2_db": -2.5, "mask_3_db": -1, "directivity_dbi": 20.5}
    kept = asked.with_limits(wanted)
    assert {each.quantity.key: each.value for each in kept.limits()} == wanted
    assert [each.wedges for each in kept.masks] == [each.wedges for each in asked.masks]


def test_trials_end_when_the_time_does():
    values = spec(4, 4, SINGLES, requirements={"max_sll_db": -9, "min_yield": 0.5}, errors=ERRORS)
    with late_when(lambda: True), pytest.warns(TilebeamWarning, match="only 100 of the yield's 200 trials"):
        assert tilebeam.check(values, layout=LAYOUT).to_dict()["errors"]["trials"] == 100


@pytest.mark.parametrize(
    ("asked", "errors", "words"),
    [
        ({"max_sll_db": -9, "min_yield": 0.9}, None, r"min_yield cannot be judged.*add \[errors\]"),
        ({"max_sll_db": -9, "min_yield": 95}, ERRORS, "did you mean 0.95"),
        ({"max_tiles": 9, "min_yield": 0.9}, ERRORS, "limits on the pattern; add one"),
        ({}, {"trials": 10}, "no error is stated"),
        ({}, {"element_failure_rate": 0.1}, "set feed.element_steering"),
    ],
)
def test_a_yield_that_cannot_be_judged_is_refused(asked, errors, words):
    with pytest.raises(InputError, match=words):
        problem_of(spec(4, 4, requirements=asked, **{"errors": errors} if errors else {}))


def test_a_sweep_gives_the_yield_of_each_point():
    asked = {"max_sll_db": -9, "min_yield": 0.9}
    values = spec(4, 4, SINGLES, requirements=asked, errors=ERRORS | {"trials": 30}, optimizer=QUICK)
    fine, rough = tilebeam.sweep(values, {"errors.phase_error_deg": [1, 40]}, workers=1).to_dict()["points"]
    assert (fine["yield"], fine["missed"], rough["missed"]) == (1, [], ["min_yield"])
    assert rough["yield"] < 0.9


def test_an_export_with_coarser_shifters_judges_the_yield_again(tmp_path):
    values = spec(4, 4, SINGLES, beam={"theta_deg": 20}, errors={"phase_error_deg": 1, "trials": 10})
    values["requirements"] = {"max_sll_db": -10, "min_yield": 0.9}
    found = tilebeam.check(values, layout=LAYOUT)
    assert found.passed
    notes = tilebeam.export(found, tmp_path, formats=["beams"], phase_bits=1).notes
    assert "As exported, the design misses max_sll_db, min_yield." in notes
