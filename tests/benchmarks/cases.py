"""Specs and runs that the benchmarks and the validation share."""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

import tomli_w

import tilebeam
from tilebeam._search.run import run_search
from tilebeam._spec.build import build_problem
from tilebeam._spec.spec import Spec


def changed(example, changes):
    """An example's spec with other values at some dotted keys."""
    spec = Spec.load(example)
    for key, value in changes.items():
        spec = spec.with_value(key, value)
    return spec.values


def square(side, small, large, **tables):
    tiles = {"family": "two-square", "small": small, "large": large}
    return {"aperture": {"rows": side, "columns": side}, "tiles": tiles, **tables}


def loaded(spec):
    """A spec's problem, and its optimizer."""
    spec = Spec.load(spec)
    return build_problem(spec), spec.optimizer


def searched(problem, optimizer, seed=1, seconds=math.inf):
    """The outcome of a search that ends after these CPU seconds at most, and the CPU seconds that it took."""
    started = time.process_time()
    outcome = run_search(
        problem, optimizer, seed, is_cancelled=lambda: time.process_time() - started > seconds
    )
    return outcome, time.process_time() - started


def candidate_seconds(spec):
    outcome, seconds = searched(*loaded(spec))
    return seconds / outcome.evaluations


def _designed(job):
    spec, options = job
    return tilebeam.design(spec, workers=1, **options).to_dict()


def designs(jobs):
    """The `--json` document for each (spec, options), with a process on each core."""
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        return list(pool.map(_designed, jobs))


def seeds(spec, count, **options):
    return designs([(spec, {"seed": seed, **options}) for seed in range(1, count + 1)])


@dataclass
class Command:
    document: dict
    seconds: float
    peak_mib: float


def design_command(spec, *options, **environment):
    """`tilebeam design` with all its outputs, in a process of its own: its CPU time, and memory on Linux."""
    with tempfile.TemporaryDirectory() as scratch:
        if not isinstance(spec, str):
            Path(scratch, "spec.toml").write_text(tomli_w.dumps(spec), encoding="utf-8")
            spec = "spec.toml"
        words = [sys.executable, "-m", "tilebeam", "design", spec, "--json", *options]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(words, cwd=scratch, env=os.environ | environment, **pipes) as process:
            document = json.load(process.stdout)
            usage = os.wait4(process.pid, 0)[2]
        return Command(document, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
