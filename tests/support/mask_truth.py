"""The worst point of a mask, by plain sums on dense grids. Nothing here comes from tilebeam."""

from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

import direct_sum

DOMINOES = np.array(
    [
        [1, 1, 2, 3, 3, 4, 4, 5, 6, 6],
        [7, 8, 2, 9, 10, 10, 11, 5, 12, 13],
        [7, 8, 14, 9, 15, 15, 11, 16, 12, 13],
        [17, 17, 14, 18, 18, 19, 19, 16, 20, 20],
        [21, 22, 22, 23, 24, 24, 25, 26, 26, 27],
        [21, 28, 28, 23, 29, 29, 25, 30, 30, 27],
    ]
)


def about(beam, angle_deg, phi_deg):
    """u, v and w at these angles from a beam and about it. Broadside is turned to the beam the shortest way."""
    theta, phi = np.radians(beam)
    turn = Rotation.from_rotvec(theta * np.array([-np.sin(phi), np.cos(phi), 0])).as_matrix()
    return np.tensordot(turn, [*direct_sum.cosines(angle_deg, phi_deg), np.cos(np.radians(angle_deg))], 1)


def highest(height, first, second, points=161):
    """The top of a function over a rectangle: from a dense grid, and finer ones about its best few points."""
    spans = np.array([first, second], dtype=float)

    def best(low, high, count, kept):
        a, b = np.meshgrid(
            *(np.linspace(x, y, count if y > x else 1) for x, y in zip(low, high, strict=True))
        )
        values = height(a, b).ravel()
        return [(values[at], np.array([a.flat[at], b.flat[at]])) for at in np.argsort(-values)[:kept]]

    count = points if np.ptp(spans, axis=1).all() else 20 * points
    found, step = best(*spans.T, count, 12), np.ptp(spans, axis=1) / (count - 1)
    for _ in range(3):
        found = [
            best(*(np.clip(at + side * step, *spans.T) for side in (-1, 1)), 17, 1)[0] for _, at in found
        ]
        step /= 6
    return max(value for value, _ in found)


def figure_db(weights, spacing, beam, mask):
    """A mask's figure, in decibels of the plain sum's power. The mask has a box or angles, and not both."""
    sign = -1 if "min_db" in mask else 1

    def level(u, v, w):
        power = direct_sum.decibels(direct_sum.power(weights, spacing, u, v) + 1e-30)
        return np.where(w >= -1e-12, sign * power, -np.inf)

    if "u" in mask or "v" in mask:
        spans = (mask.get(key, (-1, 1)) for key in "uv")
        return sign * highest(lambda u, v: level(u, v, 1 - u**2 - v**2), *spans)
    if "az_deg" in mask or "el_deg" in mask:
        spans = (np.radians(mask.get(key, (-90, 90))) for key in ("az_deg", "el_deg"))
        return sign * highest(lambda az, el: level(np.cos(el) * np.sin(az), np.sin(el), 1), *spans)
    axis = (0, 0) if mask.get("measured_from") == "boresight" else beam
    points = mask.get("envelope", [(mask.get("from_deg", 0), 0), (mask.get("to_deg", 180), 0)])

    def between(start, start_db, stop, stop_db):
        def excess(angle, phi):
            slope = (stop_db - start_db) / np.log(stop / start) if stop_db != start_db else 0
            limit = start_db + (slope * np.log(angle / start) if slope else 0)
            return level(*about(axis, angle, phi)) - limit

        return highest(excess, (start, min(stop, 90 + axis[0])), mask.get("phi_deg", (0, 360)))

    pairs = pairwise(points)
    return sign * max(between(*one, *two) for one, two in pairs if one[0] < min(two[0], 90 + axis[0]))
