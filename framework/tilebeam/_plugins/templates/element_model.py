"""An element model for tilebeam."""

from dataclasses import dataclass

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
class DipoleOverGround(ElementPattern):
    height_wavelengths: float

    def field(self, theta_rad: FloatArray, phi_rad: FloatArray) -> ComplexArray:
        # The angles cover the whole sphere. The dipole and its image radiate only in front of the ground.
        in_front = theta_rad <= np.pi / 2
        with_image = 2j * np.sin(2 * np.pi * self.height_wavelengths * np.cos(theta_rad)) * in_front
        e_theta, e_phi = np.cos(theta_rad) * np.cos(phi_rad), -np.sin(phi_rad)
        return np.array([e_theta * with_image, e_phi * with_image])


class MyPlugin(ElementModel):
    """A short dipole along x, over an infinite ground plane."""

    name = "my-plugin"

    # Each field is a key of the spec's [element] table.
    height_wavelengths: float = Field(0.25, gt=0, lt=0.5, description="the height at the design frequency")

    def radiators(self, aperture: Aperture, frequency_hz: float | None) -> Radiators:
        scale = frequency_hz / aperture.frequency_hz if frequency_hz and aperture.frequency_hz else 1.0
        return Radiators(
            (DipoleOverGround(self.height_wavelengths * scale),),
            is_polarized=True,
            description=f"ideal short dipole, {self.height_wavelengths:g} wavelengths over ground",
            assumptions=("Coupling between the elements is left out.",),
        )


@hookimpl
def tilebeam_element_models() -> list[type[ElementModel]]:
    return [MyPlugin]
