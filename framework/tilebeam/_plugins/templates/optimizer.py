"""An optimizer for tilebeam."""

import math

from pydantic import Field

from tilebeam.plugin import Optimizer, Search, hookimpl


class MyPlugin(Optimizer):
    """Hill climbing on the priorities of the placements."""

    name = "my-plugin"

    # Each field is a key of the spec's [optimizer] table.
    steps: int = Field(200, ge=1, description="the number of tilings to score")

    def run(self, search: Search) -> None:
        # Every random number comes from search.rng, so that a seed always gives the same design.
        best, lowest_cost = search.rng.random(len(search.placements)), math.inf
        for step in range(self.steps):
            if search.stopped:
                return
            trial = best.copy()
            trial[search.rng.integers(len(trial), size=3)] = search.rng.random(3)
            # `cover` makes a valid tiling of any priorities, and `score` remembers the best tilings.
            cost = search.score(search.cover(trial)).cost
            if cost <= lowest_cost:
                best, lowest_cost = trial, cost
            search.progress((step + 1) / self.steps)


@hookimpl
def tilebeam_optimizers() -> list[type[Optimizer]]:
    return [MyPlugin]
