"""The ideal element of the paper."""

from typing import ClassVar

from pydantic import Field

from tilebeam.plugin import Aperture, ElementModel, Radiators, hookimpl
from tilebeam_plugins.elements.cosine import CosinePattern


class Isotropic(ElementModel):
    """The same power in every direction of the front half-space."""

    name: ClassVar[str] = "isotropic"

    whole_sphere: bool = Field(
        False, description="Radiate behind the aperture too, for 3 dB less directivity."
    )

    def radiators(self, aperture: Aperture, frequency_hz: float | None) -> Radiators:
        description = "isotropic, " + ("whole sphere" if self.whole_sphere else "front half-space")
        return Radiators((CosinePattern(0.0, self.whole_sphere),), description=description)


@hookimpl
def tilebeam_element_models() -> list[type[ElementModel]]:
    return [Isotropic]
