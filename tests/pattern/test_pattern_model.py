"""Holding, steering and measuring an array with no spec."""

import numpy as np
import pytest

import direct_sum
import tilebeam
from direct_sum import decibels
from specs import spec
from tilebeam import Aperture, InputError, PatternModel, Tiling
from tilebeam_plugins.elements.cosine import Cosine
from tilebeam_plugins.feeds.matched import Matched

LABELS = np.kron([[1, 2, 3], [4, 5, 6]], np.ones((2, 2), dtype=int))
LABELS[:2, :2] = [[7, 8], [9, 10]]
TILING = Tiling.from_layout(Aperture.rectangle(4, 6, 0.55), LABELS)
FIGURES = ("sll_db", "hpbw_az_deg", "hpbw_el_deg", "directivity_dbi", "realized_gain_dbi")


def test_a_pattern_against_a_direct_sum():
    pattern = PatternModel(TILING).steer(theta_deg=8, phi_deg=45)
    weights = direct_sum.isophoric_weights(LABELS, 0.55, 8, 45)
    assert pattern.weights == pytest.approx(weights)
    theta, phi = np.array([[0], [20], [70]]), np.array([10, 200])
    power = direct_sum.power(weights, 0.55, *direct_sum.cosines(theta, phi))
    assert pattern.dbi(theta, phi) == pytest.approx(
        decibels(4 * np.pi * power / direct_sum.half_space_power(weights, 0.55))
    )
    assert pattern.dbi(120, 0) < -100
    assert pattern.realized_gain_dbi is None
    assert f"{pattern.sll_db:.2f} dB" in repr(pattern)


@pytest.mark.parametrize(
    ("feed", "element"),
    [
        ({"kind": "matched", "reference": "taylor", "sll_db": -25}, {"model": "cosine", "exponent": 2}),
        (Matched(reference="taylor", sll_db=-25), Cosine(exponent=2)),
    ],
    ids=["tables", "instances"],
)
def test_a_model_gives_what_check_does(feed, element):
    tables = {
        "feed": {"kind": "matched", "reference": "taylor", "sll_db": -25},
        "element": {"model": "cosine", "exponent": 2},
    }
    values = spec(4, 6, spacing=0.55, beam={"theta_deg": 8, "phi_deg": 45}, **tables)
    pattern = PatternModel(TILING, feed=feed, element=element).steer(8, 45)
    for layout in (LABELS, LABELS.tolist(), TILING):
        design = tilebeam.check(values, layout=layout)
        for found in (design, design.model.steer(8, 45)):
            assert [getattr(found, key) for key in FIGURES] == pytest.approx(
                [getattr(pattern, key) for key in FIGURES]
            )
        assert np.array_equal(design.tiling.labels, TILING.labels)


def test_a_bundled_element_by_name():
    model = PatternModel(TILING, element="ka-patch", frequency="35.75 GHz")
    assert model.steer().realized_gain_dbi == pytest.approx(model.steer().directivity_dbi, abs=1.5)
    assert repr(model).startswith("<PatternModel: 9 tiles on 4 x 6, isophoric feed, ")


@pytest.mark.parametrize(("steering", "sine"), [("phase-shifter", 0.5 / 1.2), ("true-time-delay", 0.5)])
def test_steering_off_the_design_frequency(steering, sine):
    line = Tiling.from_layout(Aperture.rectangle(1, 32, 0.4), [np.arange(1, 33)])
    pattern = PatternModel(line, frequency=10e9, steering=steering).steer(30, frequency="12 GHz")
    thetas = np.linspace(20, 35, 1501)
    assert np.sin(np.radians(thetas[pattern.dbi(thetas, 0).argmax()])) == pytest.approx(sine, abs=2e-4)


def test_an_aperture_keeps_its_size_at_another_design_frequency():
    tiling = Tiling.from_layout(Aperture(np.ones((4, 6)), 0.5, 0.5, 10e9), LABELS)
    assert PatternModel(tiling, frequency="11 GHz").steer().sll_db == pytest.approx(
        PatternModel(TILING).steer().sll_db
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PatternModel(LABELS), "Tiling.from_layout"),
        (lambda: PatternModel(TILING, feed="isoforic"), "isophoric"),
        (lambda: PatternModel(TILING, feed={"phase_bits": 0}), "feed.phase_bits = 0"),
        (lambda: PatternModel(TILING, feed={"optimize_amplitudes": True}), "tilebeam.check"),
        (lambda: PatternModel(TILING, feed=Matched), "an instance of a Feed"),
        (lambda: PatternModel(TILING, element="cosin"), "did you mean 'cosine'"),
        (lambda: PatternModel(TILING, element=3), "an instance of an ElementModel"),
        (lambda: PatternModel(TILING, frequency=35.75), "has no unit"),
        (lambda: PatternModel(TILING, steering="delay"), "is not a choice"),
        (lambda: PatternModel(TILING).steer(90), "past the horizon"),
        (lambda: PatternModel(TILING).steer(np.nan), "theta_deg"),
        (lambda: PatternModel(TILING).steer(frequency="10 GHz"), "needs a design frequency"),
        (lambda: PatternModel(TILING, frequency="1 GHz").steer(frequency="10 GHz"), "within a factor of 4"),
        (lambda: PatternModel(TILING).steer().dbi([1, 2], [1, 2, 3]), "broadcast"),
        (lambda: tilebeam.check(spec(4, 6), layout=TILING), "correct aperture.spacing"),
        (lambda: tilebeam.check(spec(4, 6, {"family": "domino"}), layout=LABELS), "row 0, column 2: tile 2"),
    ],
)
def test_bad_values(call, message):
    with pytest.raises(InputError, match=message):
        call()
