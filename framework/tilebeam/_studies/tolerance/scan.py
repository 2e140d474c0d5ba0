"""The design steered away from its own beams."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tilebeam._geometry.aperture import Beam
from tilebeam._pattern.bench import Progress
from tilebeam._studies.tolerance.study import Row, Study, Subject

_BISECTIONS = 6


def study_scan(subject: Subject, progress: Progress) -> Study:
    plan, bench, channels = subject.plan, subject.bench, subject.operation.channels
    is_slow = bench.effort(channels) > 10
    reach_deg = float(plan.scan_deg or _default_reach_deg(subject))
    thetas = np.linspace(0, reach_deg, plan.scan_points or (7 if is_slow else 13)).round(10).tolist()
    axes = [scan.axis for scan in subject.operation.scans]
    own = [Beam.from_uv(axis.u, axis.v).phi_deg for axis in axes[:1] if axis.theta_deg]
    given = plan.scan_phi_deg if plan.scan_phi_deg is not None else ()
    phis = sorted(
        {float(phi) % 360 for phi in (given if len(given) else [*range(0, 360, 90 if is_slow else 45), *own])}
    )
    judged: dict[Beam, Row] = {}

    def judge(directions: Iterable[tuple[float, float]]) -> list[Row]:
        """Those that are new are judged together."""
        beams = {(theta, phi): Beam(theta, phi if theta else 0.0) for theta, phi in directions}
        if new := [beam for beam in dict.fromkeys(beams.values()) if beam not in judged]:
            cases = bench.run([[replace(channel, beam=beam) for channel in channels] for beam in new])
            judged.update(zip(new, cases.rows(), strict=True))
        return [{"phi_deg": phi, "theta_deg": theta} | judged[beam] for (theta, phi), beam in beams.items()]

    def row_at(theta_deg: float, phi_deg: float) -> Row:
        return judge([(theta_deg, phi_deg)])[0]

    def edge_deg(passing: float, missing: float, phi_deg: float) -> float:
        for _ in range(_BISECTIONS):
            middle = (passing + missing) / 2
            passing, missing = (middle, missing) if row_at(middle, phi_deg)["passed"] else (passing, middle)
        return passing

    rows, planes = [], []
    for number, phi in enumerate(phis):
        line = judge((theta, phi) for theta in thetas)
        edges = [0.0] if line[0]["passed"] else []
        stop: list[str] = []
        for inner, outer in pairwise(line):
            if inner["passed"] and not outer["passed"]:
                edges.append(edge_deg(inner["theta_deg"], outer["theta_deg"], phi))
                beyond = edges[-1] + (outer["theta_deg"] - inner["theta_deg"]) / 2**_BISECTIONS
                stop = stop or row_at(beyond, phi)["missed"]
            elif outer["passed"] and not inner["passed"]:
                edges.append(edge_deg(outer["theta_deg"], inner["theta_deg"], phi))
        edges += [reach_deg] if line[-1]["passed"] else []
        ranges = np.reshape(edges, (-1, 2)).tolist()
        planes.append(
            {"phi_deg": phi, "passing_deg": ranges, "stopped_by": stop if ranges else line[0]["missed"]}
        )
        rows += line
        progress((number + 1) / len(phis))

    tightest = min(planes, key=lambda plane: plane["passing_deg"][0][1]) if rows[0]["passed"] else None
    limit_deg = tightest["passing_deg"][0][1] if tightest else None
    if not tightest:
        finding = f"At broadside the design misses {', '.join(rows[0]['missed'])}."
    elif limit_deg == reach_deg:
        finding = f"Every requirement is met out to {reach_deg:g}°, where the study ends."
    else:
        finding = (
            f"Every requirement is met out to {limit_deg:.2f}° from broadside. Beyond that, "
            f"{', '.join(tightest['stopped_by'])} is missed at φ = {tightest['phi_deg']:g}°."
        )
    summary = {"scan_deg": reach_deg, "limit_deg": limit_deg, "planes": planes, "rows": rows}
    return Study(summary, {"scan": rows}, [finding])


def _default_reach_deg(subject: Subject) -> float:
    """To where the longest tile's own pattern is about 4 dB down, and well past the spec's beams.

    The elements' shifters take that pattern along with the beam, and a fixed tilt moves it once.
    """
    tiling, aperture = subject.result.tiling, subject.result.tiling.aperture
    pitch = np.array([aperture.dy_wavelengths, aperture.dx_wavelengths])
    longest = max((tiling.shapes[index].mask.shape * pitch).max() for index in np.unique(tiling.shape_index))
    widest = max(scan.widest_deg for scan in subject.operation.scans)
    tilt = subject.operation.nominal.tile_beam
    sine = 1 if subject.shifter_count else min(math.hypot(tilt.u, tilt.v) + 0.5 / longest, 1)
    natural = min(math.degrees(math.asin(sine)), 60)
    return min(math.ceil(max(natural, 1.5 * widest) - 1e-9), 85)
