"""One antenna, known in closed form, reads alike from every format."""

import re
import runpy
from pathlib import Path

import netCDF4
import numpy as np
import pytest

import far_field_exports as ex
from tilebeam import InputError, TilebeamWarning
from tilebeam.farfield import FarField, NeighbourCoupling, PatternFile, read_far_field, write_far_field

GRIDS = {
    "closed seam": (ex.THETA, ex.PHI),
    "open seam from -180": (ex.THETA, np.arange(-180, 180, 30.0)),
    "negative theta": (np.arange(-180, 180, 15.0), np.arange(-90, 91, 30.0)),
    "double cover": (np.arange(-180, 181, 15.0), np.arange(-180, 181, 30.0)),
    "theta to 360": (np.arange(0, 361, 15.0), np.arange(0, 180, 30.0)),
    "theta below zero": (np.arange(-180, 1, 15.0), ex.PHI),
}


@pytest.mark.parametrize("name", ex.WRITERS)
def test_every_format_and_range_of_angles_gives_the_same_field(name, save):
    for grid in GRIDS.values():
        data = read_far_field(save(ex.WRITERS[name](*grid)))
        assert (data.format, data.coverage, data.field.shape) == (
            name.split()[0],
            "sphere",
            (1, 1, 2, 13, 12),
        )
        assert ex.error_of(data) < 1e-6
        assert data.directivity_dbi() == pytest.approx(ex.DIRECTIVITY_DBI, abs=0.001)
        assert data.frequencies_hz == (() if name in ("cst-txt", "grasp-cut", "table") else (ex.HERTZ,))


def _left_right(pair):
    return lambda t, p: ex.circular(pair(t, p))[::-1]


DIALECTS = {
    "ffd with no frequency": lambda: ex.ffd(frequencies=()),
    "ffd with Freq": lambda: ex.ffd().replace("Frequencies", "Freq"),
    "Fortran exponents": lambda: re.sub(r"e(?=[-+]\d\d)", "D", ex.cut()),
    "ffs with other labels": lambda: (
        ex.ffs()
        .replace("#Frequencies", "Number of Frequency Samples")
        .replace("zAxis", "z-Axis")
        .replace("0 0 0", "0 0 0 // m")
    ),
    "ffs with items left out": lambda: re.sub(r"(?s)// #Freq.*13 13", "// Frequency[Hz]\n1e10", ex.ffs()),
    "CST Ludwig-3": lambda: ex.cst_txt(field=ex.ludwig3, names=("Horiz", "Verti")),
    "CST co and cross": lambda: ex.cst_txt(
        field=ex.ludwig3, names=("Cross", "Copol"), quantity="E ", unit="dB(V/m)"
    ),
    "CST circular": lambda: ex.cst_txt(field=_left_right(ex.antenna), names=("Left ", "Right")),
    "CST circular on Ludwig-3": lambda: ex.cst_txt(field=_left_right(ex.ludwig3), names=("Left ", "Right")),
    "CST gain in dB": lambda: ex.cst_txt(quantity="Grlz", unit="dBi"),
    "CST linear gain": lambda: ex.cst_txt(quantity="Gain", unit=""),
    "GRASP conical": lambda: ex.cut(field=ex.ludwig3, icomp=3, conical=True),
    "GRASP blank titles": lambda: ex.cut(title=" "),
    "GRASP titles of seven numbers": lambda: ex.cut(title="1 2 3 4 5 6 7"),
    "NEC at a range": lambda: ex.nec(range_m=100),
    "NEC at another voltage": lambda: ex.nec(volts=2 - 1j),
    "NEC with two RP cards": lambda: (
        ex.nec(phi=ex.PHI[:5]) + re.search(r"(?s) - - - RADIATION.*", ex.nec(phi=ex.PHI[5:]))[0]
    ),
}


@pytest.mark.parametrize("name", DIALECTS)
def test_dialects(name, save):
    assert ex.error_of(read_far_field(save(DIALECTS[name]()))) < 1e-5


@pytest.mark.parametrize("compound", [False, True])
def test_openems_in_both_layouts(tmp_path, compound):
    data = read_far_field(ex.write_openems(tmp_path / "nf2ff.h5", compound))
    assert (data.format, data.frequencies_hz, data.coverage) == ("openems", (ex.HERTZ,), "sphere")
    assert ex.error_of(data) < 1e-6


def _angles(x, y, z):
    x, y, z = np.round([x, y, z], 12) + 0.0
    return np.degrees([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)])


def _mount(kind, a_deg, b_deg):
    a, b = np.radians([a_deg, b_deg])
    if kind == "az-el":
        return np.array([np.sin(a) * np.cos(b), np.sin(b), np.cos(a) * np.cos(b)])
    return np.array([np.sin(a), np.cos(a) * np.sin(b), np.cos(a) * np.cos(b)])


@pytest.mark.parametrize(("kind", "is_circular"), [("az-el", False), ("el-az", False), ("az-el", True)])
@pytest.mark.parametrize("long_axis", [0, 1])
def test_cst_azimuth_and_elevation(kind, is_circular, long_axis, save):
    axes = [np.arange(-90, 91, 10.0), np.arange(0, 360, 10.0)]
    a, b = ex.theta_fastest(axes[1 - long_axis], axes[long_axis])
    theta, phi = _angles(*_mount(kind, a, b))
    e_theta, e_phi = ex.antenna(theta, phi)
    vector = e_theta * ex.unit_vector(theta + 90, phi) + e_phi * ex.unit_vector(90, phi + 90)
    # Unit vectors by differences, at the equator for the angle whose circles shrink.
    along_a = _mount(kind, a + 1e-4, b * (kind != "az-el")) - _mount(kind, a - 1e-4, b * (kind != "az-el"))
    along_b = _mount(kind, a * (kind == "az-el"), b + 1e-4) - _mount(kind, a * (kind == "az-el"), b - 1e-4)
    field = np.array(
        [np.sum(vector * each, axis=0) / np.linalg.norm(each, axis=0) for each in (along_a, along_b)]
    )
    names = ("Azimu", "Eleva") if kind == "az-el" else ("Alpha", "Epsil")
    if is_circular:
        field, names = ex.circular(field)[::-1], ("Left ", "Right")
    angles = (("Elev.", "Azim."), b, a) if kind == "az-el" else (("Alpha", "Epsi."), a, b)
    data = read_far_field(save(ex.cst_columns(angles[0], names, *angles[1:], field)))
    assert data.coverage == "sphere"
    assert ex.error_of(data) < 1e-3


@pytest.mark.parametrize(
    ("igrid", "kind", "sign"), [(4, "az-el", -1), (6, "el-az", -1), (9, "az-el", 1), (10, "el-az", 1)]
)
def test_grasp_azimuth_and_elevation(igrid, kind, sign, save):
    x, y = np.arange(-40, 41, 5.0), np.arange(-30, 31, 5.0)
    a, b = ex.theta_fastest(x, y)
    field = ex.antenna(*_angles(*_mount(kind, sign * a, b)))
    # A writer's phi at broadside is a matter of rounding.
    field[:, (a == 0) & (b == 0)] *= -1
    data = read_far_field(save(ex.grd_header(x, y, 1, igrid) + ex.rows(*ex.parts(field))))
    assert (data.coverage, data.directivity_dbi()) == ("sector", None)
    assert ex.error_of(data) < 0.01


@pytest.mark.parametrize("klimit", [0, 1])
def test_grasp_u_v_disc_is_a_hemisphere(klimit, save):
    axis = np.linspace(-1, 1, 41)
    text = ex.grd_header(axis - 0.1, axis, 3, 1, klimit, centre="2 0")
    for v in axis:
        inside = np.hypot(axis, v) <= 1 + 1e-9
        field = ex.ludwig3(*_angles(axis, 0 * axis + v, np.sqrt(np.maximum(1 - axis**2 - v**2, 0)))) * inside
        text += f"{inside.argmax() + 1} {inside.sum()}\n" * klimit
        text += ex.rows(*ex.parts(field[:, inside] if klimit else field))
    data = read_far_field(save(text))
    assert data.coverage == "hemisphere"
    truth = ex.antenna(data.theta_deg[:, None], data.phi_deg)
    assert np.abs(data.field[0, 0] - truth)[:, data.theta_deg < 60].max() < 2e-3
    assert data.directivity_dbi() == pytest.approx(10 * np.log10(24 / 7), abs=0.1)


def test_grasp_sets_follow_with_no_separator(save):
    data = read_far_field(save(ex.cut() + ex.cut(field=lambda t, p: ex.antenna(t, p) / 2)))
    assert data.frequencies_hz == ()
    assert ex.error_of(data, 0.5, frequency=1) < 1e-6


def test_feko_configurations_are_ports_and_the_db_column_gives_the_power(save):
    blocks = [
        ex.ffe(hertz=hertz, kind="RealisedGain", keys=f"#Configuration Name: {name}\n")
        for name in ("left", "right")
        for hertz in (2e9, 1e9)
    ]
    data = read_far_field(save("".join(blocks)))
    assert (data.ports, data.frequencies_hz) == (("left", "right"), (1e9, 2e9))
    assert data.incident_w == pytest.approx(ex.RADIATED_W)


def test_feko_requests(save):
    path = save(ex.ffe(phi=ex.PHI[:1], keys="#Request Name: cut\n") + ex.ffe(keys="#Request Name: all\n"))
    with pytest.warns(TilebeamWarning, match="the largest, all, is used"):
        assert read_far_field(path).coverage == "sphere"
    assert read_far_field(path, options={"request": "cut"}).coverage == "cuts"


def test_hfss_variations_must_be_chosen(save):
    path = save(ex.hfss_wide(widths=(4, 8)))
    with pytest.raises(InputError, match=r"several variations of 'wb'.*select = \{wb = 4\}"):
        read_far_field(path)
    assert ex.error_of(read_far_field(path, options={"select": {"Wb": 8}}), 2) < 1e-6


def test_hfss_gain_with_its_phase_in_another_file(save):
    t, p = ex.theta_fastest()
    field = ex.antenna(t, p)
    titles = "Phi[deg],Theta[deg],dB(RealizedGainTheta),dB(RealizedGainPhi)\n"
    gain = save(titles + ex.rows(p, t, *ex.decibels(field), separator=","))
    titles = "Phi[deg],Theta[deg],cang_deg_val(rETheta)[],ang_rad(rEPhi)[rad]\n"
    save(titles + ex.rows(p, t, np.angle(field[0], deg=True), np.angle(field[1]), separator=","), "phase.csv")
    alone, both = read_far_field(gain), read_far_field(gain, options={"companion": "phase.csv"})
    assert (alone.has_phase, both.has_phase, both.normalization) == (False, True, "realized-gain")
    assert np.allclose(alone.power(), both.power())
    assert ex.error_of(both) < 1e-6


def test_a_table_with_named_columns(save):
    t, p = ex.theta_fastest()
    blocks = [
        ex.rows(*np.radians([p, t]), 0 * t + 10, ex.decibels(each), -np.angle(each), separator=";").replace(
            "\n", f";dB;{label}\n"
        )
        for each, label in zip(ex.ludwig3(t, p)[::-1], "VH", strict=True)
    ]
    path = save("Range 2, run 17\nA;B;C;D;E;F;G\n" + "".join(blocks).replace(".", ","))
    with pytest.raises(
        InputError, match=r"line 3: this is a table, but its format and columns are not known"
    ):
        read_far_field(path)
    options = {
        "columns": "phi,theta,frequency,db1,phase1,skip,polarization",
        "polarizations": ["H", "V"],
        "basis": "ludwig3",
        "angle_unit": "rad",
        "phase_unit": "rad",
        "frequency_unit": "GHz",
        "conjugate": True,
    }
    data = read_far_field(path, options=options)
    assert data.frequencies_hz == (1e10,)
    assert ex.error_of(data) < 1e-6
    with pytest.raises(InputError, match="'phse1' is not a kind of column; did you mean 'phase1'"):
        read_far_field(path, options={"columns": "theta,phi,phse1"})


def test_a_turntable_with_jitter_is_binned(save):
    t, p = (np.tile(each, 3) for each in ex.theta_fastest())
    jitter = np.random.default_rng(1).uniform(-0.3, 0.3, (2, len(t)))
    level = ex.decibels(np.linalg.norm(ex.antenna(2 * np.ceil(t / 30) * 15, p), axis=0))
    path = save(ex.rows(np.ceil(t / 30) * 30 + jitter[0], p + jitter[1], level))
    with pytest.raises(InputError, match="do not lie on a regular grid"):
        read_far_field(path, options={"columns": "theta,phi,total_db"})
    data = read_far_field(path, options={"columns": "theta,phi,total_db", "step_deg": 30})
    assert data.directivity_dbi() == pytest.approx(ex.DIRECTIVITY_DBI, abs=0.02)


def test_a_file_for_each_frequency_makes_one_band(save):
    data = read_far_field(
        [save(ex.ffs(hertz=hertz), f"{name}.ffs") for name, hertz in (("a", 2e9), ("b", 1e9))]
    )
    assert (len(data.ports), data.frequencies_hz) == (1, (1e9, 2e9))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("NAME x\nGAIN 3 dBd\nHORIZONTAL 360\n0 0\nVERTICAL 360\n0 0\n", "an MSI file has only two cuts"),
        (ex.grd().replace("1 2 2 7", "1 2 2 3"), "line 7: IGRID 3 .* near field"),
        (ex.cut(icomp=5), "line 2: ICOMP 5 holds ratios"),
        (ex.ffe(kind="RCS"), "radar cross-section"),
        (ex.ffs().replace("Farfield \n", "Multipoles\n"), "line 7: this source holds multipoles"),
        (ex.ffd(field=lambda t, p: 0 * ex.antenna(t, p)), "zero everywhere"),
        ("hello\n", "no far-field format that tilebeam knows"),
        ("", "is empty"),
    ],
    ids=lambda text: text[:12].strip(),
)
def test_refusals_give_the_true_reason(text, reason, save):
    with pytest.raises(InputError, match=f"export.dat.*{reason}"):
        read_far_field(save(text))


def test_netcdf_keeps_everything_and_is_never_overwritten_unasked(tmp_path):
    coupling = NeighbourCoupling((1e10,), np.arange(15).reshape(1, 3, 5) * 0.01j, (0.015, 0.016))
    field = ex.antenna(ex.THETA[:, None], ex.PHI)
    facts = {
        "normalization": "volts",
        "incident_w": 0.01,
        "provenance": "µ\nsecond line",
        "coupling": coupling,
    }
    data = FarField.from_grid(ex.THETA, ex.PHI, field, frequencies_hz=1e10, **facts)
    path = tmp_path / "element.nc"
    write_far_field(data, path)
    back = read_far_field(path)
    assert np.array_equal(back.field, data.field)
    assert np.array_equal(back.coupling.s, coupling.s)
    assert (back.provenance, back.incident_w, back.coupling.spacing_m) == (
        "µ\nsecond line",
        0.01,
        (0.015, 0.016),
    )
    with pytest.raises(InputError, match="already exists"):
        write_far_field(data, path)
    with netCDF4.Dataset(path, "a") as file:
        file.tilebeam_element_version = 99
    with pytest.raises(InputError, match=r"element\.nc: its element format is version 99.*upgrade tilebeam"):
        read_far_field(path)


def test_the_reader_in_the_manual_works(save):
    page = (Path(__file__).parents[2] / "docs/elements.md").read_text(encoding="utf-8")
    plugin = runpy.run_path(str(save(re.search(r"(?s)```python\n(.*?)```", page)[1], "plugin.py")))
    t, p = ex.theta_fastest()
    file = PatternFile(save("Range export\n" + ex.rows(t, p, *ex.parts(ex.ludwig3(t, p)))))
    (reader,) = plugin["tilebeam_pattern_readers"]()
    assert reader.recognizes(file)
    assert ex.error_of(reader().read(file)) < 1e-6
