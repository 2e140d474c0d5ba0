"""Resampling u/v and azimuth/elevation grids to theta and phi."""

from typing import Literal

import numpy as np

from tilebeam._base.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from tilebeam._base.errors import InputError
from tilebeam._element.data import agreement, sphere

Angles = Literal["theta-phi", "uv", "az-el", "el-az", "true-view"]

_MOUNTS = ("az-el", "el-az")


def regrid(
    first: FloatArray, second: FloatArray, field: ComplexArray, angles: Angles, basis: sphere.Basis | None
) -> tuple[FloatArray, FloatArray, ComplexArray]:
    """Theta, phi and the field on them, with NaN outside the given grid. No basis means no phase."""
    from scipy.interpolate import RectBivariateSpline
    from scipy.ndimage import distance_transform_edt

    (first, rows), (second, columns) = _axis(first, angles), _axis(second, angles)
    if min(len(first), len(second)) < 4:
        raise InputError(f"its {angles} grid has under 4 points one way; export cuts in theta and phi")
    field = field[..., rows[:, None], columns]
    a, b = np.meshgrid(first, second, indexing="ij")
    visible = np.hypot(a, b) <= 1 + 1e-9 if angles == "uv" else np.ones(a.shape, dtype=bool)
    missing = np.isnan(field).reshape(-1, *a.shape).any(axis=0)
    if angles == "uv":
        # A file that keeps only the visible points may leave out those on the horizon itself.
        visible &= ~missing | (np.hypot(a, b) < 1 - 1e-3)
    missing &= visible
    if not np.any(visible & ~missing):
        raise InputError("no point of its grid is a real direction; u and v must lie within -1..1")
    if angles in _MOUNTS:
        x, y, z = np.round(1e5 * _direction(a, b, angles)).astype(int)
        _, places = np.unique((x * 300_000 + y) * 300_000 + z, return_inverse=True)
        agreement.compare(first, second, field, places, by_sign=False)
    # Points past the horizon hold zeros, which must not leak into the visible ones.
    nearest = tuple(distance_transform_edt(missing | ~visible, return_distances=False, return_indices=True))
    a, b, field = a[nearest], b[nearest], field[..., *nearest]
    source = _direction(a, b, angles)

    theta_deg, phi_deg = _target_grid(first, second, angles, np.degrees(sphere.angles_rad(source)[0].max()))
    if field[..., 0, 0].size * len(theta_deg) * len(phi_deg) > max(50 * field.size, 1e7):
        raise InputError("its grid is too small and too far off broadside to resample; export theta and phi")
    target_angles = sphere.mesh_rad(theta_deg, phi_deg)
    target = sphere.directions(*target_angles)
    at, inside = _places(target, angles, first, second)
    row, column = (
        np.interp(x, axis, np.arange(len(axis))).round().astype(int)
        for x, axis in zip(at, (first, second), strict=True)
    )
    inside &= ~missing[row, column]
    step = max(np.diff(first).max(), np.diff(second).max())
    rim = inside & (np.hypot(*target[:2]) > 1 - 2 * step) & (angles == "uv")
    samples = np.flatnonzero(visible & ~missing)
    near, weights = _rim_fit(source.reshape(3, -1)[:, samples], target[:, rim], step)

    def resample(values: ComplexArray) -> ComplexArray:
        real, imag = (RectBivariateSpline(first, second, part).ev(*at) for part in (values.real, values.imag))
        found = np.where(inside, real + 1j * imag, np.nan)
        found[rim] = np.sum(values.ravel()[samples[near]] * weights, axis=1)
        return found

    result = np.zeros((*field.shape[:-2], *inside.shape), dtype=complex)
    for each in np.ndindex(field.shape[:-3]):
        if basis is None:
            result[each] = [np.abs(resample(part)) for part in field[each]]
            continue
        vector = _cartesian(field[each], a, b, angles, basis)
        centre = sphere.phase_centre_wavelengths(vector, source)
        moved = np.stack([resample(part) for part in vector * sphere.position_phase(-centre, source)])
        result[each] = sphere.from_cartesian(moved * sphere.position_phase(centre, target), *target_angles)
    return theta_deg, phi_deg, result


def _rim_fit(source: FloatArray, target: FloatArray, step: float) -> tuple[IntArray, FloatArray]:
    """For each target near the horizon, its nearest sources and their weights in a local quadratic fit.

    There a pattern is smooth in cos θ but not in u and v, so a spline in those would flatten it.
    """
    from scipy.spatial import KDTree

    if not target.size:
        return np.zeros((0, 1), dtype=int), np.zeros((0, 1))
    distance, near = KDTree(source[:2].T).query(target[:2].T, np.arange(min(20, source.shape[1])) + 1)
    x, y, z = source[:, near] - target[..., None]
    along, up = (y * target[0, :, None] - x * target[1, :, None]) / step, z / np.sqrt(step)
    closeness = 1 / (0.1 + (distance / step) ** 2)
    terms = np.stack([1 + 0 * up, up, along, up**2, up * along, along**2], axis=-1) * closeness[..., None]
    return near, np.linalg.pinv(terms, rcond=1e-6)[:, 0] * closeness


def _axis(given: FloatArray, angles: Angles) -> tuple[FloatArray, IntArray]:
    """A rising axis and its samples' indices. One that stops a step short of a full turn is closed."""
    axis, index = np.unique(given, return_index=True)
    if angles in _MOUNTS and len(axis) > 3 and abs(2 * axis[-1] - axis[-2] - axis[0] - 360) < 0.01:
        return np.append(axis, axis[0] + 360), np.append(index, index[0])
    return axis, index


def _cartesian(
    field: ComplexArray, a: FloatArray, b: FloatArray, angles: Angles, basis: sphere.Basis
) -> ComplexArray:
    if angles in _MOUNTS and basis in (angles, "circular-grid"):
        # The grid's own unit vectors, which run smoothly through its poles and past them.
        along_a, along_b = sphere.from_circular(*field) if basis == "circular-grid" else field
        if angles == "az-el":
            return along_a * _direction(a + 90, 0 * b, angles) + along_b * _direction(a, b + 90, angles)
        return along_a * _direction(a + 90, b, angles) + along_b * _direction(0 * a, b + 90, angles)
    theta, phi = sphere.angles_rad(_direction(a, b, angles))
    vector = sphere.to_cartesian(sphere.to_theta_phi(field, basis, theta, phi), theta, phi)
    # At a pole the writer's phi is whatever rounding made it, so there the neighbours have the last word.
    for row, column in np.argwhere(np.sin(theta) < 1e-9)[:16]:
        near = np.s_[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2]
        own, around = (
            vector[:, row, column],
            np.sum(vector[:, *near] * (np.sin(theta[near]) > 1e-9), axis=(1, 2)),
        )
        if np.vdot(around, own).real < 0.5 * np.linalg.norm(around) * np.linalg.norm(own):
            vector[:, row, column] = around * np.linalg.norm(own) / np.linalg.norm(around)
    return vector


def _target_grid(
    first: FloatArray, second: FloatArray, angles: Angles, widest_deg: float
) -> tuple[FloatArray, FloatArray]:
    step = min(np.median(np.diff(first)), np.median(np.diff(second)))
    if angles == "uv":
        step = np.degrees(step)
        widest_deg = np.degrees(np.arcsin(min(1.0, np.hypot(np.abs(first).max(), np.abs(second).max()))))
    step = 90 / np.ceil(90 / np.clip(step, max(widest_deg / 720, 1e-3), 5.0) - 1e-6)
    theta_deg = step * np.arange(min(np.ceil(widest_deg / step - 1e-6), round(180 / step)) + 1)
    return theta_deg, np.arange(0.0, 360.0, 5.0 if step > 2 else 2.0 if step > 1 else 1.0)


def _direction(a: FloatArray, b: FloatArray, angles: Angles) -> FloatArray:
    if angles == "uv":
        return np.stack([a, b, np.sqrt(np.maximum(1 - a**2 - b**2, 0))])
    a, b = np.radians(a), np.radians(b)
    if angles == "az-el":
        return np.stack([np.sin(a) * np.cos(b), np.sin(b), np.cos(a) * np.cos(b)])
    if angles == "el-az":
        return np.stack([np.sin(a), np.cos(a) * np.sin(b), np.cos(a) * np.cos(b)])
    return sphere.directions(np.hypot(a, b), np.arctan2(b, a))


def _places(
    direction: FloatArray, angles: Angles, first: FloatArray, second: FloatArray
) -> tuple[FloatArray, BoolArray]:
    """Where each direction lies on the given grid, and whether it does. A mount reaches each in two ways."""
    x, y, z = np.round(direction, 12) + 0.0
    if angles == "uv":
        ways = np.array([[x, y]])
    elif angles == "true-view":
        theta, phi = sphere.angles_rad(direction)
        ways = np.degrees([[theta * np.cos(phi), theta * np.sin(phi)]])
    elif angles == "az-el":
        a, b = np.degrees([np.arctan2(x, z), np.arcsin(y)])
        ways = np.array([[a, b], [a + 180, 180 - b]])
    else:
        a, b = np.degrees([np.arcsin(x), np.arctan2(y, z)])
        ways = np.array([[a, b], [180 - a, b + 180]])
    low, high = (np.array([first[end], second[end]])[:, None, None] for end in (0, -1))
    if angles in _MOUNTS:
        ways = low + (ways - low + 1e-6) % 360 - 1e-6
    fits = np.all(np.abs(ways - ways.clip(low, high)) < 1e-5, axis=1)
    return np.where(fits[0], ways[0], ways[-1]), fits.any(axis=0)
