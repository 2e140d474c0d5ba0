"""The contract of a feed."""

from abc import abstractmethod

import numpy as np

from tilebeam._base.arrays import ComplexArray
from tilebeam._base.errors import InputError
from tilebeam._base.options import Plugin
from tilebeam._geometry.aperture import Beam
from tilebeam._geometry.placements import Placements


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
