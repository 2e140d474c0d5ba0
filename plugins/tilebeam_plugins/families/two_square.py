"""The paper's family: squares of two sizes."""

from typing import ClassVar

from pydantic import Field

from tilebeam.plugin import Aperture, Encoding, InputError, Placements, Shape, TileFamily, hookimpl
from tilebeam_plugins.families.square_theorems import Side, rectangle_obstacle


class TwoSquare(TileFamily):
    """Squares of two sizes, the larger a multiple of the smaller."""

    name: ClassVar[str] = "two-square"

    small: Side = Field(default=1, description="The smaller side, in elements.")
    large: Side = Field(default=2, description="The larger side, a multiple of the smaller.")

    def shapes(self) -> list[Shape]:
        if self.large % self.small or self.large == self.small:
            fault = "a multiple of" if self.large > self.small else "larger than"
            nearest = max(self.large // self.small, 2) * self.small
            raise InputError(
                f"tiles.large = {self.large} is not {fault} tiles.small = {self.small}; "
                f"try {nearest} or {nearest + self.small}"
            )
        return [Shape.rectangle(side, side) for side in (self.small, self.large)]

    def obstacle(self, aperture: Aperture) -> str | None:
        """The covering theorem: a large tile splits into small ones, so those must be able to do it alone."""
        return rectangle_obstacle(aperture, [self.small])

    def fewest_tiles(self, aperture: Aperture) -> int | None:
        """Each large tile holds one cell whose row and column, from 1, are both multiples of its side."""
        if not aperture.mask.all() or self.obstacle(aperture):
            return None
        large_tiles = (aperture.rows // self.large) * (aperture.columns // self.large)
        return large_tiles + (aperture.element_count - large_tiles * self.large**2) // self.small**2

    def encoding(self, placements: Placements) -> Encoding | None:
        from tilebeam_plugins.families.row_coding import RowCoding

        return RowCoding(placements)


@hookimpl
def tilebeam_tile_families() -> list[type[TileFamily]]:
    return [TwoSquare]
