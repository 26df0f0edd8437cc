"""A cross-section in survey coordinates, and what lies at each of its points. Units: m, kN, kPa, degrees."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from slipfield.common.arrays import Floats, Ints
from slipfield.ground import geometry
from slipfield.ground.heads import Heads, WaterStates
from slipfield.ground.layers import Extent, layers_in, strip_edges
from slipfield.ground.loads import PointLoad, Pressure
from slipfield.ground.reinforcement import Row

WEIGHTLESS = 1e-9  # kN/m3; not 0, since the saturated weight is a multiple of it
UNIFORM = np.empty(0)  # the field of permeability of a section that has none


class StressHistory(NamedTuple):
    """Of a clay whose strength follows SHANSEP."""

    exponent: float
    pop: float  # kPa by which the effective stress has been higher


def equivalent_stress(stress: Any, exponent: Any, pop: Any) -> Any:
    """The effective stress times OCR to the exponent. SHANSEP's ratio multiplies this."""
    return stress ** (1 - exponent) * (stress + pop) ** exponent


@dataclass(frozen=True)
class Stratum:
    """One soil, with its mean properties."""

    extent: Extent
    unit_weight: float
    saturation: float  # its unit weight under its own line, or else the water table, as a multiple of that above
    cohesion: float  # at the top or the datum; with a stress history, SHANSEP's ratio
    cohesion_gradient: float  # kPa per m below that
    datum: float | None
    history: StressHistory | None
    is_fresh_fill: bool  # its weight has not consolidated the clay under it
    friction_angle: float
    ru: float
    ru_varies: bool = False
    water_table: Floats | None = None  # its own piezometric line
    suction_share: float = 0.0  # tan(phi_b) / tan(phi)
    suction_cap: float = 0.0
    dilation_angle: float | None = None  # None if it is the friction angle

    @property
    def reference(self) -> float:
        """The cohesion that random fields describe: with a gradient, that 1 m down."""
        return self.cohesion + self.cohesion_gradient

    @property
    def growth(self) -> float:
        return self.cohesion_gradient / self.reference if self.reference else 0.0


class Contents(NamedTuple):
    """What is at each of some points."""

    soil: Ints
    below_top: Floats  # depth below the top of that soil, or below its datum
    overburden: Floats  # the weight of the soil above, at mean unit weights
    pore_pressure: Floats  # never negative
    suction: Floats  # the effective stress that would add as much strength as it does


class Strips(NamedTuple):
    """Vertical strips, within each of which every line is straight and no two cross.

    The last axis of a line holds its heights at the strip's left and right.
    """

    edges: Floats  # (strips + 1,)
    tops: Floats  # (strips, layers, 2), from the ground down. A layer may have no thickness
    soil: Ints  # (strips, layers)
    water: Floats | None  # (strips, 2)
    base: Floats  # (strips, 2)
    datums: Floats  # (strips, soils, 2): from where each soil's gradient counts
    boundaries: Floats  # (strips, lines, 2): the top of each soil but the first, then the bottom of each zone

    @property
    def thicknesses(self) -> Floats:
        """(strips, layers): the mean of each layer's, above the base."""
        heights = np.maximum(np.concatenate([self.tops, self.base[:, None]], axis=1), self.base[:, None])
        return -np.diff(heights.mean(axis=-1), axis=1)

    def line(self, heights: Floats) -> Floats:
        """(strips, 2) as points."""
        return np.column_stack([np.column_stack([self.edges[:-1], self.edges[1:]]).ravel(), heights.ravel()])


@dataclass(frozen=True)
class Section:
    strata: tuple[Stratum, ...]  # the first lies under the ground line, and each later one covers those before
    base: Floats  # a line
    water_table: Floats | None
    water_weight: float
    surcharges: tuple[Pressure, ...]
    line_loads: tuple[PointLoad, ...]
    kh: float | None  # None if it varies: each soil's horizontal weight is then a load of its own
    kv: float  # downwards
    crack_depth: float
    crack_water: float
    rows: tuple[Row, ...]
    action: str  # of the rows
    phreatic_correction: bool = False  # under a sloping line, the head is its depth times the squared cosine
    heads: Heads | None = None  # they give the pressures, and the table only ponds and saturated weights
    states: WaterStates | None = None

    @property
    def ground(self) -> Floats:
        return self.strata[0].extent.points

    @property
    def floor(self) -> float:
        """The least height of the base."""
        return float(self.base[:, 1].min())

    @property
    def has_plain_water(self) -> bool:
        """Whether a fixed table alone gives the heads, and suction does not count."""
        special = any(soil.water_table is not None or soil.suction_share for soil in self.strata)
        return not (special or self.phreatic_correction or self.heads or self.states)

    @property
    def water_knots(self) -> list[tuple[Floats, float]]:
        """Of each quantity of the water that varies, and its mean: those of the states, and then each ru."""
        found = list(zip(self.states.knots, self.states.means, strict=True)) if self.states else []
        return found + [(np.unique([0, soil.ru, 1]), soil.ru) for soil in self.strata if soil.ru_varies]

    @property
    def has_own_flows(self) -> bool:
        """Whether each realisation's flow is solved."""
        return bool(self.states and self.states.solve)

    @property
    def nails_reduced(self) -> bool:
        """Whether the FOS divides the reinforcement's capacities, as it does the soil's strength."""
        return not self.rows or self.action != "active"

    def in_state(self, values: Floats, permeability: Floats = UNIFORM) -> "Section":
        """With those quantities fixed at these values, and any field of permeability at these."""
        states, count = self.states, len(self.states.knots) if self.states else 0
        state, ratios = states and states.at(values[:count], permeability), iter(values[count:])

        def lifted(line: Floats | None) -> Floats | None:
            return states.lifted(line, state.lifts) if states and state and line is not None else line

        strata = tuple(
            replace(soil, ru=next(ratios) if soil.ru_varies else soil.ru, water_table=lifted(soil.water_table))
            for soil in self.strata
        )
        heads = self.heads
        if heads and state and state.heads is not None:
            heads = Heads(heads.lattice, state.heads, state.wet)
        return replace(self, strata=strata, water_table=lifted(self.water_table), heads=heads, states=None)

    def pressure_head(self, x: Floats, y: Floats, soil: Ints) -> Floats:
        """In m, without that of ru. It is 0 where nothing is said of the water."""

        def under(line: Floats) -> Floats:
            return (geometry.level(line, x) - y) / (1 + geometry.gradient(line, x) ** 2 * self.phreatic_correction)

        head = self.heads.at(x, y) if self.heads else 0 * y if self.water_table is None else under(self.water_table)
        for i, stratum in enumerate(self.strata):
            head = head if stratum.water_table is None else np.where(soil == i, under(stratum.water_table), head)
        return head

    def saturated_to(self, x: Floats) -> Floats:
        """(..., soils): the height up to which each has its saturated weight."""
        lines = (self.water_table if soil.water_table is None else soil.water_table for soil in self.strata)
        return np.stack([np.full(x.shape, -np.inf) if own is None else geometry.level(own, x) for own in lines], -1)

    def _in_strip(self, x: Floats) -> tuple[Ints, Floats]:
        """The strip at each x, and an x just inside it, where every line has that strip's height."""
        edges, ground = self._strips.edges, self._strips.tops[:, 0]
        left, right = (edges[1:-1].searchsorted(x, side) for side in ("left", "right"))
        strip = np.where(ground[left, 1] > ground[right, 0], left, right)
        return strip, np.clip(x, np.nextafter(edges[strip], np.inf), np.nextafter(edges[strip + 1], -np.inf))

    def at(self, x: Floats, y: Floats) -> Contents:
        """A point on a vertical step belongs to its higher side, and one beyond the ends to the last strip's end."""
        x, y = np.broadcast_arrays(x, y)
        strips, (strip, x) = self._strips, self._in_strip(x)
        share = ((x - strips.edges[strip]) / np.diff(strips.edges)[strip])[..., None]
        tops = strips.tops[strip, :, 0] * (1 - share) + strips.tops[strip, :, 1] * share
        soils = strips.soil[strip]
        layer = np.maximum((tops >= y[..., None] - 1e-9).sum(axis=-1) - 1, 0)
        soil = np.take_along_axis(soils, layer[..., None], axis=-1)[..., 0]
        weight, saturation, ru = np.transpose([(s.unit_weight, s.saturation, s.ru) for s in self.strata])
        thicknesses = _thicknesses(tops, y)
        overburden = (weight[soils] * thicknesses).sum(axis=-1)
        if (saturation != 1).any() and self.heads and self.heads.wet is not None:
            levels = np.concatenate([np.maximum(tops, y[..., None]), y[..., None]], axis=-1)
            wet = np.diff(self.heads.wet_above(np.broadcast_to(x[..., None], levels.shape), levels))
            overburden += ((weight * (saturation - 1))[soils] * wet).sum(axis=-1)
        elif (saturation != 1).any():
            above_water = tops - np.take_along_axis(self.saturated_to(x), soils, axis=-1)
            under_water = thicknesses - np.clip(above_water, 0, thicknesses)
            overburden += ((weight * (saturation - 1))[soils] * under_water).sum(axis=-1)
        datum = (strips.datums[strip, soil] * np.concatenate([1 - share, share], axis=-1)).sum(axis=-1)
        pressure = self.water_weight * self.pressure_head(x, y, soil)
        counts, cap = np.transpose([(s.suction_share, s.suction_cap) for s in self.strata])[:, soil]
        pore_pressure, suction = ru[soil] * overburden + np.maximum(pressure, 0), counts * np.clip(-pressure, 0, cap)
        return Contents(soil, np.maximum(datum - y, 0), overburden, pore_pressure, suction)

    def effective_stress(self, x: Floats, y: Floats) -> Floats:
        """Vertical, under the soil and any pond at mean values. Surcharges are taken to be too brief to count."""
        here = self.at(x, y)
        return np.maximum(here.overburden + self.pond_pressure(self._in_strip(x)[1], y) - here.pore_pressure, 0)

    def consolidation_stress(self, x: Floats, y: Floats) -> Floats:
        """The effective stress that a clay has consolidated under. Air or water takes the place of fresh fill."""
        if not any(soil.is_fresh_fill for soil in self.strata):
            return self.effective_stress(x, y)
        strata = tuple(
            replace(soil, unit_weight=WEIGHTLESS, saturation=self.water_weight / WEIGHTLESS)
            if soil.is_fresh_fill
            else soil
            for soil in self.strata
        )
        return replace(self, strata=strata).effective_stress(x, y)

    def pond_pressure(self, x: Floats, y: Floats) -> Floats:
        """Of open water at each point, or on the ground above it."""
        if self.water_table is None:
            return np.zeros(1)
        depth = geometry.level(self.water_table, x) - np.maximum(geometry.level(self.ground, x), y)
        return self.water_weight * np.maximum(depth, 0)

    def cohesion_factor(self, x: Floats, y: Floats) -> Floats:
        """The cohesion at each point, as a multiple of its soil's `reference`."""
        here = self.at(x, y)
        factor = np.maximum(1 + np.array([soil.growth for soil in self.strata])[here.soil] * (here.below_top - 1), 0)
        for i, soil in enumerate(self.strata):
            if soil.history and (own := here.soil == i).any():
                factor[own] = equivalent_stress(self.consolidation_stress(x[own], y[own]), *soil.history)
        return factor

    def moved(self, by: Floats) -> "Section":
        """Rounded to 10 nm, so that a section drawn at survey coordinates gives the same numbers near the origin."""

        def move(points: Floats) -> Floats:
            return np.round(points + by, 8)

        def move_stratum(stratum: Stratum) -> Stratum:
            extent = stratum.extent._replace(points=move(stratum.extent.points))
            datum = None if stratum.datum is None else stratum.datum + by[1]
            line = None if stratum.water_table is None else move(stratum.water_table)
            return replace(stratum, extent=extent, datum=datum, water_table=line)

        return replace(
            self,
            strata=tuple(map(move_stratum, self.strata)),
            base=move(self.base),
            water_table=None if self.water_table is None else move(self.water_table),
            heads=self.heads and self.heads.moved(by),
            states=self.states and self.states.moved(by),
            surcharges=tuple(load._replace(line=move(load.line)) for load in self.surcharges),
            line_loads=tuple(load._replace(x=float(np.round(load.x + by[0], 8))) for load in self.line_loads),
            rows=tuple(
                replace(row, head=move(row.head), panel=None if row.panel is None else move(row.panel))
                for row in self.rows
            ),
        )

    def strips(self) -> Strips:
        return self._strips

    @cached_property
    def _strips(self) -> Strips:
        extents = [stratum.extent for stratum in self.strata]
        water = [] if self.water_table is None else [self.water_table]
        edges = strip_edges(extents, water + [self.base] * bool(np.ptp(self.base[:, 1])))
        loaded = np.clip([load.line[[0, -1], 0] for load in self.surcharges], *edges[[0, -1]])
        bends = [x for soil in self.strata if soil.water_table is not None for x in soil.water_table[:, 0]]
        edges = geometry.merged(np.concatenate([edges, loaded.ravel(), np.clip(bends, *edges[[0, -1]])]))
        tops, soil, datums, bottoms = (array.swapaxes(0, 1) for array in layers_in(extents, edges))
        boundaries = np.concatenate([datums[:, 1:], bottoms], axis=1)
        for i, stratum in enumerate(self.strata):
            if stratum.datum is not None:
                datums[:, i] = stratum.datum
        base, *table = (geometry.in_strips(line, edges) for line in (self.base, *water))
        return Strips(edges, tops, soil, table[0] if table else None, base, datums, boundaries)


def _thicknesses(tops: Floats, y: Floats) -> Floats:
    """Of each layer, above y."""
    return -np.diff(np.maximum(tops - y[..., None], 0), axis=-1, append=0)
