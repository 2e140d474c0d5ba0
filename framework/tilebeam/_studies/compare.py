"""Several runs side by side: the paper's Table III."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from tilebeam._base.claims import holding_claims
from tilebeam._base.errors import InputError
from tilebeam._geometry.aperture import lattice_of
from tilebeam._output.filenames import PLOT_FORMATS, PlotFormat
from tilebeam._output.folder import refuse_folder
from tilebeam._output.report.table import notebook_html
from tilebeam._output.result import Result
from tilebeam._output.summary import counted, describe_beams, describe_frequencies, misses, rows, summary
from tilebeam._output.tables import write_csv
from tilebeam._pattern.requirements import QUANTITIES
from tilebeam._studies.finished import Design, load

MAX_RUNS = 30
COMPARISON_FILES = ("comparison.csv", *(f"comparison.{suffix}" for suffix in PLOT_FORMATS))


class Comparison:
    """What `compare` gives."""

    def __init__(self, runs: Mapping[str, Result], paths: Iterable[Path | None]) -> None:
        self._runs, self._paths = runs, list(paths)

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(map(repr, self._runs))}: {'passed' if self.passed else 'failed'}>"

    def _repr_html_(self) -> str:
        lines = table_for_people(self._runs)
        # A space keeps a run's label apart from the titles that have a meaning, such as "Figure".
        columns = {f"{label} ": [cells[n] for cells in lines.values()] for n, label in enumerate(self._runs)}
        return notebook_html(
            f"Comparison of {counted(len(columns), 'run')}", {"Figure": list(lines), **columns}
        )

    @property
    def passed(self) -> bool:
        """Whether every run meets every requirement."""
        return all(result.verdict.passed for result in self._runs.values())

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. A design that was given as an object has no `path`."""
        listed = [
            {"run": label, "path": path and str(path), **summary(result)}
            for path, (label, result) in zip(self._paths, self._runs.items(), strict=True)
        ]
        return {"passed": self.passed, "runs": listed}

    @holding_claims()
    def save(
        self, folder: str | os.PathLike[str], *, force: bool = False, plot_format: PlotFormat = "png"
    ) -> None:
        """Write comparison.csv, and a plot of all the cuts. `force` replaces an earlier comparison."""
        from tilebeam._output.plots import style
        from tilebeam._output.plots.comparison import comparison_figure

        if plot_format not in PLOT_FORMATS:
            raise InputError(
                f"plot_format = {plot_format!r} will not do; use one of {', '.join(PLOT_FORMATS)}"
            )
        place, runs = Path(folder), self._runs
        refuse_folder(place, force=force, names=COMPARISON_FILES)
        keys = dict.fromkeys(key for each in runs.values() for key in each.verdict.requirements.quantities())
        records = [
            {"run": label, **_facts(each), "passed": each.verdict.passed, "missed": " ".join(misses(each))}
            | {key: each.verdict.value(key) for key in keys}
            for label, each in runs.items()
        ]
        write_csv(place / COMPARISON_FILES[0], [list(records[0]), *(list(each.values()) for each in records)])
        for name in COMPARISON_FILES[1:]:
            (place / name).unlink(missing_ok=True)
        style.save(comparison_figure(runs), place / f"comparison.{plot_format}")


def compare(runs: Iterable[Design | str | os.PathLike[str]]) -> Comparison:
    """Put designs side by side: each a `Design`, a run's folder or a design.nc."""
    given = [] if isinstance(runs, str | Mapping) or not isinstance(runs, Iterable) else list(runs)
    if not given or not all(isinstance(each, Design | str | os.PathLike) for each in given):
        raise InputError(
            'compare takes a list of designs or runs\' folders, as in compare([design, "runs/other"])'
        )
    if len(given) > MAX_RUNS:
        raise InputError(f"{len(given)} runs are past the limit of {MAX_RUNS} for one comparison; name fewer")
    paths = [None if isinstance(each, Design) else Path(each) for each in given]
    seen: dict[object, object] = {}
    for each, path in zip(given, paths, strict=True):
        if (key := (path / "design.nc" if path.is_dir() else path).resolve() if path else each) in seen:
            raise InputError(f"{seen[key]} and {each} are the same run; name each run once")
        seen[key] = each
    results = [(each if isinstance(each, Design) else load(each))._result for each in given]
    return Comparison(dict(zip(_labels(results, paths), results, strict=True)), paths)


def _labels(results: list[Result], paths: list[Path | None]) -> list[str]:
    """Each design's name. Where two share a name, its path, or without one its place in the list."""
    names = [result.spec.name for result in results]
    numbered = [f"{name} ({n})" for n, name in enumerate(names, start=1)]
    own, taken = [str(path or other) for path, other in zip(paths, numbered, strict=True)], Counter(names)
    labels = [other if taken[name] > 1 else name for name, other in zip(names, own, strict=True)]
    # One run's name may also be another's path.
    return next(each for each in (labels, own, numbered) if len(set(each)) == len(each))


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


def _facts(result: Result) -> dict[str, Any]:
    """What may differ between runs besides their figures."""
    aperture, feed = result.tiling.aperture, result.spec.feed_keys
    lattice = f", {aperture.lattice}" * lattice_of(aperture).is_staggered
    steering = f", with {feed.element_steering} element steering" * (feed.element_steering != "none")
    return {
        "aperture": f"{aperture.rows} x {aperture.columns}{lattice}",
        "elements": int(result.tiling.sizes.sum()),
        "family": result.spec.tiles_keys.family,
        "feed": feed.kind + steering,
        "element": result.operation.nominal.radiators.description,
        "beams": describe_beams(result),
        "frequency": describe_frequencies(result),
        "optimizer": result.search.optimizer if result.search else None,
    }
