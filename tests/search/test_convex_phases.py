"""The convex step on phases, and on every kind of mask, against direct sums."""

import numpy as np
import pytest

import direct_sum
import tilebeam
from hardware_cases import two_squares, uniform
from specs import spec
from tilebeam import InputError, PatternModel

PHASES, AMPLITUDES = {"optimize_phases": True}, {"optimize_amplitudes": True}
LAYOUT = two_squares(12, 12, seed=1).labels
BOX = {"u": [0.55, 0.62], "v": [-0.05, 0.05], "max_db": -40}


def judged(layout, feed, *masks, requirements=None, **tables):
    requirements = {"masks": masks, **(requirements or {})}
    return tilebeam.check(spec(*layout.shape, feed=feed, requirements=requirements, **tables), layout=layout)


def levels_db(weights, u, v):
    """The power all over a box, relative to the peak."""
    power = direct_sum.power(weights, 0.5, np.linspace(*u, 81), np.linspace(*v, 41)[:, None])
    return direct_sum.decibels(power / direct_sum.lobes(weights, 0.5)[2, 0])


def test_phases_alone_cut_a_notch_and_keep_every_guarantee():
    before = judged(LAYOUT, {}, BOX)
    limits = {"max_hpbw_az_deg": before.hpbw_az_deg + 0.02}
    after = judged(LAYOUT, PHASES, BOX, requirements=limits)
    assert not before.passed
    assert after.passed
    assert levels_db(after.weights, BOX["u"], BOX["v"]).max() < -40
    assert np.abs(after.weights) == pytest.approx(np.abs(before.weights))
    assert after.sll_db <= before.sll_db
    assert after.directivity_dbi > before.directivity_dbi - 0.5
    step = after.to_dict()["phase_step"]
    assert step["directivity_before_dbi"] == pytest.approx(before.directivity_dbi)
    assert "amplitude_step" not in after.to_dict()


def test_a_limit_on_directivity_holds_the_phases_back():
    before = judged(uniform(4, 12), {})
    after = judged(
        uniform(4, 12), PHASES, BOX, requirements={"min_directivity_dbi": before.directivity_dbi - 0.03}
    )
    assert after.directivity_dbi >= before.directivity_dbi - 0.03
    assert (
        levels_db(after.weights, BOX["u"], BOX["v"]).max()
        < levels_db(before.weights, BOX["u"], BOX["v"]).max() - 1
    )


def test_the_notch_survives_real_shifters_on_a_steered_beam():
    after = judged(LAYOUT, PHASES | {"phase_bits": 5}, BOX, beam={"theta_deg": 5})
    steps = np.angle(after.weights) / (2 * np.pi) * 32
    assert steps == pytest.approx(np.round(steps), abs=1e-9)
    assert levels_db(after.weights, BOX["u"], BOX["v"]).max() < -40


def test_phases_lower_the_sidelobes_of_a_uniform_array():
    after = judged(uniform(6, 6), PHASES)
    peak, sidelobe = direct_sum.lobes(after.weights, 0.5)[2, :2]
    assert direct_sum.decibels(sidelobe / peak) < -13


@pytest.mark.parametrize(("feed", "least_db"), [(PHASES, -4), (AMPLITUDES, -10), (PHASES | AMPLITUDES, -3)])
def test_a_beam_is_widened_over_a_floor_that_held_nulls(feed, least_db):
    floor = {"u": [-0.25, 0.25], "v": [-0.05, 0.05], "min_db": least_db}
    after = judged(uniform(2, 12), feed, floor)
    assert after.passed
    assert levels_db(after.weights, floor["u"], floor["v"]).min() > least_db - 0.01


def test_an_absolute_envelope_is_met():
    mask = {"envelope": [[22, 4], [70, -4]], "relative_to": "isotropic"}
    before, after = (judged(uniform(8, 8), feed, mask) for feed in ({}, AMPLITUDES))
    assert (before.passed, after.passed) == (False, True)
    theta = np.linspace(22, 70, 200)[:, None]
    power = direct_sum.power(after.weights, 0.5, *direct_sum.cosines(theta, np.arange(0, 91, 2)))
    dbi = direct_sum.decibels(4 * np.pi * power / direct_sum.half_space_power(after.weights, 0.5))
    assert (dbi < 4 - 8 * np.log(theta / 22) / np.log(70 / 22)).all()


def test_a_notch_holds_across_a_band_with_delays_and_element_shifters():
    band = {"low": "10 GHz", "high": "10.5 GHz", "points": 2, "steering": "true-time-delay"}
    feed = PHASES | {"element_steering": "phase-shifter"}
    after = judged(
        two_squares(4, 12, seed=1).labels,
        feed,
        BOX | {"max_db": -30},
        frequency="10 GHz",
        band=band,
        beam={"theta_deg": -20},
    )
    assert after.passed


def test_a_model_with_no_spec_cannot_optimize_phases():
    with pytest.raises(InputError, match=r"feed\.optimize_phases needs a spec"):
        PatternModel(two_squares(2, 2, seed=1), feed=PHASES)


def test_a_triangular_lattice_takes_a_notch():
    tables = {"aperture": {"lattice": "triangular"}, "beam": {"theta_deg": 5}}
    values = spec(6, 12, {"family": "fully-populated"}, feed=PHASES, requirements={"masks": [BOX]}, **tables)
    assert tilebeam.check(values, layout=uniform(6, 12)).passed
