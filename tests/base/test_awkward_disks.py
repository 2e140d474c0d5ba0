"""A full disk, and names whose bytes are no text."""

import errno
import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
import xarray

import tilebeam
from specs import command_line

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's names and limits")
SPEC = '[aperture]\nrows = 4\ncolumns = 4\n[tiles]\nfamily = "two-square"\n[optimizer]\neffort = 0.01\n'
LATIN = os.fsdecode(b"r\xe9sum\xe9")
STORED = Path(__file__).parents[1] / "released" / "stored" / "design-v1-sampled.nc"


@pytest.fixture(autouse=True)
def working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(STORED, "design.nc")
    Path("a.ffd").write_text("0 180 7\n0 360 13\n" + "1 0 0 0\n" * 91)


@pytest.mark.slow
def test_every_command_takes_names_that_are_no_text(capsys):
    Path(LATIN).mkdir()
    stem = f"{LATIN}/{LATIN}"
    Path("a.ffd").rename(f"{stem}.ffd")
    Path(f"{stem}.toml").write_text(SPEC)
    for line in (
        f"element import {stem}.ffd -o {stem}.nc",
        f"design {stem}.toml --element {stem}.ffd -o {stem}",
        f"design {stem}.toml --element {stem}.ffd -o {stem} --resume",
        f"check {stem} --element {stem}.ffd",
        f"compare {stem} design.nc",
        f"export {stem} --frequency 10GHz",
        f"tolerance {stem} --phase-bits 3",
        f"sweep {stem}.toml --vary element={stem}.ffd",
    ):
        done = command_line(capsys, *line.split(), "--json")
        assert (done.status in (0, 1), "nothing to resume" in done.err) == (True, False), line + done.err
        assert line.startswith("element") or Path(done.json["output"]).exists()
    assert tilebeam.load(stem).name == "r\ufffdsum\ufffd"
    assert "r\ufffdsum\ufffd" in Path(stem, "report.html").read_text(encoding="utf-8")


def test_a_design_is_whole_where_the_temporary_folder_has_such_a_name(monkeypatch):
    Path(LATIN).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", LATIN)
    monkeypatch.setattr("tilebeam._output.report.page.write_report", lambda *_: None)
    design = tilebeam.load("design.nc")
    design.save("out")
    assert tilebeam.load("out").to_dict() == design.to_dict()
    np.testing.assert_array_equal(xarray.load_dataset("out/design.nc")["layout"], design.layout)


@pytest.mark.parametrize(
    "line",
    [
        "check design.nc",
        "element import a.ffd",
        "export design.nc",
        "report design.nc",
        "tolerance design.nc --phase-bits 3",
        "init small-5x8",
    ],
)
def test_a_full_disk_is_named_and_leaves_nothing(capsys, monkeypatch, line):
    import resource

    # A module that is first imported under the limit would leave its bytecode cut short, for every later test.
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, before[1]))
    try:
        done = command_line(capsys, *line.split(), "-o", "out.nc")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert (done.status, "the disk is full" in done.err) == (2, True), done.err
    assert sorted(path.name for path in Path().iterdir()) == ["a.ffd", "design.nc"]


def test_a_full_disk_under_a_search_is_no_bug(capsys, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    Path("a.toml").write_text(SPEC)
    monkeypatch.setattr("tilebeam._search.run.run_search", fail)
    done = command_line(capsys, "design", "a.toml")
    assert (done.status, "the disk is full" in done.err) == (2, True)
