"""The one interface through which runs and sweeps are carried out."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from numbers import Integral
from typing import Protocol

from tilebeam._base.errors import InputError, warn
from tilebeam._studies.execution.job import MOST_RUNS, Job, Report, perform


class Listener(Protocol):
    """An executor calls these from the thread that called its `run`."""

    def on_progress(self, key: int, fraction: float) -> None: ...

    def on_report(self, report: Report) -> None: ...

    def is_cancelled(self) -> bool:
        """Whether running jobs should end now, with the best that they have. It is asked often."""


class Executor(Protocol):
    @property
    def slots(self) -> int:
        """How many jobs run at once."""

    def run(self, jobs: Iterator[Job], listener: Listener) -> None:
        """Take each job only when it can start, and report each as it ends, in any order.

        After a cancel, jobs may be left untaken or unreported.
        """

    def close(self) -> None:
        """End whatever is still running."""


class Inline:
    """One job after another, in this process."""

    slots = 1

    def run(self, jobs: Iterator[Job], listener: Listener) -> None:
        for job in jobs:
            listener.on_report(perform(job, partial(listener.on_progress, job.key), listener.is_cancelled))

    def close(self) -> None:
        pass


@contextmanager
def open_executor(workers: int | None, scheduler: str | None, jobs: int | None) -> Iterator[Executor]:
    """The executor that the user asked for. No more workers start than there are `jobs`, if that is known."""
    if workers is not None:
        require_count("workers", workers)
    executor: Executor
    if scheduler is not None:
        from tilebeam._studies.execution.cluster import Cluster

        executor = Cluster(scheduler, min(filter(None, (workers, jobs)), default=None))
    elif (count := min(workers or 1, jobs or workers or 1)) > 1:
        from tilebeam._studies.execution.processes import Processes

        # Far more processes than cores gain nothing, and can use up the memory.
        most = max(2 * (os.cpu_count() or 1), 4)
        if count > most:
            warn(f"{count} workers are too many for this machine's cores, so {most} are used")
        executor = Processes(min(count, most))
    else:
        executor = Inline()
    with closing(executor):
        yield executor


def require_count(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{name} = {value!r} will not do; give a whole number, 1 or more")
    if int(value) > MOST_RUNS:
        raise InputError(f"{name} = {value!r} is past the limit of {MOST_RUNS:,}; give fewer")
