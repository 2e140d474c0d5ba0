"""Writing a result's plots, and the page that holds them."""

import base64
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from tilebeam._base.cores import side_by_side
from tilebeam._base.files import atomic_path, write_text
from tilebeam._output.filenames import REPORT_FILE, PlotFormat
from tilebeam._output.parts import describe_parts
from tilebeam._output.plots import style
from tilebeam._output.plots.gallery import figures
from tilebeam._output.report import facts
from tilebeam._output.report.table import html_table
from tilebeam._output.result import Result
from tilebeam._output.summary import counted, element_assumptions, notes, rows, verdict_columns


@dataclass(frozen=True)
class Picture:
    png_base64: str
    width: int
    height: int


def write_report(result: Result, folder: Path, plot_format: PlotFormat = "png") -> list[Path]:
    """Write the plots and the page, over any that are there, and give their paths with the page's first."""
    pictures, paths = {}, [folder / REPORT_FILE]
    makers = figures(result)
    drawings = side_by_side([partial(_draw, make, plot_format) for make in makers.values()])
    for name, drawing in zip(makers, drawings, strict=True):
        if drawing:
            paths.append(folder / f"{name}.{plot_format}")
            content, pictures[name] = drawing
            with atomic_path(paths[-1]) as scratch:
                scratch.write_bytes(content)
    write_text(paths[0], page(result, pictures))
    return paths


def _draw(make: Callable[[], Figure | None], plot_format: PlotFormat) -> tuple[bytes, Picture] | None:
    if not (figure := make()):
        return None
    content = style.render(figure, plot_format)
    png = content if plot_format == "png" else style.render(figure)
    return content, Picture(base64.b64encode(png).decode(), *map(int, figure.bbox.size))


def page(result: Result, pictures: dict[str, Picture], template: str = "page.html", **more: object) -> str:
    """`more` is for a template that extends the plain page."""
    templates = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    table, tiling = rows(result), result.tiling
    assumptions = element_assumptions(result)
    html = templates.get_template(template).render(
        name=result.spec.name,
        counted=counted,
        rows=table,
        table=html_table(verdict_columns(result)),
        judged=[row for row in table if row.passed is not None],
        missed=[row for row in table if row.passed is False],
        has_original=result.original is not None,
        notes=[note for note in notes(result) if note not in assumptions],
        assumptions=assumptions,
        tiles=len(tiling),
        elements=int(tiling.sizes.sum()),
        full=tiling.aperture.element_count,
        shape_names=len(set(tiling.shape_names)),
        bill=facts.bill_of_tiles(result),
        parts=describe_parts(tiling, result.operation.nominal),
        array=facts.array_facts(result),
        element=facts.element_facts(result),
        search=facts.search_facts(result),
        commands=facts.commands(result),
        spec=result.spec.text,
        plugins=result.plugins,
        pictures=pictures,
        version=metadata.version("tilebeam"),
        **more,
    )
    # A file name that is not valid Unicode may have reached a command or a description.
    return html.encode(errors="replace").decode()
