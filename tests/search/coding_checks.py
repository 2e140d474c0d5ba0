"""What the tests of both codings share."""

import numpy as np

from tilebeam.plugin import Aperture, Placements


def placements_on(mask, shapes):
    """`mask` is an array, or rows of # and . parted by spaces."""
    if isinstance(mask, str):
        mask = [[cell == "#" for cell in row] for row in mask.split()]
    return Placements.everywhere(Aperture(np.array(mask, dtype=bool)), shapes)


def is_exact_cover(placements, tiling):
    times = np.zeros(placements.aperture.mask.shape, dtype=int)
    np.add.at(times, placements.take(tiling).cells()[1:], 1)
    return np.array_equal(times, placements.aperture.mask)


def every_tiling(placements):
    """By plain backtracking, which shares nothing with the codings."""
    cells = [set() for _ in range(len(placements))]
    for tile, row, column in zip(*placements.cells(), strict=True):
        cells[tile].add((row, column))

    def covers(free):
        if not free:
            return [frozenset()]
        first = min(free)
        fitting = (index for index, own in enumerate(cells) if first in own and own <= free)
        return [rest | {index} for index in fitting for rest in covers(free - cells[index])]

    return set(covers(set(map(tuple, np.argwhere(placements.aperture.mask)))))


def tilings_reached(coding):
    """All that mutations reach from one random string."""
    rng = np.random.default_rng(0)
    strings = [coding.random(rng)]
    for genes in strings:
        mutants = {coding.mutate(genes, position, rng) for position in list(range(coding.length)) * 12}
        strings += sorted(mutants.difference(strings))
    tilings = {frozenset(coding.decode(genes).tolist()) for genes in strings}
    assert len(tilings) == len(strings)
    return tilings


def check_breeding(placements, coding, seed, rounds=12):
    """Every operator gives a tiling, and a crossover keeps its head."""
    rng = np.random.default_rng(seed)
    genes = coding.random(rng)
    for _ in range(rounds if coding.length else 0):
        other, point = coding.random(rng), int(rng.integers(coding.length))
        child = coding.cross(genes, other, point)
        assert child[:point] == genes[:point]
        assert coding.cross(other, other, point) == other
        genes = coding.mutate(child, point, rng)
        assert genes == child or genes[point] != child[point]
        assert all(is_exact_cover(placements, coding.decode(each)) for each in (other, child, genes))
    assert is_exact_cover(placements, coding.decode(genes))
