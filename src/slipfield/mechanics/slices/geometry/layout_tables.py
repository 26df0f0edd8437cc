"""Loads, reinforcement and water as plain arrays for the compiled code."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats, Records
from slipfield.ground import geometry
from slipfield.ground.heads import WaterState
from slipfield.ground.reinforcement import Pieces, Row
from slipfield.ground.section import Section
from slipfield.kernel.references import by_reference

LINE_LOAD = np.dtype([(name, "f8") for name in ("x", "y", "force", "push")])
# On a vertical step, from its left end to its right. A push is towards -x, for each metre of height.
WALL_LOAD = np.dtype([("load", "i8")] + [(name, "f8") for name in ("x", "y0", "y1", "push0", "push1")])


def on_strips(section: Section, edges: Floats) -> Floats:
    """(strips, surcharges, 2, 2): the downward force and the push for each metre of plan, at each strip's two ends."""
    table = np.zeros((len(edges) - 1, len(section.surcharges), 2, 2))
    ends = np.stack([np.column_stack([edges[:-1], edges[1:]]), geometry.in_strips(section.ground, edges)], axis=-1)
    middles = ends[..., 0].mean(axis=1)
    for i, load in enumerate(section.surcharges):
        for piece, (start, end) in enumerate(pairwise(load.line)):
            if (own := (middles > start[0]) & (middles < end[0])).any():
                stretch = np.hypot(*(end - start)) / (end - start)[0]
                table[own, i] = -stretch * load.at(piece, ends[own]).mT[:, ::-1]
    return table


def on_walls(section: Section) -> Records:
    records = []
    for i, load in enumerate(section.surcharges):
        for (start, end), (first, last) in zip(pairwise(load.line), load.tractions[..., 0], strict=True):
            if abs(end[0] - start[0]) <= geometry.TOLERANCE and (first or last):
                records += [(i, start[0], start[1], end[1], -first, -last), (i, -end[0], end[1], start[1], last, first)]
    return np.array(records, WALL_LOAD)


def at_points(section: Section) -> Records:
    records = []
    for x, force, thrust in section.line_loads:
        y = max(geometry.level(section.ground, x, side) for side in ("left", "right"))
        records += [(sign * x, y, force, -sign * thrust) for sign in (-1, 1)]
    return np.array(records, LINE_LOAD)


# A row as it holds a mass that slides towards -x. A sheet has a second record, from its tip, for the other direction.
NAIL = np.dtype(
    [(name, "i8") for name in ("row", "first_piece", "last_piece", "is_sheet", "from_tip", "is_faced")]
    + [(name, "f8") for name in ("x", "y", "cos", "sin", "length", "per_metre")]
    + [(name, "f8") for name in ("foot_x", "foot_y", "run", "rise", "place")]  # its panel, and the head's share of it
)
PIECE = np.dtype([("start", "f8"), ("end", "f8")])


def piece_records(rows: Sequence[Row]) -> Records:
    pieces = Pieces.of(rows)
    return np.array(list(zip(pieces.start, pieces.end, strict=True)), PIECE)


def nail_records(rows: Sequence[Row]) -> Records:
    records, first = [], 0
    for i, row in enumerate(rows):
        own = i, first, (first := first + len(row.cuts) - 1) - 1, row.kind == "geosynthetic"
        cos, sin, mirror = math.cos(row.inclination), math.sin(row.inclination), np.array([row.inward, 1])
        head, size, panel = row.head * mirror, (row.length, 1 / row.spacing), [0.0] * 5
        if row.panel is not None:
            foot, chord = row.panel[0] * mirror, (row.panel[-1] - row.panel[0]) * mirror
            panel = [*foot, *chord, (head - foot) @ chord / (chord @ chord)]
        records.append((*own, False, row.panel is not None, *head, cos, sin, *size, *panel))
        if row.kind == "geosynthetic":
            records.append((*own, True, False, *(row.tip * mirror * [-1, 1]), cos, -sin, *size, *panel))
    return np.array(records, NAIL)


@by_reference
class WaterTables(NamedTuple):
    """Columns are those of the drawn copy of the section."""

    is_plain: bool  # the water table alone gives the pressures, and it does not move
    moves: bool  # the lines have lifts
    has_wet: bool  # `Heads.wet` gives the saturated weights
    corrected: bool  # for the slope of a phreatic line
    columns: Floats  # (2, columns): x, and the height of the ground
    depths: Floats  # none if there are no heads
    states: Floats  # (states, columns, rows): the lift of the lines; then by depth the heads, and any `Heads.wet`
    # Of each quantity that varies, as in `Section.water_knots`:
    knots: Floats  # (quantities, most), padded with its last
    spans: Floats  # (quantities,): from its mean to the nearest other knot
    counts: tuple[int, int]  # of the knots of the two that make the states; 1 for one that is not there

    @classmethod
    def of(cls, section: Section) -> "WaterTables":
        heads, states = section.heads, section.states
        top, depths = heads.lattice if heads else (section.ground[[0, -1]], np.empty(0))
        still = WaterState(np.zeros(len(top)), heads.values, heads.wet) if heads else WaterState(np.zeros(len(top)))
        table = _side_by_side(states.tables if states else still)
        varying = section.water_knots
        most = max((len(own) for own, _ in varying), default=0)
        knots = np.reshape([np.pad(own, (0, most - len(own)), "edge") for own, _ in varying], (len(varying), most))
        spans = np.array([np.abs(own[own != mean] - mean).min() for own, mean in varying], float)
        first, second, *_ = *map(len, states.knots if states and not states.solve else ()), 1, 1
        flags = section.has_plain_water, bool(states), still.wet is not None, section.phreatic_correction
        return cls(*flags, top.T.copy(), depths.copy(), table, knots, spans, (first, second))

    def in_state(self, state: WaterState) -> "WaterTables":
        """For a realisation that has its own flow."""
        return self._replace(states=_side_by_side(state))


def _side_by_side(tables: WaterState) -> Floats:
    lifts = tables.lifts.reshape(-1, tables.lifts.shape[-1], 1)
    parts = [lifts, *(own.reshape(*lifts.shape[:2], -1) for own in tables[1:] if own is not None)]
    return np.ascontiguousarray(np.concatenate(parts, axis=-1), float)
