"""The beams and frequencies at which an array has to work."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from typing import Literal

from tilebeam._base.errors import InputError
from tilebeam._element.model import ElementModel, Radiators
from tilebeam._geometry.aperture import Aperture, Beam
from tilebeam._pattern.scans import Scan
from tilebeam._pattern.system import System

ElementSteering = Literal["none", "phase-shifter", "fixed"]

MAX_BAND_FACTOR = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class Shifters:
    """The hardware that steers: a shifter or a delay for each tile, and what each element has behind that.

    `system` has the amplifiers and the loss between the two.
    """

    phase_bits: int | None = None
    true_time_delay: bool = False
    element_steering: ElementSteering = "none"
    element_beam: Beam | None = None
    element_phase_bits: int | None = None
    system: System = field(default_factory=System)

    @property
    def has_element_phases(self) -> bool:
        """Whether the elements of one tile may differ in phase."""
        return self.element_steering != "none"

    def refuse_element_options(self, **options: object) -> None:
        """Stop if any of these options of a command is given for elements that have no phase of their own."""
        for name, value in options.items():
            if value is not None and not self.has_element_phases:
                flag = "--" + name.replace("_", "-")
                raise InputError(
                    f'{flag} is for the elements\' shifters, and with feed.element_steering = "none" this design '
                    f"has none; use {flag.replace('element-', '')} for the tiles"
                )


@dataclass(frozen=True, eq=False)
class Condition(Shifters):
    """One beam at one frequency, which is `frequency_ratio` times the design frequency."""

    beam: Beam
    radiators: Radiators
    frequency_hz: float | None = None
    frequency_ratio: float = 1.0

    @property
    def aim(self) -> Beam:
        """Where the main lobe points. Off the design frequency, the tiles' shifters make it squint from `beam`.

        The elements' phases only move each tile's own pattern, under which the tiles' phases place the lobe.
        """
        if self.true_time_delay or self.frequency_ratio == 1:
            return self.beam
        return Beam.from_uv(self.beam.u / self.frequency_ratio, self.beam.v / self.frequency_ratio)

    @property
    def tile_beam(self) -> Beam:
        """Where the phases within each tile point, at the design frequency."""
        return self.beam if self.element_steering == "phase-shifter" else self.element_beam or Beam()

    @property
    def unscanned(self) -> "Condition":
        """What scan loss is measured from: the beam at broadside, or along a fixed tilt."""
        return replace(self, beam=self.element_beam or Beam())


@dataclass(frozen=True, eq=False)
class Operation:
    """Every scan at every frequency. `channels` has a broadside condition for each, the design's first.

    `added` are beams within the scans that join every sample of them, since a verdict found them to be the worst.
    """

    scans: tuple[Scan, ...]
    channels: tuple[Condition, ...]
    added: tuple[Beam, ...] = ()

    @property
    def is_scanned(self) -> bool:
        """Whether there are beams between the samples."""
        return any(scan.has_extent for scan in self.scans)

    def including(self, beams: Iterable[Beam]) -> "Operation":
        return replace(self, added=tuple(dict.fromkeys([*self.added, *beams]))) if self.is_scanned else self

    @property
    def nominal(self) -> Condition:
        """The first beam at the design frequency: what plots and tables of weights show."""
        return replace(self.channels[0], beam=self.scans[0].axis)

    def with_bits(self, phase_bits: int | None, element_phase_bits: int | None) -> "Operation":
        """The same with shifters of other resolutions. A level that is None keeps its own."""
        own = self.nominal
        bits = int(phase_bits or 0) or own.phase_bits, int(element_phase_bits or 0) or own.element_phase_bits
        if bits == (own.phase_bits, own.element_phase_bits):
            return self
        channels = (replace(each, phase_bits=bits[0], element_phase_bits=bits[1]) for each in self.channels)
        return replace(self, channels=tuple(channels))

    def conditions(self, *, fine: bool) -> list[Condition]:
        """The nominal condition and all others. A search samples scans coarsely, and a verdict finely."""
        beams = dict.fromkeys([*(beam for scan in self.scans for beam in scan.beams(fine=fine)), *self.added])
        return [replace(channel, beam=beam) for channel in self.channels for beam in beams]


def channel_at(
    aperture: Aperture, element: ElementModel, frequency_hz: float | None, shifters: Shifters
) -> Condition:
    """The broadside condition at one frequency."""
    radiators = element.radiators(aperture, frequency_hz)
    if not fits(radiators, aperture):
        raise InputError(
            f"the element model '{element.name}' did not give a pattern for each cell; "
            f"run: tilebeam plugins check {element.name}"
        )
    ratio = frequency_hz / aperture.frequency_hz if frequency_hz and aperture.frequency_hz else 1.0
    settings = {each.name: getattr(shifters, each.name) for each in fields(Shifters)}
    return Condition(Beam(), radiators, frequency_hz, ratio, **settings)


def fits(radiators: object, aperture: Aperture) -> bool:
    if not isinstance(radiators, Radiators) or not radiators.patterns:
        return False
    if radiators.index is None:
        return len(radiators.patterns) == 1
    if radiators.index.shape != aperture.mask.shape:
        return False
    used = radiators.index[aperture.mask]
    return bool(used.min() >= 0 and used.max() < len(radiators.patterns))
