"""Resampling u/v and azimuth/elevation grids to theta and phi."""

from typing import Literal

import numpy as np

from tilebeam._arrays import ComplexArray, FloatArray
from tilebeam._element import sphere
from tilebeam._errors import InputError

Angles = Literal["theta-phi", "uv", "az-el", "el-az", "true-view"]


def regrid(
    first: FloatArray, second: FloatArray, field: ComplexArray, angles: Angles, basis: sphere.Basis | None
) -> tuple[FloatArray, FloatArray, ComplexArray]:
    """Theta, phi and the field on them, with NaN outside the given grid. No basis means no phase."""
    from scipy.interpolate import RectBivariateSpline
    from scipy.ndimage import distance_transform_edt

    (first, rows), (second, columns) = (
        np.unique(first, return_index=True),
        np.unique(second, return_index=True),
    )
    if min(len(first), len(second)) < 4:
        raise InputError(f"a {angles} grid needs 4 or more points each way; export cuts in theta and phi")
    field = field[..., rows[:, None], columns]
    a, b = np.meshgrid(first, second, indexing="ij")
    visible = np.hypot(a, b) <= 1 + 1e-9 if angles == "uv" else np.ones(a.shape, dtype=bool)
    missing = visible & np.isnan(field).reshape(-1, *a.shape).any(axis=0)
    visible &= ~missing
    if not visible.any():
        raise InputError("no point of its u/v grid is a real direction; u and v must lie within -1..1")
    # Points past the horizon hold zeros, which must not leak into the visible ones.
    nearest = tuple(distance_transform_edt(~visible, return_distances=False, return_indices=True))
    source = _direction(a[nearest], b[nearest], angles)
    source_angles = sphere.angles_rad(source)
    field = sphere.to_theta_phi(field[..., *nearest], basis or "theta-phi", *source_angles)

    theta_deg, phi_deg = _target_grid(first, second, angles, float(np.degrees(source_angles[0].max())))
    target_angles = sphere.mesh_rad(theta_deg, phi_deg)
    target = sphere.directions(*target_angles)
    a, b = _coordinates(target, angles)
    if angles in ("az-el", "el-az"):
        a, b = (
            first[0] + (a - first[0] + 1e-6) % 360 - 1e-6,
            second[0] + (b - second[0] + 1e-6) % 360 - 1e-6,
        )
    (first, rows), (second, columns) = _closed(first, angles), _closed(second, angles)
    inside = (np.abs(a - a.clip(first[0], first[-1])) < 1e-5) & (
        np.abs(b - b.clip(second[0], second[-1])) < 1e-5
    )

    if missing.any():
        row, column = (
            np.interp(x, axis, np.arange(len(axis))).round().astype(int)
            for x, axis in ((a, first), (b, second))
        )
        inside &= ~missing[rows[row], columns[column]]

    def resample(values: ComplexArray) -> ComplexArray:
        closed = values[rows[:, None], columns]
        real, imaginary = (
            RectBivariateSpline(first, second, part).ev(a, b) for part in (closed.real, closed.imag)
        )
        return np.where(inside, real + 1j * imaginary, np.nan)

    result = np.zeros((*field.shape[:-2], *a.shape), dtype=complex)
    for each in np.ndindex(field.shape[:-3]):
        if basis is None:
            result[each] = [np.abs(resample(part)) for part in field[each]]
            continue
        vector = sphere.to_cartesian(field[each], *source_angles)
        centre = sphere.phase_centre_wavelengths(vector, source)
        moved = np.stack([resample(part) for part in vector * sphere.position_phase(-centre, source)])
        result[each] = sphere.from_cartesian(moved * sphere.position_phase(centre, target), *target_angles)
    return theta_deg, phi_deg, result


def _closed(axis: FloatArray, angles: Angles) -> tuple[FloatArray, np.ndarray]:
    """Repeat the first sample of an axis that stops one step short of a full turn."""
    index = np.arange(len(axis))
    if angles != "uv" and abs(2 * axis[-1] - axis[-2] - axis[0] - 360) < 0.01:
        return np.append(axis, axis[0] + 360), np.append(index, 0)
    return axis, index


def _target_grid(
    first: FloatArray, second: FloatArray, angles: Angles, widest_deg: float
) -> tuple[FloatArray, FloatArray]:
    step = min(np.median(np.diff(first)), np.median(np.diff(second)))
    step = max(np.degrees(step) if angles == "uv" else step, widest_deg / 720, 1e-3)
    step = 90 / np.ceil(90 / min(step, 5.0) - 1e-6)
    if angles == "uv":
        widest_deg = np.degrees(np.arcsin(min(1.0, np.hypot(np.abs(first).max(), np.abs(second).max()))))
    theta_deg = step * np.arange(int(widest_deg / step + 1e-6) + 1)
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


def _coordinates(direction: FloatArray, angles: Angles) -> tuple[FloatArray, FloatArray]:
    """The inverse of `_direction`."""
    x, y, z = np.round(direction, 12) + 0.0
    if angles == "uv":
        return x, y
    if angles == "az-el":
        return np.degrees(np.arctan2(x, z)), np.degrees(np.arcsin(y))
    if angles == "el-az":
        return np.degrees(np.arcsin(x)), np.degrees(np.arctan2(y, z))
    theta, phi = sphere.angles_rad(direction)
    return np.degrees(theta) * np.cos(phi), np.degrees(theta) * np.sin(phi)
