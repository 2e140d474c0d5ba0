"""What the tests of the plugin system share."""

from pathlib import Path
from textwrap import dedent

from hatchling.builders.wheel import WheelBuilder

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


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(dedent(text), encoding="utf-8")
    return path


def build_wheel(folder):
    return Path(next(WheelBuilder(str(folder)).build(directory=str(folder.parent), versions=["standard"])))


def spec_text(tiles='family = "bars"', more=""):
    return f"[aperture]\nrows = 4\ncolumns = 4\n[tiles]\n{tiles}\n{more}\n"
