"""Running commands on the puppet optimizer, in this process or as a terminal would."""

import json
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
import tomli_w

from tilebeam._cli.app import main

PLUGIN = Path(__file__).with_name("puppet_plugin.py")
needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")


class Stage:
    def __init__(self, folder, capture):
        self.folder, self._capture, self._processes = folder, capture, []
        self.spec = {
            "name": "toy",
            "aperture": {"rows": 5, "columns": 6},
            "tiles": {"family": "two-square", "small": 1, "large": 2},
            "optimizer": {"name": "puppet", "stage": str(folder)},
        }
        self.write_spec()

    def write_spec(self, **tables):
        (self.folder / "toy.toml").write_text(tomli_w.dumps(self.spec | tables))

    def order(self, *orders):
        for order in orders:
            (self.folder / order).touch()

    def withdraw(self, *orders):
        for order in orders:
            (self.folder / order).unlink()

    def starts(self, seed):
        """The id of each process that has run this seed."""
        path = self.folder / f"started-{seed}"
        return [int(line) for line in path.read_text().split()] if path.exists() else []

    def wait_for_starts(self, *seeds):
        def have_started():
            for process in self._processes:
                if process.stderr and process.poll() is not None:
                    pytest.fail(f"the command ended early: {process.stderr.read()}")
            return all(map(self.starts, seeds))

        wait_until(have_started)
        return [self.starts(seed)[-1] for seed in seeds]

    def run(self, line, *more):
        """The exit status, output and errors of a command in this process."""
        command, *options = line.split()
        with pytest.raises(SystemExit) as ended:
            main([command, "toy.toml", *options, *more])
        return ended.value.code, *self._capture.readouterr()

    def json(self, line, *more):
        status, out, errors = self.run(line, "--json", *more)
        assert status in (0, 1), errors
        return json.loads(out)

    def error(self, line, *more):
        status, out, errors = self.run(line, *more)
        assert (status, out) == (2, "")
        return errors

    def launch(self, line):
        """Start a command in a process group of its own."""
        command, *options = line.split()
        return self.start("-m", "tilebeam", command, "toy.toml", "--plugin", PLUGIN, *options)

    def start(self, *arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        process = subprocess.Popen([sys.executable, *arguments], text=True, start_new_session=True, **options)
        self._processes.append(process)
        return process

    def end_processes(self):
        for process in self._processes:
            with process:
                process.kill()


def wait_until(condition):
    """The limit is far beyond any real wait, and only turns a hang into a failure."""
    give_up = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.05)


def is_gone(process_id):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(process_id).status() == psutil.STATUS_ZOMBIE
    return True


def comparable(document):
    """A design's JSON, without what depends on the clock or the folder."""
    return {key: value for key, value in document.items() if key not in ("search_seconds", "output")}
