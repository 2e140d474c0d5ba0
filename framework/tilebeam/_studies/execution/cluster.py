"""The executor of a Dask cluster: the command's side. `cluster_task.py` is the workers'."""

import logging
import math
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from importlib import metadata
from queue import Empty, SimpleQueue
from typing import Any

from tilebeam._base.errors import InputError, warn
from tilebeam._studies.execution.executor import Listener
from tilebeam._studies.execution.job import Job, Report

CONNECT_S = 4.0
WAIT_FOR_WORKERS_S = 60.0
_POLL_S, _CENSUS_S = 0.05, 1.0
# After a cancel, a job that has not begun by then is taken to be queued behind other people's work.
_START_S = 3.0


class Cluster:
    """Keeps a job on each thread of the cluster, or on `most` of them. Dask reruns those of a lost worker."""

    def __init__(self, address: str, most: int | None) -> None:
        try:
            import dask
            import distributed
        except ImportError as error:
            raise InputError(
                '--scheduler needs Dask; install it with: pip install "tilebeam[cluster]"'
            ) from error
        self._address, self._most, self._session = address, most, f"tilebeam-{uuid.uuid4().hex}"
        self._threads, self._counted, self._staffed = 0, 0.0, time.monotonic()
        self._futures: dict[Any, Job] = {}
        self._summons: Any = None
        self._begun: set[int] = set()
        self._vetted: set[str] = set()
        self._inbox: SimpleQueue[Any] = SimpleQueue()
        with ExitStack() as stack:
            stack.enter_context(_quiet_logs())
            stack.enter_context(dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}))
            self._client = _connect(address)
            stack.callback(self._disconnect)
            with self._reaching():
                self._cancel = distributed.Event(self._session, client=self._client)
                self._client.subscribe_topic(self._session, lambda event: self._inbox.put(event[1]))
                self._clock_offset_s = self._client.run_on_scheduler(time.time) - time.time()
            self._cleanup = stack.pop_all()

    @property
    def slots(self) -> int:
        return max(min(self._threads, self._most or self._threads), 1)

    def run(self, jobs: Iterator[Job], listener: Listener) -> None:
        has_more, cancelled_at = True, None
        while True:
            if cancelled_at is None and listener.is_cancelled():
                has_more, cancelled_at = False, time.monotonic()
                with self._reaching():
                    self._cancel.set()
            self._count_threads()
            while has_more and self._threads and len(self._futures) < self.slots:
                if job := next(jobs, None):
                    self._submit(job)
                else:
                    has_more = False
            if has_more and self._threads < (self._most or math.inf):
                self._summon_worker()
            if cancelled_at and time.monotonic() - cancelled_at > _START_S:
                begun = self._begun if self._threads else ()
                self._futures = {future: job for future, job in self._futures.items() if job.key in begun}
            if not (has_more or self._futures):
                return
            with suppress(Empty):
                key, fraction = self._inbox.get(timeout=_POLL_S)
                self._begun.add(key)
                listener.on_progress(key, fraction)
            for future in [each for each in self._futures if each.done()]:
                listener.on_report(self._report(future, self._futures.pop(future)))

    def close(self) -> None:
        self._cleanup.close()

    def _submit(self, job: Job) -> None:
        from tilebeam._studies.execution.cluster_task import Order, carry_out

        order = Order(self._session, time.time() + self._clock_offset_s)
        packed = job.packed()
        with self._reaching():
            future = self._client.submit(carry_out, order, packed, key=f"{self._session}-{job.key}")
        self._futures[future] = job

    def _summon_worker(self) -> None:
        """An adaptive cluster grows only for tasks that wait. This one needs no tilebeam, and has no time limit."""
        if self._summons is None:
            with self._reaching():
                self._summons = self._client.submit(time.sleep, _POLL_S, pure=False)

    def _report(self, future: Any, job: Job) -> Report:
        from distributed import KilledWorker

        try:
            with self._reaching():
                return future.result()
        except KilledWorker:
            error = (
                f"several workers died in the run with seed {job.seed}; "
                "if their memory ran out, give them more, and otherwise see their logs"
            )
            return Report(job.key, error=error)
        except InputError:
            raise
        except Exception as error:
            reason = error.__cause__ or error
            raise InputError(
                f"the cluster at {self._address} cannot run tilebeam ({reason}); "
                "install the same tilebeam and Dask for the scheduler and every worker"
            ) from error

    def _count_threads(self) -> None:
        now = time.monotonic()
        is_answered = self._summons is not None and self._summons.done()
        if now - self._counted < _CENSUS_S and (self._threads or not is_answered):
            return
        if is_answered:
            self._summons = None
        was_staffed = self._threads or not self._counted
        with self._reaching():
            threads = self._client.nthreads()
            self._refuse_other_versions([worker for worker in threads if worker not in self._vetted])
        self._threads, self._counted = sum(threads.values()), now
        if self._threads or was_staffed:
            self._staffed = now
        if not self._threads and was_staffed:
            warn(f"the cluster at {self._address} has no worker; waiting {WAIT_FOR_WORKERS_S:g} s for one")
        if now - self._staffed > WAIT_FOR_WORKERS_S:
            raise InputError(
                f"the cluster at {self._address} has had no worker for {WAIT_FOR_WORKERS_S:g} s; "
                "start one with `dask worker`, and go on with --resume"
            )

    def _refuse_other_versions(self, workers: list[str]) -> None:
        """Dask shuts down a worker that is sent a task which it cannot unpickle, so ask first."""
        if not workers:
            return
        ours = metadata.version("tilebeam")
        answers = self._client.run(metadata.version, "tilebeam", workers=workers, on_error="return")
        for worker, theirs in answers.items():
            if theirs == ours:
                self._vetted.add(worker)
            elif isinstance(theirs, str | metadata.PackageNotFoundError):
                found = f"tilebeam {theirs}" if isinstance(theirs, str) else "no tilebeam"
                raise InputError(f"the Dask worker {worker} has {found}; install tilebeam {ours} there")

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        lost = InputError(
            f"the connection to the scheduler at {self._address} is lost; "
            "start it again, and go on with --resume"
        )
        if self._client.status != "running":
            raise lost
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise lost from error
            raise

    def _disconnect(self) -> None:
        self._futures.clear()
        self._summons = None
        with suppress(Exception):
            if self._client.status == "running":
                self._cancel.clear()
        with suppress(Exception):
            self._client.close(timeout=CONNECT_S)


def _connect(address: str) -> Any:
    from distributed import Client
    from distributed.comm import get_address_host_port

    try:
        # Without a host and a port, Dask would guess them or start a cluster of its own.
        host, _ = get_address_host_port(address)
    except (ValueError, TypeError, NotImplementedError):
        host = ""
    if not host:
        raise InputError(
            f"'{address}' is not a scheduler's address; give the one that `dask scheduler` prints, "
            "as in tcp://127.0.0.1:8786"
        )
    try:
        return Client(address, timeout=CONNECT_S, set_as_default=False)
    except Exception as error:
        reason = "" if isinstance(error, OSError) else f" ({error})"
        raise InputError(
            f"no Dask scheduler answers at {address}{reason}; start one with `dask scheduler`, "
            "or check the address"
        ) from error


@contextmanager
def _quiet_logs() -> Iterator[None]:
    """Dask logs a traceback for each fault that this module reports in a line."""
    loggers = [
        logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado.application")
    ]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
