"""The far field of the equivalent currents on a closed box.

openEMS has this transform, but it takes several minutes on these boxes. On a flat face the phase term is
separable, which turns the sum into matrix products and the minutes into seconds.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from openEMS.physical_constants import C0, Z0


@dataclass(frozen=True)
class Face:
    """E and H by (frequency, component, z, y, x), at the x, y and z of `nodes_m`, one of which is single."""

    nodes_m: Sequence[np.ndarray]
    electric: np.ndarray
    magnetic: np.ndarray


def radiate(
    faces: Sequence[Face], frequencies_hz: np.ndarray, theta_deg: np.ndarray, phi_deg: np.ndarray
) -> np.ndarray:
    """r E exp(+jkr) in volts, by (frequency, Eθ or Eφ, θ, φ), for a box round the origin.

    With J = n × H and M = E × n, it is -jk/4π ∫ (Z0 J + M × r̂) exp(+jk r'·r̂) dS, across r̂.
    """
    theta, phi = np.meshgrid(np.radians(theta_deg), np.radians(phi_deg), indexing="ij")
    outward = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    phi_unit = np.array([-np.sin(phi), np.cos(phi), 0 * phi])
    theta_unit = np.cross(phi_unit, outward, axis=0)
    patterns = []
    for index, k in enumerate(2 * np.pi * frequencies_hz / C0):
        total = np.sum([_integrate(face, index, k * outward.reshape(3, -1)) for face in faces], axis=0)
        electric, magnetic = total.reshape(2, *outward.shape)
        field = -1j * k / (4 * np.pi) * (Z0 * electric + np.cross(magnetic, outward, axis=0))
        patterns.append([np.sum(field * unit, axis=0) for unit in (theta_unit, phi_unit)])
    return np.array(patterns)


def _integrate(face: Face, frequency: int, wavevectors: np.ndarray) -> np.ndarray:
    """∫ J exp(+jk·r') dS and the same for M, by (J or M, component, direction), by the trapezoid rule."""
    flat, fast, slow = sorted(range(3), key=lambda axis: len(face.nodes_m[axis]) > 1)
    normal = np.sign(face.nodes_m[flat][0]) * np.eye(3)[flat]
    electric, magnetic = (each[frequency].squeeze() for each in (face.electric, face.magnetic))
    currents = np.array([np.cross(normal, magnetic, axis=0), np.cross(electric, normal, axis=0)])
    phases = [np.exp(1j * np.outer(nodes, k)) for nodes, k in zip(face.nodes_m, wavevectors, strict=True)]
    for axis in (fast, slow):
        steps = np.diff(face.nodes_m[axis])
        phases[axis] *= (np.r_[steps, 0] + np.r_[0, steps])[:, None] / 2
    sums = [[np.sum(part @ phases[fast] * phases[slow], axis=0) for part in each] for each in currents]
    return np.array(sums) * phases[flat]
