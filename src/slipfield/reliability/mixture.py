"""ARBIS's proposal: a mixture of unit normals, one at each design point and one at the origin.

Its density depends on a sample only through `along`, the sample's products with the centres: (samples, modes).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, softmax

from slipfield.common.arrays import Floats, Ints
from slipfield.reliability.design_points import DesignPoints

EVEN = 0.06  # spread evenly over the modes, in case one is likelier than its beta says
FROM_PILOT = 0.3
SCALES = np.linspace(0.6, 1.4, 33)  # tried on the scale that the pilot used


def systematic(probabilities: Floats, count: int, random: np.random.Generator) -> Ints:
    """Picks that keep as closely to their probabilities as whole numbers can."""
    return np.searchsorted(np.cumsum(probabilities[:-1]), (np.arange(count) + random.random()) / count)


@dataclass(frozen=True)
class Mixture:
    centres: Floats  # (modes, dimension), float32
    products: Floats  # of each centre with each
    shares: Floats  # of the modes, before the defensive ones are mixed in
    at_origin: float  # its inverse bounds every weight, whatever was missed
    scale: float = 1.0  # on the centres

    @classmethod
    def at(cls, points: DesignPoints, at_origin: float, scale: float = 1.0) -> "Mixture":
        shares = softmax(log_ndtr(-points.beta))
        return cls(points.u.astype(np.float32, copy=False), points.products, shares, at_origin, scale)

    def moved_to(self, centres: Floats) -> "Mixture":
        return replace(self, centres=centres.astype(np.float32), products=centres @ centres.T)

    @property
    def probabilities(self) -> Floats:
        """Of each mode, and last of the origin."""
        return np.append((1 - self.at_origin - EVEN) * self.shares + EVEN / len(self.shares), self.at_origin)

    def shift(self, normals: Floats, random: np.random.Generator) -> Ints:
        """Move standard normal samples to the components, in place, and say to which."""
        picked = systematic(self.probabilities, len(normals), random)
        used = np.unique(picked[picked < len(self.centres)])
        # As a product, the shifts come out in the normals' own layout, with the sample contiguous.
        normals += (self.centres[used].T @ (self.scale * (used[:, None] == picked)).astype(np.float32)).T
        return picked

    def draw(self, normals: Floats, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Make samples of the normals, in place. Their log weights, and the chance each had to pass a screen."""
        self.shift(normals, random)
        return self.log_weights(normals @ self.centres.T), np.zeros(len(normals))

    def inside(self, along: Floats) -> Floats:
        """How far each sample is from the nearest plane through a centre; negative beyond it."""
        lengths = np.sqrt(self.products.diagonal()).astype(along.dtype)
        return (lengths - along / lengths).min(axis=1)

    def log_weights(self, along: Floats) -> Floats:
        parts = self._log_densities(along)
        largest = parts.max(axis=1, keepdims=True)
        parts -= largest
        of_modes = largest[:, 0].astype(float) + np.log(np.exp(parts, out=parts).sum(axis=1))
        return -np.logaddexp(of_modes, np.log(self.at_origin))

    def _log_densities(self, along: Floats) -> Floats:
        """Each mode's part of the proposal's density, over the standard normal's."""
        at_origin = np.log(self.probabilities[:-1]) - self.scale**2 * self.products.diagonal() / 2
        return self.scale * along + at_origin.astype(along.dtype)

    def adapted(self, failures: Floats, log_weights: Floats) -> "Mixture":
        """Lean towards the modes that a pilot's failures came from, and move the centres in or out if that helps.

        Failure sets in before the design points where a search bends the surfaces, and beyond them where
        many skewed variables average out. `failures` are given as their `along`.
        """
        seen = softmax(log_weights) @ softmax(self._log_densities(failures), axis=1)
        leaning = replace(self, shares=(1 - FROM_PILOT) * self.shares + FROM_PILOT * seen)

        def second_moment(scale: float) -> float:
            return float(np.logaddexp.reduce(log_weights + replace(leaning, scale=scale).log_weights(failures)))

        return replace(leaning, scale=min((self.scale * SCALES).tolist(), key=second_moment))
