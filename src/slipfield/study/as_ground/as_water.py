"""From a case to a section that has all its water: the heads of a grid or a flow, and how they may vary."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from slipfield.common.arrays import Floats, Ints
from slipfield.ground import geometry
from slipfield.ground.heads import Flow, Heads, Lattice, WaterState, WaterStates
from slipfield.ground.section import Section
from slipfield.ground.seepage.retention import Curves, tabulate
from slipfield.study.as_ground.as_flow import (
    flow_problems,
    knots_of,
    mean_state,
    moment_of,
    problem_of,
    rare_values,
)
from slipfield.study.as_ground.as_section import section_of
from slipfield.study.keys.schema import CaseKeys
from slipfield.study.keys.water_keys import HeadGrid

# A case's flow in each of its states, with the heads of two moments only: the start, and its own.
Flows = Callable[[CaseKeys], list[Flow]]
UNKNOWN = np.full(2, np.nan)  # the discharges of a grid


def solve_flows(case: CaseKeys) -> list[Flow]:
    from slipfield.ground.seepage.flow import solve_flow  # its libraries would slow the start of every other case

    return [flow.at(moment_of(case)) for flow in map(solve_flow, flow_problems(case))]


def wet_section(case: CaseKeys, flows: Flows = solve_flows) -> Section:
    section, water, knots = section_of(case), case.water, knots_of(case)
    if not water or not (knots or water.flows or water.grid):
        return section
    shape, mean, rise = tuple(map(len, knots.values())), mean_state(case), water.rise.mean if water.rise else 0.0
    nodes = dict(zip(knots, np.meshgrid(*knots.values(), indexing="ij"), strict=True))
    lifts = np.ravel(nodes.get("water.rise", np.full(shape, rise))) - rise
    means = tuple(case.scalars[key].mean for key in case.flowing_keys)
    if not (water.flows or water.grid):
        x, tables = section.ground[[0, -1], 0], WaterState(lifts[:, None].repeat(2, axis=1))
        return replace(section, states=WaterStates(tuple(knots.values()), means, x, tables))
    if water.grid:
        lattice, values = _grid_heads(section, water.grid)
        found = [Flow(lattice, np.array([values + rise + lift] * 2), np.empty((0, 4)), {}, UNKNOWN) for lift in lifts]
    else:
        found = flows(case)
    lattice, (start, heads) = found[mean].lattice, found[mean].heads
    maker = _StateMaker(case, section, lattice, heads)
    section = replace(
        section, heads=Heads(lattice, heads.astype(float), maker.wet(start, heads), found[mean].discharges[1])
    )
    if section.water_table is None:
        section = replace(section, water_table=_simplified(lattice, maker.mean_levels))
    if case.has_own_flows:
        from slipfield.study.as_ground.as_sampled_water import SampledWater

        solve = SampledWater(case, found[mean], maker.state)
        ends = tuple(np.unique([*own, middle]) for own, middle in zip(rare_values(case).values(), means, strict=True))
        return replace(section, states=WaterStates(ends, means, lattice.top[:, 0], solve.mean, solve))
    if not knots:
        return section
    each = zip(
        *(maker.state(flow.heads[0], flow.heads[1], lift) for flow, lift in zip(found, lifts, strict=True)), strict=True
    )
    first, *others = (None if own[0] is None else np.reshape(own, (*shape, *own[0].shape)) for own in each)
    assert first is not None
    return replace(
        section, states=WaterStates(tuple(knots.values()), means, lattice.top[:, 0], WaterState(first, *others))
    )


class _StateMaker:
    """From heads on the lattice to all that a section has of them."""

    def __init__(self, case: CaseKeys, section: Section, lattice: Lattice, mean: Floats) -> None:
        assert case.water
        self.case, self.water, self.section, self.lattice = case, case.water, section, lattice
        self.base = geometry.level(section.base, lattice.x)
        self.mean_levels = self._levels(mean)
        # A given table rises evenly. So do the soils' own lines, which share the lifts.
        self.rises_evenly = section.water_table is not None or any(soil.water_table for soil in case.soils)

    def _levels(self, heads: Floats) -> Floats:
        return Heads(self.lattice, heads).levels(self.base, of_grid=bool(self.water.grid))

    def state(self, start: Floats, heads: Floats, lift: float = 0.0) -> WaterState:
        """`lift` is the rise beyond its mean."""
        lifts = np.full(len(self.base), lift) if self.rises_evenly else self._levels(heads) - self.mean_levels
        return WaterState(lifts, heads, self.wet(start, heads))

    @cached_property
    def _soils(self) -> Ints:
        return self.section.at(self.lattice.x[:, None], self.lattice.y).soil

    @cached_property
    def _curves(self) -> Curves:
        return tabulate(problem_of(self.case)({}).media, np.ptp(self.section.ground[:, 1]))

    def wet(self, start: Floats, heads: Floats) -> Floats | None:
        """`Heads.wet`. A soil gains or loses the weight of its water, between its two unit weights."""
        spans = np.array([soil.unit_weight * (soil.saturation - 1) for soil in self.section.strata])
        if not (self.water.is_transient and spans.any()):
            return None
        before, after = (self._curves.content_at(self._soils, own) for own in (start, heads))
        gained = self.section.water_weight * (after - before) / np.maximum(spans, 1e-9)[self._soils]
        shares = np.where(heads >= 0, 1, np.clip((start >= 0) + gained, 0, 1))
        return np.pad(
            ((shares[:, 1:] + shares[:, :-1]) / 2 * np.diff(self.lattice.depths)).cumsum(axis=1), [(0, 0), (1, 0)]
        )


def _grid_heads(section: Section, grid: HeadGrid) -> tuple[Lattice, Floats]:
    from slipfield.ground.seepage.grids import on_lattice

    points = np.array(grid.points)
    values = points[:, 2] / (section.water_weight if grid.quantity == "pore_pressure" else 1)
    lattice = Lattice.under(section.ground, section.floor, section.strips().edges)
    total_heads = values + points[:, 1] * (grid.quantity != "head")
    return lattice, on_lattice(points[:, :2], total_heads, lattice, geometry.level(section.base, lattice.x)).values


def _simplified(lattice: Lattice, levels: Floats) -> Floats:
    """The water table with few corners, since each adds a slice. It stays exact where it is on or above the ground."""
    import shapely

    points = np.column_stack([lattice.top[:, 0], levels])
    buried = levels < lattice.top[:, 1] - geometry.TOLERANCE
    (changes,) = np.nonzero(buried[1:] != buried[:-1])
    runs = []
    for first, last in pairwise(np.unique([0, *changes, *changes + 1, len(points) - 1])):
        tolerance = 2 * geometry.slack(lattice.top) if buried[first] else 1e-5
        runs.append(shapely.get_coordinates(shapely.simplify(shapely.LineString(points[first : last + 1]), tolerance)))
    return geometry.distinct(np.vstack(runs))
