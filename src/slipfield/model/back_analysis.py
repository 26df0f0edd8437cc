"""What the evidence does to the strengths, and to all else that the case shares with its states."""

from typing import Any

import numpy as np

from slipfield.common.arrays import BLOCK, Floats
from slipfield.ground import geometry
from slipfield.model import describe
from slipfield.model.limit_state import ModelLimitState
from slipfield.model.model import Model
from slipfield.reliability.normals import Stream, normal_block
from slipfield.reliability.updating.updated import posterior
from slipfield.study.evidence import is_drawn_anew
from slipfield.study.keys.field_keys import STRENGTHS

PRIOR_BLOCKS, POINTS = 64, 200


def back_analysis(slope: ModelLimitState) -> dict[str, Any]:
    """Each quantity's mean and standard deviation, before and after. A strength is its average along a surface."""
    model, settings = slope.model, slope.model.case.reliability
    if not slope.evidence:
        return {}
    u, weights = posterior(slope, slope.evidence, settings.seed, settings.max_evaluations)
    if not len(u):
        return {}
    points = _where_it_was_tested(model, slope.states[0].model)
    blocks = (normal_block(0, Stream.EXPLORE, block, slope.dimension) for block in range(PRIOR_BLOCKS))
    before = [_values(model, block, points) for block in blocks]
    after = [_values(model, u[first : first + BLOCK], points) for first in range(0, len(u), BLOCK)]
    moments = []
    for key in before[0]:
        prior, given = (np.concatenate([block[key] for block in own]) for own in (before, after))
        moments.append([prior.mean(), prior.std(), mean := weights @ given, np.sqrt(weights @ (given - mean) ** 2)])
    table = ("updated_quantity", "moment"), np.reshape(moments, (-1, 4))
    return {"updated_quantity": list(before[0]), "updated_moments": table} if moments else {}


def _where_it_was_tested(model: Model, state: Model) -> Floats:
    """Along that state's critical surface at mean values, or else all through the ground."""
    line = state.measure(state.mechanics.at_mean)["points"][0]
    if np.isfinite(line).all():
        line = geometry.distinct(line)
        points = geometry.along(line, (np.arange(POINTS) + 0.5) / POINTS * geometry.stations(line)[-1])
    else:
        points = np.reshape(np.meshgrid(*model.ground.cell_centres((30, 30))), (2, -1)).T
    return points[points[:, 1] <= geometry.level(model.section.ground, points[:, 0])]


def _values(model: Model, u: Floats, points: Floats) -> dict[str, Floats]:
    model.variables.realise(u, model.realisation)
    strengths = describe.strengths_at(model, model.realisation, points[:, 0], points[:, 1], len(u))
    soils = model.section.at(*points.T).soil
    found = {
        f"soils.{i}.{name}": own[soils == i].mean(axis=0, dtype=float)
        for i, soil in enumerate(model.case.soils)
        for name, own in zip(STRENGTHS, strengths, strict=True)
        if name in soil.random_strengths and i in soils
    }
    singles = model.variables.draw(u.astype(np.float32), with_fields=False)[1]
    return found | {key: singles[key] for key in model.variables.scalars if not is_drawn_anew(key)}
