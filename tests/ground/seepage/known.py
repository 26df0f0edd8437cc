"""Flows with known answers, as studies."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from slipfield.ground.heads import Heads
from slipfield.ground.seepage.flow import solve_flow
from slipfield.ground.seepage.network import Network
from slipfield.ground.seepage.region import Region
from slipfield.ground.seepage.skin import skinned_mesh
from slipfield.ground.seepage.transient import March
from slipfield.study.as_ground.as_flow import flow_problems
from tests.cases import build_case, changed, limit_state, normals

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
DRAWDOWN_HEAD = {"along": [[3, 0], [23, 10]], "head": [[0, 8], [0, 0]]}
DRAWDOWN = {
    "slope": {"ground": [[3, 0], [23, 10], [27, 10], [47, 0]], "base": 0},
    "soils": [FILL | {"retention": {"alpha": 0.35, "n": 1.75, "saturated": 0.4, "residual": 0.036}}],
    "water": {
        "seepage": {"heads": [DRAWDOWN_HEAD], "drains": [[[40, 0], [47, 0]]]},
        "times": list(DRAWDOWN_FOS),
    },
    "analysis": {"method": "spencer", "search": {"exit": [3, 10], "entry": [23, 27]}},
}
STEADY_DAM = {
    "slope": DRAWDOWN["slope"],
    "soils": [
        SOIL | {"cohesion": 8, "friction_angle": 27, "permeability": 1e-6, "retention": {"alpha": 0.35, "n": 1.75}}
    ],
    "water": {"seepage": {"heads": [DRAWDOWN_HEAD | {"head": 9}]}},
}
IN_A_FIELD = changed(
    STEADY_DAM, {"soils.0.permeability": {"mean": 1e-6, "cov": 1, "field": True}, "field.theta": [10, 2]}
)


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
    """By the infinite slope's formula, at its worst depth, with the heads of the series.

    The start is that of upright columns. The storm's water spreads square to the slope, which scales depth and time.
    """
    depth, angle = np.linspace(0.1, 4, 400), np.arctan(0.6)
    scale, soil = np.cos(angle) ** 2, (2, 10, 0.34)
    start = gardner_heads(4 - depth, 0, 4, *soil, 0.2, 0.2, at_bottom=-3)
    before, after = (
        gardner_heads(scale * (4 - depth), scale * hours, scale * 4, *soil, 0.2, rain) for rain in (0.2, 9.8)
    )
    heads = np.log(np.exp(2 * start) + np.exp(2 * after) - np.exp(2 * before)) / 2
    strength = 0.5 - 9.81 * heads * np.tan(np.radians(25)) + 19 * depth * np.cos(angle) ** 2 * np.tan(np.radians(32))
    return (strength / (19 * depth * np.sin(angle) * np.cos(angle))).min()


def tracys_square(hours, side=15.24, alpha=0.328, permeability=1e-5):
    """The solved and the exact pressure heads in Tracy's (2006) square of dry soil, which is wetted by a sine on top.

    No study can hold such heads, so they are set in the solver itself.
    """
    retention = {"model": "gardner", "alpha": alpha, "saturated": 0.45, "residual": 0.15}
    data = {
        "slope": {"ground": [[0, 0], [0, side], [side, side], [side, 0]], "base": 0},
        "soils": [SOIL | {"permeability": permeability, "retention": retention}],
        "water": {"table": [[0, -1], [side, -1]], "rain": {"intensity": 0, "duration": hours, "times": [hours]}},
    }
    problem = replace(flow_problems(build_case(data))[0], table=None)
    network = Network(region := Region(problem.at(0)), mesh := skinned_mesh(region, in_rain=True))
    network.centre_short_links()
    (x, z), dry, storage = mesh.points.T, np.exp(-alpha * side), alpha * 0.3 / permeability
    beta, waves = np.hypot(alpha / 2, np.pi / side), np.pi / side * np.arange(1, 201)
    rates = (beta**2 + waves**2) / storage
    terms = np.sin(np.outer(z, waves)) * (-1) ** np.arange(1, 201) * waves / rates * np.exp(-rates * hours * 3600)
    depthwise = np.sinh(beta * z) / np.sinh(beta * side) + 2 / (side * storage) * terms.sum(axis=1)
    wetted = (1 - dry) * np.sin(np.pi * x / side) * np.exp(alpha * (side - z) / 2) * depthwise
    exact, march = np.log(dry + np.maximum(wetted, 0)) / alpha, March(network, problem, np.full(len(z), -side))
    march.kept = np.where(np.isin(np.arange(len(z)), mesh.edges[mesh.on_outline]), exact + z, np.nan)
    inside = (np.abs(x / side - 0.5) < 0.4) & (wetted > 0.1)  # at the dry rim a head is steep, and means little
    return march.run(0.0).heads[0][inside], exact[inside]


def gravel_slope(rain):
    soil = {"unit_weight": 19, "cohesion": 2, "friction_angle": 30, "permeability": 1e-3}
    return {
        "slope": {"ground": [[-15, 0], [0, 0], [16, 8], [40, 8]], "base": -6},
        "soils": [soil | {"retention": {"alpha": 0.8, "n": 1.5, "saturated": 0.42, "residual": 0.12}}],
        "water": {"table": [[-15, -2], [40, -2]], "rain": {"intensity": 20, "duration": 48, "time": 48} | rain},
    }


def ends_and_steady_flows():
    """By name, a study long after a change, and the steady one that it should have become."""
    lowered = {"water.seepage.heads.0.head": [[0, 8], [24, 3]], "water.times": [1e5], "water.time": 1e5}
    steady = changed(DRAWDOWN, {"water.seepage.heads.0": DRAWDOWN_HEAD | {"head": 3}, "water.times": None})
    rain = {"intensity": 1, "duration": 2e4, "times": [2e4], "time": 2e4}
    yield "a lowered reservoir", changed(DRAWDOWN, lowered), steady
    yield "a long storm", changed(steady, {"water.rain": rain}), changed(steady, {"water.infiltration": 1})


def heads_apart(transient, steady):
    """At the most, in m, on a lattice of points in the saturated soil of the dam."""
    x, y = np.meshgrid(np.arange(4.0, 47), np.arange(0.25, 10, 0.5))
    last, held = (Heads(flow.lattice, flow.heads[-1]).at(x, y) for flow in map(flow_of, (transient, steady)))
    return np.abs(last - held)[(held > 0) & (y < np.interp(x, *np.transpose(steady["slope"]["ground"])))].max()


def effective_permeabilities(cov, count, theta=2):
    """Of a flooded square between two heads, in realisations of a field, over its geometric mean."""
    heads = [{"along": [[x, 0], [x, 20]], "head": head} for x, head in ((0, 31), (20, 30))]
    data = {
        "slope": {"ground": [[0, 0], [0, 20], [20, 20], [20, 0]], "base": 0},
        "soils": [SOIL | {"permeability": {"mean": 1e-6, "cov": cov, "field": True}}],
        "water": {"seepage": {"heads": heads}},
        "field": {"theta": theta},
    }
    model = limit_state(data).model
    water, found = model.section.states.solve, []
    network, x = water.flow.network, water.flow.network.mesh.points[:, 0]
    # No study can seal its ground, so the solver's own boundaries are changed.
    network.nodes["is_open"] = False
    network.boundaries.given = lambda _: np.select([x == 0, x == 20], [31.0, 30.0], np.nan)
    for u in normals(count, model.variables.dimension):
        model.variables.realise(u[None], model.realisation)
        water(*model.ground.water_in(model.realisation, 0))
        found.append(network.supplies()[x == 0].sum())
    return np.array(found) / (1e-6 / np.sqrt(1 + cov**2))
