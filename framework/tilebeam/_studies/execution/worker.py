"""A worker process, as `Processes` starts it.

Pickles come in on standard input: a `Job`, or None to cancel. Pickles go out on standard output: None once the
worker is ready, and then for each job the shares of it that are done, and its `Report`.
"""

import os
import pickle
import signal
import sys
import threading
import time
import traceback
import warnings
from dataclasses import replace
from queue import SimpleQueue
from typing import IO, Any

from tilebeam._base.errors import TilebeamWarning
from tilebeam._studies.execution.job import Job, Report, perform

_PROGRESS_INTERVAL_S = 0.1


class _Parent:
    """The worker's end of the two pipes."""

    def __init__(self) -> None:
        self.jobs: SimpleQueue[Job] = SimpleQueue()
        self.cancelled = threading.Event()
        self._progress_due = 0.0
        # The pipes move aside, so that a plugin that prints or reads cannot disturb them.
        incoming, self._outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        sys.stdout = sys.stderr
        threading.Thread(target=self._listen, args=(incoming,), daemon=True).start()

    def send(self, message: Report | float | None) -> None:
        try:
            self._outgoing.write(pickle.dumps(message))
            self._outgoing.flush()
        except OSError:
            os._exit(0)

    def send_progress(self, fraction: float) -> None:
        if time.monotonic() >= self._progress_due:
            self._progress_due = time.monotonic() + _PROGRESS_INTERVAL_S
            self.send(float(fraction))

    def _listen(self, incoming: IO[bytes]) -> None:
        try:
            while True:
                if job := pickle.load(incoming):
                    self.cancelled.clear()
                    self.jobs.put(job)
                else:
                    self.cancelled.set()
        finally:
            # The pipe closes however the parent ends, so no worker outlives it.
            os._exit(0)


def _report(job: Job, parent: _Parent) -> Report:
    heard: dict[str, None] = {}
    show = warnings.showwarning

    def hear(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if issubclass(category, TilebeamWarning):
            heard[str(message)] = None
        else:
            show(message, category, *place)

    with warnings.catch_warnings():
        warnings.simplefilter("always", TilebeamWarning)
        warnings.showwarning = hear  # type: ignore[assignment]
        try:
            report = perform(job, parent.send_progress, parent.cancelled.is_set)
        except (Exception, SystemExit):
            report = Report(job.key, traceback=traceback.format_exc())
    return replace(report, warnings=tuple(heard))


def main() -> None:
    # A terminal sends Ctrl-C to every process of the command, but only the parent acts on it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = _Parent()
    from tilebeam._studies.execution.warm_up import warm_up

    warm_up()
    parent.send(None)
    while True:
        parent.send(_report(parent.jobs.get(), parent))


if __name__ == "__main__":
    main()
