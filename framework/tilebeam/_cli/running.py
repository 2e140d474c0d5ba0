"""Options and progress that `design` and `sweep` share."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import TYPE_CHECKING, Annotated

import typer

from tilebeam._cli.common import say
from tilebeam._cli.progress import showing_progress
from tilebeam._studies.execution.interrupt import Interrupt, catching_interrupt
from tilebeam._studies.execution.job import MOST_RUNS

if TYPE_CHECKING:
    from tilebeam._studies.execution.workspace import Workspace

OptimizerOption = Annotated[str | None, typer.Option(metavar="NAME", help="Override the spec's optimizer.")]
SeedOption = Annotated[int | None, typer.Option(min=0, metavar="N", help="Override the spec's seed.")]
RunsOption = Annotated[
    int | None,
    typer.Option(
        min=1, max=MOST_RUNS, metavar="N", help="Try this many seeds, and keep the best; 1 by default."
    ),
]
WorkersOption = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="Make this many runs at once; by default, one on each idle core."),
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Make the runs on the Dask cluster at this address.")
]
TimeLimitOption = Annotated[
    float | None,
    typer.Option(
        "--time-limit", metavar="SECONDS", help="End the command by then. All runs share this time."
    ),
]
ResumeOption = Annotated[
    bool, typer.Option("--resume", help="Keep the runs that the same command finished earlier, and go on.")
]


@contextmanager
def working(label: str, workspace: "Workspace") -> Iterator[tuple[Interrupt, Callable[[float], None]]]:
    """Hold a folder, and show progress, while a result is found and written. A first Ctrl-C spares the writing."""
    if workspace.is_resumed:
        say(f"{label}: resuming in {workspace.folder}")
    try:
        with (
            catching_interrupt() as interrupt,
            workspace.journal.keeping(workspace.runs),
            showing_progress(label, interrupt) as progress,
        ):
            yield interrupt, progress
    except KeyboardInterrupt:
        kept = f" Finished runs are kept in {workspace.folder} for --resume."
        say("Aborted." + kept * workspace.journal.has_runs)
        raise typer.Exit(130) from None


@contextmanager
def loading_plots(progress: Callable[[float], None]) -> Iterator[Callable[[float], None]]:
    """Import Matplotlib beside the search, once that reports progress: its kernels leave Python's lock free."""

    def load() -> None:
        # Any fault shows when the plots import these.
        with suppress(Exception):
            for name in ("matplotlib.figure", "matplotlib.backends.backend_agg", "jinja2"):
                import_module(name)

    def advance(fraction: float) -> None:
        if fraction and not loader.ident:
            loader.start()
        progress(fraction)

    loader = threading.Thread(target=load, daemon=True)
    # Two threads that both set filters aside for a while may put back the wrong ones.
    with warnings.catch_warnings():
        try:
            yield advance
        finally:
            if loader.ident:
                loader.join()
