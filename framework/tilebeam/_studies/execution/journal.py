"""Finished runs on disk, for `--resume`. docs/runs.md describes the files."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, NonNegativeInt, PositiveInt

from tilebeam._base.claims import claim, holding_claims, remove_if_empty
from tilebeam._base.errors import InputError, warn
from tilebeam._base.files import write_text
from tilebeam._output.folder import SUPERSEDED
from tilebeam._search.problem import Problem
from tilebeam._search.run import Outcome
from tilebeam._studies.execution.fingerprint import DIGEST, Facts, digest

_FORMAT_VERSION = 1
_INPUTS, _RUNS = "inputs.json", "seed-*.json"


class _Document(BaseModel):
    model_config = ConfigDict(defer_build=True)


class _Inputs(_Document):
    facts: Facts
    runs: PositiveInt
    is_finished: bool


class _Run(_Document):
    inputs: str
    seed: NonNegativeInt
    pieces: list[NonNegativeInt]
    rank: tuple[int, float, float, float]
    evaluations: NonNegativeInt
    seconds: float
    history: tuple[tuple[int, float], ...]
    details: dict[str, Any]
    cut_short: bool


_DocumentT = TypeVar("_DocumentT", bound=_Document)


class Journal:
    """The saved runs in `folder`, which serve only the inputs that `facts` describes."""

    def __init__(self, folder: Path, facts: Facts) -> None:
        self.folder, self._facts = folder, facts
        self._digest = _digest_of(facts)
        self._earlier = _read(folder / _INPUTS, _Inputs)

    @property
    def exists(self) -> bool:
        return self._earlier is not None or self.has_runs

    @property
    def has_runs(self) -> bool:
        return any(self.folder.rglob(_RUNS))

    @property
    def matches(self) -> bool:
        return self._earlier is not None and self._earlier.facts == self._facts

    @property
    def is_finished(self) -> bool:
        """Whether the earlier command wrote its result, with every run in it."""
        return self._earlier is not None and self._earlier.is_finished

    @property
    def is_superseded(self) -> bool:
        """Whether another command has written its result where that of these runs belongs."""
        return (self.folder / SUPERSEDED).exists()

    @property
    def earlier_runs(self) -> int | None:
        """The number of runs that the earlier command asked for."""
        return self._earlier.runs if self._earlier else None

    def refuse_changes(self) -> None:
        if self.matches or not self.exists:
            return
        if self._earlier:
            change = _first_change(self._earlier.facts, self._facts)
        elif any(
            (run := _read(path, _Run)) and run.inputs != self._digest for path in self.folder.glob(_RUNS)
        ):
            change = "its runs are for other inputs"
        else:
            return
        raise InputError(
            f"{self.folder}: cannot resume, since {change}; undo the change, or start afresh without --resume"
        )

    @contextmanager
    def keeping(self, runs: int) -> Iterator[None]:
        """Claim the folder for the block. If that fails before any run is saved, leave no trace."""
        with holding_claims():
            claim(self.folder)
            self._earlier = _read(self.folder / _INPUTS, _Inputs)
            self.refuse_changes()
            is_new = not self.exists
            self.record(runs)
            try:
                yield
            except BaseException:
                if is_new and not self.has_runs:
                    self.clear()
                raise

    def note_result(self, runs: int, *, is_finished: bool) -> None:
        """The result of these runs has been written."""
        (self.folder / SUPERSEDED).unlink(missing_ok=True)
        self.record(runs, is_finished=is_finished)

    def record(self, runs: int, *, is_finished: bool = False) -> None:
        """Note what this command is doing, or has done."""
        _write(self.folder / _INPUTS, {"facts": self._facts, "runs": int(runs), "is_finished": is_finished})

    def save(self, outcome: Outcome) -> None:
        run = asdict(outcome) | {"pieces": outcome.pieces.tolist(), "inputs": self._digest}
        _write(self._path(outcome.seed), run)

    def load(self, seed: int, problem: Problem) -> Outcome | None:
        """A saved run, unless it is missing or damaged."""
        if not (path := self._path(seed)).exists():
            return None
        run = _read(path, _Run)
        if run and (run.inputs, run.seed) == (self._digest, seed) and _is_tiling(run.pieces, problem):
            fields: dict[str, Any] = dict(run) | {"pieces": np.array(run.pieces, dtype=np.int32)}
            return Outcome(**{name: value for name, value in fields.items() if name != "inputs"})
        warn(f"{path} is damaged, so that run is made again")
        return None

    def clear(self) -> None:
        """Remove what journals wrote in the folder, and nothing else."""
        self._earlier = None
        for path in [*self.folder.rglob(_RUNS), *self.folder.rglob(_INPUTS), self.folder / SUPERSEDED]:
            with suppress(OSError):
                path.unlink()
        for folder in [*self.folder.glob("point-*"), self.folder]:
            remove_if_empty(folder)

    def _path(self, seed: int) -> Path:
        return self.folder / _RUNS.replace("*", str(seed))


def _first_change(before: Facts, now: Facts) -> str:
    key = next(key for key in now | before if before.get(key) != now.get(key))
    old, new = (facts.get(key, "not set") for facts in (before, now))
    if DIGEST in old + new or len(old + new) > 120:
        return f"{key} has changed"
    return f"{key} was {old} and is now {new}"


def _is_tiling(pieces: list[int], problem: Problem) -> bool:
    space = problem.space
    if not pieces or max(pieces) >= space.piece_count:
        return False
    covered = space.sites.T @ space.chosen(np.array(pieces))
    return bool(np.all(covered == 1) and np.all(space.uses[pieces].sum(axis=0) <= space.caps))


def _digest_of(content: Any) -> str:
    return digest(json.dumps(content, sort_keys=True).encode())


def _write(path: Path, content: dict[str, Any]) -> None:
    # NumPy's scalars become Python's before the checksum is taken.
    content = json.loads(json.dumps(content, default=lambda value: value.item()))
    document = {"format_version": _FORMAT_VERSION, "checksum": _digest_of(content), "content": content}
    write_text(path, json.dumps(document) + "\n")


def _read(path: Path, model: type[_DocumentT]) -> _DocumentT | None:
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        document = json.loads(path.read_bytes())
        if (document["format_version"], document["checksum"]) == (
            _FORMAT_VERSION,
            _digest_of(document["content"]),
        ):
            return model.model_validate(document["content"])
    return None
