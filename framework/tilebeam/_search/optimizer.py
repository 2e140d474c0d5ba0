"""The contract of an optimizer."""

from abc import abstractmethod

from tilebeam._base.options import Plugin
from tilebeam._search.search import Search


class Optimizer(Plugin):
    """A way to look for good tilings. A spec chooses one with `[optimizer] name = NAME`."""

    @abstractmethod
    def run(self, search: Search) -> None:
        """Score tilings through `search` until the budget is spent or `search.stopped` is true.

        `search` remembers the best of them, and the reference evaluator picks the design from those.
        Take every random number from `search.rng`, so that a seed always gives the same design.
        """
