"""A Metropolis walk over tilings, with the field updated move by move."""

from typing import NamedTuple

import numpy as np

from tilebeam._base.arrays import FloatArray, IntArray
from tilebeam._search.compiled import kernel, step
from tilebeam._search.evaluator.field_kernel import add_terms, copy, power_sum, to_power
from tilebeam._search.evaluator.lobes_kernel import Ceilings, worst_lobe_db
from tilebeam._search.walk.moves_kernel import Cover, Pieces, Swaps, propose, random_bits, undo

DB = 10 / np.log(10)
# A move is rejected on the highest lobes alone if it would fail even with this much left of all the others.
_REST_KEPT = 0.9
# A tiling may have few moves or none, so the tries are bounded too. A try with swaps does more than one without.
_TRIES_PER_CANDIDATE, _SWAP_TRIES_PER_CANDIDATE = 60, 20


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
    """

    candidates: int
    hot_db: float
    cold_db: float
    order: int
    tile_price_db: float


@kernel
def walk(
    pieces: Pieces,
    swaps: Swaps | None,
    cover: Cover,
    head: Stage,
    body: Stage,
    beam: MainBeam,
    ceilings: Ceilings,
    plan: Plan,
    best_owner: IntArray,
) -> tuple[int, int, float, float, float]:
    """The head repeats the body's highest lobes, so that most moves are rejected at a glance.

    Returns how many tilings were scored and accepted, the mean size of a change in cost among those scored in
    full, the share of the time spent outside the bounds, and the cost of `best_owner`.
    """
    scored = accepted = in_full = 0
    cost = best = limit = 1e30
    rest = changes = strayed = broken = 0.0
    order, first_room = plan.order, cover.room[0]
    tries = _TRIES_PER_CANDIDATE if swaps is None else _SWAP_TRIES_PER_CANDIDATE
    for attempt in range(tries * plan.candidates + 1):
        # The first pass makes no move, and so measures the present state.
        length = propose(pieces, swaps, cover) if attempt else 0
        if length:
            scored += 1
            strayed += broken
            temperature = plan.hot_db + (plan.cold_db - plan.hot_db) * scored / plan.candidates
            limit = cost - temperature * np.log(
                np.float32(random_bits(cover.random) + 1) * np.float32(2**-32)
            )
            add_terms(head.field, head.terms, cover.log, length, head.trial)
        elif attempt:
            continue
        incident = beam.incident[-1]
        for entry in cover.log[:length]:
            incident += beam.incident[entry] if entry >= 0 else -beam.incident[~entry]
        to_power(head.trial, head.power)
        level, penalty = _main_beam(head.power, incident, beam)
        charges = penalty + plan.tile_price_db * (first_room - cover.room[0])
        head_sum = power_sum(head.power, head.weight, order)
        trial_cost = charges + _norm_db(head_sum + _REST_KEPT * rest, level, order) if order else -1e30
        if trial_cost <= limit:
            add_terms(body.field, body.terms, cover.log, length, body.trial)
            to_power(body.trial, body.power)
            body_sum = power_sum(body.power, body.weight, order) if order else 0.0
            trial_cost = charges + (
                _norm_db(body_sum, level, order) if order else worst_lobe_db(body.power, ceilings)
            )
            in_full += length > 0
            changes += abs(trial_cost - cost) if length else 0
        if trial_cost <= limit:
            accepted += length > 0
            cost, rest, beam.incident[-1] = trial_cost, max(body_sum - head_sum, 0.0), incident
            copy(head.trial, head.field)
            copy(body.trial, body.field)
            # Any tiling within the bounds beats any that is not.
            broken = 1.0 if penalty > 0 else 0.0
            if cost + 100 * broken < best:
                best = cost + 100 * broken
                copy(cover.owner, best_owner)
        else:
            undo(pieces, cover, length)
        if scored == plan.candidates:
            break
    return scored, accepted, changes / max(in_full, 1), strayed / max(scored, 1), best


@step
def _norm_db(total: float, level: float, order: int) -> float:
    """10 log₁₀ (total ^ (1 / order) / level), with one logarithm."""
    root = np.sqrt(np.sqrt(np.sqrt(np.float32(total))))
    root = np.sqrt(root) if order > 8 else root
    root = np.sqrt(root) if order > 16 else root
    return DB * np.log(root / np.float32(level))
