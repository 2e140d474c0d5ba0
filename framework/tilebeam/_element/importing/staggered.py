"""Ports on a staggered lattice, whose rows and columns cannot be found or matched one axis at a time."""

import numpy as np
from scipy.spatial import KDTree

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._base.errors import InputError
from tilebeam._geometry.aperture import Aperture, lattice_of
from tilebeam._geometry.lattice import POINTS_PER_PITCH, Lattice, mask_of

# Neighbourhoods are compared out to this many rows.
_REACH = 3


def places_of(cells: IntArray, lattice: Lattice, pitch: FloatArray) -> FloatArray:
    """The (x, y) of some (row, column) pairs, in the unit of the pitch."""
    return lattice.centres(*cells.T) / POINTS_PER_PITCH * pitch


def nearest_cells(places: FloatArray, lattice: Lattice, pitch: FloatArray) -> IntArray | None:
    """The (row, column) of each (x, y), if they plainly lie on distinct cells of the lattice with this pitch."""
    places = places - places[np.linalg.norm(places - places.mean(axis=0), axis=1).argmin()]
    around, fits = np.argwhere(np.ones((3, 3))) - 1, []
    for cell in lattice.cells_of_each_kind():
        shift = places_of(np.array([cell]), lattice, pitch)
        for _ in range(2):
            near = np.rint((places + shift) / pitch).astype(int)[:, ::-1] + around[:, None]
            misses = places_of(near.reshape(-1, 2), lattice, pitch).reshape(near.shape) - places - shift
            best = np.linalg.norm(misses, axis=2).argmin(axis=0), np.arange(len(places))
            shift = shift + misses[best].mean(axis=0)
        fits.append((np.linalg.norm(misses[best], axis=1).max(), near[best]))
    miss, cells = min(fits, key=lambda fit: fit[0])
    is_plain = miss < 0.2 * _closest(lattice, pitch) and len(np.unique(cells, axis=0)) == len(cells)
    return lattice.cornered(cells) if is_plain and np.ptp(cells) <= 4096 else None


def cells_at_positions(positions: FloatArray, aperture: Aperture, source: str) -> tuple[IntArray, FloatArray]:
    """The (row, column) of each port, in any unit, and the (dx, dy) that they have: NaN along a single line."""
    lattice, places = lattice_of(aperture), positions[:, :2]
    pitch = np.array([aperture.dx_wavelengths, aperture.dy_wavelengths])
    apart = np.median(KDTree(places).query(places, [2])[0])
    cells = nearest_cells(places, lattice, pitch * apart / _closest(lattice, pitch)) if apart else None
    if cells is None:
        raise InputError(
            f'{source}: its ports do not lie on the cells of aperture.lattice = "{lattice.name}" with this '
            "ratio of dx to dy; correct the lattice or the spacing, or use one port as the common element "
            'with model = "embedded"'
        )
    steps = places_of(cells, lattice, np.ones(2))
    found = [
        np.polyfit(own, at, 1)[0] if np.ptp(own) else np.nan
        for own, at in zip(steps.T, places.T, strict=True)
    ]
    return cells, np.array(found)


def like_ports(cells: IntArray, aperture: Aperture, source: str) -> IntArray:
    """The port for each cell, or -1: its own, or else the one whose neighbours are missing in the same places."""
    lattice, own = lattice_of(aperture), np.argwhere(aperture.mask)
    index = np.full(aperture.mask.shape, -1)
    ports = {cell: port for port, cell in enumerate(map(tuple, lattice.cornered(cells).tolist()))}
    index[aperture.mask] = [ports.get(cell, -1) for cell in map(tuple, lattice.cornered(own).tolist())]
    # Within a larger array, nothing says which part is the aperture.
    extents = (np.ptp(lattice.centres(*each.T), axis=0) for each in (cells, own))
    if index[aperture.mask].min() >= 0 and np.array_equal(*extents):
        return index
    if len(cells) >= len(own):
        raise InputError(
            f"{source} has {len(cells)} ports, but not on the aperture's {len(own)} cells; give a port for every "
            "element, or a smaller array to stand in for them"
        )
    pitch = np.array([aperture.dx_wavelengths, aperture.dy_wavelengths])
    ways = np.mgrid[-4 * _REACH : 4 * _REACH + 1, -6 * _REACH : 6 * _REACH + 1].reshape(2, -1).T
    is_way = [lattice.cells_at(lattice.centres(*cell) + ways)[2] for cell in lattice.cells_of_each_kind()]
    ways = ways[np.any(is_way, axis=0) & ways.any(axis=1)]
    weights = np.linalg.norm(ways / POINTS_PER_PITCH * pitch, axis=1) ** -4
    kinds, which = np.unique(_surroundings(own, ways, lattice), axis=0, return_inverse=True)
    simulated = _surroundings(cells, ways, lattice)
    differences = (kinds * weights) @ ~simulated.T + (~kinds * weights) @ simulated.T
    # Among equals, the port nearest the middle is the least touched by edges beyond the reach.
    places = places_of(cells, lattice, pitch)
    order = np.argsort(np.linalg.norm(places - places.mean(axis=0), axis=1), kind="stable")
    index[aperture.mask] = order[differences[:, order].round(9).argmin(axis=1)][which]
    return index


def _surroundings(cells: IntArray, ways: IntArray, lattice: Lattice) -> np.ndarray:
    """Whether another of the cells lies each way from each."""
    margin = 4 * _REACH
    mask = np.pad(mask_of(cells), margin)
    found = (lattice.cells_at(lattice.centres(*cells.T) + way) for way in ways)
    return np.column_stack([is_cell & mask[row + margin, column + margin] for row, column, is_cell in found])


def _closest(lattice: Lattice, pitch: FloatArray) -> float:
    """The least distance between two elements."""
    places = places_of(np.array([[0, 0], *lattice.steps[0]]), lattice, pitch)
    return float(np.linalg.norm(places[1:] - places[0], axis=1).min())
