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
from tilebeam._pattern.yields import BuildErrors
from tilebeam._spec.aperture import ApertureTable

MAX_BEAMS = 64
# design.nc holds seeds in 64 bits, and runs count up from the first.
MAX_SEED = 9 * 10**18
_Bearing = Annotated[float, Field(gt=-90, lt=90)]


class TilesKeys(TilingRules):
    family: str = Field(description="The family of shapes.")


class OptimizerKeys(Options):
    name: str = Field(
        default="anneal", description="`--optimizer` overrides it, and drops the old one's options."
    )
    seed: Annotated[int, Field(ge=0, le=MAX_SEED)] = Field(
        default=1, description="On one machine and release, the same seed gives the same design."
    )
    time_limit_s: PositiveFloat | None = Field(
        default=None,
        description="As `--time-limit`, which overrides it. In a sweep, it bounds the runs of each point.",
    )


class BeamTable(Options):
    theta_deg: float = Field(default=0.0, description="From broadside, below 90.")
    phi_deg: float = Field(default=0.0, description="From x towards y.")
    az_deg: _Bearing | None = Field(
        default=None,
        description="Azimuth, in place of theta and phi: u = cos(el) sin(az). By default 0, or a sector's centre.",
    )
    el_deg: _Bearing | None = Field(default=None, description="Elevation: v = sin(el).")
    scan_cone_deg: Annotated[float, Field(ge=0)] = Field(
        default=0.0, description="Every beam within this angle of that direction must work too."
    )
    scan_az_deg: Span | None = Field(
        default=None,
        description="A sector's azimuths from broadside, such as [-60, 60]. Every beam in it must work.",
    )
    scan_el_deg: Span | None = Field(default=None, description="The sector's elevations.")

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
    low: Frequency = Field(description="The lower edge, within a factor of 4 of `frequency`.")
    high: Frequency = Field(description="The upper edge, likewise.")
    points: Annotated[int, Field(ge=2, le=21)] = Field(
        default=3, description="Evenly spaced frequencies, edges included. `frequency` itself is judged too."
    )
    steering: Literal["phase-shifter", "true-time-delay"] = Field(
        default="phase-shifter",
        description="What steers each tile. A phase shifter stays as set at `frequency`, so the beam squints.",
    )


Beams = Annotated[tuple[BeamTable, ...], Field(min_length=1, max_length=MAX_BEAMS)]


class SpecTables(Options):
    """A whole spec. The tables that name a plugin are validated once that plugin is known."""

    name: str = Field(
        default="", description="For titles and the default folder. By default, the file's name."
    )
    frequency: Frequency | None = Field(
        default=None,
        description='The design frequency, such as "35.75 GHz". Needed for physical lengths, for a band, and to '
        "choose among an element's frequencies.",
    )
    objective: Objective = Field(
        default="lowest-sll",
        description="What to prefer among the tilings that pass: the lowest sidelobes (with masks, the widest "
        "margin under all of them and under `max_sll_db`); the fewest tiles, and then the lowest "
        "sidelobes; or the first one found.",
    )
    aperture: ApertureTable = Field(
        description="The lattice and its outline. A bare length is in wavelengths, and a physical one is text "
        "with a unit: m, cm, mm, um, in or mil."
    )
    tiles: dict[str, Any] = Field(description="The shapes of the tiles, and the rules that a layout keeps.")
    feed: dict[str, Any] = Field(default_factory=dict, description="How the tiles are driven.")
    element: dict[str, Any] = Field(default_factory=dict, description="What an element radiates.")
    beam: Beams = Field(
        default=(BeamTable(),),
        description="Where the array points. Repeat it as `[[beam]]` for several: each figure is the worst over "
        "all, and tables of weights and plots show the first.",
    )
    band: BandTable | None = Field(
        default=None,
        description="Frequencies at which every beam must work too. The lattice keeps its physical size, and the "
        "element's data must span them.",
    )
    system: System | None = Field(
        default=None, description="The amplifiers and feed losses, for EIRP and G/T."
    )
    errors: BuildErrors | None = Field(
        default=None, description="The random errors of built modules, for `min_yield`."
    )
    requirements: Requirements = Field(
        default=Requirements(),
        description="Limits on the figures. One that the element's data cannot judge is an error.",
    )
    optimizer: dict[str, Any] = Field(default_factory=dict, description="How to search.")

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
    def _yield_has_errors(self) -> Self:
        if self.requirements.min_yield and not self.errors:
            raise ValueError(
                "requirements.min_yield cannot be judged without the modules' errors; add [errors], with "
                "amplitude_error_db, phase_error_deg or failure_rate"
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
