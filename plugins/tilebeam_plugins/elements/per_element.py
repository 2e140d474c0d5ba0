"""A pattern for each element: eq. 2 in full."""

from typing import ClassVar

from tilebeam.farfield import FarField, FarFieldModel
from tilebeam.plugin import ElementModel, SpecPath, hookimpl


class PerElement(FarFieldModel):
    """A pattern for each element, from an HFSS index, a file of several ports, or a file for each port."""

    name: ClassVar[str] = "per-element"

    source: SpecPath | list[SpecPath]

    def far_field(self) -> FarField:
        return self.load(self.source)


@hookimpl
def tilebeam_element_models() -> list[type[ElementModel]]:
    return [PerElement]
