"""The FFT's sums, which large arrays use, against direct ones."""

import numpy as np
import pytest

from tilebeam._pattern.factor import ArrayFactor
from tilebeam._pattern.gridding import lag_sums


@pytest.mark.parametrize(("rows", "columns", "block"), [(160, 171, 1), (163, 160, 2)])
def test_a_large_factor_is_the_direct_sum(rows, columns, block):
    rng = np.random.default_rng(rows)
    blocks = 1e-30 * (rng.normal(size=(2, rows, columns)) + 1j * rng.normal(size=(2, rows, columns)))
    weights = np.kron(blocks, np.ones((block, block)))
    x, y = 0.83 * np.arange(columns * block) - 20, 0.5 * np.arange(rows * block) - 3
    u, v = rng.uniform(-1, 1, 7), rng.uniform(-1, 1, 5)
    truth = np.exp(2j * np.pi * np.outer(v, y)) @ weights @ np.exp(2j * np.pi * np.outer(x, u))
    factor, both, top = ArrayFactor(weights, x, y), np.arange(2), np.abs(truth).max()
    assert factor._spectra
    assert np.abs(factor.at(*np.meshgrid(u, v), both[:, None, None]) - truth).max() < 1e-8 * top
    assert np.abs(list(factor.on_grids(u, v, both)) - truth).max() < 1e-8 * top
    sketches = [sketch.astype(float) * unit for sketch, unit in factor.sketches(u, v, both)]
    assert np.abs(sketches - np.abs(truth)).max() < 1e-5 * top


@pytest.mark.parametrize("count", [1, 4, 37])
@pytest.mark.parametrize("shape", [(50,), (3, 50)])
def test_lag_sums_are_the_direct_sums(count, shape):
    rng = np.random.default_rng(count)
    values, turns = rng.normal(size=(3, 50)), rng.uniform(-2, 2, shape)
    lags = np.append(np.arange(count), np.arange(-count, 0))
    truth = (values[..., None] * np.exp(2j * np.pi * turns[..., None] * lags)).sum(axis=1)
    np.testing.assert_allclose(lag_sums(values, turns, count), truth, rtol=0, atol=2e-7)
