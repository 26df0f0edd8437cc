"""The physical values that a mechanics reads, for a block of realisations, and where in the ground each belongs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import BLOCK, Floats, Ints, block_array
from slipfield.ground.layers import layers_in, strip_edges
from slipfield.ground.reinforcement import Row
from slipfield.ground.section import Section
from slipfield.kernel.references import by_reference

MARGIN = 1.0  # m between the origin of a section's own coordinates and its left end
PLAIN_MESH = (100, 100)


@by_reference
class Realisation(NamedTuple):
    """Strengths, weights, loads and water. All float32, with a column for each realisation of a block."""

    cohesion: Floats  # (rows, BLOCK) in kPa, as `Ground.rows` places them
    tan_phi: Floats  # (rows, BLOCK)
    scalars: Floats  # (rows, BLOCK), as `ScalarRows` lists them
    bars: Floats  # (rows, BLOCK), as `BarRows` lists them
    permeability: Floats  # as the cohesion: the horizontal one in m/s. It has no rows unless it is a field

    def copy_of(self, lanes: slice | list[int] = slice(None)) -> "Realisation":
        """A single lane fills them all."""
        copy = Realisation(*(block_array(len(array)) for array in self))
        for target, source in zip(copy, self, strict=True):
            chosen = source[:, lanes]
            target[:, : BLOCK if chosen.shape[1] == 1 else chosen.shape[1]] = chosen
        return copy


class ScalarRows(NamedTuple):
    """Where each quantity is found in `Realisation.scalars`. The loads come first."""

    unit_weight: int  # of the first soil; the others follow
    surcharge: int  # likewise
    quake: int  # likewise kh times the unit weight; -1 unless kh varies
    water: int  # the first of `Section.water_knots`
    model_factor: int  # which the strengths hold already, so the mechanics never read it
    size: int

    @classmethod
    def of(cls, section: Section) -> "ScalarRows":
        soils, varies = len(section.strata), section.kh is None
        quake = soils + len(section.surcharges)
        water = quake + soils * varies
        loads = water + len(section.water_knots)
        return cls(0, surcharge=soils, quake=quake if varies else -1, water=water, model_factor=loads, size=loads + 1)


class BarRows(NamedTuple):
    """Where each block begins in `Realisation.bars`. The first two go by row, and the rest by piece."""

    tensile: int
    head: int
    rate: int  # pullout capacity for each metre
    before: int  # the sum of that from the head to the piece. This and what follows is derived from the rest
    after: int  # from the piece to the tip
    bond: int  # the soil's bond strength
    size: int

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "BarRows":
        pieces = sum(len(row.cuts) - 1 for row in rows)
        return cls(0, len(rows), *(2 * len(rows) + block * pieces for block in range(5)))


class Derivatives(NamedTuple):
    """Of the FOS by a realisation's values: a row for each surface, which ends in zeros if it has fewer slices."""

    fos: Floats
    rows: Ints  # (surfaces, slices): the row of `Realisation` that each slice reads
    cohesion: Floats  # (surfaces, slices)
    tan_phi: Floats
    scalars: Floats  # (surfaces, rows of `Realisation.scalars`)
    bars: Floats  # (surfaces, rows of `Realisation.bars` that are not derived); no columns unless asked for


@dataclass(frozen=True)
class Cells:
    """The grid of the strength fields, over the box of ground and base."""

    mesh: tuple[int, int]
    size: tuple[float, float]  # of the box
    thetas: tuple[tuple[float, float] | None, ...]  # for each soil; None where its strength is uniform
    by_cell: tuple[bool, ...]  # for each soil: its strength varies from cell to cell even without a field


class Ground:
    """A section, and the row of a `Realisation` that holds each of its values."""

    def __init__(self, section: Section, cells: Cells) -> None:
        self.section, self.cells = section, cells
        self.corner = np.array([section.ground[0, 0], section.floor])  # the lower left one, of the cells
        self.scalar_rows, self.bar_rows = ScalarRows.of(section), BarRows.of(section.rows)
        # The row of each soil in each cell, as (soils, ny, nx); and for each soil the cell, iy * nx + ix, of its rows.
        self.rows, self.row_cells = _strength_rows(section, cells)

    def cell_centres(self, mesh: tuple[int, int] | None = None) -> tuple[Floats, Floats]:
        """Their x and their y; or those of another mesh over the same box."""
        axes = zip(self.corner, self.cells.size, mesh or self.cells.mesh, strict=True)
        x, y = (low + (np.arange(count) + 0.5) * size / count for low, size, count in axes)
        return x, y

    @property
    def drawn_mesh(self) -> tuple[int, int]:
        """The cells, or some to show a section that has only one."""
        return PLAIN_MESH if self.cells.mesh == (1, 1) else self.cells.mesh

    def rows_at(self, soil: Ints, x: Floats, y: Floats) -> Ints:
        column, row = (
            np.clip((at - low) / size * cells, 0, cells - 1).astype(int)
            for at, low, size, cells in zip((x, y), self.corner, self.cells.size, self.cells.mesh, strict=True)
        )
        return self.rows[soil, row, column]

    def water_in(self, realisation: Realisation, lane: int) -> tuple[Floats, Floats]:
        """What `Section.in_state` takes."""
        rows = slice(self.scalar_rows.water, self.scalar_rows.model_factor)
        return realisation.scalars[rows, lane].astype(float), realisation.permeability[:, lane].astype(float)

    def strengths_at(self, realisation: Realisation, x: Floats, y: Floats, count: int = 1) -> tuple[Floats, Floats]:
        """Cohesion and tan(phi) at points, each as (*points, count). They hold any model factor."""
        rows, growth = self.rows_at(self.section.at(x, y).soil, x, y), self.section.cohesion_factor(x, y)
        return realisation.cohesion[rows, :count] * growth[..., None], realisation.tan_phi[rows, :count]


def origin_of(section: Section) -> Floats:
    """Near the slope, so that survey coordinates lose no precision."""
    return np.array([section.ground[0, 0] - MARGIN, section.floor])


def _strength_rows(section: Section, grid: Cells) -> tuple[Ints, list[Ints]]:
    """`Ground.rows` and `Ground.row_cells`.

    A soil with fields has a row for each cell that it reaches into; any other has one row in all.
    """
    near, (nx, ny) = section.moved(-origin_of(section)), grid.mesh
    extents, walls = (
        [stratum.extent for stratum in near.strata],
        np.linspace(near.ground[0, 0], near.ground[-1, 0], nx + 1),
    )
    x = np.union1d(walls, strip_edges(extents, []))
    tops, soil = layers_in(extents, x)[:2]
    bottoms, first = np.concatenate([tops[1:], np.zeros_like(tops[:1])]), np.searchsorted(x, walls[:-1])
    own = soil == np.arange(len(extents))[:, None, None]
    highest = np.maximum.reduceat(np.where(own, tops.max(axis=-1), 0).max(axis=1), first, axis=1)
    lowest = np.minimum.reduceat(np.where(own, bottoms.min(axis=-1), grid.size[1]).min(axis=1), first, axis=1)
    rows, cells, used = np.empty((len(extents), ny, nx), np.int32), [], 0
    for i, (theta, by_cell) in enumerate(zip(grid.thetas, grid.by_cell, strict=True)):
        cell = np.zeros((ny, nx), int)
        if theta or by_cell:
            bottom, top = (np.clip(y[i] / grid.size[1] * ny, 0, ny - 1).astype(int) for y in (lowest, highest))
            # Cells outside the soil stand for the nearest one inside it, in the same column.
            cell = np.clip(np.arange(ny)[:, None], bottom, top) * nx + np.arange(nx)
        distinct, position = np.unique(cell, return_inverse=True)
        rows[i] = used + position.reshape(ny, nx)
        cells.append(distinct)
        used += len(distinct)
    return rows, cells
