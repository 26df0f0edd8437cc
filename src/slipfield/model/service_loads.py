"""The force in each nail in service, by GEC 7's summary of measured walls (section 5.2.1). It is no design load."""

from dataclasses import replace

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.ground import geometry
from slipfield.mechanics.slices.equilibrium.inspection import slices_and_crossings
from slipfield.mechanics.slices.equilibrium.solving import admissible_ones
from slipfield.mechanics.slices.geometry.layout import lay_out, to_layout, to_survey
from slipfield.mechanics.surfaces import polylines
from slipfield.model.model import Model
from slipfield.study.as_ground.as_section import face_of, facing_panels
from slipfield.study.as_ground.rows import RowKeys, vertical_spacing

# The greatest force in a nail is this share of Ka gamma H on its piece of wall, and half that in the lowest third.
PRESSURE_SHARE = 0.75
WEDGE_ANGLES = np.radians(np.arange(10, 86))
DRAINED = np.tan(np.radians(15))  # Ka leaves cohesion out. Below this friction more and more of it counts, as in clay
LEAST_SHARE = 0.25  # of the thrust, which no cohesion takes away


def service_loads(model: Model, nails: list[RowKeys]) -> tuple[list[float], Floats]:
    """In kN, and the plane of the active wedge."""
    case, (thrust, plane) = model.case, _coulomb_wedge(model)
    panels, toe = facing_panels(case), face_of(case)[1][0, 1]
    height = max(panels[row.head[1]][-1, 1] for row in nails) - toe
    pressure = PRESSURE_SHARE * 2 * thrust / height
    shares = [0.5 if row.head[1] - toe < height / 3 else 1 for row in nails]
    return [
        pressure * own * row.spacing * vertical_spacing(case, row) for own, row in zip(shares, nails, strict=True)
    ], plane


def _coulomb_wedge(model: Model) -> tuple[float, Floats]:
    """The greatest horizontal thrust of a plane through the toe, Ka gamma H^2 / 2, and that plane."""
    section, layout = model.section, lay_out(model.ground, replace(model.settings, method="janbu"))
    layout = layout._replace(crack_depth=0.0)
    inward, face = face_of(model.case)
    reach, ends = np.ptp(section.ground, axis=0).sum(), []
    for angle in WEDGE_ANGLES:
        ray = face[0] + np.array([[0, 0], [inward * np.cos(angle), np.sin(angle)]]) * reach
        met = geometry.meetings(ray, section.ground)
        ends += sorted(met[met[:, 1] > face[0, 1] + layout.slack].tolist(), key=lambda point: point[1])[:1]
    planes = polylines(to_layout(section, np.reshape([[face[0], end] for end in ends], (-1, 2, 2)), inward))
    best, least = (-np.inf, face[[0, 0]]), 0.0
    for i in admissible_ones(layout, planes):
        s = slices_and_crossings(layout, planes.take([i]), model.variables.mean)[0]
        tilt, tan_phi = s["sin"] / s["cos"], s["tan_phi"]
        friction = np.maximum(s["down"] / s["cos"] - s["pore"], 0) * tan_phi
        loose, thrust = (
            float((s["down"] * tilt + s["push"] - strength / s["cos"] / (1 + tilt * tan_phi)).sum())
            for strength in (friction, friction + s["cohesion"] * np.maximum(1 - tan_phi / DRAINED, 0))
        )
        best = (thrust, to_survey(section, planes.points[i])) if thrust > best[0] else best
        least = max(least, LEAST_SHARE * loose)
    return max(best[0], least), best[1]
