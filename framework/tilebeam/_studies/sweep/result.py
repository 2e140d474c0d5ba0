"""A finished sweep, as programs see it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from tilebeam._studies.finished import Design
from tilebeam._studies.sweep.front import pareto_front


@dataclass(frozen=True)
class SweepPoint:
    """One combination of values, numbered from 1. Where `reason` says why it has no design, it has no figures.

    `missed` names the requirements that are not met, and `seed` is that of the best of `runs` runs. `cut_short`
    says that a time limit or Ctrl-C ended a run or left one out. `design` is kept for the points on the front,
    and for those that would be on it if only passing points counted.
    """

    number: int
    values: Mapping[str, Any]
    passed: bool = False
    on_front: bool = False
    tiles: int | None = None
    sll_db: float | None = None
    hpbw_az_deg: float | None = None
    hpbw_el_deg: float | None = None
    directivity_dbi: float | None = None
    realized_gain_dbi: float | None = None
    missed: tuple[str, ...] = ()
    seed: int | None = None
    runs: int = 0
    cut_short: bool = False
    interrupted: bool = False
    reason: str | None = None
    design: Design | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Sweep:
    """What `sweep` gives: a point for each combination of the values of `keys`, with the last key fastest."""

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
        best, names = self.best, [each.name for each in fields(SweepPoint) if each.name != "design"]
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
                for point in self.points
            ],
        }

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write sweep.csv, pareto.png and a folder for each kept design. `force` replaces an earlier sweep."""
        from tilebeam._studies.sweep.folder import write_sweep

        write_sweep(self, Path(folder), force=force)


def point_folder(number: int) -> str:
    return f"point-{number}"
