"""Cut the mass above a slip surface into slices, and weigh the soil and the loads on each.

A slice never spans a vertex, a ground corner, a soil boundary or the water table, so its weight is exact.
Forces are per metre of wall. Moments are anticlockwise about the middle of the slice's base.
"""

import math
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats, Records
from slipfield.ground.section import equivalent_stress
from slipfield.kernel.jit import compiled, inlined, shared
from slipfield.kernel.references import by_reference
from slipfield.mechanics.slices.geometry.heights import EPS, ON_BOUNDARY, depths, height, strip_at
from slipfield.mechanics.slices.geometry.layout import Layout
from slipfield.mechanics.slices.geometry.pressures import State, level_at, level_in, press_base, state_of, wet_above

_equivalent_stress = inlined(equivalent_stress)


@inlined
def _trapezium(floor0: float, floor1: float, top0: float, top1: float) -> tuple[float, float, float]:
    """Of unit width: its area, and that times its centroid's distance to the right of the middle, and upwards."""
    return (
        (top0 - floor0 + top1 - floor1) / 2,
        (top1 - floor1 - top0 + floor0) * (1 / 12),
        (top0**2 + top0 * top1 + top1**2 - floor0**2 - floor0 * floor1 - floor1**2) * (1 / 6),
    )


@inlined
def weigh(
    layout: Layout, scalars: Floats, state: State, strip: int, s: Records, width: float, rise: float, level: float
) -> int:
    """Soil weight, earthquake, surcharges and ru, and the cell that the base lies in. Returns its soil.

    The water table is at `level` on the slice's left.
    """
    edges, lines, soils, at = layout.edges, layout.lines, layout.soils, layout.scalar_rows
    water = lines.shape[1] - 1
    weight = moment = push = lift = 0.0
    # From the deepest layer up. Heights are above the middle of the base, at its left and right ends.
    floor0, floor1 = -rise / 2, rise / 2
    soil = under = -1
    for j in range(water - 1, -1, -1):
        top, lean = height(edges, lines, strip, j, s.x) - s.y, lines[np.uint64(strip), np.uint64(j), 1] * width / 2
        own = layout.layers[np.uint64(strip), np.uint64(j)]
        if top <= ON_BOUNDARY and j > 0 and soil < 0:
            under = own if top >= -ON_BOUNDARY and under < 0 else under
            continue
        soil = own if soil < 0 else soil
        top0, top1 = max(top - lean, floor0), max(top + lean, floor1)
        area, across, up = _trapezium(floor0, floor1, top0, top1)
        if soils[own].saturation != 1 and layout.water.has_wet:
            below = wet_above(layout.water, state, s.x, s.y + (floor0 + floor1) / 2)
            thickness = below - wet_above(layout.water, state, s.x, s.y + (top0 + top1) / 2)
            heavier = 1 + (soils[own].saturation - 1) * thickness / max(area, EPS)
            area, across, up = area * heavier, across * heavier, up * heavier
        elif soils[own].saturation != 1:
            level0 = level_in(layout, strip, own, s.x - width / 2, level) - s.y
            level1 = level_in(layout, strip, own, s.x + width / 2, s.level) - s.y
            wet = _trapezium(floor0, floor1, min(max(level0, floor0), top0), min(max(level1, floor1), top1))
            more = soils[own].saturation - 1
            area, across, up = area + more * wet[0], across + more * wet[1], up + more * wet[2]
        load = scalars[at.unit_weight + own] * width
        sideways = layout.kh * load if at.quake < 0 else scalars[at.quake + own] * width
        weight, moment = weight + load * area, moment - load * width * across
        push, lift = push + sideways * area, lift + sideways * up
        floor0, floor1 = top0, top1
    factor = cohesion_factor(layout, strip, soil, s.x, s.y)
    if under >= 0 and s.y > height(edges, layout.floors, strip, 0, s.x) + ON_BOUNDARY:
        stress, other = weight / width * s.cos**2, cohesion_factor(layout, strip, under, s.x, s.y)
        if soils[under].cohesion * other + stress * soils[under].tan_phi < (
            soils[soil].cohesion * factor + stress * soils[soil].tan_phi
        ):
            soil, factor = under, other
    s.down, s.push, s.moment = weight * (1 + layout.kv), push, moment * (1 + layout.kv) + lift
    _add_surcharges(layout, scalars, strip, s, width)
    ru = scalars[int(soils[soil].ru_row)] if soils[soil].ru_row else soils[soil].ru
    s.pore = ru * weight / s.cos if ru else 0.0
    s.bond = s.length * factor
    column = min(max(int((abs(s.x) - edges[len(edges) // 2]) / layout.cell_width), 0), layout.rows.shape[2] - 1)
    s.row = layout.rows[soil, min(max(int(s.y / layout.cell_height), 0), layout.rows.shape[1] - 1), column]
    return soil


@inlined
def cohesion_factor(layout: Layout, strip: int, soil: int, x: float, y: float) -> float:
    """`Section.cohesion_factor`, in a given soil."""
    own = layout.soils[soil]
    if own.has_history:
        depth = height(layout.edges, layout.lines, strip, 0, x) - y
        stress = _effective_stress(
            layout.stresses, layout.stress_steps, abs(x) - layout.edges[len(layout.edges) // 2], depth
        )
        return _equivalent_stress(stress, own.exponent, own.pop)
    if not own.growth:
        return 1.0
    return max(1 + own.growth * (max(height(layout.edges, layout.datums, strip, soil, x) - y, 0.0) - 1), 0.0)


@compiled
def _effective_stress(table: Floats, steps: tuple[float, float], across: float, depth: float) -> float:
    column = min(max(across / steps[0], 0.0), table.shape[0] - 1 - 1e-9)
    row = min(max(depth / steps[1], 0.0), table.shape[1] - 1 - 1e-9)
    i, j = int(column), int(row)
    left = table[i, j] + (row - j) * (table[i, j + 1] - table[i, j])
    right = table[i + 1, j] + (row - j) * (table[i + 1, j + 1] - table[i + 1, j])
    return left + (column - i) * (right - left)


@inlined
def _add_surcharges(layout: Layout, scalars: Floats, strip: int, s: Records, width: float) -> None:
    table, along = layout.surcharged, s.x - layout.edges[strip]
    for j in range(table.shape[1]):
        pressure = scalars[layout.scalar_rows.surcharge + j] * width
        push = pressure * (table[strip, j, 1, 0] + table[strip, j, 1, 1] * along)
        s.down += pressure * (table[strip, j, 0, 0] + table[strip, j, 0, 1] * along)
        s.push += push
        s.moment += push * (height(layout.edges, layout.lines, strip, 0, s.x) - s.y)
        s.moment += (
            pressure * width**2 / 12 * (table[strip, j, 1, 1] * layout.lines[strip, 0, 1] - table[strip, j, 0, 1])
        )


@inlined
def add_point_loads(
    layout: Layout, scalars: Floats, slices: Records, n: int, start: Floats, end_x: float, end_y: float
) -> None:
    """Line loads, and pressures on vertical steps, for a surface from the point `start`."""
    for j in range(len(layout.line_loads)):
        load = layout.line_loads[j]
        if start[0] - EPS <= load.x <= end_x + EPS:
            s = slices[_slice_at(slices, n, load.x - EPS)]  # so that rounding does not pick its slice, if on a side
            s.down, s.push = s.down + load.force, s.push + load.push
            s.moment += load.push * (load.y - s.y) - load.force * (load.x - s.x)
    for j in range(len(layout.wall_loads)):
        wall = layout.wall_loads[j]
        soil_side = EPS if wall.y1 > wall.y0 else -EPS
        if not start[0] < wall.x + 10 * soil_side < end_x:
            continue
        foot = start[1] if wall.x < start[0] + 10 * EPS else end_y if wall.x > end_x - 10 * EPS else 0.0
        low, high = max(min(wall.y0, wall.y1), foot), max(wall.y0, wall.y1, foot)
        s, pressure = (
            slices[_slice_at(slices, n, wall.x + 10 * soil_side)],
            scalars[layout.scalar_rows.surcharge + wall.load],
        )
        gradient, middle = (wall.push1 - wall.push0) / (wall.y1 - wall.y0), (low + high) / 2
        push = pressure * (wall.push0 + gradient * (middle - wall.y0)) * (high - low)
        s.push += push
        s.moment += push * (middle - s.y) + pressure * gradient * (high - low) ** 3 / 12


@inlined
def _slice_at(slices: Records, n: int, x: float) -> int:
    i = 0
    while i < n - 1 and slices[i].x + slices[i].length * slices[i].cos / 2 < x:
        i += 1
    return i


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
            *("lever", "skew", "normal", "tilt", "driving", "couple", "shape", "side_strength"),  # the method's own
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
                soil = weigh(layout, scalars, state, strip, s, x1 - x0, y1 - y0, level)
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
