"""The physics of the bundled full-wave patterns. None of this needs the solver."""

import re
from importlib.resources import files
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from scipy.constants import speed_of_light

from tilebeam.farfield import read_far_field

# Each element's centre frequency, lattice pitch in wavelengths, and least half-bandwidth.
DESIGNS = {"ka-patch": (35.75e9, 0.5, 0.015), "ka-waveguide": (19e9, 0.84, 0.025)}
LIBRARY = Path(str(files("tilebeam_patterns")))
CENTRE = 1

each_element = pytest.mark.parametrize("name", DESIGNS)


@pytest.fixture(scope="module")
def library():
    return {name: read_far_field(LIBRARY / f"{name}.nc") for name in DESIGNS}


def decibels(power):
    return 10 * np.log10(power)


def gain(element):
    """By (frequency, theta, phi)."""
    return np.sum(np.abs(element.field[0]) ** 2, axis=1)


def sphere_mean(power, theta_deg):
    theta = np.radians(theta_deg)
    return np.trapezoid(power.mean(axis=-1) * np.sin(theta), theta) / 2


def lost_fraction(element):
    """Heat and higher modes, which the model integrates from the near field, not from the balance."""
    line = next(line for line in element.provenance.splitlines() if line.startswith("Incident power lost"))
    return np.array(re.findall(r"([\d.]+) %", line), dtype=float) / 100


def mirror(element, plane_deg):
    """The field's mirror image in the plane phi = `plane_deg`."""
    columns = np.searchsorted(element.phi_deg, (2 * plane_deg - element.phi_deg) % 360)
    return element.field[0][..., columns] * np.array([1, -1])[:, None, None]


def test_the_library_is_small_and_every_file_is_tested():
    paths = list(LIBRARY.glob("*.nc"))
    assert {path.stem for path in paths} == set(DESIGNS)
    assert sum(path.stat().st_size for path in paths) < 3e6


@each_element
def test_it_holds_realized_gain_on_the_whole_sphere_across_the_band(library, name):
    element, (centre_hz, pitch, half_band) = library[name], DESIGNS[name]
    assert (element.normalization, element.coverage, element.has_phase) == ("realized-gain", "sphere", True)
    assert max(np.diff(element.theta_deg).max(), np.diff(element.phi_deg).max()) <= 2
    low, centre, high = element.frequencies_hz
    assert centre == centre_hz
    assert min(centre - low, high - centre) >= half_band * centre
    assert element.coupling.frequencies_hz == element.frequencies_hz
    assert element.coupling.s.shape == (3, 5, 5)
    assert element.coupling.spacing_m == pytest.approx((pitch * speed_of_light / centre_hz,) * 2)


@each_element
def test_incident_power_is_radiated_reflected_coupled_or_lost(library, name):
    element = library[name]
    radiated = sphere_mean(gain(element), element.theta_deg)
    into_ports = np.sum(np.abs(element.coupling.s) ** 2, axis=(1, 2))
    lost = lost_fraction(element)
    assert np.all((lost > 0.01) & (lost < 0.06))
    assert radiated + into_ports + lost == pytest.approx([1, 1, 1], abs=0.015)


@each_element
def test_broadside_gain_is_near_that_of_the_cell(library, name):
    element = library[name]
    wavelengths = speed_of_light / np.array(element.frequencies_hz)
    cell_gain = 4 * np.pi * np.prod(element.coupling.spacing_m) / wavelengths**2
    excess_db = decibels(gain(element)[:, 0, 0] / cell_gain)
    assert abs(excess_db[CENTRE]) < 0.3
    assert np.all((excess_db > -0.8) & (excess_db < 0.3))


@each_element
def test_it_is_matched_at_the_centre_and_usable_at_the_band_edges(library, name):
    reflection_db = decibels(np.abs(library[name].coupling.s[:, 2, 2]) ** 2)
    assert reflection_db[CENTRE] < -18
    assert reflection_db.max() < -7.5


@each_element
def test_field_and_coupling_are_even_about_the_e_plane(library, name):
    element = library[name]
    np.testing.assert_allclose(mirror(element, 0), element.field[0], atol=1e-3)
    np.testing.assert_allclose(element.coupling.s[:, ::-1], element.coupling.s, atol=1e-4)


def test_the_waveguide_is_odd_about_the_h_plane(library):
    element = library["ka-waveguide"]
    np.testing.assert_allclose(-mirror(element, 90), element.field[0], atol=1e-3)
    np.testing.assert_allclose(element.coupling.s[:, :, ::-1], element.coupling.s, atol=1e-4)


def test_the_pin_upsets_the_patch_only_a_little_about_the_h_plane(library):
    element = library["ka-patch"]
    mirrored = np.sum(np.abs(mirror(element, 90)) ** 2, axis=1)
    assert 0.01 < np.abs(gain(element) - mirrored).max() / mirrored.max() < 0.15


@each_element
def test_broadside_is_one_vector_along_x(library, name):
    element = library[name]
    phi = np.radians(element.phi_deg)
    for pole in element.field[0, :, :, 0]:
        np.testing.assert_allclose(pole, pole[0, 0] * np.array([np.cos(phi), -np.sin(phi)]), atol=1e-3)


@each_element
def test_phase_is_referred_to_the_centre_of_the_aperture(library, name):
    """An origin half a wavelength deep would turn the phase by 24° at theta = 30°; a cell aside, by 90°."""
    element = library[name]
    near = element.field[0, CENTRE][:, element.theta_deg <= 30]
    phi = np.radians(element.phi_deg)
    copolar = near[0] * np.cos(phi) - near[1] * np.sin(phi)
    assert np.abs(np.angle(copolar / copolar[0, 0], deg=True)).max() < 12


def test_the_waveguide_leads_its_incident_wave_by_a_quarter_period(library):
    """Under exp(+jωt), an aperture radiates jk/2π times the integral of its field at broadside."""
    broadside = library["ka-waveguide"].field[0, :, 0, 0, 0]
    assert np.angle(broadside, deg=True) == pytest.approx([90, 90, 90], abs=10)


@each_element
def test_provenance_names_the_solver_the_mesh_and_the_dimensions(library, name):
    provenance = library[name].provenance
    assert re.search(r"Solver: openEMS \d+\.\d+", provenance)
    assert re.search(r"Mesh: \d+ x \d+ x \d+ lines", provenance)
    assert re.search(r"Dimensions: .*(diameter|width)_mm = \d", provenance)
    model = re.search(r"element_patterns/\S+\.py", provenance)[0]
    assert (Path(__file__).parents[2] / model).is_file()


@pytest.mark.parametrize(("name", "turn_deg"), [("ka-patch", 0), ("ka-waveguide", 90)])
def test_directivity_agrees_with_a_separately_written_model(library, shared, name, turn_deg):
    element = library[name]
    with netCDF4.Dataset(shared / "reference" / f"openems-{name.removeprefix('ka-')}.h5") as file:
        # Its grid is ours, with phi = 360° as well. Its waveguide is polarized along y.
        theirs = np.roll(np.array(file["nf2ff/P_rad/FD/f0"][:-1], dtype=float).T, turn_deg // 2, axis=1)
    ours, theirs = (each / sphere_mean(each, element.theta_deg) for each in (gain(element)[CENTRE], theirs))
    error_db = np.abs(decibels(ours / theirs))
    assert error_db[0].max() < 0.15
    assert error_db[element.theta_deg <= 60].max() < 0.7
