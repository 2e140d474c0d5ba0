"""Per-element sets and coupling on the staggered lattices go by position."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import InstanceOf

import tilebeam
from direct_sum import cosines, decibels
from tilebeam import Aperture, InputError, PatternModel, TilebeamWarning, Tiling
from tilebeam._element.coupling import coupling_entries
from tilebeam._output.designfile import write_design
from tilebeam.farfield import FarField, FarFieldModel, PortCoupling

HERTZ, WAVELENGTH_M = 10e9, 0.0299792458
THETA, PHI = np.arange(0, 181, 5.0), np.arange(0, 360, 5.0)
SPACING = {"triangular": 0.6, "honeycomb": 0.85}


class Simulated(FarFieldModel):
    name = "simulated"
    data: InstanceOf[FarField]

    def far_field(self):
        return self.data


def hexagon(lattice, side, spacing=None):
    plain = Aperture.hexagon(side, spacing or SPACING[lattice], lattice=lattice)
    return Aperture(plain.mask, plain.dx_wavelengths, plain.dy_wavelengths, HERTZ, lattice)


def places(aperture):
    return np.array([1, 1j]) @ aperture.positions_wavelengths[:, aperture.mask]


def strength(z):
    """Lower for an element with fewer neighbours, and on which side they are missing."""
    ways = z - z[:, None]
    return 1 + 0.03 * np.sum((abs(ways) > 0) * (abs(ways) < 0.65) * (2 + ways.real + ways.imag / 2), axis=1)


def scattering(z):
    ways = z - z[:, None]
    return 0.05 * (abs(ways) < 0.65) * np.exp(1j * (ways.real + 2 * ways.imag))


def simulated(aperture, *, positions=True, **options):
    """The ports are shuffled, and their patterns share an origin."""
    z = np.random.default_rng(0).permutation(places(aperture))
    u, v = cosines(THETA[:, None], PHI)
    field = np.zeros((len(z), 1, 2, *u.shape), dtype=complex)
    field[:, 0, 0] = strength(z)[:, None, None] * np.exp(
        2j * np.pi * (z.conj()[:, None, None] * (u + 1j * v)).real
    )
    field *= np.cos(np.radians(THETA / 2))[:, None] ** 3
    data = FarField.from_grid(
        THETA,
        PHI,
        field,
        frequencies_hz=[HERTZ],
        ports=tuple(map(str, range(1, len(z) + 1))),
        phase_reference="origin",
        positions_m=np.column_stack([z.real + 3, z.imag - 1, 0 * z.real]) * WAVELENGTH_M
        if positions
        else None,
        coupling=PortCoupling((HERTZ,), scattering(z)[None]),
    )
    return Simulated(data=data, **options)


@pytest.mark.parametrize("lattice", SPACING)
@pytest.mark.parametrize(("side", "positions"), [(2, True), (2, False), (3, True)])
def test_a_simulated_hexagon_serves_itself_or_a_larger_one(lattice, side, positions):
    """A hexagon of side 3 has every kind of edge and corner."""
    aperture = hexagon(lattice, side if side == 2 else 5)
    element, z = simulated(hexagon(lattice, side), positions=positions), places(aperture)
    labels = np.cumsum(aperture.mask).reshape(aperture.mask.shape) * aperture.mask
    pattern = PatternModel(Tiling.from_layout(aperture, labels), element=element).steer(20, 30)
    weights = pattern.weights[aperture.mask]
    phi = np.arange(0, 360, 5.0)
    u, v = cosines(20, phi)
    field = np.exp(2j * np.pi * (np.outer(u, z.real) + np.outer(v, z.imag))) @ (weights * strength(z))
    assert np.ptp(pattern.dbi(20, phi) - decibels(abs(field) ** 2)) < 0.01
    coupling = element.radiators(aperture, HERTZ).coupling
    # The verdict takes the first, and the search the second.
    for each in coupling, coupling_entries(coupling, aperture.mask):
        assert each.outgoing(pattern.weights)[aperture.mask] == pytest.approx(scattering(z) @ weights)


def test_a_set_from_another_lattice_or_spacing_is_refused():
    square = Aperture.rectangle(3, 3, 0.6)
    with pytest.raises(InputError, match=r'do not lie on the cells of aperture.lattice = "triangular"'):
        simulated(square).radiators(hexagon("triangular", 3), HERTZ)
    with pytest.raises(InputError, match=r"write aperture.spacing = \[0.7, 0.6062\]"):
        simulated(hexagon("honeycomb", 1, 0.7)).radiators(hexagon("honeycomb", 2), HERTZ)
    with pytest.raises(
        InputError, match=r"do not lie on a rectangular lattice|ports for only|simulated at a spacing"
    ):
        simulated(hexagon("triangular", 2)).radiators(
            Aperture(np.ones((6, 6), bool), 0.6, 0.52, HERTZ), HERTZ
        )


@pytest.mark.parametrize("lattice", SPACING)
def test_the_corner_of_a_larger_set_does_not_stand_for_the_aperture(lattice):
    small, large = (Aperture.rectangle(n, n, SPACING[lattice], lattice=lattice) for n in (2, 4))
    with pytest.raises(InputError, match="has 16 ports, but not on the aperture's 4 cells"):
        simulated(large).radiators(replace(small, frequency_hz=HERTZ), HERTZ)


def test_the_coupling_is_stored_with_its_lattice(tmp_path):
    aperture, element = hexagon("triangular", 3), simulated(hexagon("triangular", 2))
    tilebeam.farfield.write_far_field(element.data, tmp_path / "set.nc")
    spec = {
        "frequency": HERTZ,
        "aperture": {"lattice": "triangular", "side": 3, "spacing": 0.6},
        "tiles": {"family": "fully-populated"},
        "element": {"model": "per-element", "source": tmp_path / "set.nc"},
        "beam": {"theta_deg": 20},
    }
    design = tilebeam.check(spec, layout=np.cumsum(aperture.mask).reshape(5, 5) * aperture.mask)
    write_design(design._result, tmp_path / "design.nc")
    assert tilebeam.check(tmp_path).element_reflection == pytest.approx(design.element_reflection)


@pytest.mark.parametrize(
    ("name", "frequency", "spacing"), [("ka-patch", "35.75 GHz", 0.55), ("ka-waveguide", "19 GHz", 0.95)]
)
def test_a_bundled_element_serves_another_lattice_with_a_warning(name, frequency, spacing):
    tiling = Tiling.from_layout(Aperture.rectangle(2, 2, spacing, lattice="triangular"), [[1, 1], [2, 2]])
    with pytest.warns(TilebeamWarning, match="simulated on a rectangular lattice, but aperture.lattice"):
        model = PatternModel(tiling, element=name, frequency=frequency)
    assert model.steer().realized_gain_dbi > 8
