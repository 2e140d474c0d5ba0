"""The layout, coloured by amplitude and by phase."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure

from tilebeam._base.arrays import ComplexArray
from tilebeam._output.plots import style
from tilebeam._output.plots.tiles import LEFT_OUT, draw_tiling
from tilebeam._output.plots.view import View
from tilebeam._output.summary import counted, describe_aperture
from tilebeam._pattern.excitation import tile_weights

# Neither goes dark enough to hide an outline. The phase's ends meet, since ±180° are one phase.
_AMPLITUDE = LinearSegmentedColormap.from_list(
    "amplitude", ["#f0f4f7", "#d5e8f5", "#a5d2ee", "#5aa9dc", "#2a7fc0"]
)
_PHASE = LinearSegmentedColormap.from_list(
    "phase", ["#8f6f9f", style.SKY, "#f6f4ee", style.ORANGE, "#8f6f9f"]
)
_HEAD_IN, _BAR_IN, _GAP_IN = 1.0, 1.25, 0.85
# Below the first size a tile's outline is lost, so a close-up shows some tiles at the second.
_TOO_FINE_IN, _CLOSE_UP_TILE_IN = 0.05, 0.16


def layout_figure(view: View) -> Figure:
    result, tiling, aperture = view.result, view.result.tiling, view.result.tiling.aperture
    aspect = aperture.rows * aperture.dy_wavelengths / (aperture.columns * aperture.dx_wavelengths)
    stacked = aspect < 0.4
    width, height = (8.9, max(8.9 * (aspect + 0.01), 0.25)) if stacked else (4.1, min(4.1 * aspect, 6.0))
    tile_in = min(width / aperture.columns, height / aperture.rows) * np.sqrt(tiling.sizes.min())
    close_ups = (
        [None, tile_in / _CLOSE_UP_TILE_IN] if tile_in < _TOO_FINE_IN and 0.1 < aspect < 10 else [None]
    )
    column_in = len(close_ups) * (height + _GAP_IN) - _GAP_IN
    corners = (0.8, _HEAD_IN), (0.8, _HEAD_IN + column_in + _BAR_IN + 0.3) if stacked else (5.65, _HEAD_IN)
    bottom, left_out = corners[1][1] + column_in + _BAR_IN, tiling.left_out.any()
    subtitle = f"{counted(len(tiling), 'tile')} on {describe_aperture(aperture)}; {view.describe()}"
    figure = style.sheet(10, bottom + 0.3 * left_out, f"Layout of {result.spec.name}", subtitle)
    weights = tile_weights(tiling, result.feed_weights, view.condition)
    for (left, top), panel in zip(corners, (_amplitude(weights), _phase(weights)), strict=True):
        for row, close_up in enumerate(close_ups):
            axes = style.place(figure, left, top + row * (height + _GAP_IN), width, height)
            tiles = draw_tiling(axes, tiling, close_up=close_up, **panel.colouring)
            style.label(axes, axes.get_xlabel(), axes.get_ylabel(), "Close-up" if close_up else panel.title)
        bar = style.place(figure, left + width / 2 - 1.8, top + column_in + 0.6, 3.6, 0.11, grid=False)
        style.colour_bar(
            bar, tiles, panel.quantity, orientation="horizontal", ticks=panel.ticks, format="{x:.3g}"
        )
    style.legend(figure, LEFT_OUT if left_out else {}, bottom - 0.1)
    return figure


class _Panel(NamedTuple):
    title: str
    quantity: str
    ticks: list[float]
    colouring: dict[str, Any]


def _amplitude(weights: ComplexArray) -> _Panel:
    amplitudes = np.abs(weights) / np.abs(weights).max()
    levels = np.unique([0, *amplitudes.round(3)])
    few = len(levels) <= 6 and np.diff(levels).min() > 0.09
    ticks = levels if few else np.linspace(0, 1, 6)
    colouring = {"values": amplitudes, "colours": _AMPLITUDE, "norm": Normalize(0, 1)}
    return _Panel(
        "Amplitude", "Amplitude of each element, relative to the largest", ticks.tolist(), colouring
    )


def _phase(weights: ComplexArray) -> _Panel:
    phases_deg = np.degrees(np.angle(weights))
    title = "Phase: 0° on every tile" if np.abs(phases_deg).max() < 1e-6 else "Phase"
    colouring = {"values": phases_deg, "colours": _PHASE, "norm": Normalize(-180, 180), "numbered": True}
    return _Panel(title, "Phase (°)", [-180, -90, 0, 90, 180], colouring)
