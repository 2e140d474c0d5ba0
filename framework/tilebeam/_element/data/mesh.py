"""The one grid: theta rises within 0..180°, phi within 0..360°, and each direction appears once."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from tilebeam._base.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from tilebeam._base.errors import InputError
from tilebeam._element.data import agreement

Coverage = Literal["sphere", "hemisphere", "sector", "cuts"]

SAME_DEG = 2e-3
"""Angles this close are one angle: files print three decimals, or hold single-precision radians."""

_WIDEST_STEP_DEG = 30 + SAME_DEG


def grid_from_rows(
    first: FloatArray, second: FloatArray, values: ArrayLike
) -> tuple[FloatArray, FloatArray, ComplexArray]:
    """Put samples that come in any order on their grid.

    `first` and `second` are each sample's angles, and `values` has the shape (..., samples). The result is
    the two axes, and the values in the shape (..., first, second).
    """
    values = np.asarray(values, dtype=complex)
    (rows, row), (columns, column) = merge_angles(first), merge_angles(second)
    size = len(rows) * len(columns)
    if size > 2 * len(first):
        raise InputError(
            f"its {len(first)} rows, at {len(rows)} by {len(columns)} distinct angles, do not lie on a "
            "regular grid; resample them to one"
        )
    place = row * len(columns) + column
    source = np.full(size, -1)
    source[place] = np.arange(len(place))
    if source.min() < 0:
        i, j = divmod(int(source.argmin()), len(columns))
        raise InputError(
            f"it has no row for the angles ({rows[i]:g}, {columns[j]:g}), so it is cut short or has a gap; "
            "export it again"
        )
    if len(place) > size:
        differs = np.abs(values - values[..., source[place]]) > 1e-6 * np.abs(values).max()
        if differs.any():
            at = np.nonzero(differs)[-1][0]
            raise InputError(
                f"it has different rows for the same angles ({first[at]:g}, {second[at]:g}); "
                "export one frequency and one variation at a time"
            )
    return (
        rows,
        columns,
        np.take(values, source, axis=-1).reshape(*values.shape[:-1], len(rows), len(columns)),
    )


def merge_angles(angles: FloatArray) -> tuple[FloatArray, IntArray]:
    """The distinct angles, rising, and the place of each given one among them."""
    distinct = np.unique(angles)
    # Direction cosines and very fine cuts are closer together than angles that merely differ by rounding.
    tolerance = min(SAME_DEG, 0.05 * np.diff(distinct).max(initial=0.0)) if len(distinct) > 2 else SAME_DEG
    distinct = distinct[np.diff(distinct, prepend=-np.inf) > tolerance]
    return distinct, np.searchsorted(distinct, angles, side="right") - 1


def fold(
    theta_deg: FloatArray, phi_deg: FloatArray, field: ComplexArray
) -> tuple[FloatArray, FloatArray, ComplexArray]:
    """Bring (..., theta, phi) samples at any angles to the one grid, with NaN where there are none.

    The sample (-θ, φ) lies at (θ, φ + 180°), where both unit vectors point the other way. Where a file holds
    a direction twice, the two are compared, and the sample that needs no folding is kept.
    """
    signed = _snap((theta_deg + 180) % 360 - 180)
    at_pole = (signed == 0) | (np.abs(signed) == 180)
    behind = (signed < 0) & ~at_pole
    halves = [(np.flatnonzero(~behind), 0)]
    if behind.any():
        halves.insert(0, (np.flatnonzero(behind | at_pole), 180))
    theta, row = merge_angles(np.abs(signed))
    phi, column = merge_angles(np.concatenate([_snap(phi_deg + turn) % 360 for _, turn in halves]))
    columns_of = column.astype(np.int32).reshape(len(halves), -1)[::-1]
    agreement.compare(
        theta_deg, phi_deg, field, (row * len(phi)).astype(np.int32)[:, None] + columns_of[1 * behind]
    )
    folded = np.full((*field.shape[:-2], len(theta), len(phi)), np.nan, dtype=complex)
    sign = _sign_behind(signed, field)
    for (rows, turn), columns in zip(halves, column.reshape(len(halves), -1), strict=True):
        targets, sources = np.unique(columns, return_index=True)
        for each in rows[::-1]:
            folded[..., row[each], targets] = field[..., each, sources] * (
                sign if turn and behind[each] else -1 if turn else 1
            )
    return theta, phi, folded


def _sign_behind(signed_deg: FloatArray, field: ComplexArray) -> int:
    """-1, unless the components jump in sign past the pole: some ranges give them as if already folded."""
    order = np.argsort(signed_deg)
    at = np.searchsorted(signed_deg[order], 0)
    if not (0 < at < len(order) - 1 and signed_deg[order[at]] == 0):
        return -1
    before, pole, after = (np.nan_to_num(field[..., order[at + step], :]).ravel() for step in (-1, 0, 1))
    size = np.vdot(pole, pole).real
    is_smooth = max(np.linalg.norm(after - pole), np.linalg.norm(before + pole)) ** 2 < size / 2
    return 1 if is_smooth else -1


def _snap(angles_deg: FloatArray) -> FloatArray:
    """Undo rounding at multiples of 90°, and the noise of a conversion elsewhere."""
    corner, tidy = 90 * np.round(angles_deg / 90), np.round(angles_deg, 2)
    angles_deg = np.where(np.abs(angles_deg - tidy) < 3e-5, tidy, angles_deg)
    return np.where(np.abs(angles_deg - corner) < 2e-4, corner, angles_deg) + 0.0


def phi_gaps_deg(phi_deg: FloatArray) -> FloatArray:
    """The step from each phi to the next, round the seam."""
    return np.diff(phi_deg, append=phi_deg[0] + 360)


def whole_rings(known: BoolArray) -> int:
    """How many rings of theta, from the first, have a sample at every phi."""
    whole = np.asarray(known.all(axis=1))
    return len(whole) if whole.all() else int(whole.argmin())


def reach_deg(theta_deg: FloatArray) -> float:
    """How far rings of samples reach from broadside without a gap.

    A grid may stop one step short of a pole, or half a step short of the horizon.
    """
    steps = np.diff(theta_deg)
    if not len(steps) or steps.max() > _WIDEST_STEP_DEG or theta_deg[0] > steps[0] + SAME_DEG:
        return 0.0
    if theta_deg[-1] + steps[-1] + SAME_DEG >= 180:
        return 180.0
    near_horizon = theta_deg[-1] < 90 <= theta_deg[-1] + max(steps[-1] / 2, min(steps[-1], 1)) + SAME_DEG
    return 90.0 if near_horizon else float(theta_deg[-1])


def classify(theta_deg: FloatArray, phi_deg: FloatArray, known: BoolArray) -> Coverage:
    """What part of the sphere the samples describe."""
    gaps = np.sort(phi_gaps_deg(phi_deg))
    if min(known.shape) < 3 or np.median(gaps) > _WIDEST_STEP_DEG or len(theta_deg) < 4:
        return "cuts"
    if np.diff(theta_deg).max() > _WIDEST_STEP_DEG:
        return "cuts"
    # A gap of several steps is a missing wedge, however narrow.
    if gaps[-1] > min(_WIDEST_STEP_DEG, max(10.0, 2.5 * gaps[-2])):
        return "sector"
    reach = reach_deg(theta_deg[: whole_rings(known)])
    return "sphere" if reach == 180 else "hemisphere" if reach >= 90 else "sector"


def solid_angles_sr(theta_deg: FloatArray, phi_deg: FloatArray) -> FloatArray:
    """The weight of each sample in an integral over whole rings.

    This is the trapezoid rule with its Euler-Maclaurin term at the poles, where sin θ has a slope.
    """
    theta = np.radians(theta_deg)
    steps = np.diff(theta)
    reach = np.radians(reach_deg(theta_deg))
    ring = np.sin(theta) * (np.append(steps, 0) + np.append(0, steps)) / 2
    ring[0] += steps[0] ** 2 / 12 if theta[0] == 0 else 1 - np.cos(theta[0])
    ring[-1] += steps[-1] ** 2 / 12 if theta_deg[-1] == 180 else np.cos(theta[-1]) - np.cos(reach)
    gaps = np.radians(phi_gaps_deg(phi_deg))
    return np.outer(ring, (gaps + np.roll(gaps, 1)) / 2)
