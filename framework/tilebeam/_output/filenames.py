"""What a run's report and plots are called."""

from typing import Literal, get_args

PlotFormat = Literal["png", "svg", "pdf"]
PLOT_FORMATS: tuple[PlotFormat, ...] = get_args(PlotFormat)
PLOT_NAMES = (
    "layout",
    "pattern",
    "cuts",
    "masks",
    "scan",
    "difference",
    "yield",
    "element",
    "convergence",
    "distribution",
)
PLOT_FILES = tuple(f"{name}.{suffix}" for name in PLOT_NAMES for suffix in PLOT_FORMATS)
REPORT_FILE, INTERACTIVE_FILE = "report.html", "interactive.html"
