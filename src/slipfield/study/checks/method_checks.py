"""Refusing a case that uses a feature which its method does not take."""

from slipfield.common.errors import BadValue
from slipfield.mechanics.methods import METHODS, Feature
from slipfield.study.keys.schema import CaseKeys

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
