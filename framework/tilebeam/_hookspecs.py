"""The five hooks. Each returns a list of plugin classes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from tilebeam._element.model import ElementModel
    from tilebeam._element.reader import PatternReader
    from tilebeam._feed import Feed
    from tilebeam._search.optimizer import Optimizer
    from tilebeam._tiling.family import TileFamily

hookspec = pluggy.HookspecMarker("tilebeam")
hookimpl = pluggy.HookimplMarker("tilebeam")


@hookspec
def tilebeam_tile_families() -> "Sequence[type[TileFamily]]":
    """Tile families, which a spec chooses with `[tiles] family`."""
    return ()


@hookspec
def tilebeam_feeds() -> "Sequence[type[Feed]]":
    """Feeds, which a spec chooses with `[feed] kind`."""
    return ()


@hookspec
def tilebeam_optimizers() -> "Sequence[type[Optimizer]]":
    """Optimizers, which a spec chooses with `[optimizer] name`."""
    return ()


@hookspec
def tilebeam_element_models() -> "Sequence[type[ElementModel]]":
    """Element models, which a spec chooses with `[element] model`."""
    return ()


@hookspec
def tilebeam_pattern_readers() -> "Sequence[type[PatternReader]]":
    """Readers of far-field files, which are chosen by a file's content."""
    return ()
