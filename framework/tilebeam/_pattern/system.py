"""The `[system]` table: the amplifiers and the feed loss, which turn a gain into an EIRP and a G/T."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from tilebeam._base.arrays import ComplexArray, FloatArray
from tilebeam._base.options import Options
from tilebeam._covers.rules import shape_named
from tilebeam._geometry.placements import Placements
from tilebeam._geometry.tiling import Tiling

_Loss = Annotated[float, Field(ge=-60, le=60, strict=True)]
_Power = TypeVar("_Power", float, FloatArray)

REFERENCE_K = 290.0


class System(Options):
    """A loss for each shape is part of the elements' weights. One loss for all tiles is not."""

    tile_power_w: Annotated[float, Field(gt=0, le=1e9)] | None = Field(
        default=None,
        description="What the hardest-driven tile's amplifier delivers. The others deliver in proportion to their "
        "power.",
    )
    feed_loss_db: _Loss | dict[str, _Loss] = Field(
        default=0.0,
        description="L, between a tile's amplifier and its elements. A table by shape, such as { 2x2 = 0.8 }, "
        "lowers those tiles' weights too.",
    )
    noise_figure_db: Annotated[float, Field(ge=0, le=60)] | None = Field(
        default=None, description="F, of each tile's amplifier on receive. The taper is applied after it."
    )
    antenna_temperature_k: Annotated[float, Field(ge=0, le=1e9)] = Field(
        default=0.0, description="Tₐ, the noise temperature that the antenna sees."
    )

    @model_validator(mode="after")
    def _is_physical(self) -> Self:
        for loss in [self.common_loss_db, *self.shape_losses_db.values()]:
            if loss < 0:
                raise ValueError(f"a feed_loss_db of {loss:g} is a gain; did you mean {-loss:g}?")
        if self.noise_figure_db == 0 and not self.antenna_temperature_k:
            raise ValueError("noise_figure_db = 0 leaves no noise; raise it, or add antenna_temperature_k")
        return self

    @property
    def common_loss_db(self) -> float:
        return 0.0 if isinstance(self.feed_loss_db, Mapping) else self.feed_loss_db

    @property
    def shape_losses_db(self) -> Mapping[str, float]:
        return self.feed_loss_db if isinstance(self.feed_loss_db, Mapping) else {}

    def shape_losses(self, tiles: Placements) -> FloatArray:
        """Each tile's loss by its shape, as a ratio of powers. A shape that is not listed has none."""
        names = [shape.name for shape in tiles.shapes]
        by_name = {shape_named(written, names): db for written, db in self.shape_losses_db.items()}
        return 10 ** (np.array([by_name.get(name, 0.0) for name in names]) / 10)[tiles.shape_index]

    def incident_w(self, incident: _Power, hardest: float) -> _Power:
        """ΣP / L, for the elements' Σ|w|², where the hardest-driven tile's amplifier gives `hardest`."""
        assert self.tile_power_w
        return incident * (self.tile_power_w / hardest / 10 ** (self.common_loss_db / 10))

    def noise(self, incident: _Power, driven: _Power) -> _Power:
        """Σ|w|² times Tₐ + 290 (L F - 1), where `driven` is Σ|w|² before the losses by shape."""
        assert self.noise_figure_db is not None
        factor = 10 ** ((self.common_loss_db + self.noise_figure_db) / 10)
        return self.antenna_temperature_k * incident + REFERENCE_K * (factor * driven - incident)


@dataclass(frozen=True, eq=False)
class Budget:
    """A system on one array. `hardest` is that of its feed's own weights, so that errors in them move the EIRP."""

    system: System
    hardest: float
    losses: FloatArray

    @classmethod
    def of(cls, tiling: Tiling, feed_weights: ComplexArray, system: System) -> "Budget":
        hardest = float(np.max(np.abs(feed_weights) ** 2 * tiling.sizes))
        return cls(system, hardest, tiling.spread(system.shape_losses(tiling) + 0j).real)

    def incident_w(self, weights: ComplexArray) -> FloatArray:
        """The power that reaches the elements, for weights of shape (patterns, rows, columns)."""
        return self.system.incident_w(np.sum(np.abs(weights) ** 2, axis=(1, 2)), self.hardest)

    def temperature_k(self, weights: ComplexArray) -> FloatArray:
        """The system's noise temperature at the elements' ports."""
        incident, driven = (np.sum(np.abs(weights) ** 2 * loss, axis=(1, 2)) for loss in (1, self.losses))
        return self.system.noise(incident, driven) / incident
