"""The contract of a feed."""

from collections.abc import Iterator

import numpy as np

from tilebeam._geometry.aperture import Aperture, Beam
from tilebeam._geometry.placements import Placements
from tilebeam._geometry.shape import Shape
from tilebeam._pattern.feed import feed_weights
from tilebeam._studies.contracts.clause import Case, require

_SHAPES = (Shape.rectangle(1, 1), Shape.rectangle(2, 2), Shape("L", [(0, 0), (1, 0), (1, 1)]))


def _is_finite(case: Case) -> None:
    """It gives one finite weight for each tile, the same each time."""
    for tiles, beam in _drives(case):
        first, second = (feed_weights(case.plugin, tiles, beam) for _ in range(2))
        require(np.array_equal(first, second), "a second call gave other weights")


def _is_local(case: Case) -> None:
    """A tile's weight does not depend on the other tiles."""
    for tiles, beam in _drives(case):
        together = feed_weights(case.plugin, tiles, beam)
        order = np.random.default_rng(1).permutation(len(tiles))
        for chosen in (order, order[: len(order) // 3 + 1], *order[:5, None]):
            apart = np.asarray(case.plugin.weights(tiles.take(chosen), beam))
            require(
                apart.shape == chosen.shape
                and np.allclose(apart, together[chosen], rtol=1e-6, atol=1e-9 * np.abs(together).max()),
                "a weight changed with the choice or order of tiles, so the search and the verdict would "
                "drive a tile differently; scale by the aperture, not by a sum or a maximum over the tiles",
            )


def _drives(case: Case) -> Iterator[tuple[Placements, Beam]]:
    aperture = case.aperture or Aperture(np.ones((6, 8), dtype=bool), frequency_hz=10e9)
    for beam in (Beam(), Beam(25, 40)):
        yield Placements.everywhere(aperture, _SHAPES), beam


CLAUSES = (_is_finite, _is_local)
