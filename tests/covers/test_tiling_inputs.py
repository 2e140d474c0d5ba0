"""Outlines, masks, drawn shapes and layouts, as users write them."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path
from tiling_truth import spec_of

from tilebeam._covers.layout import fit_layout, read_layout
from tilebeam._spec.build import build_aperture
from tilebeam._spec.spec import Spec
from tilebeam.plugin import InputError

# A wavelength of 10 mm.
FREQUENCY = "29.9792458 GHz"


def mask_of(**aperture):
    return build_aperture(Spec.load(spec_of(aperture, "domino") | {"frequency": FREQUENCY})).mask


def picture(mask):
    return "/".join("".join(".#"[int(cell)] for cell in row) for row in mask)


@pytest.mark.parametrize(
    ("aperture", "expected"),
    [
        ({"diameter": 2}, ".##./####/####/.##."),
        ({"diameter": "20 mm", "spacing": "5 mm"}, ".##./####/####/.##."),
        ({"shape": "Circle", "rows": 4}, ".##./####/####/.##."),
        ({"diameter": 2, "rows": 5, "columns": 5}, "..#../.###./#####/.###./..#.."),
        ({"diameter": 2, "spacing": [0.5, 1]}, "####/####"),
        ({"shape": "ellipse", "width": 3, "height": 1.5}, ".####./######/.####."),
        ({"shape": "ellipse", "rows": 3, "columns": 6}, ".####./######/.####."),
        ({"width": "15 mm", "rows": 2}, "###/###"),
        ({"vertices": [[10, 10], [11.5, 10], [10, 11.5]]}, "###/##./#.."),
        ({"vertices": [["-15 mm", "0 mm"], [0, 0], [0, "15 mm"]]}, "###/.##/..#"),
        ({"rows": 3, "columns": 3, "holes": {"diameter": 0.5}}, "###/#.#/###"),
        (
            {"rows": 2, "columns": 4, "holes": [{"width": 1, "height": 0.5, "center": [0.5, -0.25]}]},
            "##../####",
        ),
        (
            {
                "vertices": [[0, 0], [1.5, 0], [1.5, 1], [0, 1]],
                "holes": {"diameter": 0.1, "centre": [0.25, 0.75]},
            },
            "###/.##",
        ),
        ({"vertices": [[0, 0], [2, 0], [0, 2]], "block": 2}, "####/####/##../##.."),
    ],
)
def test_outlines(aperture, expected):
    assert picture(mask_of(**aperture)) == expected


def test_a_circle_holds_the_lattice_points_of_gausss_problem():
    assert mask_of(diameter=10, rows=21, columns=21).sum() == 317


@given(st.integers(0, 2**32))
def test_polygons_match_matplotlib(seed):
    rng = np.random.default_rng(seed)
    angles = (np.arange(9) + rng.random(9)) * 2 * np.pi / 9
    vertices = np.array([np.cos(angles), np.sin(angles)]).T * rng.uniform(2, 6, (9, 1))
    mask = mask_of(vertices=vertices)
    middle = (vertices.min(axis=0) + vertices.max(axis=0)) / 2
    points = (np.argwhere(np.ones_like(mask)) - (np.array(mask.shape) - 1) / 2)[:, ::-1] / 2 + middle
    assert np.array_equal(mask.ravel(), Path(vertices).contains_points(points))


@pytest.mark.parametrize(
    ("aperture", "text"),
    [
        ({"rows": 4}, "aperture: columns is missing; add it, or give width"),
        ({"shape": "circel", "rows": 4}, "did you mean 'circle'?"),
        ({"shape": "circle", "width": 4}, "width is no key of the shape 'circle'; give diameter"),
        ({"shape": "polygon"}, "vertices is missing"),
        ({"diameter": -1}, "aperture.diameter: -1 will not do; give wavelengths above 0"),
        ({"diameter": "4 furlongs"}, "aperture.diameter: '4 furlongs' is not a length"),
        ({"diameter": 600}, "takes 1,200 columns, past the limit of 1000; a bare length is in wavelengths"),
        ({"diameter": 20, "rows": 20}, "takes 40 rows, but aperture.rows = 20; remove aperture.rows"),
        ({"vertices": [[0, 0], [4, 4], [4, 0], [0, 4]]}, "the edges that start at vertices 1 and 3 cross"),
        ({"vertices": [[0, 0], [4, 4], [4]]}, "aperture.vertices[3]: [4] is not a point"),
        ({"diameter": 4, "holes": [{"diameter": 0.1}]}, "aperture.holes[1] holds no element's centre"),
        ({"diameter": 4, "holes": [{"width": 1}]}, "aperture.holes[1]: height is missing"),
        ({"diameter": 4, "holes": [{"diameter": 5}]}, "the aperture has no elements; make its holes smaller"),
        ({"diameter": 4, "mask": "m.csv"}, "mask and diameter both give the outline"),
        (
            {"rows": 4, "columns": 7, "block": 2},
            "aperture.columns = 7 is not a multiple of aperture.block = 2; try 8",
        ),
    ],
)
def test_bad_outlines(aperture, text):
    with pytest.raises(InputError, match=re.escape(text)):
        mask_of(**aperture)


@pytest.mark.parametrize(
    "content",
    [
        b"1,1,0\n0,1,1\n",
        b"```csv\n1,1,0\n0,1,1\n```\n",
        "Mask\r\n1;1;0\r\n\r\n0;1,0;1\r\n;;\r\n".encode("utf-8-sig"),
        '"1"\t"1"\t"0"\n"0"\t"1"\t"1"'.encode("utf-16"),
        b"# by savetxt\n1.0e+00 1.0e+00 0.0e+00\n0.0e+00 1.0e+00 1.0e+00\n",
    ],
)
def test_masks_as_people_save_them(content, tmp_path):
    (tmp_path / "m.csv").write_bytes(content)
    assert picture(mask_of(mask=tmp_path / "m.csv")) == "##./.##"


@pytest.mark.parametrize(
    ("content", "keys", "text"),
    [
        ("1,1,1\n1,1\n1,1,1", {}, "m.csv, line 2: the rows are ragged, with 2 values here and 3 elsewhere"),
        ("1,1,1\n1,1,2", {}, "m.csv, line 2, value 3: 2 is neither 0 nor 1"),
        ("1,1,1\n1,l,1", {}, "m.csv, line 2, value 2: 'l' is not a number"),
        ("#DIV/0!,1,1\n1,1,1", {}, "m.csv, line 1, value 1: '#DIV/0!' is not a number"),
        ("#N/A,#N/A\n1,1", {}, "m.csv, line 1, value 1: '#N/A' is not a number"),
        ("0,0\n0,0", {}, "m.csv holds no element"),
        ("1,1\n1,1", {"rows": 3}, "m.csv gives 2 rows, but aperture.rows = 3"),
    ],
)
def test_bad_masks(content, keys, text, tmp_path):
    (tmp_path / "m.csv").write_text(content)
    with pytest.raises(InputError, match=re.escape(text)):
        mask_of(mask=tmp_path / "m.csv", **keys)


def test_a_spec_is_valid_without_its_mask_file(tmp_path):
    spec = Spec.load(spec_of({"mask": tmp_path / "gone.csv"}, "domino"))
    assert spec.tables.aperture.mask.name == "gone.csv"
    with pytest.raises(InputError, match=r"gone\.csv: there is no such file"):
        build_aperture(spec)


def shapes_of(shapes, **options):
    return Spec.load(spec_of((4, 4), "polyomino", shapes=shapes, **options)).family.shapes()


@pytest.mark.parametrize(
    ("name", "fixed", "free"), [("trominoes", 6, 2), ("Tetrominoes", 19, 5), ("pentominoes", 63, 12)]
)
def test_sets_hold_the_known_numbers_of_polyominoes(name, fixed, free):
    shapes = shapes_of(name)
    assert (len({shape.cells for shape in shapes}), len({shape.name for shape in shapes})) == (fixed, free)


def test_rotations_and_mirror_images_are_optional():
    options = [{}, {"mirror": False}, {"rotate": False}, {"rotate": False, "mirror": False}]
    assert [len(shapes_of("l tetromino", **each)) for each in options] == [8, 4, 2, 1]


def test_a_drawing_has_its_top_line_at_the_highest_y():
    shapes = shapes_of(["\n    #\n    ###\n", {"bar": "XX"}], rotate=False, mirror=False)
    assert [(shape.name, picture(shape.mask)) for shape in shapes] == [("shape-1", "###/#.."), ("bar", "##")]


@pytest.mark.parametrize(
    ("shapes", "text"),
    [
        (
            {"hook": "#./.#"},
            "tiles.shapes: the shape 'hook' is disconnected; join all its cells edge to edge",
        ),
        (["L-tromnio"], "there is no shape 'L-tromnio'; did you mean 'L-tromino'?"),
        (["##\n#?"], "the shape 'shape-1' has '?' in its line 2"),
        (["..."], "the shape 'shape-1' has no cells"),
        (["100x2"], "the shape '100x2' is 100 elements across, past the limit of 64"),
        (["L-tetromino", "J-tetromino"], "'L-tetromino' and 'J-tetromino' are the same shape"),
    ],
)
def test_bad_shapes(shapes, text):
    with pytest.raises(InputError, match=re.escape(text)):
        shapes_of(shapes)


def test_the_key_for_shapes_is_matched_like_any_other():
    assert len(Spec.load(spec_of((4, 4), "polyomino", Shapes="domino")).family.shapes()) == 2
    with pytest.raises(InputError, match=re.escape("shape is not a known key; did you mean 'shapes'?")):
        _ = Spec.load(spec_of((4, 4), "polyomino", shape="domino")).family


def layout_of(text, folder, **rules):
    (folder / "l.csv").write_text(text.replace("/", "\n"))
    spec = Spec.load(spec_of((2, 3), "two-square", **rules))
    return fit_layout(read_layout(folder / "l.csv"), build_aperture(spec), spec.family, spec.tiles_keys)


def test_a_layout_is_numbered_afresh(tmp_path):
    assert layout_of("7,7,0/7,7,2", tmp_path, partial=True).labels.tolist() == [[1, 1, 0], [1, 1, 2]]


@pytest.mark.parametrize(
    ("layout", "rules", "text"),
    [
        ("1,1/1,1/2,3", {}, "has 3 rows of 2 values, but the aperture has 2 rows of 3; transpose it"),
        (
            "1,1,2/1,1,2",
            {},
            "line 1, value 3: tile 2 has 2 elements within 2 x 1, which is no shape of the family",
        ),
        ("1,1,2/1,1,0", {}, "line 2, value 3: this element is in no tile"),
        ("1,1,2/1,1,3.5", {}, "line 2, value 3: this is no tile number"),
        (
            "1,1,2/1,1,3",
            {"max_count": {"1X1": 1}},
            "2 tiles of the shape '1x1', but tiles.max_count allows 1",
        ),
        ("1,1,2/1,1,3", {"max_count": {"1x": 1}}, "did you mean '1x1'?"),
        ("1,1,2/1,1,3", {"symmetry": "up-down", "cross_axes": False}, "row 0, column 0 lies across an axis"),
        ("1,1,2/1,1,3", {"cross_axes": False}, "cross_axes = false needs axes"),
        ("1,1,2/1,1,3", {"symmetry": "left-right"}, 'lacks the symmetry "left-right"'),
    ],
)
def test_bad_layouts(layout, rules, text, tmp_path):
    with pytest.raises(InputError, match=re.escape(text)):
        layout_of(layout, tmp_path, **rules)
