"""A direction that a file holds twice must agree with itself, or the file is not what it is taken for."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from tilebeam._base.arrays import ComplexArray, FloatArray, IntArray
from tilebeam._element.data import sphere

# As shares of the peak field. Solvers agree to 0.001, but a turntable's pole may scatter by 0.2.
_MAGNITUDE, _AT_POLE, _VECTOR = 0.1, 0.25, 0.5

_doubts: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


@contextmanager
def collected() -> Iterator[list[str]]:
    """The doubts that arise while a reader puts its samples on the grid, where the file's name is not known."""
    doubts: list[str] = []
    token = _doubts.set(doubts)
    try:
        yield doubts
    finally:
        _doubts.reset(token)


def compare(
    first: FloatArray, second: FloatArray, field: ComplexArray, places: IntArray, *, by_sign: bool = True
) -> None:
    """Note where (..., 2, first, second) samples differ though they have one of the (first, second) `places`.

    Their magnitudes are compared, and with `by_sign` their components too, up to a sign.
    """
    if (doubts := _doubts.get()) is None:
        return
    places, samples = places.ravel(), np.arange(places.size, dtype=np.int32)
    keeper = np.empty(places.max() + 1, dtype=np.int32)
    keeper[places] = samples
    if not (twice := np.flatnonzero(keeper[places] != samples)).size:
        return
    pairs = [np.divmod(each, len(second)) for each in (twice, keeper[places[twice]])]
    one, other = (field[..., rows, columns] for rows, columns in pairs)
    excess = np.abs(_size(one) - _size(other)) / _MAGNITUDE
    if by_sign:
        excess = np.maximum(excess, np.minimum(_size(one - other), _size(one + other)) / _VECTOR)
    excess = np.nan_to_num(excess)
    # The peak is costly to find, and most files pass without it.
    if np.all(excess.max(axis=-1) <= np.nan_to_num(_size(one)).max(axis=-1)):
        return
    peak = np.nan_to_num(np.linalg.norm(field, axis=-3)).max(axis=(-2, -1))
    excess = (excess / np.maximum(peak, 1e-300)[..., None]).reshape(-1, twice.size).max(axis=0)
    if excess[at := excess.argmax()] > 1:
        here, there = (f"({first[rows[at]]:g}, {second[columns[at]]:g})" for rows, columns in pairs)
        doubts.append(
            f"the angles {here} and {there} are the same direction, but its field differs between them"
        )


def at_the_poles(
    theta_deg: FloatArray, phi_deg: FloatArray, field: ComplexArray, has_phase: bool
) -> list[str]:
    """Whether a field of the shape (..., 2, theta, phi) changes with phi at a pole, where it is one vector."""
    for row, beside in ((0, 1), (-1, -2)):
        if theta_deg[row] not in (0, 180):
            continue
        given = np.flatnonzero(~np.isnan(field[..., row, :]).reshape(-1, len(phi_deg)).any(axis=0))
        if not given.size:
            continue
        ring, where = (
            field[..., row, given],
            f"at theta = {theta_deg[row]:g}°, where every phi is the same direction",
        )
        vector = np.moveaxis(
            sphere.to_cartesian(
                np.moveaxis(ring, -2, 0), np.radians(theta_deg[row]), np.radians(phi_deg[given])
            ),
            0,
            -2,
        )
        in_size = np.ptp(_size(ring), axis=-1) / _AT_POLE
        in_vector = _size(vector - vector[..., :1]).max(axis=-1) / _VECTOR * has_phase
        if np.all(np.maximum(in_size, in_vector) <= _size(ring).max(axis=-1)):
            continue
        peak = np.nan_to_num(np.linalg.norm(field, axis=-3)).max(axis=(-2, -1))
        if np.any(in_size > peak):
            return [f"its magnitude changes with phi {where}"]
        # Some writers give the pole for phi = 0 throughout, and then it alone is out of step.
        step = _size(np.nan_to_num(ring - field[..., beside if len(theta_deg) > 1 else row, given])).max(
            axis=-1
        )
        if np.any((in_vector > peak) & (step < _VECTOR * in_vector / 2)):
            return [f"its polarization or phase changes with phi {where}"]
    return []


def _size(vectors: ComplexArray) -> FloatArray:
    return np.linalg.norm(vectors, axis=-2)
