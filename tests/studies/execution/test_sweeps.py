import csv
import gc
import signal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tilebeam
from specs import spec
from tilebeam._search.problem import Problem
from tilebeam._studies.sweep.point import pareto_front, worth_keeping
from tilebeam._studies.sweep.result import Sweep, SweepPoint, sweep_figure
from tilebeam._studies.sweep.run import sweep

LIMITS = "--vary requirements.max_tiles=5,12,18,24"


@given(st.lists(st.tuples(st.integers(1, 5), st.integers(-15, -11), st.booleans()), max_size=12))
def test_the_front_is_what_no_other_point_beats(rows):
    points = [SweepPoint(n, {}, ok, tiles=tiles, sll_db=level) for n, (tiles, level, ok) in enumerate(rows)]
    places = {row[:2] for row in rows}
    unbeaten = [a for a in places if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in places)]
    assert [(point.tiles, point.sll_db) for point in pareto_front(points)] == sorted(unbeaten)
    kept = []
    for point in reversed(points):
        kept = [each for each in (*kept, point) if each.number in worth_keeping([*kept, point])]
    assert {each.number for each in kept} == worth_keeping(points)


def test_a_failing_point_cannot_hide_the_best_passing_one():
    failing = SweepPoint(1, {"a": "$x$"}, False, tiles=10, sll_db=-20.0)
    passing = SweepPoint(2, {"a": 2}, True, tiles=400, sll_db=-15.0)
    found = Sweep("$\\bad", ("a",), (failing, passing, SweepPoint(3, {"a": 3}, reason="no")))
    assert (found.front, found.best, worth_keeping([failing, passing])) == ([failing], passing, {1, 2})
    figure = sweep_figure(found)
    figure.draw_without_rendering()
    assert {each.get_offsets().tolist()[0][0] for each in figure.axes[0].collections} == {10, 400}
    assert "Misses a requirement" in [text.get_text() for text in figure.legends[0].get_texts()]


def test_each_point_is_the_design_of_its_own_spec(stage):
    found = sweep("toy.toml", {"tiles.large": np.array([2, 3]), "requirements.max_tiles": [22, None]}, runs=2)
    assert [tuple(point.values.values()) for point in found.points] == [
        (2, 22),
        (2, None),
        (3, 22),
        (3, None),
    ]
    for point in found.points:
        large, limit = point.values.values()
        tables = {"tiles": stage.spec["tiles"] | {"large": large}, "requirements": {"max_tiles": limit}}
        alone = tilebeam.design(stage.spec | tables, runs=2)
        assert (point.tiles, point.sll_db, point.runs) == (alone.tiles, alone.sll_db, 2)


def test_a_sweep_writes_its_table_its_plot_and_the_designs_on_the_front(stage):
    document = stage.json(f"sweep {LIMITS} -o out")
    points = document["points"]
    assert "max_tiles = 5 cannot be met" in points[0]["reason"]
    assert document["best"] == 2
    assert document["front"] == [point["number"] for point in points if point["on_front"]]
    with Path("out/sweep.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert [row["requirements.max_tiles"] for row in rows] == ["5", "12", "18", "24"]
    assert [float(row["sll_db"]) for row in rows[1:]] == pytest.approx([p["sll_db"] for p in points[1:]])
    assert Path("out/pareto.png").read_bytes().startswith(b"\x89PNG")
    for point in (point for point in points if point["on_front"]):
        stored = tilebeam.load(Path("out", point["folder"]))
        assert (stored.tiles, stored.sll_db) == (point["tiles"], point["sll_db"])

    assert "sweep.csv already exists" in stage.error(f"sweep {LIMITS} -o out")
    Path("out/point-2/notes.txt").touch()
    stage.write_spec(requirements={"max_sll_db": -50})
    status, out, _ = stage.run("sweep --vary tiles.large=2,x[bold] -o out --force")
    assert status == 1
    assert "MISSED max_sll_db" in out
    assert "no design [1]" in out
    assert '[1] tiles.large = "x[bold]" will not do' in out
    assert [path.parent.name for path in Path("out").glob("*/design.nc")] == ["point-1"]
    assert Path("out/point-2/notes.txt").exists()


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--vary tiles.lage=2,3", "tiles.lage is not a known key; did you mean 'large'?"),
        ("--vary tiles.large=0,2 --vary optimizer.trys=1,2", "did you mean 'tries'?"),
        ("--vary requirements.max_tiles=1,2", "no point of the sweep can be designed: with requirements"),
        ("--vary tiles..large=2", "'tiles..large' is not a spec key"),
        ("--vary a=1:200 --vary b=1:200", "more than 10,000 points"),
        ("", "a sweep needs a key to vary"),
    ],
)
def test_a_hopeless_sweep_is_an_error_before_any_search(stage, options, complaint):
    assert complaint in stage.error(f"sweep {options}")
    assert not stage.starts(1)
    assert not Path("runs").exists()


def test_a_refused_run_is_a_row_unless_every_run_is_refused(stage):
    stage.order("refuse-1")
    found = sweep("toy.toml", {"optimizer.seed": [1, 2]}, runs=2)
    assert [point.reason for point in found.points] == ["seed 1 will not do", None]
    assert "no point of the sweep can be designed: seed 1 will not do" in stage.error("sweep --vary name=a,b")


def test_an_interrupted_sweep_resumes_to_the_same_table(stage):
    def progress(share):
        if stage.starts(2):
            signal.raise_signal(signal.SIGINT)
            stage.withdraw("started-2")

    vary = {"optimizer.seed": [1, 2, 3]}
    stage.order("hold-2")
    with pytest.warns(tilebeam.TilebeamWarning, match="Ctrl-C ended the sweep"):
        cut = sweep("toy.toml", vary, checkpoint="out/saved-runs", progress=progress)
    assert [(point.interrupted, point.reason) for point in cut.points] == [
        (False, None),
        (True, None),
        (True, "not run: Ctrl-C came first"),
    ]
    stage.withdraw("hold-2")
    assert "--vary was optimizer.seed=1,2,3 and" in stage.error(
        "sweep --vary optimizer.seed=1,2 -o out --resume"
    )
    resumed = stage.json("sweep --vary optimizer.seed=1:3 -o out --resume")
    assert len(stage.starts(1)) == 1
    assert resumed["points"] == sweep("toy.toml", vary).to_dict()["points"]


def test_points_that_the_time_limit_leaves_out_say_so(stage):
    with pytest.warns(tilebeam.TilebeamWarning, match="the time limit left no time for some runs"):
        found = sweep("toy.toml", {"tiles.large": [2, 3]}, time_limit_s=1e-6)
    assert [point.reason for point in found.points] == [None, "not run: the time limit came first"]


def test_a_time_limit_in_the_spec_bounds_each_point_and_marks_it(stage):
    stage.order("hold-1")
    found = sweep("toy.toml", {"optimizer.time_limit_s": [0.05, 0.1]})
    assert [(point.runs, point.cut_short, point.interrupted) for point in found.points] == [
        (1, True, False)
    ] * 2


def test_memory_does_not_grow_with_the_points(stage):
    def held():
        gc.collect()
        return sum(type(each) in (Problem, tilebeam.Design) for each in gc.get_objects())

    before, at_the_end = held(), []

    def progress(share):
        if share == 1 and not at_the_end:
            at_the_end.append(held())

    sweep("toy.toml", {"name": [f"point {n}" for n in range(10)]}, progress=progress)
    assert max(at_the_end) - before <= 3


def test_a_sweep_follows_eirp_and_masks():
    values = spec(
        4, 4, system={"tile_power_w": 1}, requirements={"masks": [{"max_db": 9, "relative_to": "eirp"}]}
    )
    found = tilebeam.sweep(values, {"system.tile_power_w": [1, 10]}, optimizer="exhaustive", workers=1)
    weak, strong = found.to_dict()["points"]
    assert [strong[key] - weak[key] for key in ("eirp_dbw", "mask_1_db")] == pytest.approx([10, 10])
