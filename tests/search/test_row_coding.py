from itertools import pairwise, product

import numpy as np
import pytest
from coding_checks import check_breeding, every_tiling, is_exact_cover, placements_on, tilings_reached
from hypothesis import given
from hypothesis import strategies as st

from tilebeam.plugin import Shape
from tilebeam_plugins.families.row_coding import RowCoding, RowDictionary


def coded(mask, small=1, large=2):
    placements = placements_on(mask, [Shape.rectangle(side, side) for side in (small, large)])
    return placements, RowCoding(placements)


@pytest.mark.parametrize(
    ("size", "small", "large", "genes", "rows"),
    [((5, 8), 1, 2, 4, 34), ((15, 20), 1, 2, 14, 10946), ((90, 90), 6, 12, 14, 987), ((4, 7), 1, 3, 2, 9)],
)
def test_sizes_of_the_papers_cases(size, small, large, genes, rows):
    _, coding = coded(np.ones(size), small, large)
    assert (coding.length, coding.dictionary.size) == (genes, rows)


@pytest.mark.parametrize("span", [2, 3, 4])
def test_the_dictionary_numbers_every_row_without_an_overlap(span):
    def is_spaced(row):
        return all(b - a >= span for a, b in pairwise(n for n in range(9) if row >> n & 1))

    rows, dictionary = list(filter(is_spaced, range(2**9))), RowDictionary(9, span)
    assert [dictionary.unrank(number) for number in range(dictionary.size)] == rows
    assert list(map(dictionary.rank, rows)) == list(range(len(rows)))


def test_128_columns():
    placements, coding = coded(np.ones((6, 128)))
    assert coding.dictionary.size == 407305795904080553832073954  # Fibonacci's 129th
    last = coding.dictionary.size - 1
    assert coding.dictionary.unrank(last) == int("10" * 63 + "1", 2)
    assert len(coding.decode((last, 0, last, 0, last))) == 3 * 64
    check_breeding(placements, coding, seed=1)


@pytest.mark.parametrize(
    ("size", "small", "large", "count"), [((4, 4), 1, 2, 35), ((4, 7), 1, 3, 23), ((14, 8), 2, 6, 23)]
)
def test_the_graphs_paths_are_the_tilings(size, small, large, count):
    placements, coding = coded(np.ones(size), small, large)
    paths = list(filter(coding.is_path, product(range(coding.dictionary.size), repeat=coding.length)))
    assert len(paths) == count
    assert {frozenset(coding.decode(genes).tolist()) for genes in paths} == every_tiling(placements)
    assert [coding.encode(coding.decode(genes)) for genes in paths] == paths


@pytest.mark.parametrize(
    ("mask", "small", "large"),
    [
        ("#### #### #### ####", 1, 2),
        (".###. ##### ##.## #####", 1, 2),
        ("### ### ### ### ### ### ###", 1, 3),
        ("#####", 1, 2),
        # The small tiles of the two parts lie on different lattices.
        ("####...... ########## ########## ########## ....######", 2, 4),
    ],
)
def test_mutations_reach_every_tiling(mask, small, large):
    placements, coding = coded(mask, small, large)
    assert tilings_reached(coding) == every_tiling(placements)


@given(st.integers(1, 9), st.integers(1, 9), st.integers(1, 3), st.integers(2, 4), st.integers(0, 999))
def test_every_string_is_a_tiling(rows, columns, small, multiple, seed):
    blocks = np.random.default_rng(seed).random((rows, columns)) > 0.08
    blocks[0, 0] = True
    mask = np.pad(np.kron(blocks, np.ones((small, small))), seed % 2)
    check_breeding(*coded(mask, small, small * multiple), seed)


def test_a_crossover_drops_only_the_tiles_that_clash():
    placements, coding = coded(np.ones((3, 6)))
    rank = coding.dictionary.rank
    child = coding.cross((rank(0b00001), 0), (0, rank(0b10010)), 1)
    assert child == (rank(0b00001), rank(0b10000))
    assert is_exact_cover(placements, coding.decode(child))
