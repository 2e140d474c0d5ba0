"""What every study is given, and what it gives back."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from tilebeam._output.result import Result
from tilebeam._pattern.bench import ON_AXIS, Bench
from tilebeam._pattern.conditions import Condition, Operation
from tilebeam._pattern.requirements import Quantity
from tilebeam._pattern.survey import survey
from tilebeam._pattern.verdict import Verdict
from tilebeam._studies.tolerance.plan import Plan

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Subject:
    """A design as it is to be built: with the plan's phase bits, and as yet with no errors."""

    result: Result
    plan: Plan

    @property
    def phase_bits(self) -> int | None:
        return self.operation.nominal.phase_bits

    @property
    def min_yield(self) -> float | None:
        least = self.plan.min_yield
        return self.result.verdict.requirements.min_yield if least is None else float(least)

    @cached_property
    def operation(self) -> Operation:
        return self.result.operation.with_bits(self.plan.phase_bits, self.plan.element_phase_bits)

    @property
    def shifter_count(self) -> int:
        """The phase shifters behind the elements. A fixed tilt has none."""
        return int(self.result.tiling.sizes.sum()) * (
            self.operation.nominal.element_steering == "phase-shifter"
        )

    @cached_property
    def conditions(self) -> list[Condition]:
        """The verdict's sample of beams, and the worst that it found between them."""
        return self.operation.including(self.verdict.worst_beams).conditions(fine=True)

    @cached_property
    def verdict(self) -> Verdict:
        result = self.result
        if self.operation is result.operation:
            figures = {key: each for key, each in result.verdict.figures.items() if key != "yield"}
            return replace(result.verdict, figures=figures)
        return survey(result.model, self.operation, result.verdict.requirements, extras=False)

    @cached_property
    def bench(self) -> Bench:
        return Bench(self.result.model, self.result.verdict.requirements)

    @property
    def effort(self) -> float:
        return self.bench.effort(self.conditions)

    @property
    def limits(self) -> dict[str, float]:
        return {limit.quantity.key: limit.value for limit in self.bench.requirements.limits()}

    def shown(self, row: Row) -> list[Quantity]:
        """The figures of a row that a table or a plot has room for: the required ones, and the chief others."""
        chief = {"sll_db", "directivity_dbi", "realized_gain_dbi", "eirp_change_db", *self.limits}
        known = self.bench.requirements.quantities() | ON_AXIS
        return [quantity for key, quantity in known.items() if key in chief and key in row]


@dataclass(frozen=True, eq=False)
class Study:
    """`summary` goes into the JSON, and each of `tables` into a CSV file of that name. `findings` are the
    results in words, and `notes` are what a reader of them has to know.
    """

    summary: Row
    tables: dict[str, list[Row]]
    findings: list[str]
    notes: list[str] = field(default_factory=list)
