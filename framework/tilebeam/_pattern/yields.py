"""Arrays as they are built: the `[errors]` table, the share that meet their requirements, and the margins for that."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from tilebeam._base.arrays import ComplexArray, FloatArray
from tilebeam._base.options import Options
from tilebeam._geometry.tiling import Tiling
from tilebeam._pattern.bench import Bench, Cases
from tilebeam._pattern.conditions import Condition, Shifters
from tilebeam._pattern.factor import parts

CONFIDENCE = 0.95
USUAL_SEED, USUAL_TRIALS, FEWEST_TRIALS = 1, 1000, 100
_EFFORT = 10_000
# The shifters draw from a stream of their own, so the modules' draws are the same with them and without.
_SHIFTERS = 1
_Amplitude = Annotated[float, Field(ge=0, le=20)]
_Phase = Annotated[float, Field(ge=0, le=180)]
_Rate = Annotated[float, Field(ge=0, le=1)]


@dataclass(frozen=True)
class ModuleErrors:
    """A module's weight is multiplied by 10^(a/20) exp(jp), with a and p normal about 0; or by 0 if it fails."""

    amplitude_error_db: float
    phase_error_deg: float
    failure_rate: float
    seed: int

    def factors(self, tiles: int, part: slice, *stream: int) -> ComplexArray:
        """Of shape (trials, tiles). A trial's draws depend only on the seed, its own number and any `stream`."""
        rows = []
        for trial in range(part.start, part.stop):
            random = np.random.default_rng(np.random.SeedSequence([trial, self.seed], spawn_key=stream))
            amplitude, phase = random.standard_normal((2, tiles))
            gain = 10 ** (self.amplitude_error_db * amplitude / 20) * (
                random.random(tiles) >= self.failure_rate
            )
            rows.append(gain * np.exp(1j * np.radians(self.phase_error_deg) * phase))
        return np.array(rows)


def element_factors(
    tiling: Tiling, modules: ModuleErrors, shifters: ModuleErrors | None, part: slice
) -> ComplexArray:
    """Of shape (trials, rows, columns): each element's share in its module's error, times its shifter's."""
    factors = tiling.spread(modules.factors(len(tiling), part))
    if shifters:
        factors[:, tiling.labels > 0] *= shifters.factors(int(tiling.sizes.sum()), part, _SHIFTERS)
    return factors


def yield_interval(passes: int, trials: int) -> tuple[float, float]:
    """The Clopper-Pearson interval, which holds the true yield with at least the stated confidence."""
    from scipy.special import betaincinv

    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(passes, trials - passes + 1, tail) if passes else 0.0
    high = betaincinv(passes + 1, trials - passes, 1 - tail) if passes < trials else 1.0
    return float(low), float(high)


class BuildErrors(Options):
    """Errors are rms values, independent for each module. `tolerance` takes these unless its flags say otherwise."""

    amplitude_error_db: _Amplitude | None = Field(default=None, description="Each module's gain error.")
    phase_error_deg: _Phase | None = Field(default=None, description="Each module's phase error.")
    failure_rate: _Rate | None = Field(
        default=None, description="The chance that a module is dead: 0.02 for 2%."
    )
    element_amplitude_error_db: _Amplitude | None = Field(
        default=None, description="The gain error of each element's shifter, with `feed.element_steering`."
    )
    element_phase_error_deg: _Phase | None = Field(
        default=None, description="Its phase error: by default the modules', but none for a fixed tilt."
    )
    element_failure_rate: _Rate | None = Field(default=None, description="The chance that it is dead.")
    trials: Annotated[int, Field(ge=1, le=1_000_000)] | None = Field(
        default=None,
        description="How many built arrays judge the yield: by default 1,000, or fewer if that is slow.",
    )

    @model_validator(mode="after")
    def _states_an_error(self) -> Self:
        if not self.model_dump(exclude_none=True, exclude={"trials"}):
            raise ValueError("no error is stated; add amplitude_error_db, phase_error_deg or failure_rate")
        return self

    def levels(self, hardware: Shifters, seed: int) -> tuple[ModuleErrors, ModuleErrors | None]:
        """The errors of the modules, and those of the elements if they have phases of their own."""
        given = self.amplitude_error_db, self.phase_error_deg, self.failure_rate
        modules = ModuleErrors(given[0] or 0.0, given[1] or 0.0, given[2] or 0.0, seed)
        if not hardware.has_element_phases:
            return modules, None
        phase = self.element_phase_error_deg
        if phase is None and hardware.element_steering == "phase-shifter":
            phase = modules.phase_error_deg
        own = self.element_amplitude_error_db or 0.0, phase or 0.0, self.element_failure_rate or 0.0
        return modules, ModuleErrors(*own, seed)


def usual_trials(effort: float) -> int:
    """For a case that takes this `Bench.effort`."""
    return int(np.clip(round(_EFFORT / effort, -2), FEWEST_TRIALS, USUAL_TRIALS))


def built_arrays(
    bench: Bench,
    conditions: Sequence[Condition],
    errors: BuildErrors,
    seed: int,
    trials: int,
    must_end: Callable[[int], bool],
) -> Cases:
    """The figures of each trial. `must_end` is asked between rounds, with the number that are done."""
    levels, rounds = errors.levels(conditions[0], seed), list[dict[str, FloatArray]]()
    for part in parts(trials, int(np.clip(200 / bench.effort(conditions), 10, FEWEST_TRIALS))):
        if rounds and must_end(part.start):
            break

        def factors(own: slice, first: int = part.start) -> ComplexArray:
            return element_factors(bench.tiling, *levels, slice(first + own.start, first + own.stop))

        rounds.append(bench.run([conditions] * (part.stop - part.start), errors=factors).values)
    return Cases(
        bench.requirements, {key: np.concatenate([each[key] for each in rounds]) for key in rounds[0]}
    )
