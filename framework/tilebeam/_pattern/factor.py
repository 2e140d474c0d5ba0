"""The array factor of evenly spaced elements. It is separable: a sum along y, and then one along x."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from tilebeam._base.arrays import ComplexArray, FloatArray, IntArray
from tilebeam._pattern.gridding import Spectrum

# Directions are summed in parts of about this many terms, which fit the cache.
_TERMS_AT_ONCE = 200_000
# With this few blocks, gathering each direction's weights costs less than a matrix product for each set.
_FEW_BLOCKS = 9
# With this many each way, an FFT is quicker than the sums.
_MANY_BLOCKS = 160


class ArrayFactor:
    """Σ w_mn exp(+j 2π (x_n u + y_m v)), for each set of `weights` of shape (sets, rows, columns).

    Where every set is made of equal blocks, the factor is one block's times that of the coarser lattice of
    blocks: the radar's 8,100 elements are 225 blocks. Without `phased`, the phase is referred to the first
    element rather than to the origin, which is quicker and gives the same power. A large array's factor is
    read from its spectrum, so that the whole pattern of N elements takes N log N.
    """

    def __init__(self, weights: ComplexArray, x: FloatArray, y: FloatArray) -> None:
        self.x, self.y = x, y
        self.tall = _repeats((weights[:, 1:] != weights[:, :-1]).any(axis=(0, 2)))
        rows = weights[:, :: self.tall]
        self.wide = _repeats((rows[..., 1:] != rows[..., :-1]).any(axis=(0, 1)))
        self.blocks = np.ascontiguousarray(rows[..., :: self.wide], dtype=complex)

    def at(self, u: FloatArray, v: FloatArray, which: IntArray, *, phased: bool = True) -> ComplexArray:
        """The factor of the sets `which` in the directions (u, v). All three broadcast."""
        shape = np.broadcast(which, u).shape
        if self._spectra:
            return self._from_spectra(*(each.ravel() for each in np.broadcast_arrays(u, v, which))).reshape(
                shape
            )
        if which.size == 1 or (u.ndim == 1 and which.shape[1:] == (1,)):
            return self._in_all(u.ravel(), v.ravel(), which.ravel(), phased).reshape(shape)
        if len(self.blocks) == 1 and u.shape == shape:
            return self._in_all(u.ravel(), v.ravel(), which.ravel()[:1], phased).reshape(shape)
        u, v, which = (each.ravel() for each in np.broadcast_arrays(u, v, which))
        factor = np.empty(u.size, dtype=complex)
        for part in parts(u.size, _TERMS_AT_ONCE // sum(self.blocks.shape[1:])):
            across, down = self._terms(u[part], v[part], phased)
            factor[part] = np.einsum("cd,cd->d", self._down_columns(down, which[part]), across)
        return factor.reshape(shape)

    def on_grids(self, u_axis: FloatArray, v_axis: FloatArray, which: IntArray) -> Iterator[ComplexArray]:
        """The factor of each of the sets `which`, of shape (v, u)."""
        if self._spectra:
            return (self._spectrum_on_grid(u_axis, v_axis, each, complex) for each in which)
        across, down = self._terms(u_axis, v_axis, phased=True)
        return (_on_grid(down, blocks, across) for blocks in self.blocks[which])

    def sketches(
        self, u_axis: FloatArray, v_axis: FloatArray, which: IntArray
    ) -> Iterator[tuple[FloatArray, float]]:
        """The magnitude of `on_grids` in single precision, each over a weight that is given with it."""
        if self._spectra:
            for each in which:
                unit = float(np.abs(self.blocks[each]).max()) or 1.0
                yield np.abs(self._spectrum_on_grid(u_axis, v_axis, each, np.complex64, unit)), unit
            return
        across, down = (each.astype(np.complex64) for each in self._terms(u_axis, v_axis, phased=False))
        for blocks in self.blocks[which]:
            unit = float(np.abs(blocks).max()) or 1.0
            yield np.abs(_on_grid(down, (blocks / unit).astype(np.complex64), across)), unit

    @cached_property
    def _spectra(self) -> list[Spectrum]:
        return list(map(Spectrum, self.blocks)) if min(self.blocks.shape[1:]) >= _MANY_BLOCKS else []

    def _from_spectra(self, u: FloatArray, v: FloatArray, which: IntArray) -> ComplexArray:
        (s, across), (t, down) = _middle_block(u, self.x, self.wide), _middle_block(v, self.y, self.tall)
        factor = across * down
        for each in np.unique(which):
            factor[which == each] *= self._spectra[each].at(s[which == each], t[which == each])
        return factor

    def _spectrum_on_grid(
        self, u_axis: FloatArray, v_axis: FloatArray, which: int, dtype: type, unit: float = 1.0
    ) -> ComplexArray:
        (s, across), (t, down) = (
            _middle_block(u_axis, self.x, self.wide),
            _middle_block(v_axis, self.y, self.tall),
        )
        grid = self._spectra[which].on_grid(s, t, dtype, unit)
        grid *= across.astype(dtype)
        grid *= down.astype(dtype)[:, None]
        return grid

    def _terms(self, u: FloatArray, v: FloatArray, phased: bool) -> tuple[ComplexArray, ComplexArray]:
        return _series(u, self.x, self.wide, phased), _series(v, self.y, self.tall, phased)

    def _in_all(self, u: FloatArray, v: FloatArray, which: IntArray, phased: bool) -> ComplexArray:
        """Every direction in every one of these sets: (sets, directions)."""
        factor, blocks = np.empty((len(which), u.size), dtype=complex), self.blocks[which].swapaxes(1, 2)
        for part in parts(
            u.size, max(_TERMS_AT_ONCE // (len(which) * blocks.shape[1] + blocks.shape[2]), 64)
        ):
            across, down = self._terms(u[part], v[part], phased)
            factor[:, part] = np.einsum("scd,cd->sd", blocks @ down, across)
        return factor

    def _down_columns(self, down: ComplexArray, which: IntArray) -> ComplexArray:
        """The sum down each column of each direction's own set: (columns, directions)."""
        if self.blocks[0].size <= _FEW_BLOCKS:
            return np.einsum("drc,rd->cd", self.blocks[which], down)
        sums = np.empty((self.blocks.shape[2], len(which)), dtype=complex)
        for start, stop in pairwise([0, *(np.flatnonzero(np.diff(which)) + 1).tolist(), len(which)]):
            np.matmul(self.blocks[which[start]].T, down[:, start:stop], out=sums[:, start:stop])
        return sums


def phasors(cosines: FloatArray, positions_wavelengths: FloatArray) -> ComplexArray:
    """exp(+j 2π position cosine) for evenly spaced positions, of shape (positions, cosines)."""
    return _series(cosines, positions_wavelengths, 1, phased=True)


def parts(count: int, size: int) -> Iterator[slice]:
    """Slices of at most `size`, and at least 1, that make up `count`."""
    size = max(size, 1)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def _on_grid(down: ComplexArray, blocks: ComplexArray, across: ComplexArray) -> ComplexArray:
    return down.T @ (blocks @ across) if len(down) < len(across) else down.T @ blocks @ across


def _series(cosines: FloatArray, positions: FloatArray, block: int, phased: bool) -> ComplexArray:
    """The phasors summed over each `block` positions. They are a geometric series, which needs one exponential."""
    first = np.exp(2j * np.pi * positions[0] * cosines) if phased else np.ones(len(cosines), dtype=complex)
    if len(positions) == 1:
        return first[None]
    ratio = np.exp(2j * np.pi * (positions[-1] - positions[0]) / (len(positions) - 1) * cosines)
    if block > 1:
        powers = _geometric(ratio, ratio, block)
        first, ratio = first * (1 + powers[:-1].sum(axis=0)), powers[-1]
    return _geometric(first, ratio, len(positions) // block)


def _middle_block(cosines: FloatArray, positions: FloatArray, block: int) -> tuple[FloatArray, ComplexArray]:
    """The turns of phase from one block to the next, and the factor of the block from which a spectrum counts."""
    first, pitch = len(positions) // block // 2 * block, np.ptp(positions) / (len(positions) - 1)
    return block * pitch * cosines, _series(cosines, positions[first : first + block], block, phased=True)[0]


def _geometric(first: ComplexArray, ratio: ComplexArray, count: int) -> ComplexArray:
    """first * ratio ** arange(count)[:, None], by doubling the terms that are known."""
    terms, known = np.empty((count, len(first)), dtype=complex), 1
    terms[0] = first
    while known < count:
        more = min(known, count - known)
        np.multiply(terms[:more], ratio, out=terms[known : known + more])
        known, ratio = known + more, ratio * ratio
    return terms


def _repeats(changes: np.ndarray) -> int:
    """The longest period within which nothing changes, given where each line differs from the one before."""
    return math.gcd(len(changes) + 1, *(np.flatnonzero(changes) + 1).tolist())
