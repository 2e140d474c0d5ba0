"""Difference patterns: the sum's weights with the half x > 0 negated (axis 0), or the half y > 0 (axis 1)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from tilebeam._base.arrays import BoolArray, FloatArray
from tilebeam._base.errors import InputError
from tilebeam._geometry.aperture import Aperture, Beam
from tilebeam._geometry.directions import cosines, separation_deg
from tilebeam._geometry.placements import Placements
from tilebeam._geometry.symmetry import across_axes
from tilebeam._pattern.array import ArrayPattern
from tilebeam._pattern.lobes import Lobes
from tilebeam._pattern.peaks import Points

SLOPES = ("difference_slope_az_per_deg", "difference_slope_el_per_deg")
# Two elements at the aperture's ends would peak this many lobe widths from the null, and any others further out.
_NEAREST_PEAK = 0.5


def half_signs(aperture: Aperture, axis: int) -> FloatArray:
    """What a difference pattern multiplies each (row, column) by."""
    return np.where(aperture.positions_wavelengths[axis] > 0, -1.0, 1.0)


def difference_pattern(pattern: ArrayPattern, axis: int) -> ArrayPattern:
    return replace(pattern, weights=pattern.weights * half_signs(pattern.aperture, axis))


def refuse_crossing(tiles: Placements, which: str) -> None:
    """Stop if any of these tiles could not be negated with one half. `which` words that, as in "some tiles lie"."""
    aperture = tiles.aperture
    if not across_axes(tiles, "quadrant").any():
        return
    fix = 'set tiles.symmetry = "quadrant" and tiles.cross_axes = false'
    if aperture.lattice != "rectangular":
        fix = f'a {aperture.lattice} lattice has elements on a mirror line, so use a "rectangular" one, and {fix}'
    elif np.any(aperture.positions_wavelengths[:, aperture.mask] == 0):
        fix = f"give the aperture an even number of rows and of columns, and {fix}"
    raise InputError(
        f"requirements.max_difference_sll_db negates half of the array, but {which} on or across an axis; {fix}"
    )


class TwinLobes(Lobes):
    """The lobes of difference patterns, which have a main lobe either side of the null. `main` is the higher."""

    def __init__(self, pattern: ArrayPattern, aims: Sequence[Beam], axis: int) -> None:
        step = _NEAREST_PEAK * min(pattern.raster.lobe_widths[axis], 1) * np.eye(2)[:, [axis]]
        self.pair = [Lobes(pattern, _visible(cosines(aims) + side * step)) for side in (1, -1)]
        self._higher = self.pair[1].main.highest(self.pair[0].main)
        super().__init__(pattern, _visible(np.array([self._higher.u, self._higher.v])))

    def apart(self, peaks: Points) -> BoolArray:
        return self.pair[0].apart(peaks) & self.pair[1].apart(peaks)

    @cached_property
    def _skirt(self) -> tuple[Points, Points]:
        maxima, spots = zip(*(each._skirt for each in self.pair), strict=True)
        return Points.join(maxima), Points.join(spots)

    def _top_of_the_ripple(self) -> Points:
        return self._higher


def difference_sidelobes(pattern: ArrayPattern, aims: Sequence[Beam]) -> Points:
    """For each sum pattern, the worse plane's highest sidelobe, with its power over that plane's higher main lobe."""
    found = []
    for axis in (0, 1):
        lobes = TwinLobes(difference_pattern(pattern, axis), aims, axis)
        top = lobes.highest_sidelobe()
        found.append(replace(top, power=top.power / np.maximum(lobes.main.power, 1e-300)))
    return found[1].highest(found[0])


def slopes_per_deg(pattern: ArrayPattern, aims: Sequence[Beam], axis: int) -> FloatArray:
    """|d(Δ/Σ)/dθ| at each aim, along u or v, in the sum's own polarization. It is -∞ where the sum has no field."""
    each = np.arange(len(pattern))[:, None]
    step = 1e-3 * min(pattern.raster.lobe_widths[axis], 1) * np.eye(2)[:, axis, None, None]
    u, v = cosines(aims)[..., None] + step * [-1, 1]
    total, difference = pattern.field(u, v, each), difference_pattern(pattern, axis).field(u, v, each)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.sum(difference * total.conj(), axis=0) / np.sum(np.abs(total) ** 2, axis=0)
        slopes = np.abs(ratio[:, 1] - ratio[:, 0]) / separation_deg(u[:, 0], v[:, 0], u[:, 1], v[:, 1])
    return np.where(np.isfinite(slopes), slopes, -np.inf)


def _visible(points: FloatArray) -> list[Beam]:
    return list(map(Beam.from_uv, *(points / np.maximum(np.hypot(*points), 1)).tolist()))
