"""Real exports, against the values in their manifest and against each other."""

import csv
import re
import warnings

import numpy as np
import pytest

import tilebeam
from tilebeam import InputError, TilebeamWarning
from tilebeam.farfield import read_far_field

REFUSED = {
    r"\.s\d+p$": "is a Touchstone file",
    r"exportelement\.txt|eep\.txt|no_patterns": r"line \d+: \S+\.ffd is missing",
    "square_aperture": "near field",
    r"\.msi": "only two cuts",
    "Messdaten": "columns are not known",
}
WARNED = "exportfield_0|5freq/.*metadata|helix"


def test_every_file_reads_to_its_stated_values_or_is_refused(shared):
    with (shared / "far-field/manifest.tsv").open(encoding="utf-8") as stream:
        manifest = list(csv.DictReader(stream, delimiter="\t"))
    for row in manifest:
        name, path = row["file"], shared / "far-field" / row["file"]
        if reason := next((reason for pattern, reason in REFUSED.items() if re.search(pattern, name)), None):
            with pytest.raises(InputError, match=reason):
                read_far_field(path)
            continue
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            data = read_far_field(path)
        assert ["times the stated power" in str(each.message) for each in caught] == [True] * bool(
            re.search(WARNED, name)
        )
        if row["n_freq"] == "n/a":
            assert len(data.ports) == data.coupling.s.shape[1] == 4
            continue
        assert data.field.shape[1] == int(row["n_freq"]), name
        first_hz = [] if row["first_freq_hz"] == "not in file" else [float(row["first_freq_hz"])]
        assert list(data.frequencies_hz[:1]) == pytest.approx(first_hz), name
        assert data.has_phase == (row["data"] == "complex"), name
        if re.match("full|PARTIAL 50", row["sphere_coverage"]):
            stated_dbi = float(row["peak_directivity_dbi_by_integration"])
            assert data.directivity_dbi() == pytest.approx(
                stated_dbi, abs=0.25 if "helix" in name else 0.03
            ), name
        else:
            assert data.directivity_dbi() is None, name
        theta, phi = float(row["peak_theta_deg"]), float(row["peak_phi_deg"])
        at = (
            np.abs(data.theta_deg - abs(theta)).argmin(),
            np.abs(data.phi_deg - (phi + 180 * (theta < 0)) % 360).argmin(),
        )
        assert data.power()[at] == pytest.approx(np.nanmax(data.power()), rel=2e-3), name
        if volts := re.search(r"\|rE\| (\S+) V", "\t".join(row.values())):
            assert np.sqrt(np.nanmax(data.power())) == pytest.approx(float(volts[1]), rel=1e-3), name


@pytest.mark.parametrize(
    ("first", "others"),
    [
        ("cst_ffs/CircWG_origin.ffs", "cst_txt/[Ft]*.txt"),
        (
            "grasp_cut/example_GRASP_10-0-1_spherical_polar_thetaphi_farfield.cut",
            "grasp_cut/*_polar_[lc]*.cut",
        ),
    ],
)
def test_one_antenna_in_different_exports(shared, first, others):
    expected = read_far_field(shared / "far-field" / first).field[0, 0]
    paths = list((shared / "far-field").glob(others))
    assert len(paths) > 1
    for path in paths:
        field = read_far_field(path).field[0, 0]
        scale = np.vdot(field, expected) / np.vdot(field, field) if path.name == "test_sph.txt" else 1
        assert np.abs(scale * field - expected).max() < 1e-3 * np.abs(expected).max(), path.name


def test_the_cst_set_and_its_touchstone_file_conserve_power(shared):
    """I - SᴴS less the overlap of the patterns has no negative eigenvalue, if ports and phases match."""
    from tilebeam._element.data.mesh import solid_angles_sr
    from tilebeam._element.importing.touchstone import with_touchstone

    folder = shared / "far-field/cst_ffs/bowtie_slot_11port"
    data = with_touchstone(read_far_field(sorted(folder.glob("*.ffs"))), folder / "MWS-run-0001.s11p")
    assert [int(re.findall(r"\d+", name)[-1]) for name in data.ports] == list(range(1, 12))
    s = data.coupling.s[data.coupling.frequencies_hz.index(5e9)]
    fields = (data.field[:, 0] * np.sqrt(solid_angles_sr(data.theta_deg, data.phi_deg))).reshape(11, -1)
    overlap = fields.conj() @ fields.T / (2 * 376.73 * 0.5)
    assert np.linalg.eigvalsh(np.eye(11) - s.conj().T @ s - overlap).min() == pytest.approx(0.032, abs=0.003)


def test_the_hfss_set_sums_to_the_whole_array_that_its_faulty_file_holds(shared, tmp_path):
    """Above 21 GHz the first file holds all four elements, so less the other three it leaves one element."""
    from tilebeam._element.data import sphere

    with pytest.warns(TilebeamWarning, match="disagrees at 4 of 5 frequencies"):
        data = read_far_field(shared / "far-field/hfss_element_set/patch_2x2_5freq/hfss_metadata.xml")
    direction = sphere.directions(*sphere.mesh_rad(data.theta_deg, data.phi_deg))
    phases = [sphere.position_phase(each * 26e9 / 299_792_458, direction) for each in data.positions_m]
    rest = data.field[0, 2] - sum(data.field[port, 2] * phases[port] for port in (1, 2, 3))
    assert np.sum(np.abs(rest) ** 2) / data.power(1, 2).sum() == pytest.approx(1, abs=0.15)

    (tmp_path / "layout.csv").write_text("1,2\n3,4\n")
    spec = {
        "frequency": "21 GHz",
        "aperture": {"rows": 2, "columns": 2, "spacing": ["5.5 mm", "4 mm"]},
        "tiles": {"family": "two-square", "small": 1, "large": 2},
        "beam": {"theta_deg": 0, "phi_deg": 0},
    }
    with pytest.warns(TilebeamWarning, match="stated power|implausible"):
        design = tilebeam.check(
            spec,
            layout=tmp_path / "layout.csv",
            element=shared / "far-field/hfss_element_set/patch_2x2_5freq/hfss_metadata.xml",
        )
    phases = [sphere.position_phase(each * 21e9 / 299_792_458, direction) for each in data.positions_m]
    power = np.sum(np.abs(sum(data.field[port, 0] * phases[port] for port in range(4))) ** 2, axis=0)
    assert design.realized_gain_dbi == pytest.approx(
        10 * np.log10(power.max() * 2 * np.pi / 376.73 / 0.04), abs=0.02
    )
