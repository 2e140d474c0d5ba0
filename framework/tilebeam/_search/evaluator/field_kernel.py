"""Arithmetic on sampled fields, in loops that vectorize.

A field is a flat float32 array: the real parts at all its samples, then the imaginary parts, and then the same
for a second polarization if there is one. A table of terms has such a row for each piece.
"""

import numpy as np

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._search.compiled import kernel, step


@step
def copy(source: FloatArray, target: FloatArray) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@step
def add_terms(field: FloatArray, terms: FloatArray, log: IntArray, length: int, out: FloatArray) -> None:
    """out = field + terms[placed].sum(axis=0) - terms[lifted].sum(axis=0), two rows to a pass."""
    for at in range(0, length, 2):
        one, two = log[at], log[min(at + 1, length - 1)]
        first, second = terms[one if one >= 0 else ~one], terms[two if two >= 0 else ~two]
        first_sign = np.float32(1 if one >= 0 else -1)
        second_sign = np.float32(0 if at + 1 == length else 1 if two >= 0 else -1)
        if at:
            for k in range(len(out)):
                out[k] += first_sign * first[k] + second_sign * second[k]
        else:
            for k in range(len(out)):
                out[k] = field[k] + first_sign * first[k] + second_sign * second[k]


@step
def to_power(field: FloatArray, power: FloatArray) -> None:
    """power = (field.reshape(-1, len(power)) ** 2).sum(axis=0)"""
    count = len(power)
    real, imaginary = field[:count], field[count:]
    for k in range(count):
        power[k] = real[k] * real[k] + imaginary[k] * imaginary[k]
    real, imaginary = field[2 * count :], field[3 * count :]
    for k in range(len(imaginary)):
        power[k] += real[k] * real[k] + imaginary[k] * imaginary[k]


@step
def power_sum(power: FloatArray, weight: FloatArray, order: int) -> float:
    """((power * weight) ** order).sum(), for an order of 8, 16 or 32.

    The weighted powers are near 1 at most, and are clipped so that no term overflows or is denormal.
    """
    total = np.float32(0)
    low, high = np.float32(0.1 if order > 16 else 0.01), np.float32(8)
    for k in range(len(power)):
        term = min(max(power[k] * weight[k], low), high)
        term *= term
        term *= term
        term *= term
        term *= term if order > 8 else np.float32(1)
        term *= term if order > 16 else np.float32(1)
        total += term
    return float(total)


@kernel
def sum_rows(terms: FloatArray, rows: IntArray, out: FloatArray) -> None:
    """out = terms[rows].sum(axis=0) + terms[-1]"""
    for k in range(len(out)):
        out[k] = terms[-1, k]
    for row in rows:
        term = terms[row]
        for k in range(len(out)):
            out[k] += term[k]


@kernel
def gather_columns(terms: FloatArray, columns: IntArray, out: FloatArray) -> None:
    """out = terms[:, columns]"""
    for row in range(len(terms)):
        source, target = terms[row], out[row]
        for k in range(len(columns)):
            target[k] = source[np.uint64(columns[k])]
