"""A point of a sweep, and the Pareto front of tiles against sidelobe level."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from tilebeam._studies.finished import Design

# Mirror images of one tiling differ by rounding only, and are a tie.
_DIGITS = 6


@dataclass(frozen=True)
class SweepPoint:
    """One combination of values, numbered from 1. Where `reason` says why it has no design, it has no figures.

    `missed` names the requirements that are not met, and `seed` is that of the best of `runs` runs. `cut_short`
    says that a time limit or Ctrl-C ended a run or left one out. `design` is kept for the points on the front,
    and for those that would be on it if only passing points counted.

    It has its `number`, its `values` by key, and the figures `tiles`, `sll_db`, `hpbw_az_deg`, `hpbw_el_deg`,
    `directivity_dbi` and `realized_gain_dbi`. `passed`, `on_front` and `interrupted` are true or false.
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
    # The other figures that the spec limits or that its [system] gives, for the tables.
    _more: Mapping[str, float | None] = field(default_factory=dict, repr=False)


def point_folder(number: int) -> str:
    return f"point-{number}"


def pareto_front(points: Iterable[SweepPoint]) -> list[SweepPoint]:
    """The points that no other matches on both counts, fewest tiles first.

    Of tied points, one that meets its requirements stands for all, and then the first.
    """
    front: list[SweepPoint] = []
    designed = (point for point in points if point.tiles is not None)
    for point in sorted(designed, key=lambda each: (each.tiles, _level(each), not each.passed, each.number)):
        if not front or _level(point) < _level(front[-1]):
            front.append(point)
    return front


def worth_keeping(points: list[SweepPoint]) -> set[int]:
    """The numbers on the front, and on the front of the passing points alone, which failing ones may hide."""
    return {each.number for each in pareto_front(points) + pareto_front(p for p in points if p.passed)}


def _level(point: SweepPoint) -> float:
    return -math.inf if point.sll_db is None else round(point.sll_db, _DIGITS)
