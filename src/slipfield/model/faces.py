"""The FOS of each face of a dam, an embankment or a cutting that has two."""

from dataclasses import replace

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.common.errors import BadValue
from slipfield.ground import geometry
from slipfield.mechanics.methods import Feature
from slipfield.model.model import Model

LEAST_HEIGHT = 0.25  # of a second face, as a share of the slope's
FALLS_TO = {1: "left", -1: "right"}  # by the sign of x into the face


def fos_by_face(model: Model) -> dict[str, float]:
    """By the side to which each falls. Empty if there is one face, or if the study has chosen where to search."""
    settings, ground = model.settings, model.section.ground
    faces = {inward: geometry.main_face(ground, (inward,))[1] for inward in FALLS_TO}
    has_two = min(np.ptp(face[:, 1]) for face in faces.values()) > LEAST_HEIGHT * np.ptp(ground[:, 1])
    is_chosen = (
        settings.given or settings.entry or settings.exit or not model.case.analysis.takes(Feature.SEARCH_LIMITS)
    )
    if not has_two or is_chosen or not 0 < (least := float(model.at_mean.fos[0])) < np.inf:
        return {}
    exit_x, entry_x = model.measure(model.at_mean)["points"][0, [0, -1], 0]
    other = -1 if exit_x < entry_x else 1
    exits, entries = _ranges(ground[::other], faces[other])
    try:
        fos = model.worst_at_mean(replace(settings, exit=exits, entry=entries))
    except BadValue:  # no surface fits
        return {}
    return {side: max(fos, least) if inward == other else least for inward, side in FALLS_TO.items()}


def _ranges(ground: Floats, face: Floats) -> tuple[tuple[float, float], tuple[float, float]]:
    """Of exit and entry: out to where the ground turns, before the toe and behind the crest. It runs that way."""
    (toe, crest), slack = (int(np.hypot(*(ground - end).T).argmin()) for end in face[[0, -1]]), geometry.slack(ground)
    first = np.flatnonzero(ground[:toe, 1] > ground[toe, 1] + LEAST_HEIGHT * np.ptp(face[:, 1])).max(initial=-1) + 1
    last = crest + np.append(np.flatnonzero(ground[crest:, 1] < ground[crest, 1] - slack), len(ground) - crest)[0] - 1
    exits, entries = np.sort(ground[[[first, crest], [toe, last]], 0]).tolist()
    return (exits[0], exits[1]), (entries[0], entries[1])
