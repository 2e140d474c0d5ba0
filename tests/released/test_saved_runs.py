"""Resuming the saved runs of release 0.1.0. found.json has what that release made of each seed and point."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import tilebeam
from tilebeam._cli.app import main
from tilebeam._covers.space import TilingSpace
from tilebeam._studies import design as designing
from tilebeam._studies.execution import fingerprint, journal
from tilebeam.plugin import TileFamily

STORED = Path(__file__).with_name("stored") / "saved-runs-v1"
FOUND = json.loads((STORED / "found.json").read_text())
VARY = {"tiles.large": [2, 3], "optimizer.name": ["anneal", "exhaustive"]}
KEPT = "the runs that tilebeam {} finished are kept, and judged again; the rest come from a newer search"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "copy"))
    monkeypatch.setattr(fingerprint, "_version", lambda: "7.0")


@pytest.fixture(params=["as they are", "other placements", "other pieces"])
def numbers(request, monkeypatch):
    """Number the placements, or the pieces, in another order."""
    listed, build = TileFamily.placements, TilingSpace.build

    def reversed_placements(family, aperture):
        placements = listed(family, aperture)
        return placements.take(np.arange(len(placements))[::-1])

    def reversed_pieces(*arguments, **options):
        space = build(*arguments, **options)
        order = np.arange(space.piece_count)
        order[space.tile_counts > 0] = order[space.tile_counts > 0][::-1]
        return replace(space, members=space.members[order], sites=space.sites[order], uses=space.uses[order])

    if request.param == "other placements":
        monkeypatch.setattr(TileFamily, "placements", reversed_placements)
    if request.param == "other pieces":
        monkeypatch.setattr(TilingSpace, "build", reversed_pieces)


def resume(name, version="0.1.0", **options):
    with pytest.warns(tilebeam.TilebeamWarning) as heard:
        found = tilebeam.design(f"{name}.toml", checkpoint=f"{name}/saved-runs", **options)
    messages = " ".join(str(each.message) for each in heard)
    assert KEPT.format(version) in messages
    assert "damaged" not in messages
    return found


def edit(path, **changes):
    document = json.loads(Path(path).read_text())
    document["content"] |= changes
    Path(path).write_text(json.dumps(document | {"checksum": journal._digest_of(document["content"])}))


@pytest.mark.parametrize("name", ["squares", "mirrored", "partial"])
def test_a_run_keeps_its_tiling(numbers, name):
    found = resume(name)
    assert found.layout.tolist() == FOUND[name][0]
    saved = json.loads((STORED / name / "saved-runs/seed-1.json").read_text())["content"]
    assert found.to_dict()["evaluations"] == saved["evaluations"]


def test_a_sweep_keeps_its_points(numbers):
    with pytest.warns(tilebeam.TilebeamWarning, match=KEPT.format("0.1.0")):
        found = tilebeam.sweep("swept.toml", VARY, checkpoint="swept/saved-runs")
    assert np.allclose([[each.tiles, each.sll_db] for each in found.points], FOUND["swept"], atol=0.01)
    for path in STORED.glob("swept/saved-runs/point-*/seed-1.json"):
        assert path.relative_to(STORED).read_bytes() == path.read_bytes()


def test_the_runs_are_judged_again():
    edit("squares/saved-runs/seed-1.json", rank=[1, 5.0, 5.0, 1.0])
    edit("squares/saved-runs/seed-2.json", rank=[0, 0.0, -99.0, 1.0])
    # Both seeds found the same level, so the lower wins.
    document = resume("squares", runs=2).to_dict()
    assert (document["seed"], [run["passed"] for run in document["runs"]]) == (1, [True, True])


def test_more_runs_join_them_and_all_outlast_the_next_version(monkeypatch, capsys):
    monkeypatch.setattr("tilebeam._output.report.page.write_report", lambda *_, **__: None)
    with pytest.raises(SystemExit):
        main(
            ["design", "squares.toml", "-o", "squares", "--resume", "--runs", "3", "--workers", "1", "--json"]
        )
    out, errors = capsys.readouterr()
    assert KEPT.format("0.1.0") in errors
    # The same version has nothing to warn of.
    again = tilebeam.design("squares.toml", runs=3, checkpoint="squares/saved-runs")
    monkeypatch.setattr(fingerprint, "_version", lambda: "10.0")
    for found in (again, resume("squares", "7.0", runs=3)):
        assert [run["evaluations"] for run in found.to_dict()["runs"]] == [
            run["evaluations"] for run in json.loads(out)["runs"]
        ]
        assert np.array_equal(found.layout, tilebeam.load("squares").layout)
    monkeypatch.setattr(fingerprint, "_version", lambda: "7.0")
    with pytest.raises(tilebeam.InputError, match=r"version was 10\.0 and is now 7\.0"):
        tilebeam.design("squares.toml", checkpoint="squares/saved-runs")


def test_new_keys_and_new_defaults_are_no_change(monkeypatch):
    def facts_of(spec, problem):
        facts = fingerprint.facts_of(spec, problem)
        facts.pop("beam.1.phi_deg", None)
        return facts | dict.fromkeys(
            ["optimizer.effort", "system.loss", "beam.1.new"], fingerprint.Default("3")
        )

    monkeypatch.setattr(designing, "facts_of", facts_of)
    assert resume("mirrored").layout.tolist() == FOUND["mirrored"][0]


@pytest.mark.parametrize(
    ("old", "new", "change"),
    [
        ("theta_deg = 5", "theta_deg = 6", "beam.1.theta_deg was 5.0 and is now 6.0"),
        ("theta_deg = 5", "", "beam.1.theta_deg was 5.0"),
        ("effort = 0.02", "", "optimizer.effort was 0.02"),
        ("[beam]\ntheta_deg = 5", "[[beam]]\ntheta_deg = 5\n[[beam]]", r"beam\.2\.\w+ was not set"),
        ("[optimizer]", "[requirements]\nmax_tiles = 30\n[optimizer]", "max_tiles was not set"),
    ],
)
def test_a_changed_spec_is_refused(old, new, change):
    spec = Path("squares.toml")
    spec.write_text(spec.read_text().replace(old, new))
    with pytest.raises(tilebeam.InputError, match=f"cannot resume, since .*{change}"):
        tilebeam.design(spec, checkpoint="squares/saved-runs")


def test_pieces_of_an_unknown_numbering_are_never_guessed_at():
    facts = json.loads(Path("squares/saved-runs/inputs.json").read_text())["content"]["facts"]
    edit("squares/saved-runs/inputs.json", facts=facts | {fingerprint.POSITIONS: fingerprint.digest(b"")})
    with pytest.raises(tilebeam.InputError, match="since the set of tile positions has changed"):
        tilebeam.design("squares.toml", checkpoint="squares/saved-runs")
