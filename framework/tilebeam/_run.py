"""Searching for a design."""

import os
import time
from collections.abc import Callable, Mapping
from dataclasses import replace

from tilebeam._assess import assess, plugins_used
from tilebeam._check import ElementLike
from tilebeam._design import Design
from tilebeam._result import RunRecord, SearchRecord
from tilebeam._search.run import run_search
from tilebeam._spec.build import build_problem
from tilebeam._spec.spec import Spec, SpecLike


def design(
    spec: SpecLike,
    *,
    optimizer: str | None = None,
    seed: int | None = None,
    runs: int = 1,
    element: ElementLike | None = None,
    time_limit_s: float | None = None,
    progress: Callable[[float], None] = lambda fraction: None,
) -> Design:
    """Search for the tiling that best meets a spec: a TOML file, an example's name, or a mapping.

    The other arguments override the spec. `runs` tries that many seeds, counting up, and keeps the best.
    """
    loaded = Spec.load(spec)
    loaded = loaded if optimizer is None else loaded.with_optimizer(optimizer)
    loaded = loaded if element is None else loaded.with_element(element)
    for key, value in (("seed", seed), ("time_limit_s", time_limit_s)):
        loaded = loaded if value is None else loaded.with_value(f"optimizer.{key}", value)
    keys, searcher = loaded.optimizer_keys, loaded.optimizer
    problem = build_problem(loaded)
    started = time.perf_counter()
    with loaded.blamed():
        outcomes = [
            run_search(problem, searcher, keys.seed + run, keys.time_limit_s, progress) for run in range(runs)
        ]
    best = min(outcomes, key=lambda outcome: outcome.rank)
    records = (
        RunRecord(o.seed, o.evaluations, o.seconds, not o.rank[0], o.history, o.details, o.cut_short)
        for o in outcomes
    )
    record = SearchRecord(searcher.name, best.seed, time.perf_counter() - started, tuple(records))
    result = assess(loaded, *problem.excited(best.pieces), problem.operation)
    words = ["tilebeam", "design", "spec.toml" if isinstance(spec, Mapping) else os.fspath(spec)]
    words += ["--optimizer", searcher.name, "--seed", str(best.seed)]
    words += ["--element", os.fspath(element)] if isinstance(element, str | os.PathLike) else []
    plugins = result.plugins + plugins_used(loaded, "optimizer")
    return Design(replace(result, search=record, plugins=plugins, commands=(tuple(words),)))
