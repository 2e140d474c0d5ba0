"""From gain to realized gain, by the power that a scattering matrix returns to the ports."""

import numpy as np

from tilebeam._base.arrays import ComplexArray, FloatArray
from tilebeam._base.errors import InputError, warn
from tilebeam._element.data.representation import POWERS, WATTS_PER_SQUARE_VOLT, FarField, PortCoupling
from tilebeam._element.frequencies import describe_range, locate
from tilebeam._element.importing.adjust import assuming
from tilebeam._element.importing.plausibility import comes_from


def accepted_share(s: ComplexArray) -> FloatArray:
    """The share of each port's incident power that leaves by no port, as HFSS and CST count it."""
    return 1 - np.sum(np.abs(s) ** 2, axis=-2)


def with_mismatch(
    data: FarField, matrix: PortCoupling, lattice_hz: float | None = None, ports: list[int] | None = None
) -> FarField:
    """Turn gain into realized gain. Any other pattern either has its mismatch already, or no known level.

    A field in volts fixes gain if its accepted power is known. `ports` are the patterns' rows of `matrix`,
    if they are not all of them.
    """
    if (to_gain := _gain_factors(data)) is None:
        return data
    frequencies = data.frequencies_hz or (lattice_hz or matrix.frequencies_hz[0],)

    def at_patterns(values: FloatArray) -> FloatArray:
        return np.array(
            [np.interp(frequencies, matrix.frequencies_hz, each) for each in values.T[ports or ...]]
        )

    fault = ""
    if not all(locate(matrix.frequencies_hz, each) for each in frequencies):
        fault = (
            f"the Touchstone file covers {describe_range(matrix.frequencies_hz)} of the patterns' "
            f"{describe_range(frequencies)}; export it over their whole band"
        )
    elif _may_count_loads(data, to_gain, at_patterns(np.abs(np.diagonal(matrix.s, axis1=1, axis2=2)))):
        fault = (
            "NEC's input power counts any loads on the feeds; state `incident_power_w`, which is 1/(8R) "
            "with a load R on every feed"
        )
    if fault:
        warn(f"{data.source} gives no realized gain, since {fault}")
        return data
    scale = np.sqrt(to_gain * at_patterns(accepted_share(matrix.s).clip(0)))
    return assuming(
        data,
        "The file holds gain; the power that the Touchstone file returns to the ports is taken off it once.",
        field=data.field * scale[..., None, None, None],
        normalization="realized-gain",
        **dict.fromkeys(POWERS),
    )


def with_whole_mismatch(
    far_field: FarField, matrix: PortCoupling, ports: list[int] | None = None
) -> FarField:
    """Charge a gain with its mismatch before some of the ports to which power returns are dropped."""
    if _gain_factors(far_field) is None or comes_from(far_field, "nec2"):
        return far_field
    stated = far_field.frequencies_hz
    is_covered = all(locate(matrix.frequencies_hz, each) for each in stated) if stated else len(matrix.s) == 1
    if not is_covered and (far_field.normalization == "gain" or not stated):
        raise InputError(
            f"{far_field.source} holds gain, and to keep only some of the Touchstone file's ports needs "
            "the patterns' frequencies within that file's range; state `frequencies`, or export realized gain"
        )
    return with_mismatch(far_field, matrix, ports=ports)


def _gain_factors(data: FarField) -> FloatArray | None:
    """From each pattern's power to its gain, where the data fixes gain but not realized gain."""
    if data.normalization == "volts" and data.incident_w is None and data.accepted_w is not None:
        return WATTS_PER_SQUARE_VOLT / data.accepted_w
    return np.ones(data.field.shape[:2]) if data.normalization == "gain" else None


def _may_count_loads(data: FarField, to_gain: FloatArray, reflections: FloatArray) -> bool:
    """Whether NEC's input power may hold more than the antenna accepts.

    A set has matched ports only by loads. A load in series with one feed leaves it an efficiency of at most
    (1 + |Γ|)/2, so a higher one shows that there is none.
    """
    if data.normalization != "volts" or not comes_from(data, "nec2"):
        return False
    means = np.array([data.mean_power(0, each) or 0.0 for each in range(to_gain.shape[1])])
    return len(data.ports) > 1 or not np.any(means * to_gain > (1 + reflections) / 2 + 0.03)
