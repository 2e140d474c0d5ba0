"""Running a plugin's contract on each of its examples."""

import json
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tilebeam._base.errors import InputError, TilebeamWarning
from tilebeam._base.options import validate
from tilebeam._geometry.aperture import Aperture
from tilebeam._plugins.blame import describe_crash
from tilebeam._plugins.kinds import KINDS, Kind, kind_of, unfit
from tilebeam._studies.contracts import common, element, family, feed, optimizer, reader
from tilebeam._studies.contracts.clause import Case, Clause, ContractError
from tilebeam._studies.contracts.examples import FILE_NAME, Example, declared_examples

_CLAUSES: dict[str, tuple[Clause, ...]] = {
    "tile-family": family.CLAUSES,
    "feed": feed.CLAUSES,
    "optimizer": optimizer.CLAUSES,
    "element-model": element.CLAUSES,
    "pattern-reader": reader.CLAUSES,
}


@dataclass(frozen=True)
class Trial:
    """One example under one contract. It ends at the first broken clause, on which later ones depend."""

    title: str
    kept: tuple[str, ...] = ()
    failure: str | None = None
    cause: BaseException | None = None


def run_contract(
    plugin: Any, aperture: Aperture | None = None, sample: Path | None = None
) -> Iterator[Trial]:
    """Try a class on each of its examples, or an instance as it is."""
    cls: Any = plugin if isinstance(plugin, type) else type(plugin)
    if (kind := kind_of(cls)) is None:
        bases = ", ".join(each.base_name for each in KINDS.values())
        yield Trial(cls.__name__, failure=f"It is not a plugin; derive it from one of {bases}")
        return
    if reason := unfit(cls, kind):
        yield Trial(cls.__name__, failure=reason)
        return
    title = f"the {kind.name.replace('-', ' ')} '{cls.name}'"
    examples, folder = declared_examples(cls, kind)
    if plugin is not cls:
        examples = [examples[0].model_copy(update={"options": {}, "directivity_dbi": None})]
    if sample is not None:
        examples = [examples[0].model_copy(update={"sample": sample, "directivity_dbi": None})]
    for example in examples:
        shown = title + _particulars(example)
        try:
            built = _build(cls, kind, example, folder) if plugin is cls else plugin
        except (Exception, SystemExit) as error:
            yield Trial(shown, failure=f"It can be built from its options: {_why(error, cls)}", cause=error)
            continue
        on = aperture or (Aperture.rectangle(*example.aperture) if example.aperture else None)
        yield _try(shown, kind, Case(built, on, **example.model_dump(exclude={"options", "aperture"})))


def _build(cls: Any, kind: Kind, example: Example, folder: Path) -> Any:
    try:
        return validate(cls, example.options, source="options", folder=folder)
    except InputError as error:
        raise ContractError(
            f"{str(error).removeprefix('options: ')} (options for the contract go under "
            f"[[{kind.name}.{cls.name}]] in a {FILE_NAME} beside the plugin's module)"
        ) from None


def _try(title: str, kind: Kind, case: Case) -> Trial:
    kept: list[str] = []
    refuses = case.refused and kind.name == "pattern-reader"
    for clause in (*common.CLAUSES, *(reader.REFUSAL_CLAUSES if refuses else _CLAUSES[kind.name])):
        promise = (clause.__doc__ or clause.__name__).rstrip(".")
        try:
            with warnings.catch_warnings():
                # These are about the contract's own made-up lattices and damaged files.
                warnings.simplefilter("ignore", TilebeamWarning)
                clause(case)
        except (Exception, SystemExit) as error:
            return Trial(title, tuple(kept), f"{promise}: {_why(error, type(case.plugin))}", error)
        kept.append(promise)
    return Trial(title, tuple(kept))


def _why(error: BaseException, cls: type) -> str:
    if isinstance(error, ContractError | InputError):
        return str(error).partition("; run: tilebeam plugins check")[0]
    return describe_crash(error, cls)


def _particulars(example: Example) -> str:
    parts = [f"{key} = {json.dumps(value, default=str)}" for key, value in example.options.items()]
    shown = f" with {', '.join(parts)}" if parts else ""
    return shown + (f" on {example.sample.name}" if example.sample else "")
