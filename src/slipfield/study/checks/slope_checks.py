"""Checks of the slope, its soils, loads and surfaces, which start all the others: is this case possible?"""

import numpy as np

from slipfield.common import limits
from slipfield.common.arrays import Floats
from slipfield.common.errors import BadValue
from slipfield.ground import geometry
from slipfield.ground.geometry import TOLERANCE
from slipfield.study.as_ground.as_section import base_of, drawn_surface, finished, ground_of, section_of
from slipfield.study.checks.wall_checks import check_on_face, check_wall
from slipfield.study.checks.water_checks import check_water
from slipfield.study.correlations import check_correlations
from slipfield.study.keys.field_keys import ABOVE_GROUND
from slipfield.study.keys.schema import CaseKeys, GivenSurface, Search
from slipfield.study.resolution import resolve, terms_of


def check_case(case: CaseKeys) -> None:
    ground = np.array(case.slope.ground)
    _check_line("slope.ground", ground, ground)
    if np.ptp(ground[:, 1]) < 1e-3:
        raise BadValue("slope.ground", "the ground is flat; a slope needs points at different heights")
    _check_base(case, ground)
    _check_soils(case, ground)
    _check_loads(case, ground)
    check_wall(case, ground)
    check_correlations(case)
    check_water(case)
    if case.analysis.surface:
        _check_surface(case, case.analysis.surface, ground_of(case))
    elif case.analysis.search:
        _check_search(case, case.analysis.search, ground_of(case))
    _check_readings(case)
    _check_size(case)
    if case.design and case.design.range[0] >= case.design.range[1]:
        raise BadValue("design.range", "give [least, greatest]")
    if case.design and case.design.target_beta is not None and not case.uncertain:
        raise BadValue("design", "a target beta needs something uncertain; give a value a cov")
    if case.design and case.design.target and not (case.analysis.partial_factors or case.active_nails):
        raise BadValue("design.target", "name a code with analysis.partial_factors, as only nails have GEC 7's checks")


def _check_line(key: str, line: Floats, ground: Floats | None) -> None:
    run, rise = np.diff(line, axis=0).T
    folded = (run[1:] == 0) & (run[:-1] == 0) & (rise[1:] * rise[:-1] < 0)
    for i in np.flatnonzero((run < 0) | np.append(False, folded)):
        raise BadValue(key, f"the line turns back at x = {line[i + 1, 0]:g}; list the points in order of x")
    if run.sum() < 1e-3:
        raise BadValue(key, "the line has no width; give points at different x")
    if ground is not None and max(line[0, 0] - ground[0, 0], ground[-1, 0] - line[-1, 0]) > TOLERANCE:
        span = f"x = {ground[0, 0]:.10g} to {ground[-1, 0]:.10g}"
        raise BadValue(key, f"the line does not span the slope; extend it over {span}")


def _check_base(case: CaseKeys, ground: Floats) -> None:
    if not isinstance(case.slope.base, tuple):
        if case.slope.base > ground[:, 1].min():
            problem = f"the base lies above the lowest ground; give {ground[:, 1].min():g} or less"
            raise BadValue("slope.base", problem)
        return
    _check_line("slope.base", np.array(case.slope.base), ground)
    base = base_of(case)
    for x in base[1:, 0][np.diff(base[:, 0]) == 0]:
        raise BadValue("slope.base", f"it has a vertical step at x = {x:.10g}; give the step a slope")
    edges = geometry.breaks([ground, base], *ground[[0, -1], 0])
    above = geometry.in_strips(base, edges) - geometry.in_strips(ground, edges)
    if above.max() > TOLERANCE:
        x = edges[sum(np.unravel_index(above.argmax(), above.shape))]
        raise BadValue("slope.base", f"the base lies above the ground at x = {x:.10g}; draw it on or below the ground")


def _check_zones(case: CaseKeys) -> None:
    import shapely  # only studies with zones wait for it

    for i, soil in enumerate(case.soils):
        if soil.zone and not shapely.is_valid(polygon := shapely.Polygon(soil.zone)):
            place = shapely.is_valid_reason(polygon).partition("[")[2].rstrip("]").replace(" ", ", ")
            raise BadValue(f"soils.{i}.zone", f"its outline crosses itself at ({place}); list the corners in order")
    strips = section_of(finished(case)).strips()
    present = strips.soil[strips.thicknesses > TOLERANCE]
    for i, soil in enumerate(case.soils):
        if soil.zone and i not in present:
            problem = "none of it is left: it lies outside the section, or later soils cover it; list it after them"
            raise BadValue(f"soils.{i}.zone", problem)


def _check_soils(case: CaseKeys, ground: Floats) -> None:
    for i, soil in enumerate(case.soils):
        if i == 0 and (soil.top or soil.zone):
            raise BadValue(f"soils.0.{'top' if soil.top else 'zone'}", "remove it: the ground is the top")
        if i and not (soil.top or soil.zone):
            raise BadValue(f"soils.{i}.top", "missing; every soil but the first needs a top, or a zone")
        if soil.top:
            _check_line(f"soils.{i}.top", np.array(soil.top), ground)
        if soil.theta and not case.field:
            raise BadValue(f"soils.{i}.theta", "there is no `field` block for it to override; add one")
        if case.field and soil.random_strengths and not case.theta_of(soil):
            raise BadValue("field.theta", "missing; give the scale of fluctuation, as [horizontal, vertical]")
        if soil.cohesion.trend < 0 and soil.cohesion.reference <= 0:
            raise BadValue(f"soils.{i}.cohesion.gradient", "this leaves no cohesion a metre below the top")
    if any(soil.zone for soil in case.soils):
        _check_zones(case)


def _check_loads(case: CaseKeys, ground: Floats) -> None:
    left, right = ground[[0, -1], 0]
    outside = f"it lies off the ground line, which runs from x = {left:.10g} to {right:.10g}"
    if case.water and case.water.table:
        _check_line("water.table", np.array(case.water.table), ground)
    for i, soil in enumerate(case.soils):
        if soil.water_table:
            _check_line(f"soils.{i}.water_table", np.array(soil.water_table), ground)
    for i, surcharge in enumerate(case.surcharges):
        if surcharge.face:
            check_on_face(f"surcharges.{i}.face", surcharge.face, ground)
        elif surcharge.span[1] <= left or surcharge.span[0] >= right:
            raise BadValue(f"surcharges.{i}", outside)
    for i, load in enumerate(case.line_loads):
        if not left <= load.x <= right:
            raise BadValue(f"line_loads.{i}.x", outside)
    if crack := case.tension_crack:
        if crack.water_depth > crack.depth:
            raise BadValue("tension_crack.water_depth", "the water cannot be deeper than the crack")
        if crack.depth >= ground[:, 1].max() - case.slope.floor:
            raise BadValue("tension_crack.depth", "the crack reaches the base; give a smaller depth")


def _check_surface(case: CaseKeys, surface: GivenSurface, ground: Floats) -> None:
    key = "analysis.surface"
    if surface.points:
        _check_line(f"{key}.points", np.array(surface.points), None)
    drawn_one = drawn_surface(case)
    points = drawn_one and drawn_one.buried(ground, 200)
    if points is None:
        raise BadValue(key, "the surface misses the ground; it must enter and leave through the ground line")
    slack = geometry.slack(ground)
    drawn = np.vstack([points[[0, -1]], *([surface.points[0], surface.points[-1]] if surface.points else [])])
    for end in points[[0, -1]]:
        # A polyline that ends in a vertical leg has a crack drawn in.
        top = drawn[np.abs(drawn[:, 0] - end[0]) <= TOLERANCE, 1].max()
        upper = end[1] == points[[0, -1], 1].max()
        reach = case.tension_crack.depth if case.tension_crack and upper else 0.0
        gap = geometry.distance_to(ground, end[None])[0]
        if gap > slack and not (upper and top + reach + slack >= geometry.level(ground, end[0])):
            place = f"({end[0]:.10g}, {end[1]:.4g})"
            raise BadValue(key, f"the surface ends in the soil at {place}; it must reach the ground line")
    if (np.diff(points[:, 0]) <= 0).any():
        raise BadValue(f"{key}.points", "only the upper end of a surface may be vertical")
    base = base_of(case)
    x = geometry.breaks([points, base], *points[[0, -1], 0])
    y = geometry.level(points, x)
    if (below := y < geometry.level(base, x) - slack).any():
        mend = "" if surface.points else "; with analysis.search.shape composite it follows the base"
        raise BadValue(key, f"the surface passes below slope.base, down to {y[below].min():.4g}{mend}")


def _check_search(case: CaseKeys, search: Search, ground: Floats) -> None:
    heights = {}
    for name in ("entry", "exit"):
        left, right = getattr(search, name) or ground[[0, -1], 0]
        if left > right or right < ground[0, 0] or left > ground[-1, 0]:
            span = f"{ground[0, 0]:.10g} to {ground[-1, 0]:.10g}"
            raise BadValue(f"analysis.search.{name}", f"the range is empty; give [x0, x1] within {span}")
        inside = (ground[:, 0] >= left) & (ground[:, 0] <= right)
        heights[name] = np.append(ground[inside, 1], geometry.level(ground, np.array([left, right])))
    if heights["entry"].max() <= heights["exit"].min():
        problem = "no entry lies above an exit; entry is the upper end of a surface and exit the lower"
        raise BadValue("analysis.search.entry", problem)
    if search.min_depth and search.min_depth >= ground[:, 1].max() - case.slope.floor:
        raise BadValue("analysis.search.min_depth", "no surface above the base is that deep; give less")


def _check_readings(case: CaseKeys) -> None:
    """A file's are sorted out as it is read. These may have been given from Python, or outlived a change."""
    if not case.field or not (readings := case.field.observations):
        return
    section, (x, y) = section_of(finished(case)), np.transpose([(reading.x, reading.y) for reading in readings])
    top = np.maximum(*(geometry.level(section.ground, x, side) for side in ("left", "right"))) + ABOVE_GROUND
    outside = (x < section.ground[0, 0]) | (x > section.ground[-1, 0]) | (y > top + TOLERANCE)
    outside |= y < geometry.level(section.base, x) - TOLERANCE
    random = [soil.random_strengths for soil in case.soils]
    for i, (reading, soil) in enumerate(zip(readings, section.at(x, y).soil, strict=True)):
        place = f"({reading.x:g}, {reading.y:g})"
        if outside[i]:
            raise BadValue(f"field.observations.{i}", f"the reading at {place} lies outside the section")
        if reading.quantity not in random[soil]:
            problem = f"soils.{soil}.{reading.quantity} has no cov, so the reading at {place} cannot change it"
            raise BadValue(f"field.observations.{i}", problem)


def _check_size(case: CaseKeys) -> None:
    resolution = resolve(case)
    fields = sum(len(soil.random_strengths) for soil in case.soils if case.theta_of(soil))
    values = fields * resolution.mesh[0] * resolution.mesh[1]
    if values > limits.FIELD_VALUES:
        problem = f"{values:,} cells in all fields is over the limit of {limits.FIELD_VALUES:,}; use fewer"
        raise BadValue("field.mesh", problem)
    if resolution.slices * resolution.surfaces > limits.SLICES_IN_SEARCH:
        problem = f"slices times surfaces is over the limit of {limits.SLICES_IN_SEARCH:,}; use fewer"
        raise BadValue("analysis.search.surfaces", problem)
    if case.field and case.field.observations:
        cells = {(o.quantity, *resolution.cell(o.x, o.y)) for o in case.field.observations}
        terms = terms_of(case, resolution.size, resolution.mesh)
        if len(cells) * terms > limits.OBSERVED_VALUES:
            size = f"{len(cells):,} observed cells times {terms:,} terms"
            raise BadValue("field.observations", f"{size} is over the limit of {limits.OBSERVED_VALUES:,}")
