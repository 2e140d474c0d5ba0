"""Squares of any sizes."""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field, field_validator

from tilebeam.plugin import Aperture, IntArray, Placements, Shape, TileFamily, hookimpl
from tilebeam_plugins.families.square_theorems import Side, bands, rectangle_obstacle

_Sides = Annotated[tuple[Side, ...], Field(min_length=1, max_length=16)]


class Squares(TileFamily):
    """Squares of any sizes, multiples of each other or not."""

    name: ClassVar[str] = "squares"

    sizes: _Sides = Field(description="The sides, in elements.")

    @field_validator("sizes", mode="before", json_schema_input_type=Side | _Sides)
    @classmethod
    def _one_or_many(cls, sizes: object) -> object:
        listed = sizes if isinstance(sizes, list | tuple) else [sizes]
        if any(isinstance(size, bool) for size in listed):
            raise ValueError("true and false are not sides; write whole numbers, as in [1, 2, 3]")
        return listed

    def shapes(self) -> list[Shape]:
        return [Shape.rectangle(side, side) for side in sorted(set(self.sizes))]

    def obstacle(self, aperture: Aperture) -> str | None:
        return rectangle_obstacle(aperture, list(set(self.sizes)))

    def cover(self, placements: Placements) -> IntArray | None:
        """Bands of equal squares, across or down a full rectangle."""
        mask = placements.aperture.mask
        if not mask.all():
            return None
        side = np.array([len(shape.mask) for shape in placements.shapes])[placements.shape_index]
        ways = (
            (mask.shape, placements.row, placements.column),
            (mask.T.shape, placements.column, placements.row),
        )
        for (length, width), along, across in ways:
            if found := bands(length, width, self.sizes):
                side_from = np.zeros(length, dtype=int)
                side_from[[first for first, _ in found]] = [each for _, each in found]
                cover = np.flatnonzero((side_from[along] == side) & (across % side == 0))
                return cover if placements.sizes[cover].sum() == mask.size else None
        return None


@hookimpl
def tilebeam_tile_families() -> list[type[TileFamily]]:
    return [Squares]
