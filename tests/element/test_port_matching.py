"""Which pattern, cell and Touchstone port belong together."""

from functools import partial

import numpy as np
import pytest

import far_field_exports as ex
from tilebeam import InputError, TilebeamWarning
from tilebeam._cli.app import main
from tilebeam._element.importing.choose import element_table
from tilebeam._element.importing.touchstone import read_network
from tilebeam.farfield import read_far_field
from tilebeam.plugin import Aperture
from tilebeam_plugins.elements.per_element import PerElement

WAVELENGTH_M = ex.LIGHT / ex.HERTZ
GRID = (np.arange(0, 181, 10.0), np.arange(0, 360, 10.0))
ROW = Aperture(np.ones((1, 4), dtype=bool), 0.5, 0.5, ex.HERTZ)
# Port n reflects n / 100.
REFLECTIONS = np.arange(1, 12) / 100
TEXT_ORDER = [1, 10, 11, *range(2, 10)]


def reflections(data):
    return np.diagonal(data.coupling.s[0]).real


def imported(tmp_path, *words):
    with pytest.raises(SystemExit) as stopped:
        main(["element", "import", *map(str, words), "-o", str(tmp_path / "set.nc")])
    assert stopped.value.code == 0
    return read_far_field(tmp_path / "set.nc")


@pytest.mark.parametrize("numbers", [None, TEXT_ORDER[::-1]])
def test_an_index_in_text_order_is_sorted_and_matched_by_number_or_by_name(numbers, save):
    for n in range(11):
        save(ex.ffd(), f"p{n}.ffd")
    s = np.diag(np.array(numbers) / 100 if numbers else REFLECTIONS)
    save(ex.touchstone(s, names=[f"P{n}" for n in numbers or ()]), "a.s11p")
    places = [(n / 100, 0, 0) for n in TEXT_ORDER]
    watts = (0.008, 0.008, ex.RADIATED_W)
    data = read_far_field(save(ex.index("xml", [f"P{n}:1" for n in TEXT_ORDER], places, watts, "a.s11p")))
    assert data.ports == tuple(f"P{n}:1" for n in range(1, 12))
    assert reflections(data) == pytest.approx(REFLECTIONS)
    assert data.positions_m[:, 0] == pytest.approx(REFLECTIONS)


def test_files_listed_in_any_order_keep_their_touchstone_ports(save):
    paths = [save(ex.ffd(), f"port{n}.ffd") for n in (3, 1, 2)]
    data = PerElement(
        source=paths, touchstone=save(ex.touchstone(np.diag(REFLECTIONS[:3])), "a.s3p")
    ).far_field()
    assert reflections(data) == pytest.approx([0.03, 0.01, 0.02])
    assert "The ports of a.s3p are matched to the patterns by the numbers in their names." in data.assumptions
    shuffled = save(ex.touchstone(np.diag(REFLECTIONS[:3]), names=["T1", "T10", "T2"]), "b.s3p")
    with pytest.warns(TilebeamWarning, match="not those of the patterns, and are not in numerical order"):
        PerElement(source=paths, touchstone=shuffled).far_field()


def test_nec_segment_numbers_are_not_port_numbers(save):
    paths = [
        save(ex.nec().replace("1    11", f"1    {at}"), f"port{n}.out") for n, at in enumerate((33, 11, 22))
    ]
    model = PerElement(source=paths, touchstone=save(ex.touchstone(np.diag(REFLECTIONS[:3])), "a.s3p"))
    assert model.far_field().ports[0] == "segment 33"
    assert reflections(model.far_field()) == pytest.approx(REFLECTIONS[:3])


def row_of_four(save, spacing=0.5):
    return [save(ex.ffs(*GRID, partial(ex.antenna, at=(n * spacing, 0, 0))), f"p{n}.ffs") for n in range(4)]


def test_an_order_that_the_files_contradict_draws_a_warning(save):
    with pytest.warns(
        TilebeamWarning, match="phases of 2 ports: it puts p0 in row 1, column 2, but they show"
    ):
        PerElement(source=row_of_four(save), order=[[2, 1, 3, 4]]).radiators(ROW, ex.HERTZ)
    for n in range(4):
        save(ex.ffd(), f"p{n}.ffd")
    index = save(ex.index("txt", "abcd", [(n * WAVELENGTH_M / 2, 0, 0) for n in range(4)]))
    with pytest.warns(TilebeamWarning, match="disagrees with the positions of 4 ports"):
        PerElement(source=index, order="-x+y").radiators(ROW, ex.HERTZ)


def test_a_reversed_order_does_not_hide_the_position_phase(save):
    with pytest.warns(TilebeamWarning, match="disagrees with the phases|do not fit their cells"):
        radiators = PerElement(source=row_of_four(save, 0.52), order="-x+y").radiators(ROW, ex.HERTZ)
    assert "The patterns include their position phase." in radiators.assumptions


def test_phases_that_show_another_spacing_draw_a_warning(save):
    with pytest.warns(TilebeamWarning, match="spacing along x of 1.20 times the aperture's"):
        PerElement(source=row_of_four(save, 0.6), order="+x+y").radiators(ROW, ex.HERTZ)


@pytest.mark.parametrize("is_chosen", [False, True])
def test_a_gain_is_charged_for_the_ports_that_are_dropped(is_chosen, save, tmp_path):
    text = ex.cst_txt(quantity="Gain", unit="dBi")
    paths = [save(text, f"ff [{n}].txt") for n in ((1, 2, 3) if is_chosen else (1, 2))]
    matrix = save(ex.touchstone(np.full((3, 3), 0.3)), "a.s3p")
    data = imported(tmp_path, *paths, "--touchstone", matrix, *["--port", "1", "--port", "2"] * is_chosen)
    assert (data.normalization, data.power().max()) == ("realized-gain", pytest.approx(1 - 3 * 0.09))


def test_touchstone_admittances_and_decimal_commas(save):
    network = read_network(save("# GHz Y RI R 75,0\n1,5;0,5;0\n", "a.s1p"))
    assert (network.f[0], network.s[0, 0, 0], network.z0[0, 0]) == pytest.approx((1.5e9, 1 / 3, 75))
    with pytest.raises(InputError, match="holds hybrid parameters; export S-parameters"):
        read_network(save("# GHz H RI R 50\n1 1 0 1 0 1 0 1 0\n", "a.s2p"))


@pytest.mark.parametrize("keys", ["#Configuration Name: C{0}\n#Request Name: F{0}\n", "#Request Name: F\n"])
def test_each_feko_excitation_is_a_port(keys, save):
    fields = {n: partial(ex.antenna, at=(n / 4, 0, 0)) for n in (1, 2, 3)}
    path = save(
        "".join(ex.ffe(field=fields[n], hertz=f, keys=keys.format(n)) for f in (9e9, 1e10) for n in fields)
    )
    data = read_far_field(path)
    assert (element_table(str(path))["model"], data.field.shape[:2]) == ("per-element", (3, 2))
    assert data.field[2, 1] == pytest.approx(fields[3](data.theta_deg[:, None], data.phi_deg), abs=1e-6)


def test_info_takes_a_file_for_each_port_and_a_folder_is_named(save, capsys, monkeypatch, tmp_path):
    paths = [str(save(ex.ffd(), f"set/p{n}.ffd")) for n in (1, 2)]
    with pytest.raises(SystemExit):
        main(["element", "info", *paths])
    assert "2 (p1, p2)" in capsys.readouterr().out
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="set is a folder; name a file or an index in it"):
        element_table("set")


def assigned(*ports):
    """A file of CST's whose rows are the given ports of the model, each of which reflects as its number says."""
    comments = "".join(
        f"! Touchstone port {row} = CST MWS port {text}\n" for row, (_, text) in enumerate(ports, 1)
    )
    return comments + ex.touchstone(np.diag([number / 100 for number, _ in ports]))


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["f [7]", "f [2]"], [7, 2]),
        (["port7", "port2", "port5"], [7, 2, 5]),
        (["a", "b", "c"], [2, 5, 7]),
        (["f [left]", "f [right]"], [7, 5]),
    ],
)
def test_cst_comments_say_which_port_each_row_is(names, expected, save):
    matrix = save(assigned((5, '5 ("right")'), (7, '7 ("left")'), (2, '2 ("")')), "a.s3p")
    model = PerElement(source=[save(ex.ffs(), f"{name}.ffs") for name in names], touchstone=matrix)
    assert 100 * reflections(model.far_field()) == pytest.approx(expected)
    assert 100 * np.diagonal(read_network(matrix).s[0]) == pytest.approx([2, 5, 7])


def test_cst_modes_and_a_port_with_no_row(save):
    matrix = save(assigned((3, '2 ("")'), (2, '1 ("") mode 2'), (1, '1 ("") mode 1')), "a.s3p")
    paths = [save(ex.ffs(), f"f [{name}].ffs") for name in ("1(1)", "1(2)", "2", "3")]
    assert reflections(PerElement(source=paths[:3], touchstone=matrix).far_field()) == pytest.approx(
        REFLECTIONS[:3]
    )
    with pytest.raises(InputError, match=r"assign no row to the port of f \[3\]"):
        PerElement(source=paths[1:], touchstone=matrix).far_field()


def test_rows_that_are_named_out_of_order_count_by_their_numbers(save):
    matrix = save(ex.touchstone(np.diag([0.03, 0.01, 0.02]), names=["T3", "T1", "T2"]), "a.s3p")
    paths = [save(ex.ffd(), f"port{n}.ffd") for n in (1, 2, 3)]
    assert reflections(PerElement(source=paths, touchstone=matrix).far_field()) == pytest.approx(
        REFLECTIONS[:3]
    )
    with pytest.warns(TilebeamWarning, match="they are counted by those numbers"):
        assert np.diagonal(read_network(matrix).s[0]) == pytest.approx(REFLECTIONS[:3])
