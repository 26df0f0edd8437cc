"""Slopes whose Pf given evidence is known, and one with two ways of failing."""

import math
from functools import cache

from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from tests.cases import changed, fos_of

COV = 0.2
SPREAD = math.sqrt(math.log1p(COV**2))
CLAY = {
    "slope": {"ground": [[-20, 0], [0, 0], [10, 5], [30, 5]], "base": -8},
    "soils": [{"unit_weight": 20, "cohesion": {"mean": 35, "cov": COV}, "friction_angle": 0}],
    "analysis": {"surface": {"centre": [5, 9], "radius": 14}, "audit": False},
}
REMEDY = {
    "slope": {"ground": [[-12, 0], [0, 0], [12, 8], [30, 8]], "base": -3},
    "soils": [{"unit_weight": 20, "cohesion": {"mean": 6, "cov": 0.4}, "friction_angle": {"mean": 24, "cov": 0.12}}],
    "surcharges": [{"from": 12, "to": 22, "pressure": {"mean": 15, "cov": 0.6}}],
    "nails": {"elevations": [6, 4, 2], "length": 9, "inclination": 20, "spacing": 2, "tensile_capacity": 150}
    | {"pullout_capacity": {"mean": 14, "cov": 0.4}},
    "field": {"theta": [30, 3], "mesh": [20, 30]},
    "analysis": {"audit": False, "slices": 40, "search": {"surfaces": 1000}},
    "reliability": {"model_factor": {"mean": 1, "cov": 0.05}},
    "evidence": [{"survived": {"nails": None}}],
}
TWO_MODES = {
    "slope": {"ground": [[-30, 0], [0, 0], [16, 10], [50, 10]], "base": -8},
    "soils": [
        {"unit_weight": 19, "cohesion": {"mean": 16, "cov": 0.35}, "friction_angle": 8},
        {"top": [[-30, 4], [50, 4]], "unit_weight": 19, "cohesion": {"mean": 50, "cov": 0.25}, "friction_angle": 0},
    ],
    "field": {"theta": [40, 4], "mesh": [30, 30]},
    "analysis": {"audit": False, "slices": 40},
}


@cache
def _fos():
    return fos_of(CLAY)


def weight_for(beta):
    """The FOS is in proportion to the strength over the weight."""
    return 20 * _fos() / math.exp(beta * SPREAD + SPREAD**2 / 2)


def with_evidence(kind, pf):
    """It survived a lighter state, or failed in a heavier one."""
    if kind == "survived":
        seen = -ndtri(2 * pf)
        own = brentq(lambda beta: (ndtr(-beta) - ndtr(-seen)) / ndtr(seen) - pf, -1, seen)
    else:
        seen = 1.5
        own = -ndtri(pf * ndtr(-seen))
    states = {"soils.0.unit_weight": weight_for(own), "evidence": [{kind: {"soils.0.unit_weight": weight_for(seen)}}]}
    return changed(CLAY, states)
