"""A finished sweep, as programs see it, and its files."""

import os
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tilebeam._base.claims import claim, holding_claims, remove_if_empty
from tilebeam._output.folder import RESULT_FILES, refuse_folder, supersede_saved_runs
from tilebeam._output.tables import write_csv
from tilebeam._studies.sweep.point import SweepPoint, pareto_front, point_folder
from tilebeam._studies.sweep.values import written

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TABLE, PLOT = "sweep.csv", "pareto.png"


@dataclass(frozen=True)
class Sweep:
    """What `sweep` gives: a point for each combination of the values of `keys`, with the last key fastest.

    `name` is the spec's, and `points` has each `SweepPoint`.
    """

    name: str
    keys: tuple[str, ...]
    points: tuple[SweepPoint, ...] = field(repr=False)

    @property
    def front(self) -> list[SweepPoint]:
        """The Pareto front of tiles against sidelobe level, fewest tiles first."""
        return pareto_front(self.points)

    @property
    def best(self) -> SweepPoint | None:
        """The point with the fewest tiles of those that meet every requirement."""
        return next(iter(pareto_front(point for point in self.points if point.passed)), None)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. A point's `folder` is where `save` puts its design."""
        best, names = (
            self.best,
            [each.name for each in fields(SweepPoint) if each.name not in ("design", "_more")],
        )
        more = dict.fromkeys(key for point in self.points for key in point._more)
        return {
            "name": self.name,
            "keys": list(self.keys),
            "passed": best is not None,
            "best": best and best.number,
            "front": [point.number for point in self.front],
            "interrupted": any(point.interrupted for point in self.points),
            "points": [
                {name: getattr(point, name) for name in names}
                | {"missed": list(point.missed), "folder": point.design and point_folder(point.number)}
                | (more | dict(point._more))
                for point in self.points
            ],
        }

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write sweep.csv, pareto.png and a folder for each kept design. `force` replaces an earlier sweep."""
        write_sweep(self, Path(folder), force=force)


def sweep_files(folder: Path | None) -> list[str]:
    """The files that a sweep would replace in a folder: its own two, and the designs of an earlier one."""
    earlier = (each.name for each in _point_folders(folder)) if folder else ()
    return [TABLE, PLOT, *(f"{point}/{name}" for point in earlier for name in RESULT_FILES)]


@holding_claims()
def write_sweep(sweep: Sweep, folder: Path, *, force: bool, is_of_saved_runs: bool = False) -> None:
    from tilebeam._output.plots import style

    refuse_folder(folder, force=force, names=sweep_files(folder))
    if not is_of_saved_runs:
        supersede_saved_runs(folder)
    designs = {folder / point_folder(point.number): point.design for point in sweep.points if point.design}
    _write_table(sweep, folder / TABLE)
    # No design of an earlier sweep may stay beside this one. A user's own files do.
    for earlier in _point_folders(folder):
        with holding_claims():
            claim(earlier)
            for name in RESULT_FILES:
                (earlier / name).unlink(missing_ok=True)
        remove_if_empty(earlier)
    style.save(sweep_figure(sweep), folder / PLOT)
    for place, design in designs.items():
        design.save(place, force=force)


def sweep_figure(sweep: Sweep) -> "Figure":
    """The Pareto plot, with the sidelobe limit where all points share it."""
    from tilebeam._output.plots.pareto import pareto_figure

    designs = [point.design for point in sweep.points if point.design]
    limits = {each.limit for design in designs for each in design.requirements if each.name == "max_sll_db"}
    varied = any(key.casefold() in ("requirements.max_sll_db", "requirements") for key in sweep.keys)
    values = {point.number: ", ".join(map(written, point.values.values())) for point in sweep.points}
    return pareto_figure(sweep.to_dict(), values, limits.pop() if len(limits) == 1 and not varied else None)


def _point_folders(folder: Path) -> list[Path]:
    found = (each for each in folder.glob("point-*") if each.name.removeprefix("point-").isdecimal())
    return [each for each in found if each.is_dir() and not each.is_symlink()]


def _write_table(sweep: Sweep, path: Path) -> None:
    points = sweep.to_dict()["points"]
    names = [name for name in points[0] if name not in ("number", "values")]
    rows = (
        [
            point["number"],
            *map(_value_cell, point["values"].values()),
            *(_cell(point[name]) for name in names),
        ]
        for point in points
    )
    write_csv(path, [["point", *sweep.keys, *names], *rows])


def _value_cell(value: object) -> object:
    return written(value) if isinstance(value, list | dict | bool) else value


def _cell(value: object) -> object:
    return " ".join(value) if isinstance(value, list) else _value_cell(value)
