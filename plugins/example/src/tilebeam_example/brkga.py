"""pymoo's biased random-key genetic algorithm, as a tilebeam optimizer.

An individual is a key from 0 to 1 for each placement. `Search.cover` decodes any keys to a valid tiling, so
the library needs to know nothing about tiles.
"""

import numpy as np
from pydantic import Field

from tilebeam.plugin import Optimizer, Search, hookimpl


class Brkga(Optimizer):
    """pymoo's biased random-key genetic algorithm, for any tile family."""

    name = "brkga"

    population: int = Field(40, ge=10, description="a fifth are kept, and a tenth are drawn afresh")
    generations: int = Field(40, ge=1, description="the first is the random one")
    bias: float = Field(0.7, gt=0.5, lt=1, description="the chance that a key comes from the elite parent")

    def run(self, search: Search) -> None:
        # Every tilebeam command imports this module, so the slow import waits until here.
        from pymoo.algorithms.soo.nonconvex.brkga import BRKGA
        from pymoo.core.problem import Problem
        from pymoo.problems.static import StaticProblem

        elites, mutants = self.population // 5, self.population // 10
        problem = Problem(n_var=len(search.placements), n_obj=1, xl=0.0, xu=1.0)
        algorithm = BRKGA(elites, self.population - elites - mutants, mutants, self.bias)
        algorithm.setup(
            problem, termination=("n_gen", self.generations), seed=int(search.rng.integers(2**31))
        )
        for generation in range(self.generations):
            if search.stopped:
                return
            individuals = algorithm.ask()
            costs = [search.score(search.cover(keys)).cost for keys in individuals.get("X")]
            algorithm.evaluator.eval(StaticProblem(problem, F=np.array(costs)[:, None]), individuals)
            algorithm.tell(infills=individuals)
            search.report(generations=generation + 1)
            search.progress((generation + 1) / self.generations)


@hookimpl
def tilebeam_optimizers() -> list[type[Optimizer]]:
    return [Brkga]
