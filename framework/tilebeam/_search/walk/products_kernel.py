"""The change in the field, worked out from the blocks that a move alters, with no table of terms."""

from typing import NamedTuple

import numpy as np

from tilebeam._base.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from tilebeam._search.compiled import step
from tilebeam._search.evaluator.lanes_kernel import WIDTH, each, load, store


class Factors(NamedTuple):
    """A block's term is the product of a factor for its column, in `across`, and one for its line, in `along`.

    Both are (chunks of samples, columns or lines, parts, WIDTH). Sampler s has the chunks from `first_chunk[s]`.
    Its row for a piece is a list, from `start[s, piece]`, of `blocks` and `weights`; a block is known there as
    (line << shift) + column. The rest is scratch.
    """

    start: IntArray
    blocks: IntArray
    weights: ComplexArray
    shift: int
    first_chunk: IntArray
    across: FloatArray
    along: FloatArray
    touched: IntArray
    is_touched: BoolArray
    change: ComplexArray


@step
def add_products(field: FloatArray, factors: Factors, log: IntArray, length: int, out: FloatArray) -> int:
    """As `add_terms`, but it gives its work."""
    _, lines, parts, _ = factors.along.shape
    samples, shift, work = len(out) // parts, factors.shift, 0
    for sampler in range(len(factors.start)):
        count = _gather(factors, sampler, log, length)
        for chunk in range(factors.first_chunk[sampler], factors.first_chunk[sampler + 1]):
            for part in range(0, parts, 2):
                k = part * samples + chunk * WIDTH
                real, imaginary = load(field, k), load(field, samples + k)
                at = 0
                while at < count:
                    line, line_real, line_imaginary = factors.touched[at] >> shift, each(0), each(0)
                    while factors.touched[at] >> shift == line:
                        block, at = factors.touched[at], at + 1
                        x = 2 * WIDTH * (chunk * factors.across.shape[1] + block - (line << shift))
                        a, b = each(factors.change[block].real), each(factors.change[block].imag)
                        c, d = load(factors.across, x), load(factors.across, x + WIDTH)
                        line_real = line_real + a * c - b * d
                        line_imaginary = line_imaginary + a * d + b * c
                    y = WIDTH * ((chunk * lines + line) * parts + part)
                    c, d = load(factors.along, y), load(factors.along, y + WIDTH)
                    real = real + line_real * c - line_imaginary * d
                    imaginary = imaginary + line_real * d + line_imaginary * c
                store(out, k, real)
                store(out, samples + k, imaginary)
                work += 20 + 5 * count
        work += 20 * count
    return work


@step
def _gather(factors: Factors, sampler: int, log: IntArray, length: int) -> int:
    """List the blocks of a move in rising order, and then -1, and sum the change in each one's weight."""
    touched, count = factors.touched, 0
    for entry in range(length):
        piece, sign = max(log[entry], ~log[entry]), np.float32(1 if log[entry] >= 0 else -1)
        for at in range(factors.start[sampler, piece], factors.start[sampler, piece + 1]):
            block = factors.blocks[at]
            if not factors.is_touched[block]:
                factors.is_touched[block], factors.change[block] = True, 0
                place, count = count, count + 1
                while place and touched[place - 1] > block:
                    touched[place], place = touched[place - 1], place - 1
                touched[place] = block
            factors.change[block] += sign * factors.weights[at]
    for at in range(count):
        factors.is_touched[touched[at]] = False
    touched[count] = -1
    return count
