"""Excitation matching: each tile comes as near as it can to a fully populated reference."""

import math
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tilebeam.plugin import (
    Aperture,
    Beam,
    ComplexArray,
    Feed,
    FloatArray,
    InputError,
    Placements,
    Shape,
    SpecPath,
    hookimpl,
)
from tilebeam_plugins.feeds.reference_file import read_reference
from tilebeam_plugins.feeds.tapers import chebyshev, taylor


class Matched(Feed):
    """Each tile takes the mean amplitude and the mean phase of a reference excitation."""

    name: ClassVar[str] = "matched"

    reference: Literal["chebyshev", "taylor"] = Field(
        "chebyshev",
        description="The taper along x and along y: Dolph-Chebyshev or Taylor, as in `scipy.signal.windows`.",
    )
    sll_db: float = Field(-20.0, description="The taper's sidelobe level, from -120 to -1.")
    nbar: int = Field(
        4, ge=1, le=50, description="Taylor's n-bar: one more than the sidelobes near that level."
    )
    source: SpecPath | None = Field(None, description="A CSV file with the reference, in place of a taper.")
    includes_steering: bool | None = Field(
        None,
        description="Whether the file's phases steer the first beam. Required if it has phases and that beam is "
        "off broadside.",
    )

    @model_validator(mode="after")
    def _is_one_reference(self) -> Self:
        given = self.model_fields_set
        if self.source is not None and (extra := sorted(given & {"reference", "sll_db", "nbar"})):
            raise ValueError(f"{extra[0]} describes a taper, and source names a file; keep one of them")
        if self.source is None and self.includes_steering is not None:
            raise ValueError("includes_steering describes a file; add source, or remove it")
        if "nbar" in given and self.reference != "taylor":
            raise ValueError('nbar belongs to reference = "taylor"; add that, or remove nbar')
        if not -120 <= self.sll_db <= -1:
            fix = f"did you mean {-self.sll_db:g}?" if 1 <= self.sll_db <= 120 else "try -25"
            raise ValueError(f"sll_db = {self.sll_db:g} is not between -120 and -1; {fix}")
        return self

    def weights(self, tiles: Placements, beam: Beam) -> ComplexArray:
        aperture = tiles.aperture
        if self.source is None:
            reference = self._separable_taper(aperture).astype(complex)
        else:
            given = read_reference(self.source, aperture)
            reference = given * np.exp(-1j * self._steering_rad(aperture, beam, np.iscomplexobj(given)))
        reference /= np.abs(reference[aperture.mask]).max()
        return tiles.mean(np.abs(reference)) * np.exp(1j * _mean_phases_rad(tiles, reference))

    def _separable_taper(self, aperture: Aperture) -> FloatArray:
        """Over the rows, and over every x that a cell has: a triangular lattice has two for each column."""
        if aperture.lattice == "rectangular":
            return np.outer(self._taper(aperture.rows), self._taper(aperture.columns))
        x = aperture.positions_wavelengths[0]
        taper = np.ones(x.shape)
        for line in np.indices(x.shape)[0], np.unique(x, return_inverse=True)[1].reshape(x.shape):
            first, last = line[aperture.mask].min(), line[aperture.mask].max()
            taper *= self._taper(last - first + 1).take(line - first, mode="clip")
        return taper

    def _taper(self, count: int) -> FloatArray:
        if self.reference == "taylor":
            return taylor(count, self.sll_db, self.nbar)
        return chebyshev(count, self.sll_db)

    def _steering_rad(self, aperture: Aperture, beam: Beam, has_phases: bool) -> FloatArray:
        """The part of the file's phases that tilebeam will add again."""
        if self.includes_steering and not has_phases:
            raise InputError(
                f"{self.source} holds no phases, so it cannot include the steering; remove feed.includes_steering"
            )
        if self.includes_steering is None and has_phases and beam.theta_deg:
            raise InputError(
                f"{self.source} has phases, which may or may not steer the beam to theta = {beam.theta_deg:g}°; "
                "set feed.includes_steering = true if they do (as in elements.csv), or false if they do not"
            )
        x, y = aperture.positions_wavelengths
        path_wavelengths = x * beam.u + y * beam.v
        return -2 * np.pi * path_wavelengths * bool(self.includes_steering)


def _mean_phases_rad(tiles: Placements, reference: ComplexArray) -> FloatArray:
    """Each tile's mean phase, unwrapped from neighbour to neighbour. An undriven element has no phase."""
    means = np.zeros(len(tiles))
    for index, shape in enumerate(tiles.shapes if np.angle(reference).any() else ()):
        own = np.flatnonzero(tiles.shape_index == index)
        row, column = np.array(shape.cells).T[:, :, None]
        values = reference[tiles.row[own] + row, tiles.column[own] + column]
        driven = values != 0
        phases = np.angle(values)
        phases[0] = phases[driven.argmax(axis=0), np.arange(len(own))]
        for cell, neighbour in _spanning_tree(shape):
            step = (phases[cell] - phases[neighbour] + np.pi) % (2 * np.pi) - np.pi
            phases[cell] = phases[neighbour] + step * driven[cell]
        means[own] = (phases * driven).sum(axis=0) / np.maximum(driven.sum(axis=0), 1)
    return means


def _spanning_tree(shape: Shape) -> list[tuple[int, int]]:
    """Each cell after the first, with a neighbour that comes before it in this list. Both are indices.

    Where no row or column leads on, as across a slanted edge or a gap in a clipped tile, the nearest cell does.
    """
    unreached = {cell: index for index, cell in enumerate(shape.cells) if index}
    tree = [(0, 0)]
    for index, _ in tree:
        row, column = shape.cells[index]
        around = (row + 1, column), (row - 1, column), (row, column + 1), (row, column - 1)
        tree += [(unreached.pop(cell), index) for cell in around if cell in unreached]
        if unreached and index == tree[-1][0]:
            pairs = ((cell, known) for cell in unreached for known, _ in tree)
            cell, known = min(pairs, key=lambda pair: math.dist(pair[0], shape.cells[pair[1]]))
            tree.append((unreached.pop(cell), known))
    return tree[1:]


@hookimpl
def tilebeam_feeds() -> list[type[Feed]]:
    return [Matched]
