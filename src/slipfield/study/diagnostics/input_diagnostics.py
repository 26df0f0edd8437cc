"""A case's diagnostics, from its inputs alone."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from slipfield.diagnostics import Diagnostic
from slipfield.fields.basis import FieldSpec, build_basis
from slipfield.ground import geometry
from slipfield.ground.section import Section
from slipfield.mechanics.methods import Feature
from slipfield.study.as_ground.as_section import face_of, section_of, soils_on_clay
from slipfield.study.as_ground.rows import lift
from slipfield.study.diagnostics import water_diagnostics
from slipfield.study.diagnostics.idle_keys import (
    as_diagnostics,
    idle_in_analysis,
    idle_in_water,
    idle_keys,
    with_correlations,
)
from slipfield.study.keys.schema import CaseKeys
from slipfield.study.keys.soil_keys import Soil
from slipfield.study.keys.uncertain import USUAL_COV, marginal_of
from slipfield.study.resolution import Resolution, field_spec


@lru_cache(maxsize=1000)
def _kept(spec: FieldSpec) -> tuple[int, float]:
    basis = build_basis(spec)
    return basis.terms, float(basis.variances.sum())


def of_inputs(case: CaseKeys, resolution: Resolution, wet: Section | None = None) -> list[Diagnostic]:
    """Without the `wet` section, they leave out what only a flow or a grid would show."""
    section = wet or section_of(case)
    idle = idle_keys(case) | dict(idle_in_analysis(case.analysis)) | dict(idle_in_water(case, section))
    found = as_diagnostics(with_correlations(case, idle))
    found += [*resolution.diagnostics, *_of_dig(case), *_of_facing(case), *_of_fill(case)]
    for i, soil in enumerate(case.soils):
        if soil.cohesion.gradient and soil.cohesion.datum is None and (x := _cut_into(case, soil)) is not None:
            found.append(Diagnostic("gradient_restarts", x=x, soil=f"soils.{i}"))
        spec = field_spec(case, resolution, soil)
        if spec and (spec.kl_terms or spec.kl_variance) and (kept := _kept(spec))[1] < 0.999:
            found.append(Diagnostic("truncated_field", terms=kept[0], kept=kept[1], soil=f"soils.{i}"))
    for key, value in case.quantities.items():
        marginal = marginal_of(key, value)
        if value.is_added_to_trend:  # as it is 1 m down
            marginal = replace(marginal, possible=(-value.trend, marginal.possible[1]))
        if value.random and (share := marginal.clipped_share) > 0.01:
            found.append(Diagnostic("clipped_values", share=share, key=key))
        if (cov := max(value.cov, value.mean_cov)) > USUAL_COV:
            found.append(Diagnostic("cov_like_percentage", key=key, cov=cov, fraction=cov / 100))
    if case.evidence and case.uncertain and not ((factor := case.reliability.model_factor) and factor.random):
        found.append(Diagnostic("evidence_without_model_factor"))
    return (
        found
        + water_diagnostics.of_water(case, section)
        + (for_limit_analysis(case, section) if case.analysis.takes(Feature.ELEMENTS) else [])
    )


def _of_dig(case: CaseKeys) -> list[Diagnostic]:
    floor = lift(case)[0]
    if not (case.water and case.water.table and floor > np.min(case.slope.ground, axis=0)[1]):
        return []
    inward, face = face_of(case)
    level = geometry.level(np.array(case.water.table), face[0, 0], "left" if inward > 0 else "right")
    return [Diagnostic("flooded_dig")] * bool(level > floor + 0.01)


def _of_facing(case: CaseKeys) -> list[Diagnostic]:
    facing = case.active_nails and case.active_nails.facing
    return [Diagnostic("no_initial_facing")] if facing and facing.studs and not facing.initial else []


def _of_fill(case: CaseKeys) -> list[Diagnostic]:
    """Only the study can say whether a clay has had time to gain strength from the soil on it."""
    if any(soil.fresh_fill is not None for soil in case.soils):
        return []
    return [Diagnostic("fill_not_stated", soil=f"soils.{i}") for i in soils_on_clay(case)[:1]]


def _cut_into(case: CaseKeys, soil: Soil) -> float | None:
    """The x at which the soil's own top lies furthest above the ground."""
    if not (outline := soil.top or soil.zone):
        return None
    ground, points = np.array(case.slope.ground), np.array(outline)
    if soil.top:
        x = geometry.breaks([ground, points], *ground[[0, -1], 0])
        points = np.column_stack([x, geometry.level(points, x)])
    above = points[:, 1] - np.maximum(*(geometry.level(ground, points[:, 0], side) for side in ("left", "right")))
    return float(points[above.argmax(), 0]) if above.max() > 10 * geometry.slack(ground) else None


def for_limit_analysis(case: CaseKeys, wet: Section | None = None) -> list[Diagnostic]:
    """Inputs that it reads otherwise than the slices do."""
    section = wet or section_of(case)
    found = water_diagnostics.of_bursting(case, section)
    if section.line_loads:
        found.append(Diagnostic("spread_line_load"))
    if section.rows and section.action == "resisting":
        found.append(Diagnostic("resisting_as_passive"))
    return found
