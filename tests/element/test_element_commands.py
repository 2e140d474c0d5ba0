"""tilebeam element, and --element."""

import json
import shlex

import pytest

import far_field_exports as ex
from tilebeam import InputError
from tilebeam._cli.app import main
from tilebeam._element.importing.choose import element_table
from tilebeam.farfield import read_far_field


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def command(words):
        with pytest.raises(SystemExit) as stopped:
            main(["element", *shlex.split(words)])
        return (stopped.value.code, *capsys.readouterr())

    return command


def test_info(run, save):
    save(ex.ffs(), "a.ffs")
    status, out, _ = run("info a.ffs --json")
    expected = {
        "format": "cst-ffs",
        "frequencies_hz": [1e10],
        "ports": 1,
        "has_phase": True,
        "peak_theta_deg": 0,
    }
    assert status == 0
    assert json.loads(out).items() >= expected.items()
    assert json.loads(out)["peak_directivity_dbi"] == pytest.approx(ex.DIRECTIVITY_DBI, abs=0.001)
    assert "realized gain  3.19 dBi" in run("info a.ffs")[1]


def test_cuts_can_be_inspected_and_plotted_but_give_no_directivity(run, save):
    path = save(ex.cut(phi=[0, 90]), "$horn_.cut")
    assert json.loads(run("info '$horn_.cut' --json")[1])["peak_directivity_dbi"] is None
    assert run("plot '$horn_.cut'")[0] == 0
    assert path.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    status, _, error = run("plot '$horn_.cut'")
    assert (status, "already exists" in error) == (2, True)


def test_a_sphere_is_plotted(run, save):
    path = save(ex.ffd())
    assert run("plot export.dat -o map.svg")[0] == 0
    assert "Total power" in path.with_name("map.svg").read_text(encoding="utf-8")


def test_import_keeps_what_the_user_states(run, save):
    for name in ("low.txt", "high.txt"):
        path = save(ex.cst_txt(), name)
    words = "import low.txt high.txt -o e.nc --frequencies 9GHz,11GHz --incident-power 0.008 --note 'run 4'"
    assert run(words)[0] == 0
    data = read_far_field(path.with_name("e.nc"))
    assert (data.frequencies_hz, data.incident_w.tolist()) == ((9e9, 11e9), [[0.008, 0.008]])
    assert data.provenance.startswith("run 4\nImported from low.txt")
    assert (run(words)[0], run(words + " --force")[0]) == (2, 0)


def test_what_element_stands_for(run, save):
    for name in ("p0.ffd", "p1.ffd"):
        save(ex.ffd(), name)
    save(ex.index("txt", "ab", [(0, 0, 0), (0.015, 0, 0)]), "index.txt")
    assert run("import index.txt -o set.nc")[0] == run("import index.txt -o one.nc --port b")[0] == 0
    models = {
        "index.txt": "per-element",
        "set.nc": "per-element",
        "p*.ffd": "per-element",
        "one.nc": "embedded",
    }
    for source, model in models.items():
        assert element_table(source) == {"model": model, "source": source}
    assert element_table("cosine") == {"model": "cosine"}
    with pytest.raises(InputError, match="did you mean 'isotropic'"):
        element_table("isotropc")
    with pytest.raises(InputError, match=r"there is no such file; did you mean 'index\.txt'"):
        element_table("indx.txt")


def test_list(run):
    listed = {(each["name"], each["kind"]) for each in json.loads(run("list --json")[1])}
    assert {("embedded", "model"), ("hfss-ffd", "format")} <= listed
