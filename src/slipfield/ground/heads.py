"""Pressure heads on a lattice that hangs from the ground line, and how they vary with a level or the rain.

A negative head is a suction.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats, Ints
from slipfield.ground import geometry

SPACING, GRADING, WIDEST = 0.04, 0.06, 0.2  # of columns: at a slope in heights, their growth away from it, the most
MOST_COLUMNS = 400  # about, besides those at corners
ROWS, SHALLOWEST = 160, 0.02  # the first row's depth is in m: a wetting front is a few centimetres thick


class Lattice(NamedTuple):
    top: Floats  # (columns, 2): points of the ground line, with two at a vertical step
    depths: Floats  # below those, from 0

    @classmethod
    def under(cls, ground: Floats, floor: float, marks: Sequence[float] | Floats = ()) -> "Lattice":
        """With a column at each corner of the ground, and at each x of the marks."""
        height, corners = float(np.ptp(ground[:, 1])), geometry.stations(ground)
        fine = np.union1d(np.linspace(0, corners[-1], 2000), corners)
        points = geometry.along(ground, fine)
        away = np.min([geometry.distance_to(piece, points) for piece in geometry.slopes(ground)], axis=0)
        density = 1 / np.minimum(SPACING * height + GRADING * away, WIDEST * height)
        count = np.append(0, np.cumsum(np.diff(fine) * (density[1:] + density[:-1]) / 2))
        even = np.interp(np.linspace(0, count[-1], min(int(count[-1]), MOST_COLUMNS) + 2), count, points[:, 0])
        x = geometry.merged(np.clip([*even, *marks], ground[0, 0], ground[-1, 0]))
        x = x[np.abs(x[:, None] - ground[:, 0]).min(axis=1) > 100 * geometry.TOLERANCE]
        x = np.union1d(x, ground[:, 0])
        left, right = geometry.level(ground, x, "left"), geometry.level(ground, x)
        both = np.stack([np.column_stack([x, left]), np.column_stack([x, right])], axis=1)
        stepped = np.abs(left - right) > geometry.TOLERANCE
        return cls(both[np.column_stack([stepped, np.ones_like(stepped)])], _depths(ground[:, 1].max() - floor))

    @property
    def x(self) -> Floats:
        """Of the columns, a hair to their own side of a step or an end, so that each is in the soil."""
        x = self.top[:, 0]
        before, after = np.diff(x, prepend=x[0]) > 0, np.diff(x, append=x[-1]) > 0
        return x + 20 * geometry.TOLERANCE * (1.0 * after - before)

    @property
    def y(self) -> Floats:
        """(columns, depths)."""
        return self.top[:, 1:] - self.depths


def _depths(deepest: float) -> Floats:
    """Each step a fixed ratio longer than the last."""
    ratios = np.linspace(1, 1.1, 1001)[:, None]
    steps = (ratios ** np.arange(ROWS))[np.searchsorted((ratios ** np.arange(ROWS)).sum(axis=1), deepest / SHALLOWEST)]
    return deepest * np.append(0, np.cumsum(steps)) / steps.sum()


def between(knots: Floats, at: Floats) -> tuple[Ints, Floats]:
    """The interval that holds each value, or the nearest, and the share of it that lies below the value."""
    i = np.clip(np.searchsorted(knots, at, "right") - 1, 0, len(knots) - 2)
    return i, (at - knots[i]) / (knots[i + 1] - knots[i])


@dataclass(frozen=True, eq=False)
class Heads:
    lattice: Lattice
    values: Floats  # (columns, depths), in m
    # Likewise, in a transient flow: the thickness above each point of soil that has its saturated weight.
    wet: Floats | None = None
    discharge: float = math.nan  # of a flow, in m2/s

    def _read(self, values: Floats, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """With how far each point is below the lattice, or if negative above it."""
        top, depths = self.lattice
        higher_left = geometry.level(top, x, "left") > geometry.level(top, x) + geometry.TOLERANCE
        i, across = between(top[:, 0], np.clip(x - 1e-7 * higher_left, top[0, 0], top[-1, 0]))
        depth = top[i, 1] + across * (top[i + 1, 1] - top[i, 1]) - y
        inside = np.clip(depth, 0, depths[-1])
        j, down = between(depths, inside)
        left, right = ((1 - down) * values[c, j] + down * values[c, j + 1] for c in (i, i + 1))
        return (1 - across) * left + across * right, depth - inside

    def at(self, x: Floats, y: Floats) -> Floats:
        """In the air, water stands still. A point on a vertical step belongs to its higher side."""
        return np.add(*self._read(self.values, x, y))

    def wet_above(self, x: Floats, y: Floats) -> Floats:
        assert self.wet is not None
        return self._read(self.wet, x, y)[0]

    def wetness(self, x: Floats, y: Floats) -> Floats:
        """The share of the way from a soil's unit weight to its saturated one."""
        return (self.wet_above(x, y - 1e-4) - self.wet_above(x, y + 1e-4)) / 2e-4

    def moved(self, by: Floats) -> "Heads":
        return replace(self, lattice=self.lattice._replace(top=np.round(self.lattice.top + by, 8)))

    def levels(self, base: Floats, of_grid: bool = False) -> Floats:
        """In each column, whose base is given: a pond's surface, or else the base plus the depth of saturated soil.

        In a flow, soil at no pressure is saturated. A grid may have 0 for all that is dry, and its points miss the
        ground by their rounding, so a film of water on dry soil is no pond.
        """
        top, depths = self.lattice
        upper, lower = self.values[:, :-1], self.values[:, 1:]
        wet = np.maximum(np.maximum(upper, lower), 0) / np.maximum(np.abs(upper - lower), 1e-12)
        wet = np.where(np.minimum(upper, lower) > -1e-6, 1.0, np.minimum(wet, 1))
        if of_grid:
            wet[np.maximum(upper, lower) < 1e-6] = 0
        thickness = top[:, 1] - base
        dry = (np.diff(np.minimum(depths, thickness[:, None])) * (1 - wet)).sum(axis=1)
        buried = np.where(dry > thickness - 1e-6, base + np.minimum(self.at(self.lattice.x, base), 0), top[:, 1] - dry)
        film = np.where(of_grid & (dry > geometry.slack(top)), geometry.slack(top), 1e-4)
        return np.where(self.values[:, 0] > film, top[:, 1] + self.values[:, 0], buried)


class Flow(NamedTuple):
    """What seepage and rain give."""

    lattice: Lattice
    heads: Floats  # (moments, columns, depths): the steady start, then each time of a transient flow
    arrows: Floats  # (points, 4): x, y and the steady flow's velocity there, in m/s
    balance: dict[str, float]  # the steady inflow and outflow in m2/s; then fallen, entered, left and stored in m2
    discharges: Floats  # (moments,): what leaves the soil, in m2/s

    def at(self, moment: int) -> "Flow":
        """With two moments only: the start, and that one."""
        return self._replace(heads=self.heads[[0, moment]], discharges=self.discharges[[0, moment]])


def hats(knots: Floats, values: Floats) -> Floats:
    """(knots, values): the weights of linear interpolation. Beyond the ends, the last knot holds."""
    i, share = between(knots, np.clip(values, knots[0], knots[-1]))
    place = np.arange(len(knots))[:, None]
    return (place == i) * (1 - share) + (place == i + 1) * share


class WaterState(NamedTuple):
    lifts: Floats  # (columns,): how much higher the water table and the soils' own lines are than at the mean
    heads: Floats | None = None  # (columns, depths), on the section's lattice
    wet: Floats | None = None  # as `Heads` has it


@dataclass(frozen=True, eq=False)
class WaterStates:
    """It is known at the product of the quantities' knots, and linear between them; or else it is solved for."""

    knots: tuple[Floats, ...]
    means: tuple[float, ...]  # at which the section has it; each is a knot
    x: Floats  # of some columns, from end to end of the section
    tables: WaterState  # each with the knots as its first axes; if it is solved for, the mean's alone
    solve: Callable[[Floats, Floats], WaterState] | None = None  # from the quantities, and any field of permeability

    def at(self, values: Floats, permeability: Floats) -> WaterState:
        if self.solve:
            return self.solve(values, permeability)

        def blend(table: Floats) -> Floats:
            for knots, value in zip(self.knots, values, strict=True):
                table = np.tensordot(hats(knots, np.array([value]))[:, 0], table, 1)
            return table

        lifts, *others = self.tables
        return WaterState(blend(lifts), *(None if table is None else blend(table) for table in others))

    def extremes(self, ends: Sequence[Sequence[float] | Floats]) -> list[Floats]:
        """The quantities at those ends: in every combination; or if each state must be solved for, one at a time."""
        if not self.solve:
            return list(map(np.array, product(*ends)))
        return [np.where(np.arange(len(ends)) == i, end, self.means) for i, own in enumerate(ends) for end in own]

    def lifted(self, line: Floats, lifts: Floats) -> Floats:
        lift = np.column_stack([self.x, lifts])
        if not np.ptp(lift[:, 1]):
            return line + np.array([0, lift[0, 1]])
        edges = geometry.merged(np.clip([*self.x, *line[:, 0]], self.x[0], self.x[-1]))
        heights = geometry.in_strips(line, edges) + geometry.in_strips(lift, edges)
        return np.column_stack([edges.repeat(2)[1:-1], heights.ravel()])

    def moved(self, by: Floats) -> "WaterStates":
        return replace(self, x=np.round(self.x + by[0], 8))
