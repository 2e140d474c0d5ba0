"""How much of the machine is free."""

import os
from contextlib import suppress
from pathlib import Path


def idle_cores() -> int:
    """The cores that this process may use, less those that others keep busy now, where the system tells."""
    cores = os.cpu_count() or 1
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else cores
    with suppress(OSError, ValueError, IndexError):
        # The fourth field counts the threads that are running, this one among them.
        cores -= int(Path("/proc/loadavg").read_text().split()[3].partition("/")[0]) - 1
    return max(min(cores, allowed), 1)
