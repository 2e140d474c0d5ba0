"""Design tiled phased arrays, and check them with full-wave element patterns.

The public API is this module, `tilebeam.plugin`, `tilebeam.farfield` and `tilebeam.testing`. Any name that
starts with an underscore is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tilebeam._errors import InputError, TilebeamWarning

if TYPE_CHECKING:
    from tilebeam._check import check
    from tilebeam._count import Count, count
    from tilebeam._design import Design, load
    from tilebeam._export import Export, export
    from tilebeam._registry import load_plugin, register
    from tilebeam._run import design
    from tilebeam._sweep import Sweep, SweepPoint, sweep
    from tilebeam._tolerance import Tolerance, tolerance
    from tilebeam._verdict import RequirementResult

__all__ = [
    "Count",
    "Design",
    "Export",
    "InputError",
    "RequirementResult",
    "Sweep",
    "SweepPoint",
    "TilebeamWarning",
    "Tolerance",
    "check",
    "count",
    "design",
    "export",
    "load",
    "load_plugin",
    "register",
    "sweep",
    "tolerance",
]

# Imported on first use, so that `tilebeam --help` does not wait for NumPy.
_HOMES = {
    "Count": "_count",
    "Design": "_design",
    "Export": "_export",
    "RequirementResult": "_verdict",
    "Sweep": "_sweep",
    "SweepPoint": "_sweep",
    "Tolerance": "_tolerance",
    "check": "_check",
    "count": "_count",
    "design": "_run",
    "export": "_export",
    "load": "_design",
    "load_plugin": "_registry",
    "register": "_registry",
    "sweep": "_sweep",
    "tolerance": "_tolerance",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("tilebeam")
    if name not in _HOMES:
        raise AttributeError(f"module 'tilebeam' has no attribute {name!r}")
    return getattr(import_module(f"tilebeam.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
