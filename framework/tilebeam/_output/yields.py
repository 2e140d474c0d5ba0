"""A required yield, as plain data and in words."""

from dataclasses import asdict
from typing import Any

from tilebeam._output.result import Result
from tilebeam._pattern.yields import CONFIDENCE, USUAL_SEED, yield_interval


def yield_summary(result: Result) -> dict[str, Any]:
    """The errors and the trials behind the yield, by the keys that a tolerance study gives them."""
    built, errors = result.built, result.spec.tables.errors
    assert built
    assert errors
    passes = int(built.passed.sum())
    return asdict(errors.levels(result.operation.nominal, USUAL_SEED)[0]) | {
        "trials": len(built),
        "passes": passes,
        "yield": passes / len(built),
        "yield_interval": list(yield_interval(passes, len(built))),
        "yield_by_requirement": {name: float(flags.mean()) for name, flags in built.met.items()},
    }


def yield_notes(result: Result) -> list[str]:
    found = yield_summary(result)
    (low, high), shares = found["yield_interval"], found["yield_by_requirement"]
    worst = min(shares, key=shares.get)
    text = (
        "With {amplitude_error_db:g} dB and {phase_error_deg:g}° rms in each module, and a failure rate of "
        "{failure_rate:g}, {passes:,} of {trials:,} built arrays pass ".format(**found)
    ) + f"({CONFIDENCE:.0%} interval: {low:.1%} to {high:.1%})."
    text += f" Most of the others miss {worst}." * (2 * (1 - shares[worst]) > 1 - found["yield"])
    is_close = low < (result.verdict.requirements.min_yield or 0) < high
    return [
        text
        + " min_yield lies within that interval, so more errors.trials may change the outcome." * is_close
    ]
