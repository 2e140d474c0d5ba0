"""init, design and check, as a user runs them."""

import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import tilebeam
from specs import QUICK, command_line, spec


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: command_line(capsys, *words)


def write_spec(values):
    Path("my.toml").write_text(tomli_w.dumps(values))
    return "my.toml"


def test_init_lists_and_writes_but_does_not_overwrite(run):
    assert "cubesat-radar" in run("init").out
    assert run("init", "small-5x8").status == 0
    assert run("count", "small-5x8.toml", "--json").json["count"] == 16334
    again = run("init", "small-5x8")
    assert (again.status, "--force" in again.err) == (2, True)
    assert "did you mean 'small-5x8'?" in run("init", "smal-5x8").err


def test_design_then_check(run):
    file = write_spec(spec(5, 8, beam={"theta_deg": 10}, requirements={"max_sll_db": -9}, optimizer=QUICK))
    done = run("design", file, "-o", "run", "--json")
    figures = done.json
    assert (done.status, figures["passed"], figures["realized_gain_dbi"]) == (0, True, None)
    margin = pytest.approx(-9 - figures["sll_db"])
    assert figures["requirements"] == [
        {"name": "max_sll_db", "limit": -9, "value": figures["sll_db"], "margin": margin, "passed": True}
    ]
    assert figures["evaluations"] > 100
    written = {path.name for path in Path("run").iterdir()}
    assert written >= {"design.nc", "layout.csv", "elements.csv", "report.html", "layout.png", "pattern.png"}

    layout = np.loadtxt("run/layout.csv", delimiter=",", dtype=int)
    with Path("run/elements.csv").open() as stream:
        elements = list(csv.DictReader(stream))
    assert ",".join(elements[0]) == "row,column,x_wavelengths,y_wavelengths,tile,amplitude,phase_deg"
    assert [int(each["tile"]) for each in elements] == layout.ravel().tolist()
    assert (elements[1]["x_wavelengths"], elements[1]["y_wavelengths"]) == ("-1.25", "-1")
    assert sum(float(each["amplitude"]) ** 2 for each in elements) == pytest.approx(figures["tiles"])
    assert tilebeam.check(file, layout="run/layout.csv").sll_db == pytest.approx(figures["sll_db"])

    before = Path("run/design.nc").read_bytes()
    refused = run("design", file, "-o", "run")
    assert (refused.status, "--force" in refused.err) == (2, True)
    checked = run("check", "run", "--element", "ka-patch")
    assert checked.status == 0
    assert all(word in checked.out for word in ("Original", "New", "Realized gain", "Active VSWR"))
    assert Path("run/design.nc").read_bytes() == before
    assert tilebeam.load("run/check-ka-patch").to_dict()["original"]["sll_db"] == figures["sll_db"]


def test_a_requirement_out_of_reach_still_gives_the_best_design(run):
    file = write_spec(spec(5, 8, name="[red]x", requirements={"max_sll_db": -30, "max_hpbw_az_deg": 20}))
    done = run("design", file)
    assert done.status == 1
    assert all(text in done.out for text in ("Missed: max_sll_db.", "-13.06 dB", "[red]x"))
    assert not tilebeam.load("runs/red-x").passed


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("design", "small-5x8", "--optimizer", "aneal"), "did you mean 'anneal'?"),
        (("design", "small-5x8", "--element", "ka-pach"), "did you mean 'ka-patch'?"),
        (
            ("design", "steered-15x20", "--optimizer", "exhaustive"),
            "963916269238693918013893247349033565 tilings",
        ),
        (("design", "absent.toml"), "absent.toml: there is no such file"),
        (("check", "absent"), "there is no such design"),
        (("check", "small-5x8"), "add --layout CSV"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(run, words, message):
    done = run(*words, "--json")
    assert (done.status, done.out) == (2, "")
    assert message in done.err
    assert not list(Path().iterdir())


def test_help_imports_nothing_heavy():
    probe = "import sys, tilebeam._cli.app as cli; cli.build_app(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", probe], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"numpy", "scipy", "numba", "matplotlib", "pydantic"} & set(loaded)
