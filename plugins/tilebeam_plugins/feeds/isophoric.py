"""The paper's feed: the same power for every tile."""

from typing import ClassVar

import numpy as np

from tilebeam.plugin import Beam, ComplexArray, Feed, Placements, hookimpl


class Isophoric(Feed):
    """Unit power for each tile, shared evenly by its elements (eq. 1)."""

    name: ClassVar[str] = "isophoric"

    def weights(self, tiles: Placements, beam: Beam) -> ComplexArray:
        return (1 / np.sqrt(tiles.sizes)).astype(complex)


@hookimpl
def tilebeam_feeds() -> list[type[Feed]]:
    return [Isophoric]
