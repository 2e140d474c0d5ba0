"""Apertures and tilings, as a program makes them."""

import numpy as np
import pytest

import tilebeam
from tilebeam import Aperture, InputError, Tiling, plugin

LAYOUT = [[7, 7, 3], [7, 2, 3], [0, 2, 9]]


def test_a_layout_is_numbered_in_reading_order():
    tiling = Tiling.from_layout(Aperture.rectangle(3, 3), np.array(LAYOUT, dtype=float))
    assert tiling.labels.tolist() == [[1, 1, 2], [1, 3, 2], [0, 3, 4]]
    assert (len(tiling), tiling.sizes.tolist()) == (4, [3, 2, 2, 1])
    assert tiling.centroids_wavelengths[:, 1] == pytest.approx([0.5, -0.25])
    assert repr(tiling) == "<Tiling of 3 x 3 by 4 tiles: 2 of 2x1, 1 of 3-cell, 1 of 1x1>"


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ([[1, 2, 1]], "row 0, column 0: tile 1 is in several pieces"),
        ([[1], [2], [3]], "transpose it"),
        ([[1, 2.5, 3]], "row 0, column 1: this is no tile number"),
        ([[1, np.nan, 3]], "this is no tile number"),
        ([[1, -2, 3]], "this is no tile number"),
        ([[0, 0, 0]], "holds no tile"),
        ([1, 2, 3], "no grid of tile numbers"),
        ([["a", "b", "c"]], "no grid of tile numbers"),
        ([[1, 2, 3], [4]], "differ in length"),
    ],
)
def test_a_bad_layout(labels, message):
    with pytest.raises(InputError, match=message):
        Tiling.from_layout(Aperture.rectangle(1, 3), labels)


def test_an_aperture_is_the_plugins_own_class():
    assert tilebeam.Aperture is plugin.Aperture
    aperture = Aperture([[1, 0, 1]], 0.5, 0.6, 1e10)
    assert aperture.mask.dtype == bool
    assert repr(aperture) == "<Aperture of 2 elements on 1 x 3, spaced 0.5 by 0.6 wavelengths at 10 GHz>"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Aperture.rectangle(0, 4), "rows = 0"),
        (lambda: Aperture.rectangle(4, 2.5), "columns = 2.5"),
        (lambda: Aperture.rectangle(4, 4, -0.5), "dx_wavelengths = -0.5"),
        (lambda: Aperture.rectangle(4, 4, np.nan), "dx_wavelengths = nan"),
        (lambda: Aperture.rectangle(4, 4, "4 mm"), "give a number"),
        (lambda: Aperture(np.ones(4)), "a grid of"),
        (lambda: Aperture([[0, 0]]), "at least one"),
        (lambda: Aperture([[1, 2]]), "true or 1"),
        (lambda: Aperture([[1]], frequency_hz=0), "frequency_hz = 0"),
    ],
)
def test_a_bad_aperture(make, message):
    with pytest.raises(InputError, match=message):
        make()
