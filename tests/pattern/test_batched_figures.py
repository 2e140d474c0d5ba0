"""A batch of weights gives the figures that each set gives alone."""

import math
from contextlib import contextmanager
from dataclasses import dataclass
from unittest.mock import patch

import numpy as np
import pytest

from hardware_cases import two_squares
from tilebeam._element.model import ElementPattern, Radiators
from tilebeam._geometry.aperture import Beam
from tilebeam._pattern import excitation
from tilebeam._pattern.bench import Bench
from tilebeam._pattern.conditions import Condition, Operation, Scan
from tilebeam._pattern.model import far_field, fitted_model
from tilebeam._pattern.requirements import Requirements
from tilebeam._pattern.verdict import badness, judge
from tilebeam._pattern.yields import ModuleErrors

MASKS = Requirements(
    edge_of_coverage_deg=3,
    max_scan_loss_db=3,
    max_active_vswr=3,
    masks=[
        {"max_db": -10, "to_deg": 40},
        {"max_db": -10, "from_deg": 6, "to_deg": 30, "relative_to": "edge"},
        {"max_db": -10, "from_deg": 50, "measured_from": "boresight"},
        {"max_db": -10, "from_deg": 75},
    ],
)


@dataclass(frozen=True)
class Tilted(ElementPattern):
    """A lopsided, elliptically polarized pattern with a back lobe."""

    tilt: float

    def field(self, theta_rad, phi_rad):
        level = 1.2 + np.cos(theta_rad) + self.tilt * np.sin(theta_rad) * np.exp(1j * phi_rad)
        return level * np.array(
            [np.cos(phi_rad) + 0.2j * np.sin(phi_rad), 0.2j * np.cos(phi_rad) - np.sin(phi_rad)]
        )


class Neighbours:
    def outgoing(self, incident):
        return 0.1 * incident + 0.05j * np.roll(incident, 1, axis=1)


@contextmanager
def built_with(factors):
    """Within this, every tile's module has these errors."""
    ideal = excitation.tile_weights
    with patch.object(excitation, "tile_weights", lambda *given: ideal(*given) * factors):
        yield


def radiators(tiling, kinds):
    index = np.arange(tiling.labels.size).reshape(tiling.labels.shape) % kinds if kinds > 1 else None
    patterns = tuple(Tilted(0.3 - 0.2 * n) for n in range(kinds))
    return Radiators(patterns, index, is_realized_gain=True, is_polarized=True, coupling=Neighbours())


def axis_powers(model, conditions):
    patterns = [(far_field(model, [at]), at.beam) for at in conditions]
    return np.transpose([[each.power(beam.u, beam.v), each.radiated_power()] for each, beam in patterns])


def assert_agree(tiling, conditions, requirements, errors, count):
    feed, factors = tiling.sizes**-0.5 + 0j, errors.factors(len(tiling), slice(0, count))
    model = fitted_model(tiling, feed)
    bench, quantities = Bench(model, requirements), requirements.quantities()
    batched = bench.run(
        [conditions] * count, errors=lambda part: factors[part].copy(), ideal=conditions
    ).values
    for case, own in enumerate(factors):
        with built_with(own):
            alone = judge(model, conditions, requirements, extras=False).values
            on_axis = axis_powers(model, conditions)
        assert batched.keys() == {*alone, "axis_directivity_dbi", "eirp_change_db"}
        for key, value in alone.items():
            expected = quantities[key].sign * badness(quantities[key], value)
            assert batched[key][case] == pytest.approx(expected, abs=1e-4 if "hpbw" in key else 0.01), key
        (power, radiated), (ideal, _) = on_axis, axis_powers(model, conditions)
        lowest = {"axis_directivity_dbi": 4 * np.pi * power / radiated, "eirp_change_db": power / ideal}
        for key, ratios in lowest.items():
            assert batched[key][case] == pytest.approx(10 * math.log10(ratios.min()), abs=0.01), key


@pytest.mark.parametrize(
    ("shape", "small", "spacing", "beam", "kinds"),
    [
        ((5, 6), 3, (0.5, 0.5), Beam(), 1),
        ((9, 7), 1, (0.6, 0.84), Beam(25, 130), 1),
        ((1, 12), 1, (0.5, 0.5), Beam(40, 0), 1),
        ((2, 2), 1, (0.4, 0.4), Beam(), 1),
        ((6, 7), 1, (0.5, 0.6), Beam(12, 300), 3),
    ],
    ids=["blocks", "grating lobes", "line", "no sidelobe", "per-element"],
)
def test_every_figure_agrees_with_large_errors_and_failures(shape, small, spacing, beam, kinds):
    tiling = two_squares(*shape, seed=1, small=small, spacing=spacing)
    assert_agree(tiling, [Condition(beam, radiators(tiling, kinds))], MASKS, ModuleErrors(1, 15, 0.05, 2), 3)


def test_cones_bands_and_phase_bits_agree():
    tiling = two_squares(6, 6, seed=2)
    elements = radiators(tiling, 1)
    channels = tuple(
        Condition(Beam(), elements, None, ratio, phase_bits=3, true_time_delay=True) for ratio in (1.0, 1.1)
    )
    conditions = Operation((Scan(Beam(10, 20), 8),), channels).conditions(fine=False)[::4]
    assert_agree(tiling, conditions, Requirements(max_scan_loss_db=1), ModuleErrors(0.5, 5, 0, 1), 2)


def test_a_cross_polar_limit_is_followed():
    tiling = two_squares(4, 4, seed=2)
    feed, requirements = tiling.sizes**-0.5 + 0j, Requirements(max_cross_polar_db=-10)
    condition, factors = Condition(Beam(10, 0), radiators(tiling, 1)), np.linspace(0.5, 1, len(tiling))
    bench = Bench(fitted_model(tiling, feed), requirements)
    cases = bench.run([[condition]], errors=lambda _: factors[None] + 0j)
    expected = judge(fitted_model(tiling, feed * factors), [condition], requirements)
    assert cases.values["cross_polar_db"][0] == pytest.approx(expected.value("cross_polar_db"))
    assert cases.passed[0] == expected.passed
