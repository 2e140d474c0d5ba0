import numpy as np
import pytest
from coding_checks import check_breeding, every_tiling, placements_on, tilings_reached
from hypothesis import given
from hypothesis import strategies as st

from tilebeam.plugin import Shape
from tilebeam_plugins.families.height_coding import height_coding

DOMINOES = Shape.rectangle(1, 2).orientations()


def heights(placements, tiling):
    """Thurston's height at each vertex of a rectangle, by walking along its lowest edge and then up."""
    labels = np.zeros(np.add(placements.aperture.mask.shape, 2), dtype=int)
    tile, row, column = placements.take(np.array(sorted(tiling))).cells()
    labels[row + 1, column + 1] = tile + 1
    rows, columns = placements.aperture.mask.shape
    h = np.zeros((rows + 1, columns + 1), dtype=int)
    h[0] = np.arange(columns + 1) % 2
    for r, c in np.ndindex(rows, columns + 1):
        black_on_left = (r + c - 1) % 2 == 0
        h[r + 1, c] = h[r, c] + (1 if black_on_left else -1) * (
            -3 if labels[r + 1, c] == labels[r + 1, c + 1] else 1
        )
    return h


def test_letters_are_quarters_of_the_height_above_the_lowest():
    placements = placements_on(np.ones((4, 5)), DOMINOES)
    coding = height_coding(placements)
    surfaces = {tiling: heights(placements, tiling) for tiling in every_tiling(placements)}
    assert len(surfaces) == 95
    lowest, highest = np.min(list(surfaces.values()), axis=0), np.max(list(surfaces.values()), axis=0)
    assert coding.highest_letters == tuple((highest - lowest)[1:-1, 1:-1].ravel() / 4)
    for tiling, surface in surfaces.items():
        letters = tuple((surface - lowest)[1:-1, 1:-1].ravel() // 4)
        assert set(coding.decode(letters)) == tiling


def test_the_papers_array_has_a_letter_for_each_interior_vertex():
    assert height_coding(placements_on(np.ones((15, 20)), DOMINOES)).length == 14 * 19


@pytest.mark.parametrize(
    ("mask", "count"),
    [
        ("#### #### #### ####", 36),
        ("..##.. .####. ###### ###### .####. ..##..", 64),
        ("### #.# ###", 2),
        ("###.### #.#.#.# ###.###", 4),
        ("##### ##### ##.## ##### #####", 196),
        ("##.## ##.##", 4),
        ("######", 1),
    ],
)
def test_mutations_reach_every_tiling_even_around_holes(mask, count):
    placements = placements_on(mask, DOMINOES)
    tilings = every_tiling(placements)
    assert len(tilings) == count
    assert tilings_reached(height_coding(placements)) == tilings


@given(st.integers(1, 5), st.integers(2, 9), st.integers(0, 999))
def test_every_string_is_a_tiling(pairs, columns, seed):
    blocks = np.random.default_rng(seed).random((pairs, columns)) > 0.1
    blocks[0, 0] = True
    placements = placements_on(np.repeat(blocks, 2, axis=0), DOMINOES)
    check_breeding(placements, height_coding(placements), seed, rounds=6)


@pytest.mark.parametrize(
    ("mask", "shapes"), [(".### #### #### ###.", DOMINOES), ("### ###", [Shape.rectangle(1, 3)])]
)
def test_there_is_no_coding_without_a_tiling_by_dominoes(mask, shapes):
    assert height_coding(placements_on(mask, shapes)) is None
