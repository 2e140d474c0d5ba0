"""Each module failing on its own."""

import numpy as np

from tilebeam._search.problem import rank
from tilebeam._studies.tolerance.bench import Progress, finite
from tilebeam._studies.tolerance.study import Row, Study, Subject

FAILURE_NOTE = (
    "A failed module radiates nothing, and the others keep their drive. Directivity and realized gain count "
    "only the power of the live modules, so the EIRP falls about twice as far, in dB, as they do."
)


def study_failures(subject: Subject, progress: Progress) -> Study:
    bench, tiling = subject.bench, subject.result.tiling
    tiles, conditions = np.arange(len(tiling)), subject.conditions
    cases = bench.run(
        [conditions] * len(tiles),
        errors=lambda part: (tiles != tiles[part, None]) + 0j,
        ideal=conditions,
        progress=progress,
    )
    limits = bench.requirements.sidelobe_limits()
    levels = np.max([cases.values[key] - limit for key, limit in limits.items()], axis=0)
    intact = [
        value - limit for key, limit in limits.items() if (value := subject.verdict.value(key)) is not None
    ]
    x, y = tiling.centroids_wavelengths.tolist()
    rows: list[Row] = [
        {"tile": n + 1, "shape": shape, "x_wavelengths": x[n], "y_wavelengths": y[n]}
        | {"sidelobe_rise_db": finite(levels[n] - max(intact)) if intact else None}
        | row
        for n, (shape, row) in enumerate(zip(tiling.shape_names, cases.rows(), strict=True))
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
    critical = [row["tile"] for row in rows if not row["passed"]]
    summary = {"worst": rows[worst], "worst_by_figure": by_figure, "critical_tiles": critical, "rows": rows}
    missed = ", ".join(rows[worst]["missed"])
    findings = [
        f"A requirement is missed after {len(critical)} of the {len(rows)} single failures."
        if critical
        else "Every requirement is still met after any single failure.",
        f"The worst is that of tile {worst + 1} ({rows[worst]['shape']}, at x = {x[worst]:zg}, y = {y[worst]:zg} "
        f"wavelengths){', which misses ' + missed if missed else ''}.",
    ]
    return Study(summary, {"failures": rows}, findings, [FAILURE_NOTE])
