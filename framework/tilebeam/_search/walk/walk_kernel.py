"""A Metropolis walk over tilings, with the field updated move by move."""

from typing import NamedTuple

import numpy as np

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._search.compiled import kernel, step
from tilebeam._search.evaluator.field_kernel import add_terms, copy, power_sum
from tilebeam._search.evaluator.lobes_kernel import Ceilings, worst_lobe_db
from tilebeam._search.spans_kernel import keep_loops_plain
from tilebeam._search.walk.cover_kernel import ZERO, Cover, Pieces, random_bits, undo
from tilebeam._search.walk.moves_kernel import Swaps, credit, propose
from tilebeam._search.walk.products_kernel import Factors, add_products

DB = 10 / np.log(10)
# A move is rejected on the highest lobes alone if it would fail even with this much left of all the others.
_REST_KEPT = 0.9
# Where the cost is the highest lobe itself, it is taken to be at least this share of the head's highest.
_TOP_KEPT = 0.99


class Stage(NamedTuple):
    """Some samples: each piece's terms, the present field, each sample's weight, and scratch for a trial."""

    terms: FloatArray
    field: FloatArray
    weight: FloatArray
    trial: FloatArray
    power: FloatArray


class MainBeam(NamedTuple):
    """What the probes, which are the first samples of the head, have to satisfy.

    `level` weighs their powers into the level that sidelobes are relative to. Bound j asks that
    scale[j] √(p[a] p[b]) / p[c] ≤ 1 for (a, b, c) = probes[j], where p[-1] is the incident power. That is
    `incident[-1]` now, and `incident` has what each piece adds to it. Each decibel by which the worst bound
    is broken costs `penalty` decibels.
    """

    level: FloatArray
    probes: IntArray
    scale: FloatArray
    incident: FloatArray
    penalty: float


@step
def _main_beam(power: FloatArray, incident: float, beam: MainBeam) -> tuple[float, float]:
    """The level for sidelobes, and the penalty in decibels."""
    level, broken = 1e-30, 0.0
    for probe in range(len(beam.level)):
        level += beam.level[probe] * power[probe]
    for bound in range(len(beam.scale)):
        a, b, c = beam.probes[bound, 0], beam.probes[bound, 1], beam.probes[bound, 2]
        above = incident if a < 0 else np.sqrt(power[a] * power[b])
        broken = max(broken, beam.scale[bound] * above / (power[c] + 1e-30) - 1)
    return level, beam.penalty * DB * broken


class Plan(NamedTuple):
    """Score up to `candidates` tilings, while the temperature goes from `hot_db` to `cold_db`.

    The cost is the `order`-norm of the body's weighted power over the main beam's level, in decibels, plus the
    penalty and `tile_price_db` for each tile. With order 0 the body holds every sample, and the cost has the
    highest lobe itself in place of the norm.

    The walk also ends when its `work` is spent, and breaks off once it has placed and lifted `changes` pieces and
    done the `least_work`.
    """

    candidates: int
    work: float
    changes: float
    least_work: float
    hot_db: float
    cold_db: float
    order: int
    tile_price_db: float


class Tally(NamedTuple):
    """What a walk did. `steps_db` sums the sizes of the changes in cost of the tilings scored `in_full`.

    `strayed` counts the candidates tried from outside the bounds, and `best_db` is the cost of `best_owner`.
    """

    scored: int
    accepted: int
    in_full: int
    strayed: int
    changes: int
    work: int
    steps_db: float
    best_db: float
    temperature_db: float


@kernel
def walk(
    pieces: Pieces,
    swaps: Swaps | None,
    cover: Cover,
    head: Stage,
    body: Stage,
    factors: Factors | None,
    beam: MainBeam,
    ceilings: Ceilings,
    plan: Plan,
    best_owner: IntArray,
    journal: IntArray,
) -> Tally:
    """The head repeats the body's highest lobes, so that most moves are rejected at a glance.

    With `factors`, those give the body's terms. `journal` is scratch, for the moves since the best tiling.
    """
    keep_loops_plain()
    scored = accepted = in_full = strayed = broken = changes = noted = length = kind = began = ZERO
    cost = best = limit = 1e30
    rest = steps_db = body_sum = 0.0
    order, first_room, temperature = plan.order, cover.room[0], plan.hot_db
    per_candidate, per_work = 1 / plan.candidates, 1 / plan.work
    cover.work[0] = 0
    # The first pass makes no move, and so measures the present state.
    while True:
        if length or cost == 1e30:
            add_terms(head.field, head.terms, cover.log, length, head.trial)
            head_sum = power_sum(head.trial, head.weight, order, head.power)
            cover.work[0] += 60 + (length + 2) * (8 + len(head.trial) // 16)
            incident = beam.incident[-1]
            for at in range(length if len(beam.scale) else 0):
                entry = cover.log[at]
                incident += beam.incident[entry] if entry >= 0 else -beam.incident[~entry]
            level, penalty = _main_beam(head.power, incident, beam)
            charges = penalty + plan.tile_price_db * (first_room - cover.room[0])
            least = head_sum + _REST_KEPT * rest if order else _TOP_KEPT * _highest(head)
            trial_cost = charges + _norm_db(least, level, order)
            if trial_cost <= limit:
                if factors is None:
                    add_terms(body.field, body.terms, cover.log, length, body.trial)
                    cover.work[0] += (length + 2) * len(body.trial) // 16
                else:
                    cover.work[0] += add_products(body.field, factors, cover.log, length, body.trial)
                body_sum = power_sum(body.trial, body.weight, order, body.power)
                trial_cost = charges + (
                    _norm_db(body_sum, level, order) if order else worst_lobe_db(body.power, ceilings)
                )
                cover.work[0] += 0 if order else len(body.power)
                in_full += length > 0
                steps_db += abs(trial_cost - cost) if length else 0
            if trial_cost <= limit:
                accepted, changes = accepted + (length > 0), changes + length
                if swaps is not None:
                    credit(swaps, cover, length, kind, abs(trial_cost - cost))
                cost, rest, beam.incident[-1] = trial_cost, max(body_sum - head_sum, 0.0), incident
                copy(head.trial, head.field)
                copy(body.trial, body.field)
                for at in range(length):
                    journal[min(noted + at, len(journal) - 1)] = cover.log[at]
                noted += length
                # Any tiling within the bounds beats any that is not.
                broken = 1 if penalty > 0 else 0
                if cost + 100 * broken < best:
                    best = cost + 100 * broken
                    _catch_up(pieces, cover, journal, noted, best_owner)
                    noted = ZERO
            else:
                undo(pieces, cover, length)
        work = cover.work[0]
        if swaps is not None:
            swaps.tally[0, kind] += 1
            swaps.tally[1, kind] += work - began
        began = work
        is_due = changes >= plan.changes and work >= plan.least_work
        if is_due or scored == plan.candidates or work >= plan.work:
            return Tally(scored, accepted, in_full, strayed, changes, work, steps_db, best, temperature)
        length, kind = propose(pieces, swaps, cover)
        if length:
            scored, strayed = scored + 1, strayed + broken
            temperature = plan.hot_db + (plan.cold_db - plan.hot_db) * max(
                scored * per_candidate, work * per_work
            )
            limit = cost - temperature * np.log(
                np.float32(random_bits(cover.random) + 1) * np.float32(2**-32)
            )


@step
def _highest(stage: Stage) -> float:
    best = np.float32(1e-20)
    for k in range(len(stage.power)):
        best = max(best, stage.power[k] * stage.weight[k])
    return best  # type: ignore[return-value]


@step
def _catch_up(pieces: Pieces, cover: Cover, journal: IntArray, noted: int, owner: IntArray) -> None:
    """owner[:] = cover.owner, where only the journal's pieces differ, unless it has overflowed."""
    if noted > len(journal):
        for site in range(len(owner)):
            owner[site] = cover.owner[site]
        return
    for at in range(noted):
        piece = max(journal[at], ~journal[at])
        for inner in range(pieces.site_start[piece], pieces.site_start[piece + 1]):
            owner[pieces.sites[inner]] = cover.owner[pieces.sites[inner]]


@step
def _norm_db(total: float, level: float, order: int) -> float:
    """10 log₁₀ (total ^ (1 / order) / level), with one logarithm. The order 0 takes no root."""
    root = np.sqrt(np.sqrt(np.sqrt(np.float32(total)))) if order else np.float32(total)
    root = np.sqrt(root) if order > 8 else root
    root = np.sqrt(root) if order > 16 else root
    return DB * np.log(root / np.float32(level))
