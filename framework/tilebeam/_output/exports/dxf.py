"""A drawing of the layout, in millimetres."""

import re
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from tilebeam._base.files import atomic_path
from tilebeam._geometry.aperture import outline_wavelengths
from tilebeam._geometry.drawing import label_spots, tile_outlines
from tilebeam._output.exports.source import NEEDS_FREQUENCY, Source

# AutoCAD's colour numbers for blue, orange, green, magenta, cyan and red.
_COLOURS = (5, 30, 3, 6, 4, 1)


def dxf_obstacle(source: Source) -> str | None:
    lacks = [] if find_spec("ezdxf") else ['it needs ezdxf; install that with: pip install "tilebeam[cad]"']
    lacks += [] if source.wavelength_mm else [f"it is drawn in millimetres, but {NEEDS_FREQUENCY}"]
    return ". Also, ".join(lacks) or None


def layer_names(shape_names: Iterable[str]) -> dict[str, str]:
    """A layer for each name. Layers ignore letter case, and CAD programs agree on few characters."""
    layers: dict[str, str] = {}
    for name in dict.fromkeys(shape_names):
        layer = stem = "TILE_" + re.sub(r"[^A-Za-z0-9_-]", "_", name)[:64]
        number = 1
        while layer.casefold() in map(str.casefold, layers.values()):
            number += 1
            layer = f"{stem}_{number}"
        layers[name] = layer
    return layers


def write_dxf(source: Source, path: Path) -> list[str]:
    import ezdxf
    from ezdxf.enums import TextEntityAlignment

    assert source.wavelength_mm
    tiling, aperture = source.tiling, source.tiling.aperture
    scale = source.wavelength_mm
    drawing = ezdxf.new("R2010", units=ezdxf.units.MM)
    space, layers = drawing.modelspace(), layer_names(tiling.shape_names)
    for number, layer in enumerate(layers.values()):
        drawing.layers.add(layer, color=_COLOURS[number % len(_COLOURS)])
    for layer, colour in (("APERTURE", 7), ("NUMBERS", 7), ("ELEMENTS", 8)):
        drawing.layers.add(layer, color=colour)

    for loop in outline_wavelengths(aperture, np.argwhere(aperture.mask)):
        space.add_lwpolyline((loop * scale).tolist(), close=True, dxfattribs={"layer": "APERTURE"})
    outlines, pitch = tile_outlines(tiling), min(aperture.dx_wavelengths, aperture.dy_wavelengths)
    height = float(pitch * scale * np.sqrt(tiling.sizes.min()) / max(len(str(len(tiling))) + 1, 4))
    tiles = zip(tiling.shape_index, tiling.centroids_wavelengths.T, label_spots(tiling), strict=True)
    for tile, (index, centroid, spot) in enumerate(tiles, start=1):
        for loop in outlines[index]:
            layer = layers[tiling.shapes[index].name]
            space.add_lwpolyline(
                ((loop + centroid) * scale).tolist(), close=True, dxfattribs={"layer": layer}
            )
        text = space.add_text(str(tile), height=height, dxfattribs={"layer": "NUMBERS"})
        text.set_placement((spot * scale).tolist(), align=TextEntityAlignment.MIDDLE_CENTER)
    for point in (aperture.positions_wavelengths[:, tiling.labels > 0].T * scale).tolist():
        space.add_point(point, dxfattribs={"layer": "ELEMENTS"})
    drawing.set_modelspace_vport(1.1 * scale * max(aperture.size_wavelengths))
    with atomic_path(path) as scratch:
        drawing.saveas(scratch)
    return [
        f"In {path.name}, the shape {name!r} is on the layer {layer}."
        for name, layer in layers.items()
        if layer != f"TILE_{name}"
    ]
