"""Maximum-likelihood estimates of a field's mean, trend, CoV, distribution and theta.

The model is a study's own: a mean that is linear in depth, times a stationary field with a constant CoV.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from slipfield.common.arrays import Floats
from slipfield.fields.correlation import MODELS
from slipfield.site.likelihood import ACROSS, CHI2_95, DOWN, LEAST_NUGGET, NUGGET, Interval, Likelihood


@dataclass(frozen=True)
class Fit:
    distribution: str
    mean: Interval  # at a depth of 0
    gradient: Interval  # per metre of depth
    has_trend: bool  # if not, `mean` is of a constant, and `gradient` shows what the data allow
    cov: Interval
    measurement_cov: float
    theta: tuple[Interval, Interval]  # horizontal, vertical
    residuals: Floats  # standardised, in the order of the readings

    def correlation(self, axis: int, lag: Floats, model: str) -> Floats:
        """Between two readings, which their noise lowers."""
        return MODELS[model](lag / self.theta[axis].value) / (1 + (self.measurement_cov / self.cov.value) ** 2)


def fit_field(
    x: Floats, y: Floats, depth: Floats, values: Floats, model: str = "exponential", trend: bool = True
) -> Fit:
    """With `trend` false the mean is constant, whatever gradient the data show."""
    order = np.argsort(y, kind="stable")
    depth, values, likelihood = depth[order], values[order], Likelihood(x[order], y[order], model)
    at_top, gradient = _line(likelihood, depth, values)
    has_trend = trend and not gradient.low <= 0 <= gradient.high
    ratio = values / (_positive(at_top.value + gradient.value * depth, values) if has_trend else values.mean())
    lognormal = _is_lognormal(likelihood, ratio)
    z = np.log(ratio) if lognormal else ratio
    columns = np.column_stack([np.ones(len(z)), z])
    least, parameters = likelihood.fit(columns)
    theta = likelihood.profile(columns, least, parameters, ACROSS), likelihood.profile(columns, least, parameters, DOWN)
    _, variance, (centre,), covariance = likelihood.solve(parameters, columns)
    noise = variance * math.exp(parameters[NUGGET]) * (parameters[NUGGET] > LEAST_NUGGET)
    level = _around(centre, covariance[0, 0], likelihood.independent_readings(parameters))
    mean = level.mapped(lambda value: values.mean() * (math.exp(min(value + variance / 2, 50)) if lognormal else value))

    def to_cov(variance: float) -> float:
        return math.sqrt(math.expm1(min(variance, 50))) if lognormal else math.sqrt(variance) / centre

    spread = _variance_spread(likelihood, columns, parameters, theta)
    residuals = np.empty(len(z))
    residuals[order] = (z - centre) / math.sqrt(variance + noise)
    return Fit(
        distribution="lognormal" if lognormal else "normal",
        mean=at_top if has_trend else mean,
        gradient=gradient,
        has_trend=has_trend,
        cov=Interval(variance, variance / spread, variance * spread).mapped(to_cov),
        measurement_cov=to_cov(noise),
        theta=theta,
        residuals=residuals,
    )


def _positive(trend: Floats, values: Floats) -> Floats:
    return np.maximum(trend, 0.05 * values.mean())


def _line(likelihood: Likelihood, depth: Floats, values: Floats) -> tuple[Interval, Interval]:
    """The mean at a depth of 0 and its gradient. The spread grows with the mean, so the weights follow it."""
    unknown = Interval(0.0, -math.inf, math.inf)
    if np.ptp(depth) == 0:
        return unknown, unknown
    line = np.polyfit(depth, values, 1)[::-1]
    for _ in range(2):
        columns = (
            np.column_stack([np.ones(len(depth)), depth, values])
            / _positive(line[0] + line[1] * depth, values)[:, None]
        )
        parameters = likelihood.fit(columns)[1]
        _, _, line, covariance = likelihood.solve(parameters, columns)
    readings = likelihood.independent_readings(parameters)
    return _around(line[0], covariance[0, 0], readings), _around(line[1], covariance[1, 1], readings)


def _is_lognormal(likelihood: Likelihood, ratio: Floats) -> bool:
    """The lognormal keeps a strength positive, so it stands unless the normal is clearly the likelier."""
    if (ratio <= 0).any():
        return False
    normal, lognormal = (likelihood.fit(np.column_stack([np.ones(len(z)), z]))[0] for z in (ratio, np.log(ratio)))
    return bool(lognormal + 2 * np.log(ratio).sum() < normal + CHI2_95)


def _around(value: float, variance: float, readings: float) -> Interval:
    half = float(stdtrit(max(readings - 1, 1), 0.975)) * math.sqrt(variance)
    return Interval(float(value), float(value - half), float(value + half))


def _variance_spread(
    likelihood: Likelihood, columns: Floats, parameters: Floats, theta: tuple[Interval, Interval]
) -> float:
    """The factor either side of the variance: its own sampling error, and how it moves with each theta."""
    variance, squares = likelihood.solve(parameters, columns)[1], CHI2_95 * 2 / (len(columns) - 1)
    for which, interval in enumerate(theta):
        ends = np.clip(np.log([max(interval.low, 1e-300), min(interval.high, 1e300)]), *likelihood.bounds[which])
        moved = [likelihood.solve(likelihood.best(columns, parameters, (which, end))[1], columns)[1] for end in ends]
        squares += float(np.max(np.log(np.array(moved) / variance) ** 2))
    return math.exp(math.sqrt(squares))
