"""The paper's integer coding of two-square tilings (section III.B): a gene for each row of large tiles."""

import math
from collections.abc import Iterator

import numpy as np

from tilebeam.plugin import BoolArray, Genes, IntArray, Placements

# The shares of mutations that add a large tile, slide one, and move one anywhere. The rest remove one.
_ADD, _SLIDE, _JUMP = 0.2, 0.4, 0.2
_ROWS_REMEMBERED = 50_000


class RowDictionary:
    """The H rows of `width` bits whose ones are at least `span` apart (eq. 6), numbered from 0 as they rise.

    A row is an integer whose bit n is set where a large tile has its corner in column n.
    """

    def __init__(self, width: int, span: int) -> None:
        # The number of rows whose ones all lie below each column.
        self._below = [1]
        for column in range(width):
            self._below.append(self._below[column] + self._below[max(column - span + 1, 0)])
        self.size = self._below.pop()

    def rank(self, row: int) -> int:
        """The number of a row."""
        return sum(self._below[column] for column in _ones(row))

    def unrank(self, number: int) -> int:
        """The row with this number."""
        row = 0
        for column in reversed(range(len(self._below))):
            if number >= self._below[column]:
                number -= self._below[column]
                row |= 1 << column
        return row


class RowCoding:
    """An `Encoding` whose gene m is the number, in `dictionary`, of row m of the paper's matrix A.

    Inside, A is one integer, with a bit for each pixel of the virtual aperture. The bits of a row are followed
    by enough zeros that no shift carries a tile's reach into the next row.
    """

    def __init__(self, placements: Placements) -> None:
        """`placements` are of two squares, one side a multiple of the other, on an aperture that they tile."""
        sides = np.array([math.isqrt(shape.size) for shape in placements.shapes])
        is_small = sides[placements.shape_index] == sides.min()
        small = _small_cover(placements, is_small)
        large = _unions_of(placements, small, np.flatnonzero(~is_small), int(sides.min()), int(sides.max()))
        corners = np.array([placements.row, placements.column])
        corners -= corners[:, small].min(axis=1, keepdims=True)
        # This is S, unless the outline has parts whose small tiles lie on different lattices.
        pixel = math.gcd(int(sides.min()), *corners[:, small].ravel().tolist())
        row, column = corners // pixel
        self._span = int(sides.max()) // pixel
        self._length = int(row[large].max(initial=-1)) + 1
        self.dictionary = RowDictionary(int(column[large].max(initial=-1)) + 1, self._span)

        self._stride = int(column[small].max()) + 2 * self._span
        self._bit_of = row * self._stride + column
        self._bytes = (int(row[small].max()) + self._span) * self._stride // 8 + 1
        self._small, self._large = small, large
        self._small_bits, self._large_bits = self._bit_of[small], self._bit_of[large]
        self._allowed = _pack(self._large_bits)
        self._row_mask = (1 << self._stride) - 1
        self._rows: dict[int, int] = {}

    @property
    def length(self) -> int:
        """The paper's V."""
        return self._length

    def is_path(self, genes: Genes) -> bool:
        """Whether a string is a path in the solution graph: each row agrees with the L/S - 1 before it."""
        if len(genes) != self._length or not all(0 <= gene < self.dictionary.size for gene in genes):
            return False
        matrix = self._matrix(genes)
        rows = (matrix & self._row_mask << index * self._stride for index in range(self._length))
        return not matrix & ~self._allowed and not any(self._reach(row) & matrix & ~row for row in rows)

    def random(self, rng: np.random.Generator) -> Genes:
        """Large tiles dropped at random where they fit, at any density from none to jammed."""
        tries = round(len(self._large) * rng.random() ** 2)
        matrix = blocked = 0
        for bit in rng.permutation(self._large_bits)[:tries].tolist():
            if not blocked >> bit & 1:
                matrix |= 1 << bit
                blocked |= self._reach(1 << bit)
        return self._changed((0,) * self._length, 0, matrix)

    def cross(self, head: Genes, tail: Genes, point: int) -> Genes:
        """Large tiles of `tail` that would overlap those of `head` fall apart into small ones."""
        genes = head[:point] + tail[point:]
        matrix = self._matrix(genes)
        below = matrix & (1 << point * self._stride) - 1
        return self._changed(genes, matrix, below | matrix & ~self._reach(below))

    def mutate(self, genes: Genes, position: int, rng: np.random.Generator) -> Genes:
        """Add a large tile to a row; or slide, move or remove one of the row's."""
        row = self._row_mask << position * self._stride & self._allowed
        if not row:
            return genes
        matrix, move = self._matrix(genes), rng.random()
        if move < _ADD or not matrix & row:
            tile = _any_one(row & ~self._reach(matrix) or row & ~matrix or row, rng)
            return self._changed(genes, matrix, (matrix & ~self._reach(tile) | matrix & tile) ^ tile)
        tile = _any_one(matrix & row, rng)
        others = matrix ^ tile
        if move < _ADD + _SLIDE:
            step = (1, -1, self._stride, -self._stride)[int(4 * rng.random())]
            slid = self._slide(matrix, tile, step)
            others = slid if (slid ^ matrix) & row else others
        elif move < _ADD + _SLIDE + _JUMP and (free := self._allowed & ~self._reach(others) & ~tile):
            others |= _any_one(free, rng)
        return self._changed(genes, matrix, others)

    def decode(self, genes: Genes) -> IntArray:
        matrix = covered = self._matrix(genes)
        for unit in (1, self._stride):
            for _ in range(self._span - 1):
                covered |= covered << unit
        large = self._large[self._unpack(matrix)[self._large_bits]]
        return np.concatenate([self._small[self._unpack(~covered)[self._small_bits]], large])

    def encode(self, tiling: IntArray) -> Genes:
        """The string that decodes to these placements."""
        matrix = _pack(self._bit_of[np.intersect1d(tiling, self._large)])
        return self._changed((0,) * self._length, 0, matrix)

    def _matrix(self, genes: Genes) -> int:
        if len(self._rows) > _ROWS_REMEMBERED:
            self._rows.clear()
        matrix, rows, stride = 0, self._rows, self._stride
        for gene in reversed(genes):
            if gene not in rows:
                rows[gene] = self.dictionary.unrank(gene)
            matrix = matrix << stride | rows[gene]
        return matrix

    def _changed(self, genes: Genes, before: int, after: int) -> Genes:
        """The string of the matrix `after`, given that of `before`."""
        changed, differing = list(genes), before ^ after
        while differing:
            index = (differing.bit_length() - 1) // self._stride
            changed[index] = self.dictionary.rank(after >> index * self._stride & self._row_mask)
            differing &= (1 << index * self._stride) - 1
        return tuple(changed)

    def _reach(self, tiles: int) -> int:
        """The corners at which a large tile would overlap one of these."""
        for unit in (1, self._stride):
            for _ in range(self._span - 1):
                tiles |= tiles << unit | tiles >> unit
        return tiles

    def _slide(self, matrix: int, tiles: int, step: int) -> int:
        """Move tiles by one pixel. They push those in their way, and any that meets the outline is lost."""
        while True:
            moved = (tiles << step if step > 0 else tiles >> -step) & self._allowed
            if not (pushed := self._reach(moved) & matrix & ~tiles):
                return matrix & ~tiles | moved
            tiles |= pushed

    def _unpack(self, matrix: int) -> BoolArray:
        data = np.frombuffer(matrix.to_bytes(self._bytes, "little", signed=True), dtype=np.uint8)
        return np.unpackbits(data, bitorder="little").view(bool)


def _small_cover(placements: Placements, is_small: BoolArray) -> IntArray:
    """The one tiling by small squares alone: the first uncovered element can only be a tile's corner."""
    free, chosen = placements.aperture.mask.copy(), []
    order = np.lexsort((placements.column, placements.row))
    for index in order[is_small[order]].tolist():
        side = math.isqrt(placements.sizes[index])
        cells = free[placements.row[index] :, placements.column[index] :][:side, :side]
        if cells.all():
            cells[:] = False
            chosen.append(index)
    if free.any():
        raise ValueError("these squares do not tile the aperture, so there is nothing to encode")
    return np.array(chosen)


def _unions_of(placements: Placements, small: IntArray, large: IntArray, step: int, side: int) -> IntArray:
    """The large tiles that are made of whole tiles of the small cover. No tiling holds any other."""
    is_corner = np.zeros(placements.aperture.mask.shape, dtype=bool)
    is_corner[placements.row[small], placements.column[small]] = True
    offsets = np.arange(0, side, step)
    rows, columns = placements.row[large, None] + offsets, placements.column[large, None] + offsets
    return large[is_corner[rows[:, :, None], columns[:, None, :]].all(axis=(1, 2))]


def _pack(bits: IntArray) -> int:
    return sum(1 << bit for bit in bits.tolist())


def _ones(bits: int) -> Iterator[int]:
    while bits:
        yield (top := bits.bit_length() - 1)
        bits ^= 1 << top


def _any_one(bits: int, rng: np.random.Generator) -> int:
    """One of the set bits, each as likely as the others."""
    for _ in range(int(bits.bit_count() * rng.random())):
        bits &= bits - 1
    return bits & -bits
