"""The powers, frequencies and comments in solvers' files, and where an index finds its patterns."""

import re

import netCDF4
import numpy as np
import pytest

import far_field_exports as ex
from tilebeam import InputError, TilebeamWarning
from tilebeam._cli.app import main
from tilebeam._element.importing.inspection import facts
from tilebeam.farfield import read_far_field
from tilebeam.plugin import Aperture
from tilebeam_plugins.elements.embedded import Embedded


def realized_gain(path, hertz=ex.HERTZ, **options):
    radiators = Embedded(source=path, **options).radiators(
        Aperture(np.ones((2, 2), bool), 0.5, 0.5, hertz), hertz
    )
    return radiators.patterns[0].power(np.zeros(1), np.zeros(1))[0] if radiators.is_realized_gain else None


@pytest.mark.parametrize("watts", [(1, 1 / 0.9, 1 / 0.8), (1, 0.9, 0.8), (1, -1, 1.25)])
@pytest.mark.parametrize("level", [1, ex.RADIATED_W**-0.5, 1e3])
def test_cst_efficiencies_are_not_watts(watts, level, save):
    path = save(ex.ffs(field=lambda t, p: level * ex.antenna(t, p), watts=watts))
    assert realized_gain(path) == pytest.approx(3 * 0.8, rel=0.01)


def test_powers_that_create_energy_or_are_partly_stated(save):
    save(ex.ffd(), "p0.ffd")
    with pytest.warns(TilebeamWarning, match="times its incident power.*not an efficiency"):
        read_far_field(save(ex.index("json", "a", [(0, 0, 0)], ex.RADIATED_W * np.array([0.8, 0.9, 1]))))
    save(ex.ffd(frequencies=(9e9, 1e10)), "p0.ffd")
    data = read_far_field(save(ex.index("xml", "a", [(0, 0, 0)])))
    assert (
        "The index lacks the incident power at a pattern's frequency, so it is not used." in data.assumptions
    )
    data = read_far_field([save(ex.ffs(), "a.ffs"), save(ex.ffs(hertz=9e9, watts=(-1, -1, -1)), "b.ffs")])
    assert "The incident power is stated for only some of the patterns, and is not used." in data.assumptions


@pytest.mark.parametrize(
    ("text", "gain"),
    [
        (ex.ffe(kind="Gain"), 3),
        (ex.ffe(keys="#Efficiency: 0.5\n"), 1.5),
        (ex.ffs(watts=(ex.RADIATED_W, 2 * ex.RADIATED_W, -1)), 1.5),
        (ex.nec(volts=2j), 3),
    ],
    ids=["feko gain", "feko efficiency", "cst", "nec"],
)
def test_an_accepted_power_and_a_reflection_give_realized_gain(text, gain, save):
    path, matrix = save(text), save(ex.touchstone(0.4j), "a.s1p")
    assert realized_gain(path) is None
    assert realized_gain(path, touchstone=matrix) == pytest.approx(gain * 0.84, rel=1e-3)
    shown = facts(Embedded(source=path, touchstone=matrix).load(path), 0, 0)
    assert shown["peak_realized_gain_dbi"] == pytest.approx(10 * np.log10(gain * 0.84), abs=0.01)
    stated = realized_gain(path, touchstone=matrix, incident_power_w=4 * ex.RADIATED_W)
    assert stated == pytest.approx(0.75, rel=1e-3)


def test_no_realized_gain_is_explained(save):
    matrix = save(ex.touchstone(0.1), "a.s1p")
    loaded = re.sub(r"INPUT POWER   = \S+", f"INPUT POWER   = {2 * ex.RADIATED_W:.4E}", ex.nec())
    for text, cause in (
        (loaded, "counts any loads"),
        (ex.ffe(kind="Gain") + ex.ffe(kind="Gain", hertz=11e9), "whole band"),
    ):
        with pytest.warns(TilebeamWarning, match=f"gives no realized gain, since .*{cause}"):
            assert realized_gain(save(text), touchstone=matrix) is None


@pytest.fixture
def pulse(tmp_path):
    path = ex.write_openems(tmp_path / "nf2ff.h5")
    with netCDF4.Dataset(path, "a") as file:
        for name in ("E_theta", "E_phi"):
            for part in ("real", "imag"):
                values = file[f"/nf2ff/{name}/FD/f0_{part}"][:] / 2
                file.createVariable(f"/nf2ff/{name}/FD/f1_{part}", "f8", ("n_phi", "n_theta"))[:] = values
        watts = [ex.RADIATED_W, ex.RADIATED_W / 4]
        file["nf2ff"].setncatts({"Frequency": [1e10, 11e9], "Prad": watts})
    return path, watts


def test_each_frequency_of_a_pulse_has_its_own_incident_power(pulse):
    path, watts = pulse
    with pytest.raises(SystemExit):
        main(["element", "import", str(path), "--incident-power", "{},{}".format(*watts), "-o", f"{path}.nc"])
    for hertz in (1e10, 11e9):
        assert realized_gain(path, hertz, incident_power_w=watts) == pytest.approx(3)
        assert realized_gain(f"{path}.nc", hertz) == pytest.approx(3)
    assert realized_gain(path, 11e9, incident_power_w=[watts[0]] * 2) == pytest.approx(3 / 4)
    with pytest.raises(InputError, match="has 2 frequencies, but `incident_power_w` has 3 values"):
        realized_gain(path, incident_power_w=[1, 2, 3])


@pytest.mark.parametrize("hertz", [1e10, 11e9])
def test_one_power_for_a_whole_pulse_gives_no_realized_gain_even_after_import(pulse, hertz, capsys):
    path, watts = pulse
    said = "one incident power serves all 2 frequencies.*no realized gain; give `incident_power_w`"
    with pytest.warns(TilebeamWarning, match=said):
        assert realized_gain(path, hertz, incident_power_w=watts[0]) is None
    for command in (
        ["import", str(path), "--incident-power", str(watts[0]), "-o", f"{path}.nc"],
        ["info", f"{path}.nc", "--frequency", f"{hertz} Hz"],
    ):
        with pytest.raises(SystemExit):
            main(["element", *command, "--json"])
        output = capsys.readouterr()
        assert '"peak_realized_gain_dbi": null' in output.out
        assert re.search(said, output.err)
    with pytest.warns(TilebeamWarning, match=said):
        assert realized_gain(f"{path}.nc", hertz) is None
    with pytest.warns(TilebeamWarning, match=said):
        assert realized_gain(f"{path}.nc", hertz, incident_power_w=watts) == pytest.approx(3)


def grid(header, sets):
    """Set n has n tenths of the antenna's field."""
    p, t = ex.theta_fastest(ex.PHI, ex.THETA)
    blocks = (
        f"0 0 360 180\n13 13 0\n{ex.rows(*ex.parts((n + 1) / 10 * ex.antenna(t, p)))}" for n in range(sets)
    )
    return (
        f"SOURCE_FIELD_NAME: horn 3GHz\n{header}\n++++\n1\n{sets} 1 2 7\n" + "0 0\n" * sets + "".join(blocks)
    )


def levels(data):
    return np.linalg.norm(10 * data.field[:, :, :, 0, 0], axis=2).round(3).tolist()


@pytest.mark.parametrize(
    ("header", "gigahertz"),
    [
        ("FREQUENCY:  12.5 GHz,\nSOURCE_FIELD_NAME: b\nFREQUENCY:  12.5 GHz,", [12.5]),
        ("FREQUENCIES [GHz]:\n 9 10\nSOURCE_FIELD_NAME: b\nFREQUENCIES [MHz]:\n 9000\n 10000", [9, 10]),
        ("FREQUENCY: 9 GHz, 1.0E+10 Hz,\n 11 GHz", [9, 10, 11]),
        ("FREQUENCY: start_frequency: 9 GHz, end_frequency: 11 GHz, number_of_frequencies: 3", [9, 10, 11]),
        ("Field data at 900 MHz", [0.9]),
    ],
)
def test_the_frequencies_of_a_grasp_grid(header, gigahertz, save):
    data = read_far_field(save(grid(header, len(gigahertz))))
    assert data.frequencies_hz == pytest.approx(1e9 * np.array(gigahertz))


def test_the_beams_of_a_grasp_grid_are_ports(save):
    assert levels(read_far_field(save(grid("FREQUENCY: 9 GHz", 2)))) == [[1], [2]]
    path = save(grid("FREQUENCIES [GHz]: 9 10", 4))
    assert levels(read_far_field(path, options={"fastest": "frequency"})) == [[1, 2], [3, 4]]
    assert levels(read_far_field(path, options={"fastest": "beam"})) == [[1, 3], [2, 4]]
    with pytest.warns(TilebeamWarning, match="2 beams at each of 2 frequencies.*`fastest`"):
        read_far_field(path)
    with pytest.warns(TilebeamWarning, match="do not match its NSET of 3"):
        read_far_field(save(grid("FREQUENCIES [GHz]: 9 10", 3)))


def test_the_frequencies_of_grasp_cuts(save):
    text = "".join(
        ex.cut(
            phi=[phi], field=lambda t, p, n=n: n / 10 * ex.antenna(t, p), title=f"8-12 GHz horn, f = {n} GHz"
        )
        for phi in ex.PHI
        for n in (11, 9)
    )
    data = read_far_field(save(text))
    assert (data.frequencies_hz, levels(data)) == ((9e9, 11e9), [[9, 11]])
    assert Embedded(source=save(text), frequencies=["11 GHz", "9 GHz"]).frequencies_hz() == (9e9, 11e9)
    with pytest.warns(TilebeamWarning, match="do not match its sets of cuts"):
        assert read_far_field(save(2 * ex.cut(title="At 9 GHz"))).frequencies_hz == ()


@pytest.mark.parametrize("mark", ["**", "//"])
def test_comments_anywhere(mark, save):
    if mark == "**":
        clean, start = ex.ffe(kind="Gain"), 0
    else:
        clean, start = ex.ffs(), ex.ffs().index("// >> Phi")
    comments = f" {mark} 1 2 #Frequency: 3\n{mark} {'and so on ' * 9}\n"
    data = read_far_field(
        save(f"{mark} a note\n" * 600 + clean[:start] + clean[start:].replace("\n", comments))
    )
    assert (ex.error_of(data), data.frequencies_hz) == (pytest.approx(0, abs=1e-7), (ex.HERTZ,))


def test_an_index_finds_its_files_at_any_depth(save, tmp_path):
    (tmp_path / "a/b/c").mkdir(parents=True)
    (tmp_path / "a/b/round").symlink_to(tmp_path)
    pattern = save(ex.ffd(), "a/b/c/P0.ffd")
    save(ex.touchstone(0.35), "a/b/m.s1p")
    index = save(ex.index("xml", ["Feed:1"], [(0, 0, 0)], touchstone="m.s1p"), "index.xml")
    assert read_far_field(index).coupling.s.item() == 0.35
    assert (read_far_field(pattern).ports, read_far_field(pattern).incident_w.item()) == (("Feed:1",), 0.008)
    save(ex.ffd(), "a/b/d/p0.ffd")
    with pytest.raises(InputError, match=r"both .*c and .*d hold p0\.ffd"):
        read_far_field(index)
    assert read_far_field(pattern).incident_w is None
    assert read_far_field(save(index.read_text().replace("p0.ffd", r"C:\old\d\p0.ffd"))).ports == ("Feed:1",)
