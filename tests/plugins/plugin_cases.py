"""What the tests of the plugin system share."""

import json
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent

import pytest
from hatchling.builders.wheel import WheelBuilder

from tilebeam._cli import main

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE = ROOT / "plugins" / "example"

BARS = '''
from tilebeam.plugin import Shape, TileFamily, hookimpl


class Bars(TileFamily):
    """Bars of two."""

    name = "bars"

    def shapes(self):
        return Shape.rectangle(1, 2).orientations()


@hookimpl
def tilebeam_tile_families():
    return [Bars]
'''


@dataclass
class Done:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run(capsys, *words):
    """One command of the CLI, in this process."""
    with pytest.raises(SystemExit) as stop:
        main([str(word) for word in words])
    return Done(stop.value.code or 0, *capsys.readouterr())


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(dedent(text), encoding="utf-8")
    return path


def build_wheel(folder):
    return Path(next(WheelBuilder(str(folder)).build(directory=str(folder.parent), versions=["standard"])))


def spec_text(tiles='family = "bars"', more=""):
    return f"[aperture]\nrows = 4\ncolumns = 4\n[tiles]\n{tiles}\n{more}\n"
