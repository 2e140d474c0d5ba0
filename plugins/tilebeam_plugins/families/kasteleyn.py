"""Counting domino tilings exactly, as the determinant of Kasteleyn's signed adjacency matrix."""

import math

import numpy as np

from tilebeam.plugin import BoolArray, IntArray

# Products of two residues, summed over a whole elimination, stay within 63 bits.
_PRIME_BITS = 26
# Multiplications modulo a prime: about two seconds' worth, which reaches a 200 x 200 aperture.
_MAX_WORK = 3e8
_PRIMES_AT_ONCE = 32


def count_domino_tilings(mask: BoolArray, *, honeycomb: bool = False) -> int | None:
    """The number of tilings of any outline, holes included; None where that would take long.

    On a `honeycomb`, a black cell has no link to the next row. The other links keep their signs.
    """
    black = mask & (np.indices(mask.shape).sum(axis=0) % 2 == 0)
    dominoes = int(black.sum())
    if 2 * dominoes != mask.sum():
        return 0
    if not honeycomb:
        mask, black = min((mask, black), (mask.T, black.T), key=lambda pair: _unknowns(*pair).sum())
    # Each row of the matrix has at most four entries of ±1, so Hadamard's bound is 2 ** dominoes.
    prime_count = dominoes // (_PRIME_BITS - 1) + 2
    if int(_unknowns(mask, black).sum()) ** 3 / 3 * prime_count > _MAX_WORK:
        return None
    return abs(_determinant(_reduced_matrix(mask, black, honeycomb), _primes(prime_count)))


def _unknowns(mask: BoolArray, black: BoolArray) -> BoolArray:
    """The black cells with no element in the row before."""
    return black & ~np.pad(mask, ((1, 0), (0, 0)))[:-1]


def _reduced_matrix(mask: BoolArray, black: BoolArray, honeycomb: bool) -> np.ndarray:
    """A small matrix of Python integers, whose determinant is Kasteleyn's but for its sign.

    A white cell's equation gives the black cell in the next row from cells already known. That eliminates
    all but the `_unknowns`, and leaves the equations of the white cells with no element in the next row.
    """
    unknowns = _unknowns(mask, black)
    number, size = np.cumsum(unknowns).reshape(mask.shape) - 1, int(unknowns.sum())
    # Links between rows alternate in sign along the elements that exist, which keeps them right round holes.
    signs = (1 - 2 * (np.cumsum(mask, axis=1) % 2)).astype(object)
    goes_on = np.pad(mask, ((0, 1), (0, 0)))[1:]
    before, current = np.zeros((2, mask.shape[1] + 2, size), dtype=object)
    equations = []
    for row in range(len(mask)):
        current[np.flatnonzero(unknowns[row]) + 1, number[row, unknowns[row]]] = 1
        white = np.flatnonzero(mask[row] & ~black[row])
        sums = current[white] + current[white + 2]
        if not honeycomb:
            sums += signs[row - 1, white, None] * before[white + 1]
        solved = goes_on[row, white]
        equations.append(sums[~solved])
        before, current = current, np.zeros_like(current)
        current[white[solved] + 1] = -signs[row, white[solved], None] * sums[solved]
    return np.concatenate(equations)


def _primes(count: int) -> list[int]:
    """The largest primes of `_PRIME_BITS` bits, about one number in 18 being one."""
    high = 1 << _PRIME_BITS
    low = high - 30 * count - 1000
    is_prime = np.ones(high - low, dtype=bool)
    for factor in range(2, math.isqrt(high) + 1):
        is_prime[-low % factor :: factor] = False
    return (low + np.flatnonzero(is_prime)[-count:]).tolist()


def _determinant(matrix: np.ndarray, primes: list[int]) -> int:
    """The determinant, from its residues by the Chinese remainder theorem."""
    # Entries are cut into 16-bit digits, so that one matrix product reduces them by many primes.
    length = max((entry.bit_length() for entry in matrix.flat), default=0) // 16 + 1
    packed = b"".join(abs(entry).to_bytes(2 * length, "little") for entry in matrix.flat)
    digits = np.frombuffer(packed, dtype="<u2").reshape(-1, length) * np.where(matrix < 0, -1, 1).reshape(
        -1, 1
    )
    value, modulus = 0, 1
    for first in range(0, len(primes), _PRIMES_AT_ONCE):
        some = primes[first : first + _PRIMES_AT_ONCE]
        powers = np.array([[pow(2, 16 * place, prime) for place in range(length)] for prime in some])
        stack = (powers @ digits.T).reshape(len(some), *matrix.shape)
        for prime, residue in zip(some, _eliminate(stack, np.array(some)).tolist(), strict=True):
            value += modulus * ((residue - value) * pow(modulus, -1, prime) % prime)
            modulus *= prime
    return value - modulus if 2 * value > modulus else value


def _eliminate(stack: IntArray, primes: IntArray) -> IntArray:
    """The determinant of each matrix of a stack, modulo its own prime."""
    each, moduli = np.arange(len(primes)), primes[:, None]
    determinants = np.ones_like(primes)
    while stack.shape[1]:
        stack[:, :, 0] %= moduli
        chosen = (stack[:, :, 0] != 0).argmax(axis=1)
        pivot_row = stack[each, chosen] % moduli
        stack[each, chosen] = stack[:, 0]
        determinants = determinants * np.where(chosen, -1, 1) * pivot_row[:, 0] % primes
        pairs = zip(pivot_row[:, 0].tolist(), primes.tolist(), strict=True)
        inverses = np.array([pow(pivot, -1, prime) if pivot else 0 for pivot, prime in pairs])
        factors = stack[:, 1:, 0] * inverses[:, None] % moduli
        stack = stack[:, 1:, 1:]
        stack -= factors[:, :, None] * pivot_row[:, None, 1:]
    return determinants
