"""A design, as programs see it."""

import os
from copy import copy
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from tilebeam._base.arrays import ComplexArray, FloatArray, IntArray
from tilebeam._geometry.tiling import Tiling
from tilebeam._output.report.table import notebook_html
from tilebeam._output.result import Result
from tilebeam._output.summary import counted, notes, summary, verdict_columns
from tilebeam._pattern.model import PatternModel
from tilebeam._pattern.verdict import RequirementResult


class Design:
    """A tiled array and its verdict. `design`, `check` and `load` give one.

    Each figure is the worst over all beams and frequencies, and is None where it does not exist.

    The figures are `tiles`, `sll_db`, `hpbw_az_deg`, `hpbw_el_deg`, `directivity_dbi` and `realized_gain_dbi`. It
    also has its `name`, its `tiling`, and in `requirements` a `RequirementResult` for each. It is a table in
    Jupyter, as a `Comparison` is.
    """

    def __init__(self, result: Result) -> None:
        self._result = result

    def __repr__(self) -> str:
        return f"<Design {self.name!r}: {self.tiles} tiles, {'passed' if self.passed else 'failed'}>"

    def _repr_html_(self) -> str:
        title = f"{self.name}: {counted(self.tiles, 'tile')}, {'passed' if self.passed else 'failed'}"
        return notebook_html(title, verdict_columns(self._result), notes(self._result))

    @property
    def name(self) -> str:
        return self._result.spec.name

    @property
    def passed(self) -> bool:
        """Whether every requirement is met."""
        return self._result.verdict.passed

    @property
    def requirements(self) -> list[RequirementResult]:
        return self._result.verdict.results

    @property
    def tiles(self) -> int:
        return len(self._result.tiling)

    @property
    def sll_db(self) -> float | None:
        return self._result.verdict.value("sll_db")

    @property
    def hpbw_az_deg(self) -> float | None:
        return self._result.verdict.value("hpbw_az_deg")

    @property
    def hpbw_el_deg(self) -> float | None:
        return self._result.verdict.value("hpbw_el_deg")

    @property
    def directivity_dbi(self) -> float | None:
        return self._result.verdict.value("directivity_dbi")

    @property
    def realized_gain_dbi(self) -> float | None:
        return self._result.verdict.value("realized_gain_dbi")

    @property
    def tiling(self) -> Tiling:
        return self._result.tiling

    @property
    def model(self) -> PatternModel:
        """The array as designed, to steer anywhere. Its tiles keep their weights."""
        return self._result.model

    @property
    def layout(self) -> IntArray:
        """The tile number of each (row, column), from 1; 0 where there is no element."""
        return self._result.tiling.labels.copy()

    @property
    def weights(self) -> ComplexArray:
        """The excitation of each (row, column), for the first beam at the design frequency."""
        return self._result.pattern.weights

    @property
    def element_reflection(self) -> FloatArray | None:
        """The largest active |Γ| of each (row, column); None without coupling data."""
        return copy(self._result.verdict.element_reflection)

    @property
    def tile_reflection(self) -> FloatArray | None:
        """The same for each tile's port, in the order of the tile numbers."""
        return copy(self._result.verdict.tile_reflection)

    def pattern_dbi(self, theta_deg: ArrayLike, phi_deg: ArrayLike) -> FloatArray:
        """The directivity of the first beam, at the design frequency, in any directions."""
        return self._result.pattern.dbi(theta_deg, phi_deg)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return summary(self._result)

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write design.nc, the tables, the plots and the report. `force` replaces an earlier result."""
        from tilebeam._output.folder import write_folder

        write_folder(self._result, Path(folder), force=force)


def load(path: str | os.PathLike[str]) -> Design:
    """Open a stored design: a run's folder, or its design.nc. This needs no plugin and no other file."""
    from tilebeam._output.designfile import read_design

    return Design(read_design(Path(path, "design.nc") if os.path.isdir(path) else Path(path)))
