"""Any element model, sampled finely so that a design needs no plugin to be checked again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from tilebeam._base.errors import InputError
from tilebeam._base.units import format_frequency
from tilebeam._element.coupling import SparseCoupling
from tilebeam._element.data import sphere
from tilebeam._element.frequencies import describe_range, locate
from tilebeam._element.interpolation import SampledPattern, blend
from tilebeam._element.model import ElementModel, Radiators
from tilebeam._geometry.aperture import Aperture


@dataclass(frozen=True, eq=False)
class Snapshots:
    """Sampled radiators by frequency. The key None is for a spec with no frequency.

    A model that `is_constant` was found not to depend on frequency, and has one snapshot.
    """

    by_frequency: dict[float | None, Radiators]
    own_hz: tuple[float, ...]
    is_constant: bool

    @classmethod
    def take(
        cls, model: ElementModel, aperture: Aperture, frequencies_hz: Sequence[float | None]
    ) -> "Snapshots":
        """Sample the model at the listed frequencies and at its own."""
        own = tuple(model.frequencies_hz())
        wanted = list(dict.fromkeys([*frequencies_hz, *own])) or [aperture.frequency_hz]
        taken = {each: _sampled(model.radiators(aperture, each), aperture) for each in wanted}
        first = taken[wanted[0]]
        if not own and all(_same(first, each) for each in taken.values()):
            try:
                if _same(first, _sampled(model.radiators(aperture, 1.1 * (wanted[0] or 1e9)), aperture)):
                    return cls({None: first}, own, True)
            except InputError:
                pass
        return cls(taken, own, False)

    def frequencies_hz(self) -> tuple[float, ...]:
        return self.own_hz

    def radiators(self, frequency_hz: float | None) -> Radiators:
        if self.is_constant or frequency_hz is None:
            return self.by_frequency.get(None) or next(iter(self.by_frequency.values()))
        stored = sorted(each for each in self.by_frequency if each is not None)
        place = locate(stored, frequency_hz) if stored else None
        if place is None:
            raise InputError(
                "the design stores its element for "
                f"{describe_range(stored) if stored else 'no stated frequency'}, and not for "
                f"{format_frequency(frequency_hz)}; name the element again with --element"
            )
        low, share = place
        below = self.by_frequency[stored[low]]
        return _between(below, self.by_frequency[stored[low + 1]], share) if share else below


def patterns_of(radiators: Radiators) -> tuple[SampledPattern, ...]:
    """The patterns of a snapshot."""
    return cast(tuple[SampledPattern, ...], radiators.patterns)


def _sampled(radiators: Radiators, aperture: Aperture) -> Radiators:
    # The grid has a ring on the horizon, where a pattern may end.
    step_deg = 0.25 if len(radiators.patterns) <= 4 else 1.0
    theta_deg, phi_deg = np.arange(0, 180 + step_deg / 2, step_deg), np.arange(0.0, 360.0, 2.0)
    angles = sphere.mesh_rad(theta_deg, phi_deg)
    samples = np.array([pattern.field(*angles) for pattern in radiators.patterns], dtype=complex)
    is_summed = radiators.index is not None
    return replace(
        radiators,
        patterns=tuple(SampledPattern(theta_deg, phi_deg, each, is_summed=is_summed) for each in samples),
        coupling=None
        if radiators.coupling is None
        else SparseCoupling.probed(radiators.coupling, aperture.mask),
    )


def _same(one: Radiators, other: Radiators) -> bool:
    def parts(radiators: Radiators) -> list[object]:
        coupling = cast(SparseCoupling | None, radiators.coupling)
        return [
            radiators.index,
            coupling and coupling.s,
            (radiators.description, *radiators.assumptions),
            [pattern.samples for pattern in patterns_of(radiators)],
        ]

    return all(np.array_equal(a, b) for a, b in zip(parts(one), parts(other), strict=True))  # type: ignore[arg-type]


def _between(below: Radiators, above: Radiators, share: float) -> Radiators:
    if len(below.patterns) != len(above.patterns):
        raise InputError(
            "the stored element cannot be interpolated in frequency; name it again with --element"
        )
    first = patterns_of(below)[0]
    low, high = (np.array([pattern.samples for pattern in patterns_of(each)]) for each in (below, above))
    coupling = None
    if isinstance(below.coupling, SparseCoupling) and isinstance(above.coupling, SparseCoupling):
        coupling = SparseCoupling(
            np.concatenate([below.coupling.pairs, above.coupling.pairs]),
            np.concatenate([(1 - share) * below.coupling.s, share * above.coupling.s]),
        )
    return replace(
        below,
        patterns=tuple(
            replace(first, samples=each) for each in blend(low, high, share, first.theta_deg, first.phi_deg)
        ),
        coupling=coupling,
        assumptions=(*below.assumptions, "Patterns between the stored frequencies are interpolated."),
    )
