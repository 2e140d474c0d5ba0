"""The time that must be left when a search ends, from what judging one tiling takes here and now."""

import time
from dataclasses import dataclass

from tilebeam._pattern.yields import USUAL_TRIALS
from tilebeam._search.problem import Problem

# The plots and the report of a small design, on a core of its own.
_DRAWING_S = 1.5
# A cone's fine samples are timed only if that should take less than this share of the limit.
_AFFORDABLE = 0.25
_CONVEX_SHARE, _YIELD_SHARE = 0.3, 0.25


@dataclass(frozen=True)
class Reserve:
    """Seconds to choose among a run's best tilings, for the convex step and the yield, to judge, and to write."""

    choosing_s: float = 0.0
    improving_s: float = 0.0
    judging_s: float = 0.0
    writing_s: float = 0.0


def measure_reserve(problem: Problem, limit_s: float, *, is_improved: bool) -> Reserve:
    def judging_s(*, fine: bool) -> float:
        started = time.perf_counter()
        problem.judge(problem.start, fine=fine)
        return time.perf_counter() - started

    started, started_cpu = time.perf_counter(), time.thread_time()
    coarse_s = judging_s(fine=False)
    many, few = (len(problem.operation.conditions(fine=fine)) for fine in (True, False))
    # The climbs from a scan's sample take about as long again.
    fine_s = coarse_s * many / few * (1 + problem.operation.is_scanned)
    if many > few and fine_s < _AFFORDABLE * limit_s:
        fine_s = judging_s(fine=True)
    # On a busy machine, all takes longer than its time on a core. So short a sample needs a damper.
    crowding = (time.perf_counter() - started + 0.02) / (time.thread_time() - started_cpu + 0.02)
    # The yield's trials end when the time does. In a batch, each takes a fraction of one verdict's time.
    trials = (problem.errors and problem.errors.trials) or USUAL_TRIALS
    trials_s = min(trials * fine_s / 4, _YIELD_SHARE * limit_s) * bool(problem.requirements.min_yield)
    return Reserve(
        choosing_s=3 * coarse_s + 3 * fine_s,
        improving_s=(_CONVEX_SHARE * limit_s + fine_s) * is_improved + trials_s,
        # The convex step checks its result before the verdict does.
        judging_s=(2 + 2 * is_improved) * fine_s,
        writing_s=_DRAWING_S * crowding + 2 * fine_s,
    )
