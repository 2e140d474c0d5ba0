"""The contract of a feed."""

from abc import abstractmethod
from typing import Annotated

import numpy as np
from pydantic import Field

from tilebeam._base.arrays import ComplexArray
from tilebeam._base.errors import InputError
from tilebeam._base.options import Options, Plugin
from tilebeam._geometry.aperture import Beam
from tilebeam._geometry.placements import Placements
from tilebeam._pattern.conditions import Shifters


class FeedKeys(Options):
    """The keys of `[feed]` that hold for every kind."""

    kind: str = "isophoric"
    phase_bits: Annotated[int, Field(ge=1, le=16)] | None = None
    optimize_amplitudes: bool = False

    def shifters(self, steering: str) -> Shifters:
        """`steering` is as in `[band]`."""
        return Shifters(phase_bits=self.phase_bits, true_time_delay=steering == "true-time-delay")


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
