"""Measure every figure of docs/benchmarks.md. It takes about 25 minutes, and needs two idle cores."""

import statistics

import judging
import lattices
import reading
import speed
import steering
import tolerances
import workers
from cases import changed, design_command, seeds, square
from pages import main, table

SEEDS = 20


def quality():
    cases = {
        "`steered-15x20`": ("steered-15x20", "sll_db"),
        "`cubesat-radar`": ("cubesat-radar", "sll_db"),
        "`cubesat-radar`, fewest tiles": (changed("cubesat-radar", {"objective": "fewest-tiles"}), "tiles"),
    }
    rows = []
    for name, (spec, key) in cases.items():
        annealed = seeds(spec, SEEDS)
        seconds = statistics.median(each["search_seconds"] for each in annealed)
        for optimizer, found in (
            ("anneal", annealed),
            ("iga", seeds(spec, SEEDS, optimizer="iga", time_limit_s=seconds)),
        ):
            values = [each[key] for each in found]
            figures = (statistics.median(values[:5]), statistics.median(values), max(values))
            rows.append(
                [
                    name,
                    f"`{optimizer}`",
                    f"{statistics.median(each['search_seconds'] for each in found):.1f}",
                    *(f"{each:.2f} dB" if key == "sll_db" else f"{each:g} tiles" for each in figures),
                    f"{min(each['directivity_dbi'] for each in found):.2f} dBi",
                    sum(each["passed"] for each in found),
                ]
            )
    titles = ["Case", "Optimizer", "Seconds", "Median, seeds 1 to 5", "Median of 20", "Worst of 20"]
    return table([*titles, "Least directivity", "Runs that pass"], rows)


def scale():
    cases = {f"{side} x {side}, sides 1 and 2": square(side, 1, 2) for side in (32, 64, 128)}
    cases |= {f"{side} x {side}, sides 6 and 12": square(side, 6, 12) for side in (72, 144, 288)}
    cases |= {f"`{example}`": example for example in ("cubesat-radar", "satcom-multibeam")}
    rows = []
    for name, spec in cases.items():
        run = design_command(spec)
        found = run.document
        figures = f"{found['tiles']:,}", f"{found['sll_db']:.2f}", f"{found['evaluations'] / 1e6:.1f}"
        rows.append([name, *figures, f"{run.seconds:.0f}", f"{run.peak_mib:.0f}"])
    return table(["Aperture", "Tiles", "SLL, dB", "Candidates, millions", "Seconds", "Peak MiB"], rows)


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
    sections |= {"steering": steering.costs, "lattices": lattices.costs, "judging": judging.against_release}
    main("benchmarks.md", sections | {"scale": scale, "tolerance": tolerance, "reading": read}, __doc__)
