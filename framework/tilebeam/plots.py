"""Draw a tiling or a pattern on your own Matplotlib axes.

Each function gives back the axes. Without `ax` it makes a pyplot figure, which shows in a notebook. A `Design` stands
for its first beam at the design frequency, and brings its limits.
"""

from typing import Literal

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from tilebeam._base.errors import InputError
from tilebeam._geometry.tiling import Tiling
from tilebeam._output.plots import style
from tilebeam._output.plots.cuts import LEVEL, draw_cuts
from tilebeam._output.plots.layout import amplitude_panel, draw_shapes, phase_panel
from tilebeam._output.plots.pattern import draw_pattern
from tilebeam._output.plots.scene import Scene
from tilebeam._output.plots.tiles import LEFT_OUT
from tilebeam._pattern.model import Pattern
from tilebeam._studies.finished import Design

__all__ = ["cuts", "layout", "pattern"]

_PANELS = {"amplitude": amplitude_panel, "phase": phase_panel}


def layout(
    tiling: Tiling | Pattern | Design,
    ax: Axes | None = None,
    *,
    by: Literal["shape", "amplitude", "phase"] = "shape",
) -> Axes:
    """The tiles, seen from the front, in wavelengths. A `Pattern` or a `Design` can be coloured `by` its weights."""
    source = tiling._result.pattern if isinstance(tiling, Design) else tiling
    if not isinstance(source, Tiling | Pattern):
        raise _wrong("layout", source, "a Tiling, a Pattern or a Design, as from Tiling.from_layout")
    if by not in ("shape", *_PANELS):
        raise InputError(f'plots.layout: by = {by!r} will not do; use "shape", "amplitude" or "phase"')
    if by != "shape" and isinstance(source, Tiling):
        raise InputError(f"plots.layout: a Tiling has no {by}; give a Pattern or a Design")
    axes, tiles = _axes("layout", ax), source if isinstance(source, Tiling) else source.model.tiling
    entries = {}
    if by != "shape" and isinstance(source, Pattern):
        panel = _PANELS[by](source.model, source._condition)
        colours = panel.draw(axes, tiles)
        axes.figure.colorbar(colours, ax=axes, label=panel.quantity, ticks=panel.ticks, format="{x:.3g}")
    else:
        entries = draw_shapes(axes, tiles)
    return _with_legend(axes, entries | (LEFT_OUT if tiles.left_out.any() else {}))


def pattern(pattern: Pattern | Design, ax: Axes | None = None) -> Axes:
    """The level over the direction cosines u and v, in dB relative to the peak, with the worst sidelobe ringed."""
    scene, axes = _scene("pattern", pattern), _axes("pattern", ax)
    axes.grid(False)
    image, entries = draw_pattern(axes, scene)
    axes.figure.colorbar(image, ax=axes, label=LEVEL)
    return _with_legend(axes, entries)


def cuts(pattern: Pattern | Design, ax: Axes | None = None) -> Axes:
    """The azimuth and elevation cuts through the peak, in dB relative to it."""
    scene, axes = _scene("cuts", pattern), _axes("cuts", ax)
    return _with_legend(axes, draw_cuts(axes, scene))


def _scene(function: str, source: object) -> Scene:
    if isinstance(source, Design):
        return Scene.of(source._result)
    if isinstance(source, Pattern):
        return Scene.alone(source)
    raise _wrong(function, source, "a Pattern or a Design, as from PatternModel(tiling).steer()")


def _axes(function: str, given: object) -> Axes:
    if given is None:
        from matplotlib import pyplot

        return style.styled(pyplot.subplots(layout="constrained")[1])
    if not isinstance(given, Axes) or given.name != "rectilinear":
        raise _wrong(function, given, "one pair of Cartesian axes for ax, as from pyplot.subplots()")
    return given


def _with_legend(axes: Axes, entries: dict[str, Artist]) -> Axes:
    """The legend goes under the axes, where it hides no tile and no lobe."""
    if entries:
        below = (
            axes.xaxis.get_tick_padding() + 2.6 * axes.xaxis.label.get_fontproperties().get_size_in_points()
        )
        axes.legend(
            list(entries.values()),
            list(entries),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=(below + 4) / style.SMALL_PT,
            ncols=3 if max(map(len, entries)) < 20 else 1,
            fontsize=style.SMALL_PT,
            frameon=False,
        )
    return axes


def _wrong(function: str, given: object, wanted: str) -> InputError:
    return InputError(
        f"plots.{function}: an object of type {type(given).__name__} will not do; give {wanted}"
    )
