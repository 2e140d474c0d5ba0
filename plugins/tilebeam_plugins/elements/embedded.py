"""One embedded element pattern for every element."""

from typing import ClassVar

from pydantic import Field

from tilebeam.farfield import ElementSource, FarField, FarFieldModel
from tilebeam.plugin import ElementModel, InputError, hookimpl


class Embedded(FarFieldModel):
    """One complex vector pattern for all elements, from a file or a bundled element."""

    name: ClassVar[str] = "embedded"

    source: ElementSource = Field(description="A pattern file, or a bundled element's name.")
    port: int | str | None = Field(
        default=None, description="A name or a number, if the file has several ports."
    )

    def far_field(self) -> FarField:
        if self.ports is not None:
            raise InputError('element.ports belongs to model = "per-element"; choose one with element.port')
        return self.load(self.source, keeps_touchstone_apart=True)

    def common_port(self, far_field: FarField) -> int | str:
        if self.port is None and len(far_field.ports) > 1:
            raise InputError(
                f"{far_field.source} has {len(far_field.ports)} ports; choose one with element.port, or use "
                'them all with model = "per-element"'
            )
        return 1 if self.port is None else self.port


@hookimpl
def tilebeam_element_models() -> list[type[ElementModel]]:
    return [Embedded]
