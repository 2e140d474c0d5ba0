"""Two ways to follow the watched samples move by move.

A table of every piece's terms makes a move cheapest, but each sample that enters it costs a term for every piece.
Products of factors cost more for each move, and next to nothing for each new sample, whatever the aperture's size.
"""

import math
from functools import cached_property

import numpy as np

from tilebeam._base.arrays import ComplexArray, FloatArray, IntArray
from tilebeam._search.evaluator.field_kernel import gather_columns, sum_rows
from tilebeam._search.evaluator.lanes_kernel import WIDTH, aligned_zeros, padded
from tilebeam._search.evaluator.terms import Terms
from tilebeam._search.walk.probes import Probes
from tilebeam._search.walk.products_kernel import Factors
from tilebeam._search.walk.walk_kernel import Stage
from tilebeam._search.walk.watch import Watch

# The samples that a move is tried on first, and those (for one beam) that decide it, in a table and as products.
_HEAD_LOBES, _BODY_SAMPLES, _PRODUCT_SAMPLES = 56, 512, 768
_TABLE_BYTES = 400e6
# This share of a table follows the present tiling. The rest remembers where lobes were, and may be again.
_FRESH_SHARE = 0.6

Stages = tuple[Stage, Stage, Factors | None]


def affordable_samples(terms: Terms) -> float:
    return _TABLE_BYTES / (4 * terms.rows * terms.parts)


def every_sample(terms: Terms) -> FloatArray:
    table = aligned_zeros(terms.rows, terms.parts, padded(terms.sample_count))
    terms.fill(table, np.arange(terms.sample_count), np.arange(terms.sample_count))
    return table


class Table:
    """It has a column for each of `samples`, and takes in `count` at a look, whose `work` it estimates."""

    def __init__(self, terms: Terms, watch: Watch, probes: Probes) -> None:
        self._terms, self._watch, self._probes = terms, watch, probes
        capacity = padded(min(_BODY_SAMPLES * math.sqrt(len(terms.scorer.samplers)), terms.sample_count))
        self.is_affordable = capacity <= affordable_samples(terms)
        self.samples = np.full(capacity, -1)
        self.count = capacity if terms.sample_count <= capacity else int(_FRESH_SHARE * capacity)
        self.work = _looking_work(terms)
        self._last_wanted = np.zeros(capacity, dtype=int)
        self._column_of = np.full(terms.sample_count, -1, dtype=np.int32)

    def stages(self, wanted: IntArray, placed: IntArray) -> Stages:
        self._admit(wanted)
        head = self._head_stage(self._body, self._column_of[wanted], self._watch.weight(wanted), placed)
        return head, _summed(self._body, self._watch.weight(self.samples), placed), None

    def exact(self, wanted: IntArray, placed: IntArray) -> Stages:
        """A body of every sample. The head's weights bring a power to 1 where it is as high as is allowed."""
        head = self._head_stage(self._whole, wanted, self._watch.weight(wanted) * self._watch.top, placed)
        return head, _summed(self._whole, aligned_zeros(self._whole.shape[2]), placed), None

    def _head_stage(
        self, body: FloatArray, columns: IntArray, weights: FloatArray, placed: IntArray
    ) -> Stage:
        """The probes, and as many as fit of these columns of the body."""
        self._probes.refresh(self._head)
        first, weight = self._probes.table.shape[2], aligned_zeros(self._head.shape[2])
        columns = columns[: len(weight) - first].astype(np.int64)
        lobes = slice(first, first + len(columns))
        source, head = (each.reshape(-1, each.shape[2]) for each in (body, self._head))
        gather_columns(source, columns, head, first)
        weight[lobes] = weights[: len(columns)]
        return _summed(self._head, weight, placed)

    @cached_property
    def _head(self) -> FloatArray:
        return _head_table(self._probes, _HEAD_LOBES)

    @cached_property
    def _body(self) -> FloatArray:
        return aligned_zeros(self._terms.rows, self._terms.parts, len(self.samples))

    @cached_property
    def _whole(self) -> FloatArray:
        return every_sample(self._terms)

    def _admit(self, wanted: IntArray) -> None:
        now, columns = self._last_wanted.max() + 1, self._column_of[wanted]
        self._last_wanted[columns[columns >= 0]] = now
        new = np.sort(wanted[columns < 0])
        self.work = _looking_work(self._terms) + self._terms.rows * (200 + 20 * len(new))
        if new.size:
            columns = np.sort(np.argsort(self._last_wanted, kind="stable")[: len(new)])
            dropped = self.samples[columns]
            self._column_of[dropped[dropped >= 0]] = -1
            self.samples[columns], self._column_of[new], self._last_wanted[columns] = new, columns, now
            self._terms.fill(self._body, columns, new)


class Products:
    """As a `Table`, but its head holds the probes alone."""

    def __init__(self, terms: Terms, watch: Watch, probes: Probes) -> None:
        self._terms, self._watch, self._head = terms, watch, _head_table(probes, 0)
        self._probes = probes
        self.samples = np.array([], dtype=int)
        self.count = int(_PRODUCT_SAMPLES * math.sqrt(len(terms.scorer.samplers)))
        self.work = _looking_work(terms) + 1000 * self.count
        every = [sampler.mesh.blocks for sampler in terms.scorer.samplers]
        self._columns = max(blocks.shape[1] for blocks in every)
        shift = (self._columns - 1).bit_length()
        # A line is the blocks of one row that share an element pattern. These are each line's pattern and row.
        self._lines, numbers = [], []
        for blocks, excitation in zip(every, terms.excitations, strict=True):
            row, column = np.indices(blocks.shape).reshape(2, -1)
            pattern = 0 * row if blocks.pattern_of_block is None else blocks.pattern_of_block.ravel()
            pairs, line = np.unique(pattern * blocks.shape[0] + row, return_inverse=True)
            self._lines.append(np.divmod(pairs, blocks.shape[0]))
            numbers.append(((line << shift) + column).astype(np.uint32)[excitation.indices])
        self._most_lines = max(len(rows) for _, rows in self._lines)
        offsets = np.cumsum([0, *map(len, numbers)])
        size, empty = self._most_lines << shift, aligned_zeros(0, 0, 0, 0)
        self._factors = Factors(
            np.array([each.indptr + at for each, at in zip(terms.excitations, offsets, strict=False)]),
            np.concatenate(numbers),
            np.concatenate([each.data for each in terms.excitations]) / np.float32(terms.unit),
            shift,
            offsets,
            empty,
            empty,
            np.empty(size + 1, dtype=np.int64),
            np.zeros(size, dtype=bool),
            np.empty(size, dtype=np.complex64),
        )

    def stages(self, wanted: IntArray, placed: IntArray) -> Stages:
        terms = self._terms
        wanted = np.sort(wanted)
        own = np.split(wanted, np.searchsorted(wanted, terms.start[1:-1]))
        first = np.cumsum([0, *(padded(len(each)) for each in own)])
        self.samples = np.full(first[-1], -1)
        across = np.zeros((first[-1], self._columns, 1), dtype=np.complex64)
        along = np.zeros((first[-1], self._most_lines, terms.parts // 2), dtype=np.complex64)
        field = np.zeros((terms.parts // 2, first[-1]), dtype=np.complex64)
        chosen = np.zeros(terms.rows, dtype=np.complex64)
        chosen[placed] = chosen[-1] = 1 / terms.unit
        for index, (sampler, samples) in enumerate(zip(terms.scorer.samplers, own, strict=True)):
            here, (pattern, row) = slice(first[index], first[index] + len(samples)), self._lines[index]
            self.samples[here] = samples
            at = sampler.directions(samples - terms.start[index])
            used = slice(at.blocks.polarizations)
            across[here, : at.x.shape[1], 0] = at.x
            along[here, : len(row), used] = at.y[:, row, None] * at.element[pattern].transpose(2, 0, 1)
            field[used, here] = at.field((chosen @ terms.excitations[index]).reshape(at.blocks.shape))
        factors = self._factors._replace(
            first_chunk=first // WIDTH, across=_chunked(across), along=_chunked(along)
        )
        flat = np.stack([field.real, field.imag], axis=1).ravel()
        weight = self._watch.weight(self.samples)
        body = Stage(aligned_zeros(0, 0), flat, weight, flat.copy(), np.empty_like(weight))
        self._probes.refresh(self._head)
        return _summed(self._head, aligned_zeros(self._head.shape[2]), placed), body, factors


def _looking_work(terms: Terms) -> float:
    return 5e5 + sum(
        3e5 + sampler.size * (10 + sampler.mesh.blocks.shape[0] / 6) for sampler in terms.scorer.samplers
    )


def _head_table(probes: Probes, lobes: int) -> FloatArray:
    table = aligned_zeros(*probes.table.shape[:2], padded(probes.table.shape[2] + lobes))
    table[:, :, : probes.table.shape[2]] = probes.table
    return table


def _summed(table: FloatArray, weight: FloatArray, placed: IntArray) -> Stage:
    terms = table.reshape(len(table), -1)
    field, trial = aligned_zeros(2, terms.shape[1])
    sum_rows(terms, placed, field)
    return Stage(terms, field, weight, trial, aligned_zeros(len(weight)))


def _chunked(factors: ComplexArray) -> FloatArray:
    """From (samples, factors, polarizations) to (chunks, factors, parts, WIDTH)."""
    parts = factors.view(np.float32)
    chunks = aligned_zeros(len(parts) // WIDTH, *parts.shape[1:], WIDTH)
    chunks[:] = parts.reshape(-1, WIDTH, *parts.shape[1:]).transpose(0, 2, 3, 1)
    return chunks
