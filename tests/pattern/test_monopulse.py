"""Difference patterns, against plain sums and closed forms."""

import numpy as np
import pytest
from support import direct_sum
from support.specs import QUICK, problem_of, spec

import tilebeam
from tilebeam import InputError

QUADRANTS = {"family": "squares", "sizes": [1, 2], "symmetry": "quadrant", "cross_axes": False}
ASKED = {"max_difference_sll_db": -8}


def singles(rows, columns, **tables):
    values = spec(rows, columns, {"family": "fully-populated"}, **{"requirements": ASKED} | tables)
    return tilebeam.check(values, layout=np.arange(rows * columns).reshape(rows, columns) + 1).to_dict()


def summed_level_db(weights, spacing):
    """Where no grating lobe is in sight, the two highest lobes are the main ones."""
    halves = (np.where(each > 0, -1, 1) for each in direct_sum.positions(weights.shape, spacing))
    powers = [direct_sum.lobes(weights * signs, spacing)[2] for signs in halves]
    return max(direct_sum.decibels(each[2] / each[0]) for each in powers)


@pytest.mark.parametrize(("theta_deg", "phi_deg"), [(0, 0), (14, 35)])
def test_the_level_is_that_of_a_direct_sum(theta_deg, phi_deg):
    beam = {"theta_deg": theta_deg, "phi_deg": phi_deg}
    found = tilebeam.design(spec(8, 12, QUADRANTS, beam=beam, requirements=ASKED, optimizer=QUICK))
    weights = direct_sum.isophoric_weights(found.layout, 0.5, theta_deg, phi_deg)
    assert found.to_dict()["difference_sll_db"] == pytest.approx(summed_level_db(weights, 0.5), abs=0.02)


def test_a_uniform_array_has_the_closed_forms():
    # Along u the pattern is sin²(Nψ/4) / sin(ψ/2), and Δ/Σ is j tan(Nψ/4), where ψ = 2π d u.
    found = singles(10, 16, beam={"theta_deg": 20})
    psi = np.linspace(1e-6, np.pi, 100_000)
    line = np.sin(10 * psi / 4) ** 2 / np.sin(psi / 2)
    assert found["difference_sll_db"] == pytest.approx(
        20 * np.log10(line[psi > 4 * np.pi / 10].max() / line.max()), abs=0.01
    )
    per_element = np.radians(np.pi * 0.5 / 2)
    assert found["difference_slope_az_per_deg"] == pytest.approx(
        16 * per_element * np.cos(np.radians(20)), 1e-4
    )
    assert found["difference_slope_el_per_deg"] == pytest.approx(10 * per_element, 1e-4)


def test_a_grating_lobe_counts():
    assert singles(4, 4, spacing=1.2)["difference_sll_db"] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("rows", "tiles", "words"),
    [
        (4, {"family": "domino"}, r'set tiles.symmetry = "quadrant" and tiles.cross_axes = false'),
        (4, {"family": "domino", "symmetry": "quadrant"}, "tiles.cross_axes = false"),
        (5, {"family": "fully-populated"}, "even number of rows"),
    ],
)
def test_tiles_that_may_cross_an_axis_are_refused_before_the_search(rows, tiles, words):
    with pytest.raises(InputError, match=f"max_difference_sll_db.*{words}"):
        problem_of(spec(rows, 4, tiles, requirements=ASKED))


def test_a_lattice_that_cannot_be_cut_into_quadrants_is_named():
    with pytest.raises(InputError, match=r'a triangular lattice has .* use a "rectangular" one'):
        problem_of(spec(4, 4, {"family": "domino"}, aperture={"lattice": "triangular"}, requirements=ASKED))


def test_a_given_layout_may_not_cross_an_axis():
    with pytest.raises(InputError, match=r"a tile of this layout lies.*tiles\.cross_axes = false"):
        tilebeam.check(spec(2, 2, {"family": "domino"}, requirements=ASKED), layout=[[1, 1], [2, 2]])


def test_it_is_stored_drawn_and_followed_through_a_tolerance_study(tmp_path):
    found = tilebeam.design(spec(8, 8, QUADRANTS, requirements=ASKED, optimizer=QUICK))
    found.save(tmp_path)
    level_db = tilebeam.load(tmp_path).to_dict()["difference_sll_db"]
    assert level_db == found.to_dict()["difference_sll_db"]
    assert "Difference sidelobe level" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "difference.png").exists()
    spread = tilebeam.tolerance(found, phase_error_deg=0.5, trials=20).to_dict()["errors"]["percentiles"]
    assert (
        level_db - 0.3
        < spread["difference_sll_db"]["min"]
        < spread["difference_sll_db"]["max"]
        < level_db + 0.3
    )


def test_the_convex_step_tapers_the_sum_as_far_as_the_difference_allows():
    found = singles(8, 8, feed={"optimize_amplitudes": True})
    assert found["sll_db"] < -18
    assert -8.3 < found["difference_sll_db"] <= -8
