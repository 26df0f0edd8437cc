"""Limit states whose Pf is known exactly."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from slipfield import LimitState
from tests.cases import UNDRAINED, fos_of, limit_state

ROOT2 = math.sqrt(2)
ANALYTIC = {
    "convex": (lambda a, b: 0.1 * (a - b) ** 2 - (a + b) / ROOT2 + 2.5, 4.207e-3),
    "concave": (lambda a, b: -0.5 * (a - b) ** 2 - (a + b) / ROOT2 + 3, 1.046e-1),
    "cubic": (lambda a, b: 2 - b - 0.1 * a**2 + 0.06 * a**3, 3.444e-2),
    "narrow": (lambda a, b: 3 - b + (4 * a) ** 4, 1.782e-4),
    "product": (lambda a, b: (78064.4 + 11709.7 * a) * (0.0104 + 0.00156 * b) - 146.14, 1.453e-7),
}
CENTRE, RADIUS, THETA = (15.0, 14.0), 13.0, (20, 2)


def analytic(name):
    g, pf = ANALYTIC[name]
    return LimitState(lambda u: g(*u.T), 2), pf


def one_variable(pf, field=None):
    """Undrained clay whose cohesion is one lognormal variable, with the CoV that gives about this Pf."""
    fos = fos_of(UNDRAINED)
    spread = brentq(lambda s: ndtr(-(math.log(fos) - s**2 / 2) / s) - pf, 0.01, 1)
    return limit_state(UNDRAINED, {"soils.0.cohesion.cov": math.sqrt(math.expm1(spread**2)), "field": field}), pf


def endless_theta(pf):
    return one_variable(pf, {"theta": 1e9, "mesh": 10})


def one_circle(pf):
    """A normal field of cohesion under a given circle: the FOS is its average along the arc, and so normal."""
    given = {"analysis.surface": {"centre": CENTRE, "radius": RADIUS}}
    fos = fos_of(UNDRAINED, given | {"analysis.slices": 1000})
    entry, leaving = (math.acos((CENTRE[1] - level) / RADIUS) for level in (10, 5))
    angle = np.linspace(-entry, leaving, 4001)[1::2]
    lags = [np.abs(z[:, None] - z) for z in (RADIUS * np.sin(angle), RADIUS * np.cos(angle))]
    averaging = math.sqrt(np.exp(-2 * lags[0] / THETA[0] - 2 * lags[1] / THETA[1]).mean())
    # The mean is raised so that the CoV, and with it the share of values clipped at 0, stays small.
    cov = 0.15
    mean = 23 / fos / (1 + ndtri(pf) * cov * averaging)
    cohesion = {"mean": mean, "cov": cov, "distribution": "normal"}
    fine = {"field": {"theta": THETA, "mesh": [30, 400]}, "analysis.slices": 400}
    return limit_state(UNDRAINED, given | fine | {"soils.0.cohesion": cohesion}), pf


SLOPES = {"one variable": one_variable, "one circle": one_circle, "endless theta": endless_theta}
