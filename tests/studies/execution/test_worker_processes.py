import json
import os
import signal
import threading
import time
from contextlib import closing

import numpy as np
import pytest
from execution_stage import PLUGIN, comparable, is_gone, needs_posix, wait_until

import tilebeam
from tilebeam._plugins.blame import accusation
from tilebeam._plugins.registry import current_registry
from tilebeam._studies.design import plan, search
from tilebeam._studies.execution import processes, warm_up
from tilebeam._studies.execution.deadline import Deadline
from tilebeam._studies.execution.interrupt import Interrupt
from tilebeam._studies.execution.job import Work
from tilebeam._studies.execution.series import Request

SCRIPT = """
import os
from typing import ClassVar

import tilebeam
from tilebeam.plugin import InputError, Optimizer

parent = os.getpid()

@tilebeam.register
class Fussy(Optimizer):
    name: ClassVar[str] = "fussy"

    def run(self, search):
        raise InputError(f"in a worker: {os.getpid() != parent}")

try:
    tilebeam.design("small-5x8", optimizer="fussy", runs=2, workers=2)
except tilebeam.InputError as error:
    print(error)
"""


def test_workers_give_the_sequential_result_although_one_dies(stage):
    alone = stage.json("design --runs 4 -o alone")
    stage.order("stumble-1", "speak-3")
    status, out, errors = stage.run("design --runs 4 --workers 2 -o together --json")
    assert status == 0
    assert comparable(json.loads(out)) == comparable(alone)
    assert np.array_equal(tilebeam.load("alone").layout, tilebeam.load("together").layout)
    assert "warning: a worker died (exit status 9) in the run with seed 1, which starts again" in errors
    assert "warning: a doubt about seed 3" in errors
    assert "chatter" in errors
    workers = {each for seed in range(1, 5) for each in stage.starts(seed)} - {os.getpid()}
    assert len(workers) >= 2
    assert all(map(is_gone, workers))


def test_a_refusal_a_death_and_a_bug_each_come_back_as_what_they_are(stage, monkeypatch):
    monkeypatch.setattr(processes, "_ATTEMPTS", 2)
    stage.order("refuse-1", "crash-2", "die-3")
    with closing(processes.Processes(1)) as executor:

        def run(seed):
            request, deadline = Request("toy.toml", seed=seed), Deadline(None)
            search(request, plan(request, deadline, 1), executor, deadline, Interrupt(), lambda _: None)

        with pytest.raises(tilebeam.InputError, match=r"^toy\.toml: seed 1 will not do$"):
            run(1)
        with pytest.raises(RuntimeError, match="ZeroDivisionError: a bug") as crash:
            run(2)
        assert "the optimizer 'puppet' of puppet_plugin.py failed" in accusation(
            crash.value, current_registry()
        )
        with (
            pytest.warns(tilebeam.TilebeamWarning, match="which starts again"),
            pytest.raises(tilebeam.InputError, match="a worker died 2 times in the run with seed 3"),
        ):
            run(3)


def test_a_script_needs_no_main_guard_and_may_define_its_own_plugin(stage):
    (stage.folder / "script.py").write_text(SCRIPT)
    assert stage.start("script.py").communicate() == ("small-5x8: in a worker: True\n", "")


@needs_posix
def test_after_kill_9_no_worker_stays_and_a_resume_loses_only_the_runs_in_flight(stage):
    stage.order("hang-3", "hang-4")
    command = stage.launch("design --runs 5 --workers 2")
    workers = stage.wait_for_starts(3, 4)
    command.kill()
    wait_until(lambda: all(map(is_gone, workers)))
    stage.withdraw("hang-3", "hang-4")
    assert "runs/toy holds unfinished work; pass --resume" in stage.error("design -o runs/toy")

    resumed = stage.json("design --resume", "--plugin", str(PLUGIN))
    assert [len(stage.starts(seed)) for seed in range(1, 6)] == [1, 1, 2, 2, 1]
    assert resumed["output"] == "runs/toy"
    assert comparable(resumed) == comparable(stage.json("design --runs 5"))


@needs_posix
def test_ctrl_c_to_the_process_group_writes_the_best_design_with_its_verdict(stage):
    stage.write_spec(requirements={"max_sll_db": -40})
    stage.order("hold-2", "hold-3")
    command = stage.launch("design --runs 9 --workers 2 -o out --json")
    stage.wait_for_starts(2, 3)
    os.killpg(command.pid, signal.SIGINT)
    out, errors = command.communicate()
    document = json.loads(out)
    assert (command.returncode, document["interrupted"]) == (1, True)
    assert [run["seed"] for run in document["runs"]] == [1, 2, 3]
    assert "Press Ctrl-C again to abort" in errors
    assert "Traceback" not in errors
    assert tilebeam.load("out").to_dict()["interrupted"]
    assert (stage.folder / "out/report.html").exists()
    assert [path.name for path in stage.folder.glob("out/saved-runs/seed-*")] == ["seed-1.json"]


@needs_posix
def test_a_second_ctrl_c_aborts_a_run_that_will_not_stop(stage):
    def press_twice():
        stage.wait_for_starts(2)
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(0.6)
        os.kill(os.getpid(), signal.SIGINT)

    stage.order("hang-2")
    handler = signal.getsignal(signal.SIGINT)
    threading.Thread(target=press_twice, daemon=True).start()
    status, out, errors = stage.run("design --runs 2 -o out")
    assert (status, out) == (130, "")
    assert errors.endswith("Aborted. Finished runs are kept in out for --resume.\n")
    assert sorted(path.name for path in stage.folder.glob("out/**/*.*")) == ["inputs.json", "seed-1.json"]
    assert signal.getsignal(signal.SIGINT) is handler


def test_workers_that_cannot_start_are_an_error(stage, monkeypatch):
    (stage.folder / "sitecustomize.py").write_text("import os\nos._exit(3)\n")
    monkeypatch.syspath_prepend(stage.folder)
    assert "worker processes end as they start (exit status 3)" in stage.error("design --runs 2 --workers 2")


def test_a_plugin_that_cannot_travel_is_named_as_such():
    with pytest.raises(tilebeam.InputError, match="a plugin cannot be sent to a worker"):
        Work(threading.Lock(), None).packed()


def test_workers_take_turns_to_compile(tmp_path):
    compiling, crowds = [], []

    class Kernel:
        def compile(self, signature):
            compiling.append(self)
            time.sleep(0.05)
            crowds.append(len(compiling))
            compiling.remove(self)

    kernels = [Kernel() for _ in range(3)]
    for kernel in kernels:
        warm_up._compile_in_turn(kernel, tmp_path / "lock")
    threads = [threading.Thread(target=kernel.compile, args=[()]) for kernel in kernels]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert crowds == [1, 1, 1]


@pytest.mark.parametrize("argument", [{"runs": 0}, {"runs": 1.5}, {"workers": 0}, {"workers": True}])
def test_counts_must_be_whole_and_positive(argument):
    with pytest.raises(tilebeam.InputError, match="will not do; give a whole number, 1 or more"):
        tilebeam.design("small-5x8", **argument)
