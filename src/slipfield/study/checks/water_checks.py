"""Checks of a case's water: is every key used, and is the flow well posed?"""

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.common.errors import BadValue
from slipfield.ground import geometry
from slipfield.ground.seepage.flow_problem import awash
from slipfield.study.as_ground.as_flow import stated_outlet, varying_water
from slipfield.study.as_ground.as_section import base_of, ground_of
from slipfield.study.keys.schema import CaseKeys
from slipfield.study.keys.water_keys import Seepage, Water

SAMPLES = 200  # along a line that is checked
MOST_PRESSURE = 1e4  # kPa
LEAST_COVER = 0.25  # of the section's width


def check_water(case: CaseKeys) -> None:
    water = case.water or Water()
    own_lines = any(soil.water_table for soil in case.soils)
    if case.water and not (water.table or water.grid or water.seepage or own_lines):
        source = "table or seepage, from which the rain starts" if water.flows else "table, a grid or seepage"
        raise BadValue("water.table", f"missing; give a {source}")
    for key in ("table", "grid") if water.seepage else ():
        if getattr(water, key):
            raise BadValue(f"water.{key}", "seepage finds the heads itself; remove one of the two")
    if water.grid and water.flows:
        raise BadValue("water.grid", "rain starts from a table or from seepage, not from a grid")
    if water.phreatic_correction and (water.flows or (water.grid and not own_lines)):
        raise BadValue("water.phreatic_correction", "it corrects the pressure under a line, and these heads need none")
    for i in range(len(case.soils)):
        _check_soil(case, i, water)
    _check_times(water)
    for i, item in enumerate(case.reinforcement):
        if item.interaction and (water.is_transient or varying_water(case) or case.has_permeability_field):
            problem = "its grip follows one fixed pore pressure, not water that varies; give a pullout_capacity"
            raise BadValue(f"reinforcement.{i}.interaction", problem)
    if water.seepage:
        _check_seepage(case, water, water.seepage)
    if water.grid:
        _check_grid(case, np.array(water.grid.points), water.grid.quantity)


def _check_times(water: Water) -> None:
    for name in (name for name in ("times", "time") if getattr(water, name) is not None):
        if not water.is_transient:
            raise BadValue(
                f"water.{name}", "nothing changes with time; give water.rain, or a head as rows of [hours, level]"
            )
        if water.rain and getattr(water.rain, name) is not None:
            raise BadValue(f"water.{name}", f"water.rain.{name} is the same thing; keep one")
    if water.is_transient and not water.end and not water.stated_times and water.stated_time is None:
        raise BadValue("water.times", "missing; after a sudden change, say which hours to study, as [0, 6, 48, 720]")


def _check_soil(case: CaseKeys, i: int, water: Water) -> None:
    soil, key = case.soils[i], f"soils.{i}"
    for name in ("permeability", "retention"):
        if getattr(soil, name) and not water.flows:
            raise BadValue(f"{key}.{name}", "no water flows in this study; add water.seepage or water.rain")
    if water.flows and not soil.permeability:
        raise BadValue(f"{key}.permeability", "missing; where water flows every soil needs one, in m/s")
    reason = "for rain" if water.rain or water.infiltration else "where a level changes,"
    if (water.is_transient or water.infiltration) and not soil.retention:
        problem = f"missing; {reason} every soil needs one, as {{alpha, n, saturated, residual}}"
        raise BadValue(f"{key}.retention", problem)
    if water.is_transient and soil.retention and not soil.retention.saturated:
        raise BadValue(f"{key}.retention.saturated", f"missing; {reason} every soil needs its saturated water content")
    if "permeability" in soil.strengths and (water.is_transient or not water.seepage):
        problem = "a field of it goes with steady water.seepage, and not with a storm, a changing level or a table"
        raise BadValue(f"{key}.permeability.field", problem)
    if "permeability" in soil.strengths and not case.field:
        raise BadValue(f"{key}.permeability.field", "add a `field` block, with its theta")
    if water.flows and soil.water_table:
        raise BadValue(f"{key}.water_table", "seepage and rain find the heads in every soil; remove it")
    if soil.shansep and water.is_transient:
        raise BadValue(f"{key}.shansep", "its strength would follow the changing pore pressures; give a cohesion")
    if soil.suction_cap is not None and soil.suction_angle is None:
        raise BadValue(f"{key}.suction_cap", "suction adds no strength without a suction_angle; give one")
    if (soil.suction_angle or 0) > soil.friction_angle.mean:
        raise BadValue(f"{key}.suction_angle", "it cannot be more than the friction angle")
    if soil.suction_angle and not (water.table or water.grid or water.seepage or soil.water_table):
        raise BadValue(f"{key}.suction_angle", "there is no water to give a suction; add a `water` block")


def _points_along(line: Floats) -> Floats:
    return geometry.along(line, np.linspace(0, geometry.stations(line)[-1], SAMPLES))


def _check_seepage(case: CaseKeys, water: Water, seepage: Seepage) -> None:
    ground, base = ground_of(case), base_of(case)
    outline, slack = np.vstack([ground, base[::-1], ground[:1]]), geometry.slack(ground)
    stage = " at this stage" * (not np.array_equal(ground, case.slope.ground))

    def places(line: Floats) -> tuple[Floats, Floats, Floats]:
        """Points along it, and which of them are on the section's outline, and inside it."""
        x, y = (points := _points_along(line)).T
        on_outline = geometry.distance_to(outline, points) <= slack
        between = (x > ground[0, 0]) & (x < ground[-1, 0]) & (y > geometry.level(base, x))
        return points, on_outline, between & (y < geometry.level(ground, x)) & ~on_outline

    wetted = False
    for i, given in enumerate(seepage.heads):
        points, on_outline, inside = places(np.array(given.along))
        key, mend = f"water.seepage.heads.{i}.along", "a head is given along the ground, a side or the base"
        for x, y in points[inside]:
            raise BadValue(key, f"the line runs through the soil at ({x:.2f}, {y:.2f}){stage}; {mend}")
        if not (on_outline[1:] & on_outline[:-1]).any() or not np.ptp(given.along, axis=0).any():
            raise BadValue(key, f"the line misses the section{stage}; {mend}")
        level = given.levels[0] + (water.rise.mean if water.rise else 0)
        wetted |= points[on_outline, 1].min() < level or bool(awash(np.array(given.along), level, slack))
    if not wetted and not (water.infiltration and water.infiltration.mean):
        problem = "no water enters; give a head that reaches some of its line, as an elevation, or water.infiltration"
        raise BadValue("water.seepage.heads", problem + "; it must do so from the start" * water.is_transient)
    if water.rise and not seepage.heads and not any(isinstance(stated_outlet(d), float) for d in seepage.drains):
        raise BadValue("water.rise", "there is no head for it to raise")
    for i, drain in enumerate(seepage.drains):
        _, on_outline, inside = places(line := np.array(drain))
        if (on_outline | inside).sum() < 2 or not np.ptp(line, axis=0).any():
            raise BadValue(f"water.seepage.drains.{i}", "the line misses the soil")


def _check_grid(case: CaseKeys, points: Floats, quantity: str) -> None:
    ground, (low, high) = np.array(case.slope.ground), (points[:, :2].min(axis=0), points[:, :2].max(axis=0))
    covered = (min(high[0], ground[-1, 0]) - max(low[0], ground[0, 0])) / np.ptp(ground[:, 0])
    if covered < LEAST_COVER or low[1] > ground[:, 1].max() or high[1] < case.slope.floor:
        box = f"({low[0]:.10g}, {low[1]:.10g}) to ({high[0]:.10g}, {high[1]:.10g})"
        raise BadValue("water.grid", f"its points, from {box}, miss most of the section; use the slope's coordinates")
    if quantity == "pore_pressure" and np.abs(points[:, 2]).max() > MOST_PRESSURE:
        raise BadValue("water.grid", f"a pressure of {np.abs(points[:, 2]).max():,.0f} looks like Pa; give kPa")
