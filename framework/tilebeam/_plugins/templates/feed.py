"""A feed for tilebeam."""

import numpy as np
from pydantic import Field

from tilebeam.plugin import Beam, ComplexArray, Feed, Placements, hookimpl


class MyPlugin(Feed):
    """A Gaussian taper, taken at the centre of each tile."""

    name = "my-plugin"

    # Each field is a key of the spec's [feed] table.
    edge_taper_db: float = Field(
        6.0, ge=0, description="how far the amplitude falls by the middle of an edge"
    )

    def weights(self, tiles: Placements, beam: Beam) -> ComplexArray:
        # A tile's weight may depend on the aperture, but not on the other tiles. tilebeam adds the steering.
        x, y = tiles.centroids_wavelengths
        width, height = tiles.aperture.size_wavelengths
        level_db = -self.edge_taper_db * ((2 * x / width) ** 2 + (2 * y / height) ** 2)
        return np.asarray(10 ** (level_db / 20), dtype=complex)


@hookimpl
def tilebeam_feeds() -> list[type[Feed]]:
    return [MyPlugin]
