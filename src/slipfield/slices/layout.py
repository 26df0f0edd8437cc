"""A section as plain arrays for the compiled code.

The section is laid out twice on one axis: as drawn at x > 0, and mirrored at x < 0. Every surface then slides
towards -x, whichever way the slope faces, and an embankment gets both its faces searched. The origin sits
near the slope, so survey coordinates lose no precision.
"""

import math
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats, Ints, Records
from slipfield.section import geometry
from slipfield.section.section import Section
from slipfield.slices.settings import Cells, Settings

METHOD_CODES = {name: i for i, name in enumerate(("ordinary", "bishop", "janbu", "spencer", "morgenstern_price"))}
ORDINARY, BISHOP, JANBU, SPENCER, MORGENSTERN_PRICE = METHOD_CODES.values()
ACTION_CODES = {name: i for i, name in enumerate(("passive", "active", "resisting"))}
PASSIVE, ACTIVE, RESISTING = ACTION_CODES.values()
MARGIN = 1.0  # m between x = 0 and each copy of the section
NO_WATER = -1e9

SOIL = np.dtype(
    [
        ("ru", "f8"),
        ("share_at_top", "f8"),  # cohesion at a depth is its value 1 m down x (share_at_top + growth x depth)
        ("growth", "f8"),
        ("cohesion", "f8"),  # means, to tell the weaker soil where a surface follows a boundary
        ("tan_phi", "f8"),
    ]
)
NAIL = np.dtype([("x", "f8"), ("y", "f8"), ("length", "f8")])  # x and y are the head's
LINE_LOAD = np.dtype([("x", "f8"), ("force", "f8")])


class ScalarRows(NamedTuple):
    """Where each quantity is found in `Strengths.scalars`. The loads come before the nails' capacities."""

    unit_weight: int  # of the first soil; the others follow
    surcharge: int  # likewise
    tensile: int
    pullout: int
    size: int

    @classmethod
    def of(cls, section: Section) -> "ScalarRows":
        soils = len(section.strata)
        loads = soils + len(section.surcharges)
        return cls(unit_weight=0, surcharge=soils, tensile=loads, pullout=loads + 1, size=loads + 2)


class Layout(NamedTuple):
    edges: Floats  # (strips + 1,): between two edges every line is straight
    lines: Floats  # (strips, soils + 1, 2): height at the left edge and gradient of each top, then of the water
    surcharged: Floats  # (strips, surcharges): 1 where the surcharge acts
    ground: Floats  # (2, points, 3): x, y and station, of the mirrored copy and of the drawn one
    soils: Records
    rows: Ints  # (soils, ny, nx): where a soil's strength in a cell is found in `Strengths`
    scalar_rows: ScalarRows
    line_loads: Records
    nails: Records
    nail_cos: float
    nail_sin: float
    nail_spacing: float
    facing_capacity: float
    action: int
    method: int
    slices: int
    cell_width: float
    cell_height: float
    water_weight: float
    kh: float
    crack_depth: float
    crack_water: float
    min_depth: float
    slack: float  # m: lines that pass closer than this were meant to meet


class Strengths(NamedTuple):
    """What may differ between realisations, with the realisation as the last axis. All float32."""

    cohesion: Floats  # (rows, BLOCK), kPa
    tan_phi: Floats  # (rows, BLOCK)
    scalars: Floats  # (rows, BLOCK), as `ScalarRows` lists them


def _origin(section: Section) -> Floats:
    return np.array([section.ground[0, 0] - MARGIN, section.base])


def to_layout(section: Section, points: Floats, direction: int = 1) -> Floats:
    """Survey coordinates to those of the drawn (1) or the mirrored (-1) copy. The base is at y = 0."""
    return np.round(np.asarray(points, dtype=float) - _origin(section), 8) * [direction, 1]


def to_survey(section: Section, points: Floats) -> Floats:
    return np.stack([np.abs(points[..., 0]), points[..., 1]], axis=-1) + _origin(section)


def lay_out(section: Section, settings: Settings) -> Layout:
    near = section.moved(-_origin(section))
    ground = near.ground[np.append(True, np.diff(near.ground, axis=0).any(axis=1))]
    edges, tops, water, loaded = near.strips()
    water = np.full((len(tops), 2), NO_WATER) if water is None else water
    start, end = np.moveaxis(np.concatenate([tops, water[:, None]], axis=1), -1, 0)
    width = np.diff(edges)[:, None]
    drawn = np.stack([start, (end - start) / width], axis=-1)
    mirrored = np.stack([end, (start - end) / width], axis=-1)[::-1]
    nails, cells, min_depth = near.nails, settings.cells, settings.min_depth
    rows = zip(nails.inward * nails.heads[:, 0], nails.heads[:, 1], nails.lengths, strict=True) if nails else ()
    inclination = nails.inclination if nails else 0.0
    copies = ground[::-1] * [-1, 1], ground
    return Layout(
        edges=np.concatenate([-edges[::-1], edges]),
        lines=np.concatenate([mirrored, drawn[:1], drawn]).copy(order="C"),
        surcharged=np.concatenate([loaded[::-1], loaded[:1], loaded]).astype(float, order="C"),
        ground=np.array([np.column_stack([line, geometry.stations(line)]) for line in copies]),
        soils=_soil_records(section),
        rows=strength_rows(section, cells)[0],
        scalar_rows=ScalarRows.of(section),
        line_loads=np.array([(sign * x, force) for x, force in near.line_loads for sign in (-1, 1)], LINE_LOAD),
        nails=np.array(list(rows), NAIL),
        nail_cos=math.cos(inclination),
        nail_sin=math.sin(inclination),
        nail_spacing=nails.spacing if nails else 1.0,
        facing_capacity=nails.facing_capacity if nails and nails.facing_capacity is not None else 1e30,
        action=ACTION_CODES[nails.action] if nails else PASSIVE,
        method=METHOD_CODES[settings.method],
        slices=settings.slices,
        cell_width=cells.size[0] / cells.mesh[0],
        cell_height=cells.size[1] / cells.mesh[1],
        water_weight=section.water_weight,
        kh=section.kh,
        crack_depth=section.crack_depth,
        crack_water=section.crack_water,
        min_depth=max(0.01 * float(np.ptp(ground[:, 1])) if min_depth is None else min_depth, 1e-3),
        slack=geometry.slack(ground),
    )


def _soil_records(section: Section) -> Records:
    records = []
    for soil in section.strata:
        reference = soil.cohesion + soil.cohesion_gradient
        growth = soil.cohesion_gradient / reference if reference else 0.0
        records.append((soil.ru, 1 - growth, growth, reference, math.tan(math.radians(soil.friction_angle))))
    return np.array(records, dtype=SOIL)


def strength_rows(section: Section, grid: Cells) -> tuple[Ints, list[Ints]]:
    """`Layout.rows`, and for each soil the cell (iy * nx + ix) behind each of its rows.

    A soil with fields has a row for each cell that it reaches into; any other has one row in all.
    """
    tops = [to_layout(section, line) for line in section.tops]
    nx, ny = grid.mesh
    walls = np.linspace(tops[0][0, 0], tops[0][-1, 0], nx + 1)
    x = np.union1d(walls, geometry.breaks(tops, walls[0], walls[-1]))
    ends = np.array([geometry.soil_tops(tops, x[:-1]), geometry.soil_tops(tops, x[1:], "left")])
    first = np.searchsorted(x, walls[:-1])
    highest = np.maximum.reduceat(ends.max(axis=0), first, axis=1)
    lowest = np.vstack([np.minimum.reduceat(ends.min(axis=0), first, axis=1)[1:], np.zeros(nx)])
    rows, cells, used = np.empty((len(tops), ny, nx), np.int32), [], 0
    for i, theta in enumerate(grid.thetas):
        cell = np.zeros((ny, nx), int)
        if theta:
            bottom, top = (np.clip(y[i] / grid.size[1] * ny, 0, ny - 1).astype(int) for y in (lowest, highest))
            # Cells outside the soil stand for the nearest one inside it, in the same column.
            cell = np.clip(np.arange(ny)[:, None], bottom, top) * nx + np.arange(nx)
        distinct, position = np.unique(cell, return_inverse=True)
        rows[i] = used + position.reshape(ny, nx)
        cells.append(distinct)
        used += len(distinct)
    return rows, cells
