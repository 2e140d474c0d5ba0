"""From a feed's weights and a beam to the weight of each element. Nothing else in tilebeam steers.

A tile's excitation depends on that tile alone, so the tiles may overlap, as a search's placements do.
"""

import numpy as np

from tilebeam._base.arrays import ComplexArray, FloatArray, IntArray
from tilebeam._geometry.placements import Placements
from tilebeam._geometry.tiling import Tiling
from tilebeam._pattern.conditions import Condition, Shifters

Cells = tuple[IntArray, IntArray, IntArray]
"""The tile, the row and the column of some elements, as `Placements.cells` gives them."""


def excite(tiles: Placements, feed_weights: ComplexArray, condition: Condition, cells: Cells) -> ComplexArray:
    """The weight of each of these elements: its tile's, less any loss by its shape, times its own phase."""
    weights = delivered_weights(tiles, feed_weights, condition)[cells[0]]
    if condition.has_element_phases:
        weights *= np.exp(1j * element_phases_rad(tiles, condition, cells))
    return weights


def weights_under_ramp(tiles: Placements, feed_weights: ComplexArray, condition: Condition) -> ComplexArray:
    """With unrounded element phases, `excite` is these weights of the tiles times one ramp, exp(-j k0 r·u0)."""
    (x, y), beam = tiles.centroids_wavelengths, condition.tile_beam
    return delivered_weights(tiles, feed_weights, condition) * np.exp(2j * np.pi * (x * beam.u + y * beam.v))


def element_weights(tiling: Tiling, feed_weights: ComplexArray, condition: Condition) -> ComplexArray:
    """`excite` for a whole tiling, in the shape (rows, columns)."""
    cells = cells_in_order(tiling)
    weights = np.zeros(tiling.labels.shape, dtype=complex)
    weights[cells[1:]] = excite(tiling, feed_weights, condition, cells)
    return weights


def cells_in_order(tiling: Tiling) -> Cells:
    """Every element that is in a tile, in the order of elements.csv."""
    row, column = np.nonzero(tiling.labels)
    return tiling.labels[row, column] - 1, row, column


def equal_weight_groups(tiling: Tiling, shifters: Shifters) -> Tiling:
    """The groups of elements that always share one weight: the tiles, or else each element alone."""
    if not shifters.has_element_phases:
        return tiling
    is_driven = tiling.labels > 0
    return Tiling.from_layout(tiling.aperture, is_driven.cumsum().reshape(is_driven.shape) * is_driven)


def delivered_weights(tiles: Placements, feed_weights: ComplexArray, condition: Condition) -> ComplexArray:
    """`tile_weights`, less any loss by each tile's shape."""
    weights, system = tile_weights(tiles, feed_weights, condition), condition.system
    return weights / np.sqrt(system.shape_losses(tiles)) if system.shape_losses_db else weights


def tile_weights(tiles: Placements, feed_weights: ComplexArray, condition: Condition) -> ComplexArray:
    """What each tile's module gives its elements. A delay line's phase grows with frequency; a shifter's stays."""
    scale = condition.frequency_ratio if condition.true_time_delay else 1.0
    return np.abs(feed_weights) * np.exp(1j * scale * tile_phases_rad(tiles, feed_weights, condition))


def tile_phases_rad(tiles: Placements, feed_weights: ComplexArray, condition: Condition) -> FloatArray:
    """Each tile's unwrapped phase at the design frequency: the feed's plus eq. 3, in the shifter's steps."""
    x, y = tiles.centroids_wavelengths
    phases = np.angle(feed_weights) - 2 * np.pi * (x * condition.beam.u + y * condition.beam.v)
    return _rounded(phases, condition.phase_bits)


def element_phases_rad(tiles: Placements, condition: Condition, cells: Cells) -> FloatArray:
    """What each element adds to its tile's phase at every frequency: -k0 (r - c)·u0, in its shifter's steps."""
    (tile, row, column), aperture, beam = cells, tiles.aperture, condition.tile_beam
    places = aperture.positions_wavelengths[:, row, column]
    x, y = places - tiles.centroids_wavelengths[:, tile]
    return _rounded(-2 * np.pi * (x * beam.u + y * beam.v), condition.element_phase_bits)


def _rounded(phases_rad: FloatArray, bits: int | None) -> FloatArray:
    if bits is None:
        return phases_rad
    step = 2 * np.pi / 2**bits
    # Rounding noise must not decide a phase that lies half-way between two steps.
    return np.floor(phases_rad / step + 0.5 + 1e-9) * step
