"""Checks of a case's nails, other reinforcement and stages."""

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.common.errors import BadValue
from slipfield.ground import geometry
from slipfield.study.as_ground.as_section import base_of, face_of
from slipfield.study.as_ground.rows import all_rows, stages
from slipfield.study.keys.schema import CaseKeys


def check_wall(case: CaseKeys, ground: Floats) -> None:
    blocks = {f"reinforcement.{i}": item for i, item in enumerate(case.reinforcement)}
    for key, block in ({"nails": case.nails} if case.nails else {}).items() | blocks.items():
        check_on_face(f"{key}.elevations", block.elevations or (), ground)
        lacking = [i for i, soil in enumerate(case.soils) if not soil.bond_strength]
        if block.hole_diameter and not block.bond_strength and lacking:
            problem = f"missing; give it here, or in every soil (soils.{lacking[0]} has none)"
            raise BadValue(f"{key}.bond_strength", problem)
        if block.action not in (None, case.action):
            raise BadValue(f"{key}.action", f"all rows share one action, and another has {case.action}")
    _check_heads(case, ground)
    _check_soil_bonds(case)
    if case.construction and not case.nails:
        raise BadValue("construction", "its lifts follow the rows of nails; add a `nails` block")
    if case.construction and case.construction.stage not in (None, *stages(case)):
        raise BadValue("construction.stage", f"there are {len(stages(case)) - 1} lifts; give one of them, or final")
    if case.design and case.design.stages and not case.construction:
        raise BadValue("design.stages", "the wall has no stages; add a `construction` block")
    if case.design and case.design.temporary_target is not None and not case.construction:
        raise BadValue("design.temporary_target", "the wall has no stages; add a `construction` block")
    if case.analysis.gec7 and not case.nails:
        raise BadValue("analysis.gec7", "its checks are of nails; add a `nails` block")
    if case.design and not set(case.design.stages or ()) <= set(stages(case)):
        raise BadValue("design.stages", f"there are {len(stages(case)) - 1} lifts; give some of them, or final")
    if case.construction and case.construction.stage and np.ptp(face_of(case)[1][:, 1]) < 1e-3:
        raise BadValue("construction.overdig", "nothing is dug yet, as the top row lies at the crest; give more")
    if case.reliability.model_factor and case.action == "resisting":
        problem = "it needs a FOS that divides all the strengths alike; make the action passive or active"
        raise BadValue("reliability.model_factor", problem)


def check_on_face(key: str, elevations: tuple[float, ...], ground: Floats) -> None:
    for i in np.flatnonzero(np.isnan(geometry.face_points(ground, elevations)[1])) if elevations else ():
        low, high = geometry.main_face(ground)[1][[0, -1], 1]
        what = "a head at " * key.endswith("elevations")
        raise BadValue(
            f"{key}.{i}", f"{what}{elevations[i]:g} is off the face; give an elevation from {low:g} to {high:g}"
        )


def _check_heads(case: CaseKeys, ground: Floats) -> None:
    for row in all_rows(case) if case.reinforcement else ():
        (x, y), step = row.head, 10 * geometry.slack(ground)
        if row.buried and not (ground[0, 0] <= x <= ground[-1, 0] and geometry.level(base_of(case), x) <= y):
            raise BadValue(f"{row.block}.head", "it lies outside the section")
        if row.buried and y > geometry.level(ground, x):
            raise BadValue(f"{row.block}.head", f"it lies in the air; the ground is at {geometry.level(ground, x):.4g}")
        if row.buried and row.kind == "anchor":
            raise BadValue(f"{row.block}.head", "an anchor's head must lie on the ground line")
        if row.buried and "facing_capacity" in row.keys:
            raise BadValue(f"{row.block}.facing_capacity", "the head is buried, and holds no facing")
        if row.kind != "nail" and geometry.level(ground, x + row.inward * step) < y - step:
            raise BadValue(f"{row.block}.towards", "the row points out of the ground; give the other side")


def _check_soil_bonds(case: CaseKeys) -> None:
    takers = [item for item in case.reinforcement if item.hole_diameter and not item.bond_strength]
    for i, soil in enumerate(case.soils):
        if soil.bond_strength and case.nails and not case.nails.hole_diameter and not takers:
            raise BadValue(f"soils.{i}.bond_strength", "give the nails a hole_diameter in place of pullout_capacity")
        if soil.bond_strength and not case.nails and not takers:
            raise BadValue(f"soils.{i}.bond_strength", "no nail or anchor takes it; add one, or remove this")
