"""Plane figures, in wavelengths, and the cells that they hold. A point on a figure's edge is inside it."""

from dataclasses import dataclass, replace

import numpy as np

from tilebeam._base.arrays import BoolArray, FloatArray
from tilebeam._geometry.aperture import Aperture, origin_point
from tilebeam._geometry.lattice import POINTS_PER_PITCH, Lattice

Pair = tuple[float, float]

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

    @classmethod
    def hexagon(cls, centre: Pair, size: Pair) -> "Polygon":
        """With corners to the left and the right."""
        return cls(np.array([(2, 0), (1, 2), (-1, 2), (-2, 0), (-1, -2), (1, -2)]) * size / 4 + centre)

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


@dataclass(frozen=True, eq=False)
class Sheet:
    """Cells to draw on. The lattice's point `middle` stands at `centre`, in the coordinates of the figures."""

    cells: BoolArray
    lattice: Lattice
    pitch: Pair
    middle: FloatArray
    centre: Pair = (0.0, 0.0)

    @classmethod
    def of(cls, cells: BoolArray, lattice: Lattice, pitch: Pair) -> "Sheet":
        """These cells, in the coordinates that they have as an aperture."""
        return cls(cells, lattice, pitch, origin_point(Aperture(cells, lattice=lattice.name)))

    @classmethod
    def drawn(cls, region: Region, shape: tuple[int, int], lattice: Lattice, pitch: Pair) -> "Sheet":
        """The cells of a figure that is centred on the middle row, or between the middle two."""
        rows, columns = shape
        x = lattice.centres([[(rows - 1) // 2], [rows // 2]], [0, columns - 1])[..., 0].mean()
        middle = np.array([x, (rows - 1) / 2 * POINTS_PER_PITCH[1]])
        blank = cls(np.zeros(shape, dtype=bool), lattice, pitch, middle, region.centre)
        return replace(blank, cells=blank.inside(region))

    def inside(self, region: Region) -> BoolArray:
        """Which cells of the whole grid have their centres in a figure."""
        first, step = self.lattice.centres(0, 0), self.lattice.step
        lines = (self.lattice.centres(*np.indices(self.cells.shape)) - first) // step
        x, y = (
            self.centre[axis]
            + (first[axis] + np.arange(last + 1) * step[axis] - self.middle[axis])
            / POINTS_PER_PITCH[axis]
            * self.pitch[axis]
            for axis, last in enumerate(lines.max(axis=(0, 1)))
        )
        return region.holds(x, y)[lines[..., 1], lines[..., 0]]
