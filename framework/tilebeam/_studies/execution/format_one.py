"""Reading the saved runs of format 1, which is that of tilebeam 0.1.0.

It gives a tiling as numbered pieces, and does not say which values are defaults. So that release's numbering and
defaults are stated here, and must not follow any change to the search or the spec.
"""

import re
from functools import lru_cache

import numpy as np

from tilebeam._base.arrays import IntArray
from tilebeam._geometry.placements import Placements
from tilebeam._geometry.tiling import tiling_of
from tilebeam._studies.execution.fingerprint import (
    DIGEST,
    POSITIONS,
    SORTED_POSITIONS,
    VERSION,
    Default,
    Facts,
    sorted_placements,
)

_DEFAULTS = {
    "objective": '"lowest-sll"',
    "aperture.spacing": "[0.5, 0.5]",
    "aperture.holes": "[]",
    "aperture.block": "1",
    "tiles.symmetry": '"none"',
    "tiles.cross_axes": "true",
    "tiles.partial": "false",
    "tiles.small": "1",
    "tiles.large": "2",
    "tiles.rotate": "true",
    "tiles.mirror": "true",
    "feed.kind": '"isophoric"',
    "feed.optimize_amplitudes": "false",
    "feed.reference": '"chebyshev"',
    "feed.sll_db": "-20.0",
    "feed.nbar": "4",
    "element.model": '"isotropic"',
    "element.scale_model": "false",
    "element.whole_sphere": "false",
    "element.exponent": "1.0",
    "beam.theta_deg": "0.0",
    "beam.phi_deg": "0.0",
    "beam.scan_cone_deg": "0.0",
    "band.points": "3",
    "band.steering": '"phase-shifter"',
    "requirements.polarization": '"auto"',
    "requirements.masks": "[]",
    "requirements.masks.from_deg": '"main-lobe"',
    "requirements.masks.to_deg": "180.0",
    "requirements.masks.measured_from": '"beam"',
    "requirements.masks.relative_to": '"peak"',
    "optimizer.name": '"anneal"',
    "optimizer.seed": "1",
    "optimizer.effort": "1.0",
    "optimizer.max_tilings": "50000000",
    "optimizer.generations": "1000",
    "optimizer.crossover_probability": "0.9",
    "optimizer.sidelobe_weight": "1.0",
    "optimizer.beamwidth_weight": "1.0",
    "optimizer.other_weight": "1.0",
}
# Whether each image of a tile reverses the rows and the columns.
_IMAGES = {
    '"none"': [],
    '"left-right"': [(False, True)],
    '"up-down"': [(True, False)],
    '"quadrant"': [(False, True), (True, False), (True, True)],
}


def wrote(facts: Facts) -> bool:
    return SORTED_POSITIONS not in facts


def can_read(before: Facts, now: Facts) -> bool:
    """Whether the digest of the placements proves in which order they were listed."""
    return before.get(POSITIONS) in (now[POSITIONS], now[SORTED_POSITIONS])


def restated(before: Facts, now: Facts) -> Facts:
    """The facts as today's format gives them."""
    facts = dict(before)
    for key, value in before.items():
        # In a sweep, a fact that differs among the points is a digest of them all.
        is_blend = value.startswith(DIGEST) and "--vary" in before
        if key.endswith(" plugin"):
            # A built-in plugin had tilebeam's version.
            if key in now and (is_blend or value == f"{now[key]} {before.get(VERSION)}"):
                facts[key] = now[key]
        elif (default := _DEFAULTS.get(re.sub(r"\.\d+\.", ".", key))) and (is_blend or value == default):
            facts[key] = Default(value)
    return facts


def layout_of(pieces: list[int], placements: Placements, symmetry: str, *, is_sorted: bool) -> IntArray:
    """The grid of tile numbers that these pieces stood for. Those past the last group of tiles are gaps."""
    listed, groups = _numbering(placements, symmetry, is_sorted)
    tiles = listed.take(np.array([i for piece in pieces if piece < len(groups) for i in groups[piece]], int))
    layout = tiling_of(tiles).labels
    if np.count_nonzero(layout) != tiles.sizes.sum():
        raise ValueError("its tiles overlap")
    return layout


@lru_cache(maxsize=1)
def _numbering(placements: Placements, symmetry: str, is_sorted: bool) -> tuple[Placements, list[list[int]]]:
    """A piece was a placement with its mirror images, if all were listed and none overlapped another."""
    listed = sorted_placements(placements) if is_sorted else placements
    if not _IMAGES[symmetry]:
        return listed, [[index] for index in range(len(listed))]
    tile, row, column = listed.cells()
    order, (rows, columns) = np.argsort(tile, kind="stable"), listed.aperture.mask.shape

    def cells(flips_rows: bool, flips_columns: bool) -> list[bytes]:
        flat = (rows - 1 - row if flips_rows else row) * columns
        flat += columns - 1 - column if flips_columns else column
        return [np.sort(each).astype(np.int32).tobytes() for each in np.split(flat[order], ends)]

    ends = np.cumsum(listed.sizes)[:-1]
    own = cells(False, False)
    index_of, groups = {each: index for index, each in enumerate(own)}, []
    for index, images in enumerate(zip(own, *(cells(*flips) for flips in _IMAGES[symmetry]), strict=True)):
        group = sorted({index_of.get(each, -1) for each in images})
        covered = np.frombuffer(b"".join(set(images)), np.int32)
        if group[0] == index and len(np.unique(covered)) == len(covered):
            groups.append(group)
    return listed, groups
