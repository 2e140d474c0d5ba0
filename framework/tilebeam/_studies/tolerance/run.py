"""Carrying out the studies that are asked for, and keeping their results."""

import copy
import json
import os
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from tilebeam._base.claims import holding_claims
from tilebeam._base.files import write_text
from tilebeam._output.folder import refuse_folder
from tilebeam._output.summary import notes
from tilebeam._output.tables import write_csv
from tilebeam._pattern.bench import ON_AXIS
from tilebeam._studies.finished import Design, load
from tilebeam._studies.tolerance.band import band_ratios, study_band
from tilebeam._studies.tolerance.errors import study_errors
from tilebeam._studies.tolerance.failures import study_failures
from tilebeam._studies.tolerance.plan import ELEMENT_ERRORS, STUDIES, Plan
from tilebeam._studies.tolerance.quantization import study_quantization
from tilebeam._studies.tolerance.scan import study_scan
from tilebeam._studies.tolerance.study import Study, Subject

_RUNNERS = {
    "quantization": study_quantization,
    "errors": study_errors,
    "failures": study_failures,
    "band": study_band,
    "scan": study_scan,
}
_FILES = (
    "tolerance.json",
    *(f"{name}.{kind}" for name in (*STUDIES, "errors-cuts") for kind in ("csv", "png")),
    "quantization-elements.csv",
    "failures-elements.csv",
)
# Unless it is named, the study of every single failure is left out above this effort.
_MOST_EFFORT = 20_000


class Tolerance:
    """The results of `tolerance`."""

    def __init__(self, subject: Subject, studies: dict[str, Study], remarks: list[str]) -> None:
        self._subject, self._studies, self._remarks = subject, studies, remarks

    def __repr__(self) -> str:
        outcome = "passed" if self.passed else "failed"
        return f"<Tolerance of {self._subject.result.spec.name!r}: {', '.join(self._studies)}; {outcome}>"

    @property
    def passed(self) -> bool:
        """Whether the error-free design, with its phase bits, meets every requirement, and the yield its minimum."""
        return not self._missed()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        subject, verdict = self._subject, self._subject.verdict
        studied = (note for study in self._studies.values() for note in study.notes)
        return {
            "name": subject.result.spec.name,
            "passed": self.passed,
            "missed": self._missed(),
            "element": subject.operation.nominal.radiators.description,
            "error_free": {
                "phase_bits": subject.phase_bits,
                "element_phase_bits": subject.operation.nominal.element_phase_bits,
                "passed": verdict.passed,
                **{key: verdict.value(key) for key in verdict.requirements.quantities() if key != "yield"},
                "requirements": [asdict(each) for each in verdict.results],
            },
            **{
                name: copy.deepcopy(self._studies[name].summary) if name in self._studies else None
                for name in STUDIES
            },
            "notes": list(dict.fromkeys([*self._remarks, *studied])),
        }

    @holding_claims()
    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write tolerance.json, and a table and a plot for each study. `force` replaces an earlier study."""
        from tilebeam._output.plots import style
        from tilebeam._output.plots.tolerance import PLOTS, Table

        place, subject, result = Path(folder), self._subject, self._subject.result
        refuse_study_folder(place, force=force)
        write_text(place / _FILES[0], json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n")
        # No file of an earlier study may stay beside this one.
        for name in _FILES[1:]:
            (place / name).unlink(missing_ok=True)
        for study in self._studies.values():
            for title, rows in study.tables.items():
                write_csv(
                    place / f"{title}.csv",
                    [list(rows[0]), *(list(map(_field, row.values())) for row in rows)],
                )
                if title in PLOTS:
                    shown = subject.shown(rows[0]) + [ON_AXIS["axis_directivity_dbi"]] * (title == "band")
                    design = result.spec.name, result.tiling, subject.verdict
                    figure = PLOTS[title](Table(rows, study.tables, shown, study.summary, *design))
                    style.save(figure, place / f"{title}.png")

    def _missed(self) -> list[str]:
        missed = [each.name for each in self._subject.verdict.results if not each.passed]
        least = self._subject.min_yield if "errors" in self._studies else None
        return missed + ["min_yield"] * bool(
            least is not None and self._studies["errors"].summary["yield"] < least
        )


def tolerance(
    design: Design | str | os.PathLike[str],
    *,
    studies: Sequence[str] = (),
    phase_bits: int | None = None,
    amplitude_error_db: float | None = None,
    phase_error_deg: float | None = None,
    failure_rate: float | None = None,
    element_phase_bits: int | None = None,
    element_amplitude_error_db: float | None = None,
    element_phase_error_deg: float | None = None,
    element_failure_rate: float | None = None,
    trials: int | None = None,
    seed: int = 1,
    min_yield: float | None = None,
    bandwidth_percent: float | None = None,
    band: tuple[float | str, float | str] | None = None,
    band_points: int | None = None,
    scan_deg: float | None = None,
    scan_phi_deg: Sequence[float] | None = None,
    scan_points: int | None = None,
    progress: Callable[[float], None] = lambda fraction: None,
) -> Tolerance:
    """Study a design, or a run's folder, as it would be built. Nothing is written.

    The studies are "quantization", "errors", "failures", "band" and "scan". Those run that `studies` names or
    that have an option given; with neither, all do. Errors are rms values, independent for each module, and
    `failure_rate` and `min_yield` are fractions; any that is left out is the spec's.
    `band` is two frequencies, in hertz or as text with a unit.
    The `element_` options are for the elements' shifters, in a design that steers at two levels.
    """
    plan = Plan(
        [studies] if isinstance(studies, str) else studies,
        phase_bits=phase_bits,
        amplitude_error_db=amplitude_error_db,
        phase_error_deg=phase_error_deg,
        failure_rate=failure_rate,
        element_phase_bits=element_phase_bits,
        element_amplitude_error_db=element_amplitude_error_db,
        element_phase_error_deg=element_phase_error_deg,
        element_failure_rate=element_failure_rate,
        trials=trials,
        seed=seed,
        min_yield=min_yield,
        bandwidth_percent=bandwidth_percent,
        band=band,
        band_points=band_points,
        scan_deg=scan_deg,
        scan_phi_deg=scan_phi_deg,
        scan_points=scan_points,
    )
    subject = Subject((design if isinstance(design, Design) else load(design))._result, plan)
    subject.operation.nominal.refuse_element_options(
        **{name: getattr(plan, name) for name in ("element_phase_bits", *ELEMENT_ERRORS)}
    )
    names, remarks = plan.asked() or list(STUDIES), notes(replace(subject.result, built=None))
    if "band" in names:
        # A bad band must not wait for the other studies.
        band_ratios(subject)
    is_long = subject.effort * (len(subject.result.tiling) + subject.shifter_count) > _MOST_EFFORT
    if is_long and "failures" in names and "failures" not in plan.studies:
        names.remove("failures")
        remarks.append("Single failures are left out, since they take long here; --study failures runs them.")
    if set(subject.limits) <= {"tiles"}:
        remarks.append("The spec requires nothing of the pattern, so no error, failure or beam can fail it.")
    done = {}
    for number, name in enumerate(names):
        done[name] = _RUNNERS[name](subject, lambda share, n=number: progress((n + share) / len(names)))  # type: ignore[misc]
    return Tolerance(subject, done, remarks)


def refuse_study_folder(folder: Path, *, force: bool) -> None:
    """Stop, before any long work, if a study cannot go into this folder."""
    refuse_folder(folder, force=force, names=_FILES)


def _field(value: object) -> object:
    return (
        " ".join(value)
        if isinstance(value, list)
        else str(value).lower()
        if isinstance(value, bool)
        else value
    )
