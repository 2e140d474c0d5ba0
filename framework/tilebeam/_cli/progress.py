"""Showing that a long command is at work: a bar on a terminal, and a few plain lines elsewhere."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout

from tilebeam._base.pace import announcing_to
from tilebeam._cli.common import progress_bar, say
from tilebeam._studies.execution.interrupt import Interrupt

# Where there is no bar, each line of a stage waits this many times as long as the last, up to a limit.
_FIRST_LINE_S, _GROWTH, _LONGEST_GAP_S = 3.0, 1.6, 300.0


@contextmanager
def showing_progress(label: str, interrupt: Interrupt | None = None) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share of a search that is done. Other stages `announce` themselves."""
    state: float | str = 0.0
    done, is_terminal = threading.Event(), sys.stderr.isatty()

    def narrate() -> None:
        started, last_s, gap_s = time.monotonic(), 0.0, _FIRST_LINE_S
        has_explained = is_stopping = is_over = False
        stages: set[str] = set()
        while not is_over:
            is_over = done.wait(0.05)
            elapsed_s, now = time.monotonic() - started, state
            if interrupt and interrupt.is_requested and not is_stopping:
                say("Stopping, to keep the best so far. Press Ctrl-C again to abort.")
                is_stopping = True
            if not (now or has_explained or is_stopping) and elapsed_s >= _FIRST_LINE_S:
                say(f"{label}: setting up. The first search after installing also compiles, for about 10 s.")
                has_explained = True
            if isinstance(now, str) and now not in stages:
                stages.add(now)
                gap_s = _FIRST_LINE_S
            if not is_terminal and elapsed_s >= last_s + gap_s:
                doing = f"{now}," if isinstance(now, str) else f"{int(100 * now)}%"
                say(f"{label}: {doing} after {elapsed_s:.0f} s")
                last_s, gap_s = elapsed_s, min(gap_s * _GROWTH, _LONGEST_GAP_S)

    def show(new: float | str) -> None:
        nonlocal state
        state = new
        move_bar(new)

    # A thread can speak while the search compiles or a plugin says nothing.
    narrator = threading.Thread(target=narrate, daemon=True)
    # What a plugin prints must not get into the JSON.
    with progress_bar(label) as move_bar, redirect_stdout(sys.stderr), announcing_to(show):
        narrator.start()
        try:
            yield lambda share: show(share if share < 1 else "judging the best tilings")
        finally:
            done.set()
            narrator.join()
