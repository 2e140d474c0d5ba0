"""Random errors and failures of the modules and of the elements' shifters, by Monte Carlo."""

from collections import defaultdict
from dataclasses import asdict, astuple, dataclass
from functools import partial

import numpy as np
from scipy.special import betaincinv

from tilebeam._base.arrays import ComplexArray
from tilebeam._geometry.tiling import Tiling
from tilebeam._pattern.array import batch_size
from tilebeam._pattern.factor import parts
from tilebeam._pattern.figures import decibels
from tilebeam._pattern.lobes import Lobes
from tilebeam._studies.tolerance.bench import Cases, Errors, Progress, finite
from tilebeam._studies.tolerance.failures import FAILURE_NOTE
from tilebeam._studies.tolerance.plan import (
    DEFAULT_AMPLITUDE_ERROR_DB,
    DEFAULT_PHASE_ERROR_DEG,
    ELEMENT_ERRORS,
    MODULE_ERRORS,
)
from tilebeam._studies.tolerance.study import Row, Study, Subject

CONFIDENCE = 0.95
PERCENTILES = {"min": 0, "p1": 1, "p5": 5, "p50": 50, "p95": 95, "p99": 99, "max": 100}
_TRIALS, _FEWEST_TRIALS, _EFFORT = 1000, 100, 10_000
_TRIALS_IN_CUTS = 1000
# The shifters draw from a stream of their own, so the modules' draws are the same with them and without.
_SHIFTERS = 1


@dataclass(frozen=True)
class ModuleErrors:
    """A module's weight is multiplied by 10^(a/20) exp(jp), with a and p normal about 0; or by 0 if it fails."""

    amplitude_error_db: float
    phase_error_deg: float
    failure_rate: float
    seed: int

    def factors(self, tiles: int, part: slice, *stream: int) -> ComplexArray:
        """Of shape (trials, tiles). A trial's draws depend only on the seed, its own number and any `stream`."""
        rows = []
        for trial in range(part.start, part.stop):
            random = np.random.default_rng(np.random.SeedSequence([trial, self.seed], spawn_key=stream))
            amplitude, phase = random.standard_normal((2, tiles))
            gain = 10 ** (self.amplitude_error_db * amplitude / 20) * (
                random.random(tiles) >= self.failure_rate
            )
            rows.append(gain * np.exp(1j * np.radians(self.phase_error_deg) * phase))
        return np.array(rows)


def element_factors(
    tiling: Tiling, modules: ModuleErrors, shifters: ModuleErrors | None, part: slice
) -> ComplexArray:
    """Of shape (trials, rows, columns): each element's share in its module's error, times its shifter's."""
    factors = tiling.spread(modules.factors(len(tiling), part))
    if shifters:
        factors[:, tiling.labels > 0] *= shifters.factors(int(tiling.sizes.sum()), part, _SHIFTERS)
    return factors


def yield_interval(passes: int, trials: int) -> tuple[float, float]:
    """The Clopper-Pearson interval, which holds the true yield with at least the stated confidence."""
    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(passes, trials - passes + 1, tail) if passes else 0.0
    high = betaincinv(passes + 1, trials - passes, 1 - tail) if passes < trials else 1.0
    return float(low), float(high)


def study_errors(subject: Subject, progress: Progress) -> Study:
    plan, bench, tiles, notes = subject.plan, subject.bench, len(subject.result.tiling), []
    given = tuple(getattr(plan, name) for name in MODULE_ERRORS)
    if all(getattr(plan, name) is None for name in (*MODULE_ERRORS, *ELEMENT_ERRORS)):
        given = DEFAULT_AMPLITUDE_ERROR_DB, DEFAULT_PHASE_ERROR_DEG, 0.0
        notes.append(
            "The errors are assumed; state your modules' with --amplitude-error-db, --phase-error-deg and "
            "--failure-rate."
        )
    amplitude, phase, rate = (float(each or 0) for each in given)
    errors = ModuleErrors(amplitude, phase, rate, int(plan.seed))
    shifters = _shifter_errors(subject, errors)
    factors = partial(element_factors, subject.result.tiling, errors, shifters)
    notes += [FAILURE_NOTE] if rate else []
    trials = int(plan.trials or np.clip(round(_EFFORT / subject.effort, -2), _FEWEST_TRIALS, _TRIALS))
    if not plan.trials and trials < _TRIALS:
        notes.append(f"This design is slow to judge, so there are {trials} trials; --trials asks for more.")

    conditions = subject.conditions
    cases = bench.run([conditions] * trials, errors=factors, ideal=conditions, progress=progress)
    passes = int(cases.passed.sum())
    low, high = yield_interval(passes, trials)
    if plan.min_yield is not None and low < plan.min_yield < high:
        notes.append("--min-yield lies within the yield's interval, so more trials may change the outcome.")
    failed = [int(np.sum(errors.factors(tiles, slice(n, n + 1)) == 0)) if rate else 0 for n in range(trials)]
    on_axis, cuts = _mean_pattern(subject, factors, trials)
    summary = asdict(errors) | {
        "trials": trials,
        "passes": passes,
        "yield": passes / trials,
        "yield_interval": [low, high],
        "confidence": CONFIDENCE,
        "min_yield": None if plan.min_yield is None else float(plan.min_yield),
        "yield_by_requirement": {name: float(flags.mean()) for name, flags in cases.met.items()},
        "percentiles": _percentiles(cases),
        **on_axis,
    }
    if shifters:
        summary |= dict(zip(ELEMENT_ERRORS, astuple(shifters), strict=False))
    rows = [{"trial": n + 1, "failed_modules": failed[n]} | row for n, row in enumerate(cases.rows())]
    return Study(summary, {"errors": rows, "errors-cuts": cuts}, _findings(summary), notes)


def _shifter_errors(subject: Subject, modules: ModuleErrors) -> ModuleErrors | None:
    """Unless it is stated, a shifter's phase error is that of the modules. A fixed tilt has only what is stated."""
    plan = subject.plan
    if not subject.operation.nominal.has_element_phases:
        return None
    phase = plan.element_phase_error_deg
    if phase is None and subject.shifter_count:
        phase = modules.phase_error_deg
    given = plan.element_amplitude_error_db, phase, plan.element_failure_rate
    amplitude, phase, rate = (float(each or 0) for each in given)
    return ModuleErrors(amplitude, phase, rate, modules.seed)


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
