"""The correlation that readings show, by lag."""

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.site.readings import UNRELATED

MOST_PARTNERS = 50  # of one sounding


def correlogram(x: Floats, y: Floats, residuals: Floats, bins: int = 16) -> tuple[Floats, Floats]:
    """(lag, correlation) rows, horizontally and then vertically, from standardised residuals. x is in plan.

    Vertical pairs lie in one sounding. A horizontal pair is a reading and the nearest at its level in another.
    """
    places, at = np.unique(x, axis=0, return_inverse=True)
    soundings = [own[np.argsort(y[own])] for own in (np.flatnonzero(at.ravel() == i) for i in range(len(places)))]
    gaps = np.concatenate([np.diff(y[own]) for own in soundings])
    same_level = np.median(gaps) / 2 if len(gaps) else np.ptp(y) / 20
    pairs: tuple[list[Floats], list[Floats]] = [np.empty((2, 0))], [np.empty((2, 0))]
    for i, own in enumerate(soundings):
        apart = np.hypot(*(places - places[i]).T)
        for j in i + 1 + np.argsort(apart[i + 1 :])[:MOST_PARTNERS]:
            other = soundings[j]
            nearest = other[np.interp(y[own], y[other], np.arange(len(other))).round().astype(int)]
            level = np.abs(y[nearest] - y[own]) <= same_level
            found = np.array([np.full(len(own), apart[j]), residuals[nearest] * residuals[own]])
            pairs[0].append(found[:, level & (apart[j] < UNRELATED / 2)])
        for step in np.unique(np.geomspace(1, max(len(own) // 2, 1), 4 * bins).astype(int)):
            pairs[1].append(np.array([y[own[step:]] - y[own[:-step]], residuals[own[step:]] * residuals[own[:-step]]]))
    horizontal, vertical = (_binned(np.concatenate(found, axis=1), bins) for found in pairs)
    return horizontal, vertical


def _binned(pairs: Floats, bins: int) -> Floats:
    lag, product = pairs[:, pairs[0] > 0]
    if not len(lag):
        return np.empty((0, 2))
    which = np.digitize(lag, np.geomspace(lag.min() * 0.999, lag.max() * 1.001, bins + 1))
    counts = np.bincount(which)
    sums = np.column_stack([np.bincount(which, lag), np.bincount(which, product)])
    return sums[counts >= 5] / counts[counts >= 5, None]
