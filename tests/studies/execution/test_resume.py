import json
from pathlib import Path

import pytest
from execution_stage import PLUGIN, comparable

import tilebeam
from tilebeam._plugins.registry import current_registry
from tilebeam._studies.execution import journal


def write_ffd(path, odd_sample=1.0):
    samples = [odd_sample if index == 20 else 1.0 for index in range(7 * 13)]
    Path(path).write_text("0 180 7\n0 360 13\n" + "".join(f"{each} 0 0 0\n" for each in samples))


def test_more_runs_extend_the_earlier_ones(stage):
    stage.json("design --runs 2 -o out")
    extended = stage.json("design --runs 4 -o out --resume")
    assert [len(stage.starts(seed)) for seed in range(1, 5)] == [1, 1, 1, 1]
    assert comparable(extended) == comparable(stage.json("design --runs 4 -o whole"))
    assert "out has the result of --runs 4, which that of 1" in stage.error("design --runs 1 -o out --resume")


def test_comments_order_and_stated_defaults_are_no_change(stage):
    stage.json("design -o out")
    stage.write_spec(aperture={"spacing": 0.5, "Columns": 6, "rows": 5})
    Path("toy.toml").write_text("# A comment\n" + Path("toy.toml").read_text())
    stage.json("design -o out --resume --seed 1")
    assert len(stage.starts(1)) == 1


@pytest.mark.parametrize(
    ("tables", "options", "change"),
    [
        ({"aperture": {"rows": 6, "columns": 6}}, "", "aperture.rows was 5 and is now 6"),
        ({"requirements": {"max_tiles": 25}}, "", "requirements.max_tiles was not set and is now 25"),
        ({"optimizer": {"tries": 4}}, "", "optimizer.tries was 3 and is now 4"),
        ({}, "--seed 2", "optimizer.seed was 1 and is now 2"),
        ({}, "--time-limit 50", "optimizer.time_limit_s was not set and is now 50.0"),
        ({}, "--element cosine", 'element.model was "isotropic" and is now "cosine"'),
    ],
)
def test_a_changed_spec_is_refused(stage, tables, options, change):
    stage.json("design")
    before = Path("runs/toy/design.nc").read_bytes()
    stage.write_spec(**{name: stage.spec.get(name, {}) | table for name, table in tables.items()})
    assert f"cannot resume, since {change}; undo the change" in stage.error(f"design --resume {options}")
    assert Path("runs/toy/design.nc").read_bytes() == before


@pytest.mark.parametrize("command", ["design", "sweep --vary tiles.large=2,3"])
def test_one_changed_sample_in_an_element_file_is_refused(stage, command):
    write_ffd("element.ffd")
    stage.write_spec(element={"model": "embedded", "source": "element.ffd"})
    stage.json(command)
    write_ffd("element.ffd", odd_sample=1.01)
    assert "since the content of element.source has changed" in stage.error(f"{command} --resume")


@pytest.mark.parametrize(
    ("table", "key", "edited_row"),
    [
        ({"aperture": {"mask": "grid.csv"}}, "aperture.mask", "0,1,1,1,1,1\n"),
        ({"feed": {"kind": "matched", "source": "grid.csv"}}, "feed.source", "0.9,1,1,1,1,1\n"),
    ],
)
def test_an_edited_mask_or_reference_is_refused(stage, table, key, edited_row):
    row = "1,1,1,1,1,1\n"
    stage.write_spec(**table)
    Path("grid.csv").write_text(row * 5)
    stage.json("design")
    Path("grid.csv").write_text(row * 4 + edited_row)
    assert f"since the content of {key} has changed" in stage.error("design --resume")


def test_an_edited_plugin_is_refused(stage):
    stage.json("design")
    current_registry().add_source(str(PLUGIN), PLUGIN.read_text() + "# edited\n")
    assert "since the optimizer plugin has changed" in stage.error("design --resume")


def no_tiling(path):
    """A run whose checksum is right, but whose tiles leave a hole."""
    content = json.loads(path.read_text())["content"]
    journal._write(path, content | {"layout": [[0] * 6, *content["layout"][1:]]})


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(path.read_bytes()[:80]),
        lambda path: path.write_text("[]"),
        lambda path: path.write_text(path.read_text().replace('"rank": [0, 0.0, -', '"rank": [0, 0.0, -9')),
        lambda path: path.write_bytes(path.with_name("seed-1.json").read_bytes()),
        no_tiling,
    ],
)
def test_a_damaged_run_is_made_again(stage, damage):
    whole = stage.json("design --runs 2 -o out")
    damage(Path("out/saved-runs/seed-2.json"))
    _, out, errors = stage.run("design -o out --resume --json")
    assert "seed-2.json is damaged, so that run is made again" in errors
    assert (len(stage.starts(1)), len(stage.starts(2))) == (1, 2)
    assert comparable(json.loads(out)) == comparable(whole)


def test_without_its_list_of_inputs_a_folder_still_refuses_other_inputs(stage):
    stage.json("design -o out")
    Path("out/saved-runs/inputs.json").write_text("")
    assert "its runs are for other inputs" in stage.error("design -o out --resume --element cosine")
    stage.json("design -o out --resume")
    assert len(stage.starts(1)) == 1


def test_resume_finds_the_default_folder_with_the_same_inputs(stage):
    for seed in (1, 5, 9):
        stage.json(f"design --seed {seed}")
    assert Path(stage.json("design --seed 5 --runs 2 --resume")["output"]) == Path("runs/toy-2")


def test_with_nothing_to_resume_the_search_starts_but_no_result_is_replaced(stage):
    assert "warning: there is nothing to resume in out" in stage.run("design -o out --resume")[2]
    tilebeam.load("out").save("other")
    assert "design.nc already exists" in stage.error("design -o other --resume")


def test_force_starts_afresh(stage):
    stage.json("design --runs 3 -o out")
    assert "design.nc already exists" in stage.error("design -o out")
    stage.json("design --seed 2 -o out --force")
    assert len(stage.starts(2)) == 2
    assert [path.name for path in Path("out/saved-runs").glob("seed-*")] == ["seed-2.json"]


def test_a_search_that_fails_at_once_leaves_no_folder(stage):
    stage.order("refuse-1")
    assert "error: toy.toml: seed 1 will not do" in stage.error("design")
    assert not Path("runs").exists()


def test_a_script_resumes_through_its_checkpoint(stage):
    tilebeam.design("toy.toml", runs=2, checkpoint="kept")
    assert len(tilebeam.design("toy.toml", runs=3, checkpoint="kept").to_dict()["runs"]) == 3
    assert [len(stage.starts(seed)) for seed in (1, 2, 3)] == [1, 1, 1]
    with pytest.raises(tilebeam.InputError, match=r"optimizer\.seed was 1 and is now 4"):
        tilebeam.design("toy.toml", seed=4, checkpoint="kept")
