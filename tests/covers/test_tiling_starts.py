"""Start tilings, partial covers, decoded priorities, and what is said where there is no tiling."""

import re
from collections import Counter
from typing import ClassVar

import numpy as np
import pytest
from tiling_truth import MIRRORS, as_cover, drawn_mask, spec_of, start_of

import tilebeam
from tilebeam._covers.priorities import preferred_cover
from tilebeam._covers.program import fewer_tiles_near
from tilebeam._covers.rules import TilingRules, tiling_space
from tilebeam.plugin import Aperture, InputError, Placements, Shape, TileFamily

RADAR = {"family": "two-square", "small": 6, "large": 12}


def checked(space, pieces, symmetry="none"):
    """The tiling, once its cells are seen to be covered once at most, and symmetrically."""
    tiling = space.tiling(pieces)
    assert np.all(space.covering @ space.chosen(pieces) == 1)
    assert np.count_nonzero(tiling.labels[tiling.aperture.mask]) == tiling.sizes.sum()
    assert tiling.left_out.sum() <= space.max_left_out
    for axis in MIRRORS[symmetry]:
        assert len({*zip(tiling.labels.flat, np.flip(tiling.labels, axis).flat, strict=True)}) == len(
            np.unique(tiling.labels)
        )
    return tiling


@pytest.mark.parametrize(
    ("spec", "max_tiles", "tiles"),
    [
        (spec_of((128, 128), "two-square"), None, 64 * 64),
        (spec_of((288, 288), **RADAR), None, 24 * 24),
        (spec_of((90, 90), **RADAR, symmetry="quadrant"), 129, 36 + 81),
        (spec_of((15, 20), "two-square", max_count={"2X2": 20}), None, 300 - 3 * 20),
        (spec_of((33, 33), "polyomino", shapes="L-tromino"), None, 363),
        (spec_of((30, 30), "polyomino", shapes="Y-pentomino"), None, 180),
        (spec_of({"diameter": 20}, "polyomino", shapes="tetrominoes"), None, 1264 // 4),
        (spec_of({"diameter": 20, "holes": {"diameter": 4}}, "domino"), None, (1264 - 52) // 2),
    ],
)
def test_a_start_is_an_exact_cover(spec, max_tiles, tiles):
    tiling = checked(*start_of(spec, max_tiles), spec["tiles"].get("symmetry", "none"))
    assert (len(tiling), tiling.left_out.sum()) == (tiles, 0)


@pytest.mark.parametrize(
    ("sizes", "caps", "max_tiles"),
    [([1, 2, 3], {}, 190), ([1, 2], {"1x1": 36}, 400), ([1, 2, 3], {"1x1": 40, "3x3": 100}, 400)],
)
def test_a_start_keeps_to_tight_limits_and_is_always_the_same(sizes, caps, max_tiles):
    spec = spec_of({"diameter": 20}, "squares", sizes=sizes, max_count=caps)
    space, pieces = start_of(spec, max_tiles)
    counts = Counter(checked(space, pieces).shape_names)
    assert counts.total() <= max_tiles
    assert all(counts[name] <= cap for name, cap in caps.items())
    assert np.array_equal(start_of(spec, max_tiles)[1], pieces)


def test_a_window_swaps_many_tiles_at_once():
    space, _ = start_of(spec_of((6, 6), "squares", sizes=[2, 3]))
    tiles = space.placements
    nine = np.flatnonzero((tiles.sizes == 4) & (tiles.row % 2 == 0) & (tiles.column % 2 == 0))
    assert checked(space, fewer_tiles_near(space, nine, 14)).shape_names == ["3x3"] * 4


@pytest.mark.parametrize(
    ("spec", "max_tiles", "text"),
    [
        (
            spec_of((90, 90), **RADAR | {"large": 10}),
            None,
            "tiles.large = 10 is not a multiple of tiles.small = 6; try 12 or 18",
        ),
        (
            spec_of((90, 90), **RADAR | {"large": 6}),
            None,
            "tiles.large = 6 is not larger than tiles.small = 6; try 12 or 18",
        ),
        (
            spec_of((91, 90), **RADAR),
            None,
            "try 90 x 90 or 96 x 90, or set tiles.partial = true to leave out 90 of",
        ),
        (
            spec_of((90, 90), **RADAR),
            77,
            "max_tiles = 77 cannot be met: the fewest tiles of any tiling is 78; raise it",
        ),
        (
            spec_of((63, 63), "two-square", symmetry="quadrant"),
            1200,
            "the fewest tiles of any tiling is 1269;",
        ),
        (
            spec_of((5, 7), "domino"),
            None,
            "an odd number of elements, 35, and a domino covers two; try 6 x 7 or 5 x 8",
        ),
        (
            spec_of((7, 7), "squares", sizes=[2, 3]),
            None,
            "both of 3, or one of them of 6; try 7 x 6 or 8 x 8",
        ),
        (
            spec_of((4, 4), "polyomino", shapes="L-tromino"),
            None,
            "16 elements, but the tiles' areas always add up to a multiple of 3",
        ),
        (
            spec_of((10, 10), "polyomino", shapes="I-tetromino"),
            None,
            "diagonals in 4 colours, it has 26 elements of one colour and 24",
        ),
        (
            spec_of((6, 6), "polyomino", shapes="T-tetromino"),
            None,
            "18 black elements and 18 white; a tile covers 3 and 1",
        ),
        (spec_of((6, 6), "polyomino", shapes="L-tetromino"), None, "coloured in alternate rows"),
        (
            spec_of((3, 3), "polyomino", shapes="L-tromino"),
            None,
            "a complete search shows that no arrangement",
        ),
        (
            spec_of((9, 9), "polyomino", shapes="L-tromino", symmetry="up-down"),
            None,
            'with tiles.symmetry = "up-down": no tile can reach the element at row 4, column 0',
        ),
        (
            spec_of((5, 5), "two-square", max_count={"1x1": 8}),
            None,
            "within the caps add up to 24 of its 25 elements",
        ),
        (
            spec_of((5, 5), "two-square", max_count={"2x3": 8}),
            None,
            "tiles.max_count.2x3 is no shape of the family 'two-square'; choose from 1x1, 2x2",
        ),
        (spec_of((5, 5), "two-square", max_count={"2x2": 1, "2X2": 2}), None, "caps the shape '2x2' twice"),
        (spec_of({"diameter": 5}, "squares", sizes=3), None, "draw it in blocks with aperture.block = 3"),
        (spec_of((5, 5), **RADAR, partial=True), None, "not a multiple of 6; try 6 x 6"),
        (
            spec_of((900, 900), "squares", sizes=[1, 2, 3]),
            None,
            "2,424,605 positions on this aperture, past the limit of 2,000,000",
        ),
        (
            spec_of((300, 300), "squares", sizes=[1, 30]),
            None,
            "in all their positions on this aperture, past the limit",
        ),
    ],
)
def test_refusals_say_why(spec, max_tiles, text):
    with pytest.raises(InputError, match=re.escape(text)):
        start_of(spec, max_tiles)


@pytest.mark.parametrize(
    ("mask", "tiles", "text"),
    [
        (".###/####/####/###.", {"family": "domino"}, "6 black elements and 8 white"),
        (".#..#./######/.#..#.", {"family": "domino"}, "need a partner each but have only 1 next to them"),
        ("#..#", {"family": "domino"}, "row 0, column 0 has no neighbour"),
        (
            "##.###/##.##.",
            {"family": "polyomino", "shapes": "L-tromino"},
            "separate part at row 0, column 0 has 4",
        ),
        ("###/##.", {"family": "squares", "sizes": 2}, "no tile can reach the element at row 0, column 2"),
        (
            "###/##.",
            {"family": "two-square", "symmetry": "left-right"},
            "row 1, column 0 has no mirror image",
        ),
    ],
)
def test_refusals_of_outlines_say_why(mask, tiles, text, tmp_path):
    with pytest.raises(InputError, match=re.escape(text)):
        start_of(spec_of(drawn_mask(tmp_path, mask), **tiles))


@pytest.mark.parametrize(
    ("side", "symmetry", "covered"), [(94, "none", 90), (94, "quadrant", 90), (93, "quadrant", 84)]
)
def test_a_partial_cover_keeps_to_a_lattice_with_a_piece_on_each_block(side, symmetry, covered):
    space, pieces = start_of(spec_of((side, side), **RADAR, partial=True, symmetry=symmetry))
    assert checked(space, pieces, symmetry).left_out.sum() == side**2 - covered**2
    real = space.sites[np.flatnonzero(space.tile_counts)]
    assert set(real[np.flatnonzero(np.diff(real.indptr) == 1)].indices) == set(real.indices)


def test_a_partial_cover_leaves_the_lattice_to_cover_more(tmp_path):
    space, pieces = start_of(
        spec_of(drawn_mask(tmp_path, "##../##../.###/.##."), "squares", sizes=2, partial=True)
    )
    assert np.argwhere(checked(space, pieces).left_out).tolist() == [[2, 3]]


def test_a_partial_cover_that_is_not_proved_best_says_so():
    spec = spec_of({"diameter": 100}, **RADAR, partial=True)
    with pytest.warns(tilebeam.TilebeamWarning, match="that is the fewest found, but it is only proved that"):
        checked(*start_of(spec))


@pytest.mark.parametrize(
    "spec",
    [
        spec_of((15, 20), "two-square"),
        spec_of((15, 20), "domino"),
        spec_of((9, 9), "domino", partial=True),
        spec_of((12, 12), "polyomino", shapes="L-tromino", symmetry="left-right"),
    ],
)
def test_preferred_covers_follow_the_priorities(spec):
    space, start = start_of(spec)
    priorities = np.random.default_rng(1).random((8, space.piece_count))
    found = [preferred_cover(space, priority, start) for priority in priorities]
    tilings = {frozenset(as_cover(checked(space, pieces))) for pieces in found}
    assert len(tilings) == len(found)
    assert (
        np.mean([priority[pieces].mean() for priority, pieces in zip(priorities, found, strict=True)]) > 0.55
    )
    assert np.array_equal(preferred_cover(space, priorities[0], start), found[0])
    assert np.array_equal(preferred_cover(space, space.chosen(found[1]).astype(float), start), found[1])


def test_a_preferred_cover_is_exact_even_where_the_shapes_interlock():
    space, start = start_of(spec_of((20, 20), "polyomino", shapes="T-tetromino"))
    pieces = preferred_cover(space, np.random.default_rng(1).random(space.piece_count), start)
    assert len(checked(space, pieces)) == 100


class Bars(TileFamily):
    name: ClassVar[str] = "bars"

    def shapes(self):
        return [Shape.rectangle(1, 2)]


def standing_at(*columns):
    zeros = np.zeros(len(columns), dtype=int)
    return lambda self, aperture: Placements(aperture, tuple(self.shapes()), zeros, zeros, np.array(columns))


@pytest.mark.parametrize(
    ("method", "behaviour", "text"),
    [
        ("shapes", lambda self: [], "did not give a list of at least one Shape"),
        ("placements", lambda self, aperture: None, "did not give Placements"),
        (
            "placements",
            standing_at(0, 3),
            "put the shape '1x2' at row 0, column 3, which is outside the outline",
        ),
        ("placements", standing_at(0, 2, 0), "listed a placement twice"),
        ("cover", lambda self, placements: [0, 1], "gave a `cover` whose tiles overlap at row 0, column 1"),
        ("cover", lambda self, placements: [7], "gave an index outside 0 to 2"),
        ("cover", lambda self, placements: [1], "ruled out, by `obstacle` or `cover`, a cover that exists"),
        ("obstacle", lambda self, aperture: "no", "ruled out, by `obstacle` or `cover`, a cover that exists"),
        (
            "fewest_tiles",
            lambda self, aperture: 3,
            "gave 3 from `fewest_tiles`, but there is a tiling with 2",
        ),
    ],
)
def test_a_faulty_family_is_named(method, behaviour, text):
    family = type("Faulty", (Bars,), {method: behaviour, "__module__": __name__})()
    with pytest.raises(InputError, match=re.escape(f"the tile family 'bars' {text}")):
        tiling_space(Aperture.rectangle(1, 4), family, TilingRules(), 1)
