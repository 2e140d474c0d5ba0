"""Phase shifters of a few bits."""

from dataclasses import replace
from typing import Any

import numpy as np

from tilebeam._pattern.bench import Progress
from tilebeam._studies.tolerance.study import Study, Subject


def study_quantization(subject: Subject, progress: Progress) -> Study:
    if not subject.operation.nominal.has_element_phases:
        return _level(subject, "phase_bits", "", progress)
    tiles = _level(subject, "phase_bits", " at the tiles", lambda share: progress(share / 2))
    elements = _level(
        subject, "element_phase_bits", " at the elements", lambda share: progress((1 + share) / 2)
    )
    return Study(
        tiles.summary | {"elements": elements.summary},
        tiles.tables | {"quantization-elements": elements.summary["rows"]},
        tiles.findings + elements.findings,
        ["While one level's bits vary, the other keeps its own.", *(tiles.notes if elements.notes else ())],
    )


def _level(subject: Subject, key: str, where: str, progress: Progress) -> Study:
    """`key` names the field of a condition that has this level's bits."""
    bench, chosen = subject.bench, getattr(subject.operation.nominal, key)
    depths = sorted({*range(1, 9), chosen or 1})
    ideal = [replace(condition, phase_bits=None, element_phase_bits=None) for condition in subject.conditions]
    changes: list[dict[str, Any]] = [{key: bits} for bits in depths]
    rounded = [[replace(each, **change) for each in subject.conditions] for change in changes]
    cases = bench.run(rounded, ideal=ideal, progress=progress)
    rows = [{"phase_bits": bits} | row for bits, row in zip(depths, cases.rows(), strict=True)]
    fewest = next((bits for n, bits in enumerate(depths) if cases.passed[n:].all()), None)
    findings = [
        f"Every requirement is met with {fewest} or more bits{where}."
        if fewest
        else f"A requirement is missed even with {depths[-1]} bits{where}."
    ]
    notes = []
    if np.allclose(list(map(bench.commanded, rounded[0])), list(map(bench.commanded, ideal))):
        notes.append(
            "The spec's beams need no phase shift, so quantization changes nothing. To see it act on steered "
            "beams, give --phase-bits with --study scan."
        )
    summary = {"phase_bits": chosen, "fewest_bits": fewest, "rows": rows}
    return Study(summary, {"quantization": rows}, findings, notes)
