"""From a feed's weights and a beam to the weight of each element. Nothing else in tilebeam steers.

A tile's excitation depends on that tile alone, so the tiles may overlap, as a search's placements do.
"""

import numpy as np

from tilebeam._base.arrays import ComplexArray, FloatArray, IntArray
from tilebeam._geometry.placements import Placements
from tilebeam._geometry.tiling import Tiling
from tilebeam._pattern.conditions import Condition

Cells = tuple[IntArray, IntArray, IntArray]
"""The tile, the row and the column of some elements, as `Placements.cells` gives them."""


def excite(tiles: Placements, feed_weights: ComplexArray, condition: Condition, cells: Cells) -> ComplexArray:
    """The weight of each of these elements."""
    return tile_weights(tiles, feed_weights, condition)[cells[0]]


def element_weights(tiling: Tiling, feed_weights: ComplexArray, condition: Condition) -> ComplexArray:
    """`excite` for a whole tiling, in the shape (rows, columns)."""
    row, column = np.nonzero(tiling.labels)
    weights = np.zeros(tiling.labels.shape, dtype=complex)
    weights[row, column] = excite(
        tiling, feed_weights, condition, (tiling.labels[row, column] - 1, row, column)
    )
    return weights


def tile_weights(tiles: Placements, feed_weights: ComplexArray, condition: Condition) -> ComplexArray:
    """What each tile's module gives its elements. A delay line's phase grows with frequency; a shifter's stays."""
    scale = condition.frequency_ratio if condition.true_time_delay else 1.0
    return np.abs(feed_weights) * np.exp(1j * scale * tile_phases_rad(tiles, feed_weights, condition))


def tile_phases_rad(tiles: Placements, feed_weights: ComplexArray, condition: Condition) -> FloatArray:
    """Each tile's unwrapped phase at the design frequency: the feed's plus eq. 3, in the shifter's steps."""
    x, y = tiles.centroids_wavelengths
    phases = np.angle(feed_weights) - 2 * np.pi * (x * condition.beam.u + y * condition.beam.v)
    return _rounded(phases, condition.phase_bits)


def _rounded(phases_rad: FloatArray, bits: int | None) -> FloatArray:
    if bits is None:
        return phases_rad
    step = 2 * np.pi / 2**bits
    # Rounding noise must not decide a phase that lies half-way between two steps.
    return np.floor(phases_rad / step + 0.5 + 1e-9) * step
