"""The paper's family: squares of two sizes."""

from typing import ClassVar

from pydantic import PositiveInt

from tilebeam.plugin import Shape, TileFamily, hookimpl


class TwoSquare(TileFamily):
    """Squares of two sizes, the larger a multiple of the smaller."""

    name: ClassVar[str] = "two-square"

    small: PositiveInt = 1
    large: PositiveInt = 2

    def shapes(self) -> list[Shape]:
        return [Shape.rectangle(side, side) for side in (self.small, self.large)]


@hookimpl
def tilebeam_tile_families() -> list[type[TileFamily]]:
    return [TwoSquare]
