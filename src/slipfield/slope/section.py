"""The cross-section of a case, as plain arrays for the compiled code.

The section is laid out twice on one axis: as drawn at x > 0, and mirrored at x < 0. Every surface then slides
towards -x, whichever way the slope faces, and an embankment gets both its faces searched. The origin sits
near the slope, so survey coordinates lose no precision.
"""

import math
from typing import NamedTuple

import numpy as np

from slipfield import geometry
from slipfield.arrays import Floats, Ints, Records
from slipfield.study.observations import soil_lines
from slipfield.study.resolution import Resolution
from slipfield.study.schema import ACTIONS, METHODS, Case

ORDINARY, BISHOP, JANBU, SPENCER, MORGENSTERN_PRICE = range(len(METHODS))
PASSIVE, ACTIVE, RESISTING = range(len(ACTIONS))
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


class Section(NamedTuple):
    edges: Floats  # (strips + 1,): between two edges every line is straight
    lines: Floats  # (strips, soils + 1, 2): height at the left edge and gradient of each top, then of the water
    surcharged: Floats  # (strips, surcharges): 1 where the surcharge acts
    ground: Floats  # (2, points, 3): x, y and station, of the mirrored copy and of the drawn one
    soils: Records
    rows: Ints  # (soils, ny, nx): where a soil's strength in a cell is found in `Strengths`
    line_loads: Floats  # (loads, 2): x, force
    nails: Floats  # (nails, 3): x and y of the head, length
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


class Strengths(NamedTuple):
    """What may differ between realisations, with the realisation as the last axis. All float32."""

    cohesion: Floats  # (rows, BLOCK), kPa
    tan_phi: Floats  # (rows, BLOCK)
    scalars: Floats  # (soils + surcharges + 2, BLOCK): unit weights, pressures, tensile and pullout capacity


def to_section(case: Case, points: Floats, direction: int = 1) -> Floats:
    """Survey coordinates to those of the drawn (1) or the mirrored (-1) copy. The base is at y = 0."""
    shifted = np.round(np.asarray(points, dtype=float) - [case.slope.ground[0][0] - MARGIN, case.slope.base], 8)
    return shifted * [direction, 1]


def to_survey(case: Case, points: Floats) -> Floats:
    x = np.abs(points[..., 0]) + (case.slope.ground[0][0] - MARGIN)
    return np.stack([x, points[..., 1] + case.slope.base], axis=-1)


def build_section(case: Case, resolution: Resolution) -> Section:
    tops = [to_section(case, line) for line in soil_lines(case)]
    ground = tops[0][np.append(True, np.diff(tops[0], axis=0).any(axis=1))]
    left, right = ground[[0, -1], 0]
    dry = np.array([[left, NO_WATER], [right, NO_WATER]])
    table = to_section(case, np.array(case.water.table)) if case.water else dry
    loaded = np.array([to_section(case, np.array([[s.start, 0], [s.end, 0]]))[:, 0] for s in case.surcharges])
    loaded = loaded.reshape(-1, 2)
    edges = geometry.merged(np.append(geometry.breaks([*tops, table], left, right), np.clip(loaded, left, right)))
    # Sampled just inside each strip, so that a vertical step at its edge is on the right side.
    x = np.outer([2 / 3, 1 / 3], edges[:-1]) + np.outer([1 / 3, 2 / 3], edges[1:])
    near, far = (np.vstack([geometry.soil_tops(tops, at), geometry.level(table, at)]).T for at in x)
    start, end, width = 2 * near - far, 2 * far - near, np.diff(edges)[:, None]
    drawn = np.stack([start, (end - start) / width], axis=-1)
    mirrored = np.stack([end, (start - end) / width], axis=-1)[::-1]
    surcharged = ((x[0][:, None] > loaded[:, 0]) & (x[0][:, None] < loaded[:, 1])).astype(float)
    forces = [(to_section(case, np.array([load.x, 0]))[0], load.force) for load in case.line_loads]
    nails, search, crack = case.active_nails, case.analysis.search, case.tension_crack
    min_depth = search.min_depth if search else None
    inclination = math.radians(nails.inclination if nails else 0)
    copies = ground[::-1] * [-1, 1], ground
    return Section(
        edges=np.concatenate([-edges[::-1], edges]),
        lines=np.concatenate([mirrored, drawn[:1], drawn]).copy(order="C"),
        surcharged=np.concatenate([surcharged[::-1], surcharged[:1], surcharged]).copy(order="C"),
        ground=np.array([np.column_stack([line, geometry.stations(line)]) for line in copies]),
        soils=_soil_records(case),
        rows=strength_rows(case, resolution)[0],
        line_loads=np.array([(sign * x, force) for x, force in forces for sign in (-1, 1)]).reshape(-1, 2),
        nails=_nail_rows(case),
        nail_cos=math.cos(inclination),
        nail_sin=math.sin(inclination),
        nail_spacing=nails.spacing if nails else 1.0,
        facing_capacity=nails.facing_capacity if nails and nails.facing_capacity is not None else 1e30,
        action=ACTIONS.index(nails.action) if nails else PASSIVE,
        method=METHODS.index(case.analysis.method),
        slices=resolution.slices,
        cell_width=resolution.size[0] / resolution.mesh[0],
        cell_height=resolution.size[1] / resolution.mesh[1],
        water_weight=case.water.unit_weight if case.water else 9.81,
        kh=case.seismic.kh if case.seismic else 0.0,
        crack_depth=crack.depth if crack else 0.0,
        crack_water=crack.water_depth if crack else 0.0,
        min_depth=max(0.01 * float(np.ptp(ground[:, 1])) if min_depth is None else min_depth, 1e-3),
    )


def _soil_records(case: Case) -> Records:
    records = []
    for soil in case.soils:
        reference = soil.cohesion.mean + soil.cohesion.gradient
        growth = soil.cohesion.gradient / reference if reference else 0.0
        records.append((soil.ru, 1 - growth, growth, reference, math.tan(math.radians(soil.friction_angle.mean))))
    return np.array(records, dtype=SOIL)


def _nail_rows(case: Case) -> Floats:
    if not (nails := case.active_nails):
        return np.empty((0, 3))
    inward, x = geometry.face_points(np.array(case.slope.ground), nails.elevations)
    return np.column_stack([to_section(case, np.column_stack([x, nails.elevations]), inward), nails.lengths])


def strength_rows(case: Case, resolution: Resolution) -> tuple[Ints, list[Ints]]:
    """`Section.rows`, and for each soil the cell (iy * nx + ix) behind each of its rows.

    A soil with fields has a row for each cell that it reaches into; any other has one row in all.
    """
    tops = [to_section(case, line) for line in soil_lines(case)]
    nx, ny = resolution.mesh
    walls = np.linspace(tops[0][0, 0], tops[0][-1, 0], nx + 1)
    x = np.union1d(walls, geometry.breaks(tops, walls[0], walls[-1]))
    ends = np.array([geometry.soil_tops(tops, x[:-1]), geometry.soil_tops(tops, x[1:], "left")])
    first = np.searchsorted(x, walls[:-1])
    highest = np.maximum.reduceat(ends.max(axis=0), first, axis=1)
    lowest = np.vstack([np.minimum.reduceat(ends.min(axis=0), first, axis=1)[1:], np.zeros(nx)])
    rows, cells, used = np.empty((len(tops), ny, nx), np.int32), [], 0
    for i, soil in enumerate(case.soils):
        cell = np.zeros((ny, nx), int)
        if case.theta_of(soil):
            bottom, top = (np.clip(y[i] / resolution.size[1] * ny, 0, ny - 1).astype(int) for y in (lowest, highest))
            # Cells outside the soil stand for the nearest one inside it, in the same column.
            cell = np.clip(np.arange(ny)[:, None], bottom, top) * nx + np.arange(nx)
        distinct, position = np.unique(cell, return_inverse=True)
        rows[i] = used + position.reshape(ny, nx)
        cells.append(distinct)
        used += len(distinct)
    return rows, cells
