"""Finding lobes among samples. The reference for these kernels is `tilebeam._pattern.lobes`."""

from typing import NamedTuple

import numpy as np

from tilebeam._base.arrays import BoolArray, FloatArray, IntArray
from tilebeam._search.compiled import kernel, part, step

PEAKS_ONLY, ANY_SAMPLE = 1, 2
# The samples that follow those of all samplers, where any are needed. Their "field" is a sum over the tiles.
METERS = ONE, INCIDENT, NOISE = 0, 1, 2
# A lobe's top is at most this much above its best sample.
_MOST_MISSED = np.float32(1.45)


class Samples(NamedTuple):
    """The layout of one sampler's samples: a mesh of `rows` x `columns` from (u0, v0), and then the horizon.

    The beam points at the mesh's sample `aim`.
    """

    rows: int
    columns: int
    u0: float
    v0: float
    du: float
    dv: float
    horizon: int
    aim: int


@kernel
def highest_lobe(
    level: FloatArray, power: FloatArray, region: IntArray, inside_horizon: IntArray, at: Samples
) -> float:
    """The highest level in a region: at interpolated peaks, and at any sample that counts as it is.

    `level` is the power over an envelope, or the power itself.
    """
    best = np.float32(0)
    width, size = at.columns, at.rows * at.columns
    for row in range(1, at.rows - 1):
        line, counts = level[row * width : (row + 1) * width], region[row * width : (row + 1) * width]
        # Most rows hold nothing near the best so far, which a vectorized pass shows at once.
        contenders = 0
        for column in range(width):
            contenders += (line[column] * _MOST_MISSED > best) & (counts[column] != 0)
        for column in range(1, width - 1 if contenders else 0):
            value = line[column]
            if value * _MOST_MISSED > best and counts[column]:
                if counts[column] == ANY_SAMPLE:
                    best = max(best, value)
                if value >= line[column - 1] and value >= line[column + 1]:
                    top = _mesh_peak(level, row, column, at)
                    if top > best and (
                        counts[column] == ANY_SAMPLE
                        or not _is_ripple(power, row, column, at, power[row * width + column])
                    ):
                        best = top
    rim = level[size : size + at.horizon]
    for index in range(at.horizon):
        value = rim[index]
        if value * _MOST_MISSED > best and region[size + index]:
            before, after = rim[index - 1], rim[index + 1 - at.horizon]
            inner = inside_horizon[index]
            is_top = value >= before and value >= after and (inner < 0 or power[inner] <= power[size + index])
            if is_top and (region[size + index] == ANY_SAMPLE or not _is_ripple_on_rim(power, index, at)):
                middle, before, after = _root(value), _root(before), _root(after)
                best = max(best, (middle + _rise((after - before) / 2, 2 * middle - before - after)) ** 3)
            elif region[size + index] == ANY_SAMPLE:
                best = max(best, value)
    for index in range(size + at.horizon, len(region)):
        if region[index] == ANY_SAMPLE or (
            region[index] and power[index] >= max(power[index - 1], power[index + 1])
        ):
            best = max(best, level[index])
    return float(best)


@step
def _is_ripple(power: FloatArray, row: int, column: int, at: Samples, own: float) -> bool:
    """Whether the power stays above half, or above `own`, on the way from a sample to the beam."""
    aim_row, aim_column = divmod(at.aim, at.columns)
    least = min(np.float32(0.5) * max(power[at.aim], power[row * at.columns + column]), own)
    steps = max(abs(aim_row - row), abs(aim_column - column), 1)
    for done in range(steps + 1):
        share = done / steps
        here = int(row + (aim_row - row) * share + 0.5) * at.columns + int(
            column + (aim_column - column) * share + 0.5
        )
        if power[here] < least:
            return False
    return True


@step
def _is_ripple_on_rim(power: FloatArray, index: int, at: Samples) -> bool:
    angle = 2 * np.pi * index / at.horizon
    # A folded mesh has the opposite direction's sample in place of one below it.
    side = -1 if np.sin(angle) < at.v0 else 1
    row, column = (side * np.sin(angle) - at.v0) / at.dv, (side * np.cos(angle) - at.u0) / at.du
    return _is_ripple(power, int(row + 0.5), int(column + 0.5), at, np.float32(1e38))


@step
def _root(power: np.float32) -> np.float32:
    """A lobe is shaped like cos², whose cube root is a parabola up to the sixth order."""
    return power ** np.float32(1 / 3)


@step
def _rise(slope: np.float32, bend: np.float32) -> np.float32:
    return slope * slope / (bend + bend) if bend > 0 else np.float32(0)


@step
def _mesh_peak(power: FloatArray, row: int, column: int, at: Samples) -> np.float32:
    """The top of the quadric through a sample and its neighbours; 0 if no visible peak is there."""
    here = row * at.columns + column
    up, down = here + at.columns, here - at.columns
    for neighbour in (up - 1, up, up + 1, down - 1, down, down + 1):
        if power[neighbour] > power[here]:
            return np.float32(0)
    middle = _root(power[here])
    left, right, below, above = (
        _root(power[here - 1]),
        _root(power[here + 1]),
        _root(power[down]),
        _root(power[up]),
    )
    twist = (
        _root(power[up + 1]) - _root(power[up - 1]) - _root(power[down + 1]) + _root(power[down - 1])
    ) / 4
    slope_u, slope_v = (right - left) / 2, (above - below) / 2
    bend_u, bend_v = 2 * middle - left - right + 1e-6 * middle, 2 * middle - below - above + 1e-6 * middle
    # On a ridge the quadric has no top, so each axis is taken alone.
    if twist * twist > 0.8 * bend_u * bend_v:
        twist = 0.0
    determinant = bend_u * bend_v - twist * twist
    if not determinant > 0:
        return np.float32(0)
    shift_u = min(max((slope_u * bend_v + slope_v * twist) / determinant, -1.0), 1.0)
    shift_v = min(max((slope_v * bend_u + slope_u * twist) / determinant, -1.0), 1.0)
    if (at.u0 + (column + shift_u) * at.du) ** 2 + (at.v0 + (row + shift_v) * at.dv) ** 2 > 1:
        return np.float32(0)
    return np.float32((middle + (slope_u * shift_u + slope_v * shift_v) / 2) ** 3)


@kernel
def spread_main_lobe(power: FloatArray, main: BoolArray, stack: IntArray, count: int, at: Samples) -> None:
    """Grow `main` from the `count` mesh samples on `stack`, while the pattern falls steeply or is over half.

    It stops at a null, and also at a shoulder, which is a sidelobe in all but name.
    """
    top = np.float32(0)
    for index in range(count):
        top = max(top, power[stack[index]])
    while count:
        count -= 1
        here = stack[count]
        row, column = divmod(here, at.columns)
        for other_row in range(max(row - 1, 0), min(row + 2, at.rows)):
            for other_column in range(max(column - 1, 0), min(column + 2, at.columns)):
                other = other_row * at.columns + other_column
                steep = power[other] < 0.6 * power[here] or 0.25 * top < power[other] <= power[here]
                steep |= 0.5 * top < power[other] < 2 * top
                if steep and not main[other] and power[here] > 1e-4 * top:
                    main[other] = True
                    stack[count] = other
                    count += 1


class Ceilings(NamedTuple):
    """The limits on sidelobes, for the samples of all samplers laid end to end.

    Sampler i starts at `start[i]`, with its part of `inside_horizon` at `horizon_start[i]`; `layouts[i]` holds its
    `Samples`. Limit j has the row `regions[j]` and allows `allowed[j]` times the lowest power among the
    samples `reference[i, j, 0]` to `reference[i, j, 1]` of the sampler. Where those are none, it is times
    the sum of the power and `solid_angles`, if there are any, and the incident power to the `exponents[j]`.
    With envelopes, `shapes[j]` is 1 over that of limit j, and `scratch` has room for any sampler.
    """

    start: IntArray
    layouts: FloatArray
    horizon_start: IntArray
    inside_horizon: IntArray
    regions: IntArray
    allowed: FloatArray
    reference: IntArray
    solid_angles: FloatArray
    exponents: FloatArray
    shapes: FloatArray
    scratch: FloatArray


@part
def worst_lobe_db(power: FloatArray, ceilings: Ceilings) -> float:
    """By how much the worst lobe of any sampler exceeds its limit."""
    worst = 1e-10
    for sampler in range(len(ceilings.layouts)):
        start, end = ceilings.start[sampler], ceilings.start[sampler + 1]
        own, given = power[start:end], ceilings.layouts[sampler]
        at = Samples(
            int(given[0]), int(given[1]), given[2], given[3], given[4], given[5], int(given[6]), int(given[7])
        )
        inside = ceilings.inside_horizon[ceilings.horizon_start[sampler] :]
        for limit in range(len(ceilings.allowed)):
            first, last = ceilings.reference[sampler, limit, 0], ceilings.reference[sampler, limit, 1]
            reference = own[first] if first < last else _absolute(power, start, end, limit, ceilings)
            for sample in range(first, last):
                reference = min(reference, own[sample])
            shape = ceilings.shapes[limit][start:end]
            level = ceilings.scratch[: len(shape)] if len(shape) else own
            for sample in range(len(shape)):
                level[sample] = own[sample] * shape[sample]
            lobe = highest_lobe(level, own, ceilings.regions[limit][start:end], inside, at)
            worst = max(worst, lobe / (reference * ceilings.allowed[limit] + 1e-30))
    return 10 * np.log10(worst)


@step
def _absolute(power: FloatArray, start: int, end: int, limit: int, ceilings: Ceilings) -> np.float32:
    angles = ceilings.solid_angles[start:end]
    mean = np.float32(0 if len(angles) else 1)
    for sample in range(len(angles)):
        mean += angles[sample] * power[start + sample]
    return np.float32(mean * power[ceilings.start[-1] + INCIDENT] ** (ceilings.exponents[limit] / 2))


@kernel
def weigh_samples(
    regions: IntArray, shapes: FloatArray, scales: FloatArray, main: BoolArray, weights: FloatArray
) -> None:
    """For each sample, the largest of `scales` times any `shapes`, among the limits under which it counts; else 0."""
    for k in range(len(weights)):
        weights[k] = 0
    for limit in range(len(scales)):
        region, shape, scale = regions[limit], shapes[limit], scales[limit]
        for k in range(len(shape)):
            counts = region[k] > np.uint8(main[k])
            weights[k] = max(weights[k], scale * shape[k] if counts else np.float32(0))
        for k in range(len(shape), len(weights)):
            counts = region[k] > np.uint8(main[k])
            weights[k] = max(weights[k], scale if counts else np.float32(0))
