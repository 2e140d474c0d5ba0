"""`tilebeam tolerance` and `tilebeam export`, as a user runs them."""

import json

import numpy as np
import pytest

from hardware_cases import HOSTILE, designed, read_rows, run, stored
from tilebeam._studies.tolerance.plan import STUDIES


@pytest.fixture
def folder(tmp_path):
    labels = np.array([[1, 1, 2, 3, 4], [1, 1, 5, 6, 7], [8, 9, 10, 11, 12]])
    design = designed(tmp_path, labels, name=HOSTILE, beam={"theta_deg": 15}, requirements={"max_sll_db": -5})
    return stored(design, tmp_path)


def test_every_study_is_shown_and_saved(capsys, folder):
    options = ("--trials", 20, "--band-points", 2, "--scan-points", 2, "--scan-phi-deg", 0)
    status, out, _ = run(capsys, "tolerance", folder, "--study", "quantization,failures", *options)
    assert status == 0
    for text in (
        HOSTILE,
        "The errors are assumed",
        "0.5 dB and 5° rms",
        "A band 5% wide is assumed",
        "Yield:",
    ):
        assert text in out
    saved = folder / "tolerance"
    expected = {f"{name}.{kind}" for name in (*STUDIES, "errors-cuts") for kind in ("csv", "png")}
    assert {path.name for path in saved.iterdir()} == {"tolerance.json", *expected}
    document, trials = json.loads((saved / "tolerance.json").read_text()), read_rows(saved / "errors.csv")
    assert document["errors"]["passes"] == sum(row["passed"] == "true" for row in trials)

    status, _, err = run(capsys, "tolerance", folder, "--phase-bits", 1, "-o", saved)
    assert (status, "tolerance.json already exists" in err) == (2, True)
    status, out, err = run(capsys, "tolerance", folder, "--phase-bits", 1, "-o", saved, "--force", "--json")
    assert (status, json.loads(out)["passed"], err) == (1, False, "missed: max_sll_db\n")
    assert {path.stem for path in saved.iterdir()} == {"tolerance", "quantization"}


def test_export_says_what_it_skips_and_overwrites_nothing(capsys, folder):
    status, out, _ = run(capsys, "export", folder, "--step-deg", 30)
    assert status == 0
    assert "Skipped dxf: it is drawn in millimetres" in out
    assert "too coarse" in out
    words = (
        "export",
        folder / "design.nc",
        "--format",
        "beams,DXF",
        "--frequency",
        "10GHz",
        "--beam",
        "-5,45",
    )
    status, out, _ = run(capsys, *words, "--phase-bits", 1, "--json")
    document = json.loads(out)
    assert (status, list(document["files"]), document["output"]) == (
        0,
        ["beams", "dxf"],
        str(folder / "export-2"),
    )
    assert "As exported, the design misses max_sll_db." in document["notes"]
    assert read_rows(folder / "export-2" / "beams.csv")[0]["theta_deg"] == "-5"
    status, _, err = run(capsys, *words, "-o", folder / "export")
    assert (status, "beams.csv already exists" in err) == (2, True)
    assert not (folder / "export" / "layout.dxf").exists()


@pytest.mark.parametrize("command", ["tolerance", "export"])
def test_a_missing_run(capsys, tmp_path, command):
    status, _, err = run(capsys, command, tmp_path / "nothing")
    assert (status, "there is no such design" in err) == (2, True)
