"""A mesh on which the pore pressure is nearly linear in each triangle, as both bounds take it to be.

The gap between the bounds cannot show this error, as they share it. A coarse mesh would miss a wetted skin altogether.
"""

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.meshing.mesh import Mesh
from slipfield.section import geometry
from slipfield.section.section import Section

CLOSE_ENOUGH = 0.02  # of the strength under a slope; more is allowed away from it
SHORTEST = 0.02  # of the height
MOST_ADDED, ROUNDS = 1000, 14  # triangles
ALONG = np.array([0.01, 0.25, 0.5, 0.75, 0.99])  # where an edge is read


def following_pressures(mesh: Mesh, section: Section) -> Mesh:
    most, height = len(mesh) + MOST_ADDED, float(np.ptp(section.ground[:, 1]))
    for _ in range(ROUNDS):
        errors = _errors(mesh, section, height) * (mesh.lengths[mesh.longest_edges] > SHORTEST * height)
        worst = np.argsort(-errors.round(6), kind="stable")[: min((errors > 1).sum(), (most - len(mesh)) // 4)]
        if not len(worst) or len(mesh) >= most:
            break
        mesh = mesh.split(mesh.longest_edges[worst])
    return mesh


def _errors(mesh: Mesh, section: Section, height: float) -> Floats:
    """Of each triangle, as a multiple of what is allowed."""
    corners = mesh.corners + 0.01 * (mesh.centres[:, None] - mesh.corners)
    points = corners[:, :, None] + ALONG[:, None] * (np.roll(corners, -1, axis=1) - corners)[:, :, None]
    here = section.at(*np.moveaxis(points, -1, 0))
    pressure = here.pore_pressure - here.suction
    bend = pressure - pressure[..., :1] - (ALONG - ALONG[0]) / np.ptp(ALONG) * (pressure[..., -1:] - pressure[..., :1])
    cohesion, angle = np.transpose([(soil.cohesion, soil.friction_angle) for soil in section.strata])[:, here.soil]
    tan_phi, least = np.tan(np.radians(angle)), SHORTEST * height * section.strata[0].unit_weight
    share = np.abs(bend) * tan_phi / (cohesion + 1e-9 + (here.overburden + least) * tan_phi)
    away = np.min([geometry.distance_to(piece, mesh.centres) for piece in geometry.slopes(section.ground)], axis=0)
    return share.max(axis=(1, 2)) / (CLOSE_ENOUGH * (1 + 4 * away / height) ** 2)
