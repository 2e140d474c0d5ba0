"""The layout, coloured by amplitude and by phase."""

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure

from tilebeam._output.plots import style
from tilebeam._output.plots.tiles import LEFT_OUT, draw_tiling
from tilebeam._output.summary import counted, describe_aperture
from tilebeam._output.view import View

# Neither goes dark enough to hide an outline. The phase's ends meet, since ±180° are one phase.
_AMPLITUDE = LinearSegmentedColormap.from_list(
    "amplitude", ["#f0f4f7", "#d5e8f5", "#a5d2ee", "#5aa9dc", "#2a7fc0"]
)
_PHASE = LinearSegmentedColormap.from_list(
    "phase", ["#8f6f9f", style.SKY, "#f6f4ee", style.ORANGE, "#8f6f9f"]
)
_HEAD_IN, _BAR_IN = 1.0, 1.25


def layout_figure(view: View) -> Figure:
    result, tiling = view.result, view.result.tiling
    weights = view.condition.tile_weights(tiling, result.feed_weights)
    amplitudes, phases_deg = np.abs(weights) / np.abs(weights).max(), np.degrees(np.angle(weights))
    aperture = tiling.aperture
    aspect = aperture.rows * aperture.dy_wavelengths / (aperture.columns * aperture.dx_wavelengths)
    stacked = aspect < 0.4
    width, height = (8.9, max(8.9 * (aspect + 0.01), 0.25)) if stacked else (4.1, min(4.1 * aspect, 6.0))
    second = (0.8, _HEAD_IN + height + _BAR_IN + 0.3) if stacked else (5.65, _HEAD_IN)
    bottom = second[1] + height + _BAR_IN
    left_out = int(tiling.left_out.sum())
    figure = style.sheet(
        10,
        bottom + 0.3 * bool(left_out),
        f"Layout of {result.spec.name}",
        f"{counted(len(tiling), 'tile')} on {describe_aperture(aperture)}; {view.describe()}",
    )
    levels = np.unique(amplitudes.round(3))
    few = len(levels) <= 5 and np.diff(levels, prepend=0).min() > 0.09
    in_phase = np.abs(phases_deg).max() < 1e-6
    panels = (
        (
            (0.8, _HEAD_IN),
            "Amplitude",
            {"values": amplitudes, "colours": _AMPLITUDE, "norm": Normalize(0, 1)},
            (
                "Amplitude of each element, relative to the largest",
                [0, *levels] if few else np.linspace(0, 1, 6),
            ),
        ),
        (
            second,
            "Phase: 0° on every tile" if in_phase else "Phase",
            {"values": phases_deg, "colours": _PHASE, "norm": Normalize(-180, 180), "numbered": True},
            ("Phase (°)", range(-180, 181, 90)),
        ),
    )
    for (left, top), title, colouring, (quantity, ticks) in panels:
        axes = style.place(figure, left, top, width, height)
        tiles = draw_tiling(axes, tiling, **colouring)  # type: ignore[arg-type]
        style.label(axes, axes.get_xlabel(), axes.get_ylabel(), title)
        bar = style.place(figure, left + width / 2 - 1.8, top + height + 0.6, 3.6, 0.11, grid=False)
        style.colour_bar(bar, tiles, quantity, orientation="horizontal", ticks=list(ticks), format="{x:.3g}")
    style.legend(figure, LEFT_OUT if left_out else {}, bottom - 0.1)
    return figure
