"""Plane figures, in wavelengths. A point on a figure's edge is inside it."""

from dataclasses import dataclass

import numpy as np

from tilebeam._base.arrays import BoolArray, FloatArray

# Rounding in a change of units must not decide which side of an edge an element is on.
_ON_EDGE_WAVELENGTHS = 1e-9


@dataclass(frozen=True)
class Ellipse:
    centre: tuple[float, float]
    size: tuple[float, float]

    def holds(self, x: FloatArray, y: FloatArray) -> BoolArray:
        """For each y (a row) and each x (a column), whether the point is inside."""
        half_width, half_height = np.array(self.size) / 2 + _ON_EDGE_WAVELENGTHS
        return np.hypot((x - self.centre[0]) / half_width, (y[:, None] - self.centre[1]) / half_height) <= 1


@dataclass(frozen=True, eq=False)
class Polygon:
    """`vertices` has the shape (vertices, 2), in order round the edge."""

    vertices: FloatArray

    @classmethod
    def rectangle(cls, centre: tuple[float, float], size: tuple[float, float]) -> "Polygon":
        return cls(np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * size / 2 + centre)

    @property
    def centre(self) -> tuple[float, float]:
        """The centre of the bounding box."""
        x, y = (self.vertices.min(axis=0) + self.vertices.max(axis=0)) / 2
        return x, y

    @property
    def size(self) -> tuple[float, float]:
        width, height = np.ptp(self.vertices, axis=0)
        return width, height

    def holds(self, x: FloatArray, y: FloatArray) -> BoolArray:
        """For each y (a row) and each x (a column), whether the point is inside: the even-odd rule."""
        inside, on_edge = np.zeros((2, len(y), len(x)), dtype=bool)
        for start, end in zip(self.vertices, np.roll(self.vertices, -1, axis=0), strict=True):
            low, high = (
                np.minimum(start, end) - _ON_EDGE_WAVELENGTHS,
                np.maximum(start, end) + _ON_EDGE_WAVELENGTHS,
            )
            rows = np.flatnonzero((low[1] <= y) & (y <= high[1]))
            step, level = end - start, y[rows, None]
            side = step[0] * (level - start[1]) - step[1] * (x - start[0])
            inside[rows] ^= ((start[1] > level) != (end[1] > level)) & (side * step[1] > 0)
            on_edge[rows] |= (
                (abs(side) <= _ON_EDGE_WAVELENGTHS * np.hypot(*step)) & (low[0] <= x) & (x <= high[0])
            )
        return inside | on_edge

    def crossing_edges(self) -> tuple[int, int] | None:
        """Two edges that cross, each by the index of its first vertex."""
        start, end = self.vertices, np.roll(self.vertices, -1, axis=0)
        step = (end - start)[:, None]
        sides = [
            step[..., 0] * (point[:, 1] - start[:, 1, None])
            - step[..., 1] * (point[:, 0] - start[:, 0, None])
            for point in (start, end)
        ]
        parts = (np.minimum(*sides) < -_ON_EDGE_WAVELENGTHS) & (np.maximum(*sides) > _ON_EDGE_WAVELENGTHS)
        pairs = np.argwhere(parts & parts.T).tolist()
        return (pairs[0][0], pairs[0][1]) if pairs else None


Region = Ellipse | Polygon
