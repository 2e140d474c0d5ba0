"""The examples of input in the pages on specs, tiles, feeds and runs mean what those pages say."""

import re
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import windows
from typer.main import get_command

import tilebeam
from specs import QUICK, problem_of, spec
from tilebeam import InputError
from tilebeam._base.grid import read_grid
from tilebeam._cli.app import build_app
from tilebeam._spec.build import build_aperture
from tilebeam._spec.spec import Spec
from tilebeam._studies.sweep.values import parse_vary

DOCS = Path(__file__).resolve().parents[1] / "docs"
EVERY_ELEMENT = {"family": "fully-populated"}


def page(name):
    return (DOCS / f"{name}.md").read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page(name), re.MULTILINE | re.DOTALL)


def block(name, language, word):
    return next(text for text in blocks(name, language) if word in text)


def table(name, title):
    """For each row of a table, the code in each of its cells."""
    rows = page(name).partition(f"\n\n| {title} |")[2].partition("\n\n")[0].split("\n")[2:]
    assert rows
    return [[re.findall(r"`([^`]+)`", cell) for cell in row.split("|")[1:-1]] for row in rows]


def weights_of(tmp_path, rows, columns, feed):
    np.savetxt(tmp_path / "layout.csv", np.arange(rows * columns).reshape(rows, -1) + 1, "%d", ",")
    weights = tilebeam.check(
        spec(rows, columns, EVERY_ELEMENT, feed=feed), layout=tmp_path / "layout.csv"
    ).weights
    return weights / np.abs(weights).max()


@pytest.mark.parametrize("name", ["requirements", "tiles", "feeds", "runs"])
def test_every_piece_of_a_spec_is_valid(name):
    for text in blocks(name, "toml"):
        assert problem_of(spec(6, 6, frequency="10 GHz") | tomllib.loads(text)).start.size
    for written in re.findall(r"`\"([\d.]+ [a-zA-Z]+)\"`", page(name)):
        keys = {"frequency": written} if "Hz" in written else {"frequency": "35 GHz", "spacing": written}
        assert build_aperture(Spec.load(spec(2, 2, **keys))).mask.all()


def test_the_circle_with_two_holes():
    values = tomllib.loads(block("tiles", "toml", "holes"))
    x, y = np.meshgrid(*[15 * (np.arange(16) - 7.5)] * 2)
    kept = (np.hypot(x, y) <= 120) & (np.hypot(x, y) > 22.5) & ((abs(x + 60) > 15) | (abs(y) > 15))
    assert (build_aperture(Spec.load(spec(1, 1, frequency="10 GHz") | values)).mask == kept).all()


def test_every_way_to_write_a_polyomino():
    def sizes(entry, lattice="rectangular"):
        family = Spec.load(spec(8, 8, {"family": "polyomino", "shapes": [entry]})).family
        shapes = family.shapes() if lattice == "rectangular" else family.shapes_on(lattice)
        return {shape.name: len(shape.cells) for shape in shapes}

    rows = [row[1] for row in table("tiles", "An entry of `shapes`")]
    staggered = rows.pop(next(at for at, row in enumerate(rows) if "triangle" in row))
    on = ["triangular"] * 4 + ["honeycomb"] * 4
    assert [[*sizes(name, lattice).values()] for name, lattice in zip(staggered, on, strict=True)] == [
        [size] for size in (3, 4, 5, 7, 2, 3, 4, 6)
    ]
    names, sets, rectangles, drawings, tables = rows
    cells, kind = {"monomino": 1, "domino": 2, "tromino": 3, "tetromino": 4, "pentomino": 5}, ""
    for name in reversed(names):
        letter, dash, own = name.rpartition("-")
        kind = own or kind
        assert [*sizes(letter + dash + kind).values()] == [cells[kind]]
    assert [len(sizes(each)) for each in sets] == [2, 5, 12]
    assert sizes(rectangles[0]) == {"2x3": 6}
    written = [tomllib.loads(f"a = {each}")["a"] for each in drawings + tables]
    assert [*map(sizes, written)] == [{"shape-1": 3}, {"hook": 4}]


def test_every_objective_and_family():
    def choices(key):
        return re.findall(r'`"(.*?)"`', re.search(rf"^\| `{key}` \|(.*?)\|", page("keys"), re.MULTILINE)[1])

    assert len(choices("objective")) == 3
    for objective in choices("objective"):
        assert problem_of(spec(2, 2, objective=objective)).objective == objective
    needed = {"squares": {"sizes": [1, 2]}, "polyomino": {"shapes": ["domino"]}}
    assert len(choices("family")) > 5
    for family in choices("family"):
        aperture = {"lattice": "honeycomb"} if family == "diamond" else {}
        tiles = {"family": family} | needed.get(family, {})
        assert tilebeam.count(spec(2, 2, tiles, aperture=aperture)).tileable


def test_the_three_references(tmp_path):
    taper = windows.taylor(8, nbar=5, sll=30)
    taylor = weights_of(tmp_path, 8, 8, tomllib.loads(block("feeds", "toml", "taylor"))["feed"])
    np.testing.assert_allclose(taylor, np.outer(taper, taper) / taper.max() ** 2, atol=1e-9)
    feed = {"kind": "matched", "source": tmp_path / "a.csv"}
    feed["source"].write_text(block("feeds", "csv", "0.5,1.0"))
    np.testing.assert_allclose(weights_of(tmp_path, 2, 4, feed), [[0.5, 1, 1, 0.5]] * 2)
    feed["source"].write_text(block("feeds", "csv", "phase_deg"))
    np.testing.assert_allclose(weights_of(tmp_path, 1, 2, feed), [[0.5, np.exp(-1j * np.radians(25))]])


def test_every_way_to_write_a_sweeps_values():
    written = [each for row in table("runs", "Values") for each in row[0]]
    assert [list(parse_vary([f"key={each}"])["key"]) for each in written] == [
        [2, 3, 4],
        [100, 110, 120, 130, 140, 150],
        [1, 2, 3, 4],
        [1, 2, 3, 4],
        [f"{each} GHz" for each in (9, 9.5, 10, 10.5, 11)],
        ["none", "quadrant"],
        [[0.5, 0.5], [0.5, 0.6]],
        [{"family": "domino"}, {"family": "two-square", "small": 1, "large": 2}],
    ]


def test_every_command_line_is_understood():
    lines = re.findall(r"^    tilebeam (.*)", page("runs"), re.MULTILINE)
    assert lines
    for name, *words in (shlex.split(line, comments=True) for line in lines):
        given = get_command(build_app()).commands[name].make_context(name, words).params
        assert given["spec"] == "radar.toml" or Spec.load(given["spec"]).tables
        for key, values in parse_vary(given["vary"]).items() if given.get("vary") else ():
            assert all(Spec.load(given["spec"]).with_value(key, each).family for each in values)


def test_the_sweep_in_python(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tilebeam._output.report.page.write_report", lambda *_: None)
    # A shorter search than a reader's, to keep the tests quick.
    Path("small-5x8").write_text(Spec.load("small-5x8").with_value("optimizer", QUICK).text)
    exec(block("runs", "python", "sweep"), {})
    assert tilebeam.load("fewest").passed
    assert len(Path("sweep/sweep.csv").read_text().splitlines()) == 4


def test_a_spec_that_is_copied_with_its_fences(tmp_path):
    text = block("tiles", "toml", "hook")
    (tmp_path / "a.toml").write_text(f"```toml\n{text}```\n")
    assert Spec.load(tmp_path / "a.toml").values == tomllib.loads(text)


@pytest.mark.parametrize("top", ["Outline\n", "Panel,rev,2024,\n", "a,b,c,d\n", ""])
def test_a_grid_may_have_titles_and_full_width_digits(tmp_path, top):
    (tmp_path / "a.csv").write_text(top + "０．５,1,1,0\n1,1,1,1\n", encoding="utf-8")
    assert read_grid(tmp_path / "a.csv")[0].tolist() == [[0.5, 1, 1, 0], [1, 1, 1, 1]]


@pytest.mark.parametrize("top", ["x,1,x,x", "NaN,NaN,NaN,NaN", "O,l,l,0"])
def test_a_spoilt_first_row_is_no_title(tmp_path, top):
    (tmp_path / "a.csv").write_text(top + "\n1,1,1,1\n")
    with pytest.raises(InputError, match=r"line 1, value 1: .* is not a number"):
        read_grid(tmp_path / "a.csv")
