"""Whatever goes wrong, status 1 means only that a requirement was missed."""

import errno
import io
import os
import sys

import pytest

import tilebeam
from specs import command_line, spec

LONG = "x" * 300


@pytest.mark.parametrize(("fault", "status"), [(errno.EPIPE, 0), (errno.ENOSPC, 2)])
def test_output_that_cannot_be_written(capsys, monkeypatch, tmp_path, fault, status):
    class Failing(io.FileIO):
        def write(self, data):
            if os.path.sameopenfile(self.fileno(), original.fileno()):
                raise OSError(fault, os.strerror(fault))
            return len(data)

    with (tmp_path / "out").open("wb") as original, io.TextIOWrapper(Failing(tmp_path / "out", "w")) as out:
        monkeypatch.setattr(sys, "stdout", out)
        done = command_line(capsys, "init")
        monkeypatch.undo()
    assert done.status == status
    assert ("cannot write to standard output" in done.err) == bool(status)


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        (KeyError("oops"), 3, "KeyError: 'oops'\nerror: this is a bug in tilebeam"),
        (MemoryError(), 2, "error: the memory ran out"),
        (
            PermissionError(errno.EACCES, "Permission denied", "a/b"),
            2,
            "a/b: cannot use it (Permission denied)",
        ),
    ],
)
def test_a_crash_does_not_pass_for_a_miss(capsys, monkeypatch, fault, status, message):
    def fail():
        raise fault

    monkeypatch.delenv("TILEBEAM_DEBUG", raising=False)
    monkeypatch.setattr("tilebeam._cli.init.example_names", fail)
    done = command_line(capsys, "init", "--json")
    assert (done.status, done.out) == (status, "")
    assert message in done.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["check", LONG], "there is no such design"),
        (["init", "small-5x8", "-o", LONG], f"error: {LONG}: cannot"),
        (["design", "run/design.nc"], "is a design, not a spec"),
        (["design", "small-5x8", "--runs", 10**20], "100000"),
        (["design", "small-5x8", "--seed", 10**20], "optimizer.seed = 100000000000000000000 will not do"),
    ],
)
def test_odd_arguments_are_bad_input(capsys, monkeypatch, tmp_path, words, message):
    monkeypatch.chdir(tmp_path)
    done = command_line(capsys, *words)
    assert done.status == 2
    assert message in done.err


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"aperture": {"mask": "~no-such-user/mask.csv"}}, "there is no such file"),
        ({"aperture": {"mask": LONG}}, "check the path"),
        ({"frequency": "10 GHz", "band": {"low": "9 GHz", "high": "11 THz"}}, "within a factor of 4"),
        ({"frequency": "10 GHz", "band": {"low": "9 MHz", "high": "11 GHz"}}, "within a factor of 4"),
        ({"requirements": {"masks": [{"max_db": -30, "from_deg": 100}]}}, r"masks\[1\].*behind the aperture"),
        ({"requirements": {"max_hpbw_az_deg": 1e-300}}, "greater than or equal to 0.001"),
        (
            {"beam": {"theta_deg": -70, "scan_cone_deg": 5}, "requirements": {"edge_of_coverage_deg": 20}},
            "reaches the horizon from a beam at theta = 75°.*keep it below 15",
        ),
    ],
)
def test_odd_values_are_bad_input(tables, message):
    with pytest.raises(tilebeam.InputError, match=message):
        tilebeam.design(spec(4, 4, **tables))


def test_a_script_cannot_ask_for_endless_runs():
    with pytest.raises(tilebeam.InputError, match="past the limit of 100,000"):
        tilebeam.design("small-5x8", runs=10**20)
