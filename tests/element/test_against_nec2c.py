"""Eq. 2 and the active reflection, against nec2c driving every port at once. See nec/simulate.py."""

import tarfile
from pathlib import Path

import numpy as np
import pytest
from nec import simulate

import tilebeam
from tilebeam.farfield import read_far_field


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nec")
    with tarfile.open(Path(simulate.__file__).with_name("runs.tar.xz")) as archive:
        for member in archive:
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    np.savetxt(folder / "layout.csv", simulate.LAYOUT, fmt="%d", delimiter=",")
    return folder


@pytest.fixture(scope="module")
def design(runs):
    spec = {
        "frequency": f"{simulate.FREQUENCY_MHZ} MHz",
        "aperture": {"rows": 4, "columns": 4, "spacing": [simulate.DX, simulate.DY]},
        "tiles": {"family": "two-square", "small": 1, "large": 2},
        "beam": {"theta_deg": simulate.THETA_DEG, "phi_deg": simulate.PHI_DEG},
        "element": {
            "model": "per-element",
            "source": str(runs / "port*.out"),
            "touchstone": str(runs / "array.s16p"),
            "incident_power_w": 1 / (8 * simulate.OHMS),
        },
    }
    return tilebeam.check(spec, layout=runs / "layout.csv")


def error_db(design, report):
    """The largest difference in the complex field, relative to the peak."""
    truth = read_far_field(report)
    theta, phi = np.meshgrid(np.radians(truth.theta_deg), np.radians(truth.phi_deg), indexing="ij")
    ours = design._result.pattern._far_field.field(np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi))
    volts = ours * np.sqrt(376.730313 / (2 * np.pi) / (8 * simulate.OHMS))
    # At the pole, u and v do not say which way theta and phi point.
    return 20 * np.log10(np.abs(volts - truth.field[0, 0])[:, theta > 0].max() / np.abs(truth.field).max())


def test_the_pattern_from_the_ports_is_that_of_the_whole_array(design, runs):
    assert error_db(design, runs / "tiled.out") < -75


def test_so_it_is_between_the_samples(design, runs):
    assert error_db(design, runs / "between.out") < -62


def test_the_active_reflection_is_that_of_the_solvers_impedances(design, runs):
    sources = simulate.table((runs / "tiled.out").read_text(), "ANTENNA INPUT PARAMETERS", 16)
    impedance = sources[:, 6:8] @ [1, 1j] - simulate.OHMS
    reflection = ((impedance - simulate.OHMS) / (impedance + simulate.OHMS)).reshape(4, 4)
    verdict = design._result.verdict
    assert verdict.element_reflection == pytest.approx(np.abs(reflection), abs=2e-4)
    tiles = [abs(reflection[number == simulate.LAYOUT].mean()) for number in range(1, 11)]
    assert np.sort(verdict.tile_reflection) == pytest.approx(np.sort(tiles), abs=2e-4)


def test_realized_gain_is_directivity_less_the_power_that_is_not_radiated(design, runs):
    incident_w = np.sum(np.abs(simulate.tiled_voltages()) ** 2) / (8 * simulate.OHMS)
    efficiency_db = 10 * np.log10(read_far_field(runs / "tiled.out").radiated_w.item() / incident_w)
    # NEC's own pattern integrates to within 0.1 dB of its stated power.
    assert design.realized_gain_dbi == pytest.approx(design.directivity_dbi + efficiency_db, abs=0.1)
