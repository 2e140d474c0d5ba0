"""Sums of many phasors at any angles, by an FFT and a short kernel: the non-uniform FFT.

A series Σ w_n exp(+j 2π n t) is tabulated by an FFT of twice its length, and is then read off at any t from the ten
nearest entries, to about nine digits. Dividing each w_n by the kernel's transform beforehand undoes its smoothing.
The kernel is the exponential of a semicircle.
"""

import numpy as np
from scipy import sparse

from tilebeam._base.arrays import ComplexArray, FloatArray, IntArray

_WIDTH, _SHARPNESS = 10, 2.3
_POINTS_AT_ONCE = 4000


class Spectrum:
    """Σ w_mn exp(+j 2π (n s + m t)) for a grid of weights, where m and n count from its middle, rounded up."""

    def __init__(self, weights: ComplexArray) -> None:
        table = weights
        for length in weights.shape:
            lags, size = np.arange(length) - length // 2, _table_size(length)
            padded = np.zeros((table.shape[1], size), dtype=complex)
            padded[:, lags] = table.T / _transform(lags / size)
            table = np.fft.ifft(padded, norm="forward")
        self._table = table

    def at(self, s: FloatArray, t: FloatArray) -> ComplexArray:
        sums = np.empty(len(s), dtype=complex)
        for first in range(0, len(s), _POINTS_AT_ONCE):
            part = slice(first, first + _POINTS_AT_ONCE)
            (rows, down), (columns, across) = map(_taps, (t[part], s[part]), self._table.shape)
            near = self._table[rows[:, :, None], columns[:, None]]
            sums[part] = np.einsum("pr,pr->p", np.einsum("prc,pc->pr", near, across), down)
        return sums

    def on_grid(self, s_axis: FloatArray, t_axis: FloatArray, dtype: type, unit: float) -> ComplexArray:
        """Over `unit`, in the shape (t, s)."""
        grid: ComplexArray = (self._table / unit).astype(dtype)
        for axis, order in ((s_axis, 1), (t_axis, 0)):
            # The kernel is real, so it serves both parts of each number at once.
            parts = np.ascontiguousarray(grid.T).view(grid.real.dtype)
            grid = (_reader(axis, self._table.shape[order]).astype(parts.dtype) @ parts).view(dtype)
        return grid


def lag_sums(values: np.ndarray, turns: FloatArray, count: int) -> ComplexArray:
    """Σ values exp(+j 2π lag turns) along each row, for the 2 `count` lags from -count in the order of an FFT.

    `turns` has the shape of `values`, or is one row for all.
    """
    lags, size = np.fft.fftfreq(2 * count, 1 / (2 * count)).round().astype(int), _table_size(2 * count)
    if turns.ndim == 1:
        table = values @ _reader(turns, size)
    else:
        places, weights = _taps(turns, size)
        places += size * np.arange(len(values))[:, None, None]
        weights *= values[..., None]
        table = np.bincount(places.ravel(), weights.ravel(), size * len(values)).reshape(-1, size)
    return np.fft.ifft(table, norm="forward")[:, lags] / _transform(lags / size)


def _table_size(length: int) -> int:
    """At least twice the length, and with few large prime factors."""
    step = 2 ** max(length.bit_length() - 3, 0)
    return max(-(-2 * length // step) * step, 2 * _WIDTH)


def _kernel(offsets: FloatArray) -> FloatArray:
    return np.exp(_SHARPNESS * (np.sqrt(np.maximum(_WIDTH**2 - 4 * offsets**2, 0)) - _WIDTH))


def _transform(frequencies: FloatArray) -> FloatArray:
    offsets = np.arange(-2 * _WIDTH, 2 * _WIDTH + 1) / 4
    return np.cos(2 * np.pi * np.outer(frequencies, offsets)) @ _kernel(offsets) / 4


def _taps(turns: FloatArray, size: int) -> tuple[IntArray, FloatArray]:
    """The nearest entries of a table that repeats every turn, and their weights, along a new last axis."""
    at = turns[..., None] * size
    places = np.ceil(at - _WIDTH / 2).astype(int) + np.arange(_WIDTH)
    return places % size, _kernel(at - places)


def _reader(turns: FloatArray, size: int) -> sparse.csr_array:
    places, weights = _taps(turns, size)
    return sparse.csr_array(
        (weights.ravel(), places.ravel(), np.arange(len(turns) + 1) * _WIDTH), (len(turns), size)
    )
