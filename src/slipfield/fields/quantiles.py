"""The uniform, beta, truncated normal and Gumbel distributions, each as its quantiles at even steps of the score."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats

REACH = 12  # the greatest score in a table; the chance of more is 2e-33
STEPS = 256  # to a unit of score
SCORES = np.arange(-REACH * STEPS, REACH * STEPS + 1) / STEPS
WIDEST_PARENT = 30  # in sds of the truncated normal, which by then is all but uniform or exponential
_FAR = 40.0  # sds from the mean, beyond which even an exponential tail adds nothing to the moments


class Law(NamedTuple):
    """The mean and sd are those of the quantity itself, so for a truncated normal not its parent's."""

    name: str
    mean: float
    sd: float
    low: float = -math.inf
    high: float = math.inf


class TooWide(ValueError):
    """No distribution of the kind has so large an sd within its limits."""


@lru_cache(maxsize=256)
def quantiles(law: Law) -> Floats:
    """At SCORES. The upper half comes from the mirror image, since probabilities near 1 lose their digits."""
    from scipy import stats  # slow to import, and most studies do without

    low, high = (law.low - law.mean) / law.sd, (law.high - law.mean) / law.sd
    if law.name == "uniform":
        shape = mirrored = stats.uniform(-math.sqrt(3), math.sqrt(12))
    elif law.name == "gumbel":
        scale = math.sqrt(6) / math.pi
        shape, mirrored = stats.gumbel_r(-np.euler_gamma * scale, scale), stats.gumbel_l(np.euler_gamma * scale, scale)
    elif law.name == "beta":
        if (total := -low * high - 1) <= 0:
            raise TooWide
        a, b = total * -low / (high - low), total * high / (high - low)
        shape, mirrored = stats.beta(a, b, low, high - low), stats.beta(b, a, -high, high - low)
    else:
        centre, scale = _parent(low, high)
        a, b = (low - centre) / scale, (high - centre) / scale
        shape, mirrored = stats.truncnorm(a, b, centre, scale), stats.truncnorm(-b, -a, -centre, scale)
    tail = stats.norm.cdf(SCORES[SCORES <= 0])
    values = law.mean + law.sd * np.concatenate([shape.ppf(tail), -mirrored.ppf(tail[-2::-1])])
    return np.maximum.accumulate(values.clip(law.low, law.high))


def _parent(low: float, high: float) -> tuple[float, float]:
    """The mean and sd of the normal which, cut to these limits, has mean 0 and sd 1.

    The density is exp(a x + b x^2), and the a and b that give those moments minimise a convex function.
    """
    from scipy.optimize import minimize
    from scipy.special import logsumexp, roots_legendre, softmax

    nodes, weights = roots_legendre(300)
    x = np.interp(nodes, [-1, 1], [max(low, -_FAR), min(high, _FAR)])
    excess = np.array([x, x**2 - 1])

    def shares(ab: Floats) -> Floats:
        return softmax(ab @ excess + np.log(weights))

    found = minimize(
        lambda ab: logsumexp(ab @ excess, b=weights),
        [0.0, -0.5],
        jac=lambda ab: excess @ shares(ab),
        hess=lambda ab: np.cov(excess, aweights=shares(ab), ddof=0),
        method="trust-exact",
        options={"gtol": 1e-9, "maxiter": 60},
    )
    a, b = found.x
    if not (np.abs(found.jac).max() < 1e-6 and -2 * b > WIDEST_PARENT**-2):
        raise TooWide
    return -a / (2 * b), (-2 * b) ** -0.5
