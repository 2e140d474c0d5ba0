"""The keys that describe a figure: the aperture's outline, or a hole in it."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tilebeam._base.errors import InputError
from tilebeam._base.options import Options
from tilebeam._geometry.aperture import MAX_SIDE
from tilebeam._spec.lengths import Length, Point, point_wavelengths, wavelengths
from tilebeam._spec.regions import Ellipse, Pair, Polygon, Region

MAX_VERTICES = 2000

Side = Annotated[int, Field(ge=1, le=MAX_SIDE)]

# The keys that give each shape its size. The first shape that takes the keys given is the default.
SIZE_KEYS = {
    "rectangle": ("width", "height"),
    "circle": ("diameter",),
    "ellipse": ("width", "height"),
    "polygon": ("vertices",),
    "hexagon": ("side",),
}


class Outline(Options):
    shape: Literal["rectangle", "circle", "ellipse", "polygon", "hexagon"] | None = Field(
        default=None, description="By default, the one that the keys given describe."
    )
    diameter: Length | None = Field(
        default=None,
        description="The size of a circle. For the outline, by default the largest that fits the lattice.",
    )
    width: Length | None = Field(
        default=None,
        description="The size of a rectangle or an ellipse along x. For the outline, by default the whole "
        "lattice.",
    )
    height: Length | None = Field(default=None, description="The same along y.")
    vertices: Annotated[tuple[Point, ...], Field(min_length=3, max_length=MAX_VERTICES)] | None = Field(
        default=None,
        description="The corners of a polygon, as [x, y] in order round it. Edges may not cross.",
    )
    side: Side | None = Field(
        default=None,
        description="The size of a hexagon: elements along each edge on a triangular lattice, and cells on a "
        "honeycomb.",
    )

    @property
    def size_keys(self) -> list[str]:
        """Those that the spec gives."""
        return [
            key
            for key in ("diameter", "width", "height", "vertices", "side")
            if getattr(self, key) is not None
        ]

    @property
    def kind(self) -> str:
        given = self.size_keys
        return self.shape or next(shape for shape, keys in SIZE_KEYS.items() if not given or given[0] in keys)

    @model_validator(mode="after")
    def _keys_suit_shape(self) -> Self:
        keys = SIZE_KEYS[self.kind]
        if foreign := [key for key in self.size_keys if key not in keys]:
            raise ValueError(
                f"{foreign[0]} is no key of the shape '{self.kind}'; give {' and '.join(keys)} instead"
            )
        return self

    def region(
        self, frequency_hz: float | None, table: str, centre: Pair, size: Pair, spacing: Pair
    ) -> Region:
        """The figure in wavelengths. `size` stands in for keys that are not given.

        A hexagon's side counts the `spacing`: the base and the height of one of the lattice's triangles.
        """
        if self.side:
            # This lies between the outermost elements and the next, on either lattice.
            across = 2 * self.side - 0.5
            return Polygon.hexagon(centre, (across * spacing[0], across * spacing[1]))
        if self.vertices:
            corners = [point_wavelengths(each, frequency_hz, f"{table}.vertices") for each in self.vertices]
            polygon = Polygon(np.array(corners, dtype=float))
            if edges := polygon.crossing_edges():
                raise InputError(
                    f"{table}.vertices: the edges that start at vertices {edges[0] + 1} and {edges[1] + 1} cross; "
                    "list the vertices in order round the outline"
                )
            return polygon

        def length(key: str, default: float) -> float:
            value = getattr(self, key)
            return default if value is None else wavelengths(value, frequency_hz, f"{table}.{key}")

        if self.kind == "circle":
            diameter = length("diameter", min(size))
            return Ellipse(centre, (diameter, diameter))
        figure = Ellipse if self.kind == "ellipse" else Polygon.rectangle
        return figure(centre, (length("width", size[0]), length("height", size[1])))


class Hole(Outline):
    """A figure whose elements are removed. It stands at the aperture's centre unless it says otherwise."""

    centre: Point | None = Field(
        default=None,
        description="By default the aperture's centre. Coordinates are those of the outline's `vertices`, and "
        "otherwise run from that centre.",
    )
    center: Point | None = Field(default=None, description="The same as `centre`.")

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not self.size_keys and not self.shape:
            raise ValueError("it has no size; give diameter, or width and height, or vertices")
        if missing := [key for key in SIZE_KEYS[self.kind] if key not in self.size_keys]:
            raise ValueError(f"{missing[0]} is missing; add it")
        if sum(each is not None for each in (self.centre, self.center, self.vertices)) > 1:
            raise ValueError("its place is given twice; keep one of centre, center and vertices")
        return self

    def placed(self, frequency_hz: float | None, table: str, default_centre: Pair, spacing: Pair) -> Region:
        point = self.centre or self.center
        centre = point_wavelengths(point, frequency_hz, f"{table}.centre") if point else default_centre
        return self.region(frequency_hz, table, centre, (0.0, 0.0), spacing)
