"""A real scheduler and real workers, on the loopback interface only."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
from importlib import metadata
from types import SimpleNamespace

import psutil
import pytest
from execution_stage import comparable, is_gone, needs_posix, wait_until

from tilebeam._studies.execution import cluster

pytest.importorskip("distributed")

_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
_SILENT = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def start_scheduler(stage):
    file = stage.folder / "scheduler.json"
    process = stage.start(
        "-m", "dask", "scheduler", *_LOOPBACK, "--port", "0", "--scheduler-file", file, **_SILENT
    )
    wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    return process, json.loads(file.read_text())["address"]


def start_worker(stage, address, name):
    """In an empty folder, where it sees neither the spec nor the element."""
    (home := stage.folder / name).mkdir()
    options = ("--nthreads", "1", "--no-nanny", "--local-directory", home)
    return stage.start("-m", "dask", "worker", address, *_LOOPBACK, *options, cwd=home, **_SILENT)


def meanwhile(action):
    threading.Thread(target=action, daemon=True).start()


@needs_posix
@pytest.mark.slow
def test_a_cluster_gives_the_local_results_through_every_mishap(stage, monkeypatch):
    scheduler, address = start_scheduler(stage)
    with monkeypatch.context() as patch:
        patch.setattr(cluster, "WAIT_FOR_WORKERS_S", 0.1)
        assert "has had no worker for 0.1 s; start one" in stage.error(f"design --scheduler {address}")
    workers = {each.pid: each for each in (start_worker(stage, address, name) for name in "ab")}
    (stage.folder / "element.ffd").write_text("0 180 7\n0 360 13\n" + "1 0 0 0\n" * 91)
    stage.write_spec(element={"model": "embedded", "source": "element.ffd"})

    def kill_a_worker_and_then_press_ctrl_c():
        child, _ = stage.wait_for_starts(2, 3)
        workers[psutil.Process(child).ppid()].kill()
        wait_until(lambda: is_gone(child))
        stage.withdraw("hang-2", "hang-3")
        stage.wait_for_starts(5)
        wait_until(lambda: len(list(stage.folder.glob("out/saved-runs/seed-*"))) == 4)
        os.kill(os.getpid(), signal.SIGINT)

    stage.order("hang-2", "hang-3", "hold-5")
    meanwhile(kill_a_worker_and_then_press_ctrl_c)
    cut = stage.json(f"design --runs 5 --scheduler {address} -o out")
    assert (cut["interrupted"], len(cut["runs"])) == (True, 5)
    assert len(stage.starts(2)) == 2

    stage.withdraw("hold-5")
    stage.order("speak-5")
    _, out, errors = stage.run(f"design --scheduler {address} -o out --resume --json")
    assert "warning: a doubt about seed 5" in errors
    assert os.getpid() not in [each for seed in range(1, 6) for each in stage.starts(seed)]
    assert comparable(json.loads(out)) == comparable(stage.json("design --runs 5"))

    here = os.getpid()

    def version_by_process(name):
        return "99" if os.getpid() == here else "0"

    with monkeypatch.context() as patch:
        patch.setattr(
            cluster, "metadata", SimpleNamespace(**vars(metadata) | {"version": version_by_process})
        )
        assert "has tilebeam 0; install tilebeam 99 there" in stage.error(f"design --scheduler {address}")

    stage.order("hold-6")
    meanwhile(lambda: stage.wait_for_starts(6) and scheduler.kill())
    errors = stage.error(f"design --seed 6 --scheduler {address}")
    assert f"error: the connection to the scheduler at {address} is lost" in errors
    assert "Traceback" not in errors


def test_a_closed_port_is_a_clear_error(stage, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.3)
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{bound.getsockname()[1]}"
        assert f"no Dask scheduler answers at {address}; start" in stage.error(
            f"design --scheduler {address}"
        )


@pytest.mark.parametrize("address", ["", "127.0.0.1", "tcp://127.0.0.1:port", "smoke://127.0.0.1:1"])
def test_an_address_needs_a_host_and_a_port(stage, address):
    assert f"'{address}' is not a scheduler's address" in stage.error("design --scheduler", address)


def test_a_missing_extra_is_named(stage, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install "tilebeam[cluster]"' in stage.error("design --scheduler 127.0.0.1:1")


@needs_posix
def test_an_adaptive_cluster_starts_from_no_worker(stage):
    script = """
import sys
from distributed import LocalCluster
where = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
with LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **where) as cluster:
    cluster.adapt(minimum=0, maximum=2, interval="100 ms")
    print(cluster.scheduler_address, flush=True)
    sys.stdin.read()
"""
    address = stage.start("-c", script, stdin=subprocess.PIPE).stdout.readline().strip()
    found = stage.json(f"design --runs 2 --scheduler {address}")
    assert os.getpid() not in stage.starts(1) + stage.starts(2)
    assert comparable(found) == comparable(stage.json("design --runs 2"))
