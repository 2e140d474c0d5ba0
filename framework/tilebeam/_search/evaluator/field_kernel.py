"""Arithmetic on sampled fields, whose samples number a multiple of `WIDTH`.

A field is a flat float32 array: the real parts at all its samples, then the imaginary parts, and then the same
for a second polarization if there is one. A table of terms has such a row for each piece.
"""

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._search.compiled import kernel, step
from tilebeam._search.evaluator.lanes_kernel import WIDTH, clip, each, load, store, total


@step
def copy(source: FloatArray, target: FloatArray) -> None:
    for k in range(0, len(source), WIDTH):
        store(target, k, load(source, k))


@step
def add_terms(field: FloatArray, terms: FloatArray, log: IntArray, length: int, out: FloatArray) -> None:
    """out = field + terms[placed].sum(axis=0) - terms[lifted].sum(axis=0)"""
    width = len(out)
    for k in range(0, width, 2 * WIDTH):
        first, second = load(field, k), load(field, k + WIDTH)
        for at in range(length):
            lifted = log[at] >> 63
            row, sign = (log[at] ^ lifted) * width + k, each(lifted | 1)
            first = first + sign * load(terms, row)
            second = second + sign * load(terms, row + WIDTH)
        store(out, k, first)
        store(out, k + WIDTH, second)


@step
def power_sum(field: FloatArray, weight: FloatArray, order: int, power: FloatArray) -> float:
    """Set power = (field.reshape(-1, len(power)) ** 2).sum(axis=0), and give ((power * weight) ** order).sum().

    The order is 8, 16 or 32. The weighted powers are near 1 at most, and are clipped so that no term overflows or
    is denormal.
    """
    count, summed = len(power), each(0)
    low, high = each(0.1 if order > 16 else 0.01), each(8)
    for k in range(0, count, WIDTH):
        real, imaginary = load(field, k), load(field, count + k)
        term = real * real + imaginary * imaginary
        if len(field) > 2 * count:
            real, imaginary = load(field, 2 * count + k), load(field, 3 * count + k)
            term = term + real * real + imaginary * imaginary
        store(power, k, term)
        term = clip(term * load(weight, k), low, high)
        term = term * term
        term = term * term
        if order > 8:
            term = term * term
            if order > 16:
                term = term * term
        summed = summed + term * term
    return total(summed)


@kernel
def sum_rows(terms: FloatArray, rows: IntArray, out: FloatArray) -> None:
    """out = terms[rows].sum(axis=0) + terms[-1]"""
    add_terms(terms[-1], terms, rows, len(rows), out)


@kernel
def gather_columns(terms: FloatArray, columns: IntArray, out: FloatArray, first: int) -> None:
    """out[:, first : first + len(columns)] = terms[:, columns]"""
    for row in range(len(terms)):
        for k in range(len(columns)):
            out[row, first + k] = terms[row, columns[k]]
