"""Every plot that a result has."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from tilebeam._output.plots.cuts import cuts_figure, masks_figure
from tilebeam._output.plots.layout import layout_figure
from tilebeam._output.plots.pattern import pattern_figure
from tilebeam._output.plots.radiators import element_figure
from tilebeam._output.plots.scene import Scene
from tilebeam._output.plots.search import convergence_figure, distribution_figure
from tilebeam._output.result import Result


def figures(result: Result) -> Iterator[tuple[str, Figure]]:
    """Each figure under its entry of `PLOT_NAMES`, made only when it is asked for."""
    scene = Scene.of(result)
    yield "layout", layout_figure(scene)
    yield "pattern", pattern_figure(scene)
    yield "cuts", cuts_figure(scene)
    if masks := masks_figure(scene):
        yield "masks", masks
    if element := element_figure(result):
        yield "element", element
    if distribution := distribution_figure(result):
        yield "distribution", distribution
    elif convergence := convergence_figure(result):
        yield "convergence", convergence
