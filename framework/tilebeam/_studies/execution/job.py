"""One run as an executor sees it, and what comes back. Importing this loads nothing heavy."""

import json
import math
import pickle
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from tilebeam._base.errors import InputError
from tilebeam._base.files import lack_of_room
from tilebeam._base.pace import late_when

if TYPE_CHECKING:
    from tilebeam._search.optimizer import Optimizer
    from tilebeam._search.problem import Problem
    from tilebeam._search.run import Outcome

# However late a run starts, it gets this long.
SHORTEST_RUN_S = 0.02
MOST_RUNS = 100_000


@dataclass(frozen=True, eq=False)
class Work:
    """What the runs of one design share."""

    problem: "Problem"
    optimizer: "Optimizer"

    def opened(self) -> "Work":
        return self

    def packed(self) -> "PackedWork":
        from tilebeam._plugins.registry import current_registry

        try:
            content = _pickled(self)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise InputError(
                f"a plugin cannot be sent to a worker ({error}); keep open files and locks out of it, "
                "or run with --workers 1 and without --scheduler"
            ) from error
        return PackedWork(current_registry().file_sources(), content)


@dataclass(frozen=True, eq=False)
class PackedWork:
    """Work on its way to a worker. It stays bytes until the plugin files that it needs are loaded."""

    sources: tuple[tuple[str, str], ...]
    content: bytes

    def opened(self) -> Work:
        from tilebeam._plugins.registry import current_registry

        for name, text in self.sources:
            current_registry().add_source(name, text)
        try:
            return pickle.loads(self.content)
        except (ImportError, AttributeError) as error:
            raise InputError(
                f"a worker cannot load the problem ({error}); install the same plugins on every worker"
            ) from error

    def packed(self) -> "PackedWork":
        return self


@dataclass(frozen=True, eq=False)
class Job:
    """`key` tells the job from all others of its command. Choosing its best tiling may take `choosing_s` more."""

    key: int
    work: Work | PackedWork
    seed: int
    time_limit_s: float | None = None
    choosing_s: float = 0.0

    def packed(self) -> "Job":
        return replace(self, work=self.work.packed())

    def delayed(self, seconds: float) -> "Job":
        """The same job, started later and due at the same time."""
        limit = self.time_limit_s and max(self.time_limit_s - max(seconds, 0), SHORTEST_RUN_S)
        return replace(self, time_limit_s=limit)


@dataclass(frozen=True, eq=False)
class Report:
    """How a job ended: with an outcome, with the text of an `InputError`, or with a bug's traceback."""

    key: int
    outcome: "Outcome | None" = None
    interrupted: bool = False
    error: str | None = None
    traceback: str | None = None
    warnings: tuple[str, ...] = ()
    compiling_s: float = 0.0


def perform(job: Job, on_progress: Callable[[float], None], is_cancelled: Callable[[], bool]) -> Report:
    """Carry out a job in this process. Every executor ends up here, which is why they all agree."""
    from tilebeam._search.compiled import noting_compilation
    from tilebeam._search.run import run_search

    interrupted, started = False, time.monotonic()
    compilations_s: list[float] = []

    def heeds_cancel() -> bool:
        nonlocal interrupted
        interrupted = interrupted or is_cancelled()
        return interrupted

    def is_late() -> bool:
        allowed_s = (job.time_limit_s or math.inf) + job.choosing_s + sum(compilations_s)
        return time.monotonic() - started > allowed_s

    try:
        work = job.work.opened()
        with noting_compilation(compilations_s.append), late_when(is_late):
            outcome = run_search(
                work.problem, work.optimizer, job.seed, job.time_limit_s, on_progress, heeds_cancel
            )
    except InputError as error:
        return Report(job.key, error=str(error))
    except OSError as error:
        if reason := lack_of_room(error):
            return Report(
                job.key, error=f"a run cannot write a file, such as its compiled code, since {reason}"
            )
        raise
    try:
        # A fresh run must say just what a saved one would.
        details = json.loads(json.dumps(outcome.details, allow_nan=False, default=_plain_number))
    except (TypeError, ValueError) as error:
        name = work.optimizer.name
        return Report(
            job.key,
            error=f"the optimizer '{name}' reported what JSON cannot hold ({error}); "
            f"run: tilebeam plugins check {name}",
        )
    return Report(job.key, replace(outcome, details=details), interrupted, compiling_s=sum(compilations_s))


def _pickled(work: Work) -> bytes:
    with suppress(pickle.PicklingError, AttributeError):
        if b"__main__" not in (content := pickle.dumps(work, pickle.HIGHEST_PROTOCOL)):
            return content
    # No worker can import a class of a script, a notebook or a function, so its code has to go along.
    import cloudpickle

    return cloudpickle.dumps(work)


def _plain_number(value: object) -> object:
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"a {type(value).__name__}")
