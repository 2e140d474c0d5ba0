"""Simulated annealing on the compiled walk."""

import math
from typing import ClassVar

from pydantic import Field

from tilebeam.plugin import Optimizer, Search, hookimpl


class Anneal(Optimizer):
    """Simulated annealing by local moves, with a budget that suits the problem."""

    name: ClassVar[str] = "anneal"

    effort: float = Field(1.0, gt=0, le=10_000, description="scales the number of tilings scored")

    def run(self, search: Search) -> None:
        walker = search.walker()
        budget = self.effort * min(100 * walker.size**2, 3e6)
        step = walker.walk(2000, 10, 10).step_db
        count = max(math.ceil(budget / walker.stretch), 20)
        for index in range(count):
            share = max(index / count, search.time_spent)
            temperature = step * 0.6 * 0.1**share
            walker.walk(budget / count, temperature, temperature)
            search.progress(share)
            if search.stopped:
                return


@hookimpl
def tilebeam_optimizers() -> list[type[Optimizer]]:
    return [Anneal]
