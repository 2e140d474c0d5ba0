"""Lengths and frequencies that are valid, but that look as if they were typed in another unit."""

from tilebeam._base.errors import warn
from tilebeam._base.units import SPEED_OF_LIGHT_M_S, format_frequency
from tilebeam._geometry.aperture import Aperture
from tilebeam._spec.lengths import is_physical, wavelengths
from tilebeam._spec.outline import Outline

# In wavelengths: the pitches that arrays have at all, those that most have, and the usual sizes of an outline.
_POSSIBLE, _USUAL, _USUAL_SIZE = (0.1, 5.0), (0.3, 1.5), (1.0, 60.0)
_UNITS = {"m": ("metres", 1.0), "mm": ("millimetres", 1e-3), "cm": ("centimetres", 1e-2)}
_LOWEST_HZ = 1e6


def doubt_units(table: Outline, spacing: tuple[float | str, ...], aperture: Aperture) -> None:
    """Warn of the first doubt. An array of the wrong size can meet every requirement."""
    frequency_hz = aperture.frequency_hz
    counts = aperture.columns, aperture.rows
    # The pitch along a side of one element has no effect, unless it is why there is only one.
    pitches = [
        each
        for each, count in zip((spacing[0], spacing[-1]), counts, strict=True)
        if count > 1 or table.size_keys
    ]
    doubts = [*(_pitch_doubt(each, frequency_hz) for each in pitches), _size_doubt(table, spacing, aperture)]
    if frequency_hz and frequency_hz < _LOWEST_HZ:
        doubts.append(
            f"frequency = {format_frequency(frequency_hz)} is very low for an array; check its unit, "
            "since a bare number is in hertz"
        )
    if doubt := next(filter(None, doubts), None):
        warn(doubt)


def _pitch_doubt(length: float | str, frequency_hz: float | None) -> str | None:
    pitch = wavelengths(length, frequency_hz, "aperture.spacing")
    is_possible = _POSSIBLE[0] <= pitch <= _POSSIBLE[1]
    if isinstance(length, str):
        if is_possible or not (frequency_hz and is_physical(length)):
            return None
        return (
            f'aperture.spacing = "{length}" is {pitch:.3g} wavelengths at {format_frequency(frequency_hz)}; '
            f'check the unit of each, or write "{pitch:.3g} wavelengths" if that is meant'
        )
    per_metre = (frequency_hz or 0) / SPEED_OF_LIGHT_M_S
    likely = [
        unit for unit, (_, size) in _UNITS.items() if _USUAL[0] <= pitch * size * per_metre <= _USUAL[1]
    ]
    if is_possible and (not likely or 0.25 <= pitch <= _USUAL[1]):
        return None
    return _bare("spacing", pitch, likely[0] if likely else "m" if pitch < 1 else "mm")


def _size_doubt(table: Outline, spacing: tuple[float | str, ...], aperture: Aperture) -> str | None:
    """A bare size is doubtful if it is far from the usual, and the pitch has a unit or there is one element."""
    if not any(map(is_physical, spacing)) and aperture.mask.size > 1:
        return None
    sizes = {key: getattr(table, key) for key in ("diameter", "width", "height")}
    coordinates = [each for vertex in table.vertices or () for each in vertex]
    if coordinates and not any(isinstance(each, str) for each in coordinates):
        sizes["vertices"] = max(coordinates, key=lambda each: abs(float(each)))
    for key, size in sizes.items():
        if isinstance(size, int | float) and not _USUAL_SIZE[0] <= abs(size) <= _USUAL_SIZE[1]:
            return _bare(key, size, "m" if abs(size) < 1 else "mm")
    return None


def _bare(key: str, value: float, unit: str) -> str:
    return (
        f'aperture.{key}: {value:g} has no unit, so it is in wavelengths; write "{value:g} {unit}" if '
        f'{_UNITS[unit][0]} are meant, or "{value:g} wavelengths" to keep it'
    )
