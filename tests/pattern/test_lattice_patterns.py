"""Patterns on the staggered lattices, against sums over the elements and the reciprocal lattice."""

import numpy as np
import pytest

from direct_sum import cosines, decibels
from tilebeam import Aperture, PatternModel, Tiling

HEIGHT = 3**0.5 / 2


def positions(lattice, mask, spacing):
    """Each element's x and y, straight from the lattices' definitions."""
    row, column = np.nonzero(mask)
    if lattice == "triangular":
        x, y = column + row % 2 / 2, row * HEIGHT
    else:
        x, y = column / 2, (row + (1 + (row + column) % 2) / 3) * HEIGHT
    return [(each - (each.min() + each.max()) / 2) * spacing for each in (x, y)]


def single_elements(aperture):
    return Tiling.from_layout(aperture, np.cumsum(aperture.mask).reshape(aperture.mask.shape) * aperture.mask)


@pytest.mark.parametrize("lattice", ["triangular", "honeycomb"])
@pytest.mark.parametrize("shape", [(5, 6), (4, 8), (1, 6)])
def test_pattern_and_directivity_are_the_direct_sum(lattice, shape):
    aperture = Aperture.rectangle(*shape, 0.6, lattice=lattice)
    labels = np.arange(aperture.mask.size).reshape(shape) // 2 + 1
    pattern = PatternModel(Tiling.from_layout(aperture, labels)).steer(20, 50)
    x, y = positions(lattice, aperture.mask, 0.6)
    u0, v0 = cosines(20, 50)
    weights = np.exp(-2j * np.pi * (x * u0 + y * v0).reshape(-1, 2).mean(axis=1)).repeat(2) / 2**0.5
    assert pattern.weights.ravel() == pytest.approx(weights)
    theta, phi = np.random.default_rng(0).random((2, 30)) * [[89], [360]]
    u, v = cosines(theta, phi)
    power = abs(np.exp(2j * np.pi * (np.outer(u, x) + np.outer(v, y))) @ weights) ** 2
    radiated = (
        2 * np.pi * (weights.conj() @ np.sinc(2 * np.hypot(x[:, None] - x, y[:, None] - y)) @ weights).real
    )
    assert pattern.dbi(theta, phi) == pytest.approx(decibels(4 * np.pi * power / radiated), abs=1e-3)


@pytest.mark.parametrize(("lattice", "level_db"), [("triangular", 0), ("honeycomb", decibels(1 / 4))])
def test_grating_lobes_stand_on_the_reciprocal_lattice(lattice, level_db):
    """A honeycomb is two triangular lattices, which meet those lobes 120° apart."""
    pattern = PatternModel(single_elements(Aperture.hexagon(6, 1.4, lattice=lattice))).steer()
    theta_deg = np.degrees(np.arcsin(1 / (1.4 * HEIGHT)))
    assert pattern.dbi(theta_deg, np.arange(30, 360, 60)) - pattern.dbi(0, 0) == pytest.approx(
        level_db, abs=1e-6
    )
    assert pattern.sll_db == pytest.approx(level_db, abs=0.05)
    assert pattern.dbi(np.degrees(np.arcsin(1 / 1.4)), 0) < pattern.dbi(0, 0) - 15
