"""What a user would try in place of `anneal`. Each gives the lowest sidelobe level that it finds, or None."""

import multiprocessing
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import highspy
import numpy as np
from cases import searched
from scipy import sparse

from tilebeam._search.relaxation.cover import cover_of
from tilebeam._search.relaxation.excess import Question, _levels
from tilebeam._search.relaxation.rounds import Budget, Relaxation

EXAMPLE_PLUGIN = Path(__file__).resolve().parents[2] / "plugins" / "example" / "src"
# Shares of the time: for the relaxation's rounds, and for an integer program before it gets more planes.
RELAXING, A_SOLVE = 0.3, 0.4


def sidelobes_db(problem, pieces):
    return problem.judge(pieces, fine=True).value("sll_db")


def genetic(problem, seconds):
    """pymoo's BRKGA, on tilebeam's decoder and scorer."""
    sys.path.append(str(EXAMPLE_PLUGIN))
    import pymoo.algorithms.soo.nonconvex.brkga  # noqa: F401 (so that its import is not timed)
    from tilebeam_example.brkga import Brkga

    outcome, _ = searched(problem, Brkga(generations=10**6), 1, seconds)
    return sidelobes_db(problem, outcome.pieces) if outcome.evaluations else None


def integer_program(problem, seconds, design):
    """HiGHS on the bound's program with whole shares. The annealed `design` only says where the main lobe ends."""
    conditions = problem.operation.conditions(fine=False)
    question = Question(problem, design._result.model, problem.start, conditions, [], design.sll_db)
    levels = [level for condition in conditions for level in _levels(question, condition)]
    # HiGHS limits only wall time, and loosely, so it runs in a process that a CPU timer ends.
    highspy.Highs.resetGlobalScheduler(True)
    reading, writing = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(
        target=_solve, args=(problem, levels, seconds, writing.send)
    )
    child.start()
    writing.close()
    tilings = set()
    with suppress(EOFError, OSError):
        while True:
            tilings.add(reading.recv())
    child.join()
    assert child.exitcode in (0, -signal.SIGPROF), f"HiGHS's process ended with {child.exitcode}"
    return min((sidelobes_db(problem, np.array(each)) for each in tilings), default=None)


def _solve(problem, levels, seconds, send):
    """Minimize s, where plane @ x - reference @ x ≤ s: the relaxation's planes, and then each tiling's."""
    signal.setitimer(signal.ITIMER_PROF, seconds)
    cover, start = cover_of(problem), problem.space.chosen(problem.start).astype(float)
    count, solver, found = len(start), highspy.Highs(), []
    relaxation = Relaxation(cover, levels, start, Budget(seconds=RELAXING * seconds))
    relaxation.lower()

    def add(rows, of_s, lower, upper):
        matrix = sparse.hstack([sparse.csr_array(rows), np.full((rows.shape[0], 1), of_s)], format="csr")
        limits = (np.full(rows.shape[0], each, dtype=float) for each in (lower, upper))
        solver.addRows(rows.shape[0], *limits, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)

    def keep(event):
        found.append(np.round(event.data_out.mip_solution[:count]))
        send(tuple(np.flatnonzero(found[-1]).tolist()))

    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    solver.resetGlobalScheduler(True)
    solver.addVars(count + 1, np.append(np.zeros(count), -np.inf), np.append(np.ones(count), np.inf))
    solver.changeColsIntegrality(count, np.arange(count), np.full(count, highspy.HighsVarType.kInteger))
    solver.changeColCost(count, 1)
    add(cover.covering, 0.0, 1, 1)
    add(cover.uses.T, 0.0, -np.inf, cover.caps)
    program, units = relaxation._program, relaxation._units
    references = np.array([level.reference[-1] / unit for level, unit in zip(levels, units, strict=True)])
    add(program._planes - references[program._owners], -1.0, -np.inf, 0)
    solver.cbMipImprovingSolution += keep
    solver.cbMipInterrupt += lambda event: event.interrupt(bool(found) and time.process_time() > until)
    while True:
        until = time.process_time() + A_SOLVE * seconds
        assert solver.run() != highspy.HighsStatus.kError
        if not found:
            return
        for level, unit, reference in zip(levels, units, references, strict=True):
            add(level.planes(found[-1], 1e-6, 24)[1] / unit - reference, -1.0, -np.inf, 0)
        found.clear()
