"""The water's level and pressure in one realisation, where a plain table does not give them."""

import math
from typing import NamedTuple

from slipfield.common.arrays import Floats, Records
from slipfield.kernel.jit import compiled, inlined
from slipfield.mechanics.slices.geometry.heights import height
from slipfield.mechanics.slices.geometry.layout import NO_WATER, Layout
from slipfield.mechanics.slices.geometry.layout_tables import WaterTables

GAUSS = 0.5 / math.sqrt(3)  # of a base, each way from its middle


class State(NamedTuple):
    """A realisation's place among `WaterTables.states`: the one before it, and how far on it is in each quantity."""

    before: int
    first: float
    second: float


@inlined
def _between(knots: Floats, count: int, value: float) -> tuple[int, float]:
    low, high = 0, count - 2
    while low < high:
        middle = (low + high + 1) // 2
        if knots[middle] <= value:
            low = middle
        else:
            high = middle - 1
    return low, min(max((value - knots[low]) / (knots[low + 1] - knots[low]), 0.0), 1.0)


@inlined
def state_of(layout: Layout, scalars: Floats) -> State:
    water, i, j, first, second = layout.water, 0, 0, 0.0, 0.0
    if water.counts[0] > 1:
        i, first = _between(water.knots[0], water.counts[0], scalars[layout.scalar_rows.water])
    if water.counts[1] > 1:
        j, second = _between(water.knots[1], water.counts[1], scalars[layout.scalar_rows.water + 1])
    return State(i * water.counts[1] + j, first, second)


@inlined
def _blended(water: WaterTables, state: State, column: int, row: int) -> float:
    table, here = water.states, state.before
    value = table[here, column, row]
    if state.second:
        value += state.second * (table[here + 1, column, row] - value)
    if state.first:
        here += water.counts[1]
        other = table[here, column, row]
        if state.second:
            other += state.second * (table[here + 1, column, row] - other)
        value += state.first * (other - value)
    return value


@inlined
def _across(water: WaterTables, state: State, column: int, share: float, row: int) -> float:
    return (1 - share) * _blended(water, state, column, row) + share * _blended(water, state, column + 1, row)


@inlined
def _column_at(water: WaterTables, x: float) -> tuple[int, float]:
    last = water.columns.shape[1] - 1
    return _between(water.columns[0], last + 1, min(max(abs(x), water.columns[0, 0]), water.columns[0, last] - 1e-9))


@compiled
def _lift(water: WaterTables, state: State, x: float) -> float:
    column, share = _column_at(water, x)
    return _across(water, state, column, share, 0)


@inlined
def level_at(layout: Layout, state: State, strip: int, x: float) -> float:
    """Of the water table. At a step it is that on the strip's side."""
    level = height(layout.edges, layout.lines, strip, layout.lines.shape[1] - 1, x)
    if not layout.water.moves:
        return level
    return level + _lift(layout.water, state, min(max(x, layout.edges[strip] + 1e-7), layout.edges[strip + 1] - 1e-7))


@inlined
def level_in(layout: Layout, strip: int, soil: int, x: float, table: float) -> float:
    """`Section.saturated_to`, where the water table is at `table`. A soil's own line has risen as far as that has."""
    if not layout.soils[soil].has_line:
        return table
    lift = table - height(layout.edges, layout.lines, strip, layout.lines.shape[1] - 1, x)
    return height(layout.edges, layout.piezometric, strip, soil, x) + lift


@compiled
def _on_lattice(water: WaterTables, state: State, first_row: int, x: float, y: float) -> float:
    column, share = _column_at(water, x)
    depth = (1 - share) * water.columns[1, column] + share * water.columns[1, column + 1] - y
    row, down = _between(water.depths, len(water.depths), depth)
    row += first_row
    return (1 - down) * _across(water, state, column, share, row) + down * _across(water, state, column, share, row + 1)


@inlined
def wet_above(water: WaterTables, state: State, x: float, y: float) -> float:
    """`Heads.wet_above`."""
    return _on_lattice(water, state, 1 + len(water.depths), x, y)


@inlined
def head_at(layout: Layout, state: State, strip: int, soil: int, x: float, y: float) -> float:
    """`Section.pressure_head`, in a given soil."""
    water, line = layout.water, layout.piezometric[strip, soil]
    if len(water.depths) and not layout.soils[soil].has_line:
        return _on_lattice(water, state, 1, x, y)
    if line[0] == NO_WATER:
        return 0.0
    level = line[0] + line[1] * (x - layout.edges[strip]) + (_lift(water, state, x) if water.moves else 0.0)
    return (level - y) / (1 + line[1] ** 2 * water.corrected)


@compiled
def press_base(layout: Layout, state: State, strip: int, soil: int, s: Records) -> None:
    """Add the pore force and its moment. Suction that holds the soil counts as a negative one."""
    own, run, rise = layout.soils[soil], GAUSS * s.length * s.cos, GAUSS * s.length * s.sin
    for side in (-1.0, 1.0):
        pressure = layout.water_weight * head_at(layout, state, strip, soil, s.x + side * run, s.y + side * rise)
        if pressure > 0:
            s.pore += pressure * s.length / 2
            s.moment += pressure * s.length / 2 * side * GAUSS * s.length
        else:
            s.pore -= own.suction_share * min(-pressure, own.suction_cap) * s.length / 2
