"""Options and progress that `design` and `sweep` share."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Annotated

import typer

from tilebeam._cli.common import progress_bar, say
from tilebeam._studies.execution.job import MOST_RUNS

if TYPE_CHECKING:
    from tilebeam._studies.execution.interrupt import Interrupt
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
    int | None, typer.Option(min=1, metavar="N", help="Make this many runs at once, each in its own process.")
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Make the runs on the Dask cluster at this address.")
]
TimeLimitOption = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="SECONDS", help="End the search by then. All runs share this time."),
]
ResumeOption = Annotated[
    bool, typer.Option("--resume", help="Keep the runs that the same command finished earlier, and go on.")
]

# Where there is no bar, each line of progress waits this many times as long as the last, up to a limit.
_FIRST_LINE_S, _GROWTH, _LONGEST_GAP_S = 3.0, 1.6, 300.0


@contextmanager
def working(label: str, workspace: "Workspace") -> Iterator["Interrupt"]:
    """Hold a folder while its result is found and written. A first Ctrl-C cannot cut into the writing."""
    from tilebeam._studies.execution.interrupt import catching_interrupt

    if workspace.is_resumed:
        say(f"{label}: resuming in {workspace.folder}")
    try:
        with catching_interrupt() as interrupt, workspace.journal.keeping(workspace.runs):
            yield interrupt
    except KeyboardInterrupt:
        kept = f" Finished runs are kept in {workspace.folder} for --resume."
        say("Aborted." + kept * workspace.journal.has_runs)
        raise typer.Exit(130) from None


@contextmanager
def showing_progress(label: str, interrupt: "Interrupt") -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done, for a bar on a terminal and a few plain lines elsewhere."""
    share, done, is_terminal = 0.0, threading.Event(), sys.stderr.isatty()

    def narrate() -> None:
        started, due_s, gap_s = time.monotonic(), _FIRST_LINE_S, _FIRST_LINE_S
        has_explained = False
        while not (interrupt.is_requested or done.wait(0.05)):
            elapsed_s = time.monotonic() - started
            if not (share or has_explained) and elapsed_s >= _FIRST_LINE_S:
                say(f"{label}: setting up. The first search after installing also compiles, for about 10 s.")
                has_explained = True
            if not is_terminal and elapsed_s >= due_s:
                say(f"{label}: {int(100 * share)}% after {elapsed_s:.0f} s")
                gap_s = min(gap_s * _GROWTH, _LONGEST_GAP_S)
                due_s = elapsed_s + gap_s
        if interrupt.is_requested:
            say("Stopping, to keep the best so far. Press Ctrl-C again to abort.")

    def advance(fraction: float) -> None:
        nonlocal share
        share = fraction
        move_bar(fraction)

    # A thread can speak while the search compiles or a plugin says nothing.
    narrator = threading.Thread(target=narrate, daemon=True)
    # What a plugin prints must not get into the JSON.
    with progress_bar(label) as move_bar, redirect_stdout(sys.stderr):
        narrator.start()
        try:
            yield advance
        finally:
            done.set()
            narrator.join()
