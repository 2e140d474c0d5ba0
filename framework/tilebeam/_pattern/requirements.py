"""What a design must achieve: the `[requirements]` table."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt, model_validator

from tilebeam._base.options import Options
from tilebeam._geometry.aperture import Beam
from tilebeam._geometry.directions import Annulus

Objective = Literal["lowest-sll", "fewest-tiles", "meet-requirements"]
_Angle = Annotated[float, Field(ge=0.001, le=180)]
_Level = Annotated[float, Field(ge=-200, le=200)]


@dataclass(frozen=True)
class Quantity:
    """A figure of merit: its key in results, its name for people, its unit, and which way is better."""

    key: str
    label: str
    unit: str
    higher_is_better: bool = False

    @property
    def sign(self) -> int:
        """The factor that makes more of it worse."""
        return -1 if self.higher_is_better else 1

    @property
    def requirement(self) -> str:
        return ("min_" if self.higher_is_better else "max_") + self.key


QUANTITIES = {
    quantity.key: quantity
    for quantity in (
        Quantity("sll_db", "Sidelobe level", "dB"),
        Quantity("hpbw_az_deg", "Beamwidth, azimuth", "°"),
        Quantity("hpbw_el_deg", "Beamwidth, elevation", "°"),
        Quantity("directivity_dbi", "Directivity", "dBi", higher_is_better=True),
        Quantity("realized_gain_dbi", "Realized gain", "dBi", higher_is_better=True),
        Quantity("edge_directivity_dbi", "Directivity at the edge of coverage", "dBi", higher_is_better=True),
        Quantity("scan_loss_db", "Scan loss", "dB"),
        Quantity("cross_polar_db", "Cross-polar level", "dB"),
        Quantity("active_vswr", "Active VSWR", ""),
        Quantity("tiles", "Tiles", ""),
    )
}


class Mask(Options):
    """A ceiling on the pattern between two angles from the beam or from boresight."""

    max_db: _Level
    from_deg: Annotated[float, Field(ge=0, lt=180)] | Literal["main-lobe"] = "main-lobe"
    to_deg: _Angle = 180.0
    measured_from: Literal["beam", "boresight"] = "beam"
    relative_to: Literal["peak", "edge"] = "peak"
    name: str | None = None

    @model_validator(mode="after")
    def _runs_outward(self) -> Self:
        if self.start_deg >= self.to_deg:
            raise ValueError(f"from_deg = {self.from_deg} is not below to_deg = {self.to_deg}; swap them")
        if self.max_db > 0 and self.relative_to == "peak":
            raise ValueError(f"max_db = {self.max_db:g} is above the peak; did you mean {-self.max_db:g}?")
        return self

    @property
    def includes_main_lobe(self) -> bool:
        return self.from_deg != "main-lobe"

    @property
    def start_deg(self) -> float:
        return 0.0 if self.from_deg == "main-lobe" else self.from_deg

    def region(self, beam: Beam) -> Annulus:
        return Annulus(beam if self.measured_from == "beam" else Beam(), self.start_deg, self.to_deg)

    def describe(self) -> str:
        start = f"{self.start_deg:g}°" if self.includes_main_lobe else "main lobe"
        span = f"{start} to {self.to_deg:g}°" if self.to_deg < 180 else f"beyond {start}"
        return f"{self.name or 'Mask'}: {span} from {self.measured_from}, re {self.relative_to}"


@dataclass(frozen=True)
class Limit:
    """One requirement: its name in results, the quantity that it bounds, and the bound."""

    name: str
    quantity: Quantity
    value: float


class Requirements(Options):
    """Every key is optional."""

    max_sll_db: _Level | None = None
    max_hpbw_az_deg: _Angle | None = None
    max_hpbw_el_deg: _Angle | None = None
    min_directivity_dbi: _Level | None = None
    min_realized_gain_dbi: _Level | None = None
    min_edge_directivity_dbi: _Level | None = None
    max_scan_loss_db: _Level | None = None
    max_cross_polar_db: _Level | None = None
    max_active_vswr: Annotated[float, Field(ge=1)] | None = None
    max_tiles: PositiveInt | None = None
    edge_of_coverage_deg: Annotated[float, Field(gt=0, lt=90)] | None = None
    polarization: Literal["auto", "x", "y", "rhcp", "lhcp"] | float = "auto"
    masks: tuple[Mask, ...] = ()

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for key in ("max_sll_db", "max_cross_polar_db"):
            if (level := getattr(self, key)) is not None and level > 0:
                raise ValueError(f"{key} = {level:g} is above the main beam; did you mean {-level:g}?")
        to_edge = self.min_edge_directivity_dbi is not None or any(
            m.relative_to == "edge" for m in self.masks
        )
        if to_edge and self.edge_of_coverage_deg is None:
            raise ValueError("a requirement refers to the edge of coverage; add edge_of_coverage_deg")
        return self

    def mask_quantities(self) -> tuple[Quantity, ...]:
        """The level of each mask's region, keyed `mask_1_db`, `mask_2_db` and so on."""
        return _mask_quantities(self.masks)

    def quantities(self) -> dict[str, Quantity]:
        """All that is measured under these requirements, in the order of a results table."""
        masks = {quantity.key: quantity for quantity in self.mask_quantities()}
        return {"sll_db": QUANTITIES["sll_db"], **masks, **QUANTITIES}

    def limits(self) -> tuple[Limit, ...]:
        return _limits(self)

    def sidelobe_limits(self) -> dict[str, float]:
        """The levels, by quantity, whose worst excess "lowest-sll" lowers. With no mask, that is the SLL."""
        if not self.masks:
            return {"sll_db": 0.0}
        keys = {"sll_db", *(quantity.key for quantity in self.mask_quantities())}
        return {limit.quantity.key: limit.value for limit in self.limits() if limit.quantity.key in keys}


# A search asks for these with every tiling that it scores.
@lru_cache(maxsize=16)
def _mask_quantities(masks: tuple[Mask, ...]) -> tuple[Quantity, ...]:
    return tuple(Quantity(f"mask_{n}_db", mask.describe(), "dB") for n, mask in enumerate(masks, start=1))


@lru_cache(maxsize=16)
def _limits(requirements: Requirements) -> tuple[Limit, ...]:
    masks = dict(zip(requirements.mask_quantities(), requirements.masks, strict=True))
    bounds = {
        quantity: masks[quantity].max_db if quantity in masks else getattr(requirements, quantity.requirement)
        for quantity in requirements.quantities().values()
    }
    return tuple(Limit(each.requirement, each, bound) for each, bound in bounds.items() if bound is not None)
