"""Each study as a table for the terminal: a row of titles, then rows of text."""

from tilebeam._base.units import format_frequency
from tilebeam._output.summary import format_value
from tilebeam._pattern.requirements import Quantity
from tilebeam._studies.tolerance.study import Row, Study, Subject

Table = list[list[str]]

_HEADS = {
    "sll_db": "SLL",
    "difference_sll_db": "Diff. SLL",
    "hpbw_az_deg": "HPBW az",
    "hpbw_el_deg": "HPBW el",
    "directivity_dbi": "Dir.",
    "realized_gain_dbi": "Gain",
    "edge_directivity_dbi": "Edge dir.",
    "eirp_dbw": "EIRP",
    "g_over_t_db_k": "G/T",
    "scan_loss_db": "Scan loss",
    "cross_polar_db": "X-pol",
    "active_vswr": "VSWR",
    "eirp_change_db": "EIRP",
}
_OUTCOMES = {True: "met", False: "MISSED", None: "unknown"}


def _quantization(subject: Subject, study: Study) -> Table:
    rows = study.tables["quantization"]
    if not (others := study.tables.get("quantization-elements")):
        return _cases(subject, rows, ["Bits"], [[str(row["phase_bits"])] for row in rows])
    levels = {"tile": rows, "element": others}
    leads = [[level, str(row["phase_bits"])] for level, own in levels.items() for row in own]
    return _cases(subject, rows + others, ["Level", "Bits"], leads)


def _errors(subject: Subject, study: Study) -> Table:
    summary = study.summary
    table = [["Figure", "Limit", "Error-free", "Median", "95% of trials", "Worst", "Yield"]]
    for quantity in subject.shown(summary["percentiles"]):
        found = summary["percentiles"][quantity.key]
        side, likely, worst = ("≤", "p95", "max") if quantity.sign > 0 else ("≥", "p5", "min")
        share = summary["yield_by_requirement"].get(quantity.requirement)
        levels = [format_value(found["p50"], quantity), f"{side} {format_value(found[likely], quantity)}"]
        levels += [format_value(found[worst], quantity), "" if share is None else f"{share:.1%}"]
        table.append([*_before(subject, quantity), *levels])
    return table


def _failures(subject: Subject, study: Study) -> Table:
    table = [["Figure", "Limit", "Error-free", "Worst failure", "Tile"]]
    for quantity in subject.shown(study.summary["worst_by_figure"]):
        worst = study.summary["worst_by_figure"][quantity.key]
        table.append(
            [*_before(subject, quantity), format_value(worst["value"], quantity), str(worst["tile"])]
        )
    return table


def _band(subject: Subject, study: Study) -> Table:
    """The ends of the band and the design frequency; band.csv has the rest."""
    rows = study.tables["band"]
    rows = [
        row
        for row in rows
        if row["frequency_ratio"] in (rows[0]["frequency_ratio"], 1, rows[-1]["frequency_ratio"])
    ]
    leads = [
        [
            "phase" if row["steering"] == "phase-shifter" else "delay",
            format_frequency(row["frequency_hz"])
            if row["frequency_hz"]
            else f"{row['frequency_ratio']:g} f0",
            f"{row['squint_deg']:.3f}°",
        ]
        for row in rows
    ]
    return _cases(subject, rows, ["Steering", "Frequency", "Squint"], leads)


def _scan(subject: Subject, study: Study) -> Table:
    reach = f"{study.summary['scan_deg']:g}°"
    table = [["φ", "Passes for θ", "Stopped by", f"SLL at {reach}", f"Dir. at {reach}"]]
    ends, known = (
        {row["phi_deg"]: row for row in study.tables["scan"]},
        subject.bench.requirements.quantities(),
    )
    for plane in study.summary["planes"]:
        ranges = ", ".join(f"{low:.2f}° to {high:.2f}°" for low, high in plane["passing_deg"])
        last = (
            format_value(ends[plane["phi_deg"]][key], known[key]) for key in ("sll_db", "directivity_dbi")
        )
        table.append([f"{plane['phi_deg']:g}°", ranges or "none", ", ".join(plane["stopped_by"]), *last])
    return table


def _before(subject: Subject, quantity: Quantity) -> list[str]:
    limit, figures = subject.limits.get(quantity.key), subject.verdict.figures
    return [
        quantity.label,
        "" if limit is None else f"{'≤' if quantity.sign > 0 else '≥'} {limit:g}",
        format_value(figures[quantity.key].value, quantity) if quantity.key in figures else "",
    ]


def _cases(subject: Subject, rows: list[Row], heads: list[str], leads: Table) -> Table:
    quantities = subject.shown(rows[0])
    titles = [f"{_HEADS.get(q.key) or 'Mask ' + q.key.split('_')[1]}\n{q.unit}" for q in quantities]
    table = [[*heads, *titles, ""]]
    for lead, row in zip(leads, rows, strict=True):
        values = (format_value(row[q.key], q).removesuffix(q.unit).strip() for q in quantities)
        table.append([*lead, *values, _OUTCOMES[row["passed"]]])
    return table


SECTIONS = {
    "quantization": ("Phase quantization", _quantization),
    "errors": ("Random errors", _errors),
    "failures": ("Single failures", _failures),
    "band": ("Bandwidth", _band),
    "scan": ("Scan", _scan),
}
