"""Masks that regulations set for earth stations, from 47 CFR as it stood in 2019 and 2020."""

import math
from dataclasses import dataclass
from typing import Literal

from tilebeam._geometry.regions import Profile

Preset = Literal["fcc-25.209-ku", "fcc-25.209-ka", "fcc-25.209-other", "fcc-25.218-ku", "fcc-25.218-ka"]


@dataclass(frozen=True)
class Regulation:
    """Envelopes in the plane along the geostationary arc, and in the one across it.

    They are in dBi or, with `per_hz`, in dBW within that bandwidth.
    """

    citation: str
    tangent: Profile
    perpendicular: Profile
    per_hz: float | None = None


def _envelope(angles_deg: tuple[float, ...], levels_db: tuple[float, ...]) -> Profile:
    """From each angle to the next, the rules alternate between level - 25 log θ and a flat level."""
    return tuple(
        (angle, level - (0 if n % 2 else 25 * math.log10(angle)))
        for n, level in enumerate(levels_db)
        for angle in angles_deg[n : n + 2]
    )


REGULATIONS: dict[Preset, Regulation] = {
    "fcc-25.209-other": Regulation(
        "47 CFR 25.209(a)(1) and (4)",
        _envelope((1.5, 7, 9.2, 48, 180), (29, 8, 32, -10)),
        _envelope((3, 48, 180), (32, -10)),
    ),
    "fcc-25.209-ku": Regulation(
        "47 CFR 25.209(a)(2) and (5)",
        _envelope((1.5, 7, 9.2, 19.1, 180), (29, 8, 32, 0)),
        _envelope((3, 19.1, 180), (32, 0)),
    ),
    "fcc-25.209-ka": Regulation(
        "47 CFR 25.209(a)(3) and (6)",
        _envelope((2, 7, 9.2, 19.1, 180), (29, 8, 32, 0)),
        _envelope((3.5, 7, 9.2, 19.1, 180), (32, 10.9, 35, 3)),
    ),
    "fcc-25.218-ku": Regulation(
        "47 CFR 25.218(f)",
        _envelope((1.5, 7, 9.2, 19.1, 180), (15, -6, 18, -14)),
        _envelope((3, 19.1, 180), (18, -14)),
        per_hz=4e3,
    ),
    "fcc-25.218-ka": Regulation(
        "47 CFR 25.218(i)",
        _envelope((2, 7, 9.2, 19.1, 180), (32.5, 11.5, 35.5, 3.5)),
        _envelope((3.5, 7, 9.2, 19.1, 180), (35.5, 14.4, 38.5, 6.5)),
        per_hz=1e6,
    ),
}
