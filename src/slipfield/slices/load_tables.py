"""Loads on the ground as plain arrays for the compiled code, in both copies of the section."""

from itertools import pairwise

import numpy as np

from slipfield.common.arrays import Floats, Records
from slipfield.section import geometry
from slipfield.section.section import Section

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
