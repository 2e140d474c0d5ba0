"""Recompute every figure of docs/validation.md. It takes about ten minutes on two cores."""

import statistics

import numpy as np
from cases import changed, designs, seeds, square
from pages import main, table

import tilebeam

BEAM_KEYS = ("sll_db", "hpbw_az_deg", "hpbw_el_deg", "directivity_dbi")
BEAM_TITLES = ["SLL, dB", "HPBW az, °", "HPBW el, °", "Directivity, dBi", "Tiles"]


def beam_row(name, found, *extra):
    widths = (f"{found[key]:.{3 if found[key] < 2 else 2}f}" for key in BEAM_KEYS[1:3])
    return [
        name,
        f"{found['sll_db']:.2f}",
        *widths,
        f"{found['directivity_dbi']:.2f}",
        found["tiles"],
        *extra,
    ]


def counts():
    paper = {4: "35", 8: "12.72e6", 12: "60.71e15", 16: "36.41e29"}
    rows = [[f"{n} x {n}", given, tilebeam.count(square(n, 1, 2)).count] for n, given in paper.items()]
    rows.append(["5 x 8", 16334, tilebeam.count("small-5x8").count])
    rows.append(["15 x 20", "over 1e30", tilebeam.count("steered-15x20").count])
    return table(["Aperture", "Paper", "tilebeam"], rows)


def small():
    census = tilebeam.design("small-5x8", optimizer="exhaustive").to_dict()["optimizer_details"]
    spread = [
        f"{census['distribution'][key]:.2f}" for key in ("best_db", "worst_db", "mean_db", "variance_db2")
    ]
    rows = [["All tilings, paper", -13.06, -7.37, -10.57, 0.85, "24 optima"]]
    rows.append(["All tilings, `exhaustive`", *spread, f"{census['optima']} optima"])
    paper = {4: (-12.04, -12.51, 0.24, 42), 8: (-12.04, -12.83, 0.18, 78), 12: (-13.06, -13.06, "0.00", 100)}
    for population, (*figures, optimal) in paper.items():
        optimizer = {"name": "iga", "population": population, "generations": 100}
        levels = [each["sll_db"] for each in seeds(changed("small-5x8", {"optimizer": optimizer}), 100)]
        ours = (min(levels), max(levels), statistics.mean(levels), statistics.pvariance(levels))
        hits = sum(level < census["distribution"]["best_db"] + 1e-3 for level in levels)
        rows.append([f"P = {population}, paper", -13.06, *figures, f"{optimal} runs of 100"])
        rows.append([f"P = {population}, `iga`", *(f"{each:.2f}" for each in ours), f"{hits} runs of 100"])
    return table(["", "Best, dB", "Worst, dB", "Mean, dB", "Variance", "Optimal"], rows)


def steered():
    domino, convex = "steered-15x20-domino", {"feed.optimize_amplitudes": True}
    cases = {
        "Fully populated, tilebeam": (
            changed(domino, {"tiles": {"family": "fully-populated"}, "requirements": {}}),
            {},
        ),
        "Two-square, `anneal`": ("steered-15x20", {}),
        "Two-square, `anneal` and the convex step": (changed("steered-15x20", convex), {}),
        "Domino, `iga`, one run": (domino, {"optimizer": "iga"}),
        "Domino, `anneal`": (domino, {}),
        "Domino, `anneal` and the convex step": (changed(domino, convex), {}),
    }
    genetic = [("steered-15x20", {"optimizer": "iga", "seed": seed}) for seed in range(1, 11)]
    found = designs([*cases.values(), *genetic])
    ours = []
    for name, each in zip(cases, found, strict=False):
        step = each.get("amplitude_step")
        efficiency = f"{step['efficiency_before']:.0%} to {step['efficiency_after']:.0%}" if step else ""
        ours.append(beam_row(name, each, efficiency))
    best, *_, worst = sorted(found[len(cases) :], key=lambda each: each["sll_db"])
    rows = [
        ["Fully populated, paper", "-20.00", 5.44, 7.34, 27.69, 300, ""],
        ours[0],
        ["Two-square, paper, best of ten", -18.54, "5.60", "7.50", 28.76, 150, ""],
        beam_row("Two-square, `iga`, best of ten", best, ""),
        beam_row("Two-square, `iga`, worst of ten", worst, ""),
        *ours[1:3],
        ["Domino, paper", -18.12, 5.49, 7.35, 27.11, 150, ""],
        *ours[3:],
    ]
    return table(["", *BEAM_TITLES, "Amplifier efficiency"], rows)


def radar():
    ideal = tilebeam.design("cubesat-radar")
    narrow = {f"requirements.max_hpbw_{plane}_deg": 1.17 for plane in ("az", "el")}
    ours = {
        "Isotropic, tilebeam": ideal,
        "The same design, checked with `ka-patch`": tilebeam.check(ideal, element="ka-patch"),
        "Designed with `ka-patch`": tilebeam.design("cubesat-radar", element="ka-patch"),
        "Isotropic, held to the paper's 1.17°": tilebeam.design(changed("cubesat-radar", narrow)),
        "Isotropic, fewest tiles": tilebeam.design(changed("cubesat-radar", {"objective": "fewest-tiles"})),
    }
    rows = [
        ["Requirements", "≤ -17", "≤ 1.2", "≤ 1.2", "≥ 42", "", ""],
        ["Isotropic, paper", -17.17, 1.17, 1.17, 43.51, 129, ""],
    ]
    rows.append(["Patch, paper", -17.04, 1.16, 1.17, "43.60", 129, ""])
    for name, design in ours.items():
        rows.append(
            beam_row(
                name, design.to_dict(), f"{design.realized_gain_dbi:.2f}" if design.realized_gain_dbi else ""
            )
        )
    return table(["", *BEAM_TITLES, "Realized gain, dBi"], rows)


def satcom():
    found = tilebeam.design("satcom-multibeam").to_dict()
    figures = {
        "Highest sidelobe out to 16°, over the edge level, dB": (-20.13, "mask_1_db"),
        "Highest sidelobe beyond 16°, over the edge level, dB": ("below -10", "mask_2_db"),
        "Least directivity at the edge of coverage, dBi": (43.85, "edge_directivity_dbi"),
        "Least peak directivity, dBi": (46.18, "directivity_dbi"),
        "Scan loss, dB": (0.14, "scan_loss_db"),
    }
    rows = [[name, paper, f"{found[key]:.2f}"] for name, (paper, key) in figures.items()]
    return table(["Worst over the 1.12° cone", "Paper", "tilebeam"], [["Tiles", 372, found["tiles"]], *rows])


def circle():
    cases = {
        "`square-two-sizes`": "square-two-sizes",
        "The circle, with sides 1 and 2": changed("circular-three-squares", {"tiles.sizes": [1, 2]}),
        "The square, with sides 1, 2 and 3": changed(
            "square-two-sizes", {"tiles": {"family": "squares", "sizes": [1, 2, 3]}}
        ),
        "`circular-three-squares`": "circular-three-squares",
    }
    found = designs([(spec, {}) for spec in cases.values()])
    rows = [beam_row(name, each, each["elements"]) for name, each in zip(cases, found, strict=True)]
    return table(["", *BEAM_TITLES, "Elements"], rows)


def wideband():
    example, regular = "wideband-polyomino", {"family": "polyomino", "shapes": ["2x4"]}
    labels = np.kron(np.arange(1, 129).reshape(16, 8), np.ones((2, 4), dtype=int))
    cases = {
        "Regular 2 x 4 tiles": tilebeam.check(changed(example, {"tiles": regular}), layout=labels),
        "L-octominoes": tilebeam.design(example),
    }
    rows = []
    for name, design in cases.items():
        patterns = [design.model.steer(45, 45, frequency=each) for each in (10e9, 11.5e9, 13e9)]
        levels = (f"{each.sll_db:.2f}" for each in patterns)
        rows.append(
            [name, *levels, f"{patterns[-1].directivity_dbi:.2f}", design.to_dict()["parts"]["delays"]]
        )
    return table(
        ["", "SLL at f₀, dB", "At 1.15 f₀", "At 1.3 f₀", "Directivity at 1.3 f₀, dBi", "Delays"], rows
    )


def notch():
    box = {"u": [0.3, 0.4], "v": [-0.05, 0.05], "max_db": -45}
    searched = tilebeam.design(square(32, 1, 2, requirements={"max_tiles": 400}))
    feeds = {
        "As searched, for the sidelobe level": {},
        "`optimize_phases`": {"optimize_phases": True},
        "With `phase_bits = 5`": {"optimize_phases": True, "phase_bits": 5},
    }
    rows = []
    for name, feed in feeds.items():
        spec = square(32, 1, 2, feed=feed, requirements={"masks": [box]})
        found = tilebeam.check(spec, layout=searched.tiling).to_dict()
        rows.append([name, *(f"{found[key]:.2f}" for key in ("mask_1_db", "sll_db", "directivity_dbi"))])
    return table(["", "Level in the box, dB", "SLL, dB", "Directivity, dBi"], rows)


if __name__ == "__main__":
    main(
        "validation.md",
        {each.__name__: each for each in (counts, small, steered, radar, satcom, circle, wideband, notch)},
        __doc__,
    )
