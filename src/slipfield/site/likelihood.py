"""The likelihood of a field's scales of fluctuation, given soundings.

It is restricted (REML), which allows for the fitted mean. It is exact, in one of two forms. Down
a sounding the exponential model is a Markov process, so all soundings together are a Kalman filter over the
levels, at a cost that grows only in step with the readings. Small data sets, and the Gaussian model, use the
dense covariance. Intervals are from the profile likelihood.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, solve_triangular
from scipy.optimize import brentq, minimize

from slipfield.common.arrays import Floats, Ints
from slipfield.fields.correlation import MODELS
from slipfield.kernel.jit import kernel

CHI2_95 = 3.841
NUGGET_EVIDENCE = 5.4  # a drop in deviance that chance gives 1% of the time, for a parameter at its bound
MOST_DENSE = 800  # readings
MOST_FILTER_WORK = 3e8  # readings times soundings squared
ACROSS, DOWN, NUGGET = range(3)  # the parameters, as logarithms
LEAST_NUGGET = math.log(1e-6)


class TooMuchData(ValueError):
    pass


@dataclass(frozen=True)
class Interval:
    """An estimate with its 95% interval. An end that the data do not give is 0 or infinite."""

    value: float
    low: float
    high: float

    @property
    def determined(self) -> bool:
        return self.low > 0 and self.high < math.inf

    def mapped(self, rising: Callable[[float], float]) -> "Interval":
        return Interval(float(rising(self.value)), float(rising(self.low)), float(rising(self.high)))


@kernel
def _filter(
    across: Floats,
    theta: float,
    nugget: float,
    y: Floats,
    sounding: Ints,
    columns: Floats,
    state: Floats,
    p: Floats,
    gain: Floats,
) -> float:
    """Replace each column by its standardised innovations, and return the log determinant. y ascends."""
    count, log_determinant = len(across), 0.0
    for i in range(len(y)):
        carried = math.exp(-2 * (y[i] - y[i - 1]) / theta) if i else 0.0
        if carried < 1:
            for a in range(count):
                for b in range(count):
                    p[a, b] = carried**2 * p[a, b] + (1 - carried**2) * across[a, b]
                for c in range(len(state)):
                    state[c, a] *= carried
        own = sounding[i]
        variance = max(p[own, own], 0.0) + nugget
        log_determinant += math.log(variance)
        for a in range(count):
            gain[a] = p[own, a] / variance
        for c in range(len(state)):
            surprise = columns[i, c] - state[c, own]
            columns[i, c] = surprise / math.sqrt(variance)
            for a in range(count):
                state[c, a] += gain[a] * surprise
        for a in range(count):
            for b in range(count):
                p[a, b] -= gain[a] * gain[b] * variance
    return log_determinant


class Likelihood:
    """Of values = regressors x coefficients + field + noise."""

    def __init__(self, x: Floats, y: Floats, model: str) -> None:
        self.x, self.y, self.model = x, y, model
        self.places, self.sounding = np.unique(x, return_inverse=True)
        self.markov = model == "exponential" and len(x) * len(self.places) ** 2 < min(
            MOST_FILTER_WORK, len(x) ** 3 / 10
        )
        if not self.markov and len(x) > MOST_DENSE:
            raise TooMuchData(
                f"{len(x):,} readings at {len(self.places):,} values of x is over the limit for the {model} model; "
                f"thin them to {MOST_DENSE}, or use the exponential model with one x for each sounding"
            )
        self.bounds = [_log_range(x), _log_range(y), (LEAST_NUGGET, LEAST_NUGGET)]

    def _whiten(self, parameters: Floats, columns: Floats) -> tuple[Floats, float]:
        across, down, nugget = np.exp(parameters)
        correlation = MODELS[self.model]
        between = correlation((self.places[:, None] - self.places) / across)
        if self.markov:
            white, count = columns.copy(order="C"), len(between)
            room = np.zeros((columns.shape[1], count)), np.zeros((count, count)), np.zeros(count)
            return white, _filter(between, down, nugget, self.y, self.sounding, white, *room)
        covariance = between[np.ix_(self.sounding, self.sounding)] * correlation((self.y[:, None] - self.y) / down)
        lower = cho_factor(covariance + nugget * np.eye(len(self.y)), lower=True, check_finite=False)[0]
        return solve_triangular(lower, columns, lower=True, check_finite=False), 2 * np.log(np.diag(lower)).sum()

    def solve(self, parameters: Floats, columns: Floats) -> tuple[float, float, Floats, Floats]:
        """Deviance, variance, coefficients and their covariance. The values are the last of the columns."""
        white, log_determinant = self._whiten(parameters, columns)
        regressors, values = white[:, :-1], white[:, -1]
        information, freedom = regressors.T @ regressors, len(values) - regressors.shape[1]
        coefficients = np.linalg.solve(information, regressors.T @ values)
        variance = max(float(np.sum((values - regressors @ coefficients) ** 2)) / freedom, 1e-300)
        deviance = freedom * math.log(variance) + log_determinant + np.linalg.slogdet(information)[1]
        return deviance, variance, coefficients, variance * np.linalg.inv(information)

    def best(self, columns: Floats, start: Floats, fixed: tuple[int, float] | None = None) -> tuple[float, Floats]:
        """The least deviance and its parameters, with one of them fixed if given."""
        bounds = [(fixed[1], fixed[1]) if fixed and i == fixed[0] else b for i, b in enumerate(self.bounds)]
        parameters, free = (
            np.clip(start, *np.array(bounds).T),
            [i for i, (low, high) in enumerate(bounds) if low < high],
        )

        def deviance(values: Floats) -> float:
            parameters[free] = values
            return self.solve(parameters, columns)[0]

        options = {"eps": 1e-5, "ftol": 1e-4 / len(columns), "gtol": 1e-2}
        found = (
            minimize(deviance, parameters[free], method="L-BFGS-B", bounds=[bounds[i] for i in free], options=options).x
            if free
            else []
        )
        return deviance(np.array(found)), parameters

    def search(self, columns: Floats) -> tuple[float, Floats]:
        """From the best point of a coarse grid: the likelihood is flat where readings are too far apart to tell."""
        grid = np.array(
            np.meshgrid(*(np.unique(np.linspace(*b, n)) for b, n in zip(self.bounds, (7, 9, 4), strict=True)))
        )
        return self.best(columns, min(grid.reshape(3, -1).T, key=lambda p: self.solve(p, columns)[0]))

    def profile(self, columns: Floats, least: float, parameters: Floats, which: int) -> Interval:
        def excess(value: float) -> float:
            return self.best(columns, parameters, (which, value))[0] - least - CHI2_95

        def end(bound: float, otherwise: float) -> float:
            return math.exp(brentq(excess, parameters[which], bound, xtol=0.005)) if excess(bound) > 0 else otherwise

        return Interval(
            math.exp(parameters[which]), end(self.bounds[which][0], 0.0), end(self.bounds[which][1], math.inf)
        )

    def fit(self, columns: Floats) -> tuple[float, Floats]:
        """The least deviance, with measurement noise only if the data show it. The bounds are left to match."""
        self.bounds[NUGGET] = LEAST_NUGGET, LEAST_NUGGET
        exact = self.search(columns)
        self.bounds[NUGGET] = math.log(1e-3), math.log(10)
        noisy = self.best(columns, np.append(exact[1][:NUGGET], math.log(0.1)))
        if noisy[0] < exact[0] - NUGGET_EVIDENCE:
            return noisy
        self.bounds[NUGGET] = LEAST_NUGGET, LEAST_NUGGET
        return exact

    def independent_readings(self, parameters: Floats) -> float:
        """How many independent readings would give the mean as well as these do."""
        return float(np.sum(self._whiten(parameters, np.ones((len(self.y), 1)))[0] ** 2))


def _log_range(coordinate: Floats) -> tuple[float, float]:
    """From well below the closest spacing to well beyond the extent: outside that, all thetas look alike."""
    distinct = np.unique(coordinate)
    if len(distinct) < 2:
        return 0.0, 0.0
    return math.log(max(np.diff(distinct).min(), 1e-3) / 5), math.log(50 * max(np.ptp(distinct), 1e-3))
