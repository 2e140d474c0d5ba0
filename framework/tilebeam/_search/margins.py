"""The margins that a yield needs: each limit is tightened by how far errors move its figure."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tilebeam._base.arrays import FloatArray
from tilebeam._base.pace import is_late
from tilebeam._pattern.bench import Bench, Cases
from tilebeam._pattern.conditions import Operation
from tilebeam._pattern.model import PatternModel
from tilebeam._pattern.requirements import Limit, Requirements
from tilebeam._pattern.survey import survey
from tilebeam._pattern.yields import BuildErrors, built_arrays, usual_trials
from tilebeam._search.problem import Rank

# No user's seed is this high, so the draws that set the margins never judge the yield.
_SEED = 2**63
# Of the failures that are allowed, the margins leave this share, and a design may seem to have this share.
# The rest is for chance, in these draws and in those that confirm the yield.
_AIMED_SHARE, _ACCEPTED_SHARE = 0.4, 0.6
_TRIAL_SHARE = 0.4
# Errors that fill a limit on lobes by themselves cannot be made up for, so no more than this is tried.
_MOST_MARGIN_DB = 10.0


@dataclass(frozen=True, eq=False)
class Forecast:
    """An array's error-free `values` over every beam, and the figures of some `built` ones."""

    values: Mapping[str, float | None]
    built: Cases

    @classmethod
    def of(
        cls,
        model: PatternModel,
        operation: Operation,
        requirements: Requirements,
        errors: BuildErrors,
        must_end: Callable[[], bool] = is_late,
    ) -> "Forecast":
        """Trials are judged at the beams that a search sees, and at the worst that lie between them."""
        verdict, bench = survey(model, operation, requirements, extras=False), Bench(model, requirements)
        conditions = operation.including(verdict.worst_beams).conditions(fine=False)
        trials = round(_TRIAL_SHARE * (errors.trials or usual_trials(bench.effort(conditions)))) + 1
        return cls(
            verdict.values, built_arrays(bench, conditions, errors, _SEED, trials, lambda _: must_end())
        )

    @property
    def shortfall(self) -> float:
        """How far the yield seems to be from one that fresh draws are sure to confirm; 0 if it is there."""
        return max(float(1 - self.built.passed.mean()) - _ACCEPTED_SHARE * self._allowed, 0.0)

    @property
    def is_overcautious(self) -> bool:
        """Whether far fewer fail than may, although a limit is near: its margin has cost the objective something."""
        limits = (each for each in self.built.requirements.limits() if self._shifts(each) is not None)
        is_pressed = not all(map(self._has_room, limits))
        return is_pressed and 1 - self.built.passed.mean() < _AIMED_SHARE * self._allowed / 2

    def rank(self, error_free: Rank) -> Rank:
        """One per cent of yield weighs as much as half a decibel."""
        misses, missed, *objective = error_free
        is_short = 1 - self.built.passed.mean() > self._allowed + 1e-9
        return misses + int(is_short), missed + 50 * self.shortfall, objective[0], objective[1]

    def tightened(self, *, is_typical: bool = True) -> Requirements:
        """Limits at which an array that is as sensitive as this one would just have the yield.

        Each figure's margin is its mean shift and the same number of its standard deviations: so many that few
        enough trials go past any margin. If the array `is_typical` of good ones, a limit that all its trials meet
        with room to spare takes no share of those failures.
        """
        requirements = self.built.requirements
        shifts = {
            limit: found for limit in requirements.limits() if (found := self._shifts(limit)) is not None
        }
        spreads = {limit: (np.nanmean(each), np.nanstd(each) + 1e-12) for limit, each in shifts.items()}
        scores = {limit: (each - spreads[limit][0]) / spreads[limit][1] for limit, each in shifts.items()}
        idle = {limit for limit in shifts if is_typical and self._has_room(limit)}
        worst = np.fmax.reduce(
            [np.zeros(len(self.built)), *(scores[each] for each in shifts if each not in idle)]
        )
        reach = np.quantile(worst, 1 - _AIMED_SHARE * self._allowed)
        margins = {
            limit: max(float(mean + spread * (np.nanmax(scores[limit]) if limit in idle else reach)), 0.0)
            for limit, (mean, spread) in spreads.items()
        }
        return requirements.with_limits(
            {limit.quantity.key: _inside(limit, by) for limit, by in margins.items()}
        )

    @property
    def _allowed(self) -> float:
        return 1 - (self.built.requirements.min_yield or 0)

    def _has_room(self, limit: Limit) -> bool:
        excess = limit.quantity.sign * (self.built.values[limit.quantity.key] - limit.value)
        return bool(np.isfinite(excess).all() and excess.max() + excess.std() < 0)

    def _shifts(self, limit: Limit) -> FloatArray | None:
        """By how much each trial is worse than the error-free array; NaN where it has no such figure."""
        key = limit.quantity.key
        built, nominal = self.built.values[key], self.values[key]
        if key == "tiles" or nominal is None or not np.isfinite(nominal) or not np.isfinite(built).any():
            return None
        built = np.where(np.isfinite(built), built, np.nan)
        if _is_on_lobes(limit):
            return 10 ** (built / 20) - 10 ** (nominal / 20)
        return limit.quantity.sign * (built - nominal)


def with_margins(details: Mapping[str, Any], asked: Requirements, kept: Requirements) -> dict[str, Any]:
    """An optimizer's report, with the limits that it was given, for which alone any claim in its remark holds."""
    limits = {
        new.name: new.value
        for old, new in zip(asked.limits(), kept.limits(), strict=True)
        if new.value != old.value
    }
    if not limits:
        return dict(details)
    listed = ", ".join(f"{name} = {value:.4g}" for name, value in limits.items())
    remark = f"For the yield, the search aimed at {listed}."
    remark += f" Within those limits: {details['remark']}" if details.get("remark") else ""
    return {**details, "tightened_limits": limits, "remark": remark}


def _is_on_lobes(limit: Limit) -> bool:
    """Errors add about the same field to a lobe whatever its height, so such a margin is one of field, not of dB."""
    is_level = limit.quantity.key.endswith(("sll_db", "cross_polar_db")) or limit.quantity.key.startswith(
        "mask_"
    )
    return is_level and not limit.quantity.higher_is_better


def _inside(limit: Limit, margin: float) -> float:
    if _is_on_lobes(limit):
        left = max(1 - margin / 10 ** (limit.value / 20), 10 ** (-_MOST_MARGIN_DB / 20))
        return limit.value + 20 * float(np.log10(left))
    tightened = limit.value - limit.quantity.sign * margin
    # A beamwidth stays above 0, and a VSWR above 1.
    return (
        tightened
        if limit.quantity.unit.startswith("dB")
        else max(tightened, (limit.value + (not limit.quantity.unit)) / 2)
    )
