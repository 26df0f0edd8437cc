"""Soundings in plan, projected on the line of a section."""

from collections.abc import Sequence

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.common.errors import InputError
from slipfield.site.soundings import Sounding

Point = tuple[float, float]
SectionLine = tuple[Point, Point]  # easting and northing where x is 0, and of any point towards which x grows


def line_through(ends: Sequence[float]) -> SectionLine:
    if len(ends) != 4 or np.hypot(ends[2] - ends[0], ends[3] - ends[1]) < 0.01:
        raise InputError("give the easting and northing of two different points")
    return (ends[0], ends[1]), (ends[2], ends[3])


def fitted_line(soundings: list[Sounding]) -> SectionLine | None:
    """The line nearest to the soundings, from the first to the last, running east or north. To the centimetre."""
    plan = np.array([(s.easting, s.northing) for s in soundings if np.isfinite(s.easting + s.northing)])
    if not len(plan):
        return None
    centre = plan.mean(axis=0)
    along = np.linalg.svd(plan - centre, full_matrices=False)[2][0]
    along *= np.sign(along[np.abs(along).argmax()])
    x = (plan - centre) @ along
    return line_through(np.round(centre + np.outer([x.min(), max(x.max(), x.min() + 1)], along), 2).ravel().tolist())


def project(soundings: list[Sounding], line: SectionLine | None) -> tuple[Floats, Floats]:
    """Each one's x in the section, and its distance from it. NaN for one with no position."""
    plan = np.array([(s.easting, s.northing) for s in soundings])
    in_plan = np.isfinite(plan[:, 1])
    if line is None:
        return plan[:, 0], 0 * plan[:, 0]
    along = np.subtract(line[1], line[0])
    along = along / np.hypot(*along)
    x, offset = ((plan - line[0]) @ np.array([along, [-along[1], along[0]]]).T).T
    return np.where(in_plan, x, plan[:, 0]), np.where(in_plan, np.abs(offset), 0 * plan[:, 0])
