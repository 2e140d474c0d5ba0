"""The less usual ways in which each format is written."""

import numpy as np
import pytest

import far_field_exports as ex
from tilebeam import InputError, TilebeamWarning
from tilebeam.farfield import read_far_field
from tilebeam.plugin import Aperture
from tilebeam_plugins.elements.embedded import Embedded

T, P = ex.theta_fastest()
FIELD = ex.antenna(T, P)
ANGLES = ["Theta [deg]", "Phi [deg]"]


def report(titles, *columns):
    return ",".join(f'"{each}"' for each in titles) + "\n" + ex.rows(*columns, separator=",")


@pytest.mark.parametrize("names", [("Theta", "Phi  "), ("Horiz", "Verti"), ("Right", "Left ")])
def test_a_polar_cut_gives_each_pole_once(names, save):
    t, p = np.r_[0:181:15, 165:0:-15], np.repeat([60, 240], [13, 11])

    def tilted(t, p):
        # This one radiates backwards too, so that both poles count.
        mirrored = ex.antenna(180 - t, p) * np.reshape([-1, 1], (2, *[1] * np.ndim(t)))
        pair = ex.antenna(t, p) + mirrored / 2
        cos, sin = np.cos(np.radians(p)), np.sin(np.radians(p))
        return pair, np.array([pair[0] * cos - pair[1] * sin, pair[0] * sin + pair[1] * cos])

    pair, cartesian = tilted(t, p)
    values = {"Theta": pair, "Horiz": cartesian, "Right": ex.circular(pair)}[names[0]]
    data = read_far_field(save(ex.cst_columns(("Theta", "Phi  "), names, t, p, values)))
    assert data.coverage == "cuts"
    truth = tilted(*np.meshgrid(data.theta_deg, data.phi_deg, indexing="ij"))[0]
    assert data.field[0, 0] == pytest.approx(truth, abs=1e-6)


def test_hfss_cartesian_components(save):
    vector = FIELD[0] * ex.unit_vector(T + 90, P) + FIELD[1] * ex.unit_vector(90, P + 90)
    titles = [f"{part}(rE{name})[mV]" for name in "XYZ" for part in ("re", "im")]
    assert ex.error_of(read_far_field(save(report(ANGLES + titles, T, P, *ex.parts(1e3 * vector))))) < 1e-6


@pytest.mark.parametrize("marks", [",.", ";,", "\t."])
def test_hfss_complex_cells_under_quoted_titles(marks, save):
    cells = [[f"{z.real:.8g} {'+-'[int(z.imag < 0)]} {abs(z.imag):.8g}i" for z in each] for each in FIELD]
    lines = [",".join(map(str, row)) for row in zip(T, P, *cells, strict=True)]
    text = "\n".join(['"Theta [deg]","Phi [deg]","rETheta [V]","rEPhi [V]"', *lines])
    assert ex.error_of(read_far_field(save(text.translate(str.maketrans(",.", marks))))) < 1e-6


def test_hfss_traces_of_two_sources_are_not_mixed(save):
    titles = [*ANGLES, "GainTotal []", "GainTotal_1 []"]
    assert read_far_field(save(report(titles, T, P, 1 + 0 * T, 1 + 0 * T))).normalization == "gain"
    with pytest.raises(InputError, match=r"line 1: 'gaintotal_1 \[\]' repeats an earlier trace with other"):
        read_far_field(save(report(titles, T, P, 1 + 0 * T, 2 + 0 * T)))


def test_a_total_gain_fixes_the_level_of_the_field_beside_it(save):
    titles = ["theta", "phi", "Re(Etheta)", "Im(Etheta)", "Re(Ephi)", "Im(Ephi)", "Realized gain (dBi)"]
    gain_db = ex.decibels(1.5 * np.linalg.norm(FIELD, axis=0))
    data = read_far_field(save(report(titles, T, P, *ex.parts(0.1 * FIELD), gain_db)))
    assert (data.normalization, ex.error_of(data, 1.5) < 1e-6) == ("realized-gain", True)


def test_one_polarization_gives_no_cross_polar_level(save):
    path = save(ex.rows(T, P, *ex.parts(ex.ludwig3(T, P)[:1])))
    model = Embedded(source=path, reader={"columns": "theta phi re1 im1", "basis": "ludwig3"})
    with pytest.warns(TilebeamWarning, match="has one polarization only"):
        assert not model.radiators(Aperture.rectangle(2, 2), None).is_polarized


def test_feko_names_hold_until_they_are_stated_again(save):
    text = ex.ffe(hertz=9e9, keys="#Configuration Name: A\n#Request Name: F\n") + ex.ffe()
    assert read_far_field(save(text)).frequencies_hz == (9e9, 1e10)


def test_feko_results_that_are_no_antenna(save):
    with pytest.raises(InputError, match="holds a radar cross-section"):
        read_far_field(save(ex.ffe(kind="RCS").replace("#Result Type: RCS\n", "")))
    with pytest.raises(InputError, match="holds characteristic modes"):
        read_far_field(save(ex.ffe(keys="#Characteristic Mode Index: 1\n")))


def test_a_uv_grid_of_the_visible_points_is_a_hemisphere(save):
    axis, body = np.linspace(-1, 1, 21), ""
    for v in axis:
        kept = np.flatnonzero(np.hypot(axis, v) < 0.9999)
        t, p = np.degrees([np.arcsin(np.hypot(axis[kept], v)), np.arctan2(v, axis[kept])])
        body += (
            f"{kept[0] + 1} {len(kept)}\n" + ex.rows(*ex.parts(ex.ludwig3(t, p))) if len(kept) else "1 0\n"
        )
    data = read_far_field(save(ex.grd_header(axis, axis, 3, 1, klimit=1) + body))
    assert data.directivity_dbi() == pytest.approx(10 * np.log10(3 * 8 / 7), abs=0.03)


def test_nec_rows_below_a_ground_are_left_out(save):
    text = ex.nec(theta=-ex.THETA).replace(" - - - ANTENNA INPUT", " PERFECT GROUND\n - - - ANTENNA INPUT")
    data = read_far_field(save(text))
    assert (data.coverage, data.theta_deg[-1]) == ("hemisphere", 90)


def test_a_nec_sweep_whose_last_frequency_has_a_further_cut(save):
    whole, cut = ex.nec(), ex.nec(theta=np.arange(0, 90.0), phi=[0])
    table = cut[cut.index(" - - - RADIATION") :]
    text = whole.replace("1.0000E+04", "9.0000E+03") + whole + " DATA CARD NO. 4 RP 0 90 1\n" + table
    data = read_far_field(save(text))
    assert (data.frequencies_hz, data.coverage) == ((9e9, 1e10), "sphere")


def plain_table():
    titles = [*ANGLES, "Re(Etheta)", "Im(Etheta)", "Re(Ephi)", "Im(Ephi)"]
    parts = [part for each in FIELD for part in (each.real, each.imag)]
    return report(titles, T, P, *parts).splitlines()


@pytest.mark.parametrize("cell", ["NaN", "#DIV/0!", ""])
def test_a_table_s_spoilt_first_row_is_no_title(cell, save):
    titles, first, *others = plain_table()
    cells = first.split(",")
    cells[2] = cell
    with pytest.raises(InputError, match="line 2: "):
        read_far_field(save("\n".join([titles, ",".join(cells), *others, ""])))


def test_a_table_with_remarks(save):
    titles, *rows = plain_table()
    clean = read_far_field(save("\n".join([titles, *rows, ""]))).field
    remarked = [f"{row},{'' if number % 3 else 'seen twice'}" for number, row in enumerate(rows)]
    assert np.array_equal(read_far_field(save("\n".join([f"{titles},Remarks", *remarked, ""]))).field, clean)
