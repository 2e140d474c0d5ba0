"""Carrying out a sweep."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from tilebeam._base.errors import InputError, warn
from tilebeam._output.summary import misses
from tilebeam._spec.spec import SpecLike
from tilebeam._studies.check import ElementLike
from tilebeam._studies.execution.campaign import Campaign
from tilebeam._studies.execution.choice import open_executor, require_count
from tilebeam._studies.execution.deadline import Deadline
from tilebeam._studies.execution.executor import Executor
from tilebeam._studies.execution.fingerprint import facts_of
from tilebeam._studies.execution.interrupt import Interrupt, catching_interrupt
from tilebeam._studies.execution.journal import Journal
from tilebeam._studies.execution.series import Request, Series
from tilebeam._studies.finished import Design
from tilebeam._studies.sweep.plan import Plan
from tilebeam._studies.sweep.point import SweepPoint, pareto_front, point_folder, worth_keeping
from tilebeam._studies.sweep.result import Sweep

# At most so many of the points to come are expected on the front, and so to need time for writing.
_LIKELY_TO_JOIN = 4
_FIGURES = ("tiles", "sll_db", "hpbw_az_deg", "hpbw_el_deg", "directivity_dbi", "realized_gain_dbi")


def sweep(
    spec: SpecLike,
    vary: Mapping[str, Iterable[Any]],
    *,
    runs: int = 1,
    time_limit_s: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    optimizer: str | None = None,
    seed: int | None = None,
    element: ElementLike | None = None,
    progress: Callable[[float], None] = lambda fraction: None,
) -> Sweep:
    """Design for every combination of the values in `vary`, such as `{"tiles.large": [2, 3, 4]}`.

    The value None takes a key out of the spec. `runs` is for each point, and `time_limit_s` for the whole
    sweep. The other arguments are those of `design`.
    """
    require_count("runs", runs)
    deadline, journal = Deadline(time_limit_s), None
    with ExitStack() as stack:
        executor = stack.enter_context(open_executor(workers, scheduler, None))
        plan = Plan(Request(spec, optimizer, seed, element), vary, deadline.limit_s)
        if checkpoint is not None:
            journal = Journal(Path(checkpoint), plan.facts)
            stack.enter_context(journal.keeping(runs))
        interrupt = stack.enter_context(catching_interrupt())
        found = Survey(plan, runs, journal, deadline, interrupt).conduct(executor, progress)
    if interrupt.is_requested:
        warn("Ctrl-C ended the sweep, so these are the best designs that it had found")
    return found


class Survey:
    """Gathers a row for each point, but holds on to a design only while it may end up on the front."""

    def __init__(
        self, plan: Plan, runs: int, journal: Journal | None, deadline: Deadline, interrupt: Interrupt
    ) -> None:
        self._plan, self._runs, self._journal = plan, runs, journal
        self._deadline, self._interrupt = deadline, interrupt
        self._reasons = dict(plan.reasons)
        self._points: dict[int, SweepPoint] = {}
        self._designs: dict[int, Design] = {}
        self._numbers: dict[Series, int] = {}

    @property
    def is_complete(self) -> bool:
        whole = sum(point.runs == self._runs and not point.interrupted for point in self._points.values())
        return whole + len(self._reasons) == len(self._plan.values)

    def conduct(self, executor: Executor, progress: Callable[[float], None]) -> Sweep:
        plan = self._plan
        valid = [number for number in plan.values if number not in plan.reasons]
        campaign = Campaign(executor, len(valid) * self._runs, self._deadline, self._interrupt, progress)

        def expect_designs() -> None:
            waiting = len(plan.values) - len(self._points) - len(self._reasons)
            campaign.expect_designs(len(self._designs) + min(waiting, _LIKELY_TO_JOIN))

        def finish(series: Series) -> None:
            self._finish(series)
            expect_designs()

        expect_designs()
        campaign.conduct(self._series(valid, campaign), finish)
        executor.close()
        plan.refuse_if_hopeless(self._reasons)
        if not self.is_complete and not self._interrupt.is_requested:
            warn("the time limit left no time for some runs; --resume makes them")
        front = {point.number for point in pareto_front(self._points.values())}
        points = (
            replace(self._point(number), on_front=number in front, design=self._designs.get(number))
            for number in plan.values
        )
        return Sweep(plan.name, plan.keys, tuple(points))

    def _series(self, numbers: list[int], campaign: Campaign) -> Iterator[Series]:
        for number in numbers:
            folder = self._journal and self._journal.folder / point_folder(number)
            if campaign.is_over and self._points and not (folder and folder.exists()):
                campaign.forgo(self._runs)
                continue
            try:
                spec, problem = self._plan.build(number)
            except InputError as error:
                self._reasons[number] = self._plan.reason(error)
                campaign.forgo(self._runs)
                continue
            journal = self._journal and self._journal.within(point_folder(number), facts_of(spec, problem))
            series = Series(spec, problem, self._runs, journal, spec.optimizer_keys.time_limit_s)
            self._numbers[series] = number
            yield series

    def _finish(self, series: Series) -> None:
        plan, number = self._plan, self._numbers.pop(series)
        # A tiling that no search has seen is worth a row only if there would be no other.
        if not (series.outcomes or series.error) and (self._points or not series.interrupted):
            return
        varied = [word for setting in plan.settings(number) for word in ("--vary", setting)]
        try:
            result = series.result([*plan.request.words("sweep"), *varied, *self._deadline.words()])
        except InputError as error:
            self._reasons[number] = plan.reason(error)
            return
        design = self._designs[number] = Design(result)
        verdict = result.verdict
        wanted = {
            "eirp_dbw",
            "g_over_t_db_k",
            "yield",
            *(limit.quantity.key for limit in verdict.requirements.limits()),
        }
        self._points[number] = SweepPoint(
            number,
            plan.values[number],
            design.passed,
            missed=tuple(misses(result)),
            seed=result.search.seed if result.search else None,
            runs=len(series.outcomes),
            cut_short=not series.is_complete or any(each.cut_short for each in series.outcomes.values()),
            interrupted=series.interrupted,
            _more={key: each.value for key, each in verdict.figures.items() if key in wanted - set(_FIGURES)},
            **{name: getattr(design, name) for name in _FIGURES},
        )
        kept = worth_keeping([self._points[each] for each in self._designs])
        self._designs = {each: self._designs[each] for each in kept}

    def _point(self, number: int) -> SweepPoint:
        if number in self._points:
            return self._points[number]
        if number in self._reasons:
            return SweepPoint(number, self._plan.values[number], reason=self._reasons[number])
        interrupted = self._interrupt.is_requested
        reason = f"not run: {'Ctrl-C' if interrupted else 'the time limit'} came first"
        return SweepPoint(number, self._plan.values[number], interrupted=interrupted, reason=reason)
