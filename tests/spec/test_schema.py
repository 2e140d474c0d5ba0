"""`tilebeam schema` agrees with the reading of specs, as jsonschema judges it."""

import json
import re
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

from specs import command_line, spec
from tilebeam import InputError
from tilebeam._spec.examples import example_names, example_text
from tilebeam._spec.schema import spec_schema
from tilebeam._spec.spec import Spec

DOCS = Path(__file__).resolve().parents[2] / "docs"
BASE = spec(4, 4, frequency="10 GHz")
PLUGIN = """
import math
from collections.abc import Callable
from tilebeam.plugin import Options, Shape, TileFamily, hookimpl

class Hole(Options):
    depth: int = 1

class Bars(TileFamily):
    "Bars."
    name = "bars"
    length: int
    hole: Hole = Hole()
    reach: float = math.inf
    rule: Callable[[int], int] = abs

    def shapes(self):
        return [Shape.rectangle(1, self.length)]

@hookimpl
def tilebeam_tile_families():
    return [Bars]
"""


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(json.dumps(spec_schema(), allow_nan=False))
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


def with_line(line):
    loaded = Spec.load(BASE)
    key, value = line.split(" = ", 1)
    return loaded.with_value(key, tomllib.loads(f"a = {value}")["a"])


def read(loaded):
    return loaded.family, loaded.feed, loaded.optimizer, loaded.element


def test_every_example_and_every_piece_in_the_docs_is_accepted(validator):
    for name in example_names():
        validator.validate(tomllib.loads(example_text(name)))
    pages = [page.read_text(encoding="utf-8") for page in DOCS.glob("*.md") if page.stem != "plugins"]
    pieces = re.findall(r"^```toml\n(.*?)^```", "\n".join(pages), re.MULTILINE | re.DOTALL)
    assert len(pieces) > 5
    for text in pieces:
        validator.validate(BASE | tomllib.loads(text))


@pytest.mark.parametrize(
    "line",
    [
        "frequency = 1e10",
        'frequency = "9,5ghz"',
        'aperture.spacing = "15 MM"',
        'aperture.spacing = ["0.6 wavelengths", 0.5]',
        'aperture.holes = { diameter = "1.5e1 mm", centre = ["-15 mm", 0] }',
        "aperture.holes = [{ width = 1, height = 1 }]",
        "beam = { theta_deg = 10 }",
        "beam = [{ theta_deg = 10 }, { scan_cone_deg = 5 }]",
        'band = { low = "9 GHz", high = 11e9 }',
        'tiles = { family = "squares", sizes = 2 }',
        'tiles = { family = "polyomino", shapes = "L-tromino", max_count = { L-tromino = 3 } }',
        'tiles = { family = "polyomino", shapes = { hook = "#./##" } }',
        'feed = { kind = "matched", sll_db = -30, phase_bits = 5 }',
        "optimizer = { effort = 2, seed = 3 }",
        "element = { whole_sphere = true }",
        'element = { source = "ka-patch" }',
        'element = { model = "per-element", source = ["a.ffs", "b.ffs"], order = [[1, 2]] }',
        'element = { source = "a.txt", reader = { columns = "theta phi db1" } }',
        'element = { source = "a", format = "table", reader = { columns = "theta phi db1" } }',
        'element = { source = "a", format = "table", reader = { frequency_unit = "GHz" } }',
        "requirements.masks = [{ envelope = [[10, -10], [40, -20]], phi_deg = [350, 10] }]",
    ],
)
def test_every_form_of_a_value_is_accepted(validator, line):
    assert read(with_line(line))
    validator.validate(with_line(line).values)


@pytest.mark.parametrize(
    "line",
    [
        'frequncy = "10 GHz"',
        "frequency = 10",
        'frequency = "10 mm"',
        'objective = "lowest"',
        "aperture.rows = 0",
        "aperture.colums = 4",
        "aperture.spacing = -0.5",
        "aperture.spacing = [1, 1, 1]",
        "aperture.holes = [{ diametre = 1 }]",
        "beam = { theta = 10 }",
        "beam = []",
        "tiles = { small = 1 }",
        'tiles.family = "two-squares"',
        "tiles.lrage = 2",
        "tiles.sizes = [1, 2]",
        'tiles = { family = "squares" }',
        "feed.sll_db = -30",
        "feed.phase_bits = 40",
        "optimizer.effort = 0",
        'optimizer = { name = "iga", effort = 1 }',
        "element.exponent = 2",
        'element = { source = "ka-patch", whole_sphere = true }',
        'element = { model = "cosine", source = "ka-patch" }',
        'requirements.max_sll_db = "low"',
        "requirements.masks = [{ max_db = -20, form_deg = 3 }]",
    ],
)
def test_a_misspelt_key_or_a_bad_value_is_refused_by_both(validator, line):
    assert not validator.is_valid(with_line(line).values)
    with pytest.raises(InputError):
        read(with_line(line))


@pytest.mark.parametrize(
    "line",
    [
        'aperture.spacing = "15 GHz"',
        'element = { source = "a", format = "ffd" }',
        'element = { source = "a", reader = { colums = "theta" } }',
        'element = { source = "a", format = "feko-ffe", reader = { conjugate = true } }',
    ],
)
def test_what_the_spec_finds_only_on_use_is_refused_too(validator, line):
    assert not validator.is_valid(with_line(line).values)


def test_a_plugins_options_are_in_it(capsys, tmp_path):
    (tmp_path / "bars.py").write_text(PLUGIN)
    is_valid = Draft7Validator(command_line(capsys, "schema", "--plugin", tmp_path / "bars.py").json).is_valid
    assert is_valid(spec(4, 4, {"family": "bars", "length": 2, "hole": {"depth": 2}}))
    assert is_valid(spec(4, 4, aperture={"holes": [{"diameter": 1}]}))
    for options in ({}, {"length": "two"}, {"length": 2, "hole": {"diameter": 1}}):
        assert not is_valid(spec(4, 4, {"family": "bars", **options}))


def test_init_points_to_a_schema_and_keeps_a_users_file(capsys, tmp_path):
    assert command_line(capsys, "init", "small-5x8", "-o", tmp_path / "new" / "a.toml").status == 0
    text = (tmp_path / "new" / "a.toml").read_text(encoding="utf-8")
    file = tmp_path / "new" / re.match(r"#:schema (\S+)\n", text)[1]
    Draft7Validator(json.loads(file.read_text())).validate(tomllib.loads(text))
    assert command_line(capsys, "init", "small-5x8", "-o", file.with_name("b.toml")).err == ""
    file.write_text("mine")
    kept = command_line(capsys, "init", "small-5x8", "-o", file.with_name("a.toml"), "--force")
    assert (kept.status, file.read_text(), "tilebeam schema" in kept.err) == (0, "mine", True)
    assert (command_line(capsys, "schema", "-o", file).status, file.read_text()) == (2, "mine")
    assert command_line(capsys, "schema", "-o", file.parent, "--force").status == 0
    assert json.loads(file.read_text()) == command_line(capsys, "schema").json
