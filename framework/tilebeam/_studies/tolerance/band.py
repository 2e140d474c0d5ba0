"""The design across a band, steered by phase shifters and by true time delay."""

import math
from dataclasses import replace

import numpy as np

from tilebeam._base.errors import InputError
from tilebeam._base.units import format_frequency
from tilebeam._element.frequencies import describe_range
from tilebeam._element.model import Radiators
from tilebeam._geometry.aperture import Beam
from tilebeam._geometry.directions import separation_deg
from tilebeam._output.design_frequency import design_frequency
from tilebeam._output.summary import STEERINGS
from tilebeam._pattern.bench import Progress
from tilebeam._pattern.conditions import MAX_BAND_FACTOR, Condition, channel_at
from tilebeam._pattern.lobes import Lobes
from tilebeam._pattern.model import far_field
from tilebeam._pattern.peaks import Peak
from tilebeam._studies.tolerance.plan import DEFAULT_BANDWIDTH_PERCENT
from tilebeam._studies.tolerance.study import Row, Study, Subject

# These belong to the element, so they are not given where it has no data.
_ELEMENT_FIGURES = ("realized_gain_dbi", "cross_polar_db", "active_vswr")


def band_ratios(subject: Subject) -> list[float]:
    """The frequencies to study, over the design's."""
    plan, known, own = subject.plan, design_frequency(subject.result), subject.result.spec.tables.band
    ends_hz = plan.band_hz()
    if own and not ends_hz and plan.bandwidth_percent is None:
        ends_hz = own.low, own.high
    half = (plan.bandwidth_percent or DEFAULT_BANDWIDTH_PERCENT) / 200
    low, high = 1 - half, 1 + half
    if ends_hz:
        if not known:
            raise InputError(
                "--band needs a design frequency, which neither the spec nor the element states; "
                "use --bandwidth-percent"
            )
        low, high = (each / known[0] for each in ends_hz)
        if low < 1 / MAX_BAND_FACTOR or high > MAX_BAND_FACTOR:
            raise InputError(
                f"the band, {describe_range(ends_hz)}, is far from the design frequency of "
                f"{format_frequency(known[0])}; keep it within a factor of {MAX_BAND_FACTOR}"
            )
    ratios = np.linspace(low, high, plan.band_points or (11 if subject.effort < 20 else 3)).round(12)
    return sorted({*ratios.tolist(), 1.0})


def study_band(subject: Subject, progress: Progress) -> Study:
    bench, known, ratios = subject.bench, design_frequency(subject.result), band_ratios(subject)
    centre_hz = known[0] if known else None
    own = subject.operation.channels[0]
    coarse = replace(subject.operation, channels=(own,)).conditions(fine=False)
    peaks = {each.beam: _peak(subject, each, each.beam.u, each.beam.v) for each in coarse}

    rows: list[Row] = []
    for number, ratio in enumerate(ratios):
        channel, has_data = _channel(subject, ratio, centre_hz)
        conditions = replace(subject.operation, channels=(channel,)).conditions(fine=True)
        both = [[replace(each, true_time_delay=delay) for each in conditions] for delay in (False, True)]
        cases = bench.run(both).without(*(() if has_data else _ELEMENT_FIGURES))
        for steering, row in zip(STEERINGS, cases.rows(), strict=True):
            steered = replace(channel, true_time_delay=steering == "true-time-delay")
            place = {"steering": steering, "frequency_ratio": ratio, "frequency_hz": channel.frequency_hz}
            rows.append(place | {"element_data": has_data} | _squint(subject, steered, peaks) | row)
        progress((number + 1) / len(ratios))
    # Every row gets every column, in the order of the design frequency's.
    blank = dict.fromkeys(rows[2 * ratios.index(1.0)])
    rows = [blank | row for steering in STEERINGS for row in rows if row["steering"] == steering]
    passing = {name: _passing([row for row in rows if row["steering"] == name]) for name in STEERINGS}
    summary = {
        "design_frequency_hz": centre_hz,
        "design_steering": list(STEERINGS)[own.true_time_delay],
        "passing_ratios": passing,
        "rows": rows,
    }
    findings = []
    for name, words in STEERINGS.items():
        squint = max(row["squint_deg"] for row in rows if row["steering"] == name)
        span = passing[name]
        met = f"is met {_span(span, centre_hz)}" if span else "is not met even at the design frequency"
        met = met.replace("is met", "is met throughout,") if span == [ratios[0], ratios[-1]] else met
        met += "" if all(row["element_data"] for row in rows) else ", as far as the array alone decides"
        findings.append(f"With {words}, the beam squints by up to {squint:.3f}°, and the spec {met}.")
    return Study(summary, {"band": rows}, findings, _notes(subject, rows, centre_hz))


def _channel(subject: Subject, ratio: float, centre_hz: float | None) -> tuple[Condition, bool]:
    """The condition at one frequency, and whether the element is known there. If not, its pattern is held."""
    result, own = subject.result, subject.operation.channels[0]
    held = replace(own, frequency_ratio=ratio, frequency_hz=centre_hz and centre_hz * ratio)
    radiators = own.radiators
    is_ideal = not (radiators.is_realized_gain or radiators.is_polarized or radiators.coupling)
    is_ideal &= not result.element.frequencies_hz()
    if ratio == 1 or centre_hz is None:
        return held, ratio == 1 or is_ideal
    try:
        there = channel_at(result.tiling.aperture, result.element, held.frequency_hz, own).radiators
    except InputError:
        return held, False
    # A file that states no frequency is served at any.
    if not result.element.frequencies_hz() and _is_same(there, radiators):
        return held, is_ideal
    return replace(held, radiators=there), True


def _is_same(one: Radiators, other: Radiators) -> bool:
    angles = np.linspace(0, 1.5, 16), np.linspace(0, 17, 16)
    return np.array_equal(one.patterns[0].field(*angles), other.patterns[0].field(*angles))


def _peak(subject: Subject, condition: Condition, u: float, v: float) -> Peak:
    pattern = far_field(subject.result.model, [condition])
    return Lobes(pattern, [Beam.from_uv(u, v)]).peak


def _squint(subject: Subject, channel: Condition, peaks: dict[Beam, Peak]) -> Row:
    """The greatest move of any beam's peak from where it is at the design frequency, and the first's place."""
    # Starting where the phase slope points keeps the search on the main lobe, however far that has moved.
    scale = 1.0 if channel.true_time_delay else 1 / channel.frequency_ratio
    moves, places = [], []
    for beam, before in peaks.items():
        now = _peak(subject, replace(channel, beam=beam), before.u * scale, before.v * scale)
        moves.append(round(float(separation_deg(now.u, now.v, before.u, before.v)), 6))
        places.append(Beam.from_uv(now.u, now.v))
    return {
        "squint_deg": max(moves),
        "peak_theta_deg": places[0].theta_deg,
        "peak_phi_deg": places[0].phi_deg,
    }


def _passing(rows: list[Row]) -> list[float] | None:
    """The ends of the unbroken run of passing frequencies that holds the design's."""
    misses = [row["frequency_ratio"] for row in rows if not row["passed"]]
    below = max((ratio for ratio in misses if ratio <= 1), default=0)
    above = min((ratio for ratio in misses if ratio >= 1), default=math.inf)
    run = [row["frequency_ratio"] for row in rows if below < row["frequency_ratio"] < above]
    return [run[0], run[-1]] if run else None


def _span(ratios: list[float], centre_hz: float | None) -> str:
    low, high = (format_frequency(each * centre_hz) if centre_hz else f"{each:.5g} f0" for each in ratios)
    return f"at {low} only" if low == high else f"from {low} to {high}"


def _notes(subject: Subject, rows: list[Row], centre_hz: float | None) -> list[str]:
    plan, notes = subject.plan, []
    if plan.band is None and plan.bandwidth_percent is None and not subject.result.spec.tables.band:
        notes.append(
            f"A band {DEFAULT_BANDWIDTH_PERCENT:g}% wide is assumed; state yours with --bandwidth-percent or --band."
        )
    if lacking := {row["frequency_ratio"] for row in rows if not row["element_data"]}:
        known = subject.result.element.frequencies_hz()
        covers = f" (it has {describe_range(known)})" if known else ""
        notes.append(
            f"The element's data does not reach across the band{covers}. At {len(lacking)} of the "
            f"{len(rows) // 2} frequencies its pattern at the design frequency stands in, so those figures show "
            "the array alone, and realized gain, cross-polar level and VSWR are neither given nor judged."
        )
    elif centre_hz is None:
        notes.append("The design has no frequency, so the band is given in multiples of it, f0.")
    if any(row["sll_db"] is not None and row["sll_db"] > 0 for row in rows):
        notes.append(
            "Where the sidelobe level is above 0 dB, the commanded direction may lie outside the main lobe. "
            "Directivity and beamwidth are then those of the lobe that it lies in."
        )
    return notes
