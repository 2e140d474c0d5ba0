"""The keys of a spec that the core defines. Plugins define the others."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, ValidationInfo, field_validator, model_validator

from tilebeam._base.options import Frequency, Options
from tilebeam._base.units import format_frequency
from tilebeam._covers.rules import TilingRules
from tilebeam._geometry.aperture import Beam
from tilebeam._geometry.directions import from_az_el
from tilebeam._geometry.regions import Span
from tilebeam._pattern.conditions import MAX_BAND_FACTOR
from tilebeam._pattern.masks import check_span
from tilebeam._pattern.requirements import Objective, Requirements
from tilebeam._pattern.scans import Scan
from tilebeam._pattern.system import System
from tilebeam._spec.aperture import ApertureTable

MAX_BEAMS = 64
# design.nc holds seeds in 64 bits, and runs count up from the first.
MAX_SEED = 9 * 10**18
_Bearing = Annotated[float, Field(gt=-90, lt=90)]


class TilesKeys(TilingRules):
    family: str


class OptimizerKeys(Options):
    name: str = "anneal"
    seed: Annotated[int, Field(ge=0, le=MAX_SEED)] = 1
    time_limit_s: PositiveFloat | None = None


class BeamTable(Options):
    theta_deg: float = Field(default=0.0, description="From broadside, below 90.")
    phi_deg: float = Field(default=0.0, description="From x towards y.")
    az_deg: _Bearing | None = Field(
        default=None, description="With `el_deg`, a direction in place of θ and φ."
    )
    el_deg: _Bearing | None = Field(
        default=None, description="Elevation: v = sin(el), and u = cos(el) sin(az)."
    )
    scan_cone_deg: Annotated[float, Field(ge=0)] = Field(
        default=0.0, description="Every beam within this angle of that direction must work too."
    )
    scan_az_deg: Span | None = Field(
        default=None,
        description="Every beam between these azimuths must work, as [low, high] from broadside.",
    )
    scan_el_deg: Span | None = Field(
        default=None, description="The same in elevation. Without one of the two, the sector is a line."
    )

    @field_validator("scan_az_deg", "scan_el_deg", mode="before")
    @classmethod
    def _is_a_span(cls, span: Any, info: ValidationInfo) -> Any:
        if span is not None and 90 in map(abs, check_span(str(info.field_name), span, 90)):
            raise ValueError(f"{list(span)} reaches the horizon; keep it short of ±90")
        return span

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        by_az_el = [
            key
            for key in ("az_deg", "el_deg", "scan_az_deg", "scan_el_deg")
            if getattr(self, key) is not None
        ]
        if by_az_el and (self.theta_deg or self.phi_deg):
            raise ValueError(
                f"{by_az_el[0]} does not go with theta_deg and phi_deg; point with az_deg and el_deg"
            )
        if self.scan_cone_deg and (self.scan_az_deg or self.scan_el_deg):
            raise ValueError("a cone and a sector are both given; put each in a [[beam]] of its own")
        for key, at, span in (("az", self.az_deg, self.scan_az_deg), ("el", self.el_deg, self.scan_el_deg)):
            if at is not None and span and not span[0] <= at <= span[1]:
                raise ValueError(
                    f"{key}_deg = {at:g} is outside scan_{key}_deg = {list(span)}, which is measured from "
                    "broadside; move it inside, or remove it"
                )
        return self

    @model_validator(mode="after")
    def _is_visible(self) -> Self:
        if self.scan.widest_deg >= 90:
            cone = f" with scan_cone_deg = {self.scan_cone_deg:g}" if self.scan_cone_deg else ""
            raise ValueError(
                f"theta_deg = {self.scan.axis.theta_deg:g}{cone} is on or past the horizon; "
                "theta is measured from broadside, so keep it below 90"
            )
        return self

    @property
    def scan(self) -> Scan:
        """A sector's axis is its centre, unless that is given."""
        given = (self.az_deg, self.scan_az_deg), (self.el_deg, self.scan_el_deg)
        az, el = (span or (at or 0.0, at or 0.0) for at, span in given)
        centre = [sum(span) / 2 if at is None else at for (at, _), span in zip(given, (az, el), strict=True)]
        axis = from_az_el(*centre) if any(centre) else Beam(self.theta_deg, self.phi_deg)
        return Scan(axis, self.scan_cone_deg, (az, el) if az[0] < az[1] or el[0] < el[1] else None)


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
        widest_deg = max(beam.scan.widest_deg for beam in self.beam)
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
            samples = (
                [each for beam in self.beam for each in beam.scan.beams(fine=fine)] for fine in (False, True)
            )
            if not any(len(mask.region(*beams).edges()) for beams in samples):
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
