"""The parts, tolerances and exports of a design that steers at two levels."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.io import loadmat

import tilebeam
from hardware_cases import designed, read_rows, run, stored, uniform
from tilebeam import InputError
from tilebeam._element.model import Radiators
from tilebeam._output.report.page import page
from tilebeam._pattern.array import ArrayPattern
from tilebeam._pattern.bench import Bench
from tilebeam_plugins.elements.cosine import CosinePattern

TILES, ELEMENTS = 12, 48
SHIFTERS = {"element_steering": "phase-shifter"}
WIDE = {
    "frequency": "10 GHz",
    "band": {"low": "10 GHz", "high": "11 GHz", "points": 2, "steering": "true-time-delay"},
}


def squares(folder, feed=SHIFTERS, **tables):
    labels = np.kron(uniform(3, 4), np.ones((2, 2), dtype=int))
    return designed(folder, labels, feed=feed, beam={"theta_deg": 35, "phi_deg": 20}, **tables)


@pytest.mark.parametrize(
    ("feed", "tables", "counts"),
    [
        ({}, {}, [TILES, 0, TILES, 0]),
        (SHIFTERS, WIDE, [TILES, TILES, 0, ELEMENTS]),
        ({"element_steering": "fixed", "element_beam": {"theta_deg": 30}}, {}, [TILES, 0, TILES, 0]),
    ],
)
def test_the_bill_counts_each_level(tmp_path, feed, tables, counts):
    design = tilebeam.load(stored(squares(tmp_path, feed, **tables), tmp_path))
    keys = ("amplifiers", "delays", "tile_shifters", "element_shifters")
    assert design.to_dict()["parts"] == dict(zip(keys, counts, strict=True))
    assert ("one to an element" in page(design._result, {})) == bool(counts[3])


@pytest.mark.parametrize(
    ("errors", "variance"),
    [
        ({"element_phase_error_deg": 6}, np.radians(6) ** 2 / ELEMENTS),
        ({"phase_error_deg": 6, "element_phase_error_deg": 0}, np.radians(6) ** 2 / TILES),
        ({"phase_error_deg": 6}, np.radians(6) ** 2 * (1 / TILES + 1 / ELEMENTS)),
        ({"amplitude_error_db": 0.5}, (0.5 / 8.686) ** 2 / TILES),
        ({"element_failure_rate": 0.05}, 0.05 * 0.95 / ELEMENTS),
    ],
)
def test_errors_average_over_the_parts_of_their_own_level(tmp_path, errors, variance):
    found = tilebeam.tolerance(squares(tmp_path), trials=400, **errors).to_dict()["errors"]
    assert found["sidelobe_floor_db"] == pytest.approx(10 * np.log10(variance), abs=0.7)


def test_a_module_takes_its_tile_with_it_and_a_shifter_its_element(tmp_path):
    found = tilebeam.tolerance(squares(tmp_path), studies="failures").to_dict()["failures"]
    for rows, count in ((found["rows"], TILES), (found["elements"]["rows"], ELEMENTS)):
        changes = [row["eirp_change_db"] for row in rows]
        assert changes == pytest.approx([20 * np.log10(1 - 1 / count)] * count)


def test_each_level_is_quantized_while_the_other_keeps_its_bits(tmp_path):
    found = tilebeam.tolerance(squares(tmp_path), phase_bits=4, element_phase_bits=3).to_dict()[
        "quantization"
    ]
    for rows, bits in ((found["rows"], (2, 3)), (found["elements"]["rows"], (4, 2))):
        built = squares(tmp_path, SHIFTERS | {"phase_bits": bits[0], "element_phase_bits": bits[1]})
        assert rows[1]["sll_db"] == pytest.approx(built.sll_db, abs=1e-6)


def test_tabulated_fields_follow_each_elements_phase(tmp_path):
    result, radiators = (
        squares(tmp_path)._result,
        Radiators((CosinePattern(1), CosinePattern(3)), uniform(6, 8) % 2),
    )
    condition, bench = (
        replace(result.operation.nominal, radiators=radiators),
        Bench(result.model, result.verdict.requirements),
    )
    summed = ArrayPattern.of(result.tiling, result.feed_weights, condition)
    tabulated = bench.patterns(condition, summed.batch)
    assert type(tabulated) is not ArrayPattern
    assert tabulated.radiated_power() == pytest.approx(summed.radiated_power())


def test_the_command_runs_every_study_at_both_levels(tmp_path, capsys):
    folder = stored(squares(tmp_path, **WIDE), tmp_path)
    options = "--element-phase-bits 4 --element-failure-rate 0.01 --trials 5 --band-points 2 --scan-points 2"
    status, out, _ = run(capsys, "tolerance", folder, *options.split(), "-o", tmp_path / "out")
    assert status == 0
    assert "a phase shifter of 4 bits for each element" in " ".join(out.split())
    assert len(read_rows(tmp_path / "out" / "failures-elements.csv")) == ELEMENTS
    assert read_rows(tmp_path / "out" / "scan.csv")[-1]["theta_deg"] == "60"


def test_the_codes_of_both_levels_rebuild_the_weights(tmp_path):
    done = tilebeam.export(
        squares(tmp_path, **WIDE),
        tmp_path / "out",
        formats=["beams", "mat"],
        phase_bits=5,
        element_phase_bits=3,
    )
    codes = {row["tile"]: int(row["code"]) for row in read_rows(done.files["beams"])}
    turns = [codes[row["tile"]] / 32 + int(row["code"]) / 8 for row in read_rows(done.files["element-beams"])]
    weights = squares(tmp_path, SHIFTERS | {"phase_bits": 5, "element_phase_bits": 3}).weights.ravel()
    np.testing.assert_allclose(np.exp(2j * np.pi * np.array(turns)) / 2, weights, atol=1e-12)
    mat = loadmat(done.files["mat"])
    rebuilt = mat["element_shifts"] * (mat["subarray_selection"].T @ mat["tile_weights"])
    np.testing.assert_allclose([rebuilt.ravel(), mat["element_weights"].ravel()], [weights] * 2, atol=1e-12)


def test_options_for_shifters_that_are_not_there_are_refused(tmp_path):
    design = squares(tmp_path, {})
    with pytest.raises(InputError, match=r"--element-phase-error-deg .*feed\.element_steering"):
        tilebeam.tolerance(design, element_phase_error_deg=3)
    for options in ({"element_phase_bits": 3}, {"formats": "element-beams"}):
        with pytest.raises(InputError, match=r"feed\.element_steering"):
            tilebeam.export(design, tmp_path / "out", **options)
