"""Using an element that was simulated at another frequency: a scaled antenna has the same pattern."""

from dataclasses import replace
from typing import ClassVar

from tilebeam._base.units import format_frequency
from tilebeam._element.frequencies import locate, middle
from tilebeam._element.model import ElementModel, Radiators
from tilebeam._geometry.aperture import Aperture


class ScaleModel(ElementModel):
    """An element whose data at `model_hz` stands for the design frequency, `design_hz`."""

    name: ClassVar[str] = "scale-model"

    element: ElementModel
    model_hz: float
    design_hz: float

    def radiators(self, aperture: Aperture, frequency_hz: float | None) -> Radiators:
        share = (frequency_hz or self.design_hz) / self.design_hz
        radiators = self.element.radiators(
            replace(aperture, frequency_hz=self.model_hz), share * self.model_hz
        )
        assumption = (
            f"The element's data is for {format_frequency(self.model_hz)}, and is used as a scale model "
            f"at {format_frequency(self.design_hz)}."
        )
        return replace(radiators, assumptions=(assumption, *radiators.assumptions))

    def frequencies_hz(self) -> tuple[float, ...]:
        return tuple(each / self.model_hz * self.design_hz for each in self.element.frequencies_hz())


def scaled(element: ElementModel, design_hz: float | None) -> ElementModel:
    """The element itself if its data reaches the design frequency, and else a scale model of it."""
    known = element.frequencies_hz()
    if not known or design_hz is None or locate(known, design_hz):
        return element
    return ScaleModel(element=element, model_hz=middle(known), design_hz=design_hz)
