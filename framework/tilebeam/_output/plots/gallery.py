"""Every plot that a result has."""

from collections.abc import Callable

from matplotlib.figure import Figure

from tilebeam._output.plots.cuts import cuts_figure, masks_figure
from tilebeam._output.plots.layout import layout_figure
from tilebeam._output.plots.monopulse import difference_figure
from tilebeam._output.plots.pattern import pattern_figure
from tilebeam._output.plots.radiators import element_figure
from tilebeam._output.plots.scan import scan_figure
from tilebeam._output.plots.scene import Scene
from tilebeam._output.plots.search import convergence_figure, distribution_figure
from tilebeam._output.plots.tolerance import yield_figure
from tilebeam._output.result import Result


def figures(result: Result) -> dict[str, Callable[[], Figure | None]]:
    """How to make each figure, by its entry of `PLOT_NAMES`. One that the result lacks is None."""
    scene = Scene.of(result)
    distribution = distribution_figure(result)
    return {
        "layout": lambda: layout_figure(scene),
        "pattern": lambda: pattern_figure(scene),
        "cuts": lambda: cuts_figure(scene),
        "masks": lambda: masks_figure(scene),
        "scan": lambda: scan_figure(result),
        "difference": lambda: difference_figure(scene),
        "yield": lambda: yield_figure(result),
        "element": lambda: element_figure(result),
        "convergence": lambda: None if distribution else convergence_figure(result),
        "distribution": lambda: distribution,
    }
