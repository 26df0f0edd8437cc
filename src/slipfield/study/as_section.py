"""From a case to the plain section that the mechanics read."""

import math

import numpy as np

from slipfield.section import geometry
from slipfield.section.drawn import DrawnSurface
from slipfield.section.nails import NailRows
from slipfield.section.section import PointLoad, Section, Stratum, StripLoad
from slipfield.study.schema import Case, GivenSurface
from slipfield.study.water_keys import WATER_WEIGHT


def section_of(case: Case) -> Section:
    ground = np.array(case.slope.ground, float)
    strata = tuple(
        Stratum(
            top=geometry.snapped(np.array(soil.top, float), ground) if soil.top else ground,
            unit_weight=soil.unit_weight.mean,
            cohesion=soil.cohesion.mean,
            cohesion_gradient=soil.cohesion.gradient,
            friction_angle=soil.friction_angle.mean,
            ru=soil.ru,
        )
        for soil in case.soils
    )
    return Section(
        strata=strata,
        base=case.slope.base,
        water_table=geometry.snapped(np.array(case.water.table, float), ground) if case.water else None,
        water_weight=case.water.unit_weight if case.water else WATER_WEIGHT,
        surcharges=tuple(StripLoad(load.start, load.end) for load in case.surcharges),
        line_loads=tuple(PointLoad(load.x, load.force) for load in case.line_loads),
        kh=case.seismic.kh if case.seismic else 0.0,
        crack_depth=case.tension_crack.depth if case.tension_crack else 0.0,
        crack_water=case.tension_crack.water_depth if case.tension_crack else 0.0,
        nails=_nail_rows(case),
    )


def drawn_surface(given: GivenSurface) -> DrawnSurface:
    return DrawnSurface(given.centre, given.radius, given.points)


def _nail_rows(case: Case) -> NailRows | None:
    if not (nails := case.active_nails):
        return None
    inward, x = geometry.face_points(np.array(case.slope.ground), nails.elevations)
    return NailRows(
        heads=np.column_stack([x, nails.elevations]),
        lengths=np.array(nails.lengths),
        inward=inward,
        inclination=math.radians(nails.inclination),
        spacing=nails.spacing,
        facing_capacity=nails.facing_capacity,
        action=nails.action,
    )
