"""The exact number of tilings in a space."""

import numpy as np

from tilebeam._covers.family import TileFamily
from tilebeam._covers.profiles import Sweep
from tilebeam._covers.space import TilingSpace
from tilebeam._covers.vetting import vetted_number

# About a second's worth.
QUICK_STEPS = 12_000_000
_BRIEF_STEPS = 300_000


def count_covers(space: TilingSpace, family: TileFamily) -> int | None:
    """The number of covers, without the caps on shapes if they put it out of reach; else None, promptly."""
    count = count_within_caps(space, family, QUICK_STEPS)
    if count is None and len(space.caps) > space.has_gaps:
        return _count(space, family, QUICK_STEPS, shape_caps=False)
    return count


def count_briefly(space: TilingSpace) -> int | None:
    """The number of covers within every cap, if a moment's sweep reaches it. A family's own count can take long."""
    return _count(space, None, _BRIEF_STEPS + 100 * space.site_count, shape_caps=bool(len(space.caps)))


def count_within_caps(space: TilingSpace, family: TileFamily, steps: int) -> int | None:
    """The number of covers that keep to every cap, if that many steps of a `Sweep` reach it."""
    return _count(space, family, steps, shape_caps=bool(len(space.caps)))


def _count(space: TilingSpace, family: TileFamily | None, steps: int, *, shape_caps: bool) -> int | None:
    unruled = space.piece_count == len(space.placements) and np.all(space.tile_counts == 1)
    if family and unruled and not shape_caps:
        count = vetted_number(family, "count", family.count(space.placements.aperture))
        if count is not None:
            return count
    if space.piece_count == space.sites.nnz == space.site_count and not shape_caps:
        return int(np.all(np.diff(space.covering.indptr) == 1))
    return Sweep(space, shape_caps=shape_caps).count(steps) if space.piece_count else 0
