"""A cross-section in survey coordinates, and what lies at each of its points. Units: m, kN, kPa, degrees."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats, Ints
from slipfield.section import geometry
from slipfield.section.nails import NailRows


@dataclass(frozen=True)
class Stratum:
    """One soil, with its mean properties."""

    top: Floats  # a line, which the ground and the tops above cut off
    unit_weight: float
    cohesion: float  # at the top
    cohesion_gradient: float  # kPa per m below the top
    friction_angle: float
    ru: float


class StripLoad(NamedTuple):
    start: float
    end: float


class PointLoad(NamedTuple):
    x: float
    force: float  # kN per m of wall, downwards


class Contents(NamedTuple):
    """What is at each of some points."""

    soil: Ints
    below_top: Floats  # depth below the top of that soil
    overburden: Floats  # the weight of the soil above, at mean unit weights
    pore_pressure: Floats


class Strips(NamedTuple):
    """Vertical strips, within each of which every line is straight and no two cross."""

    edges: Floats  # (strips + 1,)
    tops: Floats  # (strips, soils, 2): the height of each soil's top at the strip's left and right
    water: Floats | None  # (strips, 2), likewise
    loaded: Floats  # (strips, surcharges): whether the surcharge acts there


@dataclass(frozen=True)
class Section:
    strata: tuple[Stratum, ...]  # from the top down; the first one's top is the ground
    base: float
    water_table: Floats | None
    water_weight: float
    surcharges: tuple[StripLoad, ...]
    line_loads: tuple[PointLoad, ...]
    kh: float
    crack_depth: float
    crack_water: float
    nails: NailRows | None

    @property
    def ground(self) -> Floats:
        return self.strata[0].top

    @property
    def tops(self) -> list[Floats]:
        return [stratum.top for stratum in self.strata]

    def at(self, x: Floats, y: Floats) -> Contents:
        """A point on a vertical step belongs to its higher side."""
        tops = np.maximum(geometry.soil_tops(self.tops, x), geometry.soil_tops(self.tops, x, "left"))
        soil = np.maximum((tops >= y).sum(axis=0) - 1, 0)
        above = np.maximum(tops - y, 0)
        thickness = above - np.concatenate([above[1:], np.zeros_like(above[:1])])
        overburden = np.tensordot([stratum.unit_weight for stratum in self.strata], thickness, 1)
        pore_pressure = np.array([stratum.ru for stratum in self.strata])[soil] * overburden
        if self.water_table is not None:
            pore_pressure += self.water_weight * np.maximum(geometry.level(self.water_table, x) - y, 0)
        return Contents(soil, np.take_along_axis(above, soil[None], axis=0)[0], overburden, pore_pressure)

    def moved(self, by: Floats) -> "Section":
        """Rounded to 10 nm, so that a section drawn at survey coordinates gives the same numbers near the origin."""

        def move(points: Floats) -> Floats:
            return np.round(points + by, 8)

        def move_x(x: float) -> float:
            return float(np.round(x + by[0], 8))

        return replace(
            self,
            strata=tuple(replace(stratum, top=move(stratum.top)) for stratum in self.strata),
            base=self.base + by[1],
            water_table=None if self.water_table is None else move(self.water_table),
            surcharges=tuple(StripLoad(move_x(load.start), move_x(load.end)) for load in self.surcharges),
            line_loads=tuple(PointLoad(move_x(load.x), load.force) for load in self.line_loads),
            nails=self.nails and replace(self.nails, heads=move(self.nails.heads)),
        )

    def strips(self) -> Strips:
        left, right = self.ground[[0, -1], 0]
        water = [] if self.water_table is None else [self.water_table]
        loaded = np.array(self.surcharges).reshape(-1, 2)
        edges = geometry.breaks([*self.tops, *water], left, right)
        edges = geometry.merged(np.append(edges, np.clip(loaded, left, right)))
        # Sampled just inside each strip, so that a vertical step at its edge is on the right side.
        x = np.outer([2 / 3, 1 / 3], edges[:-1]) + np.outer([1 / 3, 2 / 3], edges[1:])
        near, far = (
            np.vstack([geometry.soil_tops(self.tops, at), *(geometry.level(line, at) for line in water)]).T for at in x
        )
        heights, soils = np.stack([2 * near - far, 2 * far - near], axis=-1), len(self.strata)
        inside = x[0][:, None]
        return Strips(
            edges,
            heights[:, :soils],
            heights[:, soils] if water else None,
            (inside > loaded[:, 0]) & (inside < loaded[:, 1]),
        )
