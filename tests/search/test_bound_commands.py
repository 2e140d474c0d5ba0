"""The bound as users meet it: the command, the function, and what `design` says unasked."""

import numpy as np
import pytest

import tilebeam
from specs import QUICK, command_line, spec
from tilebeam._output.designfile import write_design
from tilebeam._output.summary import notes

STEERED = {"beam": {"theta_deg": 8, "phi_deg": 45}, "optimizer": {"name": "exhaustive"}}


def stored(design, folder):
    write_design(design._result, folder / "design.nc")
    return folder


def test_a_design_has_its_gap_and_keeps_it(tmp_path, capsys):
    design = tilebeam.design(spec(4, 6, **STEERED))
    unasked = design.to_dict()["bound"]
    assert (unasked["figure"], unasked["value_db"]) == ("sll_db", design.sll_db)
    assert unasked["gap_db"] == unasked["value_db"] - unasked["bound_db"] >= 0
    assert "first nulls" in unasked["condition"]
    assert any("dB of the best possible" in note for note in notes(design._result))
    assert tilebeam.load(stored(design, tmp_path)).to_dict()["bound"] == unasked
    assert "bound" not in tilebeam.check(design, element="cosine").to_dict()

    asked = command_line(capsys, "bound", tmp_path, "--json")
    assert asked.status == 0
    assert unasked["bound_db"] <= asked.json["bound_db"] <= design.sll_db
    assert asked.json["bound_db"] == pytest.approx(tilebeam.bound(design).bound_db, abs=0.01)
    assert "of the best possible" in command_line(capsys, "bound", tmp_path, "--time-limit", 5).out


@pytest.mark.parametrize(("limit_db", "is_proved"), [(-30, True), (-13.9, False)])
def test_a_missed_limit_is_out_of_reach_only_where_that_is_proved(limit_db, is_proved):
    even = np.arange(1, 65).reshape(8, 8)
    design = tilebeam.check(spec(8, 8, requirements={"max_sll_db": limit_db}), layout=even)
    assert not design.passed
    assert ("max_sll_db" in tilebeam.bound(design, time_limit_s=0.5).out_of_reach) == is_proved


def test_design_says_that_a_limit_is_out_of_reach():
    design = tilebeam.design(spec(4, 6, requirements={"max_sll_db": -30}, **STEERED))
    assert any(note.startswith("max_sll_db is proved out of reach") for note in notes(design._result))


def test_optimized_weights_have_no_bound(tmp_path, capsys):
    design = tilebeam.design(spec(4, 6, feed={"optimize_amplitudes": True}, optimizer=QUICK))
    assert "bound" not in design.to_dict()
    done = command_line(capsys, "bound", stored(design, tmp_path), "--json")
    assert (done.status, done.json["bound_db"], done.json["gap_db"]) == (0, None, None)
    assert "There is no bound: the tiles' weights were optimized" in done.err


def test_a_pattern_with_no_sidelobe_has_no_bound():
    found = tilebeam.bound(tilebeam.check(spec(2, 2), layout=[[1, 2], [3, 4]]))
    assert found.bound_db is None
    assert "no sidelobe level" in found.reason


def test_a_feed_whose_file_has_changed_is_refused(tmp_path):
    source = tmp_path / "weights.csv"
    source.write_text("1,2,2,1\n" * 4)
    values = spec(4, 4, feed={"kind": "matched", "source": str(source)})
    folder = stored(tilebeam.check(values, layout=np.arange(1, 17).reshape(4, 4)), tmp_path)
    source.write_text("1,3,3,1\n" * 4)
    with pytest.raises(tilebeam.InputError, match="does not give this design's weights"):
        tilebeam.bound(folder)


@pytest.mark.parametrize(
    ("given", "limit", "words"),
    [({}, None, "needs a design"), ("nowhere", None, "no such"), ("a", 0, "above 0")],
)
def test_bad_input_is_named(given, limit, words):
    with pytest.raises(tilebeam.InputError, match=words):
        tilebeam.bound(given, time_limit_s=limit)
