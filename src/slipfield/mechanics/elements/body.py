"""What a section puts on a mesh: soils, water, supports and loads."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from slipfield.common.arrays import Flags, Floats, Ints
from slipfield.ground import geometry
from slipfield.ground.loads import Pressure
from slipfield.ground.meshing import Mesh, even_shares
from slipfield.ground.section import UNIFORM, Contents, Section
from slipfield.mechanics.elements.domain import NEAR, Domain
from slipfield.mechanics.elements.equilibrium import Equilibrium, edge_loads, forces_at

# A corner lies on lines at which values jump. So they are read a little inside, and carried out linearly.
INSET = 0.01
WET_PARTS = 4  # a triangle's wetness is read in this many squared pieces


class Properties(NamedTuple):
    """What may differ between realisations."""

    cohesion: Floats  # (elements, 3), at the corners
    tan_phi: Floats  # (elements,)
    loads: (
        Floats  # each soil's unit weight, each surcharge's pressure, any varying kh times each weight, and then water
    )
    nails: Floats  # each row's tensile capacity, each row's head capacity, and each piece's pullout per metre
    permeability: Floats = UNIFORM  # as a realisation has it


def _inset(corners: Floats) -> Floats:
    return corners + INSET * (corners.mean(axis=1, keepdims=True) - corners)


def _carried_out(values: Floats) -> Floats:
    return (values - INSET * values.mean(axis=1, keepdims=True)) / (1 - INSET)


@dataclass(frozen=True, eq=False)
class Body:
    """A linear quantity is given as its constant part, and then its part for each of `Properties.loads`."""

    domain: Domain
    mesh: Mesh

    def _at_corners(self, section: Section) -> Contents:
        return section.at(*np.moveaxis(_inset(self.mesh.corners), -1, 0))

    @cached_property
    def soils(self) -> Ints:
        return self.domain.section.at(*self.mesh.centres.T).soil

    @cached_property
    def cohesion_factor(self) -> Floats:
        """(elements, 3)."""
        factor = self.domain.section.cohesion_factor(*np.moveaxis(_inset(self.mesh.corners), -1, 0))
        return np.maximum(_carried_out(factor), 0)

    @cached_property
    def pore_pressure(self) -> Floats:
        """(elements, 3, 1 + loads), without the loads that are water's. Suction that holds the soil is negative."""
        section = self.domain.section
        soils = len(section.strata)
        parts = np.zeros((len(self.mesh), 3, 1 + soils + len(section.surcharges) + soils * (section.kh is None)))
        dry = replace(section, water_weight=0.0)
        for i, weights in enumerate(np.eye(soils + 1)[: 1 + soils * any(soil.ru for soil in section.strata), 1:]):
            strata = tuple(replace(s, unit_weight=weight) for s, weight in zip(section.strata, weights, strict=True))
            parts[..., i] = _carried_out(self._at_corners(replace(dry if i else section, strata=strata)).pore_pressure)
        parts = np.maximum(parts, 0)
        if not section.has_plain_water:
            # Heads that bend inside a triangle must not leave more pressure at the ground than stands on it.
            parts[..., 0] = np.minimum(parts[..., 0], self._most_at_ground)
            parts[..., 0] -= np.maximum(_carried_out(self._at_corners(section).suction), 0)
        return parts

    @property
    def _most_at_ground(self) -> Floats:
        """(elements, 3): on the ground, the pressure of the pond or the heads there; elsewhere no limit."""
        section, mesh = self.domain.section, self.mesh
        most = np.full(len(mesh.points), np.inf)
        if section.heads and section.water_table is not None:
            own = np.unique(mesh.edges[mesh.on_outline & ~self.held])
            x, y = mesh.points[own].T
            level = np.maximum(*(geometry.level(section.water_table, x, side) for side in ("left", "right")))
            most[own] = section.water_weight * np.maximum(np.maximum(level - y, section.heads.at(x, y)), 0)
        return most[mesh.triangles]

    def in_state(self, values: Floats, permeability: Floats = UNIFORM) -> "Body":
        """With the water at these values."""
        return Body(replace(self.domain, section=self.domain.section.in_state(values, permeability)), self.mesh)

    @cached_property
    def saturation(self) -> Floats:
        """Each triangle's unit weight, as a multiple of its soil's."""
        section, (x, y) = self.domain.section, np.moveaxis(_inset(self.mesh.corners), -1, 0)
        # A line that has moved may cross a triangle.
        under = section.saturated_to(x)[np.arange(len(x)), :, self.soils] - y
        wet = np.maximum(under, 0).sum(axis=1) / np.maximum(np.abs(under).sum(axis=1), 1e-30)
        if section.heads and section.heads.wet is not None:
            wet = section.heads.wetness(*np.moveaxis(even_shares(WET_PARTS) @ self.mesh.corners, -1, 0)).mean(axis=1)
        return 1 + wet * (np.array([soil.saturation for soil in section.strata])[self.soils] - 1)

    @cached_property
    def typical_stress(self) -> Floats:
        """(elements, 3): a guess at the effective stress, which is 0 on the ground line."""
        depth = geometry.distance_to(self.domain.ground, self.mesh.points)[self.mesh.triangles]
        return depth * np.mean([soil.unit_weight for soil in self.domain.section.strata]) / 2

    @cached_property
    def cracked(self) -> Flags:
        return shapely.contains_xy(self.domain.cracked, self.mesh.centres)

    @cached_property
    def crack_pressure(self) -> Floats:
        """(cracked elements, 3): of the water in a crack, which a pond fills."""
        section, (x, y) = self.domain.section, np.moveaxis(_inset(self.mesh.corners[self.cracked]), -1, 0)
        ground = geometry.level(section.ground, x)
        level = ground - section.crack_depth + section.crack_water
        if section.water_table is not None:
            pond = geometry.level(section.water_table, x)
            level = np.where(pond > ground + geometry.slack(section.ground), pond, level)
        return section.water_weight * np.maximum(_carried_out(level - y), 0)

    @cached_property
    def on_sides(self) -> Flags:
        """Of the edges."""
        x = self.mesh.points[self.mesh.edges, 0]
        return (np.abs(x[..., None] - [0, self.domain.width]) < NEAR * self.domain.height).all(axis=1).any(axis=1)

    @cached_property
    def beside_sides(self) -> Flags:
        """The triangles that touch a side of the domain, or of its window."""
        x, domain = self.mesh.corners[..., 0, None], self.domain
        return np.abs(x - (domain.window or (0, domain.width))).min(axis=(1, 2)) < NEAR * domain.height

    @cached_property
    def held(self) -> Flags:
        """The edges on the base and the sides, which do not move."""
        return self.on_sides | np.isin(np.arange(len(self.mesh.edges)), self.edges_along(self.domain.section.base))

    def edges_along(self, line: Floats) -> Ints:
        mesh, near = self.mesh, NEAR * self.domain.height
        found = np.flatnonzero((geometry.distance_to(line, mesh.points) < near)[mesh.edges].all(axis=1))
        # One that cuts across a corner of the line has both its ends on it too.
        return found[geometry.distance_to(line, mesh.points[mesh.edges[found]].mean(axis=1)) < near]

    def loads(self, equilibrium: Equilibrium, quake_direction: int) -> Floats:
        """(equations, 1 + loads)."""
        section, mesh = self.domain.section, self.mesh
        edges = np.flatnonzero(mesh.on_outline & ~self.held)
        ends = mesh.points[mesh.edges[edges]]
        along = (ends[:, 1] - ends[:, 0]) / mesh.lengths[edges, None]
        outwards, middle = along[:, None, ::-1] * [1, -1], ends[..., 0].mean(axis=1)
        constant = np.zeros(equilibrium.stresses.shape[0])
        for load, (left, right) in zip(section.line_loads, self.domain.line_load_spans, strict=True):
            share = ((middle > left) & (middle < right)) * np.abs(along[:, 0]) / (right - left)
            constant += edge_loads(equilibrium, mesh, edges, share[:, None, None] * [load.thrust, -load.force])
        if section.water_table is not None:
            x, y = np.moveaxis(_inset(ends), -1, 0)
            x = x + NEAR * self.domain.height * np.trunc(outwards[..., 0] * 1.000001)  # the open side of a wall
            pressure = section.water_weight * np.maximum(_carried_out(geometry.level(section.water_table, x) - y), 0)
            constant += edge_loads(equilibrium, mesh, edges, -pressure[..., None] * outwards)
        nodes = equilibrium.element_nodes
        volumes = (mesh.areas * self.saturation)[:, None, None] / nodes.shape[1]

        def of_each_soil(force: list[float]) -> list[Floats]:
            owns = (self.soils == i for i in range(len(section.strata)))
            return [forces_at(equilibrium, nodes[own], volumes[own] * force) for own in owns]

        weights = of_each_soil([quake_direction * (section.kh or 0), -1 - section.kv])
        quakes = of_each_soil([quake_direction, 0]) if section.kh is None else []
        pressures = [self._of_pressure(equilibrium, load) for load in section.surcharges]
        return np.column_stack([constant, *weights, *pressures, *quakes])

    def _of_pressure(self, equilibrium: Equilibrium, load: Pressure) -> Floats:
        total = np.zeros(equilibrium.stresses.shape[0])
        for piece in range(len(load.tractions)):
            edges = self.edges_along(load.line[piece : piece + 2])
            total += edge_loads(equilibrium, self.mesh, edges, load.at(piece, self.mesh.points[self.mesh.edges[edges]]))
        return total
