"""A tile family for tilebeam."""

from pydantic import Field

from tilebeam.plugin import Shape, TileFamily, hookimpl


class MyPlugin(TileFamily):
    """Straight bars, either way round, and single elements."""

    name = "my-plugin"

    # Each field is a key of the spec's [tiles] table.
    length: int = Field(3, ge=2, le=16, description="the number of elements in a bar")

    def shapes(self) -> list[Shape]:
        bar = Shape("bar", [(0, column) for column in range(self.length)])
        return [*bar.orientations(), Shape("single", [(0, 0)])]


@hookimpl
def tilebeam_tile_families() -> list[type[TileFamily]]:
    return [MyPlugin]
