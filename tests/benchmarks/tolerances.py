"""The cost of 1,000 Monte Carlo trials of the radar, against a default design run, and their accuracy."""

import time

import numpy as np
from threadpoolctl import threadpool_limits

import tilebeam
from tilebeam._pattern.model import fitted_model
from tilebeam._pattern.verdict import judge
from tilebeam._pattern.yields import ModuleErrors
from tilebeam._studies.tolerance.run import tolerance

TRIALS, CHECKED = 1000, 50


def timed(work):
    started = time.process_time()
    return work(), time.process_time() - started


@threadpool_limits.wrap(limits=1)
def measure() -> dict[str, float]:
    """CPU seconds in this process, once the kernels are compiled. The aim is `design_runs` ≤ 3."""
    tolerance(tilebeam.design("small-5x8", time_limit_s=0.1), trials=2)
    design, design_s = timed(lambda: tilebeam.design("cubesat-radar"))
    studied, trials_s = timed(lambda: tolerance(design, trials=TRIALS))

    result, errors = design._result, studied.to_dict()["errors"]
    drawn = ModuleErrors(errors["amplitude_error_db"], errors["phase_error_deg"], 0, errors["seed"])
    nominal = result.operation.nominal
    built = result.feed_weights * drawn.factors(design.tiles, slice(0, CHECKED))
    alone, alone_s = timed(
        lambda: [
            judge(fitted_model(result.tiling, each), [nominal], result.verdict.requirements).value("sll_db")
            for each in built
        ]
    )
    batched = [row["sll_db"] for row in studied._studies["errors"].tables["errors"][:CHECKED]]
    return {
        "design_s": design_s,
        "trials_s": trials_s,
        "design_runs": trials_s / design_s,
        "speedup_over_one_by_one": (alone_s / CHECKED) / (trials_s / TRIALS),
        "sll_difference_db": float(np.abs(np.subtract(alone, batched)).max()),
    }
