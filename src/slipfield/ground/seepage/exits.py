"""How steeply the head falls where water leaves the ground."""

import math
from typing import NamedTuple

import numpy as np

from slipfield.ground import geometry
from slipfield.ground.section import Section

DEPTH = 0.05  # of the slope's height, over which it is taken; at a corner itself it would be infinite
SAMPLES, WET = 1000, -0.02  # along the ground; and the least pressure head, in m, of ground that water leaves


class Exit(NamedTuple):
    gradient: float  # square to the ground, and outwards
    x: float
    y: float


def flow_figures(section: Section) -> dict[str, float]:
    """The discharge and the steepest exit, by name; nothing unless a flow was solved."""
    if not section.heads or math.isnan(section.heads.discharge):
        return {}
    gradient, x, y = steepest_exit(section)
    return {"discharge": float(section.heads.discharge), "exit_gradient": gradient, "exit_x": x, "exit_y": y}


def steepest_exit(section: Section) -> Exit:
    """It is 0, and nowhere, if no water leaves the ground."""
    assert section.heads
    ground, depth = geometry.distinct(section.ground), DEPTH * np.ptp(section.ground[:, 1])
    corners = geometry.stations(ground)
    points = geometry.along(ground, geometry.merged(np.union1d(np.linspace(0, corners[-1], SAMPLES), corners)))
    sides, middles = np.diff(points, axis=0), (points[1:] + points[:-1]) / 2
    inwards = sides[:, ::-1] * [1, -1] / np.hypot(*sides.T)[:, None]
    outer, (x, y) = (middles + 1e-5 * inwards).T, (middles + depth * inwards).T
    at_ground = section.heads.at(*outer)
    inside = (x > ground[0, 0]) & (x < ground[-1, 0]) & (y > geometry.level(section.base, x))
    counts = inside & (y < geometry.level(ground, x)) & (at_ground > WET)
    gradients = counts * (section.heads.at(x, y) + y - at_ground - outer[1]) / depth
    if gradients.max() < 1e-3:
        return Exit(0.0, math.nan, math.nan)
    return Exit(float(gradients.max()), *middles[gradients.argmax()].tolist())
