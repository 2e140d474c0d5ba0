"""A job on a Dask worker.

The search runs in a child process that serves one command only. So the threads of a worker do not share a
BLAS setting or Python's lock, and one command's plugin files never meet the next one's.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from distributed import get_worker
from distributed.utils import sync

from tilebeam._studies.execution.job import Job, Report
from tilebeam._studies.execution.processes import Processes

_CONTACT_INTERVAL_S = 0.5
_IDLE_S = 30.0

# The children that wait for their command's next job, each with the timer that ends it if none comes.
_idle: dict[Processes, tuple[str, threading.Timer]] = {}
_idle_lock = threading.Lock()


@dataclass(frozen=True)
class Order:
    """`session` names the command, its topic of progress and its cancel event. `sent` is by the scheduler's clock."""

    session: str
    sent: float


class _Relay:
    """Passes progress to the command, and its cancel to the child."""

    def __init__(self, order: Order, job: Job) -> None:
        self._order, self._job, self._worker = order, job, get_worker()
        self._task = self._worker.state.tasks[self._worker.get_current_task()]
        self._fraction, self._contact_due, self._is_cancelled = 0.0, 0.0, False
        self.report = Report(job.key, interrupted=True)

    def jobs(self) -> Iterator[Job]:
        # The time in a queue, or on a worker that was lost, counts against the limit.
        yield self._job.delayed(time.time() + self._worker.scheduler_delay - self._order.sent)

    def on_progress(self, key: int, fraction: float) -> None:
        self._fraction = fraction

    def on_report(self, report: Report) -> None:
        self.report = report

    def is_cancelled(self) -> bool:
        if not self._is_cancelled and time.monotonic() >= self._contact_due:
            self._contact_due = time.monotonic() + _CONTACT_INTERVAL_S
            self._worker.log_event(self._order.session, (self._job.key, self._fraction))
            # Dask marks the task as cancelled once the command has gone, even by kill -9.
            self._is_cancelled = self._task.state == "cancelled" or self._event_is_set()
        return self._is_cancelled

    def _event_is_set(self) -> bool:
        """Asked over this worker's own connection. A client is shared with workers that may have been retired."""
        return bool(sync(self._worker.loop, self._worker.scheduler.event_is_set, name=self._order.session))


def carry_out(order: Order, job: Job) -> Report:
    relay, child = _Relay(order, job), _take_child(order.session)
    try:
        child.run(relay.jobs(), relay)
    except BaseException:
        child.close()
        raise
    timer = threading.Timer(_IDLE_S, _end_if_idle, [child])
    timer.daemon = True
    with _idle_lock:
        _idle[child] = order.session, timer
    timer.start()
    return relay.report


def _take_child(session: str) -> Processes:
    with _idle_lock:
        for child, (owner, timer) in _idle.items():
            if owner == session:
                timer.cancel()
                del _idle[child]
                return child
    return Processes(1)


def _end_if_idle(child: Processes) -> None:
    with _idle_lock, suppress(KeyError):
        del _idle[child]
        child.close()
