"""From a standard normal value to a physical one, and back."""

import math
from dataclasses import dataclass

import numpy as np

from slipfield.common.arrays import Floats


@dataclass(frozen=True)
class Marginal:
    """A normal or lognormal quantity with the given mean and CoV, clipped to what is physically possible."""

    mean: float
    cov: float
    lognormal: bool
    low: float = 0.0
    high: float = 1e30

    @property
    def spread(self) -> float:
        """Standard deviation of the value, or of its logarithm."""
        return math.sqrt(math.log1p(self.cov**2)) if self.lognormal else self.mean * self.cov

    @property
    def centre(self) -> float:
        return math.log(self.mean) - self.spread**2 / 2 if self.lognormal else self.mean

    def value(self, z: Floats, out: Floats | None = None) -> Floats:
        out = np.multiply(z, self.spread, out=out)
        out += self.centre
        if self.lognormal:
            return np.exp(np.clip(out, -80, math.log(self.high), out=out), out=out)
        return np.clip(out, self.low, self.high, out=out)

    def slope(self, value: Floats) -> Floats:
        """d value / d z, given the value."""
        free = (value > self.low) & (value < self.high * (1 - 1e-6))
        return np.where(free, self.spread * value if self.lognormal else np.float32(self.spread), 0)

    def score(self, value: Floats) -> Floats:
        return ((np.log(value) if self.lognormal else value) - self.centre) / self.spread

    @property
    def clipped_share(self) -> float:
        below = math.inf if self.lognormal else -float(self.score(np.array(self.low)))
        return sum(math.erfc(z / math.sqrt(2)) / 2 for z in (below, float(self.score(np.array(self.high)))))
