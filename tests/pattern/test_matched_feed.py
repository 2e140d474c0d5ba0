import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tilebeam
from tilebeam._output.tables import write_elements
from tilebeam.plugin import Aperture, Beam, InputError, Placements, Shape
from tilebeam_plugins.feeds.matched import Matched

HEADER = "row,column,amplitude,phase_deg\n"


@pytest.fixture
def fully_populated(tmp_path):
    def judged(rows, columns, feed, **beam):
        layout = tmp_path / "layout.csv"
        np.savetxt(layout, np.arange(rows * columns).reshape(rows, columns) + 1, "%d", ",")
        spec = {
            "aperture": {"rows": rows, "columns": columns},
            "tiles": {"family": "two-square"},
            "beam": beam,
        }
        return tilebeam.check(spec | {"feed": {"kind": "matched", **feed}}, layout=layout)

    return judged


@pytest.fixture
def weights_from(tmp_path):
    def read(text, size=(1, 2), shape=None, theta_deg=0, encoding="utf-8", **options):
        (tmp_path / "w.csv").write_text(text, encoding)
        tiles = Placements.everywhere(Aperture.rectangle(*size), [shape or Shape.rectangle(1, 1)])
        return Matched(source=tmp_path / "w.csv", **options).weights(tiles, Beam(theta_deg))

    return read


def test_the_papers_reference_array(fully_populated):
    design = fully_populated(15, 20, {"reference": "chebyshev", "sll_db": -20}, theta_deg=8, phi_deg=45)
    figures = design.sll_db, design.hpbw_az_deg, design.hpbw_el_deg, design.directivity_dbi
    assert figures == pytest.approx((-20, 5.39, 7.30, 28.97), abs=0.01)


def test_a_long_taylor_taper_has_its_sidelobe_level(fully_populated):
    design = fully_populated(1, 64, {"reference": "taylor", "sll_db": -30, "nbar": 6})
    assert design.sll_db == pytest.approx(-30.1, abs=0.15)


def test_a_tile_takes_the_mean_amplitude(weights_from):
    weights = weights_from("1,2,4\n3,6,8\n", (2, 3), Shape.rectangle(2, 2))
    assert weights == pytest.approx([3 / 8, 5 / 8])


@given(st.floats(-170, 170), st.floats(-170, 170), st.floats(-180, 180))
def test_a_tile_takes_a_wrapped_ramps_phase_at_its_centroid(weights_from, along_x, along_y, offset):
    shape = Shape("hook", [(0, 2), (1, 2), (2, 2), (2, 1), (2, 0), (1, 0)])
    phases = {(r, c): (offset + along_x * c + along_y * r) % 360 for r, c in np.ndindex(3, 3)}
    table = HEADER + "".join(f"{r},{c},1,{phase}\n" for (r, c), phase in phases.items())
    expected = np.exp(1j * np.radians(offset + np.mean(shape.cells, axis=0) @ (along_y, along_x)))
    assert weights_from(table, (3, 3), shape) == pytest.approx([expected])


def test_an_undriven_element_has_no_say_in_the_phase(weights_from):
    weights = weights_from(
        HEADER + "0,0,0,0\n0,1,1,170\n0,2,0,0\n0,3,1,-170\n", (1, 4), Shape.rectangle(1, 4)
    )
    assert weights == pytest.approx([-0.5])


def test_elements_csv_reads_back_as_the_same_excitation(fully_populated, tmp_path):
    first = fully_populated(4, 5, {"sll_db": -25}, theta_deg=40, phi_deg=30)
    write_elements(first._result, path := tmp_path / "elements.csv")
    again = fully_populated(4, 5, {"source": path, "includes_steering": True}, theta_deg=40, phi_deg=30)
    assert again.weights == pytest.approx(first.weights)


def test_phases_without_the_steering_are_kept_as_they_are(weights_from):
    weights = weights_from(HEADER + "0,0,1,90\n0,1,1,0\n", theta_deg=30, includes_steering=False)
    assert weights == pytest.approx([1j, 1])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("My taper\n\nColumn;Row;Phase (deg);Amplitude\r\n1;0;90;1\r\n0;0;0;0,5\r\n", "utf-16"),
        ('"row","column","amplitude","phase_deg",\n0,0,0.5,0,\n0,1,1,90,\n', "utf-8-sig"),
        ("# row column amplitude phase_deg\n0 0 5e-1 0\n0 1 1 90\n", "cp1252"),
        (",row,column,amplitude,phase_deg\n0,0,1,1,90\n1,0,0,0.5,0\n", "utf-8"),
        ('row,column,amplitude,phase_deg,note\n0,0,0.5,0,\n0,1,1,90,"hot; see log"\n', "utf-8"),
        ("name;row;column;part;amplitude;phase_deg\nleft one;0;0;A1;0,5;0\nright;0;1;;1;90\n", "utf-8"),
    ],
)
def test_tables_as_people_save_them(weights_from, text, encoding):
    assert weights_from(text, encoding=encoding) == pytest.approx([0.5, 1j])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("1\n2\n", {}, "w.csv has 2 rows of 1 values, but the aperture has 1 rows of 2; transpose it"),
        ("0,-3\n", {}, "w.csv, line 1: the amplitude -3 is negative; give linear amplitudes, not dB"),
        ("0,0\n", {}, "every element's amplitude is 0"),
        ("1,1\n", {"includes_steering": True}, "holds no phases"),
        (HEADER + "0,0,1,0\n0,1,1,0\n", {"theta_deg": 8}, "set feed.includes_steering = true if they do"),
        (
            HEADER + "0,1,1,0\n0,2,1,0\n",
            {},
            "line 3: column 2 is not in the aperture; number its columns from 0",
        ),
        (HEADER + "0,0,1,0\n0,0,1,0\n", {}, "line 3: row 0, column 0 is on line 2 too"),
        (HEADER + "0,0,1,lag\n0,1,1,lead\n", {}, "line 2: the column 'phase_deg' holds no numbers"),
        (HEADER + "0,0,1,0\n0,1,1,lead\n", {}, "line 3, value 4: 'lead' is not a number"),
        ("1,one\n", {}, "line 1, value 2: 'one' is not a number"),
        (HEADER + "0,0,1,0\n", {}, "no line for row 0, column 1"),
        (HEADER + "0,0,1\n0,1,1\n", {}, "line 1: the header has 4 different titles, and the lines have 3"),
        ("row,column,amplitude_db\n0,0,1\n0,1,1\n", {}, "there is no column 'amplitude'"),
        ("row,column,amplitude,phase\n0,0,1,0\n0,1,1,1\n", {}, "'phase' is not read; give phases in degrees"),
    ],
)
def test_bad_files(weights_from, text, options, message):
    with pytest.raises(InputError, match=message):
        weights_from(text, **options)


@pytest.mark.parametrize(
    ("feed", "message"),
    [
        ({"sll_db": 20}, "feed: sll_db = 20 is not between -120 and -1; did you mean -20"),
        ({"reference": "chebychev"}, "did you mean 'chebyshev'"),
        ({"nbar": 5}, 'nbar belongs to reference = "taylor"'),
        ({"source": "w.csv", "sll_db": -20}, "sll_db describes a taper, and source names a file"),
        ({"includes_steering": True}, "includes_steering describes a file"),
        ({"source": "absent.csv"}, "absent.csv: there is no such file"),
    ],
)
def test_bad_options(fully_populated, feed, message):
    with pytest.raises(InputError, match=message):
        fully_populated(2, 2, feed)
