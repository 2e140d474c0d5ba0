"""What a user asks of a tolerance study, checked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real

from tilebeam._base.errors import InputError, suggest
from tilebeam._base.units import parse_frequency_hz

MODULE_ERRORS = ("amplitude_error_db", "phase_error_deg", "failure_rate")
ELEMENT_ERRORS = tuple(f"element_{name}" for name in MODULE_ERRORS)
# Each study, and the options that ask for it.
STUDIES = {
    "quantization": ("phase_bits", "element_phase_bits"),
    "errors": (*MODULE_ERRORS, *ELEMENT_ERRORS, "trials", "min_yield"),
    "failures": ("failure_rate", "element_failure_rate"),
    "band": ("bandwidth_percent", "band", "band_points"),
    "scan": ("scan_deg", "scan_phi_deg", "scan_points"),
}
DEFAULT_AMPLITUDE_ERROR_DB, DEFAULT_PHASE_ERROR_DEG, DEFAULT_BANDWIDTH_PERCENT = 0.5, 5.0, 5.0

# The kind, the least and the most of each number, and what it is.
_RANGES: dict[str, tuple[type, float, float, str]] = {
    "phase_bits": (Integral, 1, 16, "a whole number of bits"),
    "amplitude_error_db": (Real, 0, 20, "an rms error in dB"),
    "phase_error_deg": (Real, 0, 180, "an rms error in degrees"),
    "failure_rate": (Real, 0, 1, "a fraction (0.02 for 2%)"),
    "trials": (Integral, 1, 1_000_000, "a whole number"),
    "seed": (Integral, 0, 2**63 - 1, "a whole number"),
    "min_yield": (Real, 0, 1, "a fraction (0.95 for 95%)"),
    "bandwidth_percent": (Real, 0.001, 150, "the whole width in per cent,"),
    "band_points": (Integral, 2, 201, "a whole number"),
    "scan_deg": (Real, 0.001, 89, "an angle from broadside"),
    "scan_points": (Integral, 2, 901, "a whole number"),
    "scan_phi_deg": (Real, -360, 360, "an angle"),
}
_RANGES |= {f"element_{name}": _RANGES[name] for name in ("phase_bits", *MODULE_ERRORS)}


@dataclass(frozen=True)
class Plan:
    """The arguments of `tolerance`, with None where the user left the choice open."""

    studies: Sequence[str] = ()
    phase_bits: int | None = None
    amplitude_error_db: float | None = None
    phase_error_deg: float | None = None
    failure_rate: float | None = None
    element_phase_bits: int | None = None
    element_amplitude_error_db: float | None = None
    element_phase_error_deg: float | None = None
    element_failure_rate: float | None = None
    trials: int | None = None
    seed: int = 1
    min_yield: float | None = None
    bandwidth_percent: float | None = None
    band: Sequence[float | str] | None = None
    band_points: int | None = None
    scan_deg: float | None = None
    scan_phi_deg: Sequence[float] | None = None
    scan_points: int | None = None

    def __post_init__(self) -> None:
        for name, (kind, least, most, what) in _RANGES.items():
            given = getattr(self, name)
            for value in () if given is None else given if name == "scan_phi_deg" else (given,):
                if isinstance(value, bool) or not isinstance(value, kind) or not least <= value <= most:  # type: ignore[operator]
                    flag = "--" + name.replace("_", "-")
                    raise InputError(f"{flag} {value} will not do; give {what} from {least:,} to {most:,}")
        for name in self.studies:
            if name not in STUDIES:
                raise InputError(f"--study {name} is not a study; {suggest(str(name), STUDIES)}")
        if self.band is not None and self.bandwidth_percent is not None:
            raise InputError("--band and --bandwidth-percent both set the band; give one of them")
        self.band_hz()

    def asked(self) -> list[str]:
        """The studies that are named or have an option. With none, the default is all that are affordable."""
        return [
            name
            for name, options in STUDIES.items()
            if name in self.studies or any(getattr(self, option) is not None for option in options)
        ]

    def band_hz(self) -> tuple[float, float] | None:
        if self.band is None:
            return None
        ends = [parse_frequency_hz(each) if isinstance(each, str) else float(each) for each in self.band]
        if len(ends) != 2 or not 1e4 <= ends[0] < ends[1] < math.inf:
            raise InputError(
                f"--band {' '.join(map(str, self.band))} will not do; give the low and then the high frequency, "
                'as in --band "35 GHz" "36.5 GHz"'
            )
        return ends[0], ends[1]
