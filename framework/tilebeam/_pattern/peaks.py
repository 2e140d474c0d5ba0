"""Finding the maxima of a batch of surfaces over the visible disc, off any grid. Each step serves them all."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from tilebeam._base.arrays import BoolArray, FloatArray, IntArray
from tilebeam._geometry.regions import Arcs
from tilebeam._pattern.raster import Axes

Surface = Callable[[FloatArray, FloatArray, IntArray], FloatArray]
"""The height at (u, v) of the surfaces `which`. All three broadcast."""

# A shoulder's faint maximum still shows on a grid as a spot where the power changes by less than this in a step.
_FLAT = 0.1
_AROUND = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)]).T
_STENCIL = np.hstack([[[0], [0]], _AROUND])
# From the heights on a stencil: the slopes along u and v, the bends (positive on a top), and the twist.
_DIFFERENCES = np.array(
    [
        [0, 0.5, -0.5, 0, 0, 0, 0, 0, 0],
        [0, 0, 0, 0.5, -0.5, 0, 0, 0, 0],
        [2, -1, -1, 0, 0, 0, 0, 0, 0],
        [2, 0, 0, -1, -1, 0, 0, 0, 0],
        [0, 0, 0, 0, 0, 0.25, -0.25, -0.25, 0.25],
    ]
)


@dataclass(frozen=True)
class Peak:
    u: float
    v: float
    power: float


@dataclass(frozen=True, eq=False)
class Points:
    """Directions, each with its power in the pattern that has the index `which`."""

    which: IntArray
    u: FloatArray
    v: FloatArray
    power: FloatArray

    @classmethod
    def none(cls, patterns: int, power: float = 0.0) -> "Points":
        """A point for each pattern that any other exceeds."""
        return cls(np.arange(patterns), np.zeros(patterns), np.zeros(patterns), np.full(patterns, power))

    @classmethod
    def join(cls, parts: Sequence["Points"]) -> "Points":
        """All these points, with each pattern's together, which is the quickest order to evaluate."""
        joined = cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))
        return joined[np.argsort(joined.which, kind="stable")]

    def __len__(self) -> int:
        return len(self.which)

    def __getitem__(self, chosen: BoolArray | IntArray) -> "Points":
        return Points(self.which[chosen], self.u[chosen], self.v[chosen], self.power[chosen])

    def peak(self, index: int = 0) -> Peak:
        return Peak(float(self.u[index]), float(self.v[index]), float(self.power[index]))

    def foremost(self, count: int) -> IntArray:
        """The indices of each pattern's highest points, up to this many."""
        order = np.lexsort((-self.power, self.which))
        return order[np.arange(len(order)) - np.searchsorted(self.which[order], self.which[order]) < count]

    def highest(self, floor: "Points") -> "Points":
        """For each pattern, the highest of its points and of its one in `floor`. Of equals, the first."""
        top = floor.power.copy()
        np.maximum.at(top, self.which, self.power)
        # Rounding noise must not choose among lobes that mirror each other.
        least = top - 1e-9 * np.abs(top)
        wins = self[(self.power >= least[self.which]) & (floor.power < least)[self.which]]
        u, v = floor.u.copy(), floor.v.copy()
        which, first = np.unique(wins.which, return_index=True)
        u[which], v[which] = wins.u[first], wins.v[first]
        return Points(floor.which, u, v, top)


def climb(
    surface: Surface, start: Points, steps: FloatArray, halvings: int, most_steps: int = 10**6
) -> Points:
    """Walk uphill within the visible disc, until each point has had to halve its step that many times."""
    if not len(start):
        return start
    at, left = np.array([start.u, start.v]), np.full(len(start), halvings)
    centres, power = at.copy(), np.full(len(start), -np.inf)
    for _ in range(most_steps):
        if not (moving := np.flatnonzero(left)).size:
            break
        strides = steps[:, None] * 0.5 ** (halvings - left[moving])
        near = centres[:, moving, None] + strides[..., None] * _STENCIL[:, None]
        radii = np.maximum(np.hypot(*near), 1)
        near /= radii
        heights, each = surface(near[0], near[1], start.which[moving, None]), np.arange(len(moving))
        # A neighbour must win by more than rounding noise, or a point would wander along a level ridge.
        best = np.where(heights.max(axis=1) > heights[:, 0] * (1 + 1e-10), heights.argmax(axis=1), 0)
        gains = heights[each, best] > power[moving]
        at[:, moving[gains]], power[moving[gains]] = near[:, each, best][:, gains], heights[each, best][gains]
        # Where the samples hold a smooth top, their quadric places it closely enough to save two halvings.
        leaps, is_smooth = _quadric_top(heights)
        is_smooth &= gains & (radii.max(axis=1) == 1) & (left[moving] > 1)
        centres[:, moving] = np.where(is_smooth, near[..., 0] + leaps * strides, at[:, moving])
        halved = left[moving] - ((best == 0) | ~gains)
        left[moving] = np.where(is_smooth, np.maximum(left[moving] - 3, 1), halved)
    return Points(start.which, at[0], at[1], power)


def _quadric_top(heights: FloatArray) -> tuple[FloatArray, BoolArray]:
    """The steps in u and v from each stencil's centre to its quadric's top, and whether that is to be trusted."""
    slope_u, slope_v, bend_u, bend_v, twist = (
        _DIFFERENCES @ (heights / np.maximum(heights.max(axis=1, keepdims=True), 1e-300)).T
    )
    determinant = bend_u * bend_v - twist**2
    is_round = (bend_u > 0) & (determinant > 0.02 * (bend_u + bend_v) ** 2 + 1e-24) & (bend_u + bend_v < 0.5)
    leaps = np.array([slope_u * bend_v + slope_v * twist, slope_v * bend_u + slope_u * twist])
    leaps /= np.where(is_round, determinant, 1)
    return leaps, is_round & (np.abs(leaps).max(axis=0) < 1)


def grid_maxima(sketches: Iterable[tuple[FloatArray, float]], axes: Axes, which: IntArray) -> Points:
    """The inner points of each pattern's grid that are positive, and that no neighbour exceeds."""
    width, places, powers = len(axes[0]), [], []
    for sketch, unit in sketches:
        flat = sketch.ravel()
        across = np.maximum(np.maximum(flat[:-2], flat[2:]), flat[1:-1])
        around = np.maximum(np.maximum(across[: -2 * width], across[2 * width :]), across[width:-width])
        places.append(np.flatnonzero((flat[width + 1 : -width - 1] == around) & (around > 0)) + width + 1)
        powers.append(flat[places[-1]].astype(float) * unit)
    row, column = np.divmod(np.concatenate(places), width)
    counts = [len(each) for each in places]
    found = Points(np.repeat(which, counts), axes[0][column], axes[1][row], np.concatenate(powers))
    return found[(column > 0) & (column < width - 1)]


def flat_spots(power: FloatArray, u_axis: FloatArray, v_axis: FloatArray) -> FloatArray:
    """u, v and power of the visible points of a grid, below its top, where the slope is least and all but 0.

    A shoulder of the main lobe may have a maximum there, with a dip too narrow for the grid to show. A search
    seeks out just such layouts if they are overlooked.
    """
    slope = (power[1:-1, 2:] - power[1:-1, :-2]) ** 2 + (power[2:, 1:-1] - power[:-2, 1:-1]) ** 2
    is_flat = slope[1:-1, 1:-1] < (2 * _FLAT * power[2:-2, 2:-2]) ** 2
    row, column = np.divmod(np.flatnonzero(is_flat), is_flat.shape[1])
    around = slope[row + 1 + _AROUND[0, :, None], column + 1 + _AROUND[1, :, None]]
    is_least = slope[row + 1, column + 1] <= around.min(axis=0)
    row, column = row[is_least] + 2, column[is_least] + 2
    spots = np.array([u_axis[column], v_axis[row], power[row, column]])
    spots = spots[:, spots[2] < 0.9 * power.max()]
    # Of equal spots along a linear array's ridge, the nearest to the centre stands for its quadrant.
    middle_u, middle_v = u_axis[len(u_axis) // 2], v_axis[len(v_axis) // 2]
    spots = spots[:, np.argsort(np.hypot(spots[0] - middle_u, spots[1] - middle_v))]
    sides = 2 * (spots[0] > middle_u) + (spots[1] > middle_v)
    return spots[:, np.unique(np.round(np.log(spots[2]), 5) + 1j * sides, return_index=True)[1]]


def ring_maxima(values: FloatArray) -> tuple[IntArray, IntArray]:
    """The row and the place of each finite maximum, in rows that close on themselves."""
    neighbours = np.maximum(np.roll(values, 1, axis=1), np.roll(values, -1, axis=1))
    which, place = np.nonzero((values >= neighbours) & (values > -np.inf))
    return which, place


def arc_maxima(
    surface: Surface,
    arcs: Arcs,
    step_rad: float,
    shared_by: IntArray | None = None,
    choose: Callable[[Points], IntArray] = lambda points: np.arange(len(points)),
    rounds: int = 4,
) -> Points:
    """The maxima along arcs, their ends included. Each arc is on its own surface, or on all of `shared_by`.

    `choose` gives the indices of those that are worth refining, from their nearest samples.
    """
    if not len(arcs):
        return Points.none(0)
    arc, t = arcs.samples(step_rad)
    u, v = arcs.at(arc, t)
    owners = arcs.which[None, arc] if shared_by is None else shared_by[:, None]
    heights = np.atleast_2d(surface(u, v, owners[0] if shared_by is None else owners))
    is_top, parted = np.ones(heights.shape, dtype=bool), arc[1:] != arc[:-1]
    is_top[:, 1:] &= parted | (heights[:, 1:] >= heights[:, :-1])
    is_top[:, :-1] &= parted | (heights[:, :-1] > heights[:, 1:])
    row, place = np.nonzero(is_top)
    found = Points(
        np.broadcast_to(owners, heights.shape)[row, place], u[place], v[place], heights[row, place]
    )
    chosen = choose(found)
    found, place = found[chosen], place[chosen]
    step = ((arcs.stop - arcs.start) / np.maximum(np.bincount(arc) - 1, 1))[arc[place], None]
    arc, t, height = arc[place, None], t[place], found.power
    for _ in range(rounds if len(found) else 0):
        step /= 4
        trials = np.clip(t[:, None] + step * [0, -1, 1, -2, 2, -3, 3], arcs.start[arc], arcs.stop[arc])
        u, v = arcs.at(arc, trials)
        heights = surface(u, v, found.which[:, None])
        best = np.arange(len(found)), heights.argmax(axis=1)
        t, height = trials[best], heights[best]
    u, v = arcs.at(arc[:, 0], t)
    return Points(found.which, u, v, height)
