"""Phase shifters of a few bits."""

from dataclasses import replace

import numpy as np

from tilebeam._studies.tolerance.bench import Progress
from tilebeam._studies.tolerance.study import Study, Subject


def study_quantization(subject: Subject, progress: Progress) -> Study:
    bench, chosen = subject.bench, subject.phase_bits
    depths = sorted({*range(1, 9), chosen or 1})
    ideal = [replace(condition, phase_bits=None) for condition in subject.conditions]
    rounded = [[replace(each, phase_bits=bits) for each in ideal] for bits in depths]
    cases = bench.run(rounded, ideal=ideal, progress=progress)
    rows = [{"phase_bits": bits} | row for bits, row in zip(depths, cases.rows(), strict=True)]
    fewest = next((bits for n, bits in enumerate(depths) if cases.passed[n:].all()), None)
    findings = [
        f"Every requirement is met with {fewest} or more bits."
        if fewest
        else f"A requirement is missed even with {depths[-1]} bits."
    ]
    notes = []
    if np.allclose(list(map(bench.commanded, rounded[0])), list(map(bench.commanded, ideal))):
        notes.append(
            "The spec's beams need no phase shift, so quantization changes nothing. To see it act on steered "
            "beams, give --phase-bits with --study scan."
        )
    summary = {"phase_bits": chosen, "fewest_bits": fewest, "rows": rows}
    return Study(summary, {"quantization": rows}, findings, notes)
