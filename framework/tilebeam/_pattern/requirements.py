"""What a design must achieve: the `[requirements]` table."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt, field_validator, model_validator

from tilebeam._base.options import Options
from tilebeam._pattern.masks import UNITS, Angle, Level, Mask

Objective = Literal["lowest-sll", "fewest-tiles", "meet-requirements"]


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
        Quantity("difference_sll_db", "Difference sidelobe level", "dB"),
        Quantity("difference_slope_az_per_deg", "Monopulse slope, azimuth", "/°", higher_is_better=True),
        Quantity("difference_slope_el_per_deg", "Monopulse slope, elevation", "/°", higher_is_better=True),
        Quantity("hpbw_az_deg", "Beamwidth, azimuth", "°"),
        Quantity("hpbw_el_deg", "Beamwidth, elevation", "°"),
        Quantity("directivity_dbi", "Directivity", "dBi", higher_is_better=True),
        Quantity("realized_gain_dbi", "Realized gain", "dBi", higher_is_better=True),
        Quantity("edge_directivity_dbi", "Directivity at the edge of coverage", "dBi", higher_is_better=True),
        Quantity("eirp_dbw", "EIRP", "dBW", higher_is_better=True),
        Quantity("g_over_t_db_k", "G/T", "dB/K", higher_is_better=True),
        Quantity("scan_loss_db", "Scan loss", "dB"),
        Quantity("cross_polar_db", "Cross-polar level", "dB"),
        Quantity("active_vswr", "Active VSWR", ""),
        Quantity("tiles", "Tiles", ""),
        Quantity("yield", "Yield", "", higher_is_better=True),
    )
}


@dataclass(frozen=True)
class Limit:
    """One requirement: its name in results, the quantity that it bounds, and the bound."""

    name: str
    quantity: Quantity
    value: float


class Requirements(Options):
    """Every key is optional."""

    max_sll_db: Level | None = Field(
        default=None, description="The sidelobe level. A pattern with no sidelobe passes."
    )
    max_difference_sll_db: Level | None = Field(
        default=None,
        description="The sidelobe level of both monopulse difference patterns. No tile may cross an axis.",
    )
    max_hpbw_az_deg: Angle | None = Field(
        default=None, description="The beamwidth along u. A beam with no half-power point fails."
    )
    max_hpbw_el_deg: Angle | None = Field(default=None, description="The same along v.")
    min_directivity_dbi: Level | None = Field(
        default=None, description="The directivity at the main lobe's peak."
    )
    min_realized_gain_dbi: Level | None = Field(
        default=None, description="The realized gain. The element's data must fix its incident power."
    )
    min_edge_directivity_dbi: Level | None = Field(
        default=None, description="The lowest directivity at `edge_of_coverage_deg`."
    )
    min_eirp_dbw: Level | None = Field(
        default=None, description="The EIRP in the commanded direction. Needs `system.tile_power_w`."
    )
    min_g_over_t_db_k: Level | None = Field(
        default=None, description="G/T in the commanded direction. Needs `system.noise_figure_db`."
    )
    max_scan_loss_db: Level | None = Field(
        default=None,
        description="The directivity lost against the same tiles at broadside, or along a fixed tilt.",
    )
    max_cross_polar_db: Level | None = Field(
        default=None, description="The cross-polar level. Needs a polarized element."
    )
    max_active_vswr: Annotated[float, Field(ge=1)] | None = Field(
        default=None, description="The active VSWR of the worst element. Needs coupling data."
    )
    max_tiles: PositiveInt | None = Field(
        default=None,
        description="A search never exceeds it, and a number that no tiling can meet is an error.",
    )
    min_yield: Annotated[float, Field(gt=0, le=1)] | None = Field(
        default=None,
        description="The share of built arrays that meet the other requirements: 0.95 for 95%. Needs `[errors]`.",
    )
    edge_of_coverage_deg: Annotated[float, Field(gt=0, lt=90)] | None = Field(
        default=None,
        description="The angle from the beam's axis at which coverage ends. It must stay short of the horizon.",
    )
    polarization: Literal["auto", "x", "y", "rhcp", "lhcp"] | float = Field(
        default="auto",
        description='The co-polar one: a name, a slant in degrees from x, or "auto" for the nearest of those '
        "names and ±45°.",
    )
    masks: tuple[Mask, ...] = Field(
        default=(),
        description="Each is a ceiling or a floor on a region of the pattern, with one of `max_db`, `min_db`, "
        "`envelope` and `preset`.",
    )

    @field_validator("min_yield", mode="before")
    @classmethod
    def _is_a_share(cls, share: object) -> object:
        if isinstance(share, int | float) and 1 < share <= 100:
            raise ValueError(f"{share:g} is more than all; did you mean {share / 100:g}?")
        return share

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for key in ("max_sll_db", "max_difference_sll_db", "max_cross_polar_db"):
            if (level := getattr(self, key)) is not None and level > 0:
                raise ValueError(f"{key} = {level:g} is above the main beam; did you mean {-level:g}?")
        to_edge = self.min_edge_directivity_dbi is not None or any(m.reference == "edge" for m in self.masks)
        if to_edge and self.edge_of_coverage_deg is None:
            raise ValueError("a requirement refers to the edge of coverage; add edge_of_coverage_deg")
        if self.min_yield and all(limit.name == "max_tiles" for limit in self.limits()):
            raise ValueError(
                "min_yield is the share that meets the limits on the pattern; add one, or remove it"
            )
        return self

    @property
    def has_ceilings(self) -> bool:
        """Whether "lowest-sll" lowers the worst excess over masks, rather than the sidelobe level."""
        return not all(mask.is_floor for mask in self.masks)

    def mask_quantities(self) -> tuple[Quantity, ...]:
        """The level of each mask's region, keyed `mask_1_db`, `mask_2_db` and so on."""
        return _mask_quantities(self.masks)

    def quantities(self) -> dict[str, Quantity]:
        """All that is measured under these requirements, in the order of a results table."""
        masks = {quantity.key: quantity for quantity in self.mask_quantities()}
        return {"sll_db": QUANTITIES["sll_db"], **masks, **QUANTITIES}

    def limits(self) -> tuple[Limit, ...]:
        """Those on one array. The yield is not among them, since it is the share of arrays that meet them."""
        return _limits(self)

    def with_limits(self, values: Mapping[str, float]) -> Self:
        """The same with other limits on these quantities. An envelope's is then a `max_db` on the excess over it."""
        masks = tuple(
            mask.model_copy(update={"min_db" if mask.is_floor else "max_db": values[each.key]})
            if each.key in values
            else mask
            for each, mask in zip(self.mask_quantities(), self.masks, strict=True)
        )
        others = {QUANTITIES[key].requirement: value for key, value in values.items() if key in QUANTITIES}
        return self.model_copy(update={**others, "masks": masks})

    def sidelobe_limits(self) -> dict[str, float]:
        """The levels, by quantity, whose worst excess "lowest-sll" lowers. With no ceiling, that is the SLL."""
        if not self.has_ceilings:
            return {"sll_db": 0.0}
        keys = {"sll_db", *(each.key for each in self.mask_quantities() if not each.higher_is_better)}
        return {limit.quantity.key: limit.value for limit in self.limits() if limit.quantity.key in keys}


# A search asks for these with every tiling that it scores.
@lru_cache(maxsize=16)
def _mask_quantities(masks: tuple[Mask, ...]) -> tuple[Quantity, ...]:
    labels = [mask.describe() for mask in masks]
    return tuple(
        Quantity(
            f"mask_{n}_db",
            label + f" (mask {n})" * (labels.count(label) > 1),
            "dB" if mask.is_envelope else UNITS[mask.reference],
            mask.is_floor,
        )
        for n, (mask, label) in enumerate(zip(masks, labels, strict=True), start=1)
    )


@lru_cache(maxsize=16)
def _limits(requirements: Requirements) -> tuple[Limit, ...]:
    masks = dict(zip(requirements.mask_quantities(), requirements.masks, strict=True))
    bounds = {
        quantity: masks[quantity].limit_db
        if quantity in masks
        else getattr(requirements, quantity.requirement, None)
        for quantity in requirements.quantities().values()
        if quantity.key != "yield"
    }
    return tuple(Limit(each.requirement, each, bound) for each, bound in bounds.items() if bound is not None)
