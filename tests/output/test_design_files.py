"""design.nc holds a whole design, and every released format still opens."""

import json
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray

import tilebeam
from specs import QUICK, spec
from tilebeam._output.designfile import FORMAT_VERSION, write_design
from tilebeam.farfield import read_far_field

STORED = Path(__file__).parents[1] / "released" / "stored"


@pytest.fixture(scope="module")
def design():
    requirements = {"max_sll_db": -5, "max_active_vswr": 9, "masks": [{"max_db": -3, "from_deg": 30}]}
    tables = {
        "element": {"source": "ka-patch"},
        "beam": [{}, {"theta_deg": 10}],
        "requirements": requirements,
    }
    return tilebeam.design(spec(5, 6, name="stored", frequency="35.75 GHz", optimizer=QUICK, **tables))


@pytest.fixture
def file(design, tmp_path):
    write_design(design._result, tmp_path / "design.nc")
    return tmp_path / "design.nc"


def test_a_design_comes_back_whole(design, file):
    loaded = tilebeam.load(file.parent)
    assert loaded.to_dict() == design.to_dict()
    assert np.array_equal(loaded.weights, design.weights)
    assert np.array_equal(loaded.tile_reflection, design.tile_reflection)
    assert loaded._result.search == design._result.search
    assert tilebeam.check(file).realized_gain_dbi == pytest.approx(design.realized_gain_dbi, abs=1e-6)


def test_xarray_opens_it(design, file):
    with xarray.open_dataset(file) as data:
        assert np.array_equal(data.layout, design.layout)
        assert np.allclose(data.amplitude * np.exp(1j * np.radians(data.phase_deg)), design.weights)
        assert (data.format_version, data.seed) == (FORMAT_VERSION, 1)
        assert json.loads(data.metrics)["sll_db"]["value"] == design.sll_db


def test_a_newer_or_damaged_file_is_refused(file):
    with netCDF4.Dataset(file, "a") as data:
        data.format_version = FORMAT_VERSION + 1
    with pytest.raises(tilebeam.InputError, match="newer than this tilebeam reads; upgrade"):
        tilebeam.load(file)
    file.write_bytes(file.read_bytes()[:5000])
    with pytest.raises(tilebeam.InputError, match=r"design\.nc is damaged"):
        tilebeam.load(file)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_files_of_every_format_version_still_open(version):
    """These files were written once, by the release that brought each version. Never write them again."""
    for name in ("ideal", "sampled"):
        stored = tilebeam.load(STORED / f"design-v{version}-{name}.nc")
        again = tilebeam.check(stored)
        assert stored.to_dict()["evaluations"] > 0
        assert [each.value for each in again.requirements] == pytest.approx(
            [each.value for each in stored.requirements], abs=1e-3
        )


def test_a_stored_element_file_still_opens():
    assert read_far_field(STORED / "element-v1.nc").directivity_dbi() == pytest.approx(1.76, abs=0.2)


@pytest.mark.parametrize(
    ("attribute", "value", "part"),
    [
        ("dx_wavelengths", -1.0, "lattice"),
        ("dy_wavelengths", 1e9, "lattice"),
        ("metrics", "{}", "metrics"),
        ("amplitude_step", "[1]", "amplitude_step"),
        ("search", '{"runs": [], "optimizer": "a", "seed": 1, "seconds": 1, "interrupted": false}', "search"),
    ],
)
def test_an_edited_file_with_impossible_values_is_refused(tmp_path, attribute, value, part):
    file = tmp_path / "design.nc"
    file.write_bytes((STORED / "design-v1-ideal.nc").read_bytes())
    with netCDF4.Dataset(file, "a") as data:
        data.setncattr(attribute, value)
    with pytest.raises(tilebeam.InputError, match=rf"damaged or is no design \(impossible {part}\)"):
        tilebeam.load(file)
