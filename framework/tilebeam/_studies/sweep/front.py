"""The Pareto front of tiles against sidelobe level."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tilebeam._studies.sweep.result import SweepPoint

# Mirror images of one tiling differ by rounding only, and are a tie.
_DIGITS = 6


def pareto_front(points: Iterable["SweepPoint"]) -> list["SweepPoint"]:
    """The points that no other matches on both counts, fewest tiles first.

    Of tied points, one that meets its requirements stands for all, and then the first.
    """
    front: list[SweepPoint] = []
    designed = (point for point in points if point.tiles is not None)
    for point in sorted(designed, key=lambda each: (each.tiles, _level(each), not each.passed, each.number)):
        if not front or _level(point) < _level(front[-1]):
            front.append(point)
    return front


def worth_keeping(points: list["SweepPoint"]) -> set[int]:
    """The numbers on the front, and on the front of the passing points alone, which failing ones may hide."""
    return {each.number for each in pareto_front(points) + pareto_front(p for p in points if p.passed)}


def _level(point: "SweepPoint") -> float:
    return -math.inf if point.sll_db is None else round(point.sll_db, _DIGITS)
