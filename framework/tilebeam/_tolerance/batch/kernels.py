"""The inner loops. Each docstring gives the NumPy that the loop stands for."""

import math

from tilebeam._arrays import ComplexArray, FloatArray, IntArray
from tilebeam._search.compiled import kernel


@kernel
def factor_power(
    parts: FloatArray, which: IntArray, turns: FloatArray, scratch: FloatArray, out: FloatArray
) -> None:
    """out[i] = |exp(j rows turns[1, i]) @ w[which[i]] @ exp(j columns turns[0, i])|².

    `parts` holds the real and imaginary parts of w, in the shape (patterns, 2, rows, columns).
    """
    rows, columns = parts.shape[2:]
    for i in range(len(out)):
        along_x = complex(math.cos(turns[0, i]), math.sin(turns[0, i]))
        along_y = complex(math.cos(turns[1, i]), math.sin(turns[1, i]))
        phasor = 1 + 0j
        for column in range(columns):
            scratch[0, column], scratch[1, column] = phasor.real, phasor.imag
            phasor *= along_x
        total, weights = 0j, parts[which[i]]
        for row in range(rows - 1, -1, -1):
            real = imag = 0.0
            for column in range(columns):
                a, b = weights[0, row, column], weights[1, row, column]
                real += a * scratch[0, column] - b * scratch[1, column]
                imag += a * scratch[1, column] + b * scratch[0, column]
            total = total * along_y + complex(real, imag)
        out[i] = total.real**2 + total.imag**2


@kernel
def weighted_power(field: ComplexArray, weight: FloatArray, out: FloatArray) -> None:
    """out = weight |field|², over two axes."""
    for row in range(out.shape[0]):
        for column in range(out.shape[1]):
            value = field[row, column]
            out[row, column] = weight[row, column] * (value.real**2 + value.imag**2)


@kernel
def mark_maxima(power: FloatArray, out: FloatArray) -> None:
    """out[1:-1, 1:-1] = (power == maximum_filter(power, 3))[1:-1, 1:-1] & (power[1:-1, 1:-1] > 0)."""
    for row in range(1, power.shape[0] - 1):
        above, here, below, marks = power[row - 1], power[row], power[row + 1], out[row]
        for left in range(power.shape[1] - 2):
            middle, right = left + 1, left + 2
            value = here[middle]
            marks[middle] = (
                (value > 0)
                & (value >= max(here[left], here[right]))
                & (value >= max(above[left], above[middle], above[right]))
                & (value >= max(below[left], below[middle], below[right]))
            )
