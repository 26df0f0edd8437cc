"""From a standard normal value to a physical one, and back."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.fields.quantiles import REACH, SCORES, STEPS, Law, quantiles

UNBOUNDED = 1e30
LEAST_LOG = -80
_CHUNK = 1 << 14  # values at a time, so that the look-up's temporaries stay in the processor's cache


@dataclass(frozen=True)
class Marginal(ABC):
    """A random quantity, clipped to what is physically possible."""

    mean: float
    possible: tuple[float, float]

    @abstractmethod
    def value(self, z: Floats, out: Floats | None = None) -> Floats: ...

    @abstractmethod
    def score(self, value: Floats) -> Floats:
        """The inverse of `value`, before clipping."""

    @abstractmethod
    def noise(self, cov: float, value: float) -> float:
        """The standard deviation of the score of a reading that has this value, and an error of this CoV."""

    @abstractmethod
    def _free_slope(self, value: Floats) -> Floats: ...

    def slope(self, value: Floats) -> Floats:
        """d value / d z, given the value."""
        low, high = self.possible
        return np.where((value > low) & (value < high * (1 - 1e-6)), self._free_slope(value), 0)

    @property
    def clipped_share(self) -> float:
        below, above = self.score(np.array(self.possible))
        return sum(math.erfc(z / math.sqrt(2)) / 2 for z in (-below, above))


@dataclass(frozen=True)
class Normal(Marginal):
    sd: float

    def value(self, z: Floats, out: Floats | None = None) -> Floats:
        out = np.multiply(z, self.sd, out=out)
        out += self.mean
        return np.clip(out, *self.possible, out=out)

    def score(self, value: Floats) -> Floats:
        return (value - self.mean) / self.sd

    def noise(self, cov: float, value: float) -> float:
        return self.mean * cov / self.sd

    def _free_slope(self, value: Floats) -> Floats:
        return np.array(self.sd, np.float32)


@dataclass(frozen=True)
class Lognormal(Marginal):
    cov: float

    @property
    def log_sd(self) -> float:
        return _log_sd(self.cov)

    @property
    def log_mean(self) -> float:
        return math.log(self.mean) - self.log_sd**2 / 2

    def value(self, z: Floats, out: Floats | None = None) -> Floats:
        out = np.multiply(z, self.log_sd, out=out)
        out += self.log_mean
        return np.exp(np.clip(out, LEAST_LOG, math.log(self.possible[1]), out=out), out=out)

    def score(self, value: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return (np.log(np.maximum(value, 0)) - self.log_mean) / self.log_sd

    def noise(self, cov: float, value: float) -> float:
        return _log_sd(cov) / self.log_sd

    def _free_slope(self, value: Floats) -> Floats:
        return self.log_sd * value


def _log_sd(cov: float) -> float:
    return math.sqrt(math.log1p(cov**2))


@dataclass(frozen=True)
class Tabulated(Marginal):
    """Any other distribution, by straight lines between its quantiles. A beta's own take microseconds each."""

    law: Law

    @cached_property
    def _tables(self) -> dict[int, tuple[Floats, Floats]]:
        """The values and the rise to the next, by the bytes in a float."""
        values = quantiles(self.law)
        rises = np.diff(values, append=values[-1])
        return {8: (values, rises), 4: (values.astype(np.float32), rises.astype(np.float32))}

    def value(self, z: Floats, out: Floats | None = None) -> Floats:
        out = np.clip(z, -REACH, REACH, out=out)
        values, rises = self._tables[out.itemsize]
        for part in np.array_split(out, max(min(out.size // _CHUNK, len(out)), 1)):
            part *= STEPS
            whole = np.floor(part)
            part -= whole
            index = whole.astype(np.intp)
            index += REACH * STEPS
            part *= rises.take(index, mode="clip")
            part += values.take(index, mode="clip")
        return np.clip(out, *self.possible, out=out)

    def score(self, value: Floats) -> Floats:
        """Infinite where the distribution has no values."""
        values = quantiles(self.law)
        inside = np.interp(value, values, SCORES)
        return np.where(value <= values[0], -np.inf, np.where(value >= values[-1], np.inf, inside))

    def noise(self, cov: float, value: float) -> float:
        return cov * value / float(self._free_slope(np.array(value)))

    def _free_slope(self, value: Floats) -> Floats:
        values = quantiles(self.law)
        return np.interp(value, values, np.gradient(values, 1 / STEPS)).astype(value.dtype)
