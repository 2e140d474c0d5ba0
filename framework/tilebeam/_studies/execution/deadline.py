"""A command's time limit."""

import math
import time
from collections.abc import Callable
from numbers import Real

from tilebeam._base.errors import InputError

# However long all else takes, a search gets this long, or the whole of a shorter limit. So does the convex step.
_SHORTEST_SEARCH_S = 2.0


class Deadline:
    """Counts from its making, but for the `excused_s` that went on compiling.

    `limit_s` may be set later, once the spec has been read. `covers_writing` says that files are written in it.
    """

    def __init__(self, limit_s: float | None, *, covers_writing: bool = False) -> None:
        is_number = isinstance(limit_s, Real) and not isinstance(limit_s, bool)
        if limit_s is not None and not (is_number and 0 < limit_s < math.inf):
            raise InputError(f"the time limit {limit_s!r} will not do; give a number of seconds above 0")
        self.limit_s = None if limit_s is None else float(limit_s)
        self.covers_writing, self.excused_s, self.reserved_s = covers_writing, 0.0, 0.0
        self._started = self._search_started = time.monotonic()

    def start_search(self) -> None:
        self._search_started = time.monotonic()

    @property
    def left_s(self) -> float:
        return (self.limit_s or math.inf) + self.excused_s - (time.monotonic() - self._started)

    @property
    def search_left_s(self) -> float:
        """The search ends `reserved_s` before the limit."""
        return self._search_s + self.excused_s - (time.monotonic() - self._search_started)

    @property
    def share_spent(self) -> float:
        """Of the search's time."""
        return 1 - self.search_left_s / self._search_s if self.limit_s else 0.0

    @property
    def _search_s(self) -> float:
        limit_s, before_s = self.limit_s or math.inf, self._search_started - self._started
        return max(limit_s - before_s - self.reserved_s, min(limit_s, _SHORTEST_SEARCH_S))

    def lateness(self, needed_s: float) -> Callable[[], bool]:
        """For a step that begins now: whether it must end, to leave the time that is needed after it."""
        started = time.monotonic()
        return lambda: self.left_s < needed_s and time.monotonic() - started > _SHORTEST_SEARCH_S

    def words(self) -> list[str]:
        """The limit as a command line gives it."""
        return ["--time-limit", f"{self.limit_s:g}"] if self.limit_s else []
