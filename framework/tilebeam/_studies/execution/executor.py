"""The one interface through which runs and sweeps are carried out."""

from collections.abc import Iterator
from functools import partial
from typing import Protocol

from tilebeam._studies.execution.job import Job, Report, perform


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
