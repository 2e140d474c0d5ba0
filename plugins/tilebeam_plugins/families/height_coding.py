"""The height-function coding of domino tilings, after Anselmi, Rocca, Salucci and Massa (2017).

Colour the cells like a chessboard, black where row + column is even. Walking along the side of a cell with
black on the left, the height h rises by 1, or falls by 3 if a domino lies across that side. The heights of
two tilings differ by multiples of 4, so a tiling is a letter (h - h_min)/4 at each interior vertex.

Each placement lies across one side, which runs from a vertex `start` to a vertex `end`, with black on its left.
The placement is in the tiling if this is 1, and not if it is 0; letters that give anything else are no tiling:

    (is it in the minimal tiling) + letter[start] - letter[end]

The vertices around a hole rise and fall together, so each hole has one letter. The outline's is always 0.
"""

from collections import deque
from collections.abc import Iterable

import numpy as np

from tilebeam.plugin import Genes, IntArray, Placements

_SHUFFLES = 24
_UP, _DOWN = 1, -1


def height_coding(placements: Placements) -> "HeightCoding | None":
    """The coding of the tilings by these dominoes; None if they are not dominoes, or tile nothing."""
    if np.any(placements.sizes != 2) or (tiling := _any_tiling(placements)) is None:
        return None
    return HeightCoding(*_sides(placements), tiling)


class HeightCoding:
    """An `Encoding` with a letter for each interior vertex and each hole, in reading order.

    Inside, a list of letters has one more at its end: the outline's.
    """

    def __init__(self, start: IntArray, end: IntArray, length: int, tiling: IntArray) -> None:
        self._start, self._end, self._length = start, end, length
        self._set_origin(tiling)
        lowest = np.array(self._extreme(_UP))
        self._set_origin(np.flatnonzero(self._occupancy(lowest)))
        self.highest_letters = tuple(self._extreme(_DOWN)[:-1])

    @property
    def length(self) -> int:
        return self._length

    def random(self, rng: np.random.Generator) -> Genes:
        """The surface half-way between the lowest and the highest, shuffled by flips."""
        letters = (np.array([*self.highest_letters, 0]) + rng.integers(2)) // 2
        for sign in (_UP, _DOWN) * _SHUFFLES:
            # Any vertices that can each move alone in one direction can also move together.
            moves = rng.random(len(letters)) < 0.5
            moves[(self._end if sign == _UP else self._start)[self._occupancy(letters) == 0]] = False
            letters[:-1] += sign * moves[:-1]
        return tuple(letters[:-1].tolist())

    def cross(self, head: Genes, tail: Genes, point: int) -> Genes:
        """The letters of `tail` move as little as they must to join those of `head`."""
        letters = [*head[:point], *tail[point:], 0]
        clashes = self._occupancy(np.array(letters)) < 0
        self._drag(letters, self._end[clashes].tolist(), _UP, point)
        self._drag(letters, self._start[clashes].tolist(), _DOWN, point)
        return tuple(letters[:-1])

    def mutate(self, genes: Genes, position: int, rng: np.random.Generator) -> Genes:
        """Raise or lower a letter by 1, with the others that it drags along. The smaller change is likelier."""
        choices, odds = [], []
        for sign in (_UP, _DOWN):
            if 0 <= genes[position] + sign <= self.highest_letters[position]:
                letters = [*genes, 0]
                letters[position] += sign
                odds.append(self._drag(letters, [position], sign) ** -2)
                choices.append(letters)
        if not choices:
            return genes
        return tuple(choices[0 if rng.random() * sum(odds) < odds[0] else -1][:-1])

    def decode(self, genes: Genes) -> IntArray:
        return np.flatnonzero(self._occupancy(np.array([*genes, 0])))

    def _occupancy(self, letters: IntArray) -> IntArray:
        return self._origin + letters[self._start] - letters[self._end]

    def _set_origin(self, tiling: IntArray) -> None:
        """Count letters from this tiling."""
        self._origin = np.bincount(tiling, minlength=len(self._start))
        # For each direction and vertex: the neighbours that it drags, and by how much each may lag behind.
        self._followers: dict[int, list[list[tuple[int, int]]]] = {}
        for sign, leaders, followers in ((_UP, self._end, self._start), (_DOWN, self._start, self._end)):
            self._followers[sign] = [[] for _ in range(self._length + 1)]
            for leader, follower, lag in np.array([leaders, followers, self._origin]).T.tolist():
                self._followers[sign][leader].append((follower, lag))

    def _extreme(self, sign: int) -> list[int]:
        """The letters that the outline drags up from far below (the lowest), or down from far above."""
        letters = [-sign * (self._length + 1)] * self._length + [0]
        self._drag(letters, [self._length], sign)
        return letters

    def _drag(self, letters: list[int], leaders: Iterable[int], sign: int, fixed: int = 0) -> int:
        """Move the letters from `fixed` on until none lags too far. Returns the number of vertices visited."""
        waiting, followers, visited = deque(leaders), self._followers[sign], 0
        while waiting:
            leader = waiting.popleft()
            visited += 1
            level = sign * letters[leader]
            for follower, lag in followers[leader]:
                if sign * letters[follower] < level - lag and fixed <= follower < self._length:
                    letters[follower] = sign * (level - lag)
                    waiting.append(follower)
        return visited


def _is_upright(placements: Placements) -> IntArray:
    """1 for a domino along y, and 0 for one along x."""
    return np.array([shape.cells[-1][0] for shape in placements.shapes])[placements.shape_index]


def _any_tiling(placements: Placements) -> IntArray | None:
    from scipy.sparse import csgraph, csr_array

    mask, upright = placements.aperture.mask, _is_upright(placements)
    first = placements.row * mask.shape[1] + placements.column
    second = first + np.where(upright, mask.shape[1], 1)
    black, white = np.where((placements.row + placements.column) % 2, [second, first], [first, second])
    cells = black.astype(np.int32), white.astype(np.int32)
    pairs = csr_array((np.ones(len(black)), cells), shape=(mask.size, mask.size))
    tiling = np.flatnonzero(csgraph.maximum_bipartite_matching(pairs, perm_type="column")[black] == white)
    return tiling if 2 * len(tiling) == mask.sum() else None


def _sides(placements: Placements) -> tuple[IntArray, IntArray, int]:
    """The letters at the start and at the end of the side under each placement, and the number of letters."""
    from scipy import ndimage

    # At twice the lattice's resolution, vertices are at even places and sides lie between them.
    rows, columns = placements.aperture.mask.shape
    upright = _is_upright(placements)
    row, column = 2 * placements.row + 1 + upright, 2 * placements.column + 2 - upright
    rigid = np.ones((2 * rows + 1, 2 * columns + 1), dtype=bool)
    rigid[1::2, 1::2] = rigid[row, column] = False
    labels, count = ndimage.label(rigid)
    # The outline is labelled 1, and goes to the end.
    letter = (labels - 2) % count
    # A side runs up y if the cell at its lower x is black, and down x if the cell at its lower y is black.
    sign = 1 - 2 * ((placements.row + placements.column) % 2)
    along_y, along_x = sign * (1 - upright), -sign * upright
    return letter[row - along_y, column - along_x], letter[row + along_y, column + along_x], count - 1
