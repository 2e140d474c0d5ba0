"""The element group of design.nc gives back the same radiators."""

import pickle

import netCDF4
import numpy as np
import pytest
import xarray
from test_element_models import ANGLES, assert_coupling, coupled_set, lattice, own_pattern

import far_field_exports as ex
from tilebeam import InputError
from tilebeam._element.scale_model import scaled
from tilebeam._element.store import read_element, write_element
from tilebeam.plugin import ElementModel, ElementPattern, Radiators
from tilebeam_plugins.elements.embedded import Embedded
from tilebeam_plugins.elements.per_element import PerElement


def stored(tmp_path, model, aperture, frequencies):
    with netCDF4.Dataset(tmp_path / "design.nc", "w") as file:
        write_element(file.createGroup("element"), model, aperture, frequencies)
    xarray.load_dataset(tmp_path / "design.nc", group="element")
    with netCDF4.Dataset(tmp_path / "design.nc") as file:
        return pickle.loads(pickle.dumps(read_element(file["element"])))


def assert_same(one, other, tolerance):
    for fact in ("is_realized_gain", "is_polarized", "description", "assumptions"):
        assert getattr(one, fact) == getattr(other, fact)
    assert np.array_equal(one.index, other.index)
    angles = np.append(ANGLES, [[np.pi / 2, np.pi / 2 + 1e-6], [0, 0]], axis=1)
    for mine, theirs in zip(one.patterns, other.patterns, strict=True):
        assert np.abs(mine.field(*angles) - theirs.field(*angles)).max() <= tolerance


def test_sampled_elements_are_stored_exactly(save, tmp_path):
    model, aperture = PerElement(source=coupled_set(save)), lattice(4, 5)
    back = stored(tmp_path, model, aperture, [ex.HERTZ]).radiators(aperture, ex.HERTZ)
    assert_same(back, model.radiators(aperture, ex.HERTZ), 0)
    assert_coupling(back, 4, 5)


@pytest.mark.parametrize("design_hz", [1e10, 3e10])
def test_a_stored_element_keeps_its_band_even_as_a_scale_model(design_hz, save, tmp_path):
    path = save(ex.ffd(field=[own_pattern(n) for n in range(3)], frequencies=(9e9, 1e10, 11e9)))
    model, aperture = scaled(Embedded(source=path), design_hz), lattice(2, 2, design_hz)
    back = stored(tmp_path, model, aperture, [design_hz])
    assert back.frequencies_hz() == pytest.approx(model.frequencies_hz())
    assert_same(
        back.radiators(aperture, 1.05 * design_hz), model.radiators(aperture, 1.05 * design_hz), 1e-12
    )


class _Front(ElementPattern):
    def field(self, theta_rad, phi_rad):
        return ex.antenna(np.degrees(theta_rad), np.degrees(phi_rad)) * (theta_rad <= np.pi / 2)


class _Shift:
    def __init__(self, size):
        self.size = size

    def outgoing(self, incident):
        return self.size * np.roll(incident, 1, axis=1)


class _Formula(ElementModel):
    name = "formula"

    def radiators(self, aperture, frequency_hz):
        return Radiators(
            (_Front(),), coupling=_Shift(1e-11j * frequency_hz), description="d", assumptions=("a",)
        )


def test_any_other_model_is_stored_from_fine_samples(tmp_path):
    aperture, weights = lattice(2, 3), np.arange(6).reshape(2, 3) + 0j
    back = stored(tmp_path, _Formula(), aperture, [1e10, 2e10])
    assert_same(back.radiators(aperture, 2e10), _Formula().radiators(aperture, 2e10), 1e-4)
    assert back.radiators(aperture, 1.5e10).coupling.outgoing(weights) == pytest.approx(
        _Shift(0.15j).outgoing(weights)
    )
    with pytest.raises(InputError, match="stores its element for 10 GHz to 20 GHz, and not for 30 GHz"):
        back.radiators(aperture, 3e10)
