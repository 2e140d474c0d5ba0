"""Candidates a second against other ways to score them, on one core, in CPU time."""

import re
import subprocess
import sys
import tempfile
import time

import numpy as np
import phased_array
from cases import candidate_seconds, changed, design_command, square
from pages import table
from scipy.ndimage import maximum_filter
from threadpoolctl import threadpool_limits

import tilebeam

GRID, PAPER_EVALUATIONS, TILINGS_8X8 = 128, 42_000, 12_727_570
WHOLE_BUDGET = {"optimizer.effort": 1}
FAMILIES = {
    "dominoes": {"family": "domino"},
    "L-trominoes": {"family": "polyomino", "shapes": ["L-tromino"]},
    "tetrominoes, in all 19 orientations": {"family": "polyomino", "shapes": ["tetrominoes"]},
    "pentominoes, in all 63 orientations": {"family": "polyomino", "shapes": ["pentominoes"]},
}
VECTOR_PROBE = """
import tilebeam
from tilebeam._search.walk.walk_kernel import walk
tilebeam.design("small-5x8")
print(walk.dispatcher.inspect_asm(walk.dispatcher.signatures[0]))
"""


def sidelobe_db(power, visible):
    peaks = np.sort(power[(power == maximum_filter(power, 3)) & visible])
    return 10 * np.log10(peaks[-2] / peaks[-1])


def scorers(weights):
    """Other ways from a 15 x 20 excitation to its sidelobe level."""
    axis = np.fft.fftshift(np.fft.fftfreq(GRID, 0.5))
    visible = np.hypot(axis, axis[:, None]) <= 1
    # As few directions as tilebeam's search samples, in single precision, with the phasors made once.
    u, v = np.linspace(-1, 1, 81), np.linspace(-1, 1, 61)
    along_x = np.exp(1j * np.pi * np.outer(np.arange(20), u)).astype(np.complex64)
    along_y = np.exp(1j * np.pi * np.outer(v, np.arange(15))).astype(np.complex64)
    single, coarse = (
        weights.astype(np.complex64),
        (np.hypot(u, v[:, None]) <= 1) & (np.hypot((u - 0.098) * 10, (v[:, None] - 0.098) * 7.5) > 1.2),
    )

    def peer():
        return sidelobe_db(
            np.abs(phased_array.array_factor_fft(weights.T, 0.5, 0.5, GRID, GRID)[2]) ** 2, visible
        )

    def fft():
        return sidelobe_db(np.abs(np.fft.fftshift(np.fft.fft2(weights, (GRID, GRID)))) ** 2, visible)

    def product():
        field = along_y @ single @ along_x
        power = field.real**2 + field.imag**2
        return 10 * np.log10(power.max(where=coarse, initial=0) / power.max())

    return {
        "The peer": peer,
        "A 128 x 128 NumPy FFT and sidelobe search": fft,
        "A tuned NumPy matrix product": product,
    }


def seconds_each(scorer):
    """The best of five batches, which favours the other side of each ratio."""
    batches = []
    for _ in range(5):
        started = time.process_time()
        for _ in range(100):
            scorer()
        batches.append((time.process_time() - started) / 100)
    return min(batches)


def in_turn(design):
    """The seconds of `anneal` and of the others: the best of three rounds, so that a busy spell skews no ratio."""
    others, spec = scorers(design.weights), changed("steered-15x20", WHOLE_BUDGET)
    rounds = [[candidate_seconds(spec), *map(seconds_each, others.values())] for _ in range(3)]
    ours, *theirs = np.min(rounds, axis=0)
    return ours, dict(zip(others, theirs, strict=True))


def peer_sidelobe_db(design):
    """The peer's FFT mirrors the beam, so values are checked with its direct sum, at our worst sidelobe."""
    lobe = design.to_dict()["where"]["sll_db"]
    theta, phi = np.radians(
        [[lobe[key][angle] for key in ("direction", "beam")] for angle in ("theta_deg", "phi_deg")]
    )
    x, y = (each.ravel() * 0.5 for each in np.meshgrid(np.arange(20), np.arange(15)))
    u, v = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)
    side, main = np.abs(phased_array.array_factor_uv(u, v, x, y, design.weights.ravel(), 2 * np.pi))
    return 20 * np.log10(side / main)


@threadpool_limits.wrap(limits=1)
def rates():
    design = tilebeam.design("steered-15x20", workers=1)
    ours, others = in_turn(design)
    peer = others["The peer"]
    shaped = [changed("steered-15x20-domino", {"tiles": tiles} | WHOLE_BUDGET) for tiles in FAMILIES.values()]
    # Compiling their moves is not timed.
    candidate_seconds(changed("steered-15x20-domino", {"optimizer.effort": 0.01}))
    families = [candidate_seconds(spec) for spec in shaped]
    rows = [["`anneal`, two-square", f"{ours * 1e6:.2f}", ""]]
    rows += [[name, f"{each * 1e6:.0f}", f"{each / ours:,.0f}"] for name, each in others.items()]
    for name, each in zip(FAMILIES, families, strict=True):
        rows.append([f"`anneal`, {name}", f"{each * 1e6:.2f}", f"{each / ours:.1f}"])
    whole = min(design_command("steered-15x20").seconds for _ in range(2))
    proof = design_command(square(8, 1, 2), "--optimizer", "exhaustive")
    commands = [
        [
            "`design steered-15x20`, with all its outputs",
            f"{whole:.1f}",
            "42,000",
            f"{PAPER_EVALUATIONS * peer:.0f}",
        ],
        [
            "`exhaustive` on 8 x 8: {evaluations:,} tilings, optimum {sll_db:.2f} dB".format(
                **proof.document
            ),
            f"{proof.seconds:.1f}",
            f"{TILINGS_8X8 // 100:,}",
            f"{TILINGS_8X8 / 100 * peer:.0f}",
        ],
    ]
    difference = abs(peer_sidelobe_db(design) - design.sll_db)
    return "\n\n".join(
        [
            table(["Scoring 15 x 20 candidates", "µs each", "Times the cost of two-square `anneal`"], rows),
            table(
                ["Whole command", "CPU seconds", "The peer's evaluations to beat", "Seconds for those"],
                commands,
            ),
            f"The peer's `array_factor_uv` gives the same sidelobe level within {difference:.0e} dB.",
        ]
    )


def compiling():
    rows = []
    for example in ("steered-15x20", "steered-15x20-domino"):
        with tempfile.TemporaryDirectory() as cache:
            cold, warm = (design_command(example, NUMBA_CACHE_DIR=cache).seconds for _ in range(2))
        rows.append([f"`design {example}`", f"{cold:.1f}", f"{warm:.1f}", f"{cold - warm:.1f}"])
    with tempfile.TemporaryDirectory() as cache:
        script = f"import os; os.environ['NUMBA_CACHE_DIR'] = {cache!r}" + VECTOR_PROBE
        assembly = subprocess.run(
            [sys.executable, "-c", script], capture_output=True, text=True, check=True
        ).stdout
    packed = len(re.findall(r"vfn?m(?:add|sub)\d+ps\s.*%[yz]mm|fmla\s+v\d+\.4s", assembly))
    times = table(["Command", "First run, s", "Later runs, s", "Compiling, s"], rows)
    return f"{times}\n\nThe walk's machine code holds {packed} vector multiply-add instructions."
