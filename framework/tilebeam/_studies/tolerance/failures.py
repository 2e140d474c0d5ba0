"""Each module, and each element's shifter, failing on its own."""

import numpy as np

from tilebeam._base.arrays import ComplexArray
from tilebeam._pattern.bench import Errors, Progress, finite
from tilebeam._pattern.excitation import cells_in_order
from tilebeam._search.problem import rank
from tilebeam._studies.tolerance.study import Row, Study, Subject

FAILURE_NOTE = (
    "A failed module radiates nothing, and the others keep their drive. Directivity and realized gain count "
    "only the power of the live modules, so the EIRP falls about twice as far, in dB, as they do."
)


def study_failures(subject: Subject, progress: Progress) -> Study:
    tiling = subject.result.tiling
    tiles, (x, y) = np.arange(len(tiling)), tiling.centroids_wavelengths.tolist()
    modules: list[Row] = [
        {"tile": n + 1, "shape": shape, "x_wavelengths": x[n], "y_wavelengths": y[n]}
        for n, shape in enumerate(tiling.shape_names)
    ]
    share = len(tiles) / (len(tiles) + subject.shifter_count)
    summary = _each_in_turn(
        subject, modules, lambda part: (tiles != tiles[part, None]) + 0j, lambda done: progress(done * share)
    )
    worst, tables = summary["worst"], {"failures": summary["rows"]}
    place = (
        f"({worst['shape']}, at x = {worst['x_wavelengths']:zg}, y = {worst['y_wavelengths']:zg} wavelengths)"
    )
    findings = _findings(summary, "", f"tile {worst['tile']} {place}")
    if subject.shifter_count:
        summary["elements"] = found = _shifters(subject, lambda done: progress(share + done * (1 - share)))
        tables["failures-elements"] = found["rows"]
        place = "row {row}, column {column}, in tile {tile}".format(**found["worst"])
        findings += _findings(found, " of an element's shifter", place)
    return Study(summary, tables, findings, [FAILURE_NOTE])


def _shifters(subject: Subject, progress: Progress) -> Row:
    """A failed shifter silences its element alone."""
    tiling = subject.result.tiling
    tile, row, column = cells_in_order(tiling)

    def factors(part: slice) -> ComplexArray:
        alive = np.ones((part.stop - part.start, *tiling.labels.shape), dtype=complex)
        alive[np.arange(len(alive)), row[part], column[part]] = 0
        return alive

    places = np.column_stack([row, column, tile + 1]).tolist()
    shifters = [dict(zip(("row", "column", "tile"), each, strict=True)) for each in places]
    return _each_in_turn(subject, shifters, factors, progress)


def _each_in_turn(subject: Subject, parts: list[Row], errors: Errors, progress: Progress) -> Row:
    """`parts` says which part fails in each case."""
    bench, conditions = subject.bench, subject.conditions
    cases = bench.run([conditions] * len(parts), errors=errors, ideal=conditions, progress=progress)
    limits = bench.requirements.sidelobe_limits()
    levels = np.max([cases.values[key] - limit for key, limit in limits.items()], axis=0)
    intact = [
        value - limit for key, limit in limits.items() if (value := subject.verdict.value(key)) is not None
    ]
    rows: list[Row] = [
        part | {"sidelobe_rise_db": finite(level - max(intact)) if intact else None} | row
        for part, level, row in zip(parts, levels, cases.rows(), strict=True)
    ]
    # The worst failure is the one that a search would rank last.
    worst = max(
        range(len(rows)),
        key=lambda n: rank(
            bench.requirements, "lowest-sll", {k: float(v[n]) for k, v in cases.values.items()}
        ),
    )
    by_figure = {}
    for quantity in cases.quantities:
        row = rows[int(np.argmax(quantity.sign * cases.values[quantity.key]))]
        by_figure[quantity.key] = {"tile": row["tile"], "value": row[quantity.key]}
    critical = sorted({row["tile"] for row in rows if not row["passed"]})
    return {"worst": rows[worst], "worst_by_figure": by_figure, "critical_tiles": critical, "rows": rows}


def _findings(summary: Row, of_what: str, worst: str) -> list[str]:
    rows, missed = summary["rows"], ", ".join(summary["worst"]["missed"])
    critical = sum(not row["passed"] for row in rows)
    return [
        f"A requirement is missed after {critical} of the {len(rows)} single failures{of_what}."
        if critical
        else f"Every requirement is still met after any single failure{of_what}.",
        f"The worst is that of {worst}{', which misses ' + missed if missed else ''}.",
    ]
