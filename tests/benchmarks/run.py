"""Measure every figure of docs/benchmarks.md. It takes about half an hour, and needs two idle cores."""

import math
import statistics

import judging
import lattices
import reading
import speed
import steering
import tolerances
import variety
import workers
from cases import changed, design_command, loaded, searched, square
from pages import main, table

import tilebeam
from tilebeam_plugins.optimizers.iga import Iga


def quality():
    cases = {
        "`steered-15x20`": ("steered-15x20", "sll_db", 20),
        "`cubesat-radar`": ("cubesat-radar", "sll_db", 5),
        "`cubesat-radar`, fewest tiles": (
            changed("cubesat-radar", {"objective": "fewest-tiles"}),
            "tiles",
            3,
        ),
    }
    rows = []
    for name, (spec, key, count) in cases.items():
        (problem, anneal), seconds = loaded(spec), math.inf
        for optimizer in (anneal, Iga()):
            runs = [searched(problem, optimizer, seed, seconds) for seed in range(1, count + 1)]
            seconds = statistics.median(each for _, each in runs)
            found = [
                tilebeam.check(spec, layout=problem.excited(each.pieces)[0]).to_dict() for each, _ in runs
            ]
            figures = (of(each[key] for each in found) for of in (statistics.median, max))
            rows.append(
                [
                    name,
                    f"`{optimizer.name}`",
                    f"{seconds:.1f}",
                    *(f"{each:.2f} dB" if key == "sll_db" else f"{each:g} tiles" for each in figures),
                    f"{min(each['directivity_dbi'] for each in found):.2f} dBi",
                    f"{sum(each['passed'] for each in found)} of {count}",
                ]
            )
    titles = ["Case", "Optimizer", "CPU seconds", "Median", "Worst", "Least directivity", "Seeds that pass"]
    return table(titles, rows)


def scale():
    cases = {
        f"{side:,} x {side:,}, sides 1 and 2": square(side, 1, 2) for side in (32, 64, 128, 316, 500, 1000)
    }
    cases |= {f"{side} x {side}, sides 6 and 12": square(side, 6, 12) for side in (72, 144, 288)}
    cases |= {f"`{example}`": example for example in ("cubesat-radar", "satcom-multibeam")}
    rows = []
    for name, spec in cases.items():
        run = design_command(spec)
        found = run.document
        figures = f"{found['tiles']:,}", f"{found['sll_db']:.2f}", f"{found['evaluations'] / 1e6:.1f}"
        rows.append([name, *figures, f"{run.seconds:.0f}", f"{run.peak_mib:.0f}"])
    return table(["Aperture", "Tiles", "SLL, dB", "Candidates, millions", "CPU seconds", "Peak MiB"], rows)


def parallel():
    found = workers.measure()
    rates = (f"{found[f'runs_per_minute_{count}']:.1f}" for count in ("one_worker", "two_workers"))
    titles = ["Runs a minute, one worker", "Two workers", "Ratio", "Identical results"]
    return table(titles, [[*rates, f"{found['speedup']:.2f}", "yes" if found["identical"] else "NO"]])


def tolerance():
    found = tolerances.measure()
    titles = ["1,000 trials, s", "A design run, s", "Ratio", "Largest SLL difference from judging singly, dB"]
    figures = (f"{found[key]:.2g}" for key in ("trials_s", "design_s", "design_runs", "sll_difference_db"))
    return table(titles, [list(figures)])


def read():
    found = reading.measure()
    times = table(
        ["Format", *reading.FORMATS],
        [["Time over `loadtxt`", *(f"{found[f'{n}_time_over_loadtxt']:.1f}" for n in reading.FORMATS)]],
    )
    growth = [f"{found[key]:.2f}" for key in ("time_growth", "memory_growth", "memory_over_file_size")]
    titles = [
        "Time for each byte of .ffd, at 100 MB over 25 MB",
        "The same for memory",
        "Peak memory over file size",
    ]
    return f"{times}\n\n{table(titles, [growth])}"


if __name__ == "__main__":
    sections = {"speed": speed.rates, "compiling": speed.compiling, "workers": parallel, "quality": quality}
    sections |= {"variety": variety.compared}
    sections |= {"steering": steering.costs, "lattices": lattices.costs, "judging": judging.against_release}
    main("benchmarks.md", sections | {"scale": scale, "tolerance": tolerance, "reading": read}, __doc__)
