"""Specs as people write and save them."""

import re

import pytest

from specs import problem_of, spec
from tilebeam import InputError
from tilebeam._base.units import parse_frequency_hz
from tilebeam._spec.build import build_problem
from tilebeam._spec.examples import example_names
from tilebeam._spec.spec import Spec

TEXT = """# Größe: 8° off axis
name = "café"
frequency = "10 GHz"
[aperture]
rows = 4
columns = 6
spacing = ["15 mm", 0.6]
[tiles]
family = "two-square"
large = 3
[beam]
theta_deg = 8
"""


def saved(tmp_path, content):
    path = tmp_path / "radar.toml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize("name", example_names())
def test_every_example_is_valid(name):
    loaded = Spec.load(name)
    assert loaded.name == name
    assert all(
        loaded.registered(table).package == "tilebeam" for table in ("tiles", "feed", "element", "optimizer")
    )
    assert loaded.family.shapes()


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.replace("\n", "\r\n").encode("cp1252"),
        TEXT.replace("\n", "\r"),
        TEXT.replace("\n", "\n\n"),
        TEXT.upper().replace("CAFÉ", "café"),
        TEXT.replace("10 GHz", "10,0 GHz"),
    ],
)
def test_the_way_that_a_spec_is_saved_changes_nothing(tmp_path, content):
    loaded = Spec.load(saved(tmp_path, content))
    aperture = build_problem(loaded).space.placements.aperture
    assert (loaded.name, loaded.family.large, loaded.tables.beam[0].theta_deg) == ("café", 3, 8)
    assert (aperture.rows, aperture.columns, aperture.dy_wavelengths) == (4, 6, 0.6)
    assert aperture.dx_wavelengths == pytest.approx(15 / 29.9792458)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("columns", "colums", "aperture.colums is not a known key; did you mean 'columns'?"),
        ("[beam]", "[baem]", "baem is not a known key; did you mean 'beam'?"),
        ("large", "lage", "tiles.lage is not a known key; did you mean 'large'?"),
        ("large = 3", "symetry = 3", "tiles.symetry is not a known key; did you mean 'symmetry'?"),
        ("family", "famly", "tiles.famly is not a known key; did you mean 'family'?"),
        (
            "two-square",
            "two-squares",
            "tiles.family: there is no tile family 'two-squares'; did you mean 'two-square'?",
        ),
        ('name = "café"', 'objective = "lowest_sll"', "did you mean 'lowest-sll'?"),
        ("theta_deg = 8", "theta_deg = 95", "theta_deg = 95 is on or past the horizon"),
        (
            "theta_deg = 8",
            "theta_deg = 60\nscan_cone_deg = 35",
            "with scan_cone_deg = 35 is on or past the horizon",
        ),
        (
            "theta_deg = 8",
            "theta_deg = nan",
            "beam.theta_deg = NaN will not do: it should be a finite number",
        ),
        ("rows = 4", "rows = true", "rows = true is not a number"),
        (
            "rows = 4",
            "rows = 100000",
            "aperture.rows = 100000 will not do: it should be less than or equal to 1000",
        ),
        ('"15 mm"', "150", "900 wavelengths across, past the limit of 500"),
        ('frequency = "10 GHz"', "", "needs a frequency"),
        ('"10 GHz"', "35.75", 'write "35.75 GHz"'),
        ('"10 GHz"', "10 GHz", "line 3 is not valid TOML"),
        ('"10 GHz"', "“10 GHz”", "use straight quotes"),
        ("theta_deg = 8", "theta_deg = 8,5", "write decimals with a point"),
        ("# Größe", "Größe", "start a title or a comment with #"),
        ("rows = 4", "rows = 4\nRows = 5", "rows is given twice"),
        ("[beam]", "[requirements]\nmax_sll_db = 17\n[beam]", "did you mean -17?"),
        (
            "[beam]",
            "[requirements]\nmax_tiles = 2\n[beam]",
            "max_tiles = 2 cannot be met: the fewest tiles of any tiling is 8",
        ),
        ("[beam]", "[requirements]\nmin_edge_directivity_dbi = 9\n[beam]", "add edge_of_coverage_deg"),
        (
            "[beam]",
            "[requirements]\nmin_realized_gain_dbi = 9\n[beam]",
            "cannot be judged with this element (isotropic",
        ),
        (
            "[beam]",
            "[[requirements.masks]]\nmax_db = -9\nto_dg = 4\n[beam]",
            "masks[1].to_dg is not a known key; did you mean 'to_deg'?",
        ),
        (
            "[beam]",
            '[band]\nlow = "11 GHz"\nhigh = "12 GHz"\n[beam]',
            "must lie either side of frequency = 10 GHz",
        ),
    ],
)
def test_a_fault_is_named_with_its_file_and_its_fix(tmp_path, old, new, message):
    path = saved(tmp_path, TEXT.replace(old, new, 1))
    with pytest.raises(InputError, match=re.escape(message)) as error:
        build_problem(Spec.load(path))
    assert str(error.value).startswith(f"{path}: ")


def test_a_misspelt_example_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'cubesat-radar'"):
        Spec.load("cubsat-radar")


def test_a_comma_that_may_mark_thousands_is_not_guessed():
    assert parse_frequency_hz("2,45 GHz") == 2.45e9
    with pytest.raises(InputError, match="may mark thousands or decimals"):
        parse_frequency_hz("2,450 MHz")


def test_another_optimizer_keeps_the_seed_but_not_the_options():
    loaded = Spec.load(spec(4, 4, optimizer={"effort": 2, "seed": 7})).with_optimizer("iga")
    assert (loaded.optimizer.name, loaded.optimizer_keys.seed) == ("iga", 7)


def test_an_element_at_another_frequency_needs_leave_to_be_scaled():
    element = {"source": "ka-patch"}
    with pytest.raises(InputError, match="10 GHz"):
        problem_of(spec(4, 4, frequency="10 GHz", element=element))
    scaled = problem_of(spec(4, 4, frequency="10 GHz", element=element | {"scale_model": True}))
    own = problem_of(spec(4, 4, frequency="35.75 GHz", element=element))
    assert "used as a scale model at 10 GHz" in scaled.operation.nominal.radiators.assumptions[0]
    gains = (each.judge(each.start).value("realized_gain_dbi") for each in (scaled, own))
    assert next(gains) == pytest.approx(next(gains))
