"""Tilings on every lattice, clipped and turned, against MacMahon and a brute force over plain coordinates."""

import math
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np
import pytest
from tiling_truth import drawn_mask, spec_of, start_of

import tilebeam
from tilebeam import Aperture, InputError
from tilebeam._spec.build import build_aperture
from tilebeam._spec.spec import Spec

UP = np.exp(1j * np.pi / 3)
# Each part's elements at unit spacing, as x + jy.
FIGURES = {
    ("rectangular", "domino"): [0, 1],
    ("rectangular", "L-tromino"): [0, 1, 1j],
    ("rectangular", "2x2"): [0, 1, 1j, 1 + 1j],
    ("rectangular", "U-pentomino"): [0, 1, 2, 1j, 2 + 1j],
    ("triangular", "domino"): [0, 1],
    ("triangular", "triangle"): [0, 1, UP],
    ("triangular", "2x2"): [0, 1, UP, 1 + UP],
    ("triangular", "trapezoid"): [0, 1, 2, UP, 1 + UP],
    ("triangular", "hexagon"): [0, *UP ** np.arange(6)],
    ("honeycomb", "diamond"): [0, 1j / 3**0.5],
    ("honeycomb", "triamond"): 1j / 3**0.5 * UP ** np.arange(3),
    ("honeycomb", "triangle-4"): [0, *(1j / 3**0.5 * UP ** np.arange(0, 6, 2))],
    ("honeycomb", "hexagon-6"): 1j / 3**0.5 * UP ** np.arange(6),
}
MAPS = {
    "none": [],
    "left-right": [lambda z: -z.conjugate()],
    "up-down": [np.conjugate],
    "half-turn": [np.negative],
    "quarter-turn": [lambda z: 1j * z],
}


def aperture_of(table):
    return build_aperture(Spec.load(spec_of(table, "fully-populated")))


def keys(points):
    return frozenset(np.round(np.array(list(points), dtype=complex), 6).tolist())


def brute_count(aperture, name, edges, symmetry):
    """Lay the figure in every turn on every point of a wider lattice, and count the partitions."""
    points = np.array([1, 1j]) @ aperture.positions_wavelengths[:, aperture.mask]
    wide = Aperture(
        np.pad(aperture.mask, 6), aperture.dx_wavelengths, aperture.dy_wavelengths, None, aperture.lattice
    )
    plane, inside = keys(np.array([1, 1j]) @ wide.positions_wavelengths.reshape(2, -1)), keys(points)
    figure, turns = np.array(FIGURES[aperture.lattice, name]), 4 if aperture.lattice == "rectangular" else 6
    laid = (
        keys(point + (figure - own) * np.exp(2j * np.pi * turn / turns))
        for point, own, turn in product(points, figure, range(turns))
    )
    tiles = {tile & inside for tile in laid if tile <= (plane if edges == "clip" else inside)}

    @cache
    def partitions(free):
        if not free:
            return [frozenset()]
        first = min(free, key=lambda z: (z.imag, z.real))
        return [
            rest | {tile}
            for tile in tiles
            if first in tile and tile <= free
            for rest in partitions(free - tile)
        ]

    images = [{tile: keys(map(each, tile)) for tile in tiles} for each in MAPS[symmetry]]
    return sum(
        all(image[tile] in layout for image in images for tile in layout) for layout in partitions(inside)
    )


def hexagon(lattice, side):
    return {"lattice": lattice, "shape": "hexagon", "side": side}


def grid(lattice, rows, columns):
    return {"lattice": lattice, "rows": rows, "columns": columns}


@pytest.mark.parametrize(
    ("table", "name", "edges", "symmetry"),
    [
        (grid("triangular", 4, 4), "domino", "whole", "none"),
        (grid("triangular", 4, 4), "domino", "whole", "half-turn"),
        (grid("triangular", 3, 4), "domino", "whole", "up-down"),
        (grid("triangular", 4, 6), "triangle", "whole", "none"),
        (grid("triangular", 4, 4), "2x2", "whole", "none"),
        (hexagon("triangular", 3) | {"holes": {"side": 1}}, "domino", "whole", "left-right"),
        (hexagon("triangular", 3) | {"holes": {"side": 1}}, "triangle", "whole", "none"),
        (hexagon("triangular", 3), "hexagon", "clip", "none"),
        (hexagon("triangular", 2), "trapezoid", "clip", "none"),
        (grid("triangular", 3, 4), "2x2", "clip", "none"),
        (hexagon("honeycomb", 2), "triamond", "whole", "none"),
        (hexagon("honeycomb", 2), "diamond", "whole", "half-turn"),
        (hexagon("honeycomb", 2), "diamond", "whole", "left-right"),
        (hexagon("honeycomb", 2), "triangle-4", "clip", "none"),
        (hexagon("honeycomb", 3), "hexagon-6", "clip", "none"),
        (grid("rectangular", 3, 4), "L-tromino", "clip", "none"),
        (grid("rectangular", 3, 4), "L-tromino", "clip", "half-turn"),
        (grid("rectangular", 2, 4), "U-pentomino", "clip", "left-right"),
        (grid("rectangular", 5, 5), "2x2", "clip", "none"),
        (grid("rectangular", 4, 4), "domino", "clip", "quarter-turn"),
        (grid("rectangular", 6, 6), "domino", "whole", "quarter-turn"),
        (grid("rectangular", 4, 6) | {"width": 4, "height": 4}, "domino", "whole", "quarter-turn"),
        (grid("rectangular", 5, 6), "L-tromino", "whole", "half-turn"),
    ],
)
def test_counts_are_those_of_brute_force(table, name, edges, symmetry):
    table |= {"spacing": 1}
    counted = tilebeam.count(spec_of(table, "polyomino", shapes=name, edges=edges, symmetry=symmetry))
    assert counted.count == brute_count(aperture_of(table), name, edges, symmetry)


@pytest.mark.parametrize("side", [1, 2, 3, 4, 5, 20, 41])
def test_diamonds_in_a_hexagon_are_macmahons_plane_partitions(side):
    boxes = product(range(side), repeat=2)
    truth = math.prod(Fraction(i + j + 1 + side, i + j + 1) for i, j in boxes)
    assert tilebeam.count(spec_of(hexagon("honeycomb", side), "diamond")).count == truth


def test_the_determinant_counts_diamonds_round_holes(tmp_path):
    rng, whole, tileable = np.random.default_rng(3), Aperture.hexagon(4, lattice="honeycomb").mask, 0
    for _ in range(12):
        mask = whole.copy()
        for kind in (0, 1):
            cells = np.argwhere(whole & (np.indices(whole.shape).sum(axis=0) % 2 == kind))
            mask[*rng.choice(cells, 2, replace=False).T] = False
        table = drawn_mask(tmp_path, mask) | {"lattice": "honeycomb"}
        counted = tilebeam.count(spec_of(table, "diamond")).count
        assert counted == tilebeam.count(spec_of(table, "polyomino", shapes="diamond")).count
        tileable += counted > 0
    assert tileable > 3


@pytest.mark.parametrize(
    ("lattice", "name"),
    [
        *(("rectangular", f"{letter}-pentomino") for letter in "FTUX"),
        ("rectangular", "#./#./#./##/##"),
        ("rectangular", "3x5"),
        ("triangular", "hexagon"),
        ("triangular", "triangle"),
        ("honeycomb", "triangle-4"),
    ],
)
def test_a_shape_that_tiles_the_plane_tiles_any_clipped_outline(lattice, name):
    table = {"lattice": lattice, "diameter": 11.3, "holes": {"diameter": 2.2, "centre": [1, 0.5]}}
    space, start = start_of(spec_of(table, "polyomino", shapes=name, edges="clip"))
    tiling = space.tiling(start)
    assert np.array_equal(tiling.labels > 0, tiling.aperture.mask)
    assert tiling.sizes.sum() == tiling.aperture.element_count


def test_a_clipped_tile_is_cut_from_the_smallest_part_that_has_no_cap():
    def names(**caps):
        space, _ = start_of(spec_of((2, 2), "two-square", edges="clip", max_count=caps))
        tiles = space.placements
        return {
            (tiles.shapes[index].name, int(size))
            for index, size in zip(tiles.shape_index, tiles.sizes, strict=True)
        }

    assert names() == {("1x1", 1), ("2x2", 2), ("2x2", 4)}
    assert names(**{"1x1": 0}) == {("2x2", 1), ("2x2", 2), ("2x2", 4)}


@pytest.mark.parametrize("lattice", ["triangular", "honeycomb"])
def test_outlines_are_centred_where_the_lattice_has_all_its_turns(lattice):
    for side in range(1, 6):
        assert np.array_equal(
            aperture_of(hexagon(lattice, side)).mask, Aperture.hexagon(side, lattice=lattice).mask
        )
    for diameter in (2.0, 3.3, 4.1, 5.0):
        aperture = aperture_of({"lattice": lattice, "diameter": diameter})
        z = np.array([1, 1j]) @ aperture.positions_wavelengths[:, aperture.mask]
        plane = np.array([1, 1j]) @ Aperture.hexagon(9, lattice=lattice).positions_wavelengths.reshape(2, -1)
        assert keys(z) == keys(plane[abs(plane) <= diameter / 2 + 1e-9])
    stretched = aperture_of(grid(lattice, 3, 4) | {"spacing": [0.6, 0.4]})
    assert stretched.mask.all()
    assert (stretched.dx_wavelengths, stretched.dy_wavelengths) == (
        0.6 if lattice == "triangular" else 0.3,
        0.4,
    )


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (
            spec_of((4, 4), "diamond"),
            'tiles.family = "diamond" does not suit aperture.lattice = "rectangular"',
        ),
        (
            spec_of(hexagon("honeycomb", 2), "domino"),
            '"domino" does not suit aperture.lattice = "honeycomb".*diamond',
        ),
        (
            spec_of((4, 4), "polyomino", shapes="triangle"),
            "'triangle' is made of the cells of a triangular lattice",
        ),
        (
            spec_of(hexagon("rectangular", 2), "domino"),
            'shape = "hexagon" does not suit lattice = "rectangular"',
        ),
        (spec_of(hexagon("triangular", 2) | {"rows": 3}, "domino"), "side and rows both give the size"),
        (
            spec_of(grid("triangular", 4, 4) | {"block": 2}, "domino"),
            'block draws squares, which lattice = "tri',
        ),
        (spec_of(grid("triangular", 5, 4) | {"width": 2.2}, "domino"), "reaches past aperture.columns = 4"),
        (
            spec_of(hexagon("triangular", 2), "domino", symmetry="quarter-turn"),
            "quarter-turn.*aperture.lattice",
        ),
        (
            spec_of(grid("triangular", 4, 4), "domino", symmetry="left-right"),
            "left-right.*lattice.*mirror image",
        ),
        (spec_of((4, 6), "domino", symmetry="quarter-turn"), "row 0, column 0 has no turned image"),
        (
            spec_of({"rows": 4, "columns": 4, "spacing": [0.5, 0.6]}, "domino", symmetry="quarter-turn"),
            "quarter-turn.*aperture.spacing differs",
        ),
    ],
)
def test_an_impossible_combination_names_both_keys(spec, message):
    with pytest.raises(InputError, match=message):
        tilebeam.count(spec)


@pytest.mark.parametrize(
    ("symmetry", "shape", "count"),
    [("half-turn", (4, 8), 36), ("half-turn", (4, 3), 3), ("quarter-turn", (8, 8), 36)],
)
def test_separate_panels_have_the_tilings_of_one(symmetry, shape, count):
    assert tilebeam.count(spec_of(shape, "domino", symmetry=symmetry, cross_axes=False)).count == count
