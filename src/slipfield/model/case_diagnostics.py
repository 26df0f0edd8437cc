"""Diagnostics of a case that hold whatever the engine, and of its likeliest failure.

Among them are the slips of the face: between the nails of a wall that has no facing, and from an open lift.
"""

import math

import numpy as np

from slipfield.common.arrays import Flags, Floats
from slipfield.diagnostics import Diagnostic
from slipfield.ground import geometry
from slipfield.mechanics.methods import Feature
from slipfield.mechanics.protocol import Outcome
from slipfield.model.model import Model
from slipfield.study.as_ground.as_flow import knots_of
from slipfield.study.as_ground.as_section import face_of
from slipfield.study.as_ground.rows import lift
from slipfield.study.diagnostics.input_diagnostics import of_inputs
from slipfield.study.keys.uncertain import marginal_of

LOCAL_AREA = 0.03  # of the square of the slope's height
OVERALL_HEADS = 2  # a mass that carries as many rows is no longer local
MOST_MISFIT = 3  # of readings, over what their field allows
OVERSHOT = 0.95  # the FOS at a design point, where it should be 1
SHALLOW = 0.05  # of the area that slides at mean values
REACH = 3.5  # standard deviations; what lies beyond is too rare to matter
NOTICEABLE = 0.02  # of the FOS
OF_THE_BEND = 0.5  # the error between two knots, as a share of that with every other knot left out


def are_local(model: Model, table: dict[str, Floats]) -> Flags:
    """Of measured surfaces."""
    section, nails = model.section, model.case.active_nails
    found = table["area"] < LOCAL_AREA * np.ptp(section.ground[:, 1]) ** 2
    if not nails or nails.facing or model.settings.given or not section.rows or not found.any():
        return np.zeros_like(found)
    (exits, entries), slack = table["points"][found][:, [0, -1]].swapaxes(0, 1), geometry.slack(section.ground)
    (inward, face), (x, y) = face_of(model.case), np.transpose([row.head for row in section.rows])
    carried = (y > exits[:, 1:] + slack) & (inward * (entries[:, :1] - x) > 0)
    found[found] = (geometry.distance_to(face, exits) <= slack) & (carried.sum(axis=1) < min(OVERALL_HEADS, len(x)))
    return found


def is_local(model: Model, outcome: Outcome) -> bool:
    return bool(model.case.active_nails and are_local(model, model.measure(outcome))[0])


def _of_local_failure(model: Model) -> list[Diagnostic]:
    """One if local failure governs. Its `overall_fos` is that without such slips."""
    if not ((fos := model.at_mean.fos[0]) < np.inf and is_local(model, model.at_mean)):
        return []
    area = model.measure(model.at_mean)["area"][0]
    overall = model.factored.fos_carrying(min(OVERALL_HEADS, len(model.section.rows)))
    known = "unknown" if math.isnan(overall) else "known"
    return [Diagnostic("local_failure", area=area, fos=fos, overall=known, overall_fos=overall)]


def of_open_lift(model: Model) -> list[Diagnostic]:
    """Slices carry all the soil above them, so they cannot find a fall from under the facing. A bare cut stands in."""
    section, (floor, top) = model.section, lift(model.case)
    if not math.isfinite(top) or not section.rows or not model.case.analysis.takes(Feature.SLICES):
        return []
    inward, face = face_of(model.case)
    foot, head = geometry.along(face, geometry.stations_at_heights(face, [max(floor, face[0, 1]), top]))
    run, height = np.abs(head - foot)
    if height < geometry.slack(section.ground):
        return []
    behind = ((foot + head) / 2 + [inward * height / 4, 0])[:, None]
    soil, slope = section.strata[section.at(*behind).soil[0]], math.atan2(height, run)
    cohesion = soil.reference * section.cohesion_factor(*behind)[0]
    # Culmann's plane: the cohesion that it needs, with the friction that a trial FOS leaves.
    fos = np.geomspace(0.05, 20, 2000)
    phi = np.minimum(np.arctan(math.tan(math.radians(soil.friction_angle)) / fos), slope)
    needed = soil.unit_weight * height * (1 - np.cos(slope - phi)) / (4 * math.sin(slope) * np.cos(phi))
    if not (alone := fos[needed <= cohesion / fos].max(initial=0)) < model.at_mean.fos[0]:
        return []
    return [Diagnostic("open_lift", height=height, fos=alone)]


def of_case(model: Model) -> list[Diagnostic]:
    misfits = [
        Diagnostic("readings_misfit", soil=f"soils.{mixer.keys[0].split('.')[1]}", misfit=mixer.conditioner.misfit)
        for mixer in model.variables.mixers
        if mixer.conditioner and mixer.conditioner.misfit > MOST_MISFIT
    ]
    local = _of_local_failure(model)
    return [
        *of_inputs(model.case, model.resolution, model.section),
        *misfits,
        *(Diagnostic("load_left_out", load=f"surcharges.{i}") for i in model.left_out),
        *_sudden_changes(model),
        *local,
        *(one for one in model.factored.diagnostics() if not (local and one.code == "sliver")),
        *of_open_lift(model),
    ]


def _sudden_changes(model: Model) -> list[Diagnostic]:
    """Whether the flow changes so suddenly with an uncertain quantity that its knots are too far apart."""
    case, found = model.case, []
    for row, (key, knots) in enumerate(knots_of(case).items() if case.water and case.water.flows else ()):
        x = knots[np.abs(marginal_of(key, case.scalars[key]).score(knots)) <= REACH + 0.1]
        realisation = model.factored.mean.copy_of([0])
        realisation.scalars[model.ground.scalar_rows.water + row, : len(x)] = x
        fos = model.mechanics.solve(realisation, len(x)).fos
        with np.errstate(all="ignore"):
            chord = fos[:-2] + (fos[2:] - fos[:-2]) * (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
            errors = np.nan_to_num(OF_THE_BEND * np.abs(chord / fos[1:-1] - 1), posinf=0)
        if errors.max(initial=0) > NOTICEABLE:
            found.append(Diagnostic("sudden_flow", key=key, value=x[1 + errors.argmax()], error=errors.max()))
    return found


def of_design_point(model: Model, design_point: Floats) -> list[Diagnostic]:
    outcome = model.critical(design_point[None])
    found = [Diagnostic("missed_design_point", fos=outcome.fos[0])] * bool(outcome.fos[0] < OVERSHOT)
    usual, area = (model.measure(one)["area"][0] for one in (model.at_mean, outcome))
    if is_local(model, outcome):
        return [*found, Diagnostic("likeliest_is_local", area=area)]
    return found + [Diagnostic("likeliest_is_small", area=area)] * bool(area < SHALLOW * usual)
