"""A pattern's level over a ceiling, and the tangent planes at its highest points."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._pattern.array import ArrayPattern
from tilebeam._pattern.peaks import Points, climb, grid_maxima, ring_maxima
from tilebeam._pattern.raster import Axes, Raster
from tilebeam._search.relaxation.fields import Fields

Ceiling = Callable[[FloatArray, FloatArray], FloatArray]
"""The field that is allowed at each (u, v), over the reference's; infinite where there is no limit."""

_SAMPLES_PER_LOBE = 3
# A sample may have this little of its lobe's power.
_LEAST_SHARE = 0.55


@dataclass(frozen=True, eq=False)
class Level:
    """The highest |E| over its `ceiling`, over a reference that is no higher than any of the rows `reference`.

    `edges` has directions along the rim of the ceiling's region, which a grid would miss: (2, directions).
    """

    fields: Fields
    ceiling: Ceiling
    reference: FloatArray
    edges: FloatArray

    def planes(self, shares: FloatArray, above: float, most: int) -> tuple[float, FloatArray]:
        """The level of a mixture, and up to `most` planes that touch its lobes higher than `above`."""
        pattern, reference = self.fields.pattern(shares), float((self.reference @ shares).min())

        def surface(u: FloatArray, v: FloatArray, _: IntArray) -> FloatArray:
            return pattern.power(u, v) / (self.ceiling(u, v) * reference) ** 2

        seeds = self._seeds(pattern, reference)
        seeds = seeds[_distinct_highest(seeds.power, _LEAST_SHARE * above**2, 2 * most)]
        steps = np.array([axis[1] - axis[0] for axis in self._axes]) / 3
        tops = climb(surface, seeds, steps, 3)
        highest = float(np.sqrt(tops.power.max(initial=0)))
        tops = tops[_distinct_highest(tops.power, above**2, most)]
        field = pattern.field(tops.u, tops.v)
        terms = self.fields.along(tops.u, tops.v, field / np.linalg.norm(field, axis=0))
        return highest, terms.real / self.ceiling(tops.u, tops.v)[:, None]

    def _seeds(self, pattern: ArrayPattern, reference: float) -> Points:
        (u, v), on_rim = self._rim
        power = pattern.power(u, v) * on_rim / reference**2
        which, place = ring_maxima(power[None])
        on_grid = pattern.power_grid(*self._axes) * self._on_grid
        inner = grid_maxima([(on_grid, reference**-2)], self._axes, np.zeros(1, dtype=int))
        return Points.join([inner, Points(which, u[place], v[place], power[place])])

    @cached_property
    def _raster(self) -> Raster:
        return Raster.of(self.fields.aperture, self.fields.frequency_ratio)

    @cached_property
    def _axes(self) -> Axes:
        return self._raster.axes(_SAMPLES_PER_LOBE, 16)

    @cached_property
    def _on_grid(self) -> FloatArray:
        u, v = np.meshgrid(*self._axes)
        return (np.hypot(u, v) <= 1) / self.ceiling(u, v) ** 2

    @cached_property
    def _rim(self) -> tuple[FloatArray, FloatArray]:
        around = self._raster.around(_SAMPLES_PER_LOBE)
        points = np.hstack([self.edges, [np.cos(around), np.sin(around)]])
        return points, (np.hypot(*points) <= 1 + 1e-12) / self.ceiling(*points) ** 2


def _distinct_highest(power: FloatArray, least: float, most: int) -> IntArray:
    """Equal values lie on one ridge or mirror each other, and count once."""
    order = np.unique(-np.round(np.log(np.maximum(power, 1e-300)), 7), return_index=True)[1]
    return order[power[order] > least][:most]
