"""Correlation models along one axis. In two dimensions the two axes' values are multiplied.

Lags are in units of theta, the scale of fluctuation: the area under the curve (Vanmarcke 1983).
"""

from collections.abc import Callable

import numpy as np

from slipfield.common.arrays import Floats


def exponential(lag: Floats) -> Floats:
    return np.exp(-2 * np.abs(lag))


def gaussian(lag: Floats) -> Floats:
    return np.exp(-np.pi * lag**2)


MODELS: dict[str, Callable[[Floats], Floats]] = {"exponential": exponential, "gaussian": gaussian}
