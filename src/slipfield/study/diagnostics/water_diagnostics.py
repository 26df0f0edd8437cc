"""Diagnostics of a case's water, at its mean and in the states that it reaches about one time in a hundred."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from slipfield.diagnostics import Diagnostic
from slipfield.ground import geometry
from slipfield.ground.section import Section
from slipfield.ground.seepage.flow_problem import FlowProblem
from slipfield.study.as_ground.as_flow import at_highest, flow_edges, problem_of, rare_values, stated_outlet
from slipfield.study.keys.schema import CaseKeys
from slipfield.study.keys.values import Line

STEEPEST_POND = 0.1  # the gradient of open water beyond which it was hardly meant as a pond
SHALLOW = 5  # times the drawing error: water this thin over the ground weighs too little to matter


def sloping_pond(section: Section) -> float | None:
    """An x at which open water has a steep surface or a step."""
    edges, tops, _, water, *_ = section.strips()
    if water is None:
        return None
    ground, thin = tops[:, 0], SHALLOW * geometry.slack(section.ground)
    rise = np.abs(water[:, 1] - water[:, 0])
    steep = ((water - ground).max(axis=1) > thin) & (rise > np.maximum(STEEPEST_POND * np.diff(edges), thin))
    held_to = np.maximum(ground[:-1, 1], ground[1:, 0])
    stepped = np.abs(np.maximum(water[:-1, 1], held_to) - np.maximum(water[1:, 0], held_to)) > thin
    found = np.append(((edges[:-1] + edges[1:]) / 2)[steep], edges[1:-1][stepped])
    return float(found.min()) if len(found) else None


def uplift(section: Section) -> tuple[float, float] | None:
    """The point at which the pore pressure most exceeds the weight of the soil and water above."""
    strips, near_ends = section.strips(), np.array([[0.99, 0.01], [0.01, 0.99]])
    x = (np.column_stack([strips.edges[:-1], strips.edges[1:]]) @ near_ends).ravel()
    tops, base = (strips.tops @ near_ends).swapaxes(0, 1).reshape(-1, len(x)), (strips.base @ near_ends).ravel()
    # Heads may peak anywhere between the layers, and a soil's own line may stand above the ground.
    between = tops[0] + np.linspace(0, 1, 40 * (not section.has_plain_water))[:, None] ** 2 * (base - tops[0])
    y = np.maximum(np.vstack([tops[1:] - 1e-3, tops[1:] + 1e-3, base, between]), base)
    y, x = np.minimum(y, tops[0]), np.broadcast_to(x, y.shape)
    here = section.at(x, y)
    excess = here.pore_pressure - here.overburden - section.pond_pressure(x, tops[0])
    worst = np.unravel_index(excess.argmax(), excess.shape)
    # At a toe the gradient of any seepage is infinite, so a little excess there says nothing.
    least = section.water_weight * geometry.slack(section.ground) * (SHALLOW if section.heads else 1)
    return (float(x[worst]), float(y[worst])) if excess[worst] > least else None


def bursting_wall(section: Section) -> float | None:
    """The x of a vertical face at which the pore pressure, less that of any pond, exceeds c / tan(phi)."""
    ground, beside = section.ground, geometry.slack(section.ground) / 100
    strengths = np.array([(s.cohesion, np.tan(np.radians(s.friction_angle))) for s in section.strata])
    for (x, low), (next_x, high) in pairwise(ground):
        if x == next_x and low != high:
            y, inward = np.linspace(low, high, 50), np.sign(high - low) * beside
            inside = section.at(np.full_like(y, x + inward), y)
            pond = section.pond_pressure(np.full_like(y, x - inward), y)
            cohesion, tan_phi = strengths[inside.soil].T
            if ((inside.pore_pressure - pond - section.water_weight * 100 * beside) * tan_phi > cohesion).any():
                return float(x)
    return None


NEAR_MISS, SUNKEN = 0.05, 0.01  # of the slope's height: a head under its line, and a drain under its outfall
MOST_UNCOVERED = 0.1  # of the saturated soil, by a grid


def _states(case: CaseKeys, section: Section) -> Iterator[tuple[dict[str, str], Section]]:
    """Each with the values that name it, the mean first."""
    yield {"when": "mean"}, section
    ends = rare_values(case)
    keys, means = list(ends), [mean for _, mean in section.water_knots[len(ends) :]]
    for values in section.states.extremes(list(ends.values())) if section.states and ends else ():
        named = ", ".join(f"{key} = {value:.3g}" for key, value in zip(keys, values, strict=True))
        yield {"when": "rare", "state": named}, section.in_state(np.array([*values, *means]))


def of_water(case: CaseKeys, section: Section) -> list[Diagnostic]:
    found = [
        Diagnostic("ru_and_table", soil=f"soils.{i}")
        for i, soil in enumerate(case.soils)
        if section.strata[i].ru and (soil.water_table or (case.water and (case.water.table or section.heads)))
    ]
    if not case.water and section.has_plain_water:
        return found
    ponds, uplifts = [], []
    for when, state in _states(case, section):
        if (x := sloping_pond(state)) is not None:
            source = "heads" if case.water and not case.water.table else "table" if state is section else "rise"
            ponds.append(Diagnostic("sloping_pond", **when, x=x, source=source))
        if point := uplift(state):
            uplifts.append(Diagnostic("uplift", **when, x=point[0], y=point[1]))
    found += ponds[:1] + uplifts[:1] + _against_an_end(section) + _beyond_the_grid(case, section) + _rising_zeros(case)
    return found + _of_seepage(case, section) + _of_flow_mesh(case, section)


def of_bursting(case: CaseKeys, section: Section) -> list[Diagnostic]:
    for when, state in _states(case, section):
        if (x := bursting_wall(state)) is not None:
            return [
                Diagnostic("bursting_face", **when, x=x, source="rain" if case.water and case.water.rain else "table")
            ]
    return []


def _against_an_end(section: Section) -> list[Diagnostic]:
    """The section has no room for the water in front of a wall that it ends in, and goes by that just behind."""
    if (levels := section.strips().water) is None:
        return []
    ground = geometry.distinct(section.ground)
    ends = (ground[0], ground[1], levels[0, 0]), (ground[-1], ground[-2], levels[-1, 1])
    return [
        Diagnostic("pond_at_end", x=foot[0])
        for foot, top, level in ends
        if foot[0] == top[0] and foot[1] + geometry.slack(ground) < min(top[1], level)
    ]


def _of_seepage(case: CaseKeys, section: Section) -> list[Diagnostic]:
    if not (case.water and (seepage := case.water.seepage)):
        return []
    found, rise = [], case.water.rise
    height, slack = np.ptp(section.ground[:, 1]), geometry.slack(section.ground)
    for i, given in enumerate(seepage.heads):
        lowest, level = min(y for _, y in given.along), max(given.levels) + (rise.mean if rise else 0)
        if slack < lowest - level < NEAR_MISS * height and level > section.ground[:, 1].min():
            found.append(Diagnostic("head_below_line", head=f"water.seepage.heads.{i}", gap=lowest - level))
        if (above := level - section.ground[:, 1].max()) > height:
            found.append(Diagnostic("head_far_above", head=f"water.seepage.heads.{i}", above=above))
        for j, other in enumerate(seepage.heads[:i]):
            if other.head != given.head and _shared_length(given.along, other.along, slack) > NEAR_MISS * height:
                found.append(Diagnostic("overlapping_heads", head=f"water.seepage.heads.{i}", other=f"heads.{j}"))
    problem = at_highest(problem_of(case)({}), case.water) if seepage.drains else None
    levels = (
        own[0] - case.scalars[key].mean for key, own in rare_values(case).items() if key.endswith(("rise", "head"))
    )
    further = max(levels, default=0.0)
    for i, drain in enumerate(seepage.drains):
        assert problem
        said = _of_bare_drain(problem, i, further) if stated_outlet(drain) is None else _of_outlet(problem, i, section)
        found += [said] if said else []
    return found


def _shared_length(line: Line, other: Line, slack: float) -> float:
    import shapely

    return float((shapely.LineString(line) & shapely.LineString(other).buffer(slack)).length)


def _of_bare_drain(problem: FlowProblem, i: int, further: float) -> Diagnostic | None:
    """The water may well rise by `further`."""
    from slipfield.ground.seepage.tailwater import Outfall, outfalls

    (taken, *others), lowest = outfalls(problem, problem.drains[i]), min(y for _, y in problem.drains[i])
    drain = f"water.seepage.drains.{i}"

    def backs_up(outfall: Outfall) -> float:
        return lowest if outfall.head is None else max(outfall.level + further, lowest)

    def named(name: str, outfall: Outfall) -> dict[str, Any]:
        water = {name: "water", f"{name}_head": f"heads.{outfall.head}", f"{name}_level": outfall.level}
        return {name: "ground"} if outfall.head is None else water

    slack = geometry.slack(np.array(problem.ground))
    for other in others:
        if abs(higher := backs_up(other) - backs_up(taken)) > slack:
            both = named("taken", taken) | named("other", other)
            return Diagnostic("drain_outfall_unclear", drain=drain, **both, error="high" if higher > 0 else "low")
    if backs_up(taken) > lowest + geometry.TOLERANCE:
        when = "mean" if taken.level > lowest else "rare"
        return Diagnostic("drain_drowned", drain=drain, head=f"heads.{taken.head}", level=taken.level, when=when)
    if taken.head is None and lowest < taken.level - SUNKEN * problem.height:
        return Diagnostic("drain_pumped", drain=drain, depth=taken.level - lowest)
    return None


def _of_outlet(problem: FlowProblem, i: int, section: Section) -> Diagnostic | None:
    """A drain under its outlet is full of that water, and feeds ground whose head is lower."""
    if (level := problem.outlets[i]) is None or not section.heads:
        return None
    line, slack = np.array(problem.drains[i]), geometry.slack(section.ground)
    points = geometry.along(line, np.linspace(0, geometry.stations(line)[-1], 50))
    around = NEAR_MISS * problem.height * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    x, y = (points[points[:, 1] < level, None] + around).reshape(-1, 2).T
    inside = (y < geometry.level(section.ground, x)) & (y > geometry.level(section.base, x))
    if not inside.any() or (section.heads.at(x, y) + y)[inside].mean() > level - slack:
        return None
    return Diagnostic("drain_feeds", drain=f"water.seepage.drains.{i}", level=level)


def _rising_zeros(case: CaseKeys) -> list[Diagnostic]:
    """Many programs write 0 for all the soil above the water table."""
    if not (case.water and (grid := case.water.grid) and (rise := case.water.rise) and (rise.random or rise.mean > 0)):
        return []
    x, y, values = np.array(grid.points).T
    pressures, ground = values - y * (grid.quantity == "head"), np.array(case.slope.ground)
    buried = y < geometry.level(ground, x) - NEAR_MISS * np.ptp(ground[:, 1])
    if pressures.min() < 0 or (buried & (pressures == 0)).sum() <= MOST_UNCOVERED * buried.sum():
        return []
    return [Diagnostic("grid_without_suction")]


def _of_flow_mesh(case: CaseKeys, section: Section) -> list[Diagnostic]:
    if not case.has_permeability_field:
        return []
    edge, theta = flow_edges(case, section)
    return [Diagnostic("coarse_flow_mesh", edge=edge, theta=theta)] * (edge > theta)


def _beyond_the_grid(case: CaseKeys, section: Section) -> list[Diagnostic]:
    if not (case.water and case.water.grid and section.heads):
        return []
    import shapely

    hull = shapely.convex_hull(shapely.multipoints(np.array(case.water.grid.points)[:, :2]))
    ends = section.ground[[0, -1], 0], (section.floor, section.ground[:, 1].max())
    x, y = np.meshgrid(*(np.linspace(low, high, 101)[1::2] for low, high in ends))
    here = section.at(x, y)
    buried = (y < geometry.level(section.ground, x)) & (y > geometry.level(section.base, x))
    counts = buried & (here.pore_pressure + here.suction > 0)
    if (beyond := (counts & ~shapely.intersects_xy(hull, x, y)).sum()) <= MOST_UNCOVERED * counts.sum():
        return []
    return [Diagnostic("beyond_grid", share=beyond / counts.sum())]
