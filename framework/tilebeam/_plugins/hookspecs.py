"""The five hooks. Each returns a list of plugin classes."""

from collections.abc import Sequence

import pluggy

hookspec = pluggy.HookspecMarker("tilebeam")
hookimpl = pluggy.HookimplMarker("tilebeam")


@hookspec
def tilebeam_tile_families() -> Sequence[type]:
    """Subclasses of `TileFamily`, which a spec chooses with `[tiles] family`."""
    return ()


@hookspec
def tilebeam_feeds() -> Sequence[type]:
    """Subclasses of `Feed`, which a spec chooses with `[feed] kind`."""
    return ()


@hookspec
def tilebeam_optimizers() -> Sequence[type]:
    """Subclasses of `Optimizer`, which a spec chooses with `[optimizer] name`."""
    return ()


@hookspec
def tilebeam_element_models() -> Sequence[type]:
    """Subclasses of `ElementModel`, which a spec chooses with `[element] model`."""
    return ()


@hookspec
def tilebeam_pattern_readers() -> Sequence[type]:
    """Subclasses of `PatternReader`, which are chosen by a file's content."""
    return ()
