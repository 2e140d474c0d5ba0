"""A pattern for each element: eq. 2 in full."""

from typing import ClassVar

from pydantic import Field

from tilebeam.farfield import FarField, FarFieldModel
from tilebeam.plugin import ElementModel, SpecPath, hookimpl


class PerElement(FarFieldModel):
    """A pattern for each element, from an HFSS index, a file of several ports, or a file for each port."""

    name: ClassVar[str] = "per-element"

    source: SpecPath | list[SpecPath] = Field(
        description="An index, a file of several ports, a name with `*` in it, or a list of files."
    )

    def far_field(self) -> FarField:
        return self.load(self.source)


@hookimpl
def tilebeam_element_models() -> list[type[ElementModel]]:
    return [PerElement]
