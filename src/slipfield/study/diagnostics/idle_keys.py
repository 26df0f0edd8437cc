"""Keys that a case holds and nothing reads, so that no one believes they were counted.

They are not refused, since another case of the sweep may read them. A key at its default is not named. Nor is one that
is read but does not govern, such as the strength of a bar that pulls out first.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
from pydantic import BaseModel

from slipfield.common.arrays import Flags, Floats, Ints
from slipfield.diagnostics import Diagnostic
from slipfield.ground import geometry
from slipfield.ground.facing import ARCHING_THICKNESSES
from slipfield.ground.reinforcement import Row
from slipfield.ground.section import Section
from slipfield.mechanics.methods import Feature
from slipfield.reliability.engines import ENGINES
from slipfield.study.as_ground.as_section import section_of, soils_on_clay
from slipfield.study.as_ground.rows import rows_in_place, stages_to_design
from slipfield.study.keys.factors import SETS
from slipfield.study.keys.schema import Analysis, CaseKeys
from slipfield.study.keys.uncertain import as_uncertain

Idle = Iterator[tuple[str, str]]  # a key, and the cause by its name in diagnostics.toml

_SETTINGS = sorted({key for engine in ENGINES.values() for key in engine.reads})
_READ_BY_DESIGN = ("target_cov", "max_evaluations", "seed")


def idle_keys(case: CaseKeys) -> dict[str, str]:
    of_ground = _of_scatter, _of_fields, _of_soils, _of_places, _of_bond, _of_facing
    of_analysis = _of_factors, _of_code, _of_engines, _of_design
    return {key: why for kind in (*of_ground, *of_analysis) for key, why in kind(case)}


def as_diagnostics(idle: Idle) -> list[Diagnostic]:
    return [Diagnostic("no_effect", key=key, cause=cause) for key, cause in idle]


def with_correlations(case: CaseKeys, idle: dict[str, str]) -> Idle:
    """Those keys, and any correlation with one of them."""
    yield from idle.items()
    for i, pair in enumerate(case.correlations):
        if any(f"{partner}.".startswith(f"{key}.") for partner in pair.between for key in idle):
            yield f"correlations.{i}", "idle_partner"


def _stated(block: BaseModel | None, *names: str) -> list[str]:
    """Those of its keys that are not at their defaults."""
    fields = type(block).model_fields if block else {}
    return [
        name
        for name, field in fields.items()
        if (name in names or not names) and getattr(block, name) != field.get_default(call_default_factory=True)
    ]


def _of_scatter(case: CaseKeys) -> Idle:
    for key, value in case.quantities.items():
        for name in () if value.reference else _stated(value, "cov", "mean_cov"):
            yield f"{key}.{name}", "zero_mean"
    for i, soil in enumerate(case.soils):
        random = soil.random_strengths
        if soil.correlation and not (soil.cohesion.random and soil.friction_angle.random):
            yield f"soils.{i}.correlation", "one_strength"
        if soil.bond_correlation and ("bond_strength" not in random or len(random) < 2):
            yield f"soils.{i}.bond_correlation", "one_of_bond_and_strength"


def _of_fields(case: CaseKeys) -> Idle:
    for i, soil in enumerate(case.soils):
        if soil.theta and not soil.random_strengths:
            yield f"soils.{i}.theta", "certain_soil"
    if not (field := case.field):
        return
    absent = _absent_soils(case)
    if not (varying := [soil for i, soil in enumerate(case.soils) if soil.random_strengths and i not in absent]):
        yield "field", "certain_soils"
    elif field.theta and all(soil.theta for soil in varying):
        yield "field.theta", "own_thetas"
    if field.measurement_cov and not field.observations:
        yield "field.measurement_cov", "no_observations"


def _absent_soils(case: CaseKeys) -> list[int]:
    if len(case.soils) == 1:
        return []
    strips = section_of(case).strips()
    return sorted(set(range(len(case.soils))) - set(strips.soil[strips.thicknesses > geometry.TOLERANCE].tolist()))


def _of_soils(case: CaseKeys) -> Idle:
    yield from ((f"soils.{i}", "absent_soil") for i in _absent_soils(case))
    on_clay = soils_on_clay(case)
    for i, soil in enumerate(case.soils):
        if soil.fresh_fill and i not in on_clay:
            yield f"soils.{i}.fresh_fill", "no_clay"
        if soil.cohesion.datum is not None and not soil.cohesion.gradient:
            yield f"soils.{i}.cohesion.datum", "no_gradient"


def _of_places(case: CaseKeys) -> Idle:
    """Those that would count if they lay elsewhere."""
    graded = {i: c.datum for i, soil in enumerate(case.soils) if (c := soil.cohesion).gradient and c.datum is not None}
    if not (graded or case.surcharges or case.line_loads or any(item.interaction for item in case.reinforcement)):
        return
    section = section_of(case)
    _, y, soils = _points_in(section)
    for i, datum in graded.items():
        if i in soils and y[soils == i].min() >= datum:
            yield f"soils.{i}.cohesion.gradient", "above_datum"
    places = {f"surcharges.{i}": load.line[[0, -1], 0] for i, load in enumerate(section.surcharges)}
    places |= {f"line_loads.{i}": np.full(2, load.x) for i, load in enumerate(case.line_loads)}
    for key, (left, right) in places.items():
        x = np.linspace(left, right, 40)[1:-1]
        top = np.maximum(geometry.level(section.ground, x), geometry.level(section.ground, x, "left"))
        if (top <= geometry.level(section.base, x) + geometry.TOLERANCE).all():
            yield key, "no_soil_under"
    has_friction = np.array([soil.friction_angle.mean > 0 for soil in case.soils])
    for key in _read_nowhere(case, section, "interaction", has_friction):
        yield key.partition(".interaction")[0], "no_grip"


def _soils_along(section: Section, row: Row) -> Ints:
    return section.at(*(row.head + (row.cuts[:-1] + row.cuts[1:])[:, None] / 2 * row.direction).T).soil


def _read_nowhere(case: CaseKeys, section: Section, name: str, is_read_in: Flags) -> list[str]:
    """The rows' keys of that name, of those rows that pass through none of the soils in which it is read."""
    read: dict[str, bool] = {}
    for keys, row in zip(rows_in_place(case), section.rows, strict=True):
        if key := keys.keys.get(name):
            read[key] = read.get(key, False) or bool(is_read_in[_soils_along(section, row)].any())
    return [key for key, is_read in read.items() if not is_read]


def _of_bond(case: CaseKeys) -> Idle:
    own, has_bond = "nails.bond_strength", np.array([bool(soil.bond_strength) for soil in case.soils])
    if case.active_nails and case.active_nails.bond_strength and has_bond.any():
        idle = [own] if has_bond.all() else _read_nowhere(case, section_of(case), "bond_strength", ~has_bond)
        yield from ((key, "soils_bond") for key in idle if key.startswith("nails."))
    if case.active_nails and has_bond.any() and not case.design:  # a design may make the nails longer
        finished = section_of(case.supposing(construction=None))
        passed = {soil for row in finished.rows for soil in _soils_along(finished, row).tolist()}
        yield from ((f"soils.{i}.bond_strength", "no_row_in_soil") for i in np.flatnonzero(has_bond) if i not in passed)


def _scatter_of(case: CaseKeys, key: str, cause: str) -> Idle:
    """The keys that make a single quantity uncertain, where its mean still counts."""
    if key in case.scalars and case.scalars[key].random:
        yield from ((f"{key}.{name}", cause) for name in _stated(case.scalars[key], "cov", "sd", "distribution"))
        yield from ((f"correlations.{i}", cause) for i, pair in enumerate(case.correlations) if key in pair.between)


def _of_one_permeability(case: CaseKeys) -> Idle:
    """Between given heads, only the ratios of permeabilities shape a steady flow."""
    water = case.water
    if not water or not water.seepage or water.infiltration or water.is_transient or case.evidence:
        return
    for i, soil in enumerate(case.soils):
        others = set(range(len(case.soils))) - {i}
        if soil.permeability and soil.permeability.random and others == set(_absent_soils(case)):
            yield from _scatter_of(case, f"soils.{i}.permeability", "one_permeability")


def idle_in_water(case: CaseKeys, section: Section) -> Idle:
    """Those that depend on where the water stands, in any of its states."""
    water = case.water
    yield from _of_one_permeability(case)
    for i, soil in enumerate(case.soils):
        if soil.ru and not (soil.friction_angle.mean or soil.shansep):
            yield f"soils.{i}.ru", "frictionless_soil"
        elif not soil.friction_angle.mean:
            yield from _scatter_of(case, f"soils.{i}.ru", "mean_stress")
        for name in () if water and water.is_transient else _stated(soil.retention, "saturated", "residual"):
            yield f"soils.{i}.retention.{name}", "steady_flow"
        if soil.compressibility and not (water and water.is_transient):
            yield f"soils.{i}.compressibility", "steady_flow"
        if soil.permeability and soil.permeability.field and not soil.permeability.random:
            yield f"soils.{i}.permeability.field", "certain_permeability"
    if water and (water.grid or water.flows) and not section.heads:
        return  # its heads are not found yet
    ends = [(knots[0], knots[-1]) for knots, _ in section.water_knots]
    count = len(section.states.knots) if section.states else 0
    extremes = section.states.extremes(ends[:count]) if section.states else []
    states = [section.in_state(np.append(own, ru)) for own in extremes for ru in product(*ends[count:])] or [section]
    x, y, soils = _points_in(section)
    heads = np.array([state.pressure_head(x, y, soils) for state in states])
    under = np.any([state.saturated_to(x)[np.arange(len(x)), soils] > y for state in states], axis=0)
    for wet in (state.heads for state in states if state.heads and state.heads.wet is not None):
        under |= wet.wetness(x, y) > 1e-3
    for i in np.unique(soils).tolist():
        soil, is_wet = case.soils[i], not (heads[:, soils == i] < 0).any()
        if soil.saturated_unit_weight and not under[soils == i].any():
            yield f"soils.{i}.saturated_unit_weight", "dry_soil"
        for name in _stated(soil, "suction_angle", "suction_cap") if is_wet or not soil.suction_angle else ():
            if getattr(soil, name):
                yield f"soils.{i}.{name}", "wet_soil" if is_wet else "frictionless_soil"
        if soil.water_table and not (soil.friction_angle.mean or soil.shansep or soil.saturated_unit_weight):
            yield f"soils.{i}.water_table", "frictionless_soil"
    lines = (section.water_table if soil.water_table is None else soil.water_table for soil in section.strata)
    if section.phreatic_correction and not any(geometry.gradient(line, x).any() for line in lines if line is not None):
        yield "water.phreatic_correction", "level_water"
    tables = [np.full(len(x), -np.inf) if s.water_table is None else geometry.level(s.water_table, x) for s in states]
    ponds = np.array(tables) - geometry.level(section.ground, x)
    if water and water.rain and water.table and ponds.min() >= 0:
        yield "water.rain", "flooded_ground"
    if section.crack_water and ponds.min() > geometry.slack(section.ground):
        yield "tension_crack.water_depth", "flooded_crack"
    wetted = set(soils[under | (heads > 0).any(axis=0)].tolist())
    reached = [soil for i, soil in enumerate(case.soils) if soil.suction_angle or i in wetted]
    counts = (soil.friction_angle.mean or soil.saturated_unit_weight for soil in reached)
    if not water or any(counts) or section.crack_water or ponds.max() > geometry.TOLERANCE:
        return
    if not any(soil.shansep for soil in reached):
        yield "water", "frictionless_ground" if wetted else "deep_water"
        return
    for key in case.flowing_keys:
        yield from _scatter_of(case, key, "mean_stress")


def _points_in(section: Section) -> tuple[Floats, Floats, Floats]:
    """The x, y and soil of a few in each layer of each strip, some close to its corners."""
    strips, shares = section.strips(), np.array([1e-3, 0.25, 0.5, 0.75, 1 - 1e-3])
    across = np.array([1 - shares, shares])
    heights = np.maximum(np.concatenate([strips.tops, strips.base[:, None]], axis=1), strips.base[:, None]) @ across
    x = (np.column_stack([strips.edges[:-1], strips.edges[1:]]) @ across)[:, None, :, None]
    y = np.stack([heights[:, :-1], heights[:, 1:]], axis=-1) @ across
    is_there = heights[:, :-1] - heights[:, 1:] > geometry.TOLERANCE
    x, y, soils = (part[is_there].ravel() for part in np.broadcast_arrays(x, y, strips.soil[..., None, None]))
    return x, y, soils


def _of_facing(case: CaseKeys) -> Idle:
    if not (nails := case.active_nails) or not (facing := nails.facing):
        return
    if nails.facing_capacity is not None and not facing.steel:
        for name in _stated(facing, "steel_strength", "permanent"):
            yield f"nails.facing.{name}", "given_flexure"
        if facing.studs:
            yield "nails.facing.thickness", "given_flexure_and_studs"
    elif not facing.steel and _stated(facing, "steel_strength") and not facing.steel_strength.random:
        yield "nails.facing.steel_strength", "least_steel"
    if facing.studs and facing.plate:
        yield "nails.facing.plate", "studs"
    if _stated(facing, "permanent") and (facing.studs or facing.initial):
        yield "nails.facing.permanent", "final_facing"
    elif facing.permanent and facing.thickness.mean >= ARCHING_THICKNESSES[-1]:
        yield "nails.facing.permanent", "thick_facing"


def _of_factors(case: CaseKeys) -> Idle:
    factors, has_rows = case.analysis.partial_factors, bool(case.nails or case.reinforcement)
    has_head_limit = (case.nails and (case.nails.facing or case.nails.facing_capacity is not None)) or any(
        item.facing_capacity for item in case.reinforcement
    )
    drained = [soil.friction_angle.mean > 0 for soil in case.soils]
    lacking = {
        "cohesion": "no_friction" * (not any(drained)),
        "friction": "no_friction" * (not any(drained)),
        "undrained": "all_friction" * all(drained),
        "surcharge": "no_variable_load" * all(load.kind != "variable" for load in case.surcharges),
        "permanent": "",
        "combination_1": "",
        "bond": "no_rows" * (not has_rows),
        "bar": "no_rows" * (not has_rows),
        "facing": "no_head_limit" * (not has_head_limit),
    }
    for name in _stated(factors):
        is_of_a_set = any(getattr(factors, name) == named.get(name) for named in SETS.values())
        if lacking[name] and not is_of_a_set:
            yield f"analysis.partial_factors.{name}", lacking[name]
    for i, load in enumerate(case.surcharges):
        if load.kind == "permanent" and not (
            factors and any(one.surcharge > 1 or one.permanent > 1 for one in factors.combinations)
        ):
            yield f"surcharges.{i}.kind", "no_load_factor"


def _of_code(case: CaseKeys) -> Idle:
    if case.seismic and as_uncertain(case.seismic.kh).mean:
        yield from ((f"analysis.gec7.{name}", "earthquake") for name in _stated(case.analysis.gec7, "critical"))


def idle_in_analysis(analysis: Analysis) -> Idle:
    """Apart from the others, since a report can tell these without the case being computed again."""
    if not analysis.takes(Feature.SLICES):
        for name in [
            *_stated(analysis, "slices"),
            *(f"search.{name}" for name in _stated(analysis.search, "shape", "surfaces")),
        ]:
            yield f"analysis.{name}", "no_slices"
    if analysis.external and not analysis.takes(Feature.COMMAND):
        yield "analysis.external", "no_command"
    if analysis.elements and analysis.audit is False and not analysis.takes(Feature.ELEMENTS):
        yield "analysis.elements", "no_elements"


def _of_design(case: CaseKeys) -> Idle:
    if not case.design or case.design.temporary_target is None:
        return
    are_open = [isinstance(stage, int) for stage in stages_to_design(case)]
    for name in _stated(case.design, "target_fos", "target_beta") if all(are_open) else ():
        yield f"design.{name}", "open_lifts"
    if not any(are_open):
        yield "design.temporary_target", "finished_wall"


def _of_engines(case: CaseKeys) -> Idle:
    switched_on = case.nails and case.supposing(nails=case.nails.model_copy(update={"enabled": True}))
    if not (switched_on or case).uncertain:
        for name in _stated(case.reliability, "engines", "model_factor", *_SETTINGS):
            yield f"reliability.{name}", "nothing_uncertain"
        yield from [("evidence", "nothing_uncertain")] * bool(case.evidence)
        return
    read = {key for name in case.reliability.engines for key in ENGINES[name].reads}
    read.update(_READ_BY_DESIGN if case.design else ())
    for name in _stated(case.reliability, *_SETTINGS):
        if name not in read:
            yield f"reliability.{name}", "other_engines"
