"""Pictures of a result. Importing any module in this package loads Matplotlib."""

from typing import Literal, get_args

PlotFormat = Literal["png", "svg", "pdf"]
PLOT_NAMES = ("layout", "pattern", "cuts", "masks", "element", "convergence", "distribution")
PLOT_FILES = tuple(f"{name}.{suffix}" for name in PLOT_NAMES for suffix in get_args(PlotFormat))
