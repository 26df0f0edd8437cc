"""Surfaces, nail forces and fields of a slope model, in survey coordinates and an engineer's units."""

from typing import Any

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.model.base import Model
from slipfield.section import geometry
from slipfield.slices.inspection import slices_and_crossings
from slipfield.slices.layout import Strengths, to_survey
from slipfield.slices.shape import measures
from slipfield.slices.surfaces import Surfaces


def surface_table(model: Model, surfaces: Surfaces) -> dict[str, Floats]:
    points, table = measures(model.layout, surfaces)
    # A centre may lie outside its own copy of the section, so it goes by the side that the surface is on.
    shift = (surfaces.centres - points[:, 0]) * np.column_stack([np.sign(points[:, 0, 0]), np.ones(surfaces.size)])
    points = to_survey(model.section, points)
    return {"points": points, "centre": points[:, 0] + shift, "radius": np.hypot(*shift.T)} | table


def nails_on(model: Model, surface: Surfaces, strengths: Strengths) -> list[tuple[float, str]]:
    """For each row, the force in kN of one nail on one surface in the first realisation, and what limits it."""
    rows, loads = model.section.rows, [(0.0, "not crossed")] * len(model.section.rows)
    for c in slices_and_crossings(model.layout, surface, strengths)[1] if rows else ():
        row = rows[c["nail"]]
        loads[c["nail"]] = (
            (float(c["force"]) * row.spacing, row.limit(c["limit"])) if c["stretched"] else (0.0, "not stretched")
        )
    return loads


def nail_table(model: Model) -> list[dict[str, Any]]:
    """Of all the rows, at mean values."""
    return [
        {"head": row.head.tolist(), "tip": row.tip.tolist(), "force": force, "limit": limit, "kind": row.kind}
        for row, (force, limit) in zip(model.section.rows, model.nail_loads(), strict=True)
    ]


def thrust_line(model: Model) -> Floats:
    """(sides, 2). NaN where the slices hardly press on each other, so that it would stray far from the mass."""
    if not model.thrusts:
        return np.empty((0, 2))
    line, forces = to_survey(model.section, model.thrusts.line), model.thrusts.forces
    surface = to_survey(model.section, model.at_mean.surfaces.points[0])
    foot = geometry.level(surface[np.argsort(surface[:, 0])], line[:, 0])
    top = geometry.level(model.section.ground, line[:, 0])
    near = np.abs(line[:, 1] - (foot + top) / 2) < top - foot
    line[~(near & (forces > 0.01 * np.abs(forces).max(initial=0))), 1] = np.nan
    return line


def cell_centres(model: Model) -> tuple[Floats, Floats]:
    resolution = model.resolution
    x, y = (
        low + (np.arange(cells) + 0.5) * size / cells
        for low, size, cells in zip(resolution.origin, resolution.size, resolution.mesh, strict=True)
    )
    return x, y


def strength_maps(model: Model, strengths: Strengths, lanes: int = 1) -> Floats:
    """(2, ny, nx, lanes): cohesion and friction angle of whichever soil holds each cell's centre."""
    x, y = np.meshgrid(*cell_centres(model))
    rows = np.take_along_axis(model.layout.rows, model.section.at(x, y).soil[None], axis=0)[0]
    factor = strengths.scalars[model.layout.scalar_rows.model_factor, :lanes]
    cohesion = strengths.cohesion[rows, :lanes] * model.section.cohesion_factor(x, y)[..., None] / factor
    return np.array([cohesion, np.degrees(np.arctan(strengths.tan_phi[rows, :lanes] / factor))], np.float32)


def global_fos(model: Model, count: int = 1) -> Floats:
    """The critical FOS if each soil had, throughout, its spatial means in the latest block's realisations."""
    uniform = model.strengths.copy_of()
    for rows in model.variables.soil_rows:
        uniform.cohesion[rows] = model.strengths.cohesion[rows].mean(axis=0)
        uniform.tan_phi[rows] = np.tan(np.arctan(model.strengths.tan_phi[rows]).mean(axis=0))
    return model.critical_in(uniform, count).fos
