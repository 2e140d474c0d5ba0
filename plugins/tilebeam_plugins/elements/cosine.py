"""An ideal element whose power falls as a power of cos θ."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import Field

from tilebeam.plugin import (
    Aperture,
    ComplexArray,
    ElementModel,
    ElementPattern,
    FloatArray,
    Radiators,
    hookimpl,
)


@dataclass(frozen=True)
class CosinePattern(ElementPattern):
    """|cos θ| ** exponent in power, and polarized along x so that the field is smooth at broadside."""

    exponent: float
    whole_sphere: bool = False

    def power(self, theta_rad: FloatArray, phi_rad: FloatArray) -> FloatArray:
        return np.abs(np.cos(theta_rad)) ** self.exponent * (self.whole_sphere | (theta_rad <= np.pi / 2))

    def field(self, theta_rad: FloatArray, phi_rad: FloatArray) -> ComplexArray:
        return np.sqrt(self.power(theta_rad, phi_rad)) * np.array(
            [np.cos(phi_rad), -np.sin(phi_rad)], complex
        )


class Cosine(ElementModel):
    """Power that falls as cos θ to a power, in the front half-space."""

    name: ClassVar[str] = "cosine"

    exponent: float = Field(1.0, ge=0, le=100, description="The q in |E|² = cos^q θ: of power, not of field.")

    def radiators(self, aperture: Aperture, frequency_hz: float | None) -> Radiators:
        description = f"ideal, power cos^{self.exponent:g} θ"
        return Radiators((CosinePattern(self.exponent),), description=description)


@hookimpl
def tilebeam_element_models() -> list[type[ElementModel]]:
    return [Cosine]
