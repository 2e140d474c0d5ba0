"""An optimizer that tests steer through files, in whichever process it runs.

In the folder that `stage` names, a run writes its process id to `started-SEED`. It then obeys any file named
`ORDER-SEED`, which unlike an option leaves the spec unchanged.
"""

import os
import time
from pathlib import Path
from typing import ClassVar

from tilebeam.plugin import InputError, Optimizer, hookimpl, warn


class Puppet(Optimizer):
    """Scores a few random tilings, and then does as it is told."""

    name: ClassVar[str] = "puppet"

    stage: str
    tries: int = 3

    def run(self, search):
        stage, seed = Path(self.stage), search.rng.bit_generator.seed_seq.entropy

        def told(order):
            return (stage / f"{order}-{seed}").exists()

        search.score(search.start)
        for _ in range(self.tries):
            search.score(search.cover(search.rng.random(len(search.placements))))
        search.report(pair=(seed, "seed"))
        search.progress(0.5)
        with (stage / f"started-{seed}").open("a") as started:
            started.write(f"{os.getpid()}\n")
        if told("speak"):
            print("chatter")
            warn(f"a doubt about seed {seed}")
        if told("refuse"):
            raise InputError(f"seed {seed} will not do")
        if told("crash"):
            raise ZeroDivisionError("a bug")
        if told("stumble"):
            (stage / f"stumble-{seed}").unlink()
            os._exit(9)
        if told("die"):
            os._exit(9)
        while told("hang") or (told("hold") and not search.stopped):
            time.sleep(0.02)


@hookimpl
def tilebeam_optimizers():
    return [Puppet]
