"""What every plot shares: figures that need neither pyplot nor global settings, colours, and saving."""

import io
import unicodedata
from functools import cache
from pathlib import Path
from typing import Any

from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text

from tilebeam._base.files import atomic_path
from tilebeam._output.plots.png import png

# Okabe and Ito's colours, which stay apart under each kind of colour blindness.
BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW = (
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442",
)  # fmt: skip
INK, GREY, FAINT = "#1b2430", "#66707c", "#e2e6ea"
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, INK)
"""For series of data. RED is kept for limits and misses."""

DPI = 150
TEXT_PT, SMALL_PT = 10.0, 9.0
_LEGEND: dict[str, Any] = {"frameon": False, "fontsize": SMALL_PT, "labelcolor": INK, "columnspacing": 1.6}


def plain(text: object, longest: int = 90) -> str:
    """A user's text, made fit for any title, label or legend: one line, no mathtext, no missing glyph."""
    line = " ".join(unicodedata.normalize("NFC", str(text)).split())
    line = line if len(line) <= longest else line[: longest - 1] + "…"
    line = "".join(each if each.isprintable() and ord(each) in _glyphs() else "□" for each in line)
    # A legend drops a label that starts with an underscore.
    return ("\u200b" if line.startswith("_") else "") + line.replace("$", r"\$")


def subplots(
    rows: int = 1, columns: int = 1, *, size_in: tuple[float, float] = (10, 5), title: str = "", **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A figure that lays itself out, and its styled axes in reading order. `title` may be a user's text."""
    figure = Figure(figsize=size_in, dpi=DPI, facecolor="white", layout="constrained")
    if title:
        figure.suptitle(plain(title), x=0.01, ha="left", fontsize=13, fontweight="bold", color=INK)
    return figure, [styled(axes) for axes in figure.subplots(rows, columns, squeeze=False, **shared).flat]


def sheet(width_in: float, height_in: float, title: str, subtitle: str = "") -> Figure:
    """A figure for `place`, which draws twice as fast as one that lays itself out. Its head takes 0.7 in."""
    figure = Figure(figsize=(width_in, height_in), dpi=DPI, facecolor="white", layout="none")  # type: ignore[arg-type]
    left = 0.15 / width_in
    title, subtitle = plain(title, int(7.5 * width_in)), plain(subtitle, int(14 * width_in))
    figure.text(left, 1 - 0.3 / height_in, title, fontsize=13, fontweight="bold", color=INK)
    figure.text(left, 1 - 0.53 / height_in, subtitle, fontsize=SMALL_PT, color=GREY)
    return figure


def place(figure: Figure, left: float, top: float, width: float, height: float, *, grid: bool = True) -> Axes:
    """Styled axes at a position in inches from the figure's top left corner."""
    across, down = figure.get_size_inches()
    box = (left / across, 1 - (top + height) / down, width / across, height / down)
    return styled(figure.add_axes(box), grid=grid)


def styled(axes: Axes, *, grid: bool = True) -> Axes:
    axes.set_facecolor("white")
    axes.set_prop_cycle(color=PALETTE)
    axes.tick_params(color=GREY, labelcolor=INK, labelsize=SMALL_PT, length=3, width=0.6)
    axes.spines[:].set(color=GREY, linewidth=0.6)
    axes.set_axisbelow(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set(fontsize=TEXT_PT, color=INK)
    if grid:
        axes.grid(color=FAINT, linewidth=0.6)
    else:
        axes.grid(False)
    return axes


def label(axes: Axes, x: str = "", y: str = "", title: str = "") -> None:
    """Name the axes. Pass a user's text through `plain` first."""
    axes.set(xlabel=x, ylabel=y)
    if title:
        # A stated y saves Matplotlib from measuring every tick label to place the title.
        axes.set_title(title, loc="left", y=1.0, fontsize=TEXT_PT, fontweight="bold", color=INK)


def legend(figure: Figure, entries: dict[str, Artist], top_in: float, columns: int = 3) -> None:
    """A legend across a `sheet`, whose top is `top_in` inches below the sheet's."""
    if entries:
        anchor = (0.5, 1 - top_in / figure.get_figheight())
        handles, labels = list(entries.values()), list(entries)
        figure.legend(handles, labels, loc="upper center", bbox_to_anchor=anchor, ncols=columns, **_LEGEND)


def colour_bar(axes: Axes, colours: ScalarMappable, title: str, **options: Any) -> Colorbar:
    """A colour bar that fills `axes`."""
    bar = Colorbar(axes, colours, **options)
    bar.set_label(title, fontsize=TEXT_PT, color=INK)
    axes.spines[:].set(color=GREY, linewidth=0.6)
    return bar


def render(figure: Figure, file_format: str = "png") -> bytes:
    """A figure as png, svg or pdf. It carries no date."""
    if rcParams["text.usetex"]:
        # A user's matplotlibrc must not send a design's name through LaTeX.
        for text in figure.findobj(Text):
            text.set_usetex(False)
    if file_format == "png":
        return png(figure)
    buffer, undated = io.BytesIO(), {"Date" if file_format == "svg" else "CreationDate": None}
    figure.savefig(
        buffer, format=file_format, dpi=DPI, facecolor="white", transparent=False, metadata=undated
    )
    return buffer.getvalue()


def save(figure: Figure, path: Path) -> bytes:
    """Write a figure atomically, in the format that the name's suffix says, and give the file's content."""
    content = render(figure, path.suffix[1:].casefold())
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)
    return content


@cache
def _glyphs() -> frozenset[int]:
    """The characters that both the regular and the bold font have."""
    regular, bold = (get_font(findfont(FontProperties(weight=weight))) for weight in ("normal", "bold"))
    return frozenset(regular.get_charmap()) & frozenset(bold.get_charmap())
