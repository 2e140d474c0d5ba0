"""The base of element models that are made of far-field data."""

import warnings
from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt, ValidationInfo, WrapValidator

from tilebeam._base.arrays import FloatArray
from tilebeam._base.errors import InputError, TilebeamWarning, suggest, warn
from tilebeam._base.options import Frequency, Options, SpecPath
from tilebeam._base.units import format_frequency
from tilebeam._element.data.representation import FarField
from tilebeam._element.element_set import ElementSet
from tilebeam._element.frequencies import describe_range, middle
from tilebeam._element.importing import adjust, plausibility, port_cells
from tilebeam._element.importing.assembly import Arrangement, assemble
from tilebeam._element.importing.port_cells import Order
from tilebeam._element.importing.reading import bundled_elements, is_file, matching, read_patterns
from tilebeam._element.importing.touchstone import read_network, with_touchstone
from tilebeam._element.model import ElementModel, Radiators
from tilebeam._element.port_names import PortMap
from tilebeam._geometry.aperture import Aperture


def _keep_bundled_name(value: Any, handler: Any, info: ValidationInfo) -> Path:
    path = handler(value)
    return Path(value) if str(value) in bundled_elements() and not is_file(path) else path


ElementSource = Annotated[SpecPath, WrapValidator(_keep_bundled_name)]
"""An option that names a file relative to the spec, or a bundled element."""


class ImportOptions(Options):
    """How to read an element's files, and what the user knows that they do not say."""

    format: str | None = Field(default=None, description="The reader, where the content does not tell.")
    reader: dict[str, Any] = Field(default_factory=dict, description="The reader's options.")
    frequencies: list[Frequency] | None = Field(
        default=None,
        description="Those of a file that states none: one for each pattern in it, or for each file.",
    )
    normalization: Literal["realized-gain", "gain", "directivity", "volts", "relative"] | None = Field(
        default=None, description="What the squared field really is."
    )
    incident_power_w: PositiveFloat | list[PositiveFloat] | None = Field(
        default=None,
        description="The power that drove a field in volts: one number, or one for each frequency, lowest first "
        "or as `frequencies` lists them.",
    )
    symmetry: adjust.Symmetry | None = Field(
        default=None, description="A symmetry of the total power, which completes cuts or a sector."
    )
    rotate_deg: tuple[float, float, float] | None = Field(
        default=None, description="Turn the antenna about x, then y, then z, each by the right-hand rule."
    )
    positions_m: list[tuple[float, float, float]] | None = Field(
        default=None, description="[x, y, z] of each port."
    )
    phase_reference: Literal["port", "origin"] | None = Field(
        default=None,
        description='"port" if the patterns leave out their position phase, and "origin" if they include it.',
    )
    touchstone: SpecPath | None = Field(default=None, description="A file with the ports' scattering matrix.")
    port_impedance_ohm: PositiveFloat | None = Field(
        default=None, description="The impedance of the patterns' ports, if it is not the Touchstone file's."
    )

    def load(self, source: Path | Sequence[Path], *, keeps_touchstone_apart: bool = False) -> FarField:
        """Read the files and apply these options.

        With `keeps_touchstone_apart`, a single pattern does not take the Touchstone file as its own: that
        may describe a whole array of such elements.
        """
        data = read_patterns(source, self.format, self.reader)
        if self.frequencies:
            data = adjust.with_frequencies(data, self.frequencies)
        if self.positions_m is not None:
            if len(self.positions_m) != len(data.ports):
                raise InputError(
                    f"{data.source} has {len(data.ports)} ports; give a position for each of them"
                )
            data = replace(data, positions_m=np.array(self.positions_m))
        if self.phase_reference:
            data = replace(data, phase_reference=self.phase_reference)
        if self.port_impedance_ohm and not (self.touchstone or data.touchstone):
            raise InputError(f"{data.source}: `port_impedance_ohm` needs `touchstone`; name that file too")
        known_doubts = plausibility.power_doubts(data)
        if self.normalization and self.normalization != data.normalization:
            data = adjust.assuming(
                data, f"The file is stated to hold {self.normalization}.", normalization=self.normalization
            )
        states_incident = data.incident_w is not None
        if (watts := self.incident_power_w) is not None:
            if isinstance(watts, list) and self.frequencies and len(watts) == len(self.frequencies):
                watts = [watts[at] for at in np.argsort(self.frequencies)]
            data = adjust.with_incident_power(data, watts)
        if not (self.touchstone and keeps_touchstone_apart and len(data.ports) == 1):
            data = with_touchstone(data, self.touchstone, self.port_impedance_ohm, compares=states_incident)
        if self.symmetry:
            data = adjust.completed(data, self.symmetry)
        for doubt in plausibility.power_doubts(data):
            if doubt not in known_doubts:
                warn(doubt)
        return adjust.rotated(data, self.rotate_deg) if self.rotate_deg and any(self.rotate_deg) else data


class FarFieldModel(ElementModel, ImportOptions):
    """An element model that is made of a `FarField`: one port for all cells, or a port for each.

    A subclass gives `far_field`, and `common_port` if one port serves every cell. The model interpolates the
    data, lays it and its coupling over the lattice, and is stored exactly in a design.

    It has the options of `per-element` but `source`, and supplies `radiators` and `frequencies_hz`.
    """

    order: Order | list[list[int]] | None = Field(
        default=None,
        description='Which cell each port has. "+x+y" counts along rising x first, then rising y. Or the port '
        "numbers as rows, lowest y first, with 0 for no element.",
    )
    simulated: tuple[PositiveInt, PositiveInt] | None = Field(
        default=None,
        description="[rows, columns] of the simulated array, when `order` counts through one smaller than the "
        "aperture.",
    )
    ports: list[int | str] | str | None = Field(
        default=None, description='The ports to use: a list, or a name such as "*:2".'
    )

    @abstractmethod
    def far_field(self) -> FarField:
        """The data, usually from `self.load`. It is asked for once."""

    def common_port(self, far_field: FarField) -> int | str | None:
        """The number (from 1) or name of the port that serves every cell; None gives each cell its own."""
        return None

    def radiators(self, aperture: Aperture, frequency_hz: float | None) -> Radiators:
        return self._element_set(aperture).radiators(frequency_hz)

    def frequencies_hz(self) -> tuple[float, ...]:
        return self._data.frequencies_hz

    @cached_property
    def _data(self) -> FarField:
        return self.far_field()

    @cached_property
    def _sets(self) -> dict[Any, ElementSet]:
        return {}

    def _element_set(self, aperture: Aperture) -> ElementSet:
        lattice = (aperture.dx_wavelengths, aperture.dy_wavelengths, aperture.frequency_hz, aperture.lattice)
        key = (aperture.mask.shape, aperture.mask.tobytes(), lattice)
        if key not in self._sets:
            data, lattice_hz = self._at_frequency(aperture)
            how = self._arrangement(data)
            elements = assemble(data, aperture, lattice_hz, how)
            self._sets[key] = replace(elements, ports=_port_map(data, elements, aperture, how))
        return self._sets[key]

    def _arrangement(self, data: FarField) -> Arrangement:
        common = self.common_port(data)
        if common is None and len(data.ports) == 1:
            warn(f"{data.source} has one port only, so every element is given its pattern")
            common = 1
        if common is not None:
            ports = find_ports(data, common)
            if len(ports) > 1:
                raise InputError(f"{data.source} has {len(ports)} ports like '{common}'; name one")
        elif self.ports is None:
            ports = _first_at_each_position(data)
        else:
            wanted = [self.ports] if isinstance(self.ports, str) else self.ports
            ports = [port for each in wanted for port in find_ports(data, each)]
            if not ports or len(set(ports)) < len(ports):
                raise InputError(f"{data.source}: element.ports must name some ports, and each only once")
        return Arrangement(
            ports=ports,
            is_common=common is not None,
            order=self.order,
            simulated=self.simulated,
            phase_reference=self.phase_reference,
            array_touchstone=self.touchstone if len(data.ports) == 1 else None,
            impedance_ohm=self.port_impedance_ohm,
        )

    def _at_frequency(self, aperture: Aperture) -> tuple[FarField, float | None]:
        """The data, and its frequency at which the lattice is measured."""
        data, chosen_hz = self._data, aperture.frequency_hz
        stated, sets = data.frequencies_hz, data.field.shape[1]
        if not stated and sets > 1:
            fault = f"{data.source} holds {sets} patterns but not their frequencies"
            fix = "list them as element.frequencies, or with `tilebeam element import --frequencies`"
            if chosen_hz:
                raise InputError(
                    f"{fault}, so the one at {format_frequency(chosen_hz)} cannot be found; {fix}"
                )
            warn(f"{fault}, and the first is used; {fix}")
            data = adjust.assuming(
                adjust.with_sets(data, [0]), f"The first of the file's {sets} patterns is used."
            )
        elif not stated:
            data = adjust.assuming(
                data, "The file states no frequency, and is taken to hold at the design's."
            )
        elif chosen_hz is None:
            chosen_hz = middle(stated)
            note = f"The spec states no frequency, so the pattern at {format_frequency(chosen_hz)} is used."
            data = adjust.assuming(data, note)
            if sets > 1 and data.source not in bundled_elements():
                warn(
                    f"{data.source} covers {describe_range(stated)}. {note[:-1]}; state `frequency` to choose"
                )
        return data, chosen_hz


def find_ports(far_field: FarField, wanted: int | str) -> list[int]:
    """The indices of the ports with a number (from 1), a name, or a name with `*` and `?` in it."""
    names = far_field.ports
    found = [] if isinstance(wanted, int) else [names.index(name) for name in matching(wanted, names)]
    if not found and str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        found = [int(wanted) - 1]
    if not found:
        hint = suggest(str(wanted), names)
        hint = hint if hint.startswith("did") or len(names) < 9 else f"give a number from 1 to {len(names)}"
        raise InputError(f"{far_field.source} has no port '{wanted}'; {hint}")
    return found


def _port_map(data: FarField, elements: ElementSet, aperture: Aperture, how: Arrangement) -> PortMap | None:
    """Which port of the simulated model each cell has, even where one port's pattern serves them all."""
    if elements.index is not None:
        return PortMap.of(data, np.array(how.ports)[elements.index])
    sweep = elements.coupling
    # Whatever is doubtful here has been said in assembling the elements, or does not bear on them.
    with warnings.catch_warnings(action="ignore", category=TilebeamWarning), suppress(InputError):
        if sweep and len(sweep.receivers) > 1:
            if not how.array_touchstone:
                return PortMap.of(data, sweep.index)
            names = read_network(how.array_touchstone).port_names
            return PortMap.of_matrix(names, len(sweep.receivers), sweep.index)
        ports = list(range(len(data.ports)))
        if len(ports) > 1 and how.order is not None:
            cells = port_cells.cells_by_order(len(ports), how.order, how.simulated, aperture, "")
        elif len(ports) > 1 and data.positions_m is not None:
            ports = _like_at_each_position(data.positions_m, how.ports[0])
            cells = port_cells.cells_by_position(data.positions_m[ports], None, aperture, "")[0]
        else:
            return None
        if len(np.unique(cells, axis=0)) == len(ports):
            return PortMap.of(data, np.array(ports)[port_cells.stand_in(cells, aperture, "")])
    return None


def _like_at_each_position(positions_m: FloatArray, port: int) -> list[int]:
    """The ports that come as early among those at their place as `port` does at its own."""
    places = list(map(tuple, positions_m.round(6)))
    ranks = [places[:at].count(place) for at, place in enumerate(places)]
    return [at for at, rank in enumerate(ranks) if rank == ranks[port]]


def _first_at_each_position(far_field: FarField) -> list[int]:
    """A dual-polarized or multimode element has several ports at one place, and a feed drives one."""
    positions, names = far_field.positions_m, far_field.ports
    if positions is None or not np.ptp(positions, axis=0).any():
        return list(range(len(names)))
    ports = _like_at_each_position(positions, 0)
    if len(ports) < len(names):
        warn(
            f"{far_field.source} has several ports at one position; the first at each is driven, as "
            f"{names[ports[0]]} is, and the others are matched. Choose others with element.ports"
        )
    return ports
