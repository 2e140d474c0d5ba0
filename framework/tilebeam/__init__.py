"""Design tiled phased arrays, and check them with full-wave element patterns.

The public API is this module, `tilebeam.plots`, `tilebeam.plugin`, `tilebeam.farfield` and `tilebeam.testing`.
Any name that starts with an underscore is private.

A `spec` is a TOML file, a bundled example's name, or the same content as a mapping. An `element` is a pattern
file, the name of a bundled element or of a model, or an `[element]` table. `progress` is called with the share
done. Grids have the shape (rows, columns), with the lowest y first. `__version__` is the release, and `plots` is
`tilebeam.plots`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tilebeam._base.errors import InputError, TilebeamWarning

if TYPE_CHECKING:
    from tilebeam import plots
    from tilebeam._geometry.aperture import Aperture
    from tilebeam._geometry.tiling import Tiling
    from tilebeam._output.bound import Bound
    from tilebeam._pattern.model import Pattern, PatternModel
    from tilebeam._pattern.verdict import RequirementResult
    from tilebeam._plugins.registry import load_plugin, register
    from tilebeam._studies.bound import bound
    from tilebeam._studies.check import check
    from tilebeam._studies.compare import Comparison, compare
    from tilebeam._studies.count import Count, count
    from tilebeam._studies.design import design
    from tilebeam._studies.export import Export, export
    from tilebeam._studies.finished import Design, load
    from tilebeam._studies.sweep.result import Sweep, SweepPoint
    from tilebeam._studies.sweep.run import sweep
    from tilebeam._studies.tolerance.run import Tolerance, tolerance

__all__ = [
    "Aperture",
    "Bound",
    "Comparison",
    "Count",
    "Design",
    "Export",
    "InputError",
    "Pattern",
    "PatternModel",
    "RequirementResult",
    "Sweep",
    "SweepPoint",
    "TilebeamWarning",
    "Tiling",
    "Tolerance",
    "bound",
    "check",
    "compare",
    "count",
    "design",
    "export",
    "load",
    "load_plugin",
    "plots",
    "register",
    "sweep",
    "tolerance",
]

# Imported on first use, so that `tilebeam --help` does not wait for NumPy.
_HOMES = {
    "Aperture": "_geometry.aperture",
    "Comparison": "_studies.compare",
    "Bound": "_output.bound",
    "Count": "_studies.count",
    "Design": "_studies.finished",
    "Export": "_studies.export",
    "Pattern": "_pattern.model",
    "PatternModel": "_pattern.model",
    "RequirementResult": "_pattern.verdict",
    "Sweep": "_studies.sweep.result",
    "SweepPoint": "_studies.sweep.result",
    "Tiling": "_geometry.tiling",
    "Tolerance": "_studies.tolerance.run",
    "bound": "_studies.bound",
    "check": "_studies.check",
    "compare": "_studies.compare",
    "count": "_studies.count",
    "design": "_studies.design",
    "export": "_studies.export",
    "load": "_studies.finished",
    "load_plugin": "_plugins.registry",
    "register": "_plugins.registry",
    "sweep": "_studies.sweep.run",
    "tolerance": "_studies.tolerance.run",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("tilebeam")
    if name == "plots":
        return import_module("tilebeam.plots")
    if name not in _HOMES:
        raise AttributeError(f"module 'tilebeam' has no attribute {name!r}")
    return getattr(import_module(f"tilebeam.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
