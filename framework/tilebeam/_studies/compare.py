"""Several runs side by side: the paper's Table III."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tilebeam._base.errors import InputError
from tilebeam._output.plots import PlotFormat
from tilebeam._output.result import Result
from tilebeam._output.summary import describe_beams, describe_frequencies, misses, rows
from tilebeam._output.tables import write_csv
from tilebeam._pattern.requirements import QUANTITIES
from tilebeam._studies.finished import load

MAX_RUNS = 30


def load_runs(paths: Sequence[Path]) -> dict[str, Result]:
    """Each run under its design's name, or under its path where two share a name."""
    if len(paths) > MAX_RUNS:
        raise InputError(f"{len(paths)} runs are past the limit of {MAX_RUNS} for one comparison; name fewer")
    seen: dict[Path, Path] = {}
    for path in paths:
        if (file := (path / "design.nc" if path.is_dir() else path).resolve()) in seen:
            raise InputError(f"{seen[file]} and {path} are the same run; name each run once")
        seen[file] = path
    results = [load(path)._result for path in paths]
    taken = Counter(result.spec.name for result in results)
    labels = [str(p) if taken[r.spec.name] > 1 else r.spec.name for p, r in zip(paths, results, strict=True)]
    # One run's name may also be another's path.
    return dict(zip(labels if len(set(labels)) == len(labels) else map(str, paths), results, strict=True))


def table_for_people(runs: Mapping[str, Result]) -> dict[str, list[str]]:
    """A line for each fact or figure, with a cell for each run. A missed figure is marked with ✗."""
    columns = []
    for result in runs.values():
        figures = {row.label: row.value + " ✗" * (row.passed is False) for row in rows(result)}
        missed, judged = len(misses(result)), len(result.verdict.results)
        verdict = f"{missed} of {judged} missed" if missed else "met" if judged else "none set"
        facts = {key.capitalize(): str(value or "") for key, value in _facts(result).items()}
        columns.append((facts, figures, {"Requirements": verdict}))
    lines = {}
    order = [quantity.label for quantity in QUANTITIES.values()]
    for group in zip(*columns, strict=True):
        titles = dict.fromkeys(title for column in group for title in column)
        # Masks follow the sidelobe level, as in a run's own table.
        for title in sorted(titles, key=lambda title: order.index(title) if title in order else 0.5):
            lines[title] = [column.get(title) or "n/a" for column in group]
    return lines


def write_comparison(runs: Mapping[str, Result], folder: Path, plot_format: PlotFormat) -> None:
    from tilebeam._output.plots import style
    from tilebeam._output.plots.comparison import comparison_figure

    table, plot = comparison_files(plot_format)
    keys = dict.fromkeys(key for result in runs.values() for key in result.verdict.requirements.quantities())
    records = [
        {"run": label, **_facts(result), "passed": result.verdict.passed, "missed": " ".join(misses(result))}
        | {key: result.verdict.value(key) for key in keys}
        for label, result in runs.items()
    ]
    write_csv(folder / table, [list(records[0]), *(list(record.values()) for record in records)])
    style.save(comparison_figure(runs), folder / plot)


def comparison_files(plot_format: str) -> tuple[str, str]:
    return "comparison.csv", f"comparison.{plot_format}"


def _facts(result: Result) -> dict[str, Any]:
    """What may differ between runs besides their figures."""
    aperture = result.tiling.aperture
    return {
        "aperture": f"{aperture.rows} x {aperture.columns}",
        "elements": int(result.tiling.sizes.sum()),
        "family": result.spec.tiles_keys.family,
        "feed": result.spec.feed_keys.kind,
        "element": result.operation.nominal.radiators.description,
        "beams": describe_beams(result),
        "frequency": describe_frequencies(result),
        "optimizer": result.search.optimizer if result.search else None,
    }
