"""The report with plots that can be explored, drawn by Plotly's JavaScript library."""

from importlib.util import find_spec
from pathlib import Path

from tilebeam._base.errors import InputError
from tilebeam._base.files import write_text
from tilebeam._output.filenames import INTERACTIVE_FILE
from tilebeam._output.report.page import page
from tilebeam._output.report.samples import page_data
from tilebeam._output.result import Result


def write_interactive(result: Result, folder: Path) -> Path:
    """Write the page, over any that is there."""
    if not find_spec("plotly"):
        raise InputError('--interactive needs Plotly; install that with: pip install "tilebeam[interactive]"')
    from plotly.offline import get_plotlyjs

    html = page(result, {}, "interactive.html", data=page_data(result), plotly=get_plotlyjs())
    write_text(folder / INTERACTIVE_FILE, html)
    return folder / INTERACTIVE_FILE
