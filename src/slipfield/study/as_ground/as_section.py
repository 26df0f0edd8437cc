"""From a case to the plain section that the mechanics read."""

import math
from dataclasses import replace

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.ground import geometry
from slipfield.ground.drawn import DrawnSurface
from slipfield.ground.layers import Extent
from slipfield.ground.loads import PointLoad, Pressure
from slipfield.ground.reinforcement import Row, panels
from slipfield.ground.section import Section, Stratum, StressHistory
from slipfield.study.as_ground.rows import RowKeys, lift, rows_in_place
from slipfield.study.keys.load_keys import Surcharge
from slipfield.study.keys.schema import CaseKeys
from slipfield.study.keys.soil_keys import Soil
from slipfield.study.keys.uncertain import as_uncertain
from slipfield.study.keys.values import Line
from slipfield.study.keys.water_keys import SUCTION_CAP, Water
from slipfield.study.resolution import resolve

FRICTION_PIECES = 24  # of a sheet whose grip follows the weight above it


def ground_of(case: CaseKeys) -> Floats:
    """At the case's stage."""
    finished, floor = np.array(case.slope.ground, float), lift(case)[0]
    return geometry.dug_to(finished, floor) if floor > finished[:, 1].min() else finished


def face_of(case: CaseKeys) -> tuple[int, Floats]:
    """The main face, as far as the case's stage has laid it bare; with the sign of x into it."""
    inward = geometry.main_face(np.array(case.slope.ground, float))[0]
    return geometry.main_face(ground_of(case), (inward,))


def base_of(case: CaseKeys) -> Floats:
    (left, _), *_, (right, _) = case.slope.ground
    base = case.slope.base
    return geometry.between(np.array(base if isinstance(base, tuple) else [[left, base], [right, base]]), left, right)


def finished(case: CaseKeys) -> CaseKeys:
    return case.supposing(construction=None)


def section_of(case: CaseKeys) -> Section:
    ground, kh = ground_of(case), as_uncertain(case.seismic.kh if case.seismic else 0.0)
    water = case.water or Water()
    bare = Section(
        strata=tuple(_stratum(soil, ground, water) for soil in case.soils),
        base=base_of(case),
        water_table=_risen(water.table, ground, water),
        water_weight=water.unit_weight,
        phreatic_correction=bool(water.phreatic_correction),
        surcharges=tuple(_pressure(load, case, ground) for load in case.surcharges),
        line_loads=tuple(
            PointLoad(
                load.x, load.force * math.cos(lean := math.radians(load.inclination)), load.force * math.sin(lean)
            )
            for load in case.line_loads
        ),
        kh=None if kh.random else kh.mean,
        kv=case.seismic.kv if case.seismic else 0.0,
        crack_depth=case.tension_crack.depth if case.tension_crack else 0.0,
        crack_water=case.tension_crack.water_depth if case.tension_crack else 0.0,
        rows=(),
        action=case.action,
    )
    return replace(bare, rows=_rows(case, bare))


def soils_on_clay(case: CaseKeys) -> list[int]:
    """Those of other kinds that somewhere lie above a SHANSEP soil."""
    if not (is_clay := np.array([bool(soil.shansep) for soil in case.soils])).any():
        return []
    strips = section_of(finished(case)).strips()
    is_there = strips.thicknesses > geometry.TOLERANCE
    clay_below = np.logical_or.accumulate((is_there & is_clay[strips.soil])[:, ::-1], axis=1)[:, ::-1]
    return np.unique(strips.soil[is_there & clay_below & ~is_clay[strips.soil]]).tolist()


def drawn_surface(case: CaseKeys) -> DrawnSurface | None:
    if not (given := case.analysis.surface):
        return None
    return DrawnSurface(given.centre, given.radius, given.points, base_of(case) if case.analysis.composite else None)


def _risen(line: Line | None, ground: Floats, water: Water) -> Floats | None:
    rise = np.array([0, water.rise.mean if water.rise else 0])
    return None if line is None else geometry.snapped(np.array(line, float), ground) + rise


def _stratum(soil: Soil, ground: Floats, water: Water) -> Stratum:
    tan_b, tan_phi = np.tan(np.radians([soil.suction_angle or 0, soil.friction_angle.mean])).tolist()
    extent = Extent(geometry.snapped(np.array(soil.top, float), ground) if soil.top else ground)
    if soil.zone:
        ring = np.array([*soil.zone, soil.zone[0]], float)
        extent = Extent(geometry.onto(ground, ring), is_zone=True)
    return Stratum(
        extent=extent,
        unit_weight=soil.unit_weight.mean,
        saturation=(soil.saturated_unit_weight or soil.unit_weight.mean) / soil.unit_weight.mean,
        cohesion=soil.cohesion.mean,
        cohesion_gradient=soil.cohesion.trend,
        datum=soil.cohesion.datum,
        history=StressHistory(soil.shansep.exponent.mean, soil.shansep.pop.mean) if soil.shansep else None,
        is_fresh_fill=bool(soil.fresh_fill),
        friction_angle=soil.friction_angle.mean,
        ru=as_uncertain(soil.ru).mean,
        ru_varies=as_uncertain(soil.ru).random,
        water_table=_risen(soil.water_table, ground, water),
        suction_share=tan_b / tan_phi if tan_phi else 0.0,
        suction_cap=SUCTION_CAP if soil.suction_cap is None else soil.suction_cap,
        dilation_angle=soil.dilation_angle,
    )


def _pressure(load: Surcharge, case: CaseKeys, ground: Floats) -> Pressure:
    if load.face:
        inward, face = face_of(case)
        low, high = geometry.stations_at_heights(face, np.clip(load.face, face[0, 1], face[-1, 1]))
        if high - low < geometry.TOLERANCE:
            return Pressure(face[:2][::inward], np.zeros((1, 2, 2)))
        return Pressure.on_face(geometry.between_stations(face, low, high)[::inward], load.face, load.taper)
    left, right = np.clip(load.span, *ground[[0, -1], 0])
    first, last = np.interp([left, right], load.span, load.taper)
    return Pressure.from_above(geometry.between(ground, left, right), (first, last), math.radians(load.inclination))


def facing_panels(case: CaseKeys) -> dict[float, Floats]:
    """By the elevation of each row of nails, the piece of facing that it holds, or would hold, at the case's stage."""
    if not (nails := case.active_nails):
        return {}
    face, open_from = geometry.main_face(np.array(case.slope.ground, float))[1], lift(case)[1]
    found = dict(zip(nails.elevations, panels(face, nails.elevations, min(nails.each("spacing"))), strict=True))
    for elevation, panel in found.items():
        if panel[0, 1] < open_from <= elevation and open_from < panel[-1, 1]:
            (start,) = geometry.stations_at_heights(panel, [open_from])
            found[elevation] = geometry.between_stations(panel, start, geometry.stations(panel)[-1])
    return found


def _rows(case: CaseKeys, section: Section) -> tuple[Row, ...]:
    held, rows = facing_panels(case) if case.nails and case.nails.facing else {}, []
    for keys in rows_in_place(case):
        cuts, panel = np.array([0, keys.length]), held.get(keys.head[1]) if keys.kind == "nail" else None
        row = Row(keys.kind, keys.head, keys.inward, math.radians(keys.inclination), cuts, keys.spacing, keys.buried)
        row = row.cut_at(_changes_of_bond(case, section, keys, row))
        rows.append(replace(row, head_limited="facing_capacity" in keys.keys or panel is not None, panel=panel))
    return tuple(rows)


def _changes_of_bond(case: CaseKeys, section: Section, keys: RowKeys, row: Row) -> Floats:
    """Distances from the head: to the bonded length, the open air, and each soil and cell if the bond follows them."""
    by_friction = "interaction" in keys.keys
    by_soil = by_friction or (keys.takes_soil_bond and any(soil.bond_strength for soil in case.soils))
    bar, found = np.array([row.head, row.tip]), [np.array([keys.free_length])]
    for stratum in section.strata if by_soil else section.strata[:1]:
        found.append((geometry.meetings(bar, stratum.extent.points) - row.head) @ row.direction)
    if by_friction:
        found.append(np.linspace(0, row.length, FRICTION_PIECES + 1))
    if by_soil and case.field:
        grid = resolve(case)
        for axis in np.flatnonzero(np.abs(row.direction) > 1e-9):
            walls = grid.origin[axis] + np.linspace(0, grid.size[axis], grid.mesh[axis] + 1)
            found.append((walls - row.head[axis]) / row.direction[axis])
    return np.concatenate(found)
