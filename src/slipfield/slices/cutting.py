"""Cut the mass above a surface into slices, and find the loads on each.

A slice never spans a vertex, a ground corner, a soil boundary or the water table, so its weight is exact.
Forces are per metre of wall. Moments are anticlockwise about the middle of the slice's base.
"""

import math
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats, Records
from slipfield.kernel.jit import inlined, shared
from slipfield.kernel.references import by_reference
from slipfield.slices.heights import EPS, ON_BOUNDARY, depths, height, strip_at
from slipfield.slices.layout import Layout
from slipfield.slices.pressures import State, level_at, press_base, state_of
from slipfield.slices.weighing import add_point_loads, weigh

# A pond's still water counts in full once the exit lies this share of the surface's rise under it. Fading it in
# keeps a puddle from changing the FOS by a step.
DEEP_POND = 0.25

SLICE = np.dtype(
    [
        (name, "f8")
        for name in (
            *("x", "y", "cos", "sin", "length"),  # of the base: its middle, and its angle, positive uphill
            *("down", "push", "moment", "pore"),  # loads: vertical, towards the exit, their moment, pore force
            *("still_water", "still_moment"),  # of the pond's still water on the left side, and about its foot
            "level",  # of the water table on the right side
            "bond",  # cohesive force for each kPa of its row's cohesion
            *("cohesion", "tan_phi"),  # force and friction in the realisation at hand
            *("nail_along", "nail_across", "nail_moment"),
            *(
                "lever",
                "skew",
                "normal",
                "tilt",
                "driving",
                "couple",
                "shape",
                "side_strength",
            ),  # the method's own terms
            *("thrust", "moment_so_far"),  # results: the force on the right side, and the moment that it must hold
            *("by_cohesion", "by_tan_phi"),  # derivatives of 1 / FOS
        )
    ]
    + [("row", "i8")]
)
# What a row's force depends on: its piece, the lengths of that before and after the crossing, the share of its
# facing that slides, and for a sheet the piece in which it enters the mass.
HOLD = ("nail", "piece", "entry_piece"), ("into", "left", "entry_into", "share", "per_metre")
CROSSING = np.dtype(
    [(name, "i8") for name in (*HOLD[0], "record", "slice", "stretched", "limit")]
    + [
        (name, "f8")
        for name in (*HOLD[1], "distance", "entered", "cos", "sin", "offset", "force", "extra", "anchorage")
    ]
)


@by_reference
class Workspace(NamedTuple):
    """Room for one surface in one realisation."""

    slices: Records
    crossings: Records
    scalars: Floats


def workspace(layout: Layout, vertices: int) -> Workspace:
    most = layout.slices + (vertices + len(layout.edges)) * (layout.lines.shape[1] + 1)
    scalars = layout.scalar_rows.size
    return Workspace(np.zeros(most, SLICE), np.zeros(len(layout.nails), CROSSING), np.zeros(scalars))


@shared
def cut(layout: Layout, points: Floats, scalars: Floats, slices: Records) -> int:
    """Fill `slices` from the exit to the entry, and return how many there are."""
    edges, lines = layout.edges, layout.lines
    water = lines.shape[1] - 1
    end = depths(layout, points)[2] if layout.crack_depth > 0 else points[-1, 0]
    total = 0.0
    for j in range(len(points) - 1):
        total += math.sqrt((points[j + 1, 0] - points[j, 0]) ** 2 + (points[j + 1, 1] - points[j, 1]) ** 2)
    n, strip, x0, y0 = 0, strip_at(edges, points[0, 0]), points[0, 0], points[0, 1]
    top = y0
    state = state_of(layout, scalars)
    in_front = strip - (x0 < edges[strip] + EPS and x0 > layout.ground[int(x0 > 0), 0, 0] + EPS)
    pond = level_at(layout, state, in_front, x0)
    still_weight = layout.water_weight * min(
        max(pond - y0, 0.0) / (DEEP_POND * max(points[-1, 1] - y0, layout.min_depth)), 1.0
    )
    beside = pond  # the water level at the right of the slice before
    for j in range(len(points) - 1):
        run, rise = points[j + 1, 0] - points[j, 0], points[j + 1, 1] - points[j, 1]
        if run <= EPS:
            continue
        length, gradient = math.sqrt(run**2 + rise**2), rise / run
        parts = max(1, math.ceil(length / total * layout.slices - 0.05))
        cos, sin, secant, step = run / length, rise / length, length / run, run / parts
        for part in range(1, parts + 1):
            stop = min(points[j, 0] + step * part, end)
            while x0 < stop - EPS:
                while edges[strip + 1] <= x0 + EPS and strip < len(edges) - 2:
                    strip += 1
                x1 = stop if strip == len(edges) - 2 else min(stop, edges[strip + 1])
                for line in range(1, water + 1):
                    gap = height(edges, lines, strip, line, x0) - y0
                    closing = gradient - lines[strip, line, 1]
                    if abs(gap) > ON_BOUNDARY and 0 < gap * closing < (x1 - x0 - 10 * EPS) * closing**2:
                        x1 = x0 + max(gap / closing, 2 * EPS)
                y1 = points[j, 1] + gradient * (x1 - points[j, 0])
                s = slices[np.uint64(n)]
                s.x, s.y, s.cos, s.sin = (x0 + x1) / 2, (y0 + y1) / 2, cos, sin
                s.length = (x1 - x0) * secant
                level, ground = level_at(layout, state, strip, x0), height(edges, lines, strip, 0, x0)
                s.level = level_at(layout, state, strip, x1)
                soil = weigh(layout, scalars, strip, s, x1 - x0, y1 - y0, level)
                if not layout.water.is_plain:
                    press_base(layout, state, strip, soil, s)
                s.still_water = s.still_moment = 0.0
                if still_weight:
                    s.still_water = water_force(still_weight, pond, min(top, ground), y0)
                    s.still_moment = _water_moment(still_weight, pond, min(top, ground), y0, y0)
                if max(level, beside) > min(top, y0, y1) - abs(s.level - level):
                    _wet(layout, strip, s, x1 - x0, y1 - y0, level)
                    # A step in the ground feels the water on its open side, not that in the soil behind it.
                    _press_wall(s, layout.water_weight, beside if ground > top else level, top, ground)
                n, x0, y0, top = n + 1, x1, y1, height(edges, lines, strip, 0, x1)
                beside = s.level
    if n and top > y0 + ON_BOUNDARY:
        _press_wall(slices[n - 1], layout.water_weight, _level_behind(layout, state, x0, y0, top), top, y0)
    if n:
        add_point_loads(layout, scalars, slices, n, points[0], x0, y0)
    return n


@inlined
def _wet(layout: Layout, strip: int, s: Records, width: float, rise: float, on_left: float) -> None:
    """A plain table's pore pressure on the base, and ponded water on the top."""
    edges, lines, unit_weight = layout.edges, layout.lines, layout.water_weight
    level, lean = (on_left + s.level) / 2, s.level - on_left
    if level > s.y and layout.water.is_plain:
        s.pore += unit_weight * (level - s.y) * s.length
        s.moment += unit_weight * (lean - rise) * s.length**2 / 12
    top, top_rise = height(edges, lines, strip, 0, s.x), lines[strip, 0, 1] * width
    if level > top:
        pressure = unit_weight * (level - top)
        s.down += pressure * width
        s.push -= pressure * top_rise
        s.moment -= pressure * top_rise * (top - s.y)
        s.moment -= unit_weight * (lean - top_rise) * (width**2 + top_rise**2) / 12


@inlined
def _level_behind(layout: Layout, state: State, x: float, y: float, top: float) -> float:
    """The water level against the upper end of the mass: a pond's where one stands there, or else the crack's."""
    edges, lines = layout.edges, layout.lines
    strip = strip_at(edges, min(x, layout.ground[int(x > 0), -1, 0] - 2 * EPS))
    level, ground = level_at(layout, state, strip, x), height(edges, lines, strip, 0, x)
    if level > min(ground, top) + layout.slack:
        return level
    return min(y + layout.crack_water, ground, top)


@inlined
def water_force(unit_weight: float, level: float, start: float, end: float) -> float:
    return unit_weight * (max(level - end, 0.0) ** 2 - max(level - start, 0.0) ** 2) / 2


@inlined
def _water_moment(unit_weight: float, level: float, start: float, end: float, about: float) -> float:
    cubes = max(level - end, 0.0) ** 3 - max(level - start, 0.0) ** 3
    return water_force(unit_weight, level, start, end) * (level - about) - unit_weight * cubes / 3


@inlined
def _press_wall(s: Records, unit_weight: float, level: float, start: float, end: float) -> None:
    """Water against a vertical part of the mass's outline, which runs clockwise from `start` to `end`."""
    if max(level - start, 0.0) != max(level - end, 0.0):
        s.push += water_force(unit_weight, level, start, end)
        s.moment += _water_moment(unit_weight, level, start, end, s.y)
