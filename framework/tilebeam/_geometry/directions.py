"""Geometry of directions in front of the aperture, given by their cosines u and v."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from tilebeam._base.arrays import FloatArray
from tilebeam._geometry.aperture import Beam


def unit_vectors(u: ArrayLike, v: ArrayLike) -> FloatArray:
    """(u, v, w) along a new first axis; w is 0 past the horizon."""
    u, v = np.broadcast_arrays(u, v)
    return np.array([u, v, np.sqrt(np.maximum(1 - u**2 - v**2, 0))])


def spherical(u: ArrayLike, v: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Theta and phi in radians. A point past the horizon is taken to lie on it."""
    phi = np.arctan2(v, u)
    return np.arcsin(np.sqrt(np.minimum(np.square(u) + np.square(v), 1))), phi + 2 * np.pi * (phi < 0)


def from_az_el(az_deg: float, el_deg: float) -> Beam:
    """u = cos(el) sin(az), and v = sin(el)."""
    az, el = math.radians(az_deg), math.radians(el_deg)
    return Beam.from_uv(math.cos(el) * math.sin(az), math.sin(el))


def az_el_deg(u: ArrayLike, v: ArrayLike) -> FloatArray:
    """Azimuth and elevation, along a new first axis."""
    u, v, w = unit_vectors(u, v)
    return np.degrees([np.arctan2(u, w), np.arcsin(np.clip(v, -1, 1))])


def cosines(beams: Sequence[Beam]) -> FloatArray:
    """u and v, of shape (2, beams)."""
    return np.array([[beam.u for beam in beams], [beam.v for beam in beams]])


def separation_deg(u: ArrayLike, v: ArrayLike, u0: ArrayLike, v0: ArrayLike) -> FloatArray:
    """The angle between (u, v) and (u0, v0), which broadcast."""
    squares = [
        (one - other) ** 2 for one, other in zip(unit_vectors(u, v), unit_vectors(u0, v0), strict=True)
    ]
    return np.degrees(2 * np.arcsin(np.minimum(np.sqrt(squares[0] + squares[1] + squares[2]) / 2, 1)))


def frame(u0: FloatArray, v0: FloatArray) -> FloatArray:
    """x, y and z after the shortest turn that takes z to (u0, v0): of shape (3 vectors, 3 parts, directions)."""
    u, v, w = axis = unit_vectors(u0, v0)
    twist = -u * v / (1 + w)
    return np.array([[1 - u * u / (1 + w), twist, -u], [twist, 1 - v * v / (1 + w), -v], axis])


def circle(u0: ArrayLike, v0: ArrayLike, angle_deg: ArrayLike, around_rad: FloatArray) -> FloatArray:
    """The unit vectors at `angle_deg` from (u0, v0), along a new first axis. Behind the aperture, w < 0."""
    theta, phi = spherical(u0, v0)
    along_theta = np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)
    along_phi = -np.sin(phi), np.cos(phi), 0
    angle, cos, sin = np.radians(angle_deg), np.cos(around_rad), np.sin(around_rad)
    parts = zip(unit_vectors(u0, v0), along_theta, along_phi, strict=True)
    return np.array(
        [np.cos(angle) * axis + np.sin(angle) * (cos * one + sin * two) for axis, one, two in parts]
    )
