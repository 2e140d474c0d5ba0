"""The parts that drive and steer a design, counted and in words."""

from tilebeam._geometry.shape import is_clipped
from tilebeam._geometry.tiling import Tiling
from tilebeam._pattern.conditions import Shifters


def count_parts(tiling: Tiling, shifters: Shifters) -> dict[str, int]:
    """A tile has an amplifier, and a delay or a shifter. A fixed tilt is built into its divider."""
    tiles, elements = len(tiling), int(tiling.sizes.sum())
    return {
        "amplifiers": tiles,
        "delays": tiles * shifters.true_time_delay,
        "tile_shifters": tiles * (not shifters.true_time_delay),
        "element_shifters": elements * (shifters.element_steering == "phase-shifter"),
    }


def clipped_names(tiling: Tiling) -> list[str]:
    """For each tile that overhangs the outline, the name of the shape that it is cut from."""
    return [shape.name for index in tiling.shape_index if is_clipped(shape := tiling.shapes[index])]


def describe_parts(tiling: Tiling, shifters: Shifters) -> dict[str, int]:
    """The parts that there are any of, by their names for people."""
    names = "Amplifiers", "Delay lines", "Phase shifters, one to a tile", "Phase shifters, one to an element"
    counts = count_parts(tiling, shifters).values()
    return {name: count for name, count in zip(names, counts, strict=True) if count}


def describe_steering(shifters: Shifters) -> str:
    tile_bits, element_bits = (
        f" of {bits} bit{'s' * (bits > 1)}" if bits else ""
        for bits in (shifters.phase_bits, shifters.element_phase_bits)
    )
    text = f"a {'delay' if shifters.true_time_delay else 'phase shifter'}{tile_bits} for each tile"
    if tilt := shifters.element_beam:
        return f"{text}, and fixed phases{element_bits} that tilt it to θ {tilt.theta_deg:g}°, φ {tilt.phi_deg:g}°"
    return text + f", and a phase shifter{element_bits} for each element" * shifters.has_element_phases
