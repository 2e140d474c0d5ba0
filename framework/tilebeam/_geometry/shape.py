"""The outline of one tile."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tilebeam._base.arrays import BoolArray
from tilebeam._base.errors import InputError


@dataclass(frozen=True, init=False)
class Shape:
    """A connected set of (row, column) cells, moved so that its lowest row and column are 0.

    The orientations of one part share its `name`, by which users cap it and the bill of tiles counts it.
    """

    name: str
    cells: tuple[tuple[int, int], ...]

    def __init__(self, name: str, cells: Iterable[tuple[int, int]]) -> None:
        found = {(int(row), int(column)) for row, column in cells}
        if not found:
            raise InputError(f"the shape '{name}' has no cells; give it at least one")
        if not _is_connected(found):
            raise InputError(f"the shape '{name}' is disconnected; join all its cells edge to edge")
        low_row, low_column = min(row for row, _ in found), min(column for _, column in found)
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "cells", tuple(sorted((r - low_row, c - low_column) for r, c in found)))

    @classmethod
    def rectangle(cls, rows: int, columns: int, name: str | None = None) -> "Shape":
        """A full rectangle, named like '2x3' by default."""
        return cls(name or f"{rows}x{columns}", ((r, c) for r in range(rows) for c in range(columns)))

    @property
    def size(self) -> int:
        """The number of elements."""
        return len(self.cells)

    @cached_property
    def mask(self) -> BoolArray:
        """The cells within their bounding box."""
        cells = np.array(self.cells)
        mask = np.zeros(cells.max(axis=0) + 1, dtype=bool)
        mask[tuple(cells.T)] = True
        return mask

    def orientations(self, *, rotate: bool = True, mirror: bool = False) -> tuple["Shape", ...]:
        """This shape, and its distinct quarter turns and mirror images."""
        masks = [self.mask, self.mask[:, ::-1]] if mirror else [self.mask]
        turned = (np.rot90(mask, turn) for mask in masks for turn in range(4 if rotate else 1))
        return tuple(dict.fromkeys(Shape(self.name, np.argwhere(mask)) for mask in turned))


def _is_connected(cells: set[tuple[int, int]]) -> bool:
    unreached = set(cells)
    frontier = [unreached.pop()]
    while frontier:
        row, column = frontier.pop()
        touching = unreached & {(row + 1, column), (row - 1, column), (row, column + 1), (row, column - 1)}
        unreached -= touching
        frontier.extend(touching)
    return not unreached
