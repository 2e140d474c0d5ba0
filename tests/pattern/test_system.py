"""EIRP and G/T, held to closed forms and to a receiver that is summed tile by tile."""

import numpy as np
import pytest

import direct_sum
import tilebeam
from direct_sum import decibels
from specs import spec

LAYOUT = np.array([[1, 1, 2, 3, 4, 4], [1, 1, 5, 6, 4, 4], [7, 8, 9, 9, 10, 11], [12, 13, 9, 9, 14, 15]])
SYSTEM = {"tile_power_w": 2, "feed_loss_db": 1.5, "noise_figure_db": 2, "antenna_temperature_k": 60}
BEAM = {"theta_deg": 20, "phi_deg": 40}


def judged(system, **tables):
    return tilebeam.check(spec(4, 6, system=system, beam=BEAM, **tables), layout=LAYOUT)


@pytest.mark.parametrize("feed", ["isophoric", "matched"])
def test_one_loss_for_all_tiles_gives_the_textbook_forms(feed):
    found = judged(SYSTEM, feed={"kind": feed})
    by_tile = np.bincount(LAYOUT.ravel(), np.abs(found.weights.ravel()) ** 2)
    tile_powers = by_tile.sum() / by_tile.max()
    gain_dbi, figures = found.pattern_dbi(20, 40), found.to_dict()
    assert gain_dbi < found.directivity_dbi - 0.005
    assert figures["eirp_dbw"] == pytest.approx(gain_dbi + decibels(2 * tile_powers) - 1.5)
    assert figures["g_over_t_db_k"] == pytest.approx(gain_dbi - decibels(60 + 290 * (10**0.35 - 1)))
    assert np.array_equal(found.weights, judged({}, feed={"kind": feed}).weights)


def test_realized_gain_counts_where_it_is_known():
    found = judged(SYSTEM, element={"source": "ka-patch"})
    mismatch_db = found.realized_gain_dbi - found.directivity_dbi
    assert abs(mismatch_db) > 0.05
    expected = found.pattern_dbi(20, 40) + mismatch_db + decibels(30) - 1.5
    assert found.to_dict()["eirp_dbw"] == pytest.approx(expected)


def test_a_loss_by_shape_changes_the_weights_and_both_figures(tmp_path):
    found = judged(SYSTEM | {"feed_loss_db": {"2X2": 3, "1x1": 0.5}})
    sizes = np.bincount(LAYOUT.ravel())
    passes = 10 ** -np.where(sizes[1:] == 4, 0.3, 0.05)
    weights = direct_sum.isophoric_weights(LAYOUT, 0.5, 20, 40) * np.sqrt(passes[LAYOUT - 1])
    assert found.weights == pytest.approx(weights)
    power = direct_sum.power(weights, 0.5, *direct_sum.cosines(20, 40))
    gain = 4 * np.pi * power / direct_sum.half_space_power(weights, 0.5)
    # Each tile's port has the sky through its loss, the loss's own noise, and its amplifier's.
    noise = np.sum(60 * passes + 290 * (1 - passes) + 290 * (10**0.2 - 1))
    found.save(tmp_path)
    for figures in (found.to_dict(), tilebeam.check(tmp_path).to_dict()):
        assert figures["eirp_dbw"] == pytest.approx(decibels(gain * 2 * passes.sum()), abs=0.005)
        assert figures["g_over_t_db_k"] == pytest.approx(decibels(gain * passes.sum() / noise), abs=0.005)


def test_a_mask_in_dbw_is_one_in_dbi_with_the_power_added():
    box = {"u": [-0.9, -0.3], "max_db": 5}
    masks = [box | {"relative_to": "isotropic"}, box | {"relative_to": "eirp"}]
    masks += [{"preset": "fcc-25.209-ku"}, {"preset": "fcc-25.218-ku", "bandwidth": "400 kHz"}]
    gain, eirp, gain_rule, density_rule = judged(SYSTEM, requirements={"masks": masks}).requirements
    assert eirp.value - gain.value == pytest.approx(decibels(30) - 1.5)
    # The two rules are 14 dB apart, and the carrier is a hundred times 4 kHz.
    assert density_rule.value - gain_rule.value == pytest.approx(decibels(30) - 1.5 + 14 - 20, abs=1e-3)


def test_a_failed_module_costs_its_power_and_its_gain():
    found = judged(SYSTEM, requirements={"min_eirp_dbw": 0, "min_g_over_t_db_k": -30})
    rows = tilebeam.tolerance(found, studies=["failures"]).to_dict()["failures"]["rows"]
    for tile, row in enumerate(rows, start=1):
        weights = found.weights * (tile != LAYOUT)
        power = direct_sum.power(weights, 0.5, *direct_sum.cosines(20, 40))
        gain_dbi = decibels(4 * np.pi * power / direct_sum.half_space_power(weights, 0.5))
        assert row["eirp_dbw"] == pytest.approx(gain_dbi + decibels(28) - 1.5, abs=0.005)
        assert row["g_over_t_db_k"] == pytest.approx(
            gain_dbi - decibels(60 + 290 * (10**0.35 - 1)), abs=0.005
        )


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"requirements": {"min_eirp_dbw": 30}}, r"min_eirp_dbw cannot be judged without tile_power_w"),
        (
            {"requirements": {"min_g_over_t_db_k": 3}, "system": {"tile_power_w": 1}},
            "without noise_figure_db",
        ),
        ({"system": {"feed_loss_db": -1}}, "did you mean 1"),
        ({"system": {"feed_loss_db": {"3x3": 1}}}, "system.feed_loss_db.3x3 is no shape"),
        ({"system": {"noise_figure_db": 0}}, "leaves no noise"),
    ],
)
def test_a_system_that_cannot_be_judged_is_refused(tables, message):
    with pytest.raises(tilebeam.InputError, match=message):
        tilebeam.design(spec(4, 6, **tables))
