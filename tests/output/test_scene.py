"""What the plots show, against direct sums and closed forms."""

import numpy as np
import pytest
from output_cases import direct_db, judged, uniform
from scipy.special import diric

from tilebeam._geometry.aperture import Beam
from tilebeam._output.plots.scene import Scene


def test_cuts_agree_with_a_direct_sum_at_their_stated_angles(tmp_path):
    design = judged(tmp_path, beam={"theta_deg": 25, "phi_deg": 50})
    scene = Scene.of(design._result)
    for axis, cut in enumerate(scene.principal_cuts):
        fixed = (scene.peak.v, scene.peak.u)[axis]
        moving = np.sqrt(1 - fixed**2) * np.sin(np.radians(cut.angle_deg))
        u, v = np.broadcast_arrays(*((moving, fixed), (fixed, moving))[axis])
        assert cut.level_db == pytest.approx(direct_db(design, u, v, scene.peak), abs=1e-6)
        assert cut.angle_deg[[0, -1]] == pytest.approx([-90, 90])
        width = np.ptp(cut.from_peak_deg[cut.main_lobe & (cut.level_db > -3.0103)])
        assert width == pytest.approx((design.hpbw_az_deg, design.hpbw_el_deg)[axis], abs=0.3)


def test_no_lobe_of_a_long_array_is_lost(tmp_path):
    scene = Scene.of(judged(tmp_path, uniform(2, 288))._result)
    levels = scene.principal_cuts[0].level_db
    tops = np.flatnonzero((levels[1:-1] > levels[:-2]) & (levels[1:-1] >= levels[2:])) + 1
    assert len(tops) == 287
    exact = np.abs(diric(np.pi * np.linspace(-1, 1, 288 * 500, endpoint=False), 288))
    assert levels[tops] == pytest.approx(
        20 * np.log10(exact.reshape(288, -1).max(axis=1))[np.r_[:143, 144:288]], abs=0.1
    )
    by_pixel = 20 * np.log10(exact.reshape(96, -1).max(axis=1))
    assert scene.map_db((0, 0), 1, 96)[48] == pytest.approx(by_pixel, abs=1.0)


def test_main_lobe_ends_at_the_first_null(tmp_path):
    cut = Scene.of(judged(tmp_path, uniform(4, 16))._result).principal_cuts[0]
    null_deg = np.degrees(np.arcsin(1 / 8))
    assert cut.angle_deg[cut.main_lobe][[0, -1]] == pytest.approx([-null_deg, null_deg], abs=0.1)


def test_masks_lie_at_their_level_over_their_angles(tmp_path):
    masks = [
        {"max_db": -10, "from_deg": 15, "to_deg": 40, "relative_to": "edge"},
        {"max_db": -20, "from_deg": 50, "measured_from": "boresight"},
    ]
    requirements = {"edge_of_coverage_deg": 3, "masks": masks}
    design = judged(tmp_path, uniform(2, 16), beam={"theta_deg": 20}, requirements=requirements)
    scene = Scene.of(design._result)
    cut, (_, from_beam, from_boresight) = scene.principal_cuts[0], scene.ceilings
    edge_db = 20 * np.log10(diric(np.pi * (np.sin(np.radians(17)) - np.sin(np.radians(20))), 16))
    apart = np.abs(cut.angle_deg - 20)
    for ceiling, level_db, depth in (
        (from_beam, edge_db - 10, np.minimum(apart - 15, 40 - apart)),
        (from_boresight, -20, np.abs(cut.angle_deg) - 50),
    ):
        limit = scene.limit_along(cut, ceiling)
        assert limit[depth > 1e-3] == pytest.approx(level_db, abs=0.01)
        assert np.isnan(limit[depth < -1e-3]).all()


def test_the_worst_point_of_another_beam_and_frequency_lies_on_its_cut(tmp_path):
    result = judged(
        tmp_path,
        frequency="10 GHz",
        band={"low": "9 GHz", "high": "12 GHz", "points": 2},
        beam=[{"theta_deg": 0}, {"theta_deg": 40, "phi_deg": 120}],
        requirements={"max_sll_db": -20},
    )._result
    worst = Scene.of(result).tightest
    assert not Scene.of(result).shows(worst.worst)
    scene = Scene.of(result).worst_for(worst)
    assert scene.shows(worst.worst)
    cut = scene.cut_through(worst.worst.direction)
    at = cut.nearest(worst.worst.direction)
    assert cut.level_db[at] - scene.limit_along(cut, worst)[at] == pytest.approx(
        -result.verdict.results[0].margin, abs=1e-4
    )
    assert np.hypot(cut.u, cut.v)[[0, -1]] == pytest.approx(1)


def test_a_cut_through_the_peak_itself_is_still_a_cut(tmp_path):
    cut = Scene.of(judged(tmp_path, uniform(4, 4))._result).cut_through(Beam())
    assert cut.from_peak_deg == pytest.approx(cut.angle_deg, abs=1e-4)
