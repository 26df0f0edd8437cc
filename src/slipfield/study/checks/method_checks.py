"""Refusing a case that uses a feature which its method does not take."""

from slipfield.common.errors import BadValue
from slipfield.mechanics.methods import METHODS, Feature
from slipfield.study.keys.schema import CaseKeys

MOST_DIFFERENCED = 100
FEATURE_NAMES = {
    Feature.LAYERS: "more than one soil",
    Feature.WATER: "water",
    Feature.LOADS: "loads on the ground",
    Feature.EARTHQUAKE: "an earthquake",
    Feature.CRACK: "a tension crack",
    Feature.REINFORCEMENT: "reinforcement",
    Feature.DESIGN: "a design to a target beta",
    Feature.DILATION: "a dilation angle",
    Feature.GIVEN_SURFACE: "a given surface",
    Feature.SEARCH_LIMITS: "a search's ranges and depth",
    Feature.POLYLINES: "polylines",
}


def check_method(case: CaseKeys) -> None:
    for feature in (feature for feature in features_of(case) if not case.analysis.takes(feature)):
        others = ", ".join(name for name, method in METHODS.items() if feature in method.takes)
        problem = f"{case.analysis.method} does not take {FEATURE_NAMES[feature]}; these do: {others}"
        raise BadValue("analysis.method", problem)
    if case.evidence and case.reliability.arbis.variant == "paper":
        raise BadValue("reliability.arbis.variant", "the papers' algorithm takes no evidence; remove one of the two")
    if case.analysis.takes(Feature.COMMAND):
        _check_command(case)


def _check_command(case: CaseKeys) -> None:
    if case.analysis.gec7 or (case.design and case.design.target and not case.analysis.partial_factors):
        raise BadValue("analysis.method", "GEC 7's checks need the slip surface, which an outside solver does not give")
    by_gradients = {"form", "arbis"} & {*case.reliability.engines} or case.design or case.evidence
    has_fields = case.field and any(map(case.theta_of, case.soils))
    if by_gradients and has_fields and not (case.field and 0 < (case.field.kl_terms or 0) <= MOST_DIFFERENCED):
        problem = "form, arbis, a design and evidence take gradients, each at a solve for every term of the fields"
        mend = f"use mcs or subset without those, or give field.kl_terms up to {MOST_DIFFERENCED}"
        raise BadValue("analysis.method", f"{problem}; {mend}")


def features_of(case: CaseKeys) -> list[Feature]:
    analysis = case.analysis
    has_polylines = analysis.noncircular or (analysis.surface and analysis.surface.points)
    used = {
        Feature.LAYERS: case.soils[1:],
        Feature.WATER: case.water or any(soil.ru or soil.water_table for soil in case.soils),
        Feature.LOADS: case.surcharges or case.line_loads,
        Feature.EARTHQUAKE: case.seismic,
        Feature.CRACK: case.tension_crack,
        Feature.REINFORCEMENT: case.active_nails or case.reinforcement,
        Feature.DESIGN: case.design and case.design.target_beta is not None,
        Feature.DILATION: any(soil.dilation_angle is not None for soil in case.soils),
        Feature.GIVEN_SURFACE: analysis.surface,
        Feature.SEARCH_LIMITS: analysis.is_restricted and not analysis.surface,
        Feature.POLYLINES: has_polylines and analysis.takes(Feature.SLICES),
    }
    return [feature for feature, is_used in used.items() if is_used]
