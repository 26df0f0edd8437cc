"""What a fit cannot tell, and where it does not fit."""

import math

import numpy as np
from scipy.special import ndtri

from slipfield.common.text import counted
from slipfield.site.fit.field_fit import LEAST_READINGS, Fit
from slipfield.site.readings import Readings
from slipfield.site.soundings import Sounding

DIRECTIONS = ("horizontal", "vertical")
CHANCE = 0.002  # of one reading so far out among them all


def doubts(name: str, fit: Fit, readings: Readings, soundings: list[Sounding]) -> list[str]:
    found = []
    for i in np.flatnonzero(readings.value <= 0)[:1]:
        row = soundings[readings.sounding[i]].rows[readings.index[i]]
        found.append(f"row {row}: {name} is {readings.value[i]:g}, which rules out a lognormal distribution")
    if len(readings) < LEAST_READINGS:
        return [*found, f"{name} has only {len(readings)} readings: its CoV is rough, and no trend or theta is fitted"]
    for direction, theta in zip(DIRECTIONS, fit.theta, strict=True):
        if not theta.determined:
            above = f"it is above {theta.low:.3g} m" if theta.low else "any value fits"
            bound = f"it is below {theta.high:.3g} m" if theta.high < math.inf else above
            found.append(f"the data cannot tell the {direction} theta of {name}: {bound}")
    if not fit.has_trend and not fit.gradient.low <= 0 <= fit.gradient.high:
        found.append(f"{name} changes with depth, but is given a constant mean; consider more layers")
    limit = -ndtri(CHANCE / 2 / len(readings))
    for sign, word in ((-1, "low"), (1, "high")):
        if count := int((sign * fit.residuals > limit).sum()):
            i = (sign * fit.residuals).argmax()
            worst = f"{readings.value[i]:.3g}, {readings.depth[i]:.1f} m down {soundings[readings.sounding[i]].name}"
            found.append(f"one soil does not explain {counted(count, f'{word} reading')} of {name}, such as {worst}")
    return found
