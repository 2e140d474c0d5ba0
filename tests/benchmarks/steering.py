"""What a candidate costs with two-level steering, against plain steering with the same beams and frequencies."""

import time

from cases import changed
from pages import table

import tilebeam

SHIFTERS = {"feed.element_steering": "phase-shifter"}
FEEDS = {"feed.element_steering": "none"}, SHIFTERS, SHIFTERS | {"feed.element_phase_bits": 5}
CASES = {
    "`wideband-polyomino`": ("wideband-polyomino", {"optimizer.effort": 0.2}),
    "`cubesat-radar`, steered to 1°": ("cubesat-radar", {"beam.theta_deg": 1, "optimizer.effort": 0.5}),
}


def cpu_seconds_each(spec):
    started = time.process_time()
    evaluations = tilebeam.design(spec, workers=1).to_dict()["evaluations"]
    return (time.process_time() - started) / evaluations


def costs():
    # Compiling is not timed.
    tilebeam.design("small-5x8", workers=1)
    rows = []
    for name, (example, changes) in CASES.items():
        plain, *others = (cpu_seconds_each(changed(example, changes | feed)) for feed in FEEDS)
        rows.append([name, f"{plain * 1e6:.2f}", *(f"{each / plain:.2f}" for each in others)])
    return table(
        ["CPU time for a candidate", "Plain steering, µs", "Two levels, ratio", "With 5-bit elements"], rows
    )
