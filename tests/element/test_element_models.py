"""The embedded and per-element models, against closed forms and direct sums."""

from functools import partial

import numpy as np
import pytest

import far_field_exports as ex
from tilebeam import InputError, TilebeamWarning
from tilebeam.farfield import FarField, NeighbourCoupling, write_far_field
from tilebeam.plugin import Aperture
from tilebeam_plugins.elements.embedded import Embedded
from tilebeam_plugins.elements.per_element import PerElement

WAVELENGTH_M = ex.LIGHT / ex.HERTZ
GRID = (np.arange(0, 181, 10.0), np.arange(0, 360, 10.0))
THETA, PHI = np.random.default_rng(3).uniform([0, -400], [150, 400], (300, 2)).T
ANGLES = np.radians([THETA, PHI])


def lattice(rows, columns, hertz=ex.HERTZ):
    return Aperture(np.ones((rows, columns), dtype=bool), 0.6, 0.5, hertz)


def common(path, hertz=ex.HERTZ, **options):
    return Embedded(source=path, **options).radiators(lattice(4, 4, hertz), hertz)


def test_a_far_phase_centre_loses_nothing_between_samples(save):
    far = partial(ex.antenna, at=(3.3, -1.2, 0.7))
    (pattern,) = common(save(ex.ffd(*GRID, far))).patterns
    assert np.abs(pattern.field(*ANGLES) - far(THETA, PHI)).max() < 3e-4
    assert pattern.power(*ANGLES) == pytest.approx(np.sum(np.abs(pattern.field(*ANGLES)) ** 2, axis=0))


def test_the_field_at_the_pole_is_one_vector(save):
    (pattern,) = common(save(ex.ffd())).patterns
    assert np.abs(pattern.field(0 * ANGLES[0], ANGLES[1]) - ex.antenna(0, PHI)).max() < 1e-6


@pytest.mark.parametrize("is_padded", [False, True])
def test_a_hemisphere_ends_sharply_at_the_horizon(is_padded, save):
    text = ex.ffd(GRID[0][: None if is_padded else 10], GRID[1], lambda t, p: ex.antenna(t, p) * (t <= 90))
    radiators = Embedded(source=save(text)).radiators(Aperture.rectangle(2, 2), None)
    power = radiators.patterns[0].power(np.radians([87, 90, 90.01, 170]), np.zeros(4))
    assert power == pytest.approx([np.cos(np.radians(43.5)) ** 4, 0.25, 0, 0], abs=1e-4)
    assert any("nothing is taken to radiate behind" in each for each in radiators.assumptions) != is_padded


def test_between_frequencies_a_feed_line_does_not_cancel_the_field(save):
    def at(ratio):
        return lambda t, p: ex.antenna(t, p, at=(2 * ratio, 0, 0)) * np.sqrt(ratio) * np.exp(-14j * ratio)

    path = save(ex.ffd(*GRID, [at(0.9), at(1.1)], frequencies=(9e9, 11e9)))
    assert np.abs(common(path, 10.4e9).patterns[0].field(*ANGLES) - at(1.04)(THETA, PHI)).max() < 1e-3
    with pytest.raises(InputError, match=r"12 GHz is outside its range of frequencies \(9 GHz to 11 GHz\)"):
        common(path, 12e9)
    with pytest.warns(TilebeamWarning, match="states no frequency, so the pattern at 9 GHz is used"):
        common(path, None)


def test_patterns_with_no_frequencies_need_them_named(save):
    path = save(ex.cut() + ex.cut(field=lambda t, p: ex.antenna(t, p) / 2))
    with pytest.raises(InputError, match="holds 2 patterns but not their frequencies"):
        common(path)
    pattern = common(path, frequencies=["11 GHz", "10 GHz"]).patterns[0]
    assert pattern.power(np.zeros(1), np.zeros(1)) == pytest.approx(0.25)


def test_realized_gain_is_never_guessed(save):
    assert not common(save(ex.ffd())).is_realized_gain
    for radiators in (common(save(ex.ffd()), incident_power_w=0.008), common(save(ex.ffs()))):
        assert radiators.is_realized_gain
        assert radiators.patterns[0].power(np.zeros(1), np.zeros(1)) == pytest.approx(
            3 * ex.RADIATED_W / 0.008
        )


@pytest.mark.parametrize(("quantity", "left"), [("Gain", 0.75), ("Grlz", 1.0)])
def test_mismatch_is_charged_once(quantity, left, save):
    path = save(ex.cst_txt(quantity=quantity, unit="dBi"))
    radiators = common(path, touchstone=save(ex.touchstone(0.5j), "own.s1p"))
    assert radiators.is_realized_gain
    assert radiators.patterns[0].power(np.zeros(1), np.zeros(1)) == pytest.approx(left)
    assert radiators.coupling.outgoing(np.ones((4, 4))) == pytest.approx(0.5j)


def test_cuts_are_refused_unless_a_symmetry_completes_them(save):
    def fan(t, p):
        return ex.antenna(t, p) * np.sqrt(1 - 0.8 * ex.unit_vector(t, p)[0] ** 2)

    path = save(ex.cut(GRID[0], [0, 45, 90], fan), "horn.cut")
    with pytest.raises(InputError, match=r"horn\.cut holds only cuts.*element\.symmetry"):
        common(path)
    with pytest.raises(InputError, match="'mirror-xz' does not complete it: it leaves a gap of 180°"):
        common(path, symmetry="mirror-xz")
    radiators = common(path, symmetry="quadrant")
    assert not radiators.is_polarized
    assert radiators.patterns[0].power(*ANGLES) == pytest.approx(
        np.sum(np.abs(fan(THETA, PHI)) ** 2, 0), abs=0.005
    )
    with pytest.raises(InputError, match="no symmetry can supply theta"):
        common(save(ex.cut(GRID[0][:5], [0, 45, 90])), symmetry="rotational")


@pytest.mark.parametrize("toward", [(90, 0), (90, 270), (180, 0), (120, 40)])
def test_the_offered_rotation_brings_the_peak_to_broadside(toward, save):
    def facing(t, p):
        return np.array([1 + np.tensordot(ex.unit_vector(*toward), ex.unit_vector(t, p), axes=1), 0 * t])

    t, p = ex.theta_fastest(*GRID)
    path = save("theta,phi,gain dB\n" + ex.rows(t, p, ex.decibels(facing(t, p)[0]), separator=","))
    with pytest.warns(TilebeamWarning, match="far from broadside") as caught:
        common(path)
    offered = str(caught[0].message).partition("--rotate ")[2].strip("`").split(",")
    power = common(path, rotate_deg=offered).patterns[0].power(*ANGLES)
    assert power == pytest.approx((1 + np.cos(ANGLES[0])) ** 2, abs=0.03)


def test_a_rotation_turns_the_polarization(save):
    (pattern,) = common(save(ex.ffd(*GRID)), rotate_deg=(0, 0, 90)).patterns
    assert np.abs(pattern.field(*ANGLES) - ex.antenna(THETA, PHI - 90)).max() < 3e-4


def test_a_gain_too_high_for_the_cell_draws_a_warning(save):
    with pytest.warns(
        TilebeamWarning, match=r"4\.8 dBi is implausible for a cell of 0\.3 x 0\.3 wavelengths"
    ):
        Embedded(source=save(ex.ffd())).radiators(Aperture.rectangle(2, 2, 0.3), None)


def own_pattern(port):
    return lambda t, p, **where: ex.antenna(t, p, **where) * (1 + 0.01 * port) * np.exp(0.3j * port)


def places(rows, columns):
    """Ports that count along -y first, as in HFSS."""
    return [
        (0.6 * (c - (columns - 1) / 2), 0.5 * ((rows - 1) / 2 - r), 0)
        for c in range(columns)
        for r in range(rows)
    ]


def total(radiators, aperture, weights):
    field = 0
    for (row, column), weight in np.ndenumerate(weights):
        at = (aperture.x_wavelengths[column], aperture.y_wavelengths[row], 0)
        phase = np.exp(2j * np.pi * np.dot(at, ex.unit_vector(THETA, PHI)))
        field = field + weight * radiators.patterns[radiators.index[row, column]].field(*ANGLES) * phase
    return field


def assert_direct_sum(model):
    """A 3 x 4 array gives the sum of its elements' closed forms, each at its own place."""
    weights = np.random.default_rng(1).normal(size=(3, 8)).view(complex)
    by_port = weights[::-1].T.ravel()
    truth = sum(by_port[n] * own_pattern(n)(THETA, PHI, at=at) for n, at in enumerate(places(3, 4)))
    ours = total(model.radiators(lattice(3, 4), ex.HERTZ), lattice(3, 4), weights)
    scale = np.linalg.norm(truth) / np.linalg.norm(ours)
    assert np.abs(scale * ours - truth).max() < 2e-3 * np.abs(truth).max()


def hfss_set(save, kind="xml", shape=(3, 4), shares_origin=False, **index):
    cells = places(*shape)
    for n, at in enumerate(cells):
        save(ex.ffd(field=partial(own_pattern(n % 12), at=at if shares_origin else (0, 0, 0))), f"p{n}.ffd")
    index.setdefault("watts", (0.008, 0.007, 1.1 * ex.RADIATED_W))
    names = [f"A[{n}]" for n in range(len(cells))]
    return save(ex.index(kind, names, np.array(cells) * WAVELENGTH_M + 0.1, **index), f"index.{kind}")


@pytest.mark.parametrize("kind", ["txt", "xml", "json"])
def test_an_hfss_set_gets_its_position_phase_once(kind, save):
    assert_direct_sum(PerElement(source=hfss_set(save, kind)))


def test_an_hfss_set_that_has_its_position_phase_does_not_get_it_twice(save):
    with pytest.warns(
        TilebeamWarning, match="the phases show that the patterns include their position phase"
    ):
        assert_direct_sum(PerElement(source=hfss_set(save, shares_origin=True)))


@pytest.mark.parametrize("order", [None, "-y+x", [[3, 6, 9, 12], [2, 5, 8, 11], [1, 4, 7, 10]]], ids=str)
def test_a_cst_set_has_its_position_phase_already_and_port_10_comes_after_port_2(order, save):
    watts = (1.1 * ex.RADIATED_W, -1, 0.008)
    for n, at in enumerate(places(3, 4)):
        path = save(ex.ffs(field=partial(own_pattern(n), at=at), watts=watts), f"f_[{n + 1}].ffs")
    assert_direct_sum(PerElement(source=path.with_name("f_[*].ffs"), order=order))
    if order == "-y+x":
        assert_direct_sum(PerElement(source=sorted(path.parent.iterdir()), order=order))
        with pytest.warns(TilebeamWarning, match="element.order|element.phase_reference"):
            PerElement(source=path.with_name("*.ffs"), order="+x+y").radiators(lattice(3, 4), ex.HERTZ)


def test_a_set_must_fit_the_aperture(save):
    model = PerElement(source=hfss_set(save))
    with pytest.raises(InputError, match=r"write aperture\.spacing = \[0\.6, 0\.5\]"):
        model.radiators(Aperture.rectangle(3, 4), None)
    with pytest.raises(InputError, match="3 rows by 4 columns, which does not fit"):
        model.radiators(lattice(4, 3), ex.HERTZ)


def test_magnitudes_serve_as_the_common_element_only(save):
    t, p = ex.theta_fastest()
    text = "Phi[deg],Theta[deg],GainTotal\n" + ex.rows(
        p, t, (1 + np.cos(np.radians(t))) ** 2 / 2, separator=","
    )
    assert not common(save(text)).is_polarized
    with pytest.raises(InputError, match="holds magnitudes only"):
        PerElement(source=[save(text, "a.csv"), save(text, "b.csv")]).radiators(lattice(1, 2), ex.HERTZ)


def test_one_of_two_modes_is_driven(save):
    for n in range(4):
        save(ex.ffd(field=own_pattern(n)), f"p{n}.ffd")
    at = np.repeat([[0, 0, 0], [0.6 * WAVELENGTH_M, 0, 0]], 2, axis=0)
    path = save(ex.index("txt", ["A[1]:1", "A[1]:2", "A[2]:1", "A[2]:2"], at), "index.txt")
    with pytest.warns(TilebeamWarning, match="several ports at one position"):
        first = PerElement(source=path).radiators(lattice(1, 2), ex.HERTZ)
    second = PerElement(source=path, ports="*:2").radiators(lattice(1, 2), ex.HERTZ)
    peaks = [each.power(np.zeros(1), np.zeros(1)).item() ** 0.5 for each in first.patterns + second.patterns]
    assert peaks == pytest.approx([1, 1.02, 1.01, 1.03])


def neighbourly(cells):
    """A scattering matrix that depends on the offset alone, and reaches only the nearest cells."""
    x, y, _ = np.moveaxis(np.array(cells)[None] - np.array(cells)[:, None], -1, 0)
    return np.where((np.abs(x) < 0.7) & (np.abs(y) < 0.7), 0.1 * np.exp(1j * x + 2j * y), 0)


def assert_coupling(radiators, rows, columns):
    weights = np.random.default_rng(2).normal(size=(rows, columns)) + 0j
    expected = (neighbourly(places(rows, columns)) @ weights[::-1].T.ravel()).reshape(columns, rows).T[::-1]
    assert radiators.coupling.outgoing(weights) == pytest.approx(expected, abs=1e-4)


def coupled_set(save, ohms=50):
    """A 3 x 3 set whose Touchstone file lists the ports backward, and is renormalized from `ohms` to 50."""
    s = neighbourly(places(3, 3))
    accepted = 0.008 * (1 - np.sum(np.abs(s) ** 2, axis=0))
    step = (50 - ohms) / (50 + ohms) * np.eye(9)
    written = (s - step) @ np.linalg.inv(np.eye(9) - step @ s)
    save(ex.touchstone(written[::-1, ::-1], names=[f"A[{n}]" for n in range(9)][::-1]), "array.s9p")
    path = hfss_set(save, "json", (3, 3), touchstone="array.s9p")
    before, *rest = path.read_text().split("0.007")
    path.write_text(before + "".join(f"{watts}{text}" for watts, text in zip(accepted, rest, strict=True)))
    return path


def test_a_small_array_stands_in_by_corner_edge_and_interior(save):
    radiators = PerElement(source=coupled_set(save)).radiators(lattice(4, 5), ex.HERTZ)
    assert radiators.index.tolist() == [[2, 5, 5, 5, 8], [1, 4, 4, 4, 7], [1, 4, 4, 4, 7], [0, 3, 3, 3, 6]]
    assert_coupling(radiators, 4, 5)


def test_a_touchstone_file_at_another_impedance_is_renormalized(save):
    path = coupled_set(save, ohms=505)
    with pytest.warns(TilebeamWarning, match="agree for ports of 505 ohms"):
        assert_coupling(PerElement(source=path).radiators(lattice(3, 3), ex.HERTZ), 3, 3)
    assert_coupling(PerElement(source=path, port_impedance_ohm=505).radiators(lattice(3, 3), ex.HERTZ), 3, 3)


def test_a_common_element_takes_the_touchstone_file_of_an_array(save):
    touchstone = save(ex.touchstone(neighbourly(places(3, 3))), "array.s9p")
    assert_coupling(common(save(ex.ffd()), touchstone=touchstone, simulated=(3, 3), order="-y+x"), 4, 4)
    with pytest.raises(InputError, match=r"has 9 ports for 16 elements.*element\.simulated"):
        common(save(ex.ffd()), touchstone=touchstone)


def test_coupling_to_neighbours_holds_on_its_own_lattice_only(tmp_path):
    kernel = neighbourly(places(3, 3))[4].reshape(3, 3).T[::-1]
    coupling = NeighbourCoupling((ex.HERTZ,), kernel[None], (0.6 * WAVELENGTH_M, 0.5 * WAVELENGTH_M))
    field = ex.antenna(ex.THETA[:, None], ex.PHI)
    path = tmp_path / "element.nc"
    write_far_field(
        FarField.from_grid(ex.THETA, ex.PHI, field, frequencies_hz=ex.HERTZ, coupling=coupling), path
    )
    assert_coupling(common(path), 4, 4)
    elsewhere = Embedded(source=path).radiators(Aperture.rectangle(4, 4), None)
    assert elsewhere.coupling is None
    assert any("its coupling is left out" in each for each in elsewhere.assumptions)
