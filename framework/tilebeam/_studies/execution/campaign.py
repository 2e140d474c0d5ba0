"""All the runs of one command: handing them out, sharing the time among them, and saving each as it ends."""

import itertools
import math
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from tilebeam._base.errors import warn
from tilebeam._base.pace import late_when
from tilebeam._studies.assess import is_improved
from tilebeam._studies.execution.deadline import Deadline
from tilebeam._studies.execution.executor import Executor
from tilebeam._studies.execution.interrupt import Interrupt
from tilebeam._studies.execution.job import SHORTEST_RUN_S, Job, Report, Work
from tilebeam._studies.execution.reserve import Reserve, measure_reserve
from tilebeam._studies.execution.series import Series

_PROGRESS_INTERVAL_S = 0.05
_LEAST_CHOOSING_S = 1.0


class Campaign:
    """Runs several series, of `runs` runs in all, on an executor. Only those in progress are held in memory."""

    def __init__(
        self,
        executor: Executor,
        runs: int,
        deadline: Deadline,
        interrupt: Interrupt,
        progress: Callable[[float], None],
    ) -> None:
        self._executor, self._deadline, self._interrupt = executor, deadline, interrupt
        self._progress, self._shown, self._progress_due = progress, 0.0, 0.0
        self._total = self._waiting = runs
        self._keys = itertools.count()
        self._running: dict[int, Series] = {}
        self._fractions: dict[int, float] = {}
        self._excused_at_start_s: dict[int, float] = {}
        # For each open series: its running jobs, plus one while more may follow.
        self._holds: Counter[Series] = Counter()
        self._has_result = False
        self._reserve: Reserve | None = None
        self._designs = 1
        self._on_done: Callable[[Series], None] = lambda series: None

    @property
    def is_over(self) -> bool:
        """Whether no more runs start. However short the time limit, one run gives a result."""
        is_late = self._deadline.search_left_s <= 0 and (self._has_result or bool(self._running))
        return self._interrupt.is_requested or is_late

    def conduct(self, all_series: Iterable[Series], on_done: Callable[[Series], None]) -> None:
        """Give each series to `on_done` once its runs have ended, in any order."""
        self._on_done = on_done
        jobs = (job for series in all_series for job in self._jobs(series))
        self._executor.run(jobs, self)
        for key in list(self._running):
            self.on_report(Report(key, interrupted=True))
        # After Ctrl-C this starts no run, but gathers the saved runs of the series that are left.
        next(jobs, None)
        if not self._interrupt.is_requested:
            self._progress(1.0)

    def forgo(self, runs: int) -> None:
        """Count runs that turn out not to be needed."""
        self._waiting -= runs

    def expect_designs(self, count: int) -> None:
        """Keep back the time to finish one design, and to write this many."""
        self._designs = count
        if reserve := self._reserve:
            finishing_s = reserve.choosing_s + reserve.improving_s + reserve.judging_s
            self._deadline.reserved_s = finishing_s + self._writing_s(reserve)

    def on_progress(self, key: int, fraction: float) -> None:
        if key in self._running:
            self._fractions[key] = fraction
        self._show_progress()

    def on_report(self, report: Report) -> None:
        series = self._running.pop(report.key)
        self._fractions.pop(report.key, None)
        # Runs that compile side by side delay the command only once.
        excused_s = self._excused_at_start_s.pop(report.key) + report.compiling_s
        self._deadline.excused_s = max(self._deadline.excused_s, excused_s)
        if outcome := report.outcome:
            if series.journal and not report.interrupted:
                series.journal.save(outcome, series.problem)
            series.outcomes[outcome.seed], self._has_result = outcome, True
        for message in report.warnings:
            warn(message)
        if report.traceback:
            failure = RuntimeError(report.traceback.strip().splitlines()[-1])
            failure.add_note(f"In a worker: {report.traceback}")
            raise failure
        series.interrupted |= report.interrupted
        if report.error and not series.error:
            # The series's other runs cannot mend this, so nobody waits for them.
            series.error = report.error
            self._on_done(series)
        self._release(series)

    def is_cancelled(self) -> bool:
        self._show_progress()
        return self._interrupt.is_requested

    def _jobs(self, series: Series) -> Iterator[Job]:
        self._holds[series] += 1
        series.load_saved_runs()
        if self._reserve is None:
            self._reserve = self._measure_reserve(series)
            self.expect_designs(self._designs)
            self._deadline.start_search()
        self._has_result |= bool(series.outcomes)
        left = series.runs - len(series.outcomes)
        self.forgo(len(series.outcomes))
        work = Work(series.problem, series.spec.optimizer)
        own_share_s = (series.time_limit_s or math.inf) / self._rounds(left)
        for seed in (seed for seed in series.seeds if seed not in series.outcomes):
            if series.error or self.is_over:
                series.interrupted |= self._interrupt.is_requested
                break
            # Time that a run leaves unused goes to those after it.
            share_s = min(self._deadline.search_left_s / self._rounds(self._waiting), own_share_s)
            key, left = next(self._keys), left - 1
            self._running[key], self._excused_at_start_s[key] = series, self._deadline.excused_s
            self._holds[series] += 1
            self._waiting -= 1
            limit_s = max(share_s, SHORTEST_RUN_S) if share_s < math.inf else None
            yield Job(key, work, seed, limit_s, max(self._reserve.choosing_s, _LEAST_CHOOSING_S))
        self.forgo(left)
        self._release(series)

    def _rounds(self, runs: int) -> int:
        return max(math.ceil(runs / self._executor.slots), 1)

    def _release(self, series: Series) -> None:
        self._holds[series] -= 1
        if not self._holds[series]:
            del self._holds[series]
            if not series.error:
                reserve = self._reserve or Reserve()
                with late_when(self._deadline.lateness(reserve.judging_s + self._writing_s(reserve))):
                    self._on_done(series)

    def _measure_reserve(self, series: Series) -> Reserve:
        if not (limit_s := self._deadline.limit_s) or self._interrupt.is_requested:
            return Reserve()
        with series.spec.blamed():
            return measure_reserve(series.problem, limit_s, is_improved=is_improved(series.spec))

    def _writing_s(self, reserve: Reserve) -> float:
        return reserve.writing_s * self._designs * self._deadline.covers_writing

    def _show_progress(self) -> None:
        if time.monotonic() < self._progress_due:
            return
        self._progress_due = time.monotonic() + _PROGRESS_INTERVAL_S
        done = self._total - self._waiting - len(self._running) + sum(self._fractions.values())
        # Until a run has reported, the clock may still hold time that went on compiling.
        spent = self._deadline.share_spent if self._has_result else 0.0
        self._shown = min(max(self._shown, done / self._total, spent), 1.0)
        self._progress(self._shown)
