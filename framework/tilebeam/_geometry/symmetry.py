"""Mirrors and turns about an aperture's centre, as maps from cell to cell."""

from typing import Literal

import numpy as np

from tilebeam._base.arrays import BoolArray, IntArray
from tilebeam._base.errors import InputError
from tilebeam._geometry.aperture import Aperture, centre_points, is_regular, lattice_of, origin_point
from tilebeam._geometry.lattice import POINTS_PER_PITCH
from tilebeam._geometry.placements import Placements

Symmetry = Literal["none", "left-right", "up-down", "quadrant", "half-turn", "quarter-turn"]

_FLIP_X, _FLIP_Y, _QUARTER = np.diag([-1, 1]), np.diag([1, -1]), np.array([[0, -1], [1, 0]])
# Each group but for its identity, as matrices that act on (x, y).
_GROUPS = {
    "none": [],
    "left-right": [_FLIP_X],
    "up-down": [_FLIP_Y],
    "quadrant": [_FLIP_X, _FLIP_Y, _FLIP_X @ _FLIP_Y],
    "half-turn": [_FLIP_X @ _FLIP_Y],
    "quarter-turn": [_QUARTER, _FLIP_X @ _FLIP_Y, -_QUARTER],
}
# The axes of a rectangular grid that each symmetry reverses on their own.
MIRRORED_AXES: dict[str, tuple[int, ...]] = dict.fromkeys(_GROUPS, ()) | {
    "left-right": (1,),
    "up-down": (0,),
    "quadrant": (0, 1),
}


def cell_maps(aperture: Aperture, symmetry: Symmetry) -> list[IntArray]:
    """For each mirror or turn, a grid with the flat index of each element's image, and -1 where there is none."""
    maps, origin = [], origin_point(aperture)
    for matrix in _GROUPS[symmetry]:
        places = (centre_points(aperture) - origin) / POINTS_PER_PITCH
        images = places @ matrix.T * POINTS_PER_PITCH + origin
        points = np.rint(images).astype(int)
        row, column, found = lattice_of(aperture).cells_at(points)
        found &= (abs(images - points) < 1e-6).all(axis=-1) & aperture.mask
        found &= (row >= 0) & (row < aperture.rows) & (column >= 0) & (column < aperture.columns)
        image = np.where(found, row * aperture.columns + column, 0)
        maps.append(np.where(found & aperture.mask.take(image), image, -1))
    return maps


def required_maps(aperture: Aperture, symmetry: Symmetry) -> list[IntArray]:
    """`cell_maps` for a symmetry that the spec asks for, and that the outline must therefore have."""
    key, lattice = f'tiles.symmetry = "{symmetry}"', f'aperture.lattice = "{aperture.lattice}"'
    if symmetry == "quarter-turn" and (lattice_of(aperture).turns != 4 or not is_regular(aperture)):
        other = (
            f"{lattice} has none"
            if lattice_of(aperture).turns != 4
            else "aperture.spacing differs along x and y"
        )
        raise InputError(f'{key} needs square cells, but {other}; change that, or use "half-turn"')
    maps = cell_maps(aperture, symmetry)
    for image in maps:
        if (lone := aperture.mask & (image < 0)).any():
            row, column = np.argwhere(lone)[0]
            what = "mirror image" if MIRRORED_AXES[symmetry] else "turned image"
            where = f" with {lattice}" * lattice_of(aperture).is_staggered
            raise InputError(
                f"{key} needs an outline with that symmetry, but{where} the element at row {row}, column "
                f"{column} has no {what}; change the outline, or remove tiles.symmetry"
            )
    return maps


def tile_images(labels: IntArray, image: IntArray) -> IntArray | None:
    """The index of each tile's image under one of `cell_maps`, if the map takes tiles to tiles."""
    used = labels > 0
    own, found = labels[used] - 1, labels.take(image[used]) - 1
    images = np.zeros(labels.max(), dtype=int)
    images[own] = found
    is_whole = np.all(images[own] == found) and len(np.unique(images)) == len(images)
    return images if min(image[used].min(), found.min()) >= 0 and is_whole else None


def panel_axes(aperture: Aperture, symmetry: Symmetry) -> tuple[int, ...]:
    """The axes of the grid that are halved between the panels: 0 at y = 0, and 1 at x = 0."""
    if symmetry == "half-turn":
        return (0,) if np.any(aperture.positions_wavelengths[0][aperture.mask] == 0) else (1,)
    return (0, 1) if symmetry == "quarter-turn" else MIRRORED_AXES[symmetry]


def across_axes(placements: Placements, symmetry: Symmetry) -> BoolArray:
    """Which tiles have elements on the line between two panels, or on both sides of it."""
    across = np.zeros(len(placements), dtype=bool)
    for axis in panel_axes(placements.aperture, symmetry):
        side = np.sign(placements.aperture.positions_wavelengths[1 - axis])
        across |= abs(placements.mean(side)) < 1
    return across
