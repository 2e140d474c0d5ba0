"""Where the user wants the runs made."""

import os
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from numbers import Integral

from tilebeam._base.cores import idle_cores
from tilebeam._base.errors import InputError, warn
from tilebeam._studies.execution.executor import Executor, Inline
from tilebeam._studies.execution.job import MOST_RUNS, Work

# Workers that nobody asked for must not use up the memory: so many at most, each with a problem of such a size.
_MOST_SPARE_WORKERS, _MOST_SPARE_BYTES = 8, 10**7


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


def spare_workers(workers: int | None, scheduler: str | None) -> int | None:
    """The workers of a command: by default, one for each idle core."""
    return min(idle_cores(), _MOST_SPARE_WORKERS) if workers is None and scheduler is None else workers


def unless_unfit(spare: Executor, works: Iterable[Work]) -> Executor:
    """Workers that nobody asked for give way to this process, if any work is large or cannot travel."""
    with suppress(InputError):
        if spare.slots == 1 or all(len(work.packed().content) <= _MOST_SPARE_BYTES for work in works):
            return spare
    spare.close()
    return Inline()


def require_count(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{name} = {value!r} will not do; give a whole number, 1 or more")
    if int(value) > MOST_RUNS:
        raise InputError(f"{name} = {value!r} is past the limit of {MOST_RUNS:,}; give fewer")
