"""Regions of directions in front of the aperture. Every edge of one is an arc of a circle on the sphere."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tilebeam._base.arrays import BoolArray, FloatArray, IntArray
from tilebeam._geometry.directions import frame, unit_vectors

Span = tuple[float, float]
Profile = tuple[tuple[float, float], ...]
Cap = tuple[float, float, float, float]
"""The directions r with (n₁, n₂, n₃) · r ≥ c."""

# At the horizon, u and v fix a direction to no better than this.
_ROUNDING_RAD = 1e-7
_FRONT: Cap = (0, 0, 1, 0)


@dataclass(frozen=True)
class Wedge:
    """The directions between two angles from an axis and, with `phi_deg`, between two angles about it.

    `profile` has the points (angle, dB) of a level that is linear in log(angle) between them, with no step.
    """

    from_deg: float = 0.0
    to_deg: float = 180.0
    phi_deg: Span | None = None
    profile: Profile = ()

    @property
    def is_plane(self) -> bool:
        return self.phi_deg is not None and self.phi_deg[0] == self.phi_deg[1]

    def level_db(self, angle_deg: FloatArray) -> FloatArray:
        if not self.profile:
            return np.zeros(np.shape(angle_deg))
        angles, levels = np.transpose(self.profile)
        return np.interp(np.log(np.maximum(angle_deg, 1e-12)), np.log(np.maximum(angles, 1e-12)), levels)

    def troughs_deg(self) -> list[float]:
        """Where the profile bends upwards, so that a pattern's excess over it has a ridge."""
        if len(self.profile) < 3:
            return []
        angles, levels = np.transpose(self.profile)
        bends = np.diff(np.diff(levels) / np.diff(np.log(np.maximum(angles, 1e-12))))
        return [each for each in angles[1:-1][bends > 0.01].tolist() if self.from_deg < each < self.to_deg]


def box(u: Span | None, v: Span | None, az_deg: Span | None, el_deg: Span | None) -> tuple[Cap, ...]:
    """The caps whose common part is a box, where u = cos(el) sin(az) and v = sin(el)."""
    caps: list[Cap] = []
    for end, side in ((0, 1), (1, -1)):
        caps += [(side, 0, 0, side * u[end])] if u else []
        caps += [(0, side, 0, side * v[end])] if v else []
        caps += [(0, side, 0, side * math.sin(math.radians(el_deg[end])))] if el_deg else []
        if az_deg and side * az_deg[end] > -90:
            az = math.radians(az_deg[end])
            caps.append((side * math.cos(az), 0, -side * math.sin(az), 0))
    return tuple(cap for cap in caps if cap[3] > -1)


@dataclass(frozen=True, eq=False)
class Arcs:
    """Arc i belongs to the axis `which[i]`. It is a + b cos t + c sin t for (a, b, c) = `circles[i]`."""

    which: IntArray
    circles: FloatArray
    start: FloatArray
    stop: FloatArray

    def __len__(self) -> int:
        return len(self.which)

    def samples(self, step_rad: float) -> tuple[IntArray, FloatArray]:
        """The arc and the t of points that are at most this far apart. Both ends of each arc are among them."""
        turn = self.stop - self.start
        steps = np.maximum(turn * np.linalg.norm(self.circles[:, 1], axis=1) / step_rad, turn * 12 / np.pi)
        counts = np.ceil(steps - 1e-4).astype(int) + 1
        arc = np.repeat(np.arange(len(self)), counts)
        place = np.arange(len(arc)) - (np.cumsum(counts) - counts)[arc]
        return arc, self.start[arc] + place * (turn / np.maximum(counts - 1, 1))[arc]

    def at(self, arc: IntArray | int, t: FloatArray) -> FloatArray:
        """u and v, along a new first axis."""
        cos, sin = np.cos(t), np.sin(t)
        return np.array([a[arc] + b[arc] * cos + c[arc] * sin for a, b, c in self.circles.T[:2]])

    def points(self, step_rad: float) -> FloatArray:
        """u and v of `samples`."""
        return self.at(*self.samples(step_rad))


@dataclass(frozen=True, eq=False)
class Region:
    """What lies in any of some wedges and in all of some caps, its edges included.

    `axes` has the u and v of the wedges' axis: one for all the patterns of a batch, or one for each. `which`
    says of which pattern a direction is, and broadcasts with u and v.
    """

    axes: FloatArray
    wedges: tuple[Wedge, ...] = (Wedge(),)
    caps: tuple[Cap, ...] = ()

    @property
    def is_shared(self) -> bool:
        return self.axes.shape[1] == 1

    @property
    def is_level(self) -> bool:
        return not any(wedge.profile for wedge in self.wedges)

    @property
    def has_area(self) -> bool:
        """Whether there is more to it than its edges."""
        is_slit = any(tuple(-part for part in cap) in self.caps for cap in self.caps)
        return not is_slit and not all(
            wedge.is_plane or wedge.from_deg == wedge.to_deg for wedge in self.wedges
        )

    def holds(self, u: ArrayLike, v: ArrayLike, which: ArrayLike = 0, slack_rad: ArrayLike = 0) -> BoolArray:
        return np.any([inside for inside, _ in self._by_wedge(unit_vectors(u, v), which, slack_rad)], axis=0)

    def level_db(self, u: ArrayLike, v: ArrayLike, which: ArrayLike = 0, slack_rad: float = 0) -> FloatArray:
        """The profile's level: 0 where there is none, the lower at a step, and infinite outside the region."""
        found = zip(self.wedges, self._by_wedge(unit_vectors(u, v), which, slack_rad), strict=True)
        levels = [np.where(inside, wedge.level_db(angle), np.inf) for wedge, (inside, angle) in found]
        return np.min(levels, axis=0)

    def edges(self, *, horizon: bool = True, troughs: bool = True) -> Arcs:
        """The visible arcs that bound each wedge, from corner to corner. A corner alone is an arc of no length."""
        parts = [Region(self.axes, (wedge,), self.caps)._arcs(horizon, troughs) for wedge in self.wedges]
        which, *rest = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(which, kind="stable")
        return Arcs(which[order], *(each[order] for each in rest))

    @cached_property
    def _frames(self) -> FloatArray:
        return frame(*self.axes)

    def _by_wedge(
        self, r: FloatArray, which: ArrayLike, slack_rad: ArrayLike
    ) -> Iterator[tuple[BoolArray, FloatArray]]:
        """For each wedge, whether the unit vectors r are in it, and their angles from the axis."""
        slack = np.add(slack_rad, _ROUNDING_RAD)
        own = self._frames[..., 0 if self.is_shared else np.asarray(which)]
        x, y, z = (each[0] * r[0] + each[1] * r[1] + each[2] * r[2] for each in own)
        off_axis = np.sqrt(x * x + y * y)
        angle, slack_deg = np.degrees(np.arctan2(off_axis, z)), np.degrees(slack)
        in_caps = r[2] >= -slack
        for *normal, least in self.caps:
            in_caps = in_caps & (normal[0] * r[0] + normal[1] * r[1] + normal[2] * r[2] >= least - slack)
        phi = np.degrees(np.arctan2(y, x)) if any(wedge.phi_deg for wedge in self.wedges) else 0.0
        for wedge in self.wedges:
            inside = in_caps & (angle >= wedge.from_deg - slack_deg) & (angle <= wedge.to_deg + slack_deg)
            if wedge.phi_deg:
                low, high = wedge.phi_deg
                beyond = np.abs((phi - (low + high) / 2 + 180) % 360 - 180) - (high - low) / 2
                inside &= beyond * off_axis <= np.pi * slack_deg
            yield inside, angle

    def _arcs(self, horizon: bool, troughs: bool) -> tuple[IntArray, FloatArray, FloatArray, FloatArray]:
        """Cut each circle of the one wedge where it crosses another, and keep the pieces that are inside."""
        (wedge,), (x, y, axis) = self.wedges, self._frames.swapaxes(1, 2)

        def ring(angle_deg: float) -> FloatArray:
            cos, sin = math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg))
            return np.stack([cos * axis, sin * x, sin * y], axis=1)

        turns = np.radians(wedge.phi_deg or ())
        rays = [np.stack([0 * axis, axis, np.cos(turn) * x + np.sin(turn) * y], axis=1) for turn in turns]
        rims = [np.broadcast_to(_rim(cap), (len(axis), 3, 3)) for cap in (*self.caps, _FRONT)]
        bounds = [*rays, *(ring(at) for at in sorted({wedge.from_deg, wedge.to_deg}) if 0 < at < 180), *rims]
        ridges = [ring(at) for at in wedge.troughs_deg()] if troughs else []
        circles, cutters = np.stack([*bounds, *ridges], axis=1), np.stack(bounds, axis=1)
        normals = np.cross(cutters[:, :, 1], cutters[:, :, 2])
        normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
        a, b, c = np.einsum("pikx,pjx->kpij", circles, normals)
        a, reach = a - np.sum(cutters[:, :, 0] * normals, axis=-1)[:, None], np.hypot(b, c)
        with np.errstate(invalid="ignore"):
            half = np.arccos(-a / np.where(reach > 1e-12, reach, np.nan))
        cuts = np.concatenate([np.arctan2(c, b) - half, np.arctan2(c, b) + half], axis=-1) % (2 * np.pi)
        # A ray is half a circle, from the axis.
        ends = np.where(np.arange(circles.shape[1]) < len(rays), np.pi, 2 * np.pi)[:, None]
        both = np.broadcast_to(ends * [0, 1], (*cuts.shape[:2], 2))
        cuts = np.sort(np.concatenate([both, np.where(cuts < ends, cuts, np.nan)], axis=-1))
        is_piece = np.isfinite(cuts[..., 1:])
        is_piece[:, len(bounds) - 1] &= horizon
        is_piece[:, 1:2] &= not wedge.is_plane
        which, circle, piece = np.nonzero(is_piece)
        start, stop, circles = (
            cuts[which, circle, piece],
            cuts[which, circle, piece + 1],
            circles[which, circle],
        )
        middle = (start + stop) / 2
        r = circles[:, 0].T + circles[:, 1].T * np.cos(middle) + circles[:, 2].T * np.sin(middle)
        inside, _ = next(self._by_wedge(r, which, -_ROUNDING_RAD / 2))
        return which[inside], circles[inside], start[inside], stop[inside]


def _rim(cap: Cap) -> FloatArray:
    normal, radius = np.array(cap[:3], dtype=float), math.sqrt(max(1 - cap[3] ** 2, 1e-18))
    one = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
    one /= np.linalg.norm(one)
    return np.array([cap[3] * normal, radius * one, radius * np.cross(normal, one)])
