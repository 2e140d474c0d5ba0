"""Positions, cells, neighbours and rigid shapes, against plain geometry."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from tilebeam import Aperture, InputError, Tiling
from tilebeam._geometry.aperture import lattice_of, outline_wavelengths
from tilebeam.plugin import Placements, Shape

# At unit spacing: the distance to the nearest elements, and a cell's area.
REGULAR = {"rectangular": (1, 1), "triangular": (1, 3**0.5 / 2), "honeycomb": (3**-0.5, 3**0.5 / 4)}


def area(x, y):
    return np.sum(x * np.roll(y, -1, axis=-1) - y * np.roll(x, -1, axis=-1), axis=-1) / 2


def test_odd_rows_of_a_triangular_lattice_lie_half_a_pitch_further():
    x, y = Aperture.rectangle(2, 2, 0.6, lattice="triangular").positions_wavelengths
    assert x == pytest.approx(0.6 * np.array([[-0.75, 0.25], [-0.25, 0.75]]))
    assert y == pytest.approx(0.6 * 3**0.5 / 4 * np.array([[-1, -1], [1, 1]]))


@pytest.mark.parametrize("lattice", REGULAR)
def test_cells_surround_their_elements_and_touch_the_nearest(lattice):
    mask = np.random.default_rng(1).random((7, 8)) < 0.8
    full = Aperture.rectangle(7, 8, 1.0, lattice=lattice)
    aperture = Aperture(mask, full.dx_wavelengths, full.dy_wavelengths, lattice=lattice)
    nearest, cell = REGULAR[lattice]
    assert aperture.corners_wavelengths.mean(axis=-1) == pytest.approx(aperture.positions_wavelengths)
    assert area(*aperture.corners_wavelengths) == pytest.approx(cell)
    assert aperture.dx_wavelengths * aperture.dy_wavelengths == pytest.approx(cell)
    near = np.isclose(squareform(pdist(aperture.positions_wavelengths.reshape(2, -1).T)), nearest)
    pairs = np.argwhere(np.triu(near & np.outer(mask, mask))).tolist()
    assert sorted(np.transpose(lattice_of(aperture).links(mask)).tolist()) == pairs
    loops = outline_wavelengths(aperture, np.argwhere(mask))
    assert sum(area(*loop.T) for loop in loops) == pytest.approx(cell * mask.sum())


@pytest.mark.parametrize("side", [1, 2, 3, 4])
def test_a_hexagon_has_six_turns_about_the_origin(side):
    for lattice, count in (("triangular", 3 * side**2 - 3 * side + 1), ("honeycomb", 6 * side**2)):
        aperture = Aperture.hexagon(side, 0.7, lattice=lattice)
        z = np.array([1, 1j]) @ aperture.positions_wavelengths[:, aperture.mask]
        assert len(z) == count
        assert abs(z[:, None] * np.exp(1j * np.pi / 3) - z).min(axis=1) == pytest.approx(0, abs=1e-12)
    assert aperture.size_wavelengths == pytest.approx((2 * 0.7 * side, 3**0.5 * 0.7 * side))


@pytest.mark.parametrize(
    ("shape", "lattice", "count"),
    [
        (Shape.rectangle(1, 2), "triangular", 90),
        (Shape.rectangle(2, 2), "triangular", 72),
        (Shape("triangle", [(1, 0), (1, 1), (2, 1)], "triangular"), "triangular", 54),
        (Shape("diamond", [(0, 0), (0, 1)], "honeycomb"), "honeycomb", 132),
        (Shape.rectangle(1, 1), "honeycomb", 96),
    ],
)
def test_a_shape_is_rigid_wherever_it_stands(shape, lattice, count):
    """The counts are those of the edges, inner edges and faces of a hexagon's net of triangles."""
    aperture = Aperture.hexagon(4, lattice=lattice)
    placements = Placements.everywhere(aperture, shape.orientations())
    tile, row, column = placements.cells()
    points = aperture.positions_wavelengths[:, row, column].T[np.argsort(tile, kind="stable")]
    points = points.reshape(count, shape.size, 2)
    assert len({tuple(np.sort(pdist(each)).round(9)) for each in points}) == 1
    assert pytest.approx(points.mean(axis=1)) == placements.centroids_wavelengths.T


def test_a_column_or_row_that_zigzags_has_no_one_position():
    with pytest.raises(
        InputError, match=r'lattice = "triangular" a column has no one x.*positions_wavelengths'
    ):
        _ = Aperture.hexagon(2).x_wavelengths
    with pytest.raises(InputError, match="a row has no one y"):
        _ = Aperture.hexagon(2, lattice="honeycomb").y_wavelengths
    with pytest.raises(InputError, match=r"no lattice 'triangle'.*triangular"):
        Aperture.rectangle(2, 2, lattice="triangle")


def test_a_layout_is_connected_as_its_lattice_is():
    slanted = [[1, 2], [2, 3]]
    assert len(Tiling.from_layout(Aperture.rectangle(2, 2, lattice="triangular"), slanted)) == 3
    with pytest.raises(InputError, match="tile 2 is in several pieces"):
        Tiling.from_layout(Aperture.rectangle(2, 2), slanted)
    assert len(Tiling.from_layout(Aperture.rectangle(2, 2), slanted, edges="clip")) == 3
    with pytest.raises(InputError, match="tile 1 is in several pieces"):
        Tiling.from_layout(Aperture.rectangle(2, 2, lattice="honeycomb"), [[1, 2], [1, 2]])


@pytest.mark.parametrize("lattice", REGULAR)
def test_a_plugin_renames_a_shape_as_it_would_any_dataclass(lattice):
    for shape in Shape("part", [(1, 0), (1, 1), (1, 2)], lattice).orientations():
        for each in Placements.everywhere(Aperture.rectangle(4, 4, lattice=lattice), [shape]).shapes:
            assert replace(each, name="other") == each.on(lattice, name="other") != each
