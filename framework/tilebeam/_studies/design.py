"""Searching for a design."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from tilebeam._base.errors import warn
from tilebeam._base.pace import announce
from tilebeam._output.result import Result
from tilebeam._spec.build import build_problem
from tilebeam._spec.spec import SpecLike
from tilebeam._studies.bound import with_cheap_bound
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

_BOUND_S = 1.0


def design(
    spec: SpecLike,
    *,
    optimizer: str | None = None,
    seed: int | None = None,
    runs: int = 1,
    element: ElementLike | None = None,
    time_limit_s: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Callable[[float], None] = lambda fraction: None,
) -> Design:
    """Search for the tiling that best meets a spec: a TOML file, an example's name, or a mapping.

    `optimizer`, `seed`, `element` and `time_limit_s` override the spec. `runs` tries that many seeds, counting
    up, and keeps the best; the time limit covers the whole call. Runs go `workers` at a time in processes of their
    own, or on the Dask cluster at the address `scheduler`. Each finished run is saved in the folder
    `checkpoint`, and those that are there already are not made again. Ctrl-C gives the best design so far.
    """
    require_count("runs", runs)
    request, deadline = Request(spec, optimizer, seed, element), Deadline(time_limit_s)
    with ExitStack() as stack:
        executor = stack.enter_context(open_executor(workers, scheduler, runs))
        series = plan(request, deadline, runs)
        if checkpoint is not None:
            series.journal = Journal(Path(checkpoint), facts_of(series.spec, series.problem))
            stack.enter_context(series.journal.keeping(runs))
        interrupt = stack.enter_context(catching_interrupt())
        result = search(request, series, executor, deadline, interrupt, progress)
    if interrupt.is_requested:
        warn("Ctrl-C ended the search, so this is the best design that it had found")
    return Design(result)


def plan(request: Request, deadline: Deadline, runs: int) -> Series:
    """Read all input. The caller's time limit goes into the spec, or else the spec's into `deadline`."""
    spec = request.load()
    if deadline.limit_s:
        spec = spec.with_value("optimizer.time_limit_s", deadline.limit_s)
    deadline.limit_s = spec.optimizer_keys.time_limit_s
    # A fault in the optimizer's table should not wait for a large element file.
    _ = spec.optimizer
    return Series(spec, build_problem(spec), runs)


def search(
    request: Request,
    series: Series,
    executor: Executor,
    deadline: Deadline,
    interrupt: Interrupt,
    progress: Callable[[float], None],
) -> Result:
    results = []

    def finish(done: Series) -> None:
        results.append(done.result([*request.words("design"), *deadline.words()]))

    Campaign(executor, series.runs, deadline, interrupt, progress).conduct([series], finish)
    executor.close()
    if not series.is_complete and not series.interrupted:
        warn(f"the time limit left time for only {len(series.outcomes)} of the {series.runs} runs")
    # A time limit sets no time aside for the bound.
    in_haste = series.interrupted or deadline.left_s < deadline.reserved_s + _BOUND_S
    if in_haste:
        return results[0]
    announce("bounding the sidelobes")
    return with_cheap_bound(results[0], series.problem)
