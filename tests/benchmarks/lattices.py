"""The cost of a candidate on the staggered lattices, against a rectangular one with cells of the same area."""

from cases import candidate_seconds
from pages import table

RECTANGULAR = {"rows": 18, "columns": 18}
TRIANGULAR = {"lattice": "triangular", "rows": 18, "columns": 18, "spacing": 0.537}
HONEYCOMB = {"lattice": "honeycomb", "side": 7, "spacing": 0.76}
SQUARES, DOMINOES = {"family": "two-square"}, {"family": "domino"}
UNTURNED = {"family": "polyomino", "shapes": ["1x1", "2x2"], "rotate": False, "mirror": False}
PAIRS = {
    "Triangular, sides 1 and 2, unturned": ((RECTANGULAR, UNTURNED), (TRIANGULAR, UNTURNED)),
    "The same with rhombi in three turns": ((RECTANGULAR, SQUARES), (TRIANGULAR, SQUARES)),
    "Triangular, `domino`": ((RECTANGULAR, DOMINOES), (TRIANGULAR, DOMINOES)),
    "Triangles against L-trominoes, clipped": (
        (RECTANGULAR, {"family": "polyomino", "shapes": "L-tromino", "edges": "clip"}),
        (TRIANGULAR, {"family": "polyomino", "shapes": "triangle", "edges": "clip"}),
    ),
    "Diamonds against dominoes": ((RECTANGULAR, DOMINOES), (HONEYCOMB, {"family": "diamond"})),
}


def cpu_seconds_each(aperture, tiles, effort):
    tables = {
        "beam": {"theta_deg": 8, "phi_deg": 45},
        "feed": {"kind": "matched"},
        "optimizer": {"effort": effort},
    }
    return candidate_seconds({"aperture": aperture, "tiles": tiles, **tables})


def costs():
    # Neither compiling nor loading the kernels is timed.
    cpu_seconds_each(RECTANGULAR, SQUARES, 0.01), cpu_seconds_each(RECTANGULAR, DOMINOES, 0.01)
    rows = []
    for name, pair in PAIRS.items():
        plain, staggered = (cpu_seconds_each(*case, 0.5) for case in pair)
        rows.append([name, f"{plain * 1e6:.2f}", f"{staggered / plain:.2f}"])
    return table(
        ["CPU time for a candidate, about 300 elements", "Rectangular, µs", "Staggered, ratio"], rows
    )
