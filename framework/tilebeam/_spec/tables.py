"""The keys of a spec that the core defines. Plugins define the others."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, field_validator, model_validator

from tilebeam._base.options import Frequency, Options
from tilebeam._base.units import format_frequency
from tilebeam._covers.rules import TilingRules
from tilebeam._geometry.aperture import Beam
from tilebeam._pattern.conditions import MAX_BAND_FACTOR, Scan
from tilebeam._pattern.requirements import Objective, Requirements
from tilebeam._pattern.system import System
from tilebeam._spec.aperture import ApertureTable

MAX_BEAMS = 64
# design.nc holds seeds in 64 bits, and runs count up from the first.
MAX_SEED = 9 * 10**18


class TilesKeys(TilingRules):
    family: str


class OptimizerKeys(Options):
    name: str = "anneal"
    seed: Annotated[int, Field(ge=0, le=MAX_SEED)] = 1
    time_limit_s: PositiveFloat | None = None


class BeamTable(Options):
    theta_deg: float = 0.0
    phi_deg: float = 0.0
    scan_cone_deg: Annotated[float, Field(ge=0)] = 0.0

    @model_validator(mode="after")
    def _is_visible(self) -> Self:
        if abs(self.theta_deg) + self.scan_cone_deg >= 90:
            cone = f" with scan_cone_deg = {self.scan_cone_deg:g}" if self.scan_cone_deg else ""
            raise ValueError(
                f"theta_deg = {self.theta_deg:g}{cone} is on or past the horizon; "
                "theta is measured from broadside, so keep it below 90"
            )
        return self

    @property
    def scan(self) -> Scan:
        return Scan(Beam(self.theta_deg, self.phi_deg), self.scan_cone_deg)


class BandTable(Options):
    low: Frequency
    high: Frequency
    points: Annotated[int, Field(ge=2, le=21)] = 3
    steering: Literal["phase-shifter", "true-time-delay"] = "phase-shifter"


Beams = Annotated[tuple[BeamTable, ...], Field(min_length=1, max_length=MAX_BEAMS)]


class SpecTables(Options):
    """A whole spec. The tables that name a plugin are validated once that plugin is known."""

    name: str = ""
    frequency: Frequency | None = None
    objective: Objective = "lowest-sll"
    aperture: ApertureTable
    tiles: dict[str, Any]
    feed: dict[str, Any] = Field(default_factory=dict)
    element: dict[str, Any] = Field(default_factory=dict)
    beam: Beams = (BeamTable(),)
    band: BandTable | None = None
    system: System | None = None
    requirements: Requirements = Requirements()
    optimizer: dict[str, Any] = Field(default_factory=dict)

    @field_validator("beam", mode="before", json_schema_input_type=BeamTable | Beams)
    @classmethod
    def _one_or_many(cls, beam: Any) -> Any:
        return [beam] if isinstance(beam, Mapping) else beam

    @model_validator(mode="after")
    def _band_holds_frequency(self) -> Self:
        if self.band and self.frequency is None:
            raise ValueError(
                '[band] needs a design frequency; add one at the top, as in frequency = "10 GHz"'
            )
        if not (self.band and self.frequency):
            return self
        low, middle, high = map(format_frequency, (self.band.low, self.frequency, self.band.high))
        ends = f"band.low = {low} and band.high = {high}"
        if not self.band.low <= self.frequency <= self.band.high:
            raise ValueError(f"{ends} must lie either side of frequency = {middle}")
        if max(self.frequency / self.band.low, self.band.high / self.frequency) > MAX_BAND_FACTOR:
            raise ValueError(
                f"{ends} must lie within a factor of {MAX_BAND_FACTOR} of frequency = {middle}; check their units"
            )
        return self

    @model_validator(mode="after")
    def _requirements_are_in_front(self) -> Self:
        """Nothing behind the aperture is judged, so a requirement there would pass unseen."""
        edge_deg = self.requirements.edge_of_coverage_deg or 0
        widest_deg = max(abs(beam.theta_deg) + beam.scan_cone_deg for beam in self.beam)
        if widest_deg + edge_deg >= 90:
            raise ValueError(
                f"requirements.edge_of_coverage_deg = {edge_deg:g} reaches the horizon from a beam at "
                f"theta = {widest_deg:g}°; it is measured from the beam's axis, so keep it below {90 - widest_deg:g}"
            )
        for number, mask in enumerate(self.requirements.masks, start=1):
            start_deg = min(wedge.from_deg for wedge in mask.wedges)
            if start_deg >= 90 + widest_deg * (mask.measured_from == "beam"):
                raise ValueError(
                    f"requirements.masks[{number}] starts {start_deg:g}° from the {mask.measured_from}, so it "
                    "lies behind the aperture, where no level is judged; lower its from_deg, or remove it"
                )
            beams = [each for beam in self.beam for each in beam.scan.beams(fine=True)]
            if not len(mask.region(*beams).edges()):
                raise ValueError(
                    f"requirements.masks[{number}] ({mask.describe()}) holds no visible direction, so no level "
                    "is judged; widen its region, or remove it"
                )
        return self

    @property
    def frequencies_hz(self) -> list[float | None]:
        """The design frequency, and then the rest of the band."""
        if not (self.band and self.frequency):
            return [self.frequency]
        band = np.unique(np.linspace(self.band.low, self.band.high, self.band.points)).tolist()
        return [self.frequency, *(each for each in band if abs(each / self.frequency - 1) > 1e-9)]
