"""A tile family that only lists its shapes. Counting, enumeration and annealing come from tilebeam."""

from pydantic import Field

from tilebeam.plugin import Shape, TileFamily, hookimpl


def _staircase(steps: int) -> Shape:
    cells = [(row, column) for row in range(steps) for column in range(steps - row)]
    return Shape(f"stairs-{steps}", cells)


class Staircase(TileFamily):
    """Two staircases, one a step shorter, that fit together into a square."""

    name = "staircase"

    steps: int = Field(3, ge=2, le=12, description="the side of the larger staircase, in elements")

    def shapes(self) -> list[Shape]:
        return [*_staircase(self.steps).orientations(), *_staircase(self.steps - 1).orientations()]


@hookimpl
def tilebeam_tile_families() -> list[type[TileFamily]]:
    return [Staircase]
