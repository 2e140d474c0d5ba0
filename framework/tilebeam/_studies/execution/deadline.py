"""A command's time limit."""

import math
import time
from numbers import Real

from tilebeam._base.errors import InputError


class Deadline:
    """Counts from `start`, but for the `excused_s` that went on compiling.

    `limit_s` may be set later, once the spec has been read.
    """

    def __init__(self, limit_s: float | None) -> None:
        is_number = isinstance(limit_s, Real) and not isinstance(limit_s, bool)
        if limit_s is not None and not (is_number and 0 < limit_s < math.inf):
            raise InputError(f"the time limit {limit_s!r} will not do; give a number of seconds above 0")
        self.limit_s = None if limit_s is None else float(limit_s)
        self.start()

    def start(self) -> None:
        self._started, self.excused_s = time.monotonic(), 0.0

    @property
    def left_s(self) -> float:
        return (self.limit_s or math.inf) + self.excused_s - (time.monotonic() - self._started)

    @property
    def share_spent(self) -> float:
        return 1 - self.left_s / self.limit_s if self.limit_s else 0.0

    def words(self) -> list[str]:
        """The limit as a command line gives it."""
        return ["--time-limit", f"{self.limit_s:g}"] if self.limit_s else []
