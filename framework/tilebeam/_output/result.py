"""A judged design: all that design.nc holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from tilebeam._base.arrays import ComplexArray
from tilebeam._element.model import ElementModel
from tilebeam._geometry.tiling import Tiling
from tilebeam._output.beams import BeamFigures, beam_figures
from tilebeam._output.bound import Bound
from tilebeam._pattern.bench import Cases
from tilebeam._pattern.conditions import Operation
from tilebeam._pattern.figures import Figure
from tilebeam._pattern.model import Pattern, PatternModel, fitted_model
from tilebeam._pattern.verdict import Verdict
from tilebeam._spec.build import build_operation
from tilebeam._spec.spec import Spec


@dataclass(frozen=True)
class RunRecord:
    """One seeded run. `history` is as in `Outcome`, and `details` is what the optimizer reported."""

    seed: int
    evaluations: int
    seconds: float
    passed: bool
    history: tuple[tuple[int, float], ...]
    details: Mapping[str, Any]
    cut_short: bool


@dataclass(frozen=True)
class SearchRecord:
    """How a design was found. `seed` is that of the best of `runs`, and `seconds` is the wall time of all."""

    optimizer: str
    seed: int
    seconds: float
    runs: tuple[RunRecord, ...]
    interrupted: bool = False

    @property
    def evaluations(self) -> int:
        return sum(run.evaluations for run in self.runs)

    @property
    def best_run(self) -> RunRecord:
        return next(run for run in self.runs if run.seed == self.seed)


@dataclass(frozen=True)
class Original:
    """The element and the figures that a design had before it was checked with another element."""

    element: str
    figures: Mapping[str, Figure]


@dataclass(frozen=True, eq=False)
class Result:
    """`feed_weights` has a weight for each tile, before steering. Nothing here needs a plugin or a file.

    `plugins` names those that made the design, each by `name`, `kind`, `package` and `version`. `commands`
    reproduce it, each as a list of words. `amplitude_step` is what the convex step reported, if it ran.
    """

    spec: Spec
    tiling: Tiling
    feed_weights: ComplexArray
    element: ElementModel
    verdict: Verdict
    plugins: tuple[Mapping[str, str], ...] = ()
    commands: tuple[tuple[str, ...], ...] = ()
    search: SearchRecord | None = None
    original: Original | None = None
    amplitude_step: Mapping[str, float | None] | None = None
    bound: Bound | None = None
    # The limited figures of the trials that judged a required yield.
    built: Cases | None = field(default=None, repr=False)
    # Given where it is at hand already, since building it may read files and give warnings.
    known_operation: Operation | None = field(default=None, repr=False)

    @cached_property
    def operation(self) -> Operation:
        return self.known_operation or build_operation(self.spec, self.tiling.aperture, self.element)

    @cached_property
    def model(self) -> PatternModel:
        return fitted_model(self.tiling, self.feed_weights, self.operation.channels, self.element)

    @cached_property
    def by_beam(self) -> BeamFigures | None:
        return beam_figures(self.model, self.operation, self.verdict)

    @cached_property
    def pattern(self) -> Pattern:
        """That of the first beam, at the design frequency."""
        return Pattern(self.model, self.operation.nominal)
