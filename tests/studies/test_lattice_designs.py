"""Designs on the staggered lattices, clipped and turned, through every study and against direct sums."""

import ezdxf
import numpy as np
import pytest
import scipy.io
import xarray

import tilebeam
from direct_sum import cosines, decibels
from specs import QUICK, problem_of
from tilebeam import Aperture, InputError, PatternModel, Tiling
from tilebeam._output.designfile import write_design
from tilebeam._output.plots.layout import amplitude_panel, phase_panel
from tilebeam._output.report.facts import bill_of_tiles
from tilebeam._output.tables import write_elements
from tilebeam._plugins.registry import current_registry, temporary_plugins
from tilebeam._search.evaluator.scorer import Scorer
from tilebeam._search.walk.mix import swaps_of
from tilebeam._search.walk.moves import Moves
from tilebeam._studies.compare import table_for_people
from tilebeam.plugin import Feed, Placements, Shape, TileFamily

HONEYCOMB = {"lattice": "honeycomb", "side": 3, "spacing": 0.8}
TRIANGULAR = {"lattice": "triangular", "side": 4, "spacing": 0.58}
CASES = {
    "diamonds": (HONEYCOMB | {"side": 4}, {"family": "diamond", "symmetry": "half-turn"}),
    "rhombi": (TRIANGULAR, {"family": "polyomino", "shapes": "rhombus", "edges": "clip"}),
    "hooks": (
        {"diameter": 4, "holes": {"width": 1, "height": 1}},
        {"family": "polyomino", "shapes": "U-pentomino", "edges": "clip", "symmetry": "quarter-turn"},
    ),
}


def spec_of(aperture, tiles, **tables):
    beam = {"theta_deg": 12, "phi_deg": 70}
    return {
        "frequency": "10 GHz",
        "aperture": aperture,
        "tiles": tiles,
        "beam": beam,
        "optimizer": QUICK,
        **tables,
    }


@pytest.fixture(scope="module", params=CASES)
def case(request):
    spec = spec_of(*CASES[request.param])
    return spec, tilebeam.design(spec)


def area(loop):
    x, y = np.transpose(loop)
    return np.sum(x * np.roll(y, -1) - y * np.roll(x, -1)) / 2


def test_the_table_of_elements_gives_the_pattern(case, tmp_path):
    _, design = case
    write_elements(design._result, tmp_path / "elements.csv")
    _, _, x, y, tile, amplitude, phase_deg = np.loadtxt(
        tmp_path / "elements.csv", delimiter=",", skiprows=1
    ).T[:7]
    assert amplitude == pytest.approx(np.bincount(tile.astype(int))[tile.astype(int)] ** -0.5)
    theta, phi = np.random.default_rng(0).random((2, 20)) * [[80], [360]]
    u, v = cosines(theta, phi)
    field = np.exp(2j * np.pi * (np.outer(u, x) + np.outer(v, y))) @ (
        amplitude * np.exp(1j * np.radians(phase_deg))
    )
    assert np.ptp(design.pattern_dbi(theta, phi) - decibels(abs(field) ** 2)) < 1e-4


def test_a_design_comes_back_from_its_file_and_from_its_layout(case, tmp_path):
    spec, design = case
    write_design(design._result, tmp_path / "design.nc")
    loaded = tilebeam.load(tmp_path)
    assert loaded.to_dict() == design.to_dict()
    assert bill_of_tiles(loaded._result) == bill_of_tiles(design._result)
    again = tilebeam.check(spec, layout=design.layout * 3)
    assert again.sll_db == pytest.approx(design.sll_db)
    assert again.to_dict()["clipped_by_shape"] == design.to_dict()["clipped_by_shape"]
    tiling = Tiling.from_layout(design.tiling.aperture, design.layout, edges="clip")
    assert PatternModel(tiling).steer(12, 70).sll_db == pytest.approx(design.sll_db)
    with xarray.open_dataset(tmp_path / "design.nc") as data:
        _, x = xarray.broadcast(data.layout, data.x_wavelengths)
        assert x.values == pytest.approx(tiling.aperture.positions_wavelengths[0])


def test_the_bill_shows_the_one_part_that_all_tiles_are_cut_from(case):
    _, design = case
    bill = bill_of_tiles(design._result)
    assert len({part.drawing for part in bill if not part.name.startswith("U-")}) <= 1
    assert sum(part.count * part.elements_each for part in bill) == design.tiling.aperture.element_count
    assert sum(part.count for part in bill if part.is_clipped) == sum(
        design.to_dict()["clipped_by_shape"].values()
    )


def test_drawings_and_arrays_have_the_true_cells(case, tmp_path):
    _, design = case
    files = tilebeam.export(design, tmp_path, formats=["dxf", "mat"]).files
    aperture, millimetres = design.tiling.aperture, 29.9792458
    places = aperture.positions_wavelengths[:, aperture.mask]
    assert scipy.io.loadmat(files["mat"])["element_positions_wavelengths"][:2] == pytest.approx(places)
    space = ezdxf.readfile(files["dxf"]).modelspace()
    assert np.array([each.dxf.location.vec2 for each in space.query("POINT")]) == pytest.approx(
        places.T * millimetres
    )
    tiles = [each.get_points("xy") for each in space.query("LWPOLYLINE") if each.dxf.layer != "APERTURE"]
    cell = aperture.dx_wavelengths * aperture.dy_wavelengths * millimetres**2
    assert sum(map(area, tiles)) == pytest.approx(cell * aperture.element_count)
    corners = aperture.corners_wavelengths[:, aperture.mask].reshape(2, -1).T * millimetres
    assert np.linalg.norm(np.vstack(tiles)[:, None] - corners, axis=2).min(axis=1).max() < 1e-6


def test_the_search_and_the_tolerances_see_the_same_array(case):
    spec, design = case
    problem = problem_of(spec)
    estimate = Scorer(problem).snapshot(problem.start).values["sll_db"]
    assert estimate == pytest.approx(problem.judge(problem.start).value("sll_db"), abs=0.15)
    study = tilebeam.tolerance(design, studies=["quantization"], phase_bits=14).to_dict()
    assert study["quantization"]["rows"][-1]["sll_db"] == pytest.approx(design.sll_db, abs=0.02)


@pytest.mark.parametrize("name", ["diamonds", "rhombi"])
def test_the_search_estimates_element_shifters(name):
    feed = {"kind": "matched", "element_steering": "phase-shifter"}
    problem = problem_of(spec_of(*CASES[name], feed=feed))
    estimate = Scorer(problem, samples_per_lobe=16).snapshot(problem.start).values["sll_db"]
    assert estimate == pytest.approx(problem.judge(problem.start).value("sll_db"), abs=0.03)


def test_a_comparison_and_the_layout_plot_show_steered_elements():
    labels = np.arange(8).reshape(2, 4) // 2 + 1
    aperture, feed = {"rows": 2, "columns": 4}, {"element_steering": "phase-shifter"}
    plain = tilebeam.check(spec_of(aperture, {"family": "domino"}), layout=labels)
    steered = tilebeam.check(
        spec_of(aperture | {"lattice": "triangular"}, {"family": "domino"}, feed=feed), layout=labels
    )
    lines = table_for_people({"plain": plain._result, "steered": steered._result})
    assert lines["Aperture"] == ["2 x 4", "2 x 4, triangular"]
    assert lines["Feed"] == ["isophoric", "isophoric, with phase-shifter element steering"]
    for design in plain, steered:
        panels = (
            each(design.model, design._result.operation.nominal) for each in (amplitude_panel, phase_panel)
        )
        assert sum(each.colouring["numbered"] and each.elements is None for each in panels) == 1


def test_turned_panels_keep_their_symmetry_and_their_amplitudes():
    tiles = {"family": "polyomino", "shapes": ["L-tetromino", "domino"], "symmetry": "quarter-turn"}
    spec = spec_of({"rows": 8, "columns": 8}, tiles, feed={"optimize_amplitudes": True})
    design = tilebeam.design(spec)
    assert (
        np.unique([design.layout.ravel(), np.rot90(design.layout).ravel()], axis=1).shape[1] == design.tiles
    )
    assert abs(design.weights) == pytest.approx(np.rot90(abs(design.weights)))
    with pytest.raises(InputError, match='lacks the symmetry "quarter-turn"'):
        tilebeam.check(spec, layout=np.arange(64).reshape(8, 8) // 2 + 1)


def test_diamonds_flip_round_each_inner_corner_of_the_honeycomb():
    space = problem_of(spec_of(HONEYCOMB, {"family": "diamond"})).space
    rings = swaps_of(Moves(space)).rings
    assert len(np.unique(np.sort(rings), axis=0)) == len(rings) == 19
    sites = space.sites.toarray()[rings]
    assert np.array_equal(sites[:, :3].sum(axis=1), sites[:, 3:].sum(axis=1))
    assert sites[:, :3].sum(axis=1).max() == 1


def test_every_optimizer_finds_the_best_of_980_diamond_tilings():
    def design(**optimizer):
        return tilebeam.design(spec_of(HONEYCOMB, {"family": "diamond"}) | {"optimizer": optimizer})

    best = design(name="exhaustive")
    assert best.to_dict()["evaluations"] == 980
    assert design(name="iga", generations=40).sll_db == pytest.approx(best.sll_db, abs=0.01)
    assert design(**QUICK).sll_db == pytest.approx(best.sll_db, abs=0.01)
    with pytest.raises(InputError, match=r'none with aperture.lattice = "triangular"; set optimizer.name'):
        tilebeam.design(spec_of(TRIANGULAR | {"holes": {"side": 1}}, {"family": "domino"}), optimizer="iga")


@pytest.mark.parametrize(
    ("lattice", "columns", "spacing"), [("triangular", 12, 0.55), ("honeycomb", 21, 0.7)]
)
def test_a_taper_follows_the_true_positions(lattice, columns, spacing):
    aperture = Aperture.rectangle(12, columns, spacing, lattice=lattice)
    tiling = Tiling.from_layout(aperture, np.arange(1, aperture.mask.size + 1).reshape(12, -1))
    pattern = PatternModel(tiling, feed={"kind": "matched", "sll_db": -30}).steer()
    for phi_deg in (0, 90):
        cut = pattern.dbi(np.linspace(17, 45, 400), phi_deg) - pattern.dbi(0, 0)
        assert cut.max() == pytest.approx(-30, abs=0.35)


class Bars(TileFamily):
    """Written for rectangular cells, with a theorem that holds only there."""

    name = "lattice-test-bars"

    def shapes(self):
        return Shape.rectangle(1, 3).orientations()

    def count(self, aperture):
        return 12345


class EvenBars(Bars):
    """It places its own tiles."""

    name = "lattice-test-even-bars"

    def placements(self, aperture):
        every = Placements.everywhere(aperture, self.shapes())
        return every.take(every.row % 2 == 0)


class Columns(Feed):
    """It reads the x of each column."""

    name = "lattice-test-columns"

    def weights(self, tiles, beam):
        return np.exp(-abs(tiles.aperture.x_wavelengths[tiles.column])) + 0j


@pytest.fixture
def plugins():
    current_registry()
    with temporary_plugins():
        yield [tilebeam.register(plugin) for plugin in (Bars, EvenBars, Columns)]


def test_a_plugin_for_rectangular_cells_works_or_is_refused(plugins):
    aperture = {"lattice": "triangular", "rows": 3, "columns": 6}
    bars = tilebeam.count(spec_of(aperture, {"family": "polyomino", "shapes": "I-tromino"})).count
    assert tilebeam.count(spec_of(aperture, {"family": Bars.name})).count == bars
    assert (
        tilebeam.count(spec_of({"rows": 1, "columns": 2}, {"family": Bars.name, "edges": "clip"})).count == 2
    )
    with pytest.raises(InputError, match=r'even-bars" places its own tiles.*aperture.lattice = "triangular"'):
        tilebeam.count(spec_of(aperture, {"family": EvenBars.name}))
    with pytest.raises(InputError, match=r'`x_wavelengths`, but with aperture.lattice = "triangular"'):
        tilebeam.design(spec_of(aperture, {"family": Bars.name}, feed={"kind": Columns.name}))
