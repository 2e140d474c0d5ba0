"""The executor of local worker processes.

Each is a fresh interpreter on every platform. Unlike those of `multiprocessing`, it does not import the
user's script, which therefore needs no `__main__` guard; and one that dies takes no other run with it.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from tilebeam._base.errors import InputError, warn
from tilebeam._studies.execution.executor import Listener
from tilebeam._studies.execution.job import Job, Report

_ATTEMPTS = 3
_POLL_S = 0.05
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")


class _Worker:
    """The parent's end of one process of `worker.py`, whose messages go into `inbox`."""

    def __init__(self, inbox: "SimpleQueue[tuple[_Worker, Any]]") -> None:
        self.is_ready = self.is_cancelled = False
        self.job: Job | None = None
        self.started = 0.0
        try:
            self.process = _start_process()
        except OSError as error:
            raise InputError(f"cannot start a worker process ({error}); use fewer --workers") from error
        threading.Thread(target=self._listen, args=(inbox,), daemon=True).start()

    def give(self, job: Job) -> None:
        self.job, self.started, self.is_cancelled = job, time.monotonic(), False
        self._send(job)

    def cancel(self) -> None:
        if not self.is_cancelled:
            self.is_cancelled = True
            self._send(None)

    def end(self) -> None:
        self.process.kill()
        with suppress(OSError):
            self.process.stdin.close()
        self.process.wait()

    def _send(self, message: Job | None) -> None:
        # A death is noticed, and dealt with, in `Processes.run`.
        with suppress(OSError):
            pickle.dump(message, self.process.stdin)
            self.process.stdin.flush()

    def _listen(self, inbox: "SimpleQueue[tuple[_Worker, Any]]") -> None:
        with self.process.stdout as stream, suppress(Exception):
            while True:
                inbox.put((self, pickle.load(stream)))
        self.process.kill()


class Processes:
    """The workers start at once, so that they load while the caller builds its problem."""

    def __init__(self, slots: int) -> None:
        self.slots = slots
        self._inbox: SimpleQueue[tuple[_Worker, Any]] = SimpleQueue()
        self._workers: list[_Worker] = []
        self._retries: deque[tuple[Job, float]] = deque()
        self._deaths: Counter[int] = Counter()
        self._failed_starts = 0
        try:
            self._workers.extend(_Worker(self._inbox) for _ in range(slots))
        except BaseException:
            self.close()
            raise

    def run(self, jobs: Iterator[Job], listener: Listener) -> None:
        has_more = True
        while True:
            for worker in [each for each in self._workers if each.process.poll() is not None]:
                self._replace(worker, listener)
            if listener.is_cancelled():
                has_more = False
                self._retries.clear()
                for worker in self._workers:
                    worker.cancel()
            for worker in (each for each in self._workers if each.is_ready and not each.job):
                if self._retries:
                    again, started = self._retries.popleft()
                    worker.give(again.delayed(time.monotonic() - started))
                elif has_more and (job := next(jobs, None)):
                    worker.give(job.packed())
                else:
                    has_more = False
            if not (has_more or self._retries or any(worker.job for worker in self._workers)):
                return
            self._receive(listener)

    def close(self) -> None:
        while self._workers:
            self._workers.pop().end()

    def _receive(self, listener: Listener) -> None:
        try:
            worker, message = self._inbox.get(timeout=_POLL_S)
        except Empty:
            return
        if worker not in self._workers:
            return
        if message is None:
            worker.is_ready, self._failed_starts = True, 0
        elif isinstance(message, Report):
            worker.job = None
            listener.on_report(message)
        elif worker.job:
            listener.on_progress(worker.job.key, message)

    def _replace(self, worker: _Worker, listener: Listener) -> None:
        status = worker.process.returncode
        cause = f"signal {-status}" if status < 0 else f"exit status {status}"
        self._workers.remove(worker)
        worker.end()
        self._failed_starts += not worker.is_ready
        if self._failed_starts >= _ATTEMPTS * self.slots:
            raise InputError(f"worker processes end as they start ({cause}); run with --workers 1")
        self._workers.append(_Worker(self._inbox))
        if not (job := worker.job):
            return
        self._deaths[job.key] += 1
        if self._deaths[job.key] < _ATTEMPTS:
            warn(f"a worker died ({cause}) in the run with seed {job.seed}, which starts again")
            self._retries.append((job, worker.started))
        else:
            error = (
                f"a worker died {_ATTEMPTS} times in the run with seed {job.seed} ({cause}); "
                "if memory ran out, use fewer workers, and otherwise check the plugins"
            )
            listener.on_report(Report(job.key, error=error))


def _start_process() -> Any:
    """Start a worker that imports from where this process does, and that Ctrl-C cannot reach as it loads."""
    command = [sys.executable, "-P", "-m", "tilebeam._studies.execution.worker"]
    path = os.pathsep.join(str(each) or os.curdir for each in sys.path)
    options: dict[str, Any] = {
        "stdin": subprocess.PIPE,
        "stdout": subprocess.PIPE,
        "env": {**os.environ, **_ONE_THREAD, "PYTHONPATH": path},
    }
    if sys.platform == "win32":
        return subprocess.Popen(command, creationflags=subprocess.CREATE_NEW_PROCESS_GROUP, **options)
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        return subprocess.Popen(command, **options)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
