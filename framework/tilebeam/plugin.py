"""All that a plugin needs to import. Readers of pattern files also use `tilebeam.farfield`."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from tilebeam._aperture import Aperture, Beam
from tilebeam._arrays import BoolArray, ComplexArray, FloatArray, IntArray
from tilebeam._element.model import Coupling, ElementModel, ElementPattern, Radiators
from tilebeam._element.reader import PatternReader
from tilebeam._errors import InputError, suggest, warn
from tilebeam._feed import Feed
from tilebeam._grid import read_grid
from tilebeam._hookspecs import hookimpl
from tilebeam._options import Frequency, Options, SpecPath
from tilebeam._search.optimizer import Optimizer
from tilebeam._search.search import Score, Search
from tilebeam._text import read_text
from tilebeam._tiling.family import Encoding, Genes, TileFamily
from tilebeam._tiling.placements import Placements
from tilebeam._tiling.shape import Shape

if TYPE_CHECKING:
    from tilebeam._search.enumeration import Census
    from tilebeam._search.walker import Stretch, Walker

__all__ = [
    "Aperture",
    "Beam",
    "BoolArray",
    "Census",
    "ComplexArray",
    "Coupling",
    "ElementModel",
    "ElementPattern",
    "Encoding",
    "Feed",
    "FloatArray",
    "Frequency",
    "Genes",
    "InputError",
    "IntArray",
    "Optimizer",
    "Options",
    "PatternReader",
    "Placements",
    "Radiators",
    "Score",
    "Search",
    "Shape",
    "SpecPath",
    "Stretch",
    "TileFamily",
    "Walker",
    "hookimpl",
    "read_grid",
    "read_text",
    "suggest",
    "warn",
]

# These bring Numba with them, which most commands never need.
_COMPILED = {"Census": "enumeration", "Stretch": "walker", "Walker": "walker"}


def __getattr__(name: str) -> Any:
    if name not in _COMPILED:
        raise AttributeError(f"module 'tilebeam.plugin' has no attribute {name!r}")
    return getattr(_import_module(f"tilebeam._search.{_COMPILED[name]}"), name)
