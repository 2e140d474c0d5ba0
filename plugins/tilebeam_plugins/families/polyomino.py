"""Tiles of any shapes."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, field_validator, model_validator

from tilebeam.plugin import Shape, TileFamily, hookimpl
from tilebeam_plugins.families.polyomino_shapes import drawn, named

MAX_SHAPES = 64
_Entries = Annotated[tuple[str | dict[str, str], ...], Field(min_length=1, max_length=MAX_SHAPES)]


class Polyomino(TileFamily):
    """Any shapes, by name or drawn as text, with or without their rotations and mirror images."""

    name: ClassVar[str] = "polyomino"

    # The spec's key is `shapes`, which as an attribute is the family's method.
    shapes_: _Entries = Field(
        alias="shapes",
        description='Names such as "L-tromino", rectangles such as "2x3", drawings such as "##/#.", or tables of '
        "names and drawings.",
    )
    rotate: bool = Field(default=True, description="Add each shape's turns.")
    mirror: bool = Field(
        default=True, description="Add each shape's mirror images, which share its name and its cap."
    )

    @field_validator("shapes_", mode="before", json_schema_input_type=str | dict[str, str] | _Entries)
    @classmethod
    def _one_or_many(cls, shapes: Any) -> Any:
        return [shapes] if isinstance(shapes, str | Mapping) else shapes

    @field_validator("shapes_")
    @classmethod
    def _can_be_read(cls, entries: tuple[str | dict[str, str], ...]) -> tuple[str | dict[str, str], ...]:
        if not _parts(entries):
            raise ValueError('it holds no shape; name or draw one, as in ["L-tromino"]')
        return entries

    @model_validator(mode="after")
    def _parts_differ(self) -> Self:
        names: dict[object, str] = {}
        for shape in self.shapes():
            if (other := names.setdefault(shape.on(shape.lattice, name=""), shape.name)) != shape.name:
                raise ValueError(
                    f"'{other}' and '{shape.name}' are the same shape, as they stand or once turned or mirrored; "
                    "remove one, or set mirror = false or rotate = false"
                )
        return self

    def shapes(self) -> list[Shape]:
        return self._oriented(_parts(self.shapes_))

    def shapes_on(self, lattice: str) -> list[Shape]:
        return self._oriented([part.on(lattice) for part in _parts(self.shapes_)])

    def _oriented(self, parts: list[Shape]) -> list[Shape]:
        turned = (part.orientations(rotate=self.rotate, mirror=self.mirror) for part in parts)
        return list(dict.fromkeys(shape for shapes in turned for shape in shapes))


def _parts(entries: tuple[str | dict[str, str], ...]) -> list[Shape]:
    parts = []
    for number, entry in enumerate(entries, start=1):
        if isinstance(entry, str):
            parts += named(entry) or [drawn(f"shape-{number}", entry)]
            continue
        for name, text in entry.items():
            parts += [shape.on(shape.lattice, name=name) for shape in named(text) or [drawn(name, text)]]
    return parts


@hookimpl
def tilebeam_tile_families() -> list[type[TileFamily]]:
    return [Polyomino]
