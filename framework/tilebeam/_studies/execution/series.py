"""The runs that make one design."""

import os
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from tilebeam._base.arrays import IntArray
from tilebeam._base.errors import InputError
from tilebeam._output.result import Result, RunRecord, SearchRecord
from tilebeam._plugins.registry import current_registry
from tilebeam._search.problem import Problem, Rank, rank
from tilebeam._search.run import Outcome
from tilebeam._spec.spec import Spec, SpecLike
from tilebeam._studies.assess import assess, plugins_used
from tilebeam._studies.check import ElementLike
from tilebeam._studies.execution.journal import Journal


@dataclass(frozen=True)
class Request:
    """A spec, and what the caller overrides in it."""

    source: SpecLike
    optimizer: str | None = None
    seed: int | None = None
    element: ElementLike | None = None

    def load(self) -> Spec:
        spec = Spec.load(self.source)
        spec = spec if self.optimizer is None else spec.with_optimizer(self.optimizer)
        spec = spec if self.element is None else spec.with_element(self.element)
        return spec if self.seed is None else spec.with_value("optimizer.seed", self.seed)

    def words(self, command: str) -> list[str]:
        """The start of a command line that makes this request, but for the optimizer and the seed."""
        source, element = self.source, self.element
        path = os.fspath(source) if isinstance(source, str | os.PathLike) else "spec.toml"
        chosen = [] if element is None or isinstance(element, Mapping) else ["--element", os.fspath(element)]
        plugins = [
            word for name, _ in current_registry().file_sources() for word in ("--plugin", Path(name).name)
        ]
        return ["tilebeam", command, path, *chosen, *plugins]


@dataclass(eq=False)
class Series:
    """`runs` seeds on one problem, counting up from the spec's. A `Campaign` fills in how they went.

    `time_limit_s` bounds these runs together, within any limit on the whole command.
    """

    spec: Spec
    problem: Problem
    runs: int
    journal: Journal | None = None
    time_limit_s: float | None = None
    started: float = field(default_factory=time.perf_counter)
    outcomes: dict[int, Outcome] = field(default_factory=dict)
    error: str | None = None
    interrupted: bool = False

    @property
    def seeds(self) -> range:
        first = self.spec.optimizer_keys.seed
        return range(first, first + self.runs)

    @property
    def is_complete(self) -> bool:
        return len(self.outcomes) == self.runs and not self.interrupted

    def load_saved_runs(self) -> None:
        """Their time counts as part of this search's, since their evaluations do."""
        for seed in self.seeds:
            if saved := self.journal and self.journal.load(seed, self.problem):
                self.outcomes[seed] = self._renewed(saved) if seed in self._older_seeds else saved
                self.started -= saved.seconds

    def result(self, words: Sequence[str]) -> Result:
        """The best run, judged. Of equal runs the lowest seed wins, whichever finished first."""
        if self.error:
            with self.spec.blamed():
                raise InputError(self.error)
        outcomes = [self.outcomes[seed] for seed in sorted(self.outcomes)] or [self._unsearched()]
        best, name = self._best(outcomes), self.spec.optimizer.name
        records = tuple(
            RunRecord(o.seed, o.evaluations, o.seconds, not o.rank[0], o.history, o.details, o.cut_short)
            for o in outcomes
        )
        seconds = time.perf_counter() - self.started
        result = assess(self.spec, *self.problem.excited(best.pieces), self.problem.operation)
        return replace(
            result,
            search=SearchRecord(name, best.seed, seconds, records, self.interrupted),
            plugins=result.plugins + plugins_used(self.spec, "optimizer"),
            commands=((*words, "--optimizer", name, "--seed", str(best.seed)),),
        )

    @property
    def _older_seeds(self) -> set[int]:
        return self.journal.older_seeds if self.journal else set()

    def _best(self, outcomes: list[Outcome]) -> Outcome:
        best = min(outcomes, key=_standing)
        if not self._older_seeds or best.seed in self._older_seeds:
            return best
        # A search may have ranked its tiling by a cone's coarse samples, which flatter it.
        rivals = [replace(best, rank=self._rank(best.pieces, fine=True))]
        rivals += [self.outcomes[seed] for seed in self._older_seeds]
        return min(rivals, key=_standing)

    def _renewed(self, saved: Outcome) -> Outcome:
        """An earlier version's run, by today's evaluator."""
        remark = (
            "An earlier version of tilebeam made this run, so its seed may not give the same design again."
        )
        return replace(
            saved, rank=self._rank(saved.pieces, fine=True), details={**saved.details, "remark": remark}
        )

    def _rank(self, pieces: IntArray, *, fine: bool) -> Rank:
        problem = self.problem
        return rank(problem.requirements, problem.objective, problem.judge(pieces, fine=fine).values)

    def _unsearched(self) -> Outcome:
        """When Ctrl-C comes before any run has begun, the best so far is the tiling that runs start from."""
        start = self.problem.start
        return Outcome(self.seeds[0], start, self._rank(start, fine=False), 0, 0.0, (), {}, cut_short=True)


def _standing(outcome: Outcome) -> tuple[float, ...]:
    """Mirror images of one tiling differ by rounding only. They are a tie, which the lower seed wins."""
    return *(round(part, 5) for part in outcome.rank), outcome.seed
