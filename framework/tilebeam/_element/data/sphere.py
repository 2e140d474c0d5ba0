"""Directions, polarization bases and phase centres."""

from typing import Literal

import numpy as np

from tilebeam._base.arrays import ComplexArray, FloatArray

Basis = Literal["theta-phi", "ludwig3", "circular", "circular-grid", "az-el", "el-az"]


def directions(theta_rad: FloatArray, phi_rad: FloatArray) -> FloatArray:
    """Unit vectors, of shape (3, *angles)."""
    sine = np.sin(theta_rad)
    return np.stack(np.broadcast_arrays(sine * np.cos(phi_rad), sine * np.sin(phi_rad), np.cos(theta_rad)))


def mesh_rad(theta_deg: FloatArray, phi_deg: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Theta and phi at every point of a grid."""
    theta, phi = np.meshgrid(np.radians(theta_deg), np.radians(phi_deg), indexing="ij")
    return theta, phi


def angles_rad(direction: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Theta and phi of unit vectors, with phi = 0 at the poles."""
    x, y, z = np.round(direction, 12) + 0.0
    return np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)


def to_cartesian(field: ComplexArray, theta_rad: FloatArray, phi_rad: FloatArray) -> ComplexArray:
    """Ex, Ey and Ez from E-theta and E-phi, both along the first axis. They are smooth at the poles."""
    radial, cosine, sine = field[0] * np.cos(theta_rad), np.cos(phi_rad), np.sin(phi_rad)
    return np.stack(
        [radial * cosine - field[1] * sine, radial * sine + field[1] * cosine, -field[0] * np.sin(theta_rad)]
    )


def from_cartesian(vector: ComplexArray, theta_rad: FloatArray, phi_rad: FloatArray) -> ComplexArray:
    """The inverse of `to_cartesian`."""
    x, y, z = vector
    cosine, sine = np.cos(phi_rad), np.sin(phi_rad)
    radial = x * cosine + y * sine
    return np.stack([radial * np.cos(theta_rad) - z * np.sin(theta_rad), y * cosine - x * sine])


def from_circular(right: ComplexArray, left: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """The linear pair (E1, E2) of which right = (E1 + jE2)/√2 and left = (E1 - jE2)/√2."""
    return (right + left) / np.sqrt(2), (right - left) / (1j * np.sqrt(2))


def to_theta_phi(
    field: ComplexArray, basis: Basis, theta_rad: FloatArray, phi_rad: FloatArray
) -> ComplexArray:
    """E-theta and E-phi from two components in `basis`, on the third axis from the end.

    The components are (x, y) for Ludwig-3, (right, left) for the circular bases, and (azimuth, elevation)
    for the two Ludwig-2 bases, whose poles are on the y axis ("az-el") and the x axis ("el-az"). "circular" is
    built on Ludwig-3, and "circular-grid" on the unit vectors of the grid's own angles.
    """
    if basis == "theta-phi":
        return field
    first, second = field[..., 0, :, :], field[..., 1, :, :]
    if basis.startswith("circular"):
        first, second = from_circular(first, second)
    if basis != "circular-grid":
        cosine, sine = np.cos(phi_rad), np.sin(phi_rad)
        if basis in ("az-el", "el-az"):
            tilt = np.cos(theta_rad)
            turn = np.arctan2(tilt * sine, cosine) if basis == "az-el" else np.arctan2(sine, tilt * cosine)
            cosine, sine = np.cos(turn), np.sin(turn)
        first, second = first * cosine + second * sine, second * cosine - first * sine
    return np.stack([first, second], axis=-3)


def position_phase(position_wavelengths: FloatArray, direction: FloatArray) -> ComplexArray:
    """exp(+jk r·û): what moving a source to r does to its pattern."""
    x, y, z = position_wavelengths
    return np.exp(2j * np.pi * (x * direction[0] + y * direction[1] + z * direction[2]))


def phase_centre_wavelengths(vector: ComplexArray, direction: FloatArray) -> FloatArray:
    """The point from which a field seems to come. Both arguments have the shape (3, rows, columns).

    This is a least-squares fit to the phase steps between neighbouring samples, weighted by power. The
    closest pairs go first, because the steps between the others may have wrapped.
    """
    vector = np.nan_to_num(vector)
    vector = vector / (np.abs(vector).max() or 1.0)
    # Fine grids have far more pairs than the fit needs.
    every = max(1, int(np.sqrt(vector[0].size / 4000)))
    start, step = slice(None, -1, every), slice(1, None, every)
    thinned = slice(None, None, every)
    products, steps = [], []
    for one, other in (((start, thinned), (step, thinned)), ((thinned, start), (thinned, step))):
        products.append(np.sum(vector[:, *other] * vector[:, *one].conj(), axis=0).ravel())
        steps.append(2 * np.pi * (direction[:, *other] - direction[:, *one]).reshape(3, -1))
    product, change = np.concatenate(products), np.concatenate(steps, axis=1)
    length = np.linalg.norm(change, axis=0)
    centre = np.zeros(3)
    for share in (0.2, 0.5, 1.0, 1.0) if product.size else ():
        weighted = change * np.abs(product) * (length <= share * length.max())
        residual = np.angle(product * np.exp(-1j * (centre @ change)))
        centre += np.linalg.lstsq(weighted @ change.T, weighted @ residual, rcond=1e-6)[0]
    return centre
