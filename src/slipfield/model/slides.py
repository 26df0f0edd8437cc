"""How much slides, where and in what way, given that the slope fails. From the failures of one sampling engine."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from slipfield.common.arrays import BLOCK, Floats
from slipfield.ground import geometry
from slipfield.mechanics.methods import Feature
from slipfield.model.case_diagnostics import are_local
from slipfield.model.model import Model
from slipfield.reliability.estimate import Estimate
from slipfield.results.risk import WAY_NAMES

WAYS = tuple(WAY_NAMES)
NEAR_TOE = 0.1  # of the face's height: a slide that goes deeper under the toe is deep, and one that exits higher is not
MAP_MESH = 120, 60


def slides_of(model: Model, estimates: Iterable[Estimate]) -> dict[str, Any]:
    """Empty if nothing failed, or if the mechanics does not say where."""
    sampled = [one for one in estimates if one._failures and one.pf > 0]
    if not sampled or model.case.analysis.takes(Feature.COMMAND):
        return {}
    best = min(sampled, key=lambda one: (not one.converged, one.cov))
    assert best._failures
    u, weights = best._failures.some(_affordable(model))
    tables = [model.measure(model.critical(u[first : first + BLOCK])) for first in range(0, len(u), BLOCK)]
    area, depth = (np.concatenate([table[name] for table in tables]) for name in ("area", "depth"))
    if not (known := np.isfinite(area)).any():
        return {}
    lines = [line for table in tables for line in table["points"][np.isfinite(table["area"])]]
    ways = np.concatenate([_ways(model, table) for table in tables])[known]
    area, depth, weights = area[known], depth[known], weights[known] / weights[known].sum()
    x, y = model.ground.cell_centres(MAP_MESH)
    return {
        **_summary("area", area, weights),
        **_summary("depth", depth, weights),
        "area_cov": math.sqrt(weights**2 @ (area / (weights @ area or math.nan) - 1) ** 2),
        "way": list(WAYS),
        "way_share": ("way", np.bincount(ways, weights, len(WAYS))),
        "sliding_share": (("map_y", "map_x"), _shares_above(lines, weights, x, y)),
    }


def _affordable(model: Model) -> int:
    """How many failures are solved again."""
    analysis = model.case.analysis
    is_slow = analysis.noncircular or analysis.takes(Feature.ELEMENTS) or analysis.takes(Feature.INTERSLICE_FORCES)
    return BLOCK // 4 if analysis.is_bound else 3 * BLOCK if is_slow else 16 * BLOCK


def _summary(name: str, values: Floats, weights: Floats) -> dict[str, float]:
    high = np.quantile(values, 0.95, weights=weights, method="inverted_cdf")
    return {f"{name}_mean": float(weights @ values), f"{name}_95": float(high)}


def _ways(model: Model, table: dict[str, Floats]) -> Floats:
    """The place of each surface's in WAYS, beside the face down which it slides."""
    points = table["points"]
    left, right = (geometry.main_face(model.section.ground, (inward,))[1][[0, -1], 1] for inward in (1, -1))
    toe, crest = np.where(points[:, 0, 0] < points[:, -1, 0], left[:, None], right[:, None])
    near = NEAR_TOE * (crest - toe)
    tests = {
        "between_nails": are_local(model, table),
        "face": points[:, 0, 1] > toe + near,
        "deep": points[..., 1].min(axis=1) < toe - near,
    }
    return np.select(list(tests.values()), list(map(WAYS.index, tests)), WAYS.index("toe"))


def _shares_above(lines: list[Floats], weights: Floats, x: Floats, y: Floats) -> Floats:
    """(y, x): the weight of the lines that pass under each point."""
    rising = (line if line[0, 0] < line[-1, 0] else line[::-1] for line in lines)
    rows = y.searchsorted([np.interp(x, line[:, 0], line[:, 1], left=np.inf, right=np.inf) for line in rising])
    found = np.zeros((len(y) + 1, len(x)))
    np.add.at(found, (rows, np.arange(len(x))), weights[:, None])
    return found.cumsum(axis=0)[:-1].astype(np.float32)
