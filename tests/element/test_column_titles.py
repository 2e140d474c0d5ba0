"""No quantity is taken for another, and no row or stated fact is passed over in silence."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

import far_field_exports as ex
from tilebeam import InputError, TilebeamWarning
from tilebeam.farfield import PatternFile, read_far_field

T, P = ex.theta_fastest()
FIELD, LUDWIG = ex.antenna(T, P), ex.ludwig3(T, P)
TOTAL = np.linalg.norm(FIELD, axis=0)
CIRCULAR = ex.circular(LUDWIG)
MANUAL = (Path(__file__).parents[2] / "docs/tables.md").read_text(encoding="utf-8")
COMPLEX = "Theta, Phi, Re(Etheta), Im(Etheta), Re(Ephi), Im(Ephi)"
POLAR = "Theta, Phi, Mag(E{0}), Phase(E{0}), Mag(E{1}), Phase(E{1})"


def table(titles, *columns):
    separator = next((each for each in ";\t," if each in titles.split("\n")[-1]), " ")
    return titles + "\n" + ex.rows(*columns, separator=separator)


def in_radians(field):
    return [part for each in field for part in (np.abs(each), np.angle(each))]


def in_decibels(field):
    return [part for each in field for part in (ex.decibels(each), np.angle(each, deg=True))]


def power_error(data, frequency=0):
    truth = np.sum(np.abs(ex.antenna(data.theta_deg[:, None], data.phi_deg)) ** 2, axis=0)
    return np.abs(data.power(0, frequency) - truth).max()


MAGNITUDES = {
    "theta,phi,gain dBi": (T, P, ex.decibels(TOTAL)),
    "theta phi total gain dBi": (T, P, ex.decibels(TOTAL)),
    "Theta (deg) Phi (deg) Gain RHCP (dBi) Gain LHCP (dBi)": (T, P, *ex.decibels(CIRCULAR)),
    "Units: dB\nTheta, Phi, Etheta, Ephi": (T, P, *ex.decibels(FIELD)),
    "theta phi gain dBi": (T, P, ex.decibels(TOTAL)),
    "# Theta (deg)  Phi (deg)  Total gain (dBi)": (T, P, ex.decibels(TOTAL)),
    "theta_deg;phi_deg;gain_dBd": (T, P, ex.decibels(TOTAL) - 2.15),
    "θ (°), φ (°), Measured gain (linear)": (T, P, TOTAL**2),
    "Theta, Phi, Gain": (T, P, ex.decibels(TOTAL)),
    "Theta, Phi, Gain\nrad, rad, linear": (*np.radians([T, P]), TOTAL**2),
    "theta, phi, gain (dB)": (*np.radians([T, P]), ex.decibels(TOTAL)),
    "Theta, Phi, |E| (mV)": (T, P, 1e3 * TOTAL),
    "Theta, Phi (azimuth), |E|^2": (T, P, TOTAL**2),
    "Theta, Phi, Real. Gain (d Bi)": (T, P, ex.decibels(TOTAL)),
    "Theta, Phi, Power (W)": (T, P, TOTAL**2),
    "Theta, Phi, Gain RHCP (dBi), Gain LHCP (dBi)": (T, P, *ex.decibels(CIRCULAR)),
    "Theta, Phi, RHCP (dBic), LHCP (dBic), Axial Ratio (dB)": (T, P, *ex.decibels(CIRCULAR), T),
    "Theta, Phi, Gain RHCP (dBi), Gain (dBi)": (T, P, *ex.decibels([CIRCULAR[0], TOTAL])),
    "Theta, Phi, Abs(Gain Theta), Abs(Gain Phi)": (T, P, *np.abs(FIELD) ** 2),
    "Theta, Phi, Co-pol (dB), X-pol (dB)": (T, P, *ex.decibels(LUDWIG)),
    "Theta, Phi, Gain (H) [dBi], Gain (V) [dBi]": (T, P, *ex.decibels(LUDWIG)),
    "Zenith, Azimuth, G_theta_dB, G_phi_dB": (T, P, *ex.decibels(FIELD)),
    "Elevation, Phi, Directivity (dBi)": (90 - T, P, ex.decibels(TOTAL * np.sqrt(3))),
    "Theta [deg],Phi [deg],dB20(GainTotal) []": (T, P, 2 * ex.decibels(TOTAL)),
    "Theta [deg],Phi [deg],dB10(rETotal) []": (T, P, ex.decibels(TOTAL) / 2),
    "Theta [deg],Phi [deg],re(GainTotal) []": (T, P, TOTAL**2),
    "Theta [deg],Phi [deg],dB(GainTotal) [],GainTotal []": (T, P, ex.decibels(TOTAL), TOTAL**2),
    "phase [deg],h [mm],Theta [rad],Phi [deg],GainTotal []": (0 * T, 0 * T, np.radians(T), P, TOTAL**2),
    "Theta [deg],Phi [deg],sqrt(GainTotal) [],GainL3X [],GainL3Y []": (T, P, TOTAL, *np.abs(LUDWIG) ** 2),
    "Theta [deg],Phi [deg],sqrt(GainTotal) []": (T, P, TOTAL),
    "Theta [deg],Phi [deg],dB10normalize(GainTotal) []": (T, P, ex.decibels(TOTAL)),
    "Theta [deg],Phi [deg],10*log10(GainTotal) []": (T, P, ex.decibels(TOTAL)),
    "Theta, Phi, 20log10(|E|)": (T, P, ex.decibels(TOTAL)),
    "Theta, Phi, Gain (dBi)": (T, P, np.where(T == 180, -np.inf, ex.decibels(TOTAL))),
    "Theta, Phi, abs(E)**2": (T, P, TOTAL**2),
    "Theta, Phi, Far field gain (unitless)": (T, P, TOTAL**2),
    "Polar angle, Azimuth angle, Gain H+V (decibels)": (T, P, ex.decibels(TOTAL)),
    ",theta,phi,gain_dbi": (np.arange(len(T)), T, P, ex.decibels(TOTAL)),
    '"";"theta";"phi";"gain_dbi"': (np.arange(len(T)), T, P, ex.decibels(TOTAL)),
    "No., Theta, Phi, EIRP (dBm), Time (s)": (np.arange(len(T)), T, P, ex.decibels(TOTAL), T + P),
}
FIELDS = {
    "Theta, Phi, Etheta (dB), Phase, Ephi (dB), Phase": (T, P, *in_decibels(FIELD)),
    COMPLEX: (T, P, *ex.parts(FIELD)),
    "theta phi Eth_re Eth_im Eph_re Eph_im": (T, P, *ex.parts(FIELD)),
    "Theta,Phi,ReEphi (mV),ImEphi (mV),ReEtheta (V),ImEtheta (V)": (
        T,
        P,
        *ex.parts([1e3 * FIELD[1], FIELD[0]]),
    ),
    "Theta (rad), Phi (rad), Mag(Etheta), Phase(Etheta) (rad), Mag(Ephi), Phase(Ephi) (rad)": (
        *np.radians([T, P]),
        *in_radians(FIELD),
    ),
    "Theta (rad), Phi (deg), |Eθ|, ∠Eθ (rad), |Eφ|, ∠Eφ (deg)": (
        np.radians(T),
        P,
        *in_radians(FIELD[:1]),
        *ex.polar(FIELD[1:]),
    ),
    POLAR.format("theta", "phi"): (T, P, *in_radians(FIELD)),
    "Theta [deg],Phi [deg],mag(rETheta) [V],ang(rETheta) [],mag(rEPhi) [V],ang(rEPhi) []": (
        T,
        P,
        *ex.polar(FIELD),
    ),
    POLAR.format("th", "phi"): (T, P, *ex.polar(FIELD)),
    POLAR.format("h", "v"): (T, P, *ex.polar(LUDWIG)),
    POLAR.format("v", "h"): (T, P, *ex.polar(FIELD)),
    "Phases in radians\n" + POLAR.format("co", "cx"): (T, P, *in_radians(LUDWIG)),
    POLAR.format("lhcp", "rhcp"): (T, P, *ex.polar(CIRCULAR[::-1])),
    POLAR.format("rhcp", "lhcp"): (T, P, *ex.polar(ex.circular(FIELD))),
    "Theta, Phi, Gain Theta (dBi), Phase Theta, Gain Phi (dBi), Phase Phi": (T, P, *in_decibels(FIELD)),
}


@pytest.mark.parametrize("titles", MAGNITUDES)
def test_titles_of_magnitudes(titles, save):
    data = read_far_field(save(table(titles, *MAGNITUDES[titles])))
    assert data.directivity_dbi() == pytest.approx(ex.DIRECTIVITY_DBI, abs=0.001)
    assert data.peak_deg() == (0, 0)
    assert data.power().max() == pytest.approx(3 if "Directivity" in titles else 1)


@pytest.mark.parametrize("titles", FIELDS)
def test_titles_of_complex_fields(titles, save):
    assert ex.error_of(read_far_field(save(table(titles, *FIELDS[titles])))) < 1e-6


@pytest.mark.parametrize("title", ["Field gain (linear)", "Gain amplitude (linear)"])
def test_a_gain_that_may_be_an_amplitude_is_queried(title, save):
    with pytest.warns(TilebeamWarning, match="another unit, say so with the option `columns`"):
        read_far_field(save(table(f"Theta, Phi, {title}", T, P, TOTAL)))


def test_a_comma_that_may_mark_thousands_gives_no_frequency(save):
    rows = table("Theta; Phi; Gain (dBi)", T, P, ex.decibels(TOTAL))
    assert read_far_field(save("Frequency: 2,400 GHz\n" + rows)).frequencies_hz == (2.4e9,)
    with pytest.warns(TilebeamWarning, match="2,400.* is not taken for the pattern's frequency"):
        assert read_far_field(save("Frequency: 2,400 MHz\n" + rows)).frequencies_hz == ()


def test_every_line_of_titles_in_the_manual_is_tested_here():
    examples = re.findall(r"^\| `([^`]*,[^`]*)` \|", MANUAL, re.M)
    assert len(examples) > 5
    assert set(examples) <= {*MAGNITUDES, *FIELDS}


def test_the_spec_in_the_manual(save):
    element = tomllib.loads(re.search(r"(?s)```toml\n(.*?)```", MANUAL)[1])["element"]
    path = save(ex.rows(P, T, T, *in_decibels(LUDWIG), separator=","), element["source"])
    data = read_far_field(path, options=element["reader"])
    assert (data.normalization, ex.error_of(data) < 1e-6) == ("realized-gain", True)


@pytest.mark.parametrize(
    "titles",
    [
        f"Theta, Phi, Gain {name} (dBi)"
        for name in ("RHCP", "LH", "theta", "Phi", "co-pol", "cross", "H", "Vertical")
    ]
    + ["Polarization: RHCP\nTheta, Phi, Gain (dBi)", "Theta [deg],Phi [deg],dB(GainCoPolar) []"],
)
def test_one_polarization_is_no_total(titles, save):
    with pytest.warns(TilebeamWarning, match="has one polarization only"):
        read_far_field(save(table(titles, T, P, ex.decibels(FIELD[0]))))


@pytest.mark.parametrize(
    ("titles", "columns", "doubt"),
    [
        ("Theta, Phi, Gain", [TOTAL**2], r"'Gain' states no unit.*linear.*`columns`"),
        ("Theta, Phi, Gain slant45 (dBi)", [ex.decibels(TOTAL)], r"line 1: 'slant45' in .* is not known"),
        ("Theta, Phi, Gain (dBi)", [ex.decibels(FIELD[0])], r"magnitude changes with phi.*one polarization"),
        ("Theta, Phi, Gain CP (dBi)", [ex.decibels(TOTAL)], "'cp' in .* one polarization"),
        ("Theta, Phi, Gain (dBi), Phase", [ex.decibels(TOTAL), T], "its phase is not used"),
        (POLAR.format("co", "cx"), in_radians(LUDWIG), r"taken as radians.*phase_unit"),
        (COMPLEX, ex.parts(LUDWIG), r"polarization or phase changes with phi.*`basis`"),
        ("Theta, Phi, Mag(Etheta), Mag(Ephi), Gain (dBi)", [*np.abs(FIELD), -T / 30], "different shapes"),
        ("13 13\nTheta, Phi, Gain (dBi)", [ex.decibels(TOTAL)], "line 1: 1 line of numbers above"),
        ("0,0,1\nTheta [deg],Phi [deg],GainTotal []", [TOTAL**2], "line 1: 1 line of numbers above"),
        ("Patch for 2.4 GHz\nTheta, Phi, Gain (dBi)", [ex.decibels(TOTAL)], "'2.4 GHz' in its header is not"),
        ("f = 9 GHz, f = 10 GHz\nTheta, Phi, Gain (dBi)", [ex.decibels(TOTAL)], "states 2 frequencies"),
    ],
)
def test_a_doubt_is_named(titles, columns, doubt, save):
    with pytest.warns(TilebeamWarning, match=doubt):
        read_far_field(save(table(titles, T, P, *columns)))


@pytest.mark.parametrize(
    ("titles", "fault"),
    [
        (
            "Theta, Phi, Re(Etheta), Im(Etheta), Re(Ephi)",
            r"line 1: no column has the imaginary part .*'Re\(Ephi\)'",
        ),
        ("Theta, Phi, Gain (dBi), Temperature", "line 1: .*'Temperature' does not tell"),
        ("Theta, Phi, Mag(Ex), Mag(Ey)", "Cartesian components without z, or Ludwig-3"),
        ("Theta, Phi, Mag(Etheta), Mag(Ephi)", "has negative values; mark it as dB"),
        ("Theta, Phi, Norm. co (dB), Norm. cross (dB)", "each normalized to their own peak"),
        ("Theta [grad], Phi, Gain (dBi)", "'grad' is not a unit of theta; choose from deg, rad"),
        ("Azimuth, Elevation, Gain (dBi)", "mount=az-el"),
        (
            "Azimuth [deg],Elevation [deg],dB(GainTotal) []",
            "HFSS report over azimuth and elevation.*Theta-Phi",
        ),
        (
            "**** PATTERN DATA ****\nZENITH AZIMUTH VERTICAL HORIZONTAL TOTAL",
            "MININEC.*columns=theta,phi,skip,skip,total_db",
        ),
    ],
)
def test_a_refusal_names_its_cause(titles, fault, save):
    with pytest.raises(InputError, match=fault):
        read_far_field(save(table(titles, T, P, *[ex.decibels(TOTAL)] * (titles.count(",") - 1))))


@pytest.mark.parametrize("lowest", [-90, 0])
def test_an_elevation_that_is_titled_theta(lowest, save):
    elevation, phi = ex.theta_fastest(np.arange(lowest, 91, 10.0))
    gain = 6 * ((1 + ex.unit_vector(90 - elevation, phi)[0]) / 2) ** 5
    path = save(table("Theta, Phi, Gain (linear)", elevation, phi, gain))
    with pytest.warns(TilebeamWarning, match="the same direction.*elevation"):
        assert "disagrees with itself" in read_far_field(path).assumptions[-1]
    data = read_far_field(path, options={"columns": "elevation,phi,total_power"})
    assert data.directivity_dbi() == pytest.approx(10 * np.log10(6 if lowest else 12), abs=0.02)


@pytest.mark.parametrize("name", ["hfss-ffd", "cst-ffs", "cst-txt", "feko-ffe", "grasp-cut"])
@pytest.mark.parametrize("where", [(60, 360), (-30, 90), (0, 90)], ids=["seam", "behind", "pole"])
def test_a_direction_that_occurs_twice_must_agree_in_every_format(name, where, save):
    def spoilt(t, p):
        return ex.antenna(t, p) * np.where((t == where[0]) & (p == where[1]), 0.7, 1)

    with pytest.warns(TilebeamWarning, match=r"export\.dat: .*the same direction"):
        read_far_field(save(ex.WRITERS[name](np.arange(-180, 181, 15.0), ex.PHI, spoilt)))


def test_the_poles_of_a_mount_must_agree(save):
    azimuth, elevation = ex.theta_fastest(np.arange(-180, 181, 15.0), np.arange(-90, 91, 15.0))
    path = save(table("Az, El, Gain (dB)", azimuth, elevation, -np.abs(azimuth) / 20))
    with pytest.warns(TilebeamWarning, match="the same direction"):
        read_far_field(path, options={"mount": "az-el"})


def nsi(order="PX"):
    t, p = ex.theta_fastest(np.arange(-90, 91, 15.0), np.arange(0, 180, 30.0))
    # At a negative theta, the components are along the unit vectors of the true direction.
    field = dict(zip("PX", ex.antenna(np.abs(t), p + 180 * (t < 0)), strict=True))
    return (
        "Far-field amplitude, Eprincipal: Linear, Tau = 0.000 deg\nNSI2000 V4\n"
        "Coordinate system: Th-Phi; Polarization: L2 Eth-Eph\n1   10.000  GHz  Phi axis  Azimuth  Dual-pol\n"
    ) + "".join(
        f"\nTheta(deg)  Phi(deg)  Amp  Phase  {each}-pol Data starts on next line:\n"
        + ex.rows(t, p, *in_decibels([field[each]]))
        for each in order
    )


@pytest.mark.parametrize("order", ["PX", "XP"])
def test_nsi_text(order, save):
    data = read_far_field(save(nsi(order)))
    assert (data.frequencies_hz, ex.error_of(data) < 1e-6) == ((1e10,), True)


@pytest.mark.parametrize(
    "label", ["Frequency: {} GHz", "# freq (GHz) = {}", "Frequency,{}e9", "Pattern at {}GHz"]
)
def test_each_block_has_its_own_frequency(label, save):
    blocks = [
        label.format(ghz) + "\n" + table("theta,phi,gain dBi", T, P, ex.decibels(TOTAL * ghz / 10))
        for ghz in (10, 9)
    ]
    data = read_far_field(save("".join(blocks)))
    assert (data.frequencies_hz, power_error(data, 1) < 1e-6) == ((9e9, 1e10), True)


def test_a_frequency_in_a_title_or_above_a_solver_s_titles(save):
    titles = "Theta, Phi, Gain 9 GHz (dBi), Gain @ 10GHz (dBi)"
    data = read_far_field(save(table(titles, T, P, *ex.decibels([TOTAL / 2, TOTAL]))))
    assert (data.frequencies_hz, power_error(data, 1) < 1e-6) == ((9e9, 1e10), True)
    for text in (ex.cst_txt(), table("Theta [deg],Phi [deg],GainTotal []", T, P, TOTAL**2)):
        assert read_far_field(save("Frequency: 10 GHz\n" + text)).frequencies_hz == (1e10,)


def test_polarizations_by_block_or_by_row_in_any_order(save):
    parts = {"Phi": ex.polar(FIELD[1:]), "Theta": ex.polar(FIELD[:1])}
    for text in (
        "".join(table(f"Theta,Phi,Mag(E{name}),Phase(E{name})", T, P, *each) for name, each in parts.items()),
        "".join(
            table(f"Polarization: {name}\nTheta,Phi,Mag,Phase", T, P, *each) for name, each in parts.items()
        ),
        "Pol,Theta,Phi,Mag,Phase\n"
        + "".join(
            re.sub("(?m)^(?=.)", name + ",", ex.rows(T, P, *each, separator=","))
            for name, each in parts.items()
        ),
    ):
        assert ex.error_of(read_far_field(save(text))) < 1e-6


def test_named_columns_keep_the_units_in_their_titles(save):
    path = save(
        table("Theta, Phi, A, B [rad], C, D [rad], Freq [MHz]", T, P, *in_radians(LUDWIG), 0 * T + 1e4)
    )
    options = {"columns": "theta,phi,mag1,phase1,mag2,phase2,frequency", "basis": "ludwig3"}
    data = read_far_field(path, options=options)
    assert (data.frequencies_hz, ex.error_of(data) < 1e-6) == ((1e10,), True)


@pytest.mark.parametrize(
    "row", ["{},0,NaN,NaN,NaN,NaN", "{},0,,,,", "{},0,bad,bad,bad,bad", "#N/A," * 5 + "#N/A", "{},0,1", "{}"]
)
@pytest.mark.parametrize("columns", [None, "theta,phi,re1,im1,re2,im2", "theta,phi,skip,total_db,skip,skip"])
def test_a_spoilt_first_cut_is_no_title(row, columns, save):
    titles, *rows = ex.table().split("\n")
    rows[: len(ex.THETA)] = [row.format(each) for each in ex.THETA]
    with pytest.raises(InputError, match="line 2: "):
        read_far_field(save("\n".join([titles, *rows])), options={"columns": columns} if columns else {})


@pytest.mark.parametrize("row", ["NaN,0,0", "#REF!,#REF!,#REF!", "x,0.1,0"])
def test_skipping_titles_stops_at_a_spoilt_row(row, save):
    file = PatternFile(save(f"Array 4 4\nx,y,z\n{row}\n0,0,0\n"))
    file.skip_titles()
    with pytest.raises(InputError, match="line 3: "):
        file.rows(3)


def test_hfss_wide_reports_with_bare_settings_or_very_long_titles(save):
    assert ex.error_of(read_far_field(save(ex.hfss_wide().replace("'", "").replace('"', "")))) < 1e-6
    text = ex.hfss_wide(np.arange(0, 181, 30.0), np.arange(0, 360, 0.5))
    assert text.index("\n") > 1 << 17
    assert ex.error_of(read_far_field(save("Report\n" + text))) < 1e-6


def test_an_hfss_text_report(save):
    gains = [ex.decibels(np.linalg.norm(ex.antenna(ex.THETA, each), axis=0)) for each in ex.PHI]
    lines = [
        "=" * 60 + "\nAnsys Inc.    Gain Plot 1    HFSSDesign1\n" + "-" * 60,
        "Theta [deg]" + "   dB(GainTotal) []" * len(gains),
        "   Setup1 : LastAdaptive" * len(gains),
        "".join(f"   Freq='10GHz' Phi='{each:g}deg'" for each in ex.PHI),
        ex.rows(ex.THETA, *gains),
    ]
    data = read_far_field(save("\n".join(lines)))
    assert (data.frequencies_hz, power_error(data) < 1e-6) == ((1e10,), True)
    with pytest.raises(InputError, match=r"HFSS text report.*export the report as CSV"):
        read_far_field(save("\n".join(lines).replace("   Freq", " Freq")))


def test_an_hfss_gain_beside_the_field_gives_the_accepted_power(save):
    titles = ",".join(
        ["Theta [deg],Phi [deg]", *(f"{f}(rE{n}) [V]" for n in ("Theta", "Phi") for f in ("re", "im"))]
    )
    data = read_far_field(save(table(titles + ",GainTotal []", T, P, *ex.parts(FIELD), 1.5 * TOTAL**2)))
    assert (data.normalization, data.accepted_w) == ("volts", pytest.approx(2 * ex.RADIATED_W))


def test_an_hfss_report_with_remarks_or_half_a_component(save):
    titles, *rows = ex.hfss_long().splitlines()
    remarked = [titles.replace("(", "\uff08") + ",Notes", *(row + ",seen twice" for row in rows)]
    assert ex.error_of(read_far_field(save("\n".join(remarked)))) < 1e-6
    with pytest.warns(TilebeamWarning) as doubts:
        read_far_field(save("".join(line.rpartition(",")[0] + "\n" for line in (titles, *rows))))
    assert "theta component lacks the real or the imaginary part" in str(doubts[-1].message)


def test_text_between_the_cuts_of_a_nec_pattern_drops_none(save):
    lines = ex.nec().splitlines()
    lines.insert(-len(ex.THETA), "page break")
    with pytest.raises(InputError, match=f"line {len(lines) - len(ex.THETA)}: text interrupts"):
        read_far_field(save("\n".join(lines)))
