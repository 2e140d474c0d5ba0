"""The contract of a feed."""

from abc import abstractmethod
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from tilebeam._base.arrays import ComplexArray
from tilebeam._base.errors import InputError
from tilebeam._base.options import Options, Plugin
from tilebeam._geometry.aperture import Beam
from tilebeam._geometry.placements import Placements
from tilebeam._pattern.conditions import ElementSteering, Shifters

_Bits = Annotated[int, Field(ge=1, le=16)]


class ElementBeam(Options):
    """The direction that is built into every tile."""

    theta_deg: Annotated[float, Field(gt=-90, lt=90)] = Field(description="From broadside.")
    phi_deg: float = Field(default=0.0, description="From x towards y.")


class FeedKeys(Options):
    """The keys of `[feed]` that hold for every kind."""

    kind: str = Field(default="isophoric", description="The rule that gives each tile its weight.")
    phase_bits: _Bits | None = Field(
        default=None,
        description="The resolution of the tiles' phase shifters or delays. Without it, phases are exact.",
    )
    element_steering: ElementSteering = Field(
        default="none",
        description="What each element adds to its tile's phase: nothing, a phase shifter's steering at the "
        "design frequency, or a fixed tilt towards `element_beam`.",
    )
    element_beam: ElementBeam | None = Field(
        default=None, description='The built-in tilt, for `element_steering = "fixed"`.'
    )
    element_phase_bits: _Bits | None = Field(
        default=None, description="The resolution of the elements' phases. Without it, they are exact."
    )
    optimize_amplitudes: bool = Field(
        default=False,
        description="Re-optimize the amplitudes of the finished layout for the lowest sidelobes.",
    )
    optimize_phases: bool = Field(
        default=False, description="The same for its phases, which leaves the tiles' powers as they are."
    )

    @model_validator(mode="after")
    def _levels_agree(self) -> Self:
        steering = f'element_steering = "{self.element_steering}"'
        if self.element_steering == "fixed" and not self.element_beam:
            raise ValueError(
                f"{steering} needs element_beam; add it, as in element_beam = {{ theta_deg = 20, phi_deg = 90 }}"
            )
        if self.element_steering != "fixed" and self.element_beam:
            raise ValueError(
                f'element_beam is a built-in tilt, which {steering} does not have; set that to "fixed", or '
                "remove element_beam"
            )
        if self.element_steering == "none" and self.element_phase_bits:
            raise ValueError(
                f"element_phase_bits is for the elements' shifters, and {steering} has none; set that to "
                '"phase-shifter", or use phase_bits for the tiles'
            )
        return self

    def shifters(self, steering: str) -> Shifters:
        """`steering` is as in `[band]`."""
        tilt = self.element_beam
        return Shifters(
            phase_bits=self.phase_bits,
            true_time_delay=steering == "true-time-delay",
            element_steering=self.element_steering,
            element_beam=Beam(tilt.theta_deg, tilt.phi_deg) if tilt else None,
            element_phase_bits=self.element_phase_bits,
        )


class Feed(Plugin):
    """A rule for driving tiles. A spec chooses one with `[feed] kind = NAME`."""

    @abstractmethod
    def weights(self, tiles: Placements, beam: Beam) -> ComplexArray:
        """For each tile, the weight that all its elements share before the beam is steered.

        A tile's weight must not depend on the other tiles, which may overlap it. tilebeam adds the steering
        phase of eq. 3 for each beam. `beam` is the spec's first beam, for a feed that must take the steering
        out of a given excitation.
        """


def feed_weights(feed: Feed, tiles: Placements, beam: Beam) -> ComplexArray:
    """The feed's weights, checked."""
    weights = np.asarray(feed.weights(tiles, beam), dtype=complex)
    if weights.shape != (len(tiles),) or not np.isfinite(weights).all() or not weights.any():
        raise InputError(
            f"the feed '{feed.name}' did not give one finite weight for each tile, not all of them zero; "
            f"run: tilebeam plugins check {feed.name}"
        )
    return weights
