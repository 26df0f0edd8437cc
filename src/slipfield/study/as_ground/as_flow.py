"""From a case to its flow problems: one at mean values, and one at each knot of what is uncertain in the flow."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.ground.geometry import TOLERANCE
from slipfield.ground.section import Section
from slipfield.ground.seepage import flow_problem as flow
from slipfield.ground.seepage.flow_problem import HOUR, LEAST_STORAGE, MM_AN_HOUR, FlowProblem
from slipfield.study.as_ground.as_section import section_of
from slipfield.study.keys.schema import CaseKeys
from slipfield.study.keys.soil_keys import Soil
from slipfield.study.keys.uncertain import as_uncertain, marginal_of
from slipfield.study.keys.values import Line
from slipfield.study.keys.water_keys import FREE, Drain, Rain, Water
from slipfield.study.resolution import soil_thetas

# Where the knots lie, in standard deviations each way, if the flow has one variable or two.
SCORES = {1: (*np.arange(0.25, 4.1, 0.25), 4.5, 5, 6, 8), 2: (0.8, 1.6, 2.5, 3.6, 5, 8)}
DRY_SIDE = {1: 3, 2: 2}  # of those, one in so many is used where less of the variable means less water
LEAST_PERMEABLE = 1e-4  # of the mean; a normal value reaches 0
RARE = 2.33  # standard deviations: the water of about one realisation in a hundred
EDGES_A_THETA, MOST_TRIANGLES = 2, 2500  # of the mesh that carries a field of permeability, before it is refined


def rare_values(case: CaseKeys) -> dict[str, Floats]:
    """Of each uncertain quantity, a high and a low one."""
    return {key: marginal_of(key, case.scalars[key]).value(np.array([RARE, -RARE])) for key in case.flowing_keys}


def flow_edges(case: CaseKeys, section: Section) -> tuple[float, float]:
    """The longest edge of the mesh that realisations share, and the least theta of any field of permeability."""
    fields = (own for soil, own in zip(case.soils, soil_thetas(case), strict=True) if "permeability" in soil.strengths)
    theta, strips = min((min(own) for own in fields if own), default=math.inf), section.strips()
    area = strips.thicknesses.sum(axis=1) @ np.diff(strips.edges)
    return max(theta / EDGES_A_THETA, math.sqrt(5 * area / MOST_TRIANGLES)), theta


def knots_of(case: CaseKeys) -> dict[str, Floats]:
    """For each uncertain one, the values at which the water is worked out beforehand, if it is. The mean is one."""
    random, found = {key: case.scalars[key] for key in case.flowing_keys if not case.has_own_flows}, {}
    for key, value in random.items():
        scores, permeability = np.array(SCORES[len(random)], float), key.endswith("permeability")
        below = scores[::-1] if permeability else scores[:: -DRY_SIDE[len(random)]]
        knots = marginal_of(key, value).value(np.concatenate([-below, [0], scores]))
        knots = np.maximum(knots, LEAST_PERMEABLE * value.mean) if permeability else knots
        knots[1 + np.abs(knots[1:-1] - value.mean).argmin()] = value.mean
        knots = np.unique(knots)
        # A bounded value's knots crowd at its limits.
        found[key] = knots[(np.diff(knots, prepend=-np.inf) > 1e-3 * value.law.sd) | (knots == value.mean)]
    return found


def varying_water(case: CaseKeys) -> list[str]:
    """The keys of `Section.water_knots`."""
    ratios = (f"soils.{i}.ru" for i, soil in enumerate(case.soils) if as_uncertain(soil.ru).random)
    return [*case.flowing_keys, *ratios]


def mean_state(case: CaseKeys) -> int:
    """The place of the means in the product of the knots."""
    place, quantities = 0, case.water_quantities
    for key, knots in knots_of(case).items():
        place = place * len(knots) + int(np.searchsorted(knots, quantities[key].mean))
    return place


def flow_problems(case: CaseKeys) -> tuple[FlowProblem, ...]:
    """Over the product of the knots. There are none if no water flows."""
    if not case.water or not case.water.flows:
        return ()
    knots, at = knots_of(case), problem_of(case)
    nodes = product(*(values.tolist() for values in knots.values()))
    return tuple(at(dict(zip(knots, node, strict=True))) for node in nodes)


def problem_of(case: CaseKeys) -> Callable[[dict[str, float]], FlowProblem]:
    """A function of the water's quantities, by key. Any that is left out is at its mean."""
    assert case.water
    water, section = case.water, section_of(case)
    means = {key: value.mean for key, value in case.water_quantities.items()}
    rise, drains = means.get("water.rise", 0.0), water.seepage.drains if water.seepage else ()
    shared = FlowProblem(
        ground=_points(section.ground),
        pieces=_pieces(section),
        media=(),
        heads=tuple(flow.BoundaryHead(given.along, given.levels[0] + rise) for given in water.heads),
        drains=tuple(map(tuple, drains)),
        table=None if section.water_table is None else _points(section.water_table),
        faced=_faced(section) if water.rain or water.infiltration else None,
        times=tuple(time * HOUR for time in times_of(water)),
    )
    outlets = [_outlet(at_highest(shared, water), drain, rise) for drain in drains]
    leaders = [*range(len(water.heads)), *(head for head, _ in outlets)]  # the head that each level follows
    changes = {
        i: tuple((time * HOUR, level - given.levels[0]) for time, level in given.series)
        for i, given in enumerate(water.heads)
    }
    shared = replace(
        shared,
        outlets=tuple(level if head is None else shared.heads[head].head for head, level in outlets),
        changes=tuple(() if head is None else changes[head] for head in leaders) * any(changes.values()),
    )

    def at(values: dict[str, float]) -> FlowProblem:
        values = means | values
        amount = values.get("water.rain.intensity", values.get("water.rain.factor", 1.0))
        keys = (f"water.seepage.heads.{head}.head" for head in leaders)
        lifts = tuple(values.get(key, 0.0) - means.get(key, 0.0) for key in keys)
        return replace(
            shared,
            media=tuple(
                _medium(soil, values.get(f"soils.{i}.permeability"), water) for i, soil in enumerate(case.soils)
            ),
            rise=values.get("water.rise", 0.0) - rise,
            lifts=lifts * any(lifts),
            infiltration=values.get("water.infiltration", 0.0) * MM_AN_HOUR,
            storm=_storm(water.rain, amount) if water.rain else None,
        )

    return at


def at_highest(problem: FlowProblem, water: Water) -> FlowProblem:
    """With each head at its highest, which shows where the reservoir is and where the tailwater."""
    both = zip(problem.heads, water.heads, strict=True)
    heads = (own._replace(head=own.head + (max(given.levels) - given.levels[0])) for own, given in both)
    return replace(problem, heads=tuple(heads))


def stated_outlet(drain: Line | Drain) -> float | str | None:
    return drain.outlet if isinstance(drain, Drain) else None


def _outlet(problem: FlowProblem, drain: Line | Drain, rise: float) -> tuple[int | None, float | None]:
    """The head whose pond it discharges to; or else its level at the mean rise. Neither, if it is free."""
    if (stated := stated_outlet(drain)) is not None:
        return None, None if stated == FREE else float(stated) + rise
    from slipfield.ground.seepage.tailwater import outfalls  # its libraries would slow the start of every other case

    return outfalls(problem, tuple(drain))[0].head, None


def times_of(water: Water) -> list[float]:
    """In hours. The cases of a transient flow share one solution, unless one asks for a moment of its own."""
    return sorted({*water.moments, water.moment}) if water.is_transient else []


def moment_of(case: CaseKeys) -> int:
    """The case's place in `Flow.heads`."""
    water = case.water
    return 1 + times_of(water).index(water.moment) if water and water.is_transient else 0


def _storm(rain: Rain, amount: float) -> flow.Storm:
    ends, intensities = zip(*((end * HOUR, each * amount * MM_AN_HOUR) for end, each in rain.spells), strict=True)
    return flow.Storm(ends, intensities, rain.bottom == "open")


def _medium(soil: Soil, horizontal: float | None, water: Water) -> flow.Medium:
    given, curve = soil.permeability, soil.retention
    assert given
    horizontal = given.mean if horizontal is None else max(horizontal, LEAST_PERMEABLE * given.mean)
    retention = flow.RetentionCurve(curve.alpha, curve.n, curve.saturated or 1.0, curve.residual) if curve else None
    storage = max((soil.compressibility or 0) * water.unit_weight * water.is_transient, LEAST_STORAGE)
    return flow.Medium(horizontal, horizontal * ((given.vertical or given.mean) / given.mean), retention, storage)


def _points(line: Floats) -> flow.Points:
    return tuple(map(tuple, line.tolist()))


def _pieces(section: Section) -> tuple[flow.Piece, ...]:
    strips = replace(section, water_table=None, surcharges=()).strips()
    lines = np.maximum(np.concatenate([strips.tops, strips.base[:, None]], axis=1), strips.base[:, None]).round(8)
    return tuple(
        flow.Piece(int(strips.soil[i, j]), *_points(np.array([strips.edges[i : i + 2], lines[i, j + 1], lines[i, j]])))
        for i, j in np.argwhere((lines[:, :-1] - lines[:, 1:]).max(axis=-1) > TOLERANCE)
    )


def _faced(section: Section) -> tuple[float, float] | None:
    x = [x for row in section.rows if row.panel is not None for x in row.panel[:, 0].tolist()]
    return (min(x), max(x)) if x else None
