"""Dominoes, the paper's DTA; and diamonds, which are those of a honeycomb."""

from typing import TYPE_CHECKING, ClassVar

import numpy as np

from tilebeam.plugin import Aperture, BoolArray, Encoding, IntArray, Placements, Shape, TileFamily, hookimpl
from tilebeam_plugins.families.kasteleyn import count_domino_tilings

if TYPE_CHECKING:
    from scipy import sparse


class Domino(TileFamily):
    """Pairs of elements, side by side along x or along y."""

    name: ClassVar[str] = "domino"

    def shapes(self) -> tuple[Shape, ...]:
        return Shape.rectangle(1, 2, "domino").orientations()

    def obstacle(self, aperture: Aperture) -> str | None:
        """On a chessboard a domino joins a black cell to a white one, so a tiling is a perfect matching."""
        rows, columns, elements = aperture.rows, aperture.columns, aperture.element_count
        is_square = aperture.lattice == "rectangular"
        if aperture.mask.all() and is_square:
            if elements % 2 == 0:
                return None
            return (
                f"the {rows} x {columns} aperture cannot be tiled: it has an odd number of elements, "
                f"{elements}, and a domino covers two; try {rows + 1} x {columns} or {rows} x {columns + 1}"
            )
        black = int(_is_black(*np.nonzero(aperture.mask)).sum())
        if elements % 2:
            why = f"it has an odd number of elements, {elements}, and a {self.name} covers two"
        elif 2 * black != elements:
            why = f"{black} of its cells point up and {elements - black} down"
            if is_square:
                why = f"coloured like a chessboard it has {black} black elements and {elements - black} white"
            why += f", and a {self.name} covers one of each"
        elif not (why := _crowded_cells(self.placements(aperture))):
            return None
        return f"the aperture cannot be tiled: {why}; change the outline"

    def count(self, aperture: Aperture) -> int | None:
        return count_domino_tilings(aperture.mask, honeycomb=aperture.lattice == "honeycomb")

    def fewest_tiles(self, aperture: Aperture) -> int:
        return aperture.element_count // 2

    def cover(self, placements: Placements) -> IntArray:
        black, white = _ends(placements)
        return np.flatnonzero(_partners(black, white, placements.aperture.mask.size)[black] == white)

    def encoding(self, placements: Placements) -> Encoding | None:
        from tilebeam_plugins.families.height_coding import height_coding

        return height_coding(placements)


class Diamond(Domino):
    """Pairs of a honeycomb's triangular cells that share an edge."""

    # In rows and columns a honeycomb is a chessboard on which a black cell has no link to the next row. So a
    # tiling is a tiling by dominoes too, and the matching, the determinant and the heights all carry over.
    name: ClassVar[str] = "diamond"

    def shapes(self) -> tuple[Shape, ...]:
        return Shape("diamond", [(0, 0), (0, 1)], "honeycomb").orientations()


def _is_black(row: IntArray, column: IntArray) -> BoolArray:
    return (row + column) % 2 == 0


def _ends(placements: Placements) -> tuple[IntArray, IntArray]:
    """The black cell and the white cell of each placement, as flat indices."""
    columns = placements.aperture.columns
    steps = np.array([shape.cells[1][0] * columns + shape.cells[1][1] for shape in placements.shapes])
    first = placements.row * columns + placements.column
    second = first + steps[placements.shape_index]
    black = _is_black(placements.row, placements.column)
    return np.where(black, first, second), np.where(black, second, first)


def _graph(tails: IntArray, heads: IntArray, size: int) -> "sparse.csr_array":
    from scipy import sparse

    ends = tails.astype(np.int32), heads.astype(np.int32)
    return sparse.csr_array((np.ones(len(tails), dtype=np.int32), ends), shape=(size, size))


def _partners(black: IntArray, white: IntArray, cells: int) -> IntArray:
    """The white cell that a largest matching gives each black cell, or -1."""
    from scipy.sparse.csgraph import maximum_flow

    # SciPy's own bipartite matching stalls on a large outline with holes, where a flow takes a moment.
    source, sink, blacks, whites = cells, cells + 1, np.unique(black), np.unique(white)
    tails = np.concatenate([np.full(len(blacks), source), black, whites])
    heads = np.concatenate([blacks, white, np.full(len(whites), sink)])
    flow = maximum_flow(_graph(tails, heads, cells + 2), source, sink).flow.tocoo()
    used = (flow.data > 0) & (flow.row < cells) & (flow.col < cells)
    partners = np.full(cells, -1)
    partners[flow.row[used]] = flow.col[used]
    return partners


def _crowded_cells(placements: Placements) -> str:
    """Black cells with too few neighbours between them, which Hall's theorem finds if a matching fails."""
    from scipy.sparse.csgraph import breadth_first_order

    mask = placements.aperture.mask
    black, white = _ends(placements)
    partners = _partners(black, white, mask.size)
    row, column = np.nonzero(mask)
    single = np.flatnonzero(_is_black(row, column) & (partners[mask.ravel()] < 0))
    if not single.size:
        return ""
    row, column = row[single[0]], column[single[0]]
    paired = np.flatnonzero(partners >= 0)
    alternating = _graph(np.append(black, partners[paired]), np.append(white, paired), mask.size)
    reached = breadth_first_order(alternating, row * mask.shape[1] + column, return_predecessors=False)
    if len(reached) == 1:
        name = placements.shapes[0].name
        return f"the element at row {row}, column {column} has no neighbour to share a {name} with"
    return (
        f"{len(reached) // 2 + 1} elements, among them the one at row {row}, column {column}, need a partner "
        f"each but have only {len(reached) // 2} next to them"
    )


@hookimpl
def tilebeam_tile_families() -> list[type[TileFamily]]:
    return [Domino, Diamond]
