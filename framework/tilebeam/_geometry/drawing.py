"""Tiles as plane figures, for plots and drawings."""

from collections.abc import Iterator

import numpy as np

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._geometry.aperture import outline_wavelengths
from tilebeam._geometry.placements import Placements


def tile_outlines(tiles: Placements) -> dict[int, list[FloatArray]]:
    """For the index of each shape in use, each loop round it: its corners, in wavelengths from the centroid."""
    return {
        index: [loop - centroid for loop in outline_wavelengths(tiles.aperture, cells)]
        for index, cells, centroid in _one_of_each(tiles)
    }


def label_spots(tiles: Placements) -> FloatArray:
    """Where to write on each tile, of shape (tiles, 2): in its middle, or else on the element nearest to that."""
    aperture, spots = tiles.aperture, np.zeros((len(tiles.shapes), 2))
    for index, cells, centroid in _one_of_each(tiles):
        places = aperture.positions_wavelengths[:, *cells.T].T - centroid
        distances = np.hypot(*places.T)
        nearest = places[distances < distances.min() + 1e-9]
        is_among_them = distances.min() < 0.75 * max(aperture.dx_wavelengths, aperture.dy_wavelengths)
        spots[index] = nearest.mean(axis=0) if is_among_them else nearest[0]
    return tiles.centroids_wavelengths.T + spots[tiles.shape_index]


def _one_of_each(tiles: Placements) -> Iterator[tuple[int, IntArray, FloatArray]]:
    for index, first in zip(*np.unique(tiles.shape_index, return_index=True), strict=True):
        cells = np.add(tiles.shapes[index].cells, (tiles.row[first], tiles.column[first]))
        yield int(index), cells, tiles.centroids_wavelengths[:, first]
