"""The contract of a reader of far-field files, on a sample of its format."""

import codecs
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from tilebeam._base.errors import InputError
from tilebeam._base.text import decode, read_bytes
from tilebeam._element.data.representation import FarField
from tilebeam._element.importing.pattern_file import PatternFile
from tilebeam._element.importing.plausibility import power_doubts
from tilebeam._plugins.blame import describe_crash
from tilebeam._plugins.kinds import KINDS
from tilebeam._plugins.registry import current_registry
from tilebeam._studies.contracts.clause import Case, ContractError, require
from tilebeam._studies.contracts.examples import FILE_NAME, declared_examples

_STRANGERS = {
    "an empty file": b"",
    "a page of prose": b"Notes from the range.\nThe horn was mounted on Tuesday.\n",
    "random bytes": np.random.default_rng(1).bytes(2000),
}


def _reads_sample(case: Case) -> None:
    """It reads its sample to a finite far field, the same each time."""
    data = _clean(case)
    require(isinstance(data, FarField), "read() must return a FarField; see FarField.from_grid")
    known = data.field[..., data.known]
    require(np.isfinite(known).all() and known.any(), "the field is not finite, or is zero everywhere")
    require(_same(data, _read(case, _sample(case))), "a second reading gave another field")


def _has_the_scale(case: Case) -> None:
    """The sample has the power that it states, and any directivity that its example gives."""
    for doubt in power_doubts(_clean(case))[:1]:
        raise ContractError(doubt.lstrip(":, "))
    if case.directivity_dbi is not None:
        found = _clean(case).directivity_dbi()
        require(
            found is not None and abs(found - case.directivity_dbi) <= 0.1,
            f"its directivity reads as {found and round(found, 2)} dBi, not {case.directivity_dbi:g}",
        )


def _recognizes_its_own(case: Case) -> None:
    """It knows its own format by content, and claims no other."""
    recognizes, sample = case.plugin.recognizes, _sample(case)
    with _scratch_copy(case) as path:
        renamed = path.replace(path.with_name("renamed"))
        require(
            recognizes(PatternFile(renamed)) or not case.recognized,
            f"recognizes() is false for a copy of {sample.name} under another name; go by file.head",
        )
        for what, content in _STRANGERS.items():
            path.write_bytes(content)
            require(not recognizes(PatternFile(path)), f"recognizes() is true for {what}")
    for other in current_registry().plugins:
        if other.kind != "pattern-reader" or other.name == case.plugin.name or not other.is_built_in:
            continue
        # A fallback is asked only after the others, so the two never compete.
        if case.recognized and other.cls.is_fallback == case.plugin.is_fallback:
            claimed = other.cls.recognizes(PatternFile(sample))
            require(not claimed, f"the reader '{other.name}' claims {sample.name} too")
        if other.cls.is_fallback or not case.plugin.is_fallback:
            for example in declared_examples(other.cls, KINDS[other.kind])[0]:
                claimed = example.sample and example.recognized and recognizes(PatternFile(example.sample))
                require(not claimed, f"recognizes() is true for a file in the format '{other.name}'")


def _reads_resaved_text(case: Case) -> None:
    """Text reads the same after Windows has saved it."""
    content = read_bytes(_sample(case))
    if b"\0" in content or content.startswith(b"\x89"):
        return
    text = decode(content).replace("\n", "\r\n")
    with _scratch_copy(case) as path:
        path.write_bytes(codecs.BOM_UTF8 + text.encode())
        fix = "with a byte-order mark and CR LF line ends; take the text from the PatternFile, not the path"
        require(case.plugin.recognizes(PatternFile(path)) or not case.recognized, f"it is not known {fix}")
        try:
            require(_same(_clean(case), _read(case, path)), f"it reads differently {fix}")
        except ValueError as error:
            raise ContractError(f"it fails ({error}) {fix}") from error


def _refuses_damage(case: Case) -> None:
    """A damaged file draws an InputError, never a crash."""
    content = read_bytes(_sample(case))
    size = len(content)
    damaged = {f"cut to {cut} bytes": content[:cut] for cut in (0, 20, size // 10, size // 2, size - 9)}
    damaged["with a word in its middle"] = content[: size // 2] + b" oops " + content[size // 2 :]
    with _scratch_copy(case) as path:
        for what, spoilt in damaged.items():
            path.write_bytes(spoilt)
            try:
                with suppress(InputError):
                    _read(case, path)
            except Exception as error:
                crash = describe_crash(error, type(case.plugin))
                raise ContractError(f"for the sample {what}, {crash}; raise file.error(...)") from error


def _explains_refusal(case: Case) -> None:
    """It refuses its sample with an InputError."""
    with suppress(InputError):
        _read(case, _sample(case))
        raise ContractError("it reads a sample that its example marks as refused")


def _sample(case: Case) -> Path:
    if case.sample is None:
        raise ContractError(
            f'there is no sample; give one with --sample, or put sample = "FILE" under '
            f"[[pattern-reader.{case.plugin.name}]] in a {FILE_NAME} beside the plugin's module"
        )
    return case.sample


def _read(case: Case, path: Path) -> FarField:
    with np.errstate(all="ignore"):
        return case.plugin.read(PatternFile(path))


@lru_cache(maxsize=1)
def _clean(case: Case) -> FarField:
    return _read(case, _sample(case))


@contextmanager
def _scratch_copy(case: Case) -> Iterator[Path]:
    """A copy of the sample to spoil. The index of a set keeps the files beside it."""
    sample = _sample(case)
    is_set = case.plugin.holds_a_set(PatternFile(sample))
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for file in filter(Path.is_file, sample.parent.iterdir()) if is_set else [sample]:
            shutil.copyfile(file, Path(folder, file.name))
        yield Path(folder, sample.name)


def _same(one: FarField, other: FarField) -> bool:
    parts = ("theta_deg", "phi_deg", "field", "frequencies_hz")
    return all(np.array_equal(getattr(one, part), getattr(other, part), equal_nan=True) for part in parts)


CLAUSES = (_reads_sample, _has_the_scale, _recognizes_its_own, _reads_resaved_text, _refuses_damage)
REFUSAL_CLAUSES = (_recognizes_its_own, _explains_refusal)
