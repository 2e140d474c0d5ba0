"""Each export, read back by another reader and compared with a direct calculation."""

import sys
from dataclasses import replace

import ezdxf
import numpy as np
import pytest
from graspfile.cut import GraspCut
from scipy.io import loadmat

import tilebeam
from hardware_cases import HOSTILE, designed, read_rows, uniform
from tilebeam._geometry.aperture import Aperture, Beam
from tilebeam._geometry.placements import Placements
from tilebeam._geometry.shape import Shape
from tilebeam._geometry.tiling import tiling_of
from tilebeam._output.exports.directions import read_beams
from tilebeam._output.exports.dxf import layer_names
from tilebeam._studies.export import export
from tilebeam.farfield import read_far_field

WAVELENGTH_MM = 29.9792458


@pytest.fixture(scope="module")
def design(tmp_path_factory):
    beam = {"theta_deg": 20, "phi_deg": 60}
    return designed(tmp_path_factory.mktemp("design"), name=HOSTILE, frequency="10 GHz", beam=beam)


@pytest.fixture(scope="module")
def files(design, tmp_path_factory):
    return export(design, tmp_path_factory.mktemp("export"), step_deg=2).files


def positions(design):
    """The x and y of each element in wavelengths, row by row."""
    rows, columns = design.layout.shape
    y, x = np.mgrid[:rows, :columns]
    return np.array([x.ravel() - (columns - 1) / 2, y.ravel() - (rows - 1) / 2]) / 2


def direct_field(design, theta_deg, phi_deg):
    """E-theta and E-phi of x-polarized isotropic elements, scaled to directivity. Theta may be negative."""
    theta, phi = np.radians(np.broadcast_arrays(theta_deg, phi_deg))

    def factor(theta, phi):
        cosines = np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)], axis=-1)
        return np.exp(2j * np.pi * cosines @ positions(design)) @ design.weights.ravel()

    weights, (x, y) = design.weights.ravel(), positions(design)
    mean_power = (weights.conj() @ np.sinc(2 * np.hypot(x - x[:, None], y - y[:, None])) @ weights).real / 2
    front = np.abs(theta) <= np.pi / 2 + 1e-9
    return factor(theta, phi) * front * np.array([np.cos(phi), -np.sin(phi)]) / np.sqrt(mean_power)


def test_tiles(design, files):
    rows, labels = read_rows(files["tiles"]), design.layout.ravel()
    assert len(rows) == design.tiles
    for row in rows:
        own = labels == int(row["tile"])
        centre = positions(design)[:, own].mean(axis=1) * WAVELENGTH_MM
        assert [float(row["x_mm"]), float(row["y_mm"])] == pytest.approx(centre)
        weight = float(row["amplitude"]) * np.exp(1j * np.radians(float(row["phase_deg"])))
        np.testing.assert_allclose(design.weights.ravel()[own], weight, atol=1e-8)
        assert (row["shape"], float(row["power"])) == ({1: "1x1", 4: "2x2"}[own.sum()], 1)


def test_codes_are_those_of_a_design_with_that_beam(design, tmp_path):
    beams = [(0, 0), (15, 200), (-30, 45)]
    rows = read_rows(export(design, tmp_path, formats=["beams"], beams=beams, phase_bits=4).files["beams"])
    for number, (theta, phi) in enumerate(beams, start=1):
        steered = designed(tmp_path, beam={"theta_deg": theta, "phi_deg": phi}, feed={"phase_bits": 4})
        own = [row for row in rows if row["beam"] == str(number)]
        codes = np.array([int(row["code"]) for row in own])
        assert [float(row["phase_deg"]) for row in own] == list(22.5 * codes)
        np.testing.assert_allclose(
            np.exp(2j * np.pi * codes / 16)[design.layout - 1],
            steered.weights / np.abs(steered.weights),
            atol=1e-9,
        )


def test_steering_towards_x_delays_the_tiles_at_x(tmp_path):
    band = {"low": "9 GHz", "high": "11 GHz", "steering": "true-time-delay"}
    line = designed(tmp_path, uniform(1, 7), frequency="10 GHz", band=band, beam={"theta_deg": 30})
    rows = read_rows(export(line, tmp_path, formats=["beams"], phase_bits=2).files["beams"])
    assert [int(row["code"]) for row in rows] == [3, 2, 1, 0, 3, 2, 1]
    assert [(float(row["delay_ps"]), int(row["delay_steps"])) for row in rows] == [
        (25 * n, n) for n in range(7)
    ]


def test_hfss_magnitudes_are_powers(design, files):
    rows = read_rows(files["hfss"])
    assert list(rows[0]) == ["Source", "Magnitude", "Phase"]
    assert [row["Source"] for row in rows] == [f"Port{n}:1" for n in range(1, 49)]
    watts = np.array([float(row["Magnitude"].removesuffix("W")) for row in rows])
    phases = np.radians([float(row["Phase"].removesuffix("deg")) for row in rows])
    np.testing.assert_allclose(np.sqrt(watts) * np.exp(1j * phases), design.weights.ravel(), atol=1e-8)


def test_source_names(design, tmp_path):
    done = export(design, tmp_path, formats=["hfss"], source_names="A[{row},{column0:02}]P1:1")
    assert [row["Source"] for row in read_rows(done.files["hfss"])[7:9]] == ["A[1,07]P1:1", "A[2,00]P1:1"]


def test_dxf_of_tiles_with_holes_and_hostile_names(design, tmp_path):
    ring = Shape(HOSTILE, [(r, c) for r in range(3) for c in range(3) if (r, c) != (1, 1)])
    shapes = ring, Shape.rectangle(1, 1, "a/b"), Shape.rectangle(3, 1, "A\nB")
    aperture = Aperture(np.ones((3, 4), dtype=bool), 0.5, 1.0, 10e9)
    tiling = tiling_of(Placements(aperture, shapes, *np.array([(0, 0, 0), (1, 1, 1), (2, 0, 3)]).T))
    odd = tilebeam.Design(replace(design._result, tiling=tiling, feed_weights=np.ones(3, complex)))
    files = export(odd, tmp_path, formats=["dxf", "tiles", "mat"]).files
    drawing = ezdxf.readfile(files["dxf"])
    assert drawing.units == ezdxf.units.MM
    assert not drawing.audit().has_errors
    layers, space = layer_names(tiling.shape_names), drawing.modelspace()
    assert (layers["A\nB"], layers["a/b"]) == ("TILE_A_B", "TILE_a_b_2")

    def boxes(layer):
        loops = [
            np.array(each.get_points("xy")) / WAVELENGTH_MM
            for each in space.query("LWPOLYLINE")
            if each.dxf.layer == layer and each.closed
        ]
        return sorted([len(loop), *loop.min(axis=0).round(9), *loop.max(axis=0).round(9)] for loop in loops)

    assert boxes(layers[HOSTILE]) == [[4, -1, -1.5, 0.5, 1.5], [4, -0.5, -0.5, 0, 0.5]]
    assert boxes("TILE_A_B") == [[4, 0.5, -1.5, 1, 1.5]]
    assert boxes("APERTURE") == [[4, -1, -1.5, 1, 1.5]]
    assert ([each.dxf.text for each in space.query("TEXT")], len(space.query("POINT"))) == (
        ["1", "2", "3"],
        12,
    )
    assert [row["shape"] for row in read_rows(files["tiles"])] == ["'" + HOSTILE, "A B", "a/b"]
    assert loadmat(files["mat"], spmatrix=False, simplify_cells=True)["tile_shapes"][2] == "a/b"


def test_mat(design, files):
    found = loadmat(files["mat"], spmatrix=False)
    assert found["name"][0] == HOSTILE.replace("😀", "?")
    np.testing.assert_allclose(found["element_positions_m"][:2], positions(design) * WAVELENGTH_MM / 1e3)
    np.testing.assert_array_equal(found["element_weights"][:, 0], design.weights.ravel())
    np.testing.assert_array_equal(
        found["subarray_selection"].T @ found["tile_weights"], found["element_weights"]
    )
    np.testing.assert_array_equal(found["layout"], design.layout)
    assert found["frequency_hz"] == 10e9


def test_cut_through_graspfile(design, files):
    read = GraspCut()
    with files["cut"].open() as stream:
        read.read(stream)
    (cuts,) = (each.cuts for each in read.cut_sets)
    assert [cut.constant for cut in cuts] == list(range(0, 180, 2))
    for cut in cuts[::9]:
        assert (cut.polarization, cut.icut, cut.positions[0], cut.positions[-1]) == (1, 1, -180, 180)
        np.testing.assert_allclose(cut.data.T, direct_field(design, cut.positions, cut.constant), atol=2e-5)


@pytest.mark.parametrize(("name", "scale"), [("ffd", np.sqrt(376.730313 / (2 * np.pi))), ("cut", 1)])
def test_far_field_through_our_readers(design, files, name, scale):
    read = read_far_field(files[name])
    expected = direct_field(design, read.theta_deg[:, None], read.phi_deg)
    np.testing.assert_allclose(read.field[0, 0] / scale, expected, atol=2e-5)


def test_the_default_sampling_gives_back_directivity_and_realized_gain(tmp_path):
    design = designed(tmp_path, element={"model": "embedded", "source": "ka-patch"}, beam={"theta_deg": 10})
    done = export(design, tmp_path, formats=["ffd"])
    read = read_far_field(done.files["ffd"])
    assert read.frequencies_hz == (done.frequency_hz,)
    assert done.frequency_hz in design._result.element.frequencies_hz()
    assert read.directivity_dbi() == pytest.approx(design.directivity_dbi, abs=0.02)
    gain = read.power().max() * 2 * np.pi / 376.730313
    assert 10 * np.log10(gain) == pytest.approx(design.realized_gain_dbi, abs=0.02)


def test_without_a_frequency_or_ezdxf(tmp_path, monkeypatch):
    design = designed(tmp_path, uniform(2, 2))
    monkeypatch.setitem(sys.modules, "ezdxf", None)
    done = export(design, tmp_path / "all", step_deg=30)
    assert list(done.skipped) == ["dxf"]
    assert "tilebeam[cad]" in done.skipped["dxf"]
    assert "--frequency" in done.skipped["dxf"]
    assert read_rows(done.files["tiles"])[0]["x_mm"] == ""
    assert "element_positions_m" not in loadmat(done.files["mat"], spmatrix=False)
    assert read_far_field(done.files["ffd"]).frequencies_hz == ()
    with pytest.raises(tilebeam.InputError, match="--format dxf cannot be written: it needs ezdxf"):
        export(design, tmp_path / "named", formats=["tiles", "dxf"], frequency="10 GHz")
    given = export(design, tmp_path / "given", formats=["tiles"], frequency="10 GHz")
    assert float(read_rows(given.files["tiles"])[0]["x_mm"]) == pytest.approx(-WAVELENGTH_MM / 4)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"formats": ["dfx"]}, "--format dfx is not a format; did you mean 'dxf'"),
        ({"frequency": "9 GHz"}, "is not the 10 GHz of the spec"),
        ({"frequency": 10}, "--frequency 10 will not do"),
        ({"step_deg": 0.7}, "give a step that divides 90°"),
        ({"step_deg": 0.01, "formats": ["cut"]}, "MB; give a coarser --step-deg"),
        ({"phase_bits": 0}, "--phase-bits 0 will not do"),
        ({"beams": [(95, 0)]}, "--beam 95,0: theta = 95 is on or past the horizon"),
        ({"beams": [10, 20]}, "--beam 10 is not a direction"),
        ({"source_names": "P{tile}"}, "4 elements would be named"),
        ({"source_names": "P{col}"}, "{col} is not a field"),
        ({"source_names": "P{n.real}"}, "a brace belongs to no field"),
        ({"source_names": "=P{n}"}, "a name cannot start with"),
    ],
)
def test_bad_options_write_nothing(design, tmp_path, options, text):
    with pytest.raises(tilebeam.InputError, match=text):
        export(design, tmp_path, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("theta_deg,phi_deg\n10.5,-45\n", "utf-8-sig"),
        ("10.5 -45", "ascii"),
        ("Beams of Memphis\r\n\r\nName;Phi (°);Theta (°)\r\nnorth, far;−45;10,5°\r\n;;\r\n", "utf-16"),
        ('# θ, φ\n"10,5","-45"\n', "utf-8"),
    ],
)
def test_beam_files_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "b.csv").write_bytes(text.encode(encoding))
    assert read_beams(tmp_path / "b.csv") == (Beam(10.5, -45),)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("u,v\n0.1,0.2\n", "line 1: these titles do not name theta and phi"),
        ("az el\n1 2\n", "line 1: these titles do not name theta and phi"),
        ("theta_rad,phi_rad\n0.1,0.2\n", "line 1: the angles are not in degrees"),
        ("theta,phi\n10,5,45\n", "line 2 has 3 values under 2 titles"),
        ("1,10,45\n", "line 1 has 3 values, and no titles"),
        ("theta,phi\n10,\n", "line 2: phi is '', which is not a number"),
        ("theta,phi\n", "holds no direction"),
        ("name,theta,phi\na,1,2\nTotal,1,2\n", "line 3 looks like a row of totals"),
    ],
)
def test_unclear_beam_files(tmp_path, text, complaint):
    (tmp_path / "b.csv").write_text(text)
    with pytest.raises(tilebeam.InputError, match=complaint):
        read_beams(tmp_path / "b.csv")
