"""Ripple is no sidelobe, and a level is never measured from a null."""

import numpy as np
import pytest
from scipy import ndimage

import direct_sum
import tilebeam
from direct_sum import decibels
from specs import command_line, problem_of, spec
from tilebeam._output.summary import notes
from tilebeam._search.search import Search
from tilebeam._search.state import RunState

EVERY_ELEMENT = {"family": "fully-populated"}


def excited(folder, weights, **tables):
    """A spec whose elements have these weights."""
    lines = [f"{r},{c},{abs(w):.12f},{np.angle(w, deg=True):.9f}" for (r, c), w in np.ndenumerate(weights)]
    (folder / "weights.csv").write_text("\n".join(["row,column,amplitude,phase_deg", *lines]))
    feed = {"kind": "matched", "source": str(folder / "weights.csv")} | tables.pop("feed", {})
    return spec(*weights.shape, EVERY_ELEMENT, feed=feed, **tables)


def judged(folder, values):
    rows, columns = values["aperture"]["rows"], values["aperture"]["columns"]
    np.savetxt(folder / "layout.csv", np.arange(1, rows * columns + 1).reshape(rows, columns), "%d", ",")
    return tilebeam.check(values, layout=folder / "layout.csv")


def spoiled(count, edge_deg):
    return np.exp(1j * np.radians(edge_deg) * np.linspace(-1, 1, count) ** 2)


def flat_top(count, width):
    return np.sinc(width * (np.arange(count) - (count - 1) / 2)) + 0j


def ring(count, radius):
    from scipy.special import j0

    x, y = direct_sum.positions((count, count), 0.5)
    return j0(2 * np.pi * radius * np.hypot(x, y)) * np.exp(-((np.hypot(x, y) / (count / 5)) ** 2)) + 0j


def outside_the_half_power_contour(weights, u0=0.0):
    """The top of the beam and the highest maximum outside it, by flooding a dense grid."""
    axis = np.linspace(-1, 1, 801)
    x, y = direct_sum.positions(weights.shape, 0.5)
    along_x, along_y = (np.exp(2j * np.pi * np.outer(axis, each)) for each in (x[0], y[:, 0]))
    grid = np.abs(along_y @ weights @ along_x.T) ** 2 * (np.hypot(axis, axis[:, None]) <= 1)
    labels, _ = ndimage.label(grid > grid.max() / 2)
    beam = labels == labels[400, round(400 * (1 + u0))]
    return grid[beam].max(), grid[(grid == ndimage.maximum_filter(grid, 3)) & ~beam].max()


SHAPED = {
    "a spoiled line": spoiled(20, 165)[None],
    "a flat top whose ripple is above its centre": flat_top(24, 0.25)[None],
    "a flat top in two planes": np.outer(flat_top(14, 0.3), flat_top(16, 0.4)),
}


@pytest.mark.parametrize("name", SHAPED)
def test_ripple_within_the_half_power_contour_is_the_main_lobe(tmp_path, name):
    weights = SHAPED[name]
    values = excited(tmp_path, weights, requirements={"masks": [{"max_db": -5}]})
    found, (top, sidelobe) = judged(tmp_path, values), outside_the_half_power_contour(weights)
    assert found.sll_db == pytest.approx(decibels(sidelobe / direct_sum.power(weights, 0.5, 0, 0)), abs=0.02)
    assert found.requirements[0].value == pytest.approx(decibels(sidelobe / top), abs=0.02)
    directivity = 4 * np.pi * top / direct_sum.half_space_power(weights, 0.5)
    assert found.directivity_dbi == pytest.approx(decibels(directivity), abs=0.02)
    search = Search(RunState(problem_of(excited(tmp_path, weights)), "test", 1))
    assert search.score(search.start).sidelobes_db == pytest.approx(found.sll_db, abs=0.3)


def test_a_ring_is_one_lobe(tmp_path):
    weights, sine = ring(16, 0.5), 0.5
    found = judged(
        tmp_path, excited(tmp_path, weights, beam={"theta_deg": 30}, feed={"includes_steering": True})
    )
    assert found.weights / found.weights[8, 8] == pytest.approx(weights / weights[8, 8])
    _, sidelobe = outside_the_half_power_contour(weights, sine)
    assert found.sll_db == pytest.approx(
        decibels(sidelobe / direct_sum.power(weights, 0.5, sine, 0)), abs=0.02
    )


@pytest.mark.parametrize(("shape", "expected"), [((2, 2), None), ((1, 8), -13.092), ((8, 1), -13.092)])
def test_rounding_at_the_pole_is_no_sidelobe(tmp_path, shape, expected):
    """3 cos⁴(θ/2) along x, to four digits in decibels."""
    theta, phi = (each.ravel() for each in np.meshgrid(np.arange(0, 181, 3), np.arange(0, 360, 10)))
    level = 3 * np.cos(np.radians(theta) / 2) ** 4
    cos, sin = np.cos(np.radians(phi)), np.sin(np.radians(phi))
    parts = [(decibels(np.maximum(level * each**2, 1e-12)), 180 * (each < 0)) for each in (cos, -sin)]
    rows = np.column_stack([theta, phi, *parts[0], *parts[1]])
    np.savetxt(tmp_path / "element.txt", rows, "%.3e")
    reader = {"columns": ["theta", "phi", "db1", "phase1", "db2", "phase2"]}
    element = {
        "model": "embedded",
        "source": str(tmp_path / "element.txt"),
        "format": "table",
        "reader": reader,
    }
    found = judged(tmp_path, spec(*shape, EVERY_ELEMENT, element=element))
    assert found.sll_db == (expected and pytest.approx(expected, abs=0.02))


@pytest.mark.parametrize(("shape", "file"), [((2, 2), "cst_txt/test_sph.txt"), ((1, 8), "hfss_csv/rE.csv")])
@pytest.mark.filterwarnings("ignore::tilebeam.TilebeamWarning")
def test_a_real_export_s_pole_is_no_sidelobe(tmp_path, shared, shape, file):
    element = {"model": "embedded", "source": str(shared / "far-field" / file)}
    found = judged(tmp_path, spec(*shape, EVERY_ELEMENT, element=element))
    assert found.sll_db is None or found.sll_db < -3


@pytest.mark.parametrize(("shape", "phis"), [((1, 16), (0, 180)), ((16, 1), (90, 270))])
def test_a_line_s_sidelobe_is_named_in_its_own_plane(tmp_path, shape, phis):
    where = judged(tmp_path, spec(*shape, EVERY_ELEMENT)).to_dict()["where"]["sll_db"]["direction"]
    assert where["theta_deg"] == pytest.approx(10.31, abs=0.02)
    assert where["phi_deg"] in phis


DIFFERENCE = np.ones((4, 1)) * np.repeat([-1.0 + 0j, 1], 4)


@pytest.mark.parametrize("feed", [{}, {"optimize_amplitudes": True}])
def test_a_null_in_the_commanded_direction_has_no_sidelobe_level_and_fails(tmp_path, capsys, feed):
    values = excited(tmp_path, DIFFERENCE, feed=feed, requirements={"max_sll_db": -10})
    design = tilebeam.design(values | {"optimizer": {"effort": 0.01}})
    assert design.sll_db is None
    assert design.requirements == [tilebeam.RequirementResult("max_sll_db", -10, None, None, False)]
    (note, *_) = notes(design._result)
    assert "a null in the commanded direction" in note
    if not feed:
        design.save(tmp_path / "run")
        assert not tilebeam.load(tmp_path / "run").passed
        done = command_line(capsys, "tolerance", tmp_path / "run", "--trials", 3, "--study", "scan", "--json")
        assert (done.status, done.json["errors"]["yield"]) == (1, 0)
        assert done.json["errors"]["mean_eirp_change_db"] is None


def test_a_null_on_the_edge_of_coverage_gives_a_mask_no_level(tmp_path):
    masks = [{"max_db": -3, "relative_to": "edge"}]
    found = judged(
        tmp_path, spec(8, 8, EVERY_ELEMENT, requirements={"masks": masks, "edge_of_coverage_deg": 16})
    )
    assert (found.requirements[0].value, found.passed) == (None, False)
    assert any("a null on the edge of coverage" in note for note in notes(found._result))


@pytest.mark.filterwarnings("ignore::tilebeam.TilebeamWarning")
def test_a_null_of_the_co_polar_field_gives_no_cross_polar_level(tmp_path):
    theta, phi = (each.ravel() for each in np.meshgrid(np.arange(0, 181, 10), np.arange(0, 360, 10)))
    along_x = np.cos(np.radians(theta) / 2) ** 2
    np.savetxt(tmp_path / "x.txt", np.column_stack([theta, phi, along_x, *[0 * along_x] * 3]))
    reader = {"columns": ["theta", "phi", "re1", "im1", "re2", "im2"], "basis": "ludwig3"}
    element = {"model": "embedded", "source": str(tmp_path / "x.txt"), "format": "table", "reader": reader}
    asked = {"max_cross_polar_db": -20, "polarization": "y"}
    found = judged(tmp_path, spec(4, 4, EVERY_ELEMENT, element=element, requirements=asked))
    assert (found.requirements[0].value, found.passed) == (None, False)
    assert any("requirements.polarization" in note for note in notes(found._result))
