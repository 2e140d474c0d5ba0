"""What the absolute levels, EIRP, G/T and regulatory masks of a result rest on."""

from tilebeam._output.result import Result
from tilebeam._pattern.regulations import REGULATIONS
from tilebeam._pattern.system import REFERENCE_K, Budget


def assumptions(result: Result) -> dict[str, str]:
    """A sentence or two for each such figure, by its key."""
    nominal, asked = result.operation.nominal, result.verdict.requirements
    system, weights = nominal.system, result.pattern.weights[None]
    budget = Budget.of(result.tiling, result.feed_weights, system)
    gain = (
        "the realized gain"
        if nominal.radiators.is_realized_gain
        else "the directivity (lossless, matched elements)"
    )
    by_shape = ", ".join(f"{db:g} dB for {name}" for name, db in system.shape_losses_db.items())
    loss = (
        f"feed loss {by_shape}, and none for any other shape"
        if by_shape
        else f"{system.common_loss_db:g} dB of feed loss"
    )
    found = {}
    if system.tile_power_w:
        found["eirp_dbw"] = (
            f"EIRP takes {gain} in the commanded direction, {system.tile_power_w:g} W from the hardest-driven "
            f"tile's amplifier and the others in proportion, and {loss}: {budget.incident_w(weights)[0]:.4g} W reach "
            "the elements. It allows for no back-off, radome or pointing error."
        )
    if system.noise_figure_db is not None:
        found["g_over_t_db_k"] = (
            f"G/T takes {gain} in the commanded direction, an antenna temperature of "
            f"{system.antenna_temperature_k:g} K for every beam, {loss}, at {REFERENCE_K:g} K, and a noise figure of "
            f"{system.noise_figure_db:g} dB, with the taper after the amplifiers and no noise from later stages: "
            f"{budget.temperature_k(weights)[0]:.4g} K in all."
        )
    for quantity, mask in zip(asked.mask_quantities(), asked.masks, strict=True):
        if mask.reference in ("isotropic", "eirp"):
            text = f"{quantity.key} takes {gain}, in both polarizations together"
            text += ", and the power of the EIRP." if mask.reference == "eirp" else ", before any feed loss."
            if mask.bandwidth:
                text += f" That power is spread evenly over {mask.bandwidth / 1e6:g} MHz."
            if mask.preset:
                text += (
                    f" It follows {REGULATIONS[mask.preset].citation} as of 2019 and 2020, along the arc and across "
                    "it, and allows no excess. The back half-space is not judged, and a pass is no certification."
                )
            found[quantity.key] = text
    return found
