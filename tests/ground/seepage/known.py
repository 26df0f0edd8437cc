"""Flows with known answers, as studies."""

import numpy as np
from scipy.optimize import brentq

from slipfield.ground.seepage.flow import solve_flow
from slipfield.study.as_ground.as_flow import flow_problems
from tests.cases import build_case

SOIL = {"unit_weight": 20, "cohesion": 10, "friction_angle": 30}
MM_AN_HOUR = 1e-3 / 3600
GARDNER = {"model": "gardner", "alpha": 10, "saturated": 0.4, "residual": 0.06}
# Srivastava and Yeh's column is the ground on the left.
COLUMN = {
    "slope": {"ground": [[0, 1], [5, 1], [6, 0.5], [8, 0.5]], "base": 0},
    "soils": [SOIL | {"permeability": 10 * MM_AN_HOUR, "retention": GARDNER}],
    "water": {
        "table": [[0, 0], [8, 0]],
        "infiltration": 1,
        "rain": {"intensity": 9, "duration": 40, "times": [0, 10, 20, 40], "bottom": "open"},
    },
}
# Its pressure heads in cm, at those times and at 0, 0.25, 0.5 and 0.75 m down.
COLUMN_HEADS = [
    [-23.02, -22.98, -22.44, -17.49],
    [-1.91, -6.18, -14.19, -16.50],
    [-1.29, -2.49, -5.43, -8.85],
    [-1.08, -1.23, -1.66, -2.24],
]
LONG_SLOPE_HOURS = [20, 30, 40]
# Seequent's example of a rapid drawdown, with its FOS by SEEP/W and Spencer's method at each hour.
DRAWDOWN_FOS = {0: 1.672, 6: 0.829, 15: 0.965, 50: 1.039, 128: 1.094, 308: 1.157, 720: 1.234}
FILL = {"unit_weight": 20, "cohesion": 5, "friction_angle": 27, "permeability": 1e-6, "compressibility": 1e-4}
DRAWDOWN = {
    "slope": {"ground": [[3, 0], [23, 10], [27, 10], [47, 0]], "base": 0},
    "soils": [FILL | {"retention": {"alpha": 0.35, "n": 1.75, "saturated": 0.4, "residual": 0.036}}],
    "water": {
        "seepage": {"heads": [{"along": [[3, 0], [23, 10]], "head": [[0, 8], [0, 0]]}], "drains": [[[40, 0], [47, 0]]]},
        "times": list(DRAWDOWN_FOS),
    },
    "analysis": {"method": "spencer", "search": {"exit": [3, 10], "entry": [23, 27]}},
}


def flow_of(data):
    (problem,) = flow_problems(build_case(data))
    return solve_flow(problem)


def rectangular_dam(length, upstream, downstream, permeability=1e-5):
    """Charny: its discharge is k (upstream^2 - downstream^2) / (2 length), with the horizontal k."""
    sides = [([[0, 0], [0, 12]], upstream), ([[length, 0], [length, 12]], downstream)]
    return {
        "slope": {"ground": [[0, 0], [0, 12], [length, 12], [length, 0]], "base": 0},
        "soils": [SOIL | {"permeability": permeability}],
        "water": {"seepage": {"heads": [{"along": along, "head": head} for along, head in sides]}},
    }


def gardner_heads(heights, hours, thickness, alpha, permeability, contents, before, during, at_bottom=0.0):
    """Pressure heads over a fixed one after the flux steps up, where K and the water content are exponential.

    K then obeys a linear equation, which a series of sines solves. Fluxes and the permeability are in mm/h.
    """
    z, top, time = alpha * np.asarray(heights), alpha * thickness, alpha * permeability * 1e-3 * hours / contents
    first, last = before / permeability, during / permeability
    spans = (np.pi / top * np.array([n + 0.5, n + 1]) for n in range(400))
    roots = np.array([brentq(lambda r: np.sin(r * top) + 2 * r * np.cos(r * top), *span) for span in spans])
    terms = np.sin(np.outer(z, roots)) * np.sin(roots * top) * np.exp(-(roots**2) * time)
    series = (terms / (1 + top / 2 + 2 * roots**2 * top)).sum(axis=1) * np.exp((top - z) / 2 - time / 4)
    return np.log(last - (last - np.exp(alpha * at_bottom)) * np.exp(-z) - 4 * (last - first) * series) / alpha


def long_slope(hours):
    """4 m of soil on a slope of 3 in 5 that is 200 m long. Rain wets it from the top, so the slip is shallow."""
    ground = [[-20, 0], [0, 0], [200, 120], [220, 120]]
    base, table = ([[x, y - depth] for x, y in ground] for depth in (4, 7))
    soil = {"unit_weight": 19, "cohesion": 0.5, "friction_angle": 32, "suction_angle": 25}
    rain = {"intensity": 9.8, "duration": 40, "time": hours, "times": LONG_SLOPE_HOURS, "bottom": "open"}
    return {
        "slope": {"ground": ground, "base": base},
        "soils": [soil | {"permeability": 10 * MM_AN_HOUR, "retention": GARDNER | {"alpha": 2}}],
        "water": {"table": table, "infiltration": 0.2, "rain": rain},
        "analysis": {"method": "spencer", "search": {"shape": "noncircular", "min_depth": 0.1}},
    }


def long_slope_fos(hours):
    """By the infinite slope's formula, at its worst depth, with the heads of the series."""
    depth, angle = np.linspace(0.1, 4, 400), np.arctan(0.6)
    heads = gardner_heads(4 - depth, hours, 4, 2, 10, 0.34, 0.2, 9.8, at_bottom=-3)
    strength = 0.5 - 9.81 * heads * np.tan(np.radians(25)) + 19 * depth * np.cos(angle) ** 2 * np.tan(np.radians(32))
    return (strength / (19 * depth * np.sin(angle) * np.cos(angle))).min()
