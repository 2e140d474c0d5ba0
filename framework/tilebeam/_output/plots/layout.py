"""The layout, coloured by amplitude and by phase."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tilebeam._geometry.shape import whole
from tilebeam._geometry.tiling import Tiling
from tilebeam._output.plots import style
from tilebeam._output.plots.scene import Scene
from tilebeam._output.plots.tiles import LEFT_OUT, draw_tiling
from tilebeam._output.summary import counted, describe_aperture
from tilebeam._pattern.conditions import Condition
from tilebeam._pattern.excitation import cells_in_order, equal_weight_groups, excite, tile_weights
from tilebeam._pattern.model import PatternModel

# Neither goes dark enough to hide an outline. The phase's ends meet, since ±180° are one phase.
AMPLITUDE_COLOURS = LinearSegmentedColormap.from_list(
    "amplitude", ["#f0f4f7", "#d5e8f5", "#a5d2ee", "#5aa9dc", "#2a7fc0"]
)
PHASE_COLOURS = LinearSegmentedColormap.from_list(
    "phase", ["#8f6f9f", style.SKY, "#f6f4ee", style.ORANGE, "#8f6f9f"]
)
_SHAPES = ("#a5d2ee", "#f3cf80", "#80ceb9", "#e5bcd3", "#f7f1a0", "#5aa9dc", "#eaae80", "#c3c9d0")
_HEAD_IN, _BAR_IN, _GAP_IN = 1.0, 1.25, 0.85
# Below the first size a tile's outline is lost, so a close-up shows some tiles at the second.
_TOO_FINE_IN, _CLOSE_UP_TILE_IN = 0.05, 0.16


def layout_figure(scene: Scene) -> Figure:
    tiling, aperture = scene.model.tiling, scene.model.tiling.aperture
    aspect = aperture.size_wavelengths[1] / aperture.size_wavelengths[0]
    stacked = aspect < 0.4
    width, height = (8.9, max(8.9 * (aspect + 0.01), 0.25)) if stacked else (4.1, min(4.1 * aspect, 6.0))
    smallest = min(whole(tiling.shapes[index]).size for index in np.unique(tiling.shape_index))
    tile_in = min(width / aperture.columns, height / aperture.rows) * np.sqrt(smallest)
    close_ups = (
        [None, tile_in / _CLOSE_UP_TILE_IN] if tile_in < _TOO_FINE_IN and 0.1 < aspect < 10 else [None]
    )
    column_in = len(close_ups) * (height + _GAP_IN) - _GAP_IN
    corners = (0.8, _HEAD_IN), (0.8, _HEAD_IN + column_in + _BAR_IN + 0.3) if stacked else (5.65, _HEAD_IN)
    bottom, left_out = corners[1][1] + column_in + _BAR_IN, tiling.left_out.any()
    subtitle = f"{counted(len(tiling), 'tile')} on {describe_aperture(aperture)}; {scene.describe()}"
    figure = style.sheet(10, bottom + 0.3 * left_out, f"Layout of {scene.name}", subtitle)
    panels = amplitude_panel(scene.model, scene.condition), phase_panel(scene.model, scene.condition)
    for (left, top), panel in zip(corners, panels, strict=True):
        for row, close_up in enumerate(close_ups):
            axes = style.place(figure, left, top + row * (height + _GAP_IN), width, height)
            tiles = panel.draw(axes, tiling, close_up)
            style.label(axes, axes.get_xlabel(), axes.get_ylabel(), "Close-up" if close_up else panel.title)
        bar = style.place(figure, left + width / 2 - 1.8, top + column_in + 0.6, 3.6, 0.11, grid=False)
        style.colour_bar(
            bar, tiles, panel.quantity, orientation="horizontal", ticks=panel.ticks, format="{x:.3g}"
        )
    style.legend(figure, LEFT_OUT if left_out else {}, bottom - 0.1)
    return figure


class Panel(NamedTuple):
    """A way to colour the tiles: its words, the ticks of its colour bar, and the arguments of `draw_tiling`.

    Where the colour varies within a tile, the values are those of `elements`.
    """

    title: str
    quantity: str
    ticks: list[float]
    colouring: dict[str, Any]
    elements: Tiling | None = None

    def draw(self, axes: Axes, tiling: Tiling, close_up: float | None = None) -> ScalarMappable:
        if self.elements is None:
            return draw_tiling(axes, tiling, close_up=close_up, **self.colouring)
        unnumbered: dict[str, Any] = self.colouring | {"numbered": False}
        filled = draw_tiling(axes, self.elements, close_up=close_up, **unnumbered)
        # Very many elements make an image, which has no lines.
        if isinstance(filled, PathCollection):
            filled.set_linewidth(0)
        draw_tiling(axes, tiling, np.full(len(tiling), np.nan), close_up=close_up)
        return filled


def draw_shapes(axes: Axes, tiling: Tiling) -> dict[str, Artist]:
    """The tiles, coloured by their shape's name. Gives the legend's entries."""
    names, kinds, counts = np.unique(tiling.shape_names, return_inverse=True, return_counts=True)
    colours = ListedColormap(np.resize(_SHAPES, len(names)))
    draw_tiling(axes, tiling, kinds, colours=colours, norm=Normalize(-0.5, len(names) - 0.5), numbered=True)
    return {
        f"{style.plain(name, 30)}: {counted(count, 'tile')}": Patch(facecolor=colours(n), edgecolor=style.INK)
        for n, (name, count) in enumerate(zip(names, counts.tolist(), strict=True))
    }


def amplitude_panel(model: PatternModel, condition: Condition) -> Panel:
    weights = tile_weights(model.tiling, model.feed_weights, condition)
    amplitudes = np.abs(weights) / np.abs(weights).max()
    levels = np.unique([0, *amplitudes.round(3)])
    few = len(levels) <= 6 and np.diff(levels).min() > 0.09
    ticks = levels if few else np.linspace(0, 1, 6)
    colouring = {"values": amplitudes, "colours": AMPLITUDE_COLOURS, "norm": Normalize(0, 1)}
    # The tiles' numbers stand here where the phase panel shows elements instead.
    colouring["numbered"] = bool(condition.tile_beam.theta_deg)
    return Panel("Amplitude", "Amplitude of each element, relative to the largest", ticks.tolist(), colouring)


def phase_panel(model: PatternModel, condition: Condition) -> Panel:
    tiling, elements = model.tiling, None
    weights = tile_weights(tiling, model.feed_weights, condition)
    if condition.tile_beam.theta_deg:
        weights = excite(tiling, model.feed_weights, condition, cells_in_order(tiling))
        elements = equal_weight_groups(tiling, condition)
    phases_deg = np.degrees(np.angle(weights))
    title = "Phase: 0° on every tile" if np.abs(phases_deg).max() < 1e-6 else "Phase"
    colouring = {
        "values": phases_deg,
        "colours": PHASE_COLOURS,
        "norm": Normalize(-180, 180),
        "numbered": True,
    }
    return Panel(title, "Phase (°)", [-180, -90, 0, 90, 180], colouring, elements)
