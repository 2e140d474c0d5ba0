"""Drawing a tiling, coloured by any value that each tile has."""

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.ticker import FixedLocator, MaxNLocator
from matplotlib.transforms import IdentityTransform
from numpy.typing import ArrayLike

from tilebeam._base.arrays import BoolArray, FloatArray
from tilebeam._geometry.aperture import outline_wavelengths
from tilebeam._geometry.drawing import label_spots, tile_outlines
from tilebeam._geometry.shape import Shape, whole
from tilebeam._geometry.tiling import Tiling
from tilebeam._output.plots.style import INK, RED, label

# Viridis without its dark end, which would hide the outlines.
_COLOURS = ListedColormap(colormaps["viridis"](np.linspace(0.35, 1, 256)))
_MOST_NUMBERS = 200
# More tiles than this are too small for outlines, and are drawn as an image.
_MOST_OUTLINES = 20_000
LEFT_OUT: dict[str, Artist] = {
    "Element left out": Line2D([], [], linestyle="", marker="x", color=RED, markeredgewidth=1.5)
}
"""The legend entry for a tiling that has such elements."""


def draw_tiling(
    axes: Axes,
    tiling: Tiling,
    values: ArrayLike,
    *,
    colours: str | Colormap = _COLOURS,
    norm: Normalize | None = None,
    numbered: bool = False,
    close_up: float | None = None,
) -> ScalarMappable:
    """Fill each tile by its entry of `values` (NaN is blank), and outline it. The axes are in wavelengths.

    Elements that are left out get a cross. `numbered` writes each tile's number on it, where there is room.
    `close_up` shows only that share of each side, round the most central tile. The result serves a colour bar.
    """
    aperture = tiling.aperture
    pitch = np.array([aperture.dx_wavelengths, aperture.dy_wavelengths])
    size = np.array(aperture.size_wavelengths)
    places = tiling.centroids_wavelengths.T
    middle, reach = np.zeros(2), size / 2 + min(0.02 * size.max(), 0.15 * size.min())
    if close_up:
        middle, reach = places[np.linalg.norm(places, axis=1).argmin()], close_up * size / 2
    longest = max(max(shape.mask.shape) for shape in tiling.shapes)
    shown = (np.abs(places - middle) <= reach + longest * pitch).all(axis=1)
    limits = np.column_stack([middle - reach, middle + reach])
    axes.set(xlim=limits[0], ylim=limits[1])
    axes.set_aspect("equal")
    axes.grid(False)
    axes.spines[["top", "right"]].set_visible(False)
    box = np.array(axes.get_position().size) * axes.figure.bbox.size / axes.figure.dpi * 72
    cell_pt = float(pitch.min() * (box / (2 * reach)).min())
    tile_pt = cell_pt * np.sqrt(min(whole(shape).size for shape in _used(tiling)))
    width = float(np.clip(tile_pt / 14, 0.12, 1.0))
    tiles: ScalarMappable
    if shown.sum() > _MOST_OUTLINES:
        cells = np.append(np.nan, np.asarray(values, dtype=float))[tiling.labels]
        (left, bottom), (right, top) = aperture.positions_wavelengths[:, [0, -1], [0, -1]].T + np.outer(
            [-0.5, 0.5], pitch
        )
        extent = left, right, bottom, top
        tiles = axes.imshow(cells, colours, norm, origin="lower", extent=extent, interpolation_stage="rgba")
    else:
        outlines = {index: _path(loops) for index, loops in tile_outlines(tiling.take(shown)).items()}
        paths = [
            Path(outlines[index].vertices + place, outlines[index].codes)
            for index, place in zip(tiling.shape_index[shown], places[shown], strict=True)
        ]
        tiles = PathCollection(paths, cmap=colours, norm=norm, edgecolors=INK, linewidths=width, snap=False)
        tiles.set_array(np.ma.masked_invalid(np.asarray(values, dtype=float)[shown]))
        tiles.set_transform(axes.transData)
        axes.add_collection(tiles, autolim=False)

    def centres(cells: BoolArray) -> tuple[FloatArray, FloatArray]:
        points = aperture.positions_wavelengths[:, cells].T
        x, y = points[(np.abs(points - middle) <= reach).all(axis=1)].T
        return x, y

    room_pt = cell_pt * min(min(shape.mask.shape) if shape.mask.all() else 1 for shape in _used(tiling))
    if numbered and room_pt > 12 and len(tiling) <= _MOST_NUMBERS:
        _number(axes, tiling, min(room_pt / 2.3, 9))
    elif cell_pt > 7:
        dots = {"markersize": min(cell_pt / 5, 4), "markeredgewidth": 0.4, "markeredgecolor": INK}
        axes.plot(*centres(tiling.labels > 0), "o", markerfacecolor="white", alpha=0.75, **dots)  # type: ignore[arg-type]
    if tiling.left_out.any():
        rim = _path(outline_wavelengths(aperture, np.argwhere(aperture.mask)))
        axes.add_artist(PathPatch(rim, fill=False, edgecolor=INK, linewidth=width / 2))
        cross_pt = float(np.clip(0.55 * cell_pt, 1.5, 9))
        axes.plot(
            *centres(tiling.left_out), "x", color=RED, markersize=cross_pt, markeredgewidth=cross_pt / 5
        )
    for axis, length_pt in zip((axes.xaxis, axes.yaxis), box, strict=True):
        ticks = MaxNLocator(int(np.clip(length_pt / 35, 2, 8)), steps=[1, 2, 5, 10])
        axis.set_major_locator(ticks if length_pt > 70 else FixedLocator([0]))
    label(axes, "x (wavelengths)", "y (wavelengths)" if box[1] > 90 else "y (λ)")
    return tiles


def _path(loops: list[FloatArray]) -> Path:
    return Path.make_compound_path(*(Path(np.vstack([loop, loop[:1]]), closed=True) for loop in loops))


def _used(tiling: Tiling) -> list[Shape]:
    return [tiling.shapes[index] for index in np.unique(tiling.shape_index)]


def _number(axes: Axes, tiling: Tiling, size_pt: float) -> None:
    """Write the numbers as one outline, which draws far faster than a text for each."""
    digits = {digit: TextPath((0, 0), digit, size=1, usetex=False) for digit in "0123456789"}
    numbers = [
        Path.make_compound_path(
            *(
                Path(
                    digits[digit].vertices + np.array([0.62 * (n - len(text) / 2), -0.37]),
                    digits[digit].codes,
                )
                for n, digit in enumerate(text)
            )
        )
        for text in map(str, range(1, len(tiling) + 1))
    ]
    written = PathCollection(
        numbers, [size_pt**2], offsets=label_spots(tiling), offset_transform=axes.transData
    )
    written.set(transform=IdentityTransform(), facecolor=INK, linewidth=0)
    axes.add_collection(written, autolim=False)
