"""Every key bites: some change to it changes a result, or else a warning says that it has no effect.

Some keys may be read and yet not govern: what a row can hold, the budget of an engine or a mesh, a partial factor,
evidence, a design's FOS that another stage's outweighs, its cheaper end if no value is enough, and the values of a soil
that no slip surface or rain reaches.
They must still reach the mechanics, the flow or the engine, and the roam fails if a kind of key never bites.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from slipfield.common.errors import BadValue, join_key
from slipfield.ground import geometry
from slipfield.mechanics.slices.equilibrium.solving import fos_table
from slipfield.mechanics.slices.geometry.layout import lay_out, to_survey
from slipfield.model.case_diagnostics import of_case
from slipfield.model.code_checks import code_checks
from slipfield.study.as_ground.as_flow import flow_problems
from slipfield.study.as_ground.as_section import section_of
from slipfield.study.changes import value_at
from slipfield.study.diagnostics.input_diagnostics import of_inputs
from tests.cases import METHODS, changed, normals
from tests.generated.excuses import cause_among
from tests.generated.identities import Pair
from tests.generated.keys import ANY_VALUE, LINES, axis_of, in_schema, kind_of, schema, with_at
from tests.generated.models import case_of, is_accepted, model_of
from tests.generated.routes import by_the_jobs

LANES, SPREAD = 8, 2.0  # realisations that are compared, and how much wider than usual they are
UNCOVERING = (-1.5, -4)  # heights of the slope, by which the water must fall to count if the slope is drowned
FAR_OUTSIDE = 20.0  # m; the generator draws some points that far beyond the section
READ_BY_JOBS = ("evidence", "reliability", "design", "analysis.audit", "analysis.elements")
BITES, REFUSED, WARNED = "bites", "every change is refused", "has no effect"
GOVERNS_ELSEWHERE, DOES_NOT_GOVERN = "bites in another stage, or with a lower mean", "is read, but does not govern"


def other_values(key, value, drawing, case):
    """From a mild change to a drastic one, since a capacity may have to fall far before it governs."""
    name, height = kind_of(key).rpartition(".")[2], drawing.height
    if key[:2] == ("analysis", "external") and isinstance(value, str):
        return [f"{value}2"]
    if choices := schema().get(in_schema(key)):
        return [[one] if isinstance(value, list) else one for one in choices if [one] != value != one]
    if isinstance(value, bool):
        return [not value]
    if name in ("stage", "stages"):
        return [stage for stage in (1, 2, "final") if stage != value]
    if isinstance(value, str):
        others = {"partial_factors": ["M1"], "set": ["M1"], "outlet": [0.8 * height], "vary": ["soils.0.unit_weight"]}
        return others[name]
    if name == "observations":
        return [[reading | {"value": 1.1 * reading["value"]} for reading in value]]
    if name == "between":
        return [[value[0], other] for other, own in case.scalars.items() if own.random]
    if name in LINES | {"centre", "head"} and isinstance(value, list):
        steps = (0.1, -0.1, -0.05, 0.6, -0.6, *UNCOVERING)
        return [np.add(value, np.eye(np.shape(value)[-1])[-1] * step * height).tolist() for step in steps]
    if axis_of(key) is not None or name in ("entry", "exit", "face"):
        steps = (0.03 * height, 0.4 * height, 1.5 * height, 2 * height + FAR_OUTSIDE)
        return [np.add(value, sign * step).tolist() for step in steps for sign in (1, -1)]
    scaled = [np.multiply(value, factor) for factor in (0.9, 1.1, 0.3, 3, 0.02, 20)] + [np.add(value, 0.1)]
    scaled += [np.add(value, step * height) for step in UNCOVERING if "rise" in key]
    return [(other.round() if isinstance(value, int) and other.min() >= 1 else other).tolist() for other in scaled]


def realisations(model):
    return SPREAD * normals(LANES, model.variables.dimension)


def _quick_results(data):
    model = model_of(data)
    found = [model.at_mean.fos, [check[2:5] for check in code_checks(model)], list(model.factored.effort.values())]
    found.append([force for force, _ in model.factored.nail_loads()])
    return [*found, model.critical(realisations(model)).fos if model.variables.dimension else ()]


def _layout(model):
    is_sliced = model.settings.method in METHODS
    return model.mechanics.layout if is_sliced else lay_out(model.ground, replace(model.settings, method="bishop"))


def _on_other_surfaces(data, probe):
    """What the study would give with each of the probe's circles as its `analysis.surface`."""
    model = model_of(data)
    found = [fos_table(_layout(model), probe, model.factored.mean)]
    if model.variables.dimension:
        model.variables.realise(realisations(model), model.realisation)
        found.append(fos_table(_layout(model), probe, model.realisation, LANES))
    return found


def _held_by_rows(data):
    model = model_of(data)
    variables, u = model.variables, realisations(model)
    variables.realise(u, model.realisation)
    heads = [variables.capacities.head_limits(row, variables.draw(u)[1]) for row in variables.capacities.rows]
    places = [[row.head, row.tip] for row in model.section.rows]
    return [places, variables.mean.bars, model.realisation.bars, *(limit for head in heads for limit in head.values())]


def _in_the_ground(data, x, y):
    model = model_of(data)
    model.variables.realise(realisations(model), model.realisation)
    return [
        *model.section.at(x, y),
        *model.ground.strengths_at(model.realisation, x, y, LANES),
        model.realisation.scalars,
    ]


def _what_may_not_govern(data, key):
    """A function from a study to what its mechanics is given for that key; None if the key must bite."""
    about = data["correlations"][key[1]]["between"] if key[0] == "correlations" else [join_key(key)]
    if any(name.startswith(("nails", "reinforcement")) or "bond" in name for name in about):
        return _held_by_rows
    settings = "analysis.partial_factors", "analysis.elements", "design.target_fos", "design.temporary_target"
    settings += ("design.cheaper",)
    if key[0] in ("reliability", "evidence") or join_key(key[:2]) in settings:
        return lambda study: [list(repr(value_at(case_of(study).as_data(), key[:2])).encode())]
    model, probe = model_of(data), _probe(data)
    if (
        key[0] == "soils"
        and key[2] in ("retention", "compressibility")
        and key[1] not in _soils_open_to_rain(model.case)
    ):
        # A storm may not soak so deep.
        return lambda study: [list(repr(flow_problems(case_of(study))[0].media).encode())]
    driven = np.isfinite(fos_table(_layout(model), probe, model.factored.mean)[:, 0])
    points = to_survey(model.section, probe.points[driven, 1:-1])
    is_passed = key[0] == "soils" and key[1] in model.section.at(*points.reshape(-1, 2).T).soil
    if key[0] == "soils" and (not is_passed or _weight_cancels(model, key)):
        x, y = np.meshgrid(*model.ground.cell_centres((150, 150)))
        return lambda study: _in_the_ground(study, x, y)


def _weight_cancels(model, key):
    """By Janbu's method, the deepest layer resists as much as it drives, if it is level and has no friction."""
    soil = model.case.soils[key[1]]
    is_weight = key[2].endswith("unit_weight") and key[1] == len(model.case.soils) - 1
    return is_weight and model.settings.method == "janbu" and not soil.friction_angle.mean


def _soils_open_to_rain(case):
    """Those at the ground, where it is above any water table."""
    section = section_of(case)
    x = np.linspace(*section.ground[[0, -1], 0], 200)[1:-1]
    here = section.at(x, geometry.level(section.ground, x) - 0.01)
    return here.soil[here.pore_pressure <= 0]


def _probe(data):
    """Circles all over the section."""
    soil = {"unit_weight": 20, "cohesion": 10, "friction_angle": 0}
    slope = data["slope"] | {"ground": model_of(data).section.ground.tolist()}
    bare = {"slope": slope, "soils": [soil], "analysis": {"search": {"surfaces": 500}}}
    loads = [load for load in data.get("surcharges", ()) if "from" in load]
    return model_of(bare | {"surcharges": loads}).mechanics.search.trials.surfaces


def _stored_results(data):
    quick = {"elements": 100} if data["analysis"].get("audit") else {}  # an audit of the usual size can take minutes
    stored = by_the_jobs(case_of(data | {"analysis": quick | data["analysis"]}))
    return [v.values for parts in stored.values() for part in parts for v in part.values() if v.dtype.kind in "fi"]


def _differ(first, second):
    return len(first) != len(second) or not all(
        np.shape(a) == np.shape(b) and np.allclose(a, b, rtol=1e-6, atol=0, equal_nan=True)
        for a, b in zip(first, second, strict=False)
    )


def _is_warned_of(key, data):
    model = model_of(data)
    idle = {
        one.values["key"] for one in of_inputs(model.case, model.resolution, model.section) if one.code == "no_effect"
    }
    return any(join_key(key[:length]) in idle for length in range(1, len(key) + 1))


def _agree(first, second):
    """As far as a search or a mesh can tell, since even an idle line adds slices."""
    pair, models = Pair(first, second, 0.02), [model_of(first), model_of(second)]
    fos = [float(model.at_mean.fos[0]) for model in models]
    return pair.holds(*fos) or cause_among(list(map(of_case, models)), "", pair, fos) in (
        "wide_bounds",
        "coarse_elements",
    )


def _with_all_in_place(data, key):
    """Nails that are off, and rows that a stage does not have yet, count in the study's other cases."""
    if key[0] == "construction":
        return changed(data, {"construction.stage": 1})
    return changed(data, {"construction": None, "design": None} | ({"nails.enabled": True} if "nails" in data else {}))


def _where_it_may_govern(data, key):
    """The study with other keys changed, so that a value that is read but does not govern comes to."""
    yield (data := _with_all_in_place(data, key))
    if key[0] == "soils" and key[2] == "unit_weight" and value_at(data, (*key[:2], "saturated_unit_weight")):
        yield changed(data, {f"soils.{key[1]}.saturated_unit_weight": None})  # it may all lie under water
    if isinstance(parent := value_at(data, key[:-1]), dict) and in_schema(key).startswith(ANY_VALUE):
        for share in (0.2, 0.03):
            scaled = {name: share * own for name, own in parent.items() if name in ("mean", "sd", "low", "high")}
            yield with_at(data, (key[:-1], parent | scaled))
        if key[:2] == ("water", "rise"):  # over a drowned slope, the water's depth does not count
            table = data["water"].get("table", data["slope"]["ground"])
            depth = np.max(table, axis=0)[1] - np.mean(data["slope"]["ground"], axis=0)[1]
            lowered = {name: own - depth for name, own in parent.items() if name in ("mean", "low", "high")}
            yield with_at(data, (key[:-1], parent | lowered))


def verdict(data, key, drawing):
    """None if nothing reads the key and nothing says so, or if that is said falsely."""
    if (found := _verdict_in(data, key, drawing)) or _is_warned_of(key, data):
        return found
    others = (other for other in _where_it_may_govern(data, key) if other != data and is_accepted(other))
    found = {_verdict_in(other, key, drawing) for other in others if value_at(other, key) is not None}
    return GOVERNS_ELSEWHERE if BITES in found else min(found & {WARNED, DOES_NOT_GOVERN}, default=None)


def _verdict_in(data, key, drawing):
    case, value = case_of(data), value_at(data, key)
    others = [with_at(data, (key, other)) for other in other_values(key, value, drawing, case) if other != value]
    accepted = cache(lambda i: is_accepted(others[i]))
    if _is_warned_of(key, data):
        mildest = next(filter(accepted, range(len(others))), None)
        is_false = mildest is not None and _is_warned_of(key, others[mildest]) and not _agree(data, others[mildest])
        return None if is_false else WARNED
    results = [_quick_results, lambda study: _on_other_surfaces(study, _probe(data))]
    if kind_of(key).startswith(READ_BY_JOBS) and "model_factor" not in key:
        results = [_stored_results]
    elif kind_of(key).startswith(("soils.permeability", "soils.retention", "soils.compressibility", "water")):
        results.append(_stored_results)  # the flow is one
    for results_of in results:
        own = results_of(data)
        for i in filter(accepted, range(len(others))):
            try:
                if _differ(own, results_of(others[i])):
                    return BITES
            except BadValue:
                return BITES  # no surface fits
    if not (cases := [other for i, other in enumerate(others) if accepted(i)]):
        return REFUSED
    if any(_is_warned_of(key, other) for other in cases):
        return WARNED
    given = _what_may_not_govern(data, key)
    return DOES_NOT_GOVERN if given and any(_differ(given(data), given(other)) for other in cases) else None
