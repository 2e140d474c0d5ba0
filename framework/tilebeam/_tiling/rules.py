"""From a family and the spec's rules to a space of tilings, and one tiling to start from."""

from typing import Any

import numpy as np
from pydantic import NonNegativeInt

from tilebeam._aperture import Aperture
from tilebeam._arrays import IntArray
from tilebeam._errors import InputError
from tilebeam._options import Options
from tilebeam._tiling.family import TileFamily
from tilebeam._tiling.space import Symmetry, TilingSpace


class TilingRules(Options):
    """The keys of `[tiles]` that hold for every family."""

    symmetry: Symmetry = "none"
    max_count: dict[str, NonNegativeInt] = {}
    partial: bool = False


def tiling_space(
    aperture: Aperture, family: TileFamily, rules: TilingRules, max_tiles: int | None
) -> tuple[TilingSpace, IntArray]:
    """The space, and the pieces of one tiling in it that keeps to every cap and to `max_tiles`."""
    if reason := family.obstacle(aperture):
        raise InputError(reason)
    space = TilingSpace.build(family.placements(aperture), rules.symmetry, rules.max_count)
    free: Any = np.ones(space.site_count, dtype=bool)
    pieces = []
    for piece in np.argsort(-np.diff(space.sites.indptr), kind="stable"):
        sites = space.sites.indices[space.sites.indptr[piece] : space.sites.indptr[piece + 1]]
        if free[sites].all():
            free[sites] = False
            pieces.append(piece)
    if free.any() or space.tile_counts[pieces].sum() > (max_tiles or np.inf):
        raise InputError("found no tiling within the limits")
    return space, np.array(pieces)
