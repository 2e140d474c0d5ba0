"""The paper's equations as plain sums on dense grids. Nothing here comes from tilebeam."""

import numpy as np
from scipy.ndimage import maximum_filter


def isophoric_weights(layout, spacing, theta_deg, phi_deg):
    x, y = positions(layout.shape, spacing)
    u0, v0 = cosines(theta_deg, phi_deg)
    weights = np.zeros(layout.shape, dtype=complex)
    for tile in np.unique(layout[layout > 0]):
        own = layout == tile
        weights[own] = np.exp(-2j * np.pi * (x[own].mean() * u0 + y[own].mean() * v0)) / np.sqrt(own.sum())
    return weights


def positions(shape, spacing):
    rows, columns = shape
    return np.meshgrid(*((np.arange(count) - (count - 1) / 2) * spacing for count in (columns, rows)))


def cosines(theta_deg, phi_deg):
    theta, phi = np.radians(theta_deg), np.radians(phi_deg)
    return np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)


def power(weights, spacing, u, v):
    x, y = positions(weights.shape, spacing)
    u, v = np.broadcast_arrays(u, v)
    along_x, along_y = (np.exp(2j * np.pi * a[..., None] * b) for a, b in ((u, x[0]), (v, y[:, 0])))
    return np.abs(((along_y @ weights) * along_x).sum(axis=-1)) ** 2


def half_space_power(weights, spacing):
    """Isotropic sources a distance d apart share the power 2π sinc(2d) in a half-space."""
    x, y = (each.ravel() for each in positions(weights.shape, spacing))
    distance = np.hypot(x[:, None] - x, y[:, None] - y)
    return 2 * np.pi * (weights.ravel().conj() @ np.sinc(2 * distance) @ weights.ravel()).real


def lobes(weights, spacing, points=601):
    """u, v and power of every local maximum in the visible disc or on its rim, highest first."""
    axis = np.linspace(-1, 1, points)
    x, y = positions(weights.shape, spacing)
    along_x, along_y = (np.exp(2j * np.pi * np.outer(axis, each)) for each in (x[0], y[:, 0]))
    grid = np.abs(along_y @ weights @ along_x.T) ** 2
    row, column = np.nonzero((grid == maximum_filter(grid, 3)) & (np.hypot(axis, axis[:, None]) < 0.999))
    around = np.linspace(0, 2 * np.pi, 4 * points, endpoint=False)
    u, v = np.cos(around), np.sin(around)
    rim, inside = power(weights, spacing, u, v), power(weights, spacing, 0.998 * u, 0.998 * v)
    top = (rim >= np.roll(rim, 1)) & (rim >= np.roll(rim, -1)) & (rim >= inside)
    found = np.hstack([[axis[column], axis[row], grid[row, column]], [u[top], v[top], rim[top]]])
    return found[:, np.argsort(-found[2])]


def decibels(ratio):
    return 10 * np.log10(ratio)
