"""A figure as a PNG file, in about half of Matplotlib's own time.

Most of that time goes on hinting each letter wherever it stands, and on trying five filters for each row of pixels.
"""

import struct
import zlib
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

_Face = tuple[tuple[str, ...], Any, Any]


def png(figure: Figure) -> bytes:
    """The figure at its own resolution, which has to have an opaque background."""
    canvas = _Canvas(figure)
    canvas.draw()
    rgba = np.asarray(canvas.buffer_rgba())
    height, width, _ = rgba.shape
    # Each row is stored as its difference from the one above: PNG's filter 2.
    rows = np.full((height, 1 + 3 * width), 2, dtype=np.uint8)
    for colour in range(3):
        rows[:, 1 + colour :: 3] = np.diff(rgba[..., colour], axis=0, prepend=np.uint8(0))
    per_metre = round(figure.dpi / 0.0254)
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0),
        b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(rows.data, 2),
        b"IEND",
    )
    framed = (
        struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each)) for each in chunks
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


class _Canvas(FigureCanvasAgg):
    _own: RendererAgg | None = None

    def get_renderer(self) -> RendererAgg:
        self._own = self._own or _Renderer(*self.get_width_height(), self.figure.dpi)
        return self._own


class _Renderer(RendererAgg):
    """Writes a line of text as one path, from the letters' outlines."""

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        if ismath or not s.strip():
            return super().get_text_width_height_descent(s, prop, ismath)
        (_, width, low, high), scale = _line(s, _face(prop)), self._scale(prop)
        return width * scale, (high - low) * scale, -low * scale

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        if ismath or not s.strip():
            return super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
        # A baseline between two rows of pixels would blur every letter.
        place = (
            Affine2D().scale(self._scale(prop)).rotate_deg(angle).translate(round(x), round(self.height - y))
        )
        gc.set_linewidth(0)
        gc.set_snap(False)
        return self.draw_path(gc, _line(s, _face(prop))[0], place, gc.get_rgb())

    def _scale(self, prop: FontProperties) -> float:
        return prop.get_size_in_points() * self.dpi / 72 / text_to_path.FONT_SCALE


def _face(prop: FontProperties) -> _Face:
    return tuple(prop.get_family()), prop.get_style(), prop.get_weight()


@lru_cache(maxsize=1024)
def _line(text: str, face: _Face) -> tuple[Path, float, float, float]:
    """A line's outline, its width, and its lowest and highest point."""
    points, codes = text_to_path.get_text_path(
        FontProperties(family=list(face[0]), style=face[1], weight=face[2]), text
    )
    line = Path(np.reshape(points, (-1, 2)), codes)
    x, y = np.asarray(line.vertices)[np.not_equal(codes, Path.CLOSEPOLY)].T
    # The last letter gets a margin like the first one's.
    return line, x.max(initial=0) + 0.06 * text_to_path.FONT_SCALE, y.min(initial=0), y.max(initial=0)
