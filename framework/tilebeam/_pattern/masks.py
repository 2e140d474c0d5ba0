"""One `[[requirements.masks]]` table: a limit on the pattern within a region."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, TypeAdapter, ValidationInfo, field_validator, model_validator

from tilebeam._base.grid import read_grid
from tilebeam._base.options import Frequency, Options, SpecPath
from tilebeam._geometry.aperture import Beam
from tilebeam._geometry.directions import cosines
from tilebeam._geometry.regions import Profile, Region, Span, Wedge, box
from tilebeam._pattern.regulations import REGULATIONS, Preset

Angle = Annotated[float, Field(ge=0.001, le=180)]
Level = Annotated[float, Field(ge=-200, le=200)]
Reference = Literal["peak", "edge", "isotropic", "eirp"]

UNITS: dict[Reference, str] = {"peak": "dB", "edge": "dB", "isotropic": "dBi", "eirp": "dBW"}
_LIMITS = ("max_db", "min_db", "envelope", "preset")
# How far from 0 each span may reach.
_SPANS = {"u": 2, "v": 2, "az_deg": 90, "el_deg": 90, "phi_deg": 720}
_MOST_POINTS = 2000


def check_span(key: str, span: Any, reach: float) -> Any:
    """Refuse a [low, high] that is not one."""
    is_pair = isinstance(span, list | tuple) and len(span) == 2
    if not is_pair or any(isinstance(each, bool) or not isinstance(each, int | float) for each in span):
        raise ValueError(f"give two numbers, as in {key} = [{-reach / 10:g}, {reach / 10:g}]")
    if max(map(abs, span)) > reach:
        raise ValueError(f"{list(span)} reaches past ±{reach:g}; check its unit")
    if span[0] > span[1]:
        raise ValueError(f"{list(span)} is empty, since it runs downwards; swap its ends")
    return span


class Mask(Options):
    """A ceiling or a floor. `region` says where it holds, and gives an envelope's level there."""

    max_db: Level | None = Field(default=None, description="A flat ceiling.")
    min_db: Level | None = Field(
        default=None, description="A flat floor. It has to be met, but its margin is not widened."
    )
    envelope: tuple[tuple[float, float], ...] | None = Field(
        default=None,
        description="A ceiling through [angle, level] points, linear in log(angle); a repeated angle is a step. "
        "Or a CSV file of those two columns, which the design then stores.",
    )
    preset: Preset | None = Field(default=None, description="A regulation's envelope.")
    arc_phi_deg: float | None = Field(
        default=None, description="For a preset: the plane of the geostationary arc, by default 0."
    )
    bandwidth: Frequency | None = Field(
        default=None,
        description="For a preset that limits an EIRP density: the band over which the power is spread evenly.",
    )
    from_deg: Annotated[float, Field(ge=0, lt=180)] | Literal["main-lobe"] = Field(
        default="main-lobe",
        description="An angle from which all power counts, the main lobe's too; or the end of the main lobe. Only "
        "a flat ceiling with no box has that default, and other masks start at 0.",
    )
    to_deg: Angle = Field(
        default=180.0, description="Where the mask ends. It never reaches behind the aperture."
    )
    phi_deg: Span | None = Field(
        default=None,
        description="Only this wedge, such as [-10, 10]. [0, 0] is a half-plane. About a beam, φ is broadside's, "
        "turned there the shortest way.",
    )
    u: Span | None = Field(
        default=None,
        description="A side of a box that is fixed to the aperture, as [low, high], edges included. One that is "
        "left out is unbounded.",
    )
    v: Span | None = Field(default=None, description="The box's other side.")
    az_deg: Span | None = Field(default=None, description="A box in azimuth, in place of `u`.")
    el_deg: Span | None = Field(default=None, description="A box in elevation, in place of `v`.")
    measured_from: Literal["beam", "boresight"] = Field(default="beam", description="The axis of the angles.")
    relative_to: Reference = Field(
        default="peak",
        description="The beam's peak; its lowest level on its edge of coverage; dBi, of realized gain where known "
        "and else of directivity; or dBW.",
    )
    name: str | None = Field(default=None, description="A label for tables and plots.")

    @model_validator(mode="before")
    @classmethod
    def _counts_all_by_default(cls, values: Any) -> Any:
        """Unless told, only a flat ceiling with no box begins where the main lobe ends."""
        if not isinstance(values, Mapping):
            return values
        keys = {str(key).casefold() for key, value in values.items() if value is not None}
        counts_all = "max_db" not in keys or keys & {"u", "v", "az_deg", "el_deg"}
        return {"from_deg": 0, **values} if counts_all and "from_deg" not in keys else values

    @field_validator(*_SPANS, mode="before")
    @classmethod
    def _is_a_span(cls, span: Any, info: ValidationInfo) -> Any:
        key = str(info.field_name)
        # A wedge through φ = 0 may be written as [350, 10].
        match span:
            case [int() | float() as low, int() | float() as high] if key == "phi_deg" and low - high >= 180:
                span = [low, high + 360]
        return span if span is None else check_span(key, span, _SPANS[key])

    @field_validator("envelope", mode="before", json_schema_input_type=list[tuple[float, float]] | Path)
    @classmethod
    def _read_envelope(cls, points: Any, info: ValidationInfo) -> Any:
        if isinstance(points, str | Path):
            path = TypeAdapter(SpecPath).validate_python(points, context=info.context)
            values, lines = read_grid(path)
            return _checked(values.tolist(), [f"{path}, line {line}" for line in lines])
        if isinstance(points, list | tuple):
            return _checked(points, [f"point {n}" for n in range(1, len(points) + 1)])
        return points

    @model_validator(mode="after")
    def _has_one_limit(self) -> Self:
        given = [key for key in _LIMITS if getattr(self, key) is not None]
        if not given:
            raise ValueError("max_db is missing; add it, or else min_db, an envelope or a preset")
        if len(given) > 1:
            raise ValueError(f"{given[0]} and {given[1]} are both given; put each in a mask of its own")
        for key in ("max_db", "min_db"):
            if (level := getattr(self, key) or 0) > 0 and self.reference == "peak":
                raise ValueError(f"{key} = {level:g} is above the peak; did you mean {-level:g}?")
        if self.envelope and self.reference == "peak" and (top := max(db for _, db in self.envelope)) > 0:
            raise ValueError(
                f'the envelope reaches {top:g} dB, above the peak; for dBi, add relative_to = "isotropic"'
            )
        if self.is_floor and self.from_deg == "main-lobe":
            raise ValueError("min_db would hold in the null where the main lobe ends; make from_deg an angle")
        return self

    @model_validator(mode="after")
    def _suits_its_preset(self) -> Self:
        is_density = bool(self.preset and REGULATIONS[self.preset].per_hz)
        if self.arc_phi_deg is not None and not self.preset:
            raise ValueError("arc_phi_deg belongs to a preset; for a plane of your own, use phi_deg")
        if self.bandwidth is not None and not is_density:
            raise ValueError("bandwidth belongs to a preset that limits an EIRP density; remove it")
        if is_density and self.bandwidth is None:
            raise ValueError(f'{self.preset} limits a density; add the carrier\'s, as in bandwidth = "2 MHz"')
        fixed = {"phi_deg": None, "measured_from": "beam", "relative_to": self.reference}
        for key, value in fixed.items() if self.preset else ():
            if key in self.model_fields_set and getattr(self, key) != value:
                raise ValueError(f"the preset {self.preset} sets its own {key}; remove that key")
        return self

    @model_validator(mode="after")
    def _runs_outward(self) -> Self:
        if self.start_deg >= self.to_deg:
            raise ValueError(f"from_deg = {self.from_deg} is not below to_deg = {self.to_deg}; swap them")
        if not self.wedges:
            raise ValueError("the envelope has no part between from_deg and to_deg; widen or remove those")
        return self

    @property
    def is_floor(self) -> bool:
        return self.min_db is not None

    @property
    def is_envelope(self) -> bool:
        return self.max_db is None and self.min_db is None

    @property
    def is_lopsided(self) -> bool:
        """Whether the region may differ on opposite sides of its axis."""
        return any(getattr(self, key) for key in _SPANS)

    @property
    def limit_db(self) -> float:
        """The limit on the mask's figure. That of an envelope is its worst excess."""
        return self.max_db or self.min_db or 0.0

    @property
    def reference(self) -> Reference:
        if self.preset:
            return "eirp" if REGULATIONS[self.preset].per_hz else "isotropic"
        return self.relative_to

    @property
    def includes_main_lobe(self) -> bool:
        return self.from_deg != "main-lobe"

    @property
    def start_deg(self) -> float:
        return 0.0 if self.from_deg == "main-lobe" else self.from_deg

    @property
    def wedges(self) -> tuple[Wedge, ...]:
        phi_deg = self.phi_deg if self.phi_deg and self.phi_deg[1] - self.phi_deg[0] < 360 else None
        if self.envelope:
            return tuple(self._under(self.envelope, phi_deg))
        if not self.preset:
            return (Wedge(self.start_deg, self.to_deg, phi_deg),)
        rule, wedges = REGULATIONS[self.preset], list[Wedge]()
        # A carrier narrower than the rule's bandwidth falls wholly within it.
        spread_db = 10 * math.log10(max((self.bandwidth or 1) / (rule.per_hz or 1), 1))
        for quarter, envelope in enumerate([rule.tangent, rule.perpendicular] * 2):
            phi = (self.arc_phi_deg or 0) + 90 * quarter
            wedges += self._under(tuple((angle, db + spread_db) for angle, db in envelope), (phi, phi))
        return tuple(wedges)

    def region(self, *beams: Beam) -> Region:
        """Where the mask holds, for each of these beams."""
        wedges = self.wedges
        follows = self.measured_from == "beam" and wedges != (Wedge(),)
        axes = beams if follows and len(set(beams)) > 1 else [beams[0] if follows else Beam()]
        return Region(cosines(axes), wedges, box(self.u, self.v, self.az_deg, self.el_deg))

    def describe(self) -> str:
        wedges, parts = self.wedges, []
        low, high = min(each.from_deg for each in wedges), max(each.to_deg for each in wedges)
        start = f"{low:g}°" if self.includes_main_lobe else "main lobe"
        spans = [
            f"{key.removesuffix('_deg').replace('phi', 'φ')} "
            + " to ".join(f"{end:g}{'°' * key.endswith('_deg')}" for end in dict.fromkeys(span))
            for key in _SPANS
            if (span := getattr(self, key))
        ]
        if start != "0°" or high < 180 or not spans:
            span = f"{start} to {high:g}°" if high < 180 else f"beyond {start}"
            parts.append(f"{span} from {self.measured_from}")
        parts += [*spans, *[f"arc at φ {self.arc_phi_deg or 0:g}°"] * bool(self.preset)]
        if self.is_envelope:
            parts.append("excess over the envelope")
        if not self.preset:
            parts.append({"isotropic": "gain", "eirp": "EIRP"}.get(self.reference, f"re {self.reference}"))
        kind = REGULATIONS[self.preset].citation if self.preset else "Floor" if self.is_floor else "Mask"
        return f"{self.name or kind}: {', '.join(parts)}"

    def _under(self, envelope: Profile, phi_deg: Span | None) -> Iterator[Wedge]:
        """A wedge for each stretch of an envelope from one step to the next."""
        for profile in np.split(envelope, np.flatnonzero(np.diff([at for at, _ in envelope]) == 0) + 1):
            low, high = max(profile[0, 0], self.start_deg), min(profile[-1, 0], self.to_deg)
            if low <= high:
                yield Wedge(float(low), float(high), phi_deg, tuple(map(tuple, profile.tolist())))


def _checked(points: Any, places: list[str]) -> Any:
    for point, place in zip(points, places, strict=True):
        match point:
            case [int() | float() as angle, int() | float() as level] if bool not in map(type, point):
                if not (0 <= angle <= 180 and abs(level) <= 200):
                    raise ValueError(
                        f"{place} is {list(point)}; give an angle from 0 to 180 first, and then a level in "
                        "decibels. An envelope holds on every side of its axis"
                    )
            case _:
                raise ValueError(f"{place} is not two numbers; give an angle in degrees, and a level")
    if not 2 <= len(points) <= _MOST_POINTS or all(point[0] == points[0][0] for point in points):
        raise ValueError(
            f"give from 2 to {_MOST_POINTS} points, which span some angle; for one level, use max_db"
        )
    for ((before, first), (angle, second)), place in zip(pairwise(points), places[1:], strict=True):
        if angle < before:
            raise ValueError(
                f"{place} goes back from {before:g}° to {angle:g}°; put the angles in rising order"
            )
        if before == 0 < angle and first != second:
            raise ValueError(f"{place} ends a slope from 0°, which has no logarithm; start it above 0")
    return points
