"""The correlation that readings show, by lag."""

import numpy as np

from slipfield.common.arrays import Floats


def correlogram(x: Floats, y: Floats, residuals: Floats, bins: int = 16) -> tuple[Floats, Floats]:
    """(lag, correlation) rows, horizontally and then vertically, from standardised residuals.

    Vertical pairs lie in one sounding. A horizontal pair is a reading and the nearest at its level in another.
    """
    places = np.unique(x)
    soundings = [own[np.argsort(y[own])] for own in (np.flatnonzero(x == place) for place in places)]
    gaps = np.concatenate([np.diff(y[own]) for own in soundings])
    same_level = np.median(gaps) / 2 if len(gaps) else np.ptp(y) / 20
    pairs: tuple[list[Floats], list[Floats]] = [np.empty((2, 0))], [np.empty((2, 0))]
    for i, own in enumerate(soundings):
        for other in soundings[i + 1 :]:
            nearest = other[np.interp(y[own], y[other], np.arange(len(other))).round().astype(int)]
            level = np.abs(y[nearest] - y[own]) <= same_level
            pairs[0].append(np.array([x[nearest] - x[own], residuals[nearest] * residuals[own]])[:, level])
        for step in np.unique(np.geomspace(1, max(len(own) // 2, 1), 4 * bins).astype(int)):
            pairs[1].append(np.array([y[own[step:]] - y[own[:-step]], residuals[own[step:]] * residuals[own[:-step]]]))
    horizontal, vertical = (_binned(np.concatenate(found, axis=1), bins) for found in pairs)
    return horizontal, vertical


def _binned(pairs: Floats, bins: int) -> Floats:
    lag, product = pairs
    if not len(lag):
        return np.empty((0, 2))
    which = np.digitize(lag, np.geomspace(lag.min() * 0.999, lag.max() * 1.001, bins + 1))
    counts = np.bincount(which)
    sums = np.column_stack([np.bincount(which, lag), np.bincount(which, product)])
    return sums[counts >= 5] / counts[counts >= 5, None]
