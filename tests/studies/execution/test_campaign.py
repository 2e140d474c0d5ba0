"""Time limits, ties, Ctrl-C and progress, on a clock and an executor that the tests control."""

import os
import signal
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest
from execution_stage import comparable, wait_until

import tilebeam
from tilebeam._base import pace
from tilebeam._cli import progress as showing
from tilebeam._studies.design import plan, search
from tilebeam._studies.execution import campaign, deadline
from tilebeam._studies.execution.interrupt import Interrupt
from tilebeam._studies.execution.job import perform
from tilebeam._studies.execution.reserve import Reserve, measure_reserve
from tilebeam._studies.execution.series import Request


class Simulated:
    """Each job takes `cost(its limit)` on a pretended clock. Jobs that end together end last first."""

    def __init__(self, monkeypatch, slots, cost=lambda limit_s: limit_s, compiling_s=0):
        self.slots, self.now, self.limits, self._cost = slots, 0.0, [], cost
        self._compiling_s = lambda job: compiling_s * (job.key < slots)
        monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=lambda: self.now))
        self.reserve = Reserve()
        monkeypatch.setattr(campaign, "measure_reserve", lambda *_, **__: self.reserve)

    def run(self, jobs, listener):
        busy = []
        while True:
            while len(busy) < self.slots and (job := next(jobs, None)):
                self.limits.append(job.time_limit_s)
                cost = self._compiling_s(job) + self._cost(job.time_limit_s or 1)
                busy.append((self.now + cost, -job.key, job))
            if not busy:
                return
            busy.sort()
            self.now, _, job = busy.pop(0)
            report = perform(replace(job, time_limit_s=None), lambda _: None, lambda: False)
            listener.on_report(replace(report, compiling_s=self._compiling_s(job)))

    def close(self):
        pass


def searched(executor, runs, limit_s=None, interrupt=None, reading_s=0, covers_writing=False):
    request, limit = Request("toy.toml"), deadline.Deadline(limit_s, covers_writing=covers_writing)
    series = plan(request, limit, runs)
    executor.now += reading_s
    return search(request, series, executor, limit, interrupt or Interrupt(), lambda _: None)


@pytest.mark.parametrize(
    ("slots", "runs", "limits"),
    [(1, 1, [12]), (1, 3, [4, 4, 4]), (2, 2, [12, 12]), (2, 4, [6, 6, 6, 6]), (2, 3, [6, 12, 6])],
)
def test_all_runs_share_the_time_limit(stage, monkeypatch, slots, runs, limits):
    executor = Simulated(monkeypatch, slots)
    searched(executor, runs, 12)
    assert (executor.limits, executor.now) == (limits, 12)


@pytest.mark.parametrize(("slots", "limits"), [(1, [3, 3, 3, 3]), (2, [6, 6, 6, 6])])
def test_compiling_is_taken_off_the_clock_once(stage, monkeypatch, slots, limits):
    executor = Simulated(monkeypatch, slots, compiling_s=20)
    searched(executor, 4, 12)
    assert (executor.limits, executor.now) == (limits, 32)


@pytest.mark.parametrize(("reading_s", "limits"), [(4, [4, 4]), (30, [1, 1])])
def test_reading_counts_but_never_leaves_nothing_searched(stage, monkeypatch, reading_s, limits):
    executor = Simulated(monkeypatch, 1)
    searched(executor, 2, 12, reading_s=reading_s)
    assert executor.limits == limits


@pytest.mark.parametrize(("covers_writing", "limits"), [(False, [12, 12]), (True, [10, 10])])
def test_time_is_kept_back_for_what_follows_the_search(stage, monkeypatch, covers_writing, limits):
    executor = Simulated(monkeypatch, 1)
    executor.reserve = Reserve(choosing_s=1, improving_s=2, judging_s=3, writing_s=4)
    searched(executor, 2, 30, covers_writing=covers_writing)
    assert executor.limits == limits


def test_the_last_steps_learn_when_only_the_verdict_has_time_left(stage, monkeypatch):
    executor, answers = Simulated(monkeypatch, 1), []
    executor.reserve = Reserve(improving_s=10, judging_s=3)

    def announced(stage):
        for _ in range(3):
            executor.now += 4
            answers.append(pace.is_late())

    with pace.announcing_to(announced):
        searched(executor, 1, 30)
    assert answers[:3] == [False, False, True]


def test_the_convex_step_ends_when_it_is_late_and_says_so(stage):
    stage.write_spec(feed={"optimize_amplitudes": True})
    layout = tilebeam.design("toy.toml").layout
    with pace.late_when(lambda: True), pytest.warns(tilebeam.TilebeamWarning, match="used all its time"):
        hurried = tilebeam.check("toy.toml", layout=layout)
    assert tilebeam.check("toy.toml", layout=layout).sll_db < hurried.sll_db


def test_the_reserve_follows_the_cost_of_a_verdict(stage, monkeypatch):
    stage.write_spec(beam={"scan_cone_deg": 30})
    problem, clock = plan(Request("toy.toml"), deadline.Deadline(None), 1).problem, SimpleNamespace(now=0)
    clock.perf_counter = clock.thread_time = lambda: clock.now
    monkeypatch.setattr("tilebeam._studies.execution.reserve.time", clock)
    monkeypatch.setattr(
        type(problem), "judge", lambda *_, fine: setattr(clock, "now", clock.now + (8 if fine else 1))
    )
    assert measure_reserve(problem, 1000, is_improved=False).judging_s == 16
    assert measure_reserve(problem, 1000, is_improved=True).improving_s == 308


def test_idle_cores_make_the_runs_unasked_and_give_the_same_design(stage, monkeypatch):
    alone = stage.json("design --runs 2")
    monkeypatch.setattr("tilebeam._studies.execution.choice.idle_cores", lambda: 2)
    assert comparable(stage.json("design --runs 2")) == comparable(alone)
    monkeypatch.setattr("tilebeam._studies.execution.choice._MOST_SPARE_BYTES", 10)
    stage.json("design --runs 2")
    assert [each == os.getpid() for each in stage.starts(2)] == [True, False, True]


def test_unused_time_goes_to_later_runs_and_a_spec_can_set_the_limit(stage, monkeypatch):
    stage.write_spec(optimizer=stage.spec["optimizer"] | {"time_limit_s": 12})
    executor = Simulated(monkeypatch, 1, cost=lambda limit_s: 2)
    searched(executor, 3)
    assert executor.limits == [4, 5, 8]


def test_no_run_starts_after_the_limit(stage, monkeypatch):
    with pytest.warns(tilebeam.TilebeamWarning, match="left time for only 2 of the 5 runs"):
        result = searched(Simulated(monkeypatch, 1, cost=lambda limit_s: 7), 5, 12)
    assert not result.search.interrupted


def test_the_time_limit_ends_a_run_that_would_go_on_for_ever(stage):
    stage.order("hold-1")
    status, out, _ = stage.run("design --time-limit 0.2")
    assert status == 0
    assert "The time limit ended the search" in out


@pytest.mark.parametrize("limit", ["0", "-1", "nan", "inf"])
def test_a_time_limit_is_positive_and_finite(stage, limit):
    assert "will not do; give a number of seconds above 0" in stage.error(f"design --time-limit {limit}")


def test_of_equal_runs_the_lowest_seed_wins_whichever_ends_first(stage, monkeypatch):
    stage.write_spec(optimizer=stage.spec["optimizer"] | {"tries": 0, "seed": 7})
    record = searched(Simulated(monkeypatch, 3), 3).search
    assert (record.seed, [run.seed for run in record.runs]) == (7, [7, 8, 9])


def test_the_best_of_several_runs_is_the_best_of_its_seeds(stage):
    each = {seed: tilebeam.design("toy.toml", seed=seed).sll_db for seed in range(1, 6)}
    assert len(set(each.values())) > 1
    assert tilebeam.design("toy.toml", runs=5).sll_db == min(each.values())


def test_ctrl_c_before_any_run_gives_the_starting_tiling(stage, monkeypatch):
    interrupt = Interrupt()
    interrupt()
    record = searched(Simulated(monkeypatch, 2), 4, interrupt=interrupt).search
    assert (record.interrupted, record.evaluations) == (True, 0)


def test_in_a_script_ctrl_c_returns_the_best_so_far(stage):
    shares = []

    def progress(share):
        shares.append(share)
        if stage.starts(2):
            signal.raise_signal(signal.SIGINT)
            stage.withdraw("started-2")

    stage.order("hold-2")
    with pytest.warns(tilebeam.TilebeamWarning, match="Ctrl-C ended the search"):
        document = tilebeam.design("toy.toml", runs=4, progress=progress).to_dict()
    assert (document["interrupted"], len(document["runs"])) == (True, 2)
    assert shares == sorted(shares)


def test_without_a_terminal_progress_is_a_few_plain_lines(monkeypatch):
    lines = []
    monkeypatch.setattr(showing, "_FIRST_LINE_S", 0.01)
    monkeypatch.setattr(showing, "say", lines.append)
    with showing.showing_progress("toy", Interrupt()) as progress:
        progress(0.42)
        wait_until(lambda: any(line.startswith("toy: 42% after ") for line in lines))
        progress(1.0)
        wait_until(lambda: lines[-1].startswith("toy: judging the best tilings, after "))
        pace.announce("writing the files")
        wait_until(lambda: lines[-1].startswith("toy: writing the files, after "))
    count = len(lines)
    time.sleep(0.1)
    assert len(lines) == count


def test_what_a_plugin_prints_stays_out_of_the_json(stage):
    stage.order("speak-1")
    assert stage.json("design")["optimizer_details"] == {"pair": [1, "seed"]}
