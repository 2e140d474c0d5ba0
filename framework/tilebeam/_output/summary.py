"""A result as plain data for `--json`, and as rows and notes for people."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

from tilebeam._base.units import SPEED_OF_LIGHT_M_S, format_frequency
from tilebeam._geometry.aperture import Aperture, Beam, lattice_of
from tilebeam._output.assumptions import assumptions
from tilebeam._output.bound import sentences
from tilebeam._output.parts import clipped_names, count_parts
from tilebeam._output.result import Result
from tilebeam._output.yields import yield_notes, yield_summary
from tilebeam._pattern.figures import NULL_DB, Figure
from tilebeam._pattern.requirements import QUANTITIES, Quantity
from tilebeam._pattern.verdict import pointing_losses_db

STEERINGS = {"phase-shifter": "phase shifters", "true-time-delay": "true time delay"}
_NOTABLE_POINTING_LOSS_DB = 1.0
_DIRECTIVITY_ACCURACY_DB = 0.02


@dataclass(frozen=True)
class Row:
    """One figure, as text. `passed` is None where nothing is required of it."""

    label: str
    limit: str
    original: str
    value: str
    margin: str
    passed: bool | None
    where: str


def summary(result: Result) -> dict[str, Any]:
    verdict, radiators = result.verdict, result.operation.nominal.radiators
    keys = verdict.requirements.quantities()
    document: dict[str, Any] = {
        "name": result.spec.name,
        "passed": verdict.passed,
        **{key: verdict.value(key) for key in keys},
        "requirements": [asdict(each) for each in verdict.results],
        "where": {key: _where(figure) for key, figure in verdict.figures.items() if figure.beam},
        "tiles_by_shape": dict(Counter(result.tiling.shape_names)),
        "clipped_by_shape": dict(Counter(clipped_names(result.tiling))),
        "elements": int(result.tiling.sizes.sum()),
        "elements_left_out": int(result.tiling.left_out.sum()),
        "parts": count_parts(result.tiling, result.operation.nominal),
        "element": {"description": radiators.description, "assumptions": list(radiators.assumptions)},
    }
    if verdict.element_reflection is not None and verdict.tile_reflection is not None:
        worst = {"element": verdict.element_reflection.max(), "tile": verdict.tile_reflection.max()}
        document["active_reflection"] = {port: float(value) for port, value in worst.items()}
    if original := result.original:
        before = {key: original.figures[key].value if key in original.figures else None for key in keys}
        document["original"] = {"element": original.element, **before}
    if result.amplitude_step:
        feed = result.spec.feed_keys
        steps = {"amplitude_step": feed.optimize_amplitudes, "phase_step": feed.optimize_phases}
        document |= {name: dict(result.amplitude_step) for name, ran in steps.items() if ran}
    if assumed := assumptions(result):
        document["assumptions"] = assumed
    if result.built:
        document["errors"] = yield_summary(result)
    if result.bound:
        document["bound"] = result.bound.to_dict()
    if search := result.search:
        document |= {
            "optimizer": search.optimizer,
            "seed": search.seed,
            "evaluations": search.evaluations,
            "search_seconds": search.seconds,
            "interrupted": search.interrupted,
            "runs": [
                {"seed": run.seed, "evaluations": run.evaluations, "passed": run.passed}
                for run in search.runs
            ],
            "optimizer_details": dict(search.best_run.details),
        }
    return document


def rows(result: Result) -> list[Row]:
    """A row for each figure that this result or its original has."""
    verdict = result.verdict
    judged = {each.name: each for each in verdict.results}
    before = result.original.figures if result.original else {}
    several = len(result.operation.conditions(fine=False)) > 1
    table = []
    for key, quantity in verdict.requirements.quantities().items():
        if key not in verdict.figures and key not in before:
            continue
        figure, outcome = verdict.figures.get(key), judged.get(quantity.requirement)
        sign = "≥" if quantity.higher_is_better else "≤"
        table.append(
            Row(
                quantity.label,
                f"{sign} {_with_unit(f'{outcome.limit:g}', quantity)}" if outcome else "",
                _shown(before.get(key), quantity),
                _shown(figure, quantity),
                _margin(outcome.margin, quantity) if outcome and outcome.margin is not None else "",
                outcome.passed if outcome else None,
                _worst_case(figure) if figure and several else "",
            )
        )
    return table


def verdict_columns(result: Result) -> dict[str, list[str]]:
    """The table of `rows`, by the title of each column that has anything in it."""
    table = rows(result)
    columns = {
        "Figure": [row.label for row in table],
        "Limit": [row.limit for row in table],
        "Original": [row.original for row in table if result.original],
        "New" if result.original else "Value": [row.value for row in table],
        "Margin": [row.margin for row in table],
        "Verdict": [{True: "met", False: "MISSED", None: ""}[row.passed] for row in table],
        "Worst beam": [row.where for row in table],
    }
    return {title: cells for title, cells in columns.items() if any(cells)}


def misses(result: Result) -> list[str]:
    """The names of the requirements that are not met."""
    return [each.name for each in result.verdict.results if not each.passed]


def element_assumptions(result: Result) -> list[str]:
    """What is assumed of the element, at any of the frequencies."""
    channels = result.operation.channels
    return list(dict.fromkeys(each for channel in channels for each in channel.radiators.assumptions))


def notes(result: Result) -> list[str]:
    """What a reader of the figures has to know besides."""
    radiators = result.operation.nominal.radiators
    found = element_assumptions(result)
    if result.original and not radiators.is_realized_gain:
        found.append("There is no realized gain, since the element's data does not fix the incident power.")
    if left_out := int(result.tiling.left_out.sum()):
        found.append(f"Elements left out by the partial cover: {left_out}. They are 0 in layout.csv.")
    found += [*assumptions(result).values(), *cautions(result)]
    if result.verdict.requirements.max_difference_sll_db is not None:
        found.append(
            "The monopulse slope is that of the difference field over the sum field, across the beam's axis."
        )
    found += yield_notes(result) if result.built else []
    if step := result.amplitude_step:
        before, after = (
            format_value(step[key], QUANTITIES["sll_db"]) for key in ("sll_before_db", "sll_after_db")
        )
        feed, costs = result.spec.feed_keys, {}
        if feed.optimize_amplitudes:
            costs["amplitudes"] = (
                "amplifier efficiency from {efficiency_before:.0%} to {efficiency_after:.0%}"
            )
        if feed.optimize_phases:
            costs["phases"] = (
                "directivity from {directivity_before_dbi:.2f} to {directivity_after_dbi:.2f} dBi"
            )
        found.append(
            f"Re-optimizing the {' and '.join(costs)} took the sidelobe level from {before} to {after}"
            f"{''.join(f', and the {each.format(**step)}' for each in costs.values())}."
        )
    if result.bound:
        found += sentences(result.bound, misses(result))
    if result.search and result.search.interrupted:
        found.append("The search was interrupted; this is the best design that it had found.")
    elif result.search and result.search.best_run.cut_short:
        found.append("The time limit ended the search, so the same seed may give another design.")
    return found


def cautions(result: Result) -> list[str]:
    """The notes on figures that may look better than the array is."""
    operation, found = result.operation, []
    conditions = operation.conditions(fine=False)
    losses = pointing_losses_db(result.model, conditions)
    worst = conditions[losses.argmax()]
    if _NOTABLE_POINTING_LOSS_DB < losses.max() < NULL_DB:
        found.append(
            f"The beam for {_worst_case(Figure(None, worst.beam, worst.frequency_hz))} peaks elsewhere. Directivity "
            f"and gain are those of the peak; in the commanded direction they are {losses.max():.1f} dB lower."
        )
    found += [
        _why_there_is_none(result.verdict.requirements.quantities()[key], figure)
        for key, figure in result.verdict.figures.items()
        if figure.is_from_a_null
    ]
    sll, gain, directivity = map(result.verdict.value, ("sll_db", "realized_gain_dbi", "directivity_dbi"))
    if gain is not None and directivity is not None and gain - directivity > _DIRECTIVITY_ACCURACY_DB:
        found.append(
            f"Realized gain is {gain - directivity:.2f} dB above directivity, which no passive array can reach. The "
            "element's data overstates it by at least that, as a pattern from a smaller array or another lattice can."
        )
    if sll is not None and sll > 0:
        found.append(
            "A sidelobe is stronger than the beam, whose own directivity and beamwidths these are. Smaller tiles, "
            "a closer spacing or less steering would lower a grating lobe."
        )
    is_rounded = operation.nominal.phase_bits or operation.nominal.element_phase_bits
    if is_rounded and operation.is_scanned:
        found.append(
            "Phases round differently for every beam, so one between the sampled beams of a scan may be "
            "worse than these figures. List the beams that will be used, or keep a margin."
        )
    return found


def _why_there_is_none(quantity: Quantity, figure: Figure) -> str:
    beam = f"The beam for {_worst_case(figure)}"
    if quantity.key == "sll_db":
        return (
            f"{beam} has a null in the commanded direction, so there is no sidelobe level and a limit on it is "
            "missed. Directivity, gain and beamwidths are those of the nearest lobe. Check the feed's phases and "
            "the element's orientation, or judge such a pattern with masks at stated angles."
        )
    if quantity.key == "cross_polar_db":
        return (
            f"{beam} has a null of the co-polar field at its peak, so there is no cross-polar level and a limit on "
            "it is missed. Check requirements.polarization."
        )
    return (
        f"{beam} has a null on the edge of coverage, so {quantity.key} has no level and is missed. Narrow "
        "edge_of_coverage_deg to within the main lobe."
    )


def format_value(value: float | None, quantity: Quantity, sign: str = "") -> str:
    if value is None:
        return "none"
    digits = (
        0 if quantity.key == "tiles" else 3 if quantity.unit.endswith("°") or quantity.key == "yield" else 2
    )
    # A miss too small for these digits must not read as a pass.
    if sign and value < -1e-9 and round(value, digits) == 0:
        return _with_unit(f"{value:.0e}", quantity)
    return _with_unit(f"{value:{sign}z.{digits}f}", quantity)


def format_direction(direction: Beam) -> str:
    theta, phi = (f"{round(angle, 4):z.4g}" for angle in (direction.theta_deg, direction.phi_deg))
    return f"θ {theta}°, φ {'0' if phi == '360' else phi}°"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def describe_aperture(aperture: Aperture) -> str:
    """The lattice in rows by columns, and its size along x and y."""
    width, height = aperture.size_wavelengths
    kind = f" of a {aperture.lattice} lattice" * lattice_of(aperture).is_staggered
    text = f"{aperture.rows} × {aperture.columns} cells{kind}, {width:.4g} λ wide and {height:.4g} λ high"
    if not aperture.frequency_hz:
        return text
    millimetres = 1e3 * SPEED_OF_LIGHT_M_S / aperture.frequency_hz
    return f"{text} ({width * millimetres:.1f} by {height * millimetres:.1f} mm)"


def describe_beams(result: Result) -> str:
    return "; ".join(
        (format_direction(scan.axis) if scan.axis.theta_deg else "broadside")
        + (f", scanned over a {scan.cone_deg:g}° cone" if scan.cone_deg else "")
        + (
            ", scanned over azimuth {:g}° to {:g}° and elevation {:g}° to {:g}°".format(*sum(scan.sector, ()))
            if scan.sector
            else ""
        )
        for scan in result.operation.scans
    )


def describe_frequencies(result: Result) -> str:
    """The design frequency and any band; empty where the spec states none."""
    tables = result.spec.tables
    text = format_frequency(tables.frequency) if tables.frequency else ""
    if band := tables.band:
        text += f" (band {format_frequency(band.low)} to {format_frequency(band.high)}, {band.steering})"
    return text


def _with_unit(number: str, quantity: Quantity) -> str:
    return f"{number}°" if quantity.unit == "°" else f"{number} {quantity.unit}".strip()


def _margin(margin: float, quantity: Quantity) -> str:
    """The difference of two levels in dBi, dBW or dB/K is in dB."""
    return format_value(margin, quantity, "+").replace(
        quantity.unit, "dB" if quantity.unit.startswith("dB") else quantity.unit
    )


def _shown(figure: Figure | None, quantity: Quantity) -> str:
    if figure is None:
        return "n/a"
    return (
        "∞"
        if figure.value is None and quantity.key == "active_vswr"
        else format_value(figure.value, quantity)
    )


def _worst_case(figure: Figure) -> str:
    parts = [format_direction(figure.beam)] if figure.beam else []
    return ", ".join(parts + ([format_frequency(figure.frequency_hz)] if figure.frequency_hz else []))


def _where(figure: Figure) -> dict[str, Any]:
    return {key: value for key, value in asdict(figure).items() if key != "value"}
