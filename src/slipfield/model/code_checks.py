"""A code's checks at mean values: Eurocode 7's if the case has partial factors, or else FHWA's GEC 7 for its nails."""

import math

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.ground import facing, geometry
from slipfield.mechanics.methods import Feature
from slipfield.model.model import Model
from slipfield.model.service_loads import service_loads
from slipfield.results.checks import OVERALL, Check
from slipfield.study.as_ground.rows import is_temporary, vertical_spacing
from slipfield.study.keys.factors import Gec7, PartialFactors

# GEC 7's least factors of safety (its table 5.1), and the section that makes each check.
REQUIRED = {"bar": 1.8, "pullout": 2.0, "facing": 1.5, "flexure": 1.5, "punching": 1.5, "studs": 2.0}
SEISMIC = {"bar": 1.35, "pullout": 1.5, "facing": 1.1, "flexure": 1.1, "punching": 1.1, "studs": 1.5}
SECTIONS = {"bar": "6.6.4", "pullout": "6.6.2", "flexure": "6.6.5", "punching": "6.6.6", "studs": "6.6.7"}
FINISHED, TEMPORARY, IN_EARTHQUAKE = {True: 1.5, False: 1.35}, {True: 1.3, False: 1.2}, 1.1  # by whether it is critical


def code_checks(model: Model) -> list[Check]:
    """Those of the overall FOS, and then those of each row of nails."""
    case = model.case
    if case.analysis.takes(Feature.COMMAND) and not case.analysis.partial_factors:
        return []  # GEC 7's need the critical surface
    nails = nail_checks(model)
    if case.analysis.partial_factors:
        each = model.fos_by_combination
        clauses = (
            [f"EN 1997-1, 2.4.7.3.4.2, combination {i + 1}" for i in range(2)] if each[1:] else ["partial factors"]
        )
        return [Check(math.nan, OVERALL, 1, fos, 1, clause) for fos, clause in zip(each, clauses, strict=True)] + nails
    if not case.active_nails:
        return []
    is_critical = (case.analysis.gec7 or Gec7()).critical
    least = IN_EARTHQUAKE if model.section.kh != 0 else (TEMPORARY if is_temporary(case) else FINISHED)[is_critical]
    return [Check(math.nan, OVERALL, 1, float(model.at_mean.fos[0]), least, "GEC 7, 6.5.1"), *nails]


def nail_checks(model: Model) -> list[Check]:
    case, capacities = model.case, model.variables.capacities
    if not (nails := [row for row in capacities.rows if row.kind == "nail"]):  # they come before any other rows
        return []
    factors, (service, plane) = case.analysis.partial_factors, service_loads(model, nails)
    own = factors or PartialFactors()
    heads = [
        {name: limit.item() / own.facing / own.permanent for name, limit in limits.items()}
        for limits in (capacities.checked_limits(row, model.variables.means) for row in nails)
    ]
    bars = model.variables.mean.bars[capacities.at.tensile :, 0][: len(nails)].tolist()
    required = dict.fromkeys(REQUIRED, 1.0) if factors else SEISMIC if model.section.kh != 0 else REQUIRED
    surface = plane if factors else model.measure(model.at_mean)["points"][0]
    before, beyond = np.transpose([_bond_about(model, i, surface) for i in range(len(nails))]).tolist()
    loads = pulls = service
    if not factors:
        loads, pulls = _design_loads(model, required, before, beyond, service)
    found = []
    for i, row in enumerate(nails):
        at_head = loads[i] * facing.head_share(max(row.spacing, vertical_spacing(case, row)))
        each = {"bar": (loads[i], bars[i]), "pullout": (pulls[i], beyond[i])}
        for name, (demand, capacity) in (each | {name: (at_head, limit) for name, limit in heads[i].items()}).items():
            kind = name.removeprefix("initial ")
            clause = "service load, after GEC 7, 5.2.1" if factors else f"GEC 7, {SECTIONS.get(kind, '6.6')}"
            found.append(Check(row.head[1], name, demand, capacity, required[kind], clause, service[i]))
    return found


def _bond_about(model: Model, index: int, surface: Floats) -> tuple[float, float]:
    """What a nail's bond holds before the surface, and beyond it. Both are 0 if it does not cross."""
    row, capacities = model.section.rows[index], model.variables.capacities
    met = geometry.meetings(np.array([row.head, row.tip]), surface) if np.isfinite(surface).all() else ()
    if not len(met):
        return 0.0, 0.0
    pieces, distance = capacities.pieces, np.hypot(*(met - row.head).T).max()
    rates = model.variables.mean.bars[capacities.at.rate : capacities.at.before, 0] * (pieces.row == index)
    cut = np.clip(distance, pieces.start, pieces.end)
    return float(rates @ (cut - pieces.start)), float(rates @ (pieces.end - cut))


def _design_loads(
    model: Model, required: dict[str, float], before: list[float], beyond: list[float], service: list[float]
) -> tuple[list[float], list[float]]:
    """Tmax for every nail; and each one's own load, which its bond must hold.

    As in GEC 7's example, a nail's load on the critical surface is the least that its parts are allowed.
    """
    capacities, count = model.variables.capacities, len(service)
    bars = model.variables.mean.bars[capacities.at.tensile :, 0][:count].astype(float)
    limits = (capacities.head_limits(row, model.variables.means) for row in capacities.rows[:count])
    heads = [min((one.item() / required[name] for name, one in own.items()), default=math.inf) for own in limits]
    bonds = np.array([before, beyond]) / required["pullout"]
    loads = np.min([bars / required["bar"], bonds[1], heads + bonds[0]], axis=0)
    if given := (model.case.analysis.gec7 or Gec7()).tmax:
        return [given] * count, np.where((loads == loads.max()) & (loads > 0), given, loads.clip(max=given)).tolist()
    return [max(loads.max(), *service)] * count, loads.tolist()  # a surface behind the nails loads none of them
