"""Random errors and failures of the modules and of the elements' shifters, by Monte Carlo."""

from collections import defaultdict
from dataclasses import asdict, astuple
from functools import partial

import numpy as np

from tilebeam._pattern.array import batch_size
from tilebeam._pattern.bench import Cases, Errors, Progress, finite
from tilebeam._pattern.factor import parts
from tilebeam._pattern.figures import decibels
from tilebeam._pattern.lobes import Lobes
from tilebeam._pattern.yields import (
    CONFIDENCE,
    USUAL_TRIALS,
    BuildErrors,
    element_factors,
    usual_trials,
    yield_interval,
)
from tilebeam._studies.tolerance.failures import FAILURE_NOTE
from tilebeam._studies.tolerance.plan import (
    DEFAULT_AMPLITUDE_ERROR_DB,
    DEFAULT_PHASE_ERROR_DEG,
    ELEMENT_ERRORS,
    MODULE_ERRORS,
)
from tilebeam._studies.tolerance.study import Row, Study, Subject

PERCENTILES = {"min": 0, "p1": 1, "p5": 5, "p50": 50, "p95": 95, "p99": 99, "max": 100}
_TRIALS_IN_CUTS = 1000


def study_errors(subject: Subject, progress: Progress) -> Study:
    plan, bench, tiles, notes = subject.plan, subject.bench, len(subject.result.tiling), []
    stated = subject.result.spec.tables.errors
    given = stated.model_dump(exclude_none=True) if stated else {}
    given |= {name: value for name in BuildErrors.model_fields if (value := getattr(plan, name)) is not None}
    if not given.keys() - {"trials"}:
        given |= {
            "amplitude_error_db": DEFAULT_AMPLITUDE_ERROR_DB,
            "phase_error_deg": DEFAULT_PHASE_ERROR_DEG,
        }
        notes.append(
            "The errors are assumed; state your modules' with --amplitude-error-db, --phase-error-deg and "
            "--failure-rate."
        )
    plain = {name: (int if name == "trials" else float)(value) for name, value in given.items()}
    errors, shifters = BuildErrors.model_validate(plain).levels(subject.operation.nominal, int(plan.seed))
    rate, least = errors.failure_rate, subject.min_yield
    factors = partial(element_factors, subject.result.tiling, errors, shifters)
    notes += [FAILURE_NOTE] if rate else []
    trials = int(given.get("trials") or usual_trials(subject.effort))
    if "trials" not in given and trials < USUAL_TRIALS:
        notes.append(f"This design is slow to judge, so there are {trials} trials; --trials asks for more.")

    conditions = subject.conditions
    cases = bench.run([conditions] * trials, errors=factors, ideal=conditions, progress=progress)
    passes = int(cases.passed.sum())
    low, high = yield_interval(passes, trials)
    if least is not None and low < least < high:
        name = "min_yield" if plan.min_yield is None else "--min-yield"
        notes.append(f"{name} lies within the yield's interval, so more trials may change the outcome.")
    failed = [int(np.sum(errors.factors(tiles, slice(n, n + 1)) == 0)) if rate else 0 for n in range(trials)]
    on_axis, cuts = _mean_pattern(subject, factors, trials)
    summary = asdict(errors) | {
        "trials": trials,
        "passes": passes,
        "yield": passes / trials,
        "yield_interval": [low, high],
        "confidence": CONFIDENCE,
        "min_yield": least,
        "yield_by_requirement": {name: float(flags.mean()) for name, flags in cases.met.items()},
        "percentiles": _percentiles(cases),
        **on_axis,
    }
    if shifters:
        summary |= dict(zip(ELEMENT_ERRORS, astuple(shifters), strict=False))
    rows = [{"trial": n + 1, "failed_modules": failed[n]} | row for n, row in enumerate(cases.rows())]
    return Study(summary, {"errors": rows, "errors-cuts": cuts}, _findings(summary), notes)


def _percentiles(cases: Cases) -> Row:
    """Each is the value of a trial, never one between two."""
    found = {}
    for key in (quantity.key for quantity in cases.quantities):
        values = np.percentile(cases.values[key], list(PERCENTILES.values()), method="inverted_cdf")
        found[key] = dict(zip(PERCENTILES, map(finite, values), strict=True))
    return found


def _mean_pattern(subject: Subject, factors: Errors, trials: int) -> tuple[Row, list[Row]]:
    """Statistics of the first beam at the design frequency, relative to its error-free power on axis.

    Where that is a null, they are relative to the peak.
    """
    nominal, tiling, bench = subject.operation.nominal, subject.result.tiling, subject.bench
    weights, beam = bench.commanded(nominal), nominal.beam
    ideal = bench.patterns(nominal, weights[None])
    on_axis_power = bench.ideal_power(nominal)
    reference = on_axis_power or Lobes(ideal, [beam]).peak.power
    cuts = {}
    for name, along, across in zip("uv", ideal.raster.axes(4, 200), (beam.v, beam.u), strict=True):
        along = along[np.hypot(along, across) <= 1]
        cuts[name] = (along, np.full(len(along), across))[:: 1 if name == "u" else -1]
    fields, powers = [], defaultdict(list)
    for part in parts(trials, batch_size(tiling.aperture, 1.0)):
        built = bench.patterns(nominal, weights * factors(part))
        each = np.arange(len(built))
        fields.append(built.field(beam.u, beam.v, each).T)
        for name, (u, v) in cuts.items() if part.start < _TRIALS_IN_CUTS else ():
            powers[name].append(built.power(u, v, each[: _TRIALS_IN_CUTS - part.start, None]))
    on_axis = np.concatenate(fields)
    mean = np.mean(np.sum(np.abs(on_axis) ** 2, axis=1)) / reference
    scatter = on_axis.var(axis=0, ddof=1).sum() / reference if trials > 1 else 0.0
    statistics = {
        "mean_eirp_change_db": float(decibels(mean)) if mean and on_axis_power else None,
        "sidelobe_floor_db": float(decibels(scatter)) if scatter > 1e-20 else None,
    }
    rows = []
    for name, (u, v) in cuts.items():
        power = np.concatenate(powers[name])
        levels = decibels(
            np.array([ideal.power(u, v), power.mean(axis=0), np.percentile(power, 95, axis=0)]) / reference
        )
        keys = ("u", "v", "error_free_db", "mean_db", "p95_db")
        rows += [
            {"cut": name} | dict(zip(keys, each, strict=True))
            for each in np.vstack([u, v, levels]).T.tolist()
        ]
    return statistics, rows


def _findings(summary: Row) -> list[str]:
    low, high = summary["yield_interval"]

    def described(keys: tuple[str, ...]) -> str:
        amplitude, phase, rate = (summary[key] for key in keys)
        failing = f", and fails with a probability of {rate:g}" if rate else ""
        return f"has errors of {amplitude:g} dB and {phase:g}° rms{failing}"

    findings = [
        f"Each module {described(MODULE_ERRORS)} (seed {summary['seed']}).",
        *([f"Behind it, each element {described(ELEMENT_ERRORS)}."] if ELEMENT_ERRORS[0] in summary else []),
        f"Yield: {summary['yield']:.1%}, or {summary['passes']:,} of {summary['trials']:,} trials "
        f"({CONFIDENCE:.0%} interval: {low:.1%} to {high:.1%}).",
    ]
    if None not in (summary["sidelobe_floor_db"], summary["mean_eirp_change_db"]):
        findings.append(
            f"The mean EIRP changes by {summary['mean_eirp_change_db']:+z.2f} dB, and the errors lay a mean "
            f"sidelobe floor of {summary['sidelobe_floor_db']:.1f} dB near the beam."
        )
    return findings
