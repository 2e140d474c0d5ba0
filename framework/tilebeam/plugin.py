"""All that a plugin needs to import. Readers of pattern files also use `tilebeam.farfield`.

Each kind's base class is a frozen pydantic model, built from its options as keywords. A subclass sets `name`, and
its docstring's first line describes it. `hookimpl` marks a hook. `SpecPath` is the type of an option that names a
file relative to the spec, and `Frequency` of one in hertz that users may write as "35.75 GHz". `BoolArray`,
`IntArray`, `FloatArray`, `ComplexArray` and `Genes`, a tuple of integers, are type aliases.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from tilebeam._base.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from tilebeam._base.errors import InputError, suggest, warn
from tilebeam._base.grid import read_grid
from tilebeam._base.options import Frequency, Options, SpecPath
from tilebeam._base.text import read_text
from tilebeam._covers.family import Encoding, Genes, TileFamily
from tilebeam._element.importing.reader import PatternReader
from tilebeam._element.model import Coupling, ElementModel, ElementPattern, Radiators
from tilebeam._geometry.aperture import Aperture, Beam
from tilebeam._geometry.placements import Placements
from tilebeam._geometry.shape import Shape
from tilebeam._pattern.feed import Feed
from tilebeam._plugins.hookspecs import hookimpl
from tilebeam._search.optimizer import Optimizer
from tilebeam._search.search import Search
from tilebeam._search.state import Score

if TYPE_CHECKING:
    from tilebeam._search.enumeration.census import Census
    from tilebeam._search.walk.walker import Stretch, Walker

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
_COMPILED = {"Census": "enumeration.census", "Stretch": "walk.walker", "Walker": "walk.walker"}


def __getattr__(name: str) -> Any:
    if name not in _COMPILED:
        raise AttributeError(f"module 'tilebeam.plugin' has no attribute {name!r}")
    return getattr(_import_module(f"tilebeam._search.{_COMPILED[name]}"), name)
