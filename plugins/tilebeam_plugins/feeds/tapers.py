"""Line tapers. `scipy.signal.windows` has the same, but importing it takes longer than judging most designs."""

import math

import numpy as np

from tilebeam.plugin import FloatArray


def chebyshev(count: int, sll_db: float) -> FloatArray:
    """Dolph's: the inverse transform of the pattern T(x₀ cos(ψ/2)), where T has the degree count - 1."""
    if count == 1:
        return np.ones(1)
    degree, half_psi = count - 1, np.pi * np.arange(count) / count
    x0 = math.cosh(math.acosh(10 ** (-sll_db / 20)) / degree)
    pattern = np.cos(degree * np.arccos(x0 * np.cos(half_psi) + 0j)).real
    weights = np.fft.fft(pattern * np.exp(1j * degree * half_psi)).real
    # Mirrored elements get exactly the same weight.
    weights = weights + weights[::-1]
    return weights / weights.max()


def taylor(count: int, sll_db: float, nbar: int) -> FloatArray:
    """A uniform line source whose first nbar - 1 nulls are moved, sampled at the middle of each cell."""
    if count == 1:
        return np.ones(1)
    m, a = np.arange(1, nbar), math.acosh(10 ** (-sll_db / 20)) / math.pi
    nulls = nbar * np.hypot(a, m - 0.5) / math.hypot(a, nbar - 0.5)
    moved, uniform = (1 - (m[:, None] / each) ** 2 for each in (nulls, m))
    np.fill_diagonal(uniform, 1)
    places = (np.arange(count) - (count - 1) / 2) / count
    return 1 - np.cos(2 * np.pi * np.outer(places, m)) @ ((-1) ** m * np.prod(moved / uniform, axis=1))
