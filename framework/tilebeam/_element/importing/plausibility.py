"""Signs that element data is not what the user takes it for."""

import numpy as np

from tilebeam._base.units import format_frequency
from tilebeam._element.data.representation import WATTS_PER_SQUARE_VOLT, FarField
from tilebeam._geometry.aperture import Aperture

# Good exports from HFSS and CST integrate to within 0.6 dB of what they state.
_POWER_TOLERANCE_DB = 0.7
_FAR_FROM_BROADSIDE_DEG = 45.0
_LOW_GAIN_DB = 10.0

EQUAL_POWERS = "The incident power is stated for each frequency, and is the same at all."


def comes_from(far_field: FarField, format: str) -> bool:
    """Whether the data was read from a format, now or when it was imported."""
    return far_field.format == format or f"({format})." in far_field.provenance


def shares_one_power(far_field: FarField) -> bool:
    """Whether one incident power stands for all of a pulse's frequencies, though it holds at one at most."""
    return (
        comes_from(far_field, "openems")
        and len(far_field.frequencies_hz) > 1
        and far_field.incident_w is not None
        and not np.ptp(far_field.incident_w, axis=1).any()
        and EQUAL_POWERS not in far_field.assumptions
    )


def power_doubts(far_field: FarField) -> list[str]:
    """Where the stated powers disagree with the pattern, or with one another."""
    return _integral_doubts(far_field) + _budget_doubts(far_field)


def _budget_doubts(far_field: FarField) -> list[str]:
    incident, radiated = far_field.incident_w, far_field.radiated_w
    if far_field.normalization != "volts":
        return []
    if shares_one_power(far_field):
        return [
            f"{far_field.source}: one incident power serves all {len(far_field.frequencies_hz)} frequencies, "
            "but openEMS's fields follow the spectrum of its pulse, so there is no realized gain; give "
            "`incident_power_w` or --incident-power a value for each frequency, lowest first"
        ]
    for kind, supplied in (("incident", incident), ("accepted", far_field.accepted_w)):
        if radiated is None or supplied is None:
            continue
        if (ratio := (radiated / supplied).max()) > 10 ** (_POWER_TOLERANCE_DB / 10):
            return [
                f"{far_field.source}: its radiated power is up to {ratio:.3g} times its {kind} power, which "
                "overstates the gain; check that each is in watts, and is not an efficiency"
            ]
    return []


def _integral_doubts(far_field: FarField) -> list[str]:
    """Where the integrated power disagrees with the stated one, or exceeds what went in."""
    if far_field.coverage in ("sector", "cuts"):
        return []
    shape = far_field.field.shape[:2]
    if far_field.normalization == "volts":
        stated = (far_field.radiated_w, far_field.accepted_w, far_field.incident_w)
        expected = next((each / WATTS_PER_SQUARE_VOLT for each in stated if each is not None), None)
        is_exact = far_field.radiated_w is not None
    else:
        expected = None if far_field.normalization == "relative" else np.ones(shape)
        is_exact = far_field.normalization == "directivity"
    if expected is None:
        return []
    doubts = []
    for port, name in enumerate(far_field.ports):
        ratios = np.array([far_field.mean_power(port, each) for each in range(shape[1])]) / expected[port]
        excess_db = 10 * np.log10(np.maximum(ratios, 1e-30))
        bad = np.flatnonzero((np.abs(excess_db) if is_exact else excess_db) > _POWER_TOLERANCE_DB)
        if bad.size:
            worst = bad[np.abs(excess_db[bad]).argmax()]
            short = far_field.coverage == "hemisphere" and ratios[worst] < 1
            doubts.append(
                f"{far_field.source}{f', port {name}' * (shape[0] > 1)}: the pattern integrates to "
                f"{ratios[worst]:.3g} times the stated power ({excess_db[worst]:+.1f} "
                f"dB){_where(far_field, worst)}"
                + f", and disagrees at {bad.size} of {shape[1]} frequencies" * (bad.size > 1)
                + (
                    "; the rest may go backward, so export the whole sphere"
                    if short
                    else "; check that only this port was driven and that the grid is fine enough"
                )
            )
    return doubts if len(doubts) <= 4 else [*doubts[:3], f"and so do {len(doubts) - 3} more ports"]


def _where(far_field: FarField, frequency: int) -> str:
    return f" at {format_frequency(far_field.frequencies_hz[frequency])}" if far_field.frequencies_hz else ""


def pointing_doubts(far_field: FarField, frequency: int) -> list[str]:
    """Whether the element looks elsewhere than +z. A dipole along x does not, wherever its peak falls."""
    power = np.nan_to_num(
        np.mean([far_field.power(port, frequency) for port in range(len(far_field.ports))], 0)
    )
    row, column = np.unravel_index(power.argmax(), power.shape)
    theta, phi = far_field.theta_deg[row], far_field.phi_deg[column]
    near = power[far_field.theta_deg <= 15]
    if theta <= _FAR_FROM_BROADSIDE_DEG or not near.size or near.max() > power.max() / 2:
        return []
    if any(each.startswith("The element is rotated") for each in far_field.assumptions):
        return [
            f"{far_field.source}: the peak is at theta = {theta:g}° once rotated, far from broadside (+z); "
            "check the rotation"
        ]
    # Turning about x and then about y brings the peak to +z.
    x, y = np.sin(np.radians(theta)) * np.array([np.cos(np.radians(phi)), np.sin(np.radians(phi))])
    z = np.cos(np.radians(theta))
    about_x = round(np.degrees(np.arctan2(np.round(y, 9), np.round(z, 9))))
    about_y = round(np.degrees(-np.arcsin(x)))
    return [
        f"{far_field.source}: the peak is at theta = {theta:g}°, phi = {phi:g}°, far from broadside (+z); if "
        f"the model faces that way, rotate it with element.rotate_deg = [{about_x}, {about_y}, 0], or with "
        f"`tilebeam element import --rotate {about_x},{about_y},0`"
    ]


def gain_doubts(far_field: FarField, frequency: int, aperture: Aperture) -> list[str]:
    """Whether the gain suits the cell, for which 4πA/λ² is the most that a large array gives."""
    ports = range(len(far_field.ports))
    is_gain = far_field.normalization == "realized-gain"
    means = [1.0 if is_gain else far_field.mean_power(port, frequency) or 1.0 for port in ports]
    peak = np.nanmax(np.mean([far_field.power(port, frequency) / means[port] for port in ports], axis=0))
    limit = 4 * np.pi * aperture.dx_wavelengths * aperture.dy_wavelengths
    excess_db = 10 * np.log10(max(peak, 1e-30) / limit)
    # Directivity leaves out the power lost to neighbours, and edge elements have more room than their cell.
    allowed_db = 3.0 if len(ports) > 1 else 1.0 if is_gain else 2.0
    if -_LOW_GAIN_DB <= excess_db <= allowed_db:
        return []
    return [
        f"{far_field.source}: its {'realized gain' if is_gain else 'directivity'} of "
        f"{excess_db + 10 * np.log10(limit):.1f} dBi is implausible for a cell of "
        f"{aperture.dx_wavelengths:.3g} x {aperture.dy_wavelengths:.3g} wavelengths, whose area gives "
        f"{10 * np.log10(limit):.1f} dBi; "
        + (
            "an isolated element overstates an array's gain, so simulate it among its neighbours on this "
            "lattice"
            if excess_db > 0
            else "check the spacing, the frequency and the stated power"
        )
    ]
