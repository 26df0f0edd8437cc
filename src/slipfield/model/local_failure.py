"""Slips of the face between the nails of a wall that has no facing."""

import numpy as np

from slipfield.model.base import Model
from slipfield.model.describe import surface_table
from slipfield.section import geometry
from slipfield.slices.surfaces import Surfaces

LOCAL_AREA = 0.03  # of the square of the slope's height
OVERALL_HEADS = 2  # a mass that carries as many rows is no longer local


def is_local(model: Model, surface: Surfaces) -> bool:
    section, nails = model.section, model.case.active_nails
    if not nails or nails.facing or model.settings.given or not section.rows:
        return False
    table, slack = surface_table(model, surface), geometry.slack(section.ground)
    (exit_point, entry), (inward, face) = table["points"][0, [0, -1]], geometry.main_face(section.ground)
    heads = np.array([row.head for row in section.rows])
    carried = (heads[:, 1] > exit_point[1] + slack) & (inward * (entry[0] - heads[:, 0]) > 0)
    return bool(
        table["area"][0] < LOCAL_AREA * np.ptp(section.ground[:, 1]) ** 2
        and geometry.distance_to(face, exit_point[None])[0] <= slack
        and carried.sum() < min(OVERALL_HEADS, len(heads))
    )


def local_warning(model: Model) -> list[str]:
    if not (model.at_mean.fos[0] < np.inf and is_local(model, model.at_mean.surfaces)):
        return []
    area = surface_table(model, model.at_mean.surfaces)["area"][0]
    overall = "" if np.isnan(model.overall_fos) else f", while the overall FOS is {model.overall_fos:.3f}"
    return [
        f"local failure governs: a sliver of {area:.2g} m2 that the nails do not hold has a FOS of "
        f"{model.at_mean.fos[0]:.3f}{overall}; give nails.facing if the wall has one"
    ]
