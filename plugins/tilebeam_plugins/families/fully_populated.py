"""The baseline: no tiling at all."""

from typing import ClassVar

from tilebeam.plugin import Aperture, Shape, TileFamily, hookimpl


class FullyPopulated(TileFamily):
    """A module for every element: the baseline for comparisons."""

    name: ClassVar[str] = "fully-populated"

    def shapes(self) -> list[Shape]:
        return [Shape.rectangle(1, 1)]

    def count(self, aperture: Aperture) -> int:
        return 1

    def fewest_tiles(self, aperture: Aperture) -> int:
        return aperture.element_count


@hookimpl
def tilebeam_tile_families() -> list[type[TileFamily]]:
    return [FullyPopulated]
