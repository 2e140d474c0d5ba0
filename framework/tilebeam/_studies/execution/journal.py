"""Finished runs on disk, for `--resume`. Each JSON file has `format_version`, `content` and its `checksum`.

inputs.json has `facts`: every validated spec value by its dotted key, with a SHA-256 digest for each file and for
the aperture, tile positions, feed weights and element data that were built. It also has `runs`, `is_finished`, the
keys that have their `defaults`, and the `ancestry` of earlier versions' facts.

seed-N.json, or in a sweep point-P/seed-N.json, has the digest of the inputs, and the run's `layout` (in format 1,
numbered `pieces`), rank, history and counts. superseded.txt is there while the folder's result is another's.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, NonNegativeInt, PositiveInt

from tilebeam._base.arrays import IntArray
from tilebeam._base.claims import claim, holding_claims, remove_if_empty
from tilebeam._base.errors import InputError, warn
from tilebeam._base.files import write_text
from tilebeam._covers.space import TilingSpace
from tilebeam._output.folder import SUPERSEDED
from tilebeam._search.problem import Problem
from tilebeam._search.run import Outcome
from tilebeam._studies.execution import format_one
from tilebeam._studies.execution.changes import first_change
from tilebeam._studies.execution.fingerprint import ELEMENT_DATA, POSITIONS, VERSION, Default, Facts, digest

_FORMAT_VERSION = 2
_INPUTS, _RUNS = "inputs.json", "seed-*.json"


class _Document(BaseModel):
    model_config = ConfigDict(defer_build=True)


class _Inputs(_Document):
    """`ancestry` has the facts as each earlier version that worked in the folder gave them, oldest first."""

    facts: Facts
    runs: PositiveInt
    is_finished: bool
    defaults: set[str] = set()
    ancestry: list[Facts] = []

    @property
    def marked_facts(self) -> Facts:
        return {key: Default(value) if key in self.defaults else value for key, value in self.facts.items()}


class _Run(_Document):
    inputs: str
    seed: NonNegativeInt
    layout: list[list[NonNegativeInt]] = []
    # Format 1 has these in place of a layout.
    pieces: list[NonNegativeInt] = []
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
        self._ancestry: list[Facts] = []
        self._whole = self
        self.older_seeds: set[int] = set()

    def within(self, name: str, facts: Facts) -> "Journal":
        """The runs of one point of this sweep."""
        part = Journal(self.folder / name, facts)
        part._whole = self
        return part

    @property
    def exists(self) -> bool:
        return self._earlier is not None or self.has_runs

    @property
    def has_runs(self) -> bool:
        return any(self.folder.rglob(_RUNS))

    @property
    def matches(self) -> bool:
        return self._earlier is not None and not first_change(self._earlier.marked_facts, self._facts)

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
            change = first_change(self._earlier.marked_facts, self._facts)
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
            self._inherit()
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
        defaults = [key for key, value in self._facts.items() if isinstance(value, Default)]
        state = {"runs": int(runs), "is_finished": is_finished}
        _write(
            self.folder / _INPUTS,
            {"facts": self._facts, "defaults": defaults, "ancestry": self._ancestry} | state,
        )

    def save(self, outcome: Outcome, problem: Problem) -> None:
        """The tiling goes in as its layout, which means the same to every version."""
        run = asdict(outcome)
        run |= {"layout": problem.space.tiling(run.pop("pieces")).labels.tolist(), "inputs": self._digest}
        _write(self._path(outcome.seed), run)

    def load(self, seed: int, problem: Problem) -> Outcome | None:
        """A saved run, unless it is missing or damaged. That of an earlier version joins `older_seeds`."""
        if not (path := self._path(seed)).exists():
            return None
        run = _read(path, _Run)
        if run and run.seed == seed and (run.inputs == self._digest or self._is_inherited(run)):
            with suppress(ValueError, LookupError):
                pieces = _pieces_in(self._layout(run, problem), problem.space)
                if run.inputs != self._digest:
                    self.older_seeds.add(seed)
                fields = {name: value for name, value in run if name not in ("inputs", "layout")}
                return replace(Outcome(**fields), pieces=pieces)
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

    def _inherit(self) -> None:
        if not (earlier := self._earlier):
            return
        self._ancestry = earlier.ancestry + [earlier.facts] * (earlier.facts != self._facts)
        if earlier.facts == self._facts or not self.has_runs:
            return
        warn(
            f"{self.folder}: the runs that tilebeam {earlier.facts.get(VERSION)} finished are kept, and judged "
            "again; the rest come from a newer search"
        )
        if earlier.facts.get(ELEMENT_DATA) != self._facts.get(ELEMENT_DATA):
            warn(f"{self.folder}: the element's data is not quite as that version read it; today's is used")

    def _is_inherited(self, run: _Run) -> bool:
        """Only a sweep as a whole has its facts stored, so any digest will do for an earlier version's point."""
        ancestry = self._whole._ancestry
        return run.inputs in map(_digest_of, ancestry) if self._whole is self else bool(ancestry)

    def _layout(self, run: _Run, problem: Problem) -> IntArray:
        if run.layout:
            return np.array(run.layout)
        first, now = self._whole._ancestry[0], self._whole._facts
        if not (format_one.wrote(first) and format_one.can_read(first, now)):
            raise ValueError("its numbering is unknown")
        placements, symmetry = problem.space.placements, self._facts["tiles.symmetry"]
        return format_one.layout_of(
            run.pieces, placements, symmetry, is_sorted=first[POSITIONS] != now[POSITIONS]
        )

    def _path(self, seed: int) -> Path:
        return self.folder / _RUNS.replace("*", str(seed))


def _pieces_in(layout: IntArray, space: TilingSpace) -> IntArray:
    """Raises a ValueError unless the layout is one of the space's tilings."""
    placements = space.placements
    if layout.shape != placements.aperture.mask.shape or layout.max() > layout.size:
        raise ValueError("it is of another aperture")
    tile, row, column = placements.cells()
    found, labels = layout[row, column], np.zeros(len(placements), dtype=int)
    labels[tile] = found
    sizes = np.bincount(layout.ravel())
    is_within = np.bincount(tile, found != labels[tile], len(placements)) == 0
    chosen = np.flatnonzero(is_within & (labels > 0) & (placements.sizes == sizes[labels]))
    pieces = space.pieces_of(chosen)
    if len(chosen) != np.count_nonzero(sizes[1:]) or np.any(space.uses[pieces].sum(axis=0) > space.caps):
        raise ValueError("it has other tiles, or too many of a shape")
    return pieces.astype(np.int32)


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
        is_known = 1 <= document["format_version"] <= _FORMAT_VERSION
        if is_known and document["checksum"] == _digest_of(document["content"]):
            return model.model_validate(document["content"])
    return None
