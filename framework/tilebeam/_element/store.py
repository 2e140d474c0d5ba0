"""The element group of design.nc, which gives back the same radiators with no other file and no plugin."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from tilebeam._base.errors import InputError
from tilebeam._element.coupling import CouplingSweep, SparseCoupling
from tilebeam._element.data.element_file import get, put, read_netcdf, write_group
from tilebeam._element.element_set import ElementSet
from tilebeam._element.importing.sampled_model import FarFieldModel
from tilebeam._element.interpolation import SampledPattern
from tilebeam._element.model import ElementModel, Radiators
from tilebeam._element.port_names import PortMap
from tilebeam._element.scale_model import ScaleModel
from tilebeam._element.snapshots import Snapshots, patterns_of
from tilebeam._geometry.aperture import Aperture

_STORE_VERSION = 1
_CELLS = ("cell_row", "cell_column")
_FLAGS = ("is_realized_gain", "is_polarized", "description")


class StoredElements(ElementModel):
    """The elements that a design was made with."""

    name: ClassVar[str] = "stored"
    _content: ElementSet | Snapshots

    def radiators(self, aperture: Aperture, frequency_hz: float | None) -> Radiators:
        radiators = self._content.radiators(frequency_hz)
        if radiators.index is not None and radiators.index.shape != aperture.mask.shape:
            raise InputError(
                "the stored elements belong to another aperture; name the element with --element"
            )
        return radiators

    def frequencies_hz(self) -> tuple[float, ...]:
        return self._content.frequencies_hz()


def write_element(
    group: Any, model: ElementModel, aperture: Aperture, frequencies_hz: Sequence[float | None]
) -> None:
    """Write what `model` gives for `aperture`, at the listed frequencies and over its own range."""
    content = exact_content(model, aperture) or Snapshots.take(model, aperture, frequencies_hz)
    group.setncattr("store_version", _STORE_VERSION)
    if isinstance(content, ElementSet):
        _write_set(group, content)
    else:
        _write_snapshots(group, content)


def read_element(group: Any) -> ElementModel:
    """The model that `write_element` wrote. It holds its data, so the file may be closed."""
    if group.store_version > _STORE_VERSION:
        raise InputError("its element was stored by a later release; upgrade tilebeam")
    model = StoredElements()
    model._content = _read_snapshots(group) if "snapshots" in group.ncattrs() else _read_set(group)
    return model


def exact_content(model: ElementModel, aperture: Aperture) -> ElementSet | Snapshots | None:
    """The samples that a model is made of, if it is made of samples."""
    if isinstance(model, StoredElements):
        return model._content
    if isinstance(model, FarFieldModel) and type(model).radiators is FarFieldModel.radiators:
        return model._element_set(aperture)
    if isinstance(model, ScaleModel):
        at_model = replace(aperture, frequency_hz=model.model_hz)
        if isinstance(inner := exact_content(model.element, at_model), ElementSet):
            own = inner.radiators(model.model_hz).assumptions
            added = (each for each in model.radiators(aperture, None).assumptions if each not in own)
            far_field = replace(inner.far_field, assumptions=(*added, *inner.far_field.assumptions))
            return replace(inner, far_field=far_field, scale=model.model_hz / model.design_hz)
    return None


def _write_set(group: Any, elements: ElementSet) -> None:
    write_group(group, elements.far_field)
    group.setncatts(
        {
            "source": elements.far_field.source,
            "description": elements.description,
            "default_hz": elements.default_hz or 0.0,
            "scale": elements.scale,
        }
    )
    if elements.index is not None:
        put(group, "cell_port", elements.index, _CELLS, "i4")
    if ports := elements.ports:
        group.setncattr("model_ports", json.dumps({"names": ports.names, "are_sources": ports.are_sources}))
        put(group, "cell_model_port", ports.index, _CELLS, "i4")
    if sweep := elements.coupling:
        put(group, "lattice_frequency", sweep.frequencies_hz, ("lattice_frequency",), units="Hz")
        put(group, "lattice_s", sweep.s.astype(complex), ("lattice_frequency", "receiver", "sender"))
        put(group, "receiver_cell", sweep.receivers, ("receiver", "row_column"), "i4")
        put(group, "sender_cell", sweep.senders, ("sender", "row_column"), "i4")
        put(group, "cell_receiver", sweep.index, _CELLS, "i4")
        group.setncattr("lattice", sweep.lattice)


def _read_set(group: Any) -> ElementSet:
    sweep = None
    if (frequencies := get(group, "lattice_frequency")) is not None:
        s, receivers, senders, index = (
            get(group, name) for name in ("lattice_s", "receiver_cell", "sender_cell", "cell_receiver")
        )
        lattice = getattr(group, "lattice", "rectangular")
        sweep = CouplingSweep(tuple(frequencies.tolist()), s, receivers, senders, index, lattice)
    far_field, index = replace(read_netcdf(group), source=group.source), get(group, "cell_port")
    ports = None
    if "model_ports" in group.ncattrs():
        stated = json.loads(group.model_ports)
        ports = PortMap(tuple(stated["names"]), get(group, "cell_model_port"), stated["are_sources"])
    elif index is not None:
        ports = PortMap.of(far_field, index)
    elif sweep and len(sweep.receivers) > 1:
        ports = PortMap.of_matrix(None, len(sweep.receivers), sweep.index)
    default_hz = float(group.default_hz) or None
    return ElementSet(far_field, index, sweep, group.description, default_hz, float(group.scale), ports)


def _write_snapshots(group: Any, snapshots: Snapshots) -> None:
    listed = []
    for n, (frequency_hz, radiators) in enumerate(snapshots.by_frequency.items()):
        patterns, suffix = patterns_of(radiators), f"_{n}" * (n > 0)
        theta, phi = f"theta{suffix}", f"phi{suffix}"
        put(group, theta, patterns[0].theta_deg, (theta,), units="degree")
        put(group, phi, patterns[0].phi_deg, (phi,), units="degree")
        samples = np.array([pattern.samples for pattern in patterns])
        put(group, f"field{suffix}", samples, (f"pattern{suffix}", "component", theta, phi))
        if radiators.index is not None:
            put(group, f"cell_pattern{suffix}", radiators.index, _CELLS, "i4")
        if isinstance(radiators.coupling, SparseCoupling):
            put(group, f"s{suffix}", radiators.coupling.s, (f"entry{suffix}",))
            put(
                group,
                f"s_cells{suffix}",
                radiators.coupling.pairs,
                (f"entry{suffix}", "receiver_sender"),
                "i4",
            )
        facts = {name: getattr(radiators, name) for name in _FLAGS}
        listed.append({"frequency_hz": frequency_hz, "assumptions": radiators.assumptions, **facts})
    whole = {"own_hz": snapshots.own_hz, "is_constant": snapshots.is_constant, "each": listed}
    group.setncattr("snapshots", json.dumps(whole, default=lambda value: value.item()))


def _read_snapshots(group: Any) -> Snapshots:
    whole, by_frequency = json.loads(group.snapshots), {}
    for n, facts in enumerate(whole["each"]):
        theta_deg, phi_deg, samples, index, s, pairs = (
            get(group, name + f"_{n}" * (n > 0))
            for name in ("theta", "phi", "field", "cell_pattern", "s", "s_cells")
        )
        by_frequency[facts["frequency_hz"]] = Radiators(
            patterns=tuple(
                SampledPattern(theta_deg, phi_deg, each, is_summed=index is not None) for each in samples
            ),
            index=index,
            coupling=None if s is None else SparseCoupling(pairs, s),
            assumptions=tuple(facts["assumptions"]),
            **{name: facts[name] for name in _FLAGS},
        )
    return Snapshots(by_frequency, tuple(whole["own_hz"]), whole["is_constant"])
