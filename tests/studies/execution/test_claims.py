"""No command loses another's result, whether they run at once or in turn."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

import tilebeam
from specs import command_line
from tilebeam import InputError
from tilebeam._base.claims import LOCK_FILE, claim, holding_claims
from tilebeam._base.files import atomic_path
from tilebeam._output.folder import fresh_folder


@contextmanager
def held_by_another(folder):
    taken, done = threading.Event(), threading.Event()

    @holding_claims()
    def hold():
        claim(Path(folder))
        taken.set()
        done.wait()

    with ThreadPoolExecutor() as pool:
        pool.submit(hold)
        assert taken.wait(60)
        try:
            yield
        finally:
            done.set()


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_writers_that_start_together_get_a_default_folder_each(tmp_path):
    together = threading.Barrier(6, timeout=60)

    @holding_claims()
    def start(_):
        together.wait()
        folder = fresh_folder(tmp_path / "runs", "a")
        together.wait()
        return folder.name

    with ThreadPoolExecutor(6) as pool:
        for _ in range(20):
            assert len(set(pool.map(start, range(6)))) == 6


def test_a_shared_folder_never_has_two_holders(tmp_path):
    holders, seen = [], set()

    def contend(number):
        for _ in range(200):
            try:
                with holding_claims():
                    claim(tmp_path / "deep" / "out")
                    holders.append(number)
                    (tmp_path / "deep" / "out" / LOCK_FILE).stat()
                    seen.add(len(holders))
                    holders.remove(number)
            except InputError as error:
                seen.add(str(error).partition("out ")[2][:9])

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(contend, range(6)))
    assert {1} <= seen <= {1, "is in use"}


def test_every_writer_keeps_out_of_a_folder_in_use(stage, capfd):
    stage.json("design -o run")
    design = tilebeam.load("run")
    with held_by_another("out"):
        for line in (
            "design toy.toml",
            "design toy.toml --resume",
            "sweep toy.toml --vary tiles.large=2",
            *(f"{name} run" for name in ("check", "tolerance", "export", "report", "compare run")),
        ):
            done = command_line(capfd, *line.split(), "-o", "out", "--force")
            assert (done.status, "out is in use by another tilebeam command" in done.err) == (2, True), line
        for write in (
            lambda: design.save("out", force=True),
            lambda: tilebeam.export(design, "out", formats=["tiles"]),
            lambda: tilebeam.tolerance(design, phase_bits=3).save("out"),
            lambda: tilebeam.sweep("toy.toml", {"tiles.large": [2]}).save("out"),
            lambda: tilebeam.design("toy.toml", checkpoint="out"),
        ):
            with pytest.raises(InputError, match="out is in use"):
                write()
    assert not Path("out").exists()


def test_a_claim_ends_with_a_killed_command(stage):
    stage.order("hang-1")
    process = stage.launch("design -o out")
    stage.wait_for_starts(1)
    assert "is in use" in stage.error("design -o out --resume")
    process.kill()
    process.wait()
    stage.withdraw("hang-1")
    assert Path("out", LOCK_FILE).exists()
    assert stage.json("design -o out --resume")["passed"]
    assert not list(Path("out").rglob(LOCK_FILE))


@pytest.mark.parametrize("order", [1, -1])
def test_a_sweep_and_a_design_keep_each_others_runs(stage, order):
    first, second = ("design -o out", "sweep -o out --vary tiles.large=2,3")[::order]
    stage.json(first)
    before = contents("out")
    assert "holds the saved runs of an earlier search" in stage.error(second)
    assert "cannot resume" in stage.error(f"{second} --resume")
    assert contents("out") == before
    assert stage.json(f"{second} --force")["passed"]


def test_a_resume_keeps_a_result_that_is_not_its_own(stage, capfd):
    stage.json("design -o out")
    stage.json("design -o other --seed 7")
    assert command_line(capfd, "check", "other", "-o", "out", "--force").status == 0
    assert "design.nc already exists" in stage.error("design -o out --resume")
    assert tilebeam.load("out").to_dict()["seed"] == 7
    assert stage.json("design -o out --resume --force")["seed"] == 1
    assert stage.json("design -o out --resume")["seed"] == 1


def test_a_file_that_appears_during_the_writing_stays(tmp_path):
    def write_slowly(path):
        with atomic_path(path, force=False) as scratch:
            scratch.write_text("2")
            path.write_text("1")

    with pytest.raises(InputError, match="already exists"):
        write_slowly(tmp_path / "a.json")
    assert [json.loads(each) for each in contents(tmp_path).values()] == [1]
