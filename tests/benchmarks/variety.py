"""The default search across families, lattices, feeds, sectors and sizes, beside its bound and two rivals."""

import statistics
import time

import rivals
from cases import changed, loaded, square
from pages import table
from threadpoolctl import threadpool_limits

import tilebeam

SEEDS = range(1, 6)
STEERED = {"theta_deg": 8, "phi_deg": 45}
TAYLOR = {"kind": "matched", "reference": "taylor", "sll_db": -30}
CHEBYSHEV = {"kind": "matched", "reference": "chebyshev", "sll_db": -30}


def shaped(rows, columns, shapes, feed, beam, spacing=0.5, **tables):
    aperture = {"rows": rows, "columns": columns, "spacing": spacing}
    tiles = {"family": "polyomino", "shapes": shapes}
    return {"aperture": aperture, "tiles": tiles, "feed": feed, "beam": beam, **tables}


def octominoes(side):
    return shaped(side, side, ["#../#../###/###"], TAYLOR, {"theta_deg": 9.391, "phi_deg": 45}, 0.65)


CASES = {
    "`steered-15x20`": "steered-15x20",
    "8 x 8 dominoes, Chebyshev": shaped(8, 8, ["1x2"], CHEBYSHEV, STEERED),
    "Circle of 8 λ, sides 1 to 3, in quadrants": {
        "aperture": {"shape": "circle", "diameter": 8},
        "tiles": {"family": "squares", "sizes": [1, 2, 3], "symmetry": "quadrant"},
        "requirements": {"max_tiles": 80},
    },
    "Triangular 14 x 14, sides 1 and 2": {
        "aperture": {"lattice": "triangular", "rows": 14, "columns": 14, "spacing": 0.537},
        "tiles": {"family": "two-square"},
        "beam": STEERED,
        "requirements": {"max_tiles": 100},
    },
    "Honeycomb of side 3, diamonds, Taylor": changed(
        "hexagon-diamonds", {"aperture.side": 3, "optimizer": {}, "requirements": {}}
    ),
    "9 x 9, sides 1 and 2, sector of ±20° by ±5°": square(
        9, 1, 2, beam={"scan_az_deg": [-20, 20], "scan_el_deg": [-5, 5]}, requirements={"max_tiles": 48}
    ),
    "10 x 10, sides 1 and 2, delays over 30% of band": square(
        10,
        1,
        2,
        frequency="10 GHz",
        band={"low": "10 GHz", "high": "13 GHz", "points": 2, "steering": "true-time-delay"},
        feed={"element_steering": "phase-shifter"},
        beam={"theta_deg": 30, "phi_deg": 45},
    ),
    "24 x 36, two sizes of L, Chebyshev": shaped(
        24,
        36,
        ["L-tromino", "##../##../####/####"],
        CHEBYSHEV,
        {"theta_deg": 5},
        requirements={"max_tiles": 100},
    ),
    "32 x 32 L-octominoes, Taylor": octominoes(32),
    "64 x 64 L-octominoes, Taylor": octominoes(64),
    "128 x 128, sides 1 and 2": square(128, 1, 2),
    "500 x 500, sides 1 and 2": square(500, 1, 2),
}
TITLES = ["Case", "Median, dB", "Worst, dB", "Bound, dB", "CPU seconds", "pymoo, dB", "HiGHS, dB"]


def timed_design(spec, seed):
    started = time.process_time()
    return tilebeam.design(spec, seed=seed, workers=1), time.process_time() - started


@threadpool_limits.wrap(limits=1)
def row(name):
    designs, times = zip(*(timed_design(CASES[name], seed) for seed in SEEDS), strict=True)
    designs, seconds = sorted(designs, key=lambda each: each.sll_db), statistics.median(times)
    median, problem = designs[len(designs) // 2], loaded(CASES[name])[0]
    bound_db = (median._result.bound or tilebeam.bound(median)).bound_db
    others = rivals.genetic(problem, seconds), rivals.integer_program(problem, seconds, median)
    return [
        name,
        f"{median.sll_db:.2f}",
        f"{designs[-1].sll_db:.2f}",
        "" if bound_db is None else f"{bound_db:.2f}",
        f"{seconds:.1f}",
        *("none" if each is None else f"{each:.2f}" for each in others),
    ]


def compared():
    return table(TITLES, [row(name) for name in CASES])
