"""Touchstone files in each form that the format allows, written here from a known matrix."""

from itertools import permutations, product

import numpy as np
import pytest

from tilebeam import InputError, TilebeamWarning
from tilebeam._element.importing.touchstone import read_network

HERTZ = np.array([9e9, 1e10])


def matrix(ports, is_symmetric=False):
    s = np.random.default_rng(ports).uniform(-0.2, 0.2, (2, ports, ports, 2)).view(complex)[..., 0]
    return (s + s.swapaxes(1, 2)) / 2 if is_symmetric else s


def as_kind(s, kind, ohms):
    """From the definition of the waves: V = √R (a + b), and I = (a - b)/√R."""
    unit, root = np.eye(len(ohms)), np.sqrt(ohms)[:, None]
    v, i = root * (unit + s), (unit - s) / root
    if kind in "GH":
        v, i = np.stack([v[:, 0], i[:, 1]], axis=1), np.stack([i[:, 0], v[:, 1]], axis=1)
    return s if kind == "S" else v @ np.linalg.inv(i) if kind in "ZH" else i @ np.linalg.inv(v)


def body(matrices, form="RI", shape="Full", order="21_12", unit_hz=1e9):
    ports, text = matrices.shape[1], ""
    for hertz, each in zip(HERTZ, matrices, strict=True):
        each = each.T if ports == 2 and order == "21_12" and shape == "Full" else each
        rows = [
            row[: n + 1] if shape == "Lower" else row[n:] if shape == "Upper" else row
            for n, row in enumerate(each)
        ]
        text += f"{hertz / unit_hz} "
        for row in [np.concatenate(rows)] if ports == 2 else rows:
            size = 20 * np.log10(np.abs(row)) if form == "DB" else np.abs(row)
            pairs = zip(
                *((row.real, row.imag) if form == "RI" else (size, np.angle(row, deg=True))), strict=True
            )
            text += (
                "".join(
                    f" {a:.12g} {b:.12g}" + "\n" * (n % 4 == 3 and ports > 2)
                    for n, (a, b) in enumerate(pairs)
                )
                + " ! row\n"
            )
    return text


def version_2(ports, data, options="S RI", keywords="", order="21_12"):
    return (
        f"[Version] 2.0\n# GHz {options} R 50\n[Number of Ports] {ports}\n"
        + f"[Two-Port Data Order] {order}\n" * (ports == 2)
        + f"[Number of Frequencies] 2\n{keywords}[Network Data]\n{data}[End]\n"
    )


@pytest.mark.parametrize("ports", [1, 2, 3, 5])
def test_version_1(ports, save):
    s = matrix(ports)
    for kind, form in product("SYZ", ("RI", "MA", "DB")):
        text = f"# GHz {kind} {form} R 75\n" + body(as_kind(s, kind, np.ones(ports)), form)
        network = read_network(save(text, f"a.{kind}{ports}p"))
        assert network.s == pytest.approx(s), (kind, form)
        assert np.all(network.z0 == 75)


@pytest.mark.parametrize("ports", [1, 2, 3, 5])
@pytest.mark.parametrize("shape", ["Full", "Lower", "Upper"])
def test_version_2(ports, shape, save):
    s, ohms = matrix(ports, shape != "Full"), 30.0 + 10 * np.arange(ports)
    keywords = "[Reference]" + "".join(f" {each} ! ohms\n" for each in ohms) + f"[Matrix Format] {shape}\n"
    keywords += "[Begin Information]\n[Maker] 1 2 3\n4 5 6\n[End Information]\n"
    for kind, order in product("SYZ" + "GH" * (ports == 2 and shape == "Full"), ("12_21", "21_12")):
        data = body(as_kind(s, kind, ohms), "MA", shape, order)
        network = read_network(save(version_2(ports, data, f"{kind} MA", keywords, order), "a.ts"))
        assert network.s == pytest.approx(s), (kind, order)
        assert network.z0[1] == pytest.approx(ohms)


def test_the_option_line_in_any_order_and_with_any_field_left_out(save):
    s, fields = matrix(2), ("MHz", "Z", "RI", "R 75")
    for chosen in (each for count in range(5) for each in permutations(fields, count)):
        values = as_kind(s, "Z" if "Z" in chosen else "S", np.ones(2))
        data = body(values, "RI" if "RI" in chosen else "MA", unit_hz=1e6 if "MHz" in chosen else 1e9)
        network = read_network(save(f"#{' '.join(chosen)} ! options\n{data}", "a.s2p"))
        assert network.s == pytest.approx(s), chosen
        assert (*network.f, network.z0[0, 0]) == (*HERTZ, 75 if "R 75" in chosen else 50)
    assert read_network(save("# RI R 50 75\n" + body(s), "a.s2p")).z0[0].tolist() == [50, 75]


@pytest.mark.parametrize("kind", "SYZ")
def test_mixed_modes_become_single_ended(kind, save):
    s, ohms = matrix(3), np.array([50, 75, 50])
    # The rows are C1,3, S2 and D3,1.
    volts, amperes = np.array(
        [[[0.5, 0, 0.5], [0, 1, 0], [-1, 0, 1]], [[1, 0, 1], [0, 1, 0], [-0.5, 0, 0.5]]]
    )
    z, own = volts @ as_kind(s, "Z", ohms) @ np.linalg.inv(amperes), np.diag([25, 75, 100])
    mixed = {
        "Z": z,
        "Y": np.linalg.inv(z),
        "S": np.linalg.inv(own**0.5) @ (z - own) @ np.linalg.inv(z + own) @ own**0.5,
    }
    keywords = "[Reference] 50 75 50\n[Mixed-Mode Order] C1,3 S2\nD3,1\n"
    network = read_network(save(version_2(3, body(mixed[kind]), f"{kind} RI", keywords), "a.ts"))
    assert network.s == pytest.approx(s)
    assert network.z0[0] == pytest.approx(ohms)


def test_noise_data_is_told_from_frequencies_that_fall(save):
    s, noise = matrix(2), "10 0.7 0.6 69 0.4\n12 2.7 0.5 -33 0.4\n"
    falling = "".join(body(s).splitlines(keepends=True)[::-1])
    for text in (
        "# RI\n" + body(s) + noise,
        "# RI\n" + falling,
        version_2(2, f"{body(s)}[Noise Data]\n{noise}"),
    ):
        assert read_network(save(text, "a.s2p")).s == pytest.approx(s)


@pytest.mark.parametrize("listed", ["30 0\n! 70 0", "30 0 1 0\n! 1 0 70 0"])
def test_the_impedances_in_hfss_comments(listed, save):
    s = matrix(2)
    data = body(s).replace("\n", f"\n! Gamma ! 0 1\n! 0 1\n! Port Impedance{listed}\n")
    network = read_network(save("# GHZ S RI\n" + data, "a.s2p"), 60)
    assert as_kind(network.s, "Z", [60, 60]) == pytest.approx(as_kind(s, "Z", [30, 70]))


def test_real_files_read_as_scikit_rf_reads_them(shared):
    import skrf

    paths = list((shared / "far-field").rglob("*.s[0-9]*p"))
    assert paths
    for path in paths:
        theirs = skrf.Network(path)
        theirs.renormalize(60)
        assert np.allclose(read_network(path, 60).s, theirs.s), path.name


PAIR = body(matrix(2))


@pytest.mark.parametrize(
    ("text", "name", "fault"),
    [
        (
            "# RI\n" + PAIR,
            "a.s1p",
            "line 2: 1 ports need 3 numbers for each frequency, but this row goes past",
        ),
        ("# RI\n1 0 0\n2 0 0\n3 0 0\n", "a.s2p", "line 3: .* which this row does not fit"),
        ("# RI\n" + PAIR + "11 0 0 0 0\n", "a.s2p", "line 4: .* cut short"),
        ("# RI\n" + PAIR + PAIR.replace("-", ""), "a.s2p", "a frequency comes twice with different values"),
        ("# RI MA\n" + PAIR, "a.s2p", "line 1: 'ma' does not belong in the option line"),
        ("# RI R\n" + PAIR, "a.s2p", "line 1: no resistance follows"),
        ("# RI R 1 2 3\n" + PAIR, "a.s2p", "3 resistances for 2 ports"),
        ("# RI\n! Port[1] = Diff1\n! Port[2] = Comm1\n" + PAIR, "a.s2p", "differential and common modes"),
        (
            "# RI\n! Port[1] = P1_diff\n! Port[2] = CommPair1\n" + PAIR,
            "a.s2p",
            "differential and common modes",
        ),
        ("! freq reSdd11 imSdd11 Scd11 Sdc11 Scc11\n# RI\n" + PAIR, "a.s2p", "its comments name Sdd and Scc"),
        (version_2(2, PAIR.partition("\n")[2]), "a.ts", "promises 2 frequencies, but holds 1"),
        (version_2(2, PAIR) + PAIR, "a.ts", r"line 10: this row is not under \[Network Data\]"),
        (
            version_2(2, PAIR, keywords="[Matrix Format] Band\n"),
            "a.ts",
            "line 6: '.Matrix Format. Band' is not",
        ),
        (version_2(2, PAIR, keywords="[Reference] 50\n"), "a.ts", r"expected \[Reference\] \(2 numbers\)"),
        (version_2(2, PAIR, keywords="[Mixed-Mode Order] D1,2 S1\n"), "a.ts", "must give each port once"),
    ],
    ids=lambda value: value[:12],
)
def test_faults_are_named(text, name, fault, save):
    with pytest.raises(InputError, match=fault):
        read_network(save(text, name))


def test_what_is_assumed_is_said(save):
    for text, doubt in (
        (body(matrix(2), "MA"), "has no option line"),
        ("# RI\n# MHz\n" + PAIR, "line 2: this option line differs from the first"),
        (version_2(2, PAIR).replace("[Two", "! [Two"), "so 21_12 is assumed"),
    ):
        with pytest.warns(TilebeamWarning, match=doubt):
            assert read_network(save(text, "a.s2p")).s == pytest.approx(matrix(2))
