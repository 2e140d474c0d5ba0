"""Counts, starts and proofs on random small outlines, against plain enumeration."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tiling_truth import MIRRORS, as_cover, covers, drawn_mask, spec_of, start_of

import tilebeam
from tilebeam._spec.spec import Spec
from tilebeam.plugin import Aperture, Shape
from tilebeam_plugins.families.kasteleyn import count_domino_tilings
from tilebeam_plugins.families.square_theorems import rectangle_obstacle

# Each family, and the largest side on which enumeration is quick.
FAMILIES = [
    (4, "two-square", {}),
    (5, "two-square", {"large": 3}),
    (6, "two-square", {"small": 2, "large": 4}),
    (6, "squares", {"sizes": [2, 3]}),
    (8, "squares", {"sizes": [3, 6]}),
    (4, "domino", {}),
    (4, "polyomino", {"shapes": ["L-tromino"]}),
    (5, "polyomino", {"shapes": ["I-tromino", "2x2"], "rotate": False}),
    (5, "polyomino", {"shapes": ["T-tetromino"]}),
    (5, "polyomino", {"shapes": ["L-tetromino"], "mirror": False}),
    (6, "polyomino", {"shapes": ["2x4"]}),
]


def random_case(seed, folder):
    rng = np.random.default_rng(seed)
    side, family, options = FAMILIES[seed % len(FAMILIES)]
    size = rng.integers(side - 2, side + 1, 2)
    mask = rng.random(size) >= rng.choice([0, 0, 0.05, 0.15])
    symmetry = str(rng.choice(["none", "none", *MIRRORS]))
    mask[0, 0] = True
    for axis in MIRRORS[symmetry]:
        mask |= np.flip(mask, axis)
    spec = spec_of(drawn_mask(folder, mask), family, symmetry=symmetry, **options)
    shapes = Spec.load(spec).family.shapes()
    caps = {shape.name: int(rng.integers(0, 7)) for shape in shapes if rng.random() < 0.2}
    spec["tiles"]["max_count"] = caps
    return spec, mask, shapes, (symmetry, caps)


@pytest.mark.parametrize("seed", range(55))
def test_counts_starts_and_refusals_match_enumeration(seed, tmp_path):
    spec, mask, shapes, rules = random_case(seed, tmp_path)
    for fewest in range(mask.sum() + 1):
        if truth := covers(mask, shapes, fewest, *rules):
            break

    exact = tilebeam.count(spec)
    assert (exact.tileable, exact.count) == ((False, 0) if fewest else (True, len(truth)))
    spec["tiles"]["partial"] = True
    partial = tilebeam.count(spec)
    if fewest == mask.sum():
        assert partial.tileable is False
        return
    assert partial.elements_left_out == fewest
    if fewest:
        assert "proved to be the fewest" in partial.reason
        assert f" {fewest} of the {mask.sum()} elements" in exact.reason
    if "one lattice" in partial.reason:
        assert 1 <= partial.count <= len(truth)
        return
    assert partial.count == len(truth)

    least = min(map(len, truth))
    space, pieces = start_of(spec, least)
    assert set(as_cover(space.tiling(pieces))) in [set(cover) for cover in truth if len(cover) == least]
    assert np.all(space.covering @ space.chosen(pieces) == 1)
    with pytest.raises(tilebeam.InputError, match=f"cannot be met: the fewest tiles of any .* is {least};"):
        start_of(spec, least - 1)


@settings(max_examples=60)
@given(st.integers(0, 2**32))
def test_kasteleyn_matches_enumeration_round_holes(seed):
    rng = np.random.default_rng(seed)
    mask = np.ones(rng.integers(3, 7, 2), dtype=bool)
    colour = np.indices(mask.shape).sum(axis=0) % 2
    # As many cells go of each colour, or there would seldom be a tiling.
    for parity, number in ((0, 2 + mask.size % 2), (1, 2)):
        mask.flat[rng.choice(np.flatnonzero(colour == parity), number, replace=False)] = False
    assert count_domino_tilings(mask) == len(covers(mask, Shape.rectangle(1, 2).orientations()))


@pytest.mark.parametrize("sides", [(2, 3), (2, 5), (3, 4), (4, 6), (2, 4)])
def test_the_theorem_for_two_squares_matches_enumeration(sides):
    shapes = [Shape.rectangle(side, side) for side in sides]
    for rows in range(1, 12):
        for columns in range(rows, 13):
            aperture = Aperture.rectangle(rows, columns)
            has_cover = bool(covers(aperture.mask, shapes))
            assert (rectangle_obstacle(aperture, sides) is None) == has_cover
